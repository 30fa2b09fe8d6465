"""How the declared criteria differ between two sides, and which items moved them."""

from collections.abc import Iterator, Sequence
from typing import Final, NamedTuple

import pandas as pd

from prfmoo.decision.criteria import Criterion
from prfmoo.terms import name_key
from prfmoo.variance.input_changes import factors_of, has_same_figures
from prfmoo.variance.sides import Side

_NOISE: Final = 1e-6  # as a share of the largest criterion


class Reading(NamedTuple):
    """A declared criterion on one side."""

    criterion: Criterion
    by_item: dict[str, float]
    noise: float  # Two solves may differ by this much, in the criterion's unit.

    @property
    def total(self) -> float:
        total = sum(self.by_item.values())
        return total if abs(total) > self.noise else 0.0


class DeclaredChange(NamedTuple):
    """A declared criterion on both sides, with None for a side that lacks it."""

    criterion: Criterion
    before: Reading | None
    after: Reading | None

    @property
    def effects(self) -> dict[str, float] | None:
        """Each item's part of the change, the largest first; None unless the units agree."""
        old, new = self.before, self.after
        if not (old and new and old.criterion.unit == new.criterion.unit):
            return None
        effects = {
            item: new.by_item.get(item, 0.0) - old.by_item.get(item, 0.0)
            for item in old.by_item | new.by_item
        }
        largest_first = sorted(effects.items(), key=lambda pair: -abs(pair[1]))
        return {item: effect for item, effect in largest_first if abs(effect) > old.noise}


def declared_changes(before: Side, after: Side) -> list[DeclaredChange]:
    """One for each criterion that either side declares. Criteria and items are matched by name."""
    owners = (*before.facility.owners, *after.facility.owners)
    spellings = {name_key(owner.item): owner.item for owner in owners}
    old, new = (dict(_readings(side, spellings)) for side in (before, after))
    return [
        DeclaredChange(reading.criterion, old.get(key), new.get(key))
        for key, reading in (old | new).items()
    ]


def effects_table(changes: Sequence[DeclaredChange]) -> pd.DataFrame:
    rows = [
        (change.criterion.name, change.criterion.unit, item, effect)
        for change in changes
        for item, effect in (change.effects or {}).items()
    ]
    return pd.DataFrame(rows, columns=["criterion", "unit", "item", "effect"])


def declared_notes(changes: Sequence[DeclaredChange], *sides: Side) -> Iterator[str]:
    """A note on each criterion that the two sides do not count in the same way."""
    for criterion, old, new in changes:
        if not (old and new):
            yield f"Only one side declares {criterion.name}, so it is not compared."
        elif old.criterion.unit != new.criterion.unit:
            yield (
                f"One side counts {criterion.name} in {old.criterion.unit} and the other in "
                f"{new.criterion.unit}, so it is not compared."
            )
        elif not has_same_figures(*(factors_of(s.facility.planned, criterion.name) for s in sides)):
            yield f"The factors of {criterion.name} differ, and its change includes their effect."


def _readings(side: Side, spellings: dict[str, str]) -> Iterator[tuple[str, Reading]]:
    facility, criteria = side.facility, side.facility.criteria
    by_owner = facility.evaluate_by_owner(side.flows)[0]
    items = [spellings[name_key(owner.item)] for owner in facility.owners]
    by_item = pd.DataFrame(by_owner, items, criteria.names).groupby(level=0, sort=False).sum()
    noise = _NOISE * float(criteria.size(by_owner.sum(axis=0)))
    for criterion in (row for row in criteria if not row.is_money):
        figures = {str(item): float(part) for item, part in by_item[criterion.name].items()}
        yield name_key(criterion.name), Reading(criterion, figures, noise / criterion.scale)
