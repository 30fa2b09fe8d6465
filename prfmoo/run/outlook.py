"""The recommended plan's risk if it is held and if it is made again, as every output has it."""

from collections import Counter
from collections.abc import Iterator
from typing import Final

from prfmoo.analysis.record import RunRecord
from prfmoo.analysis.replanning import RULES_BY_SUM
from prfmoo.analysis.risk import draw_count, margins_of_error
from prfmoo.errors import shown
from prfmoo.terms import RISK_FIGURES, spoken, to_last_place

FIGURES: Final = RISK_FIGURES[:3]


def rows(run: RunRecord) -> dict[str, list[float]]:
    """The `FIGURES` of each, with no more digits than the draws support."""
    held, margins = run.row(), margins_of_error(run.facility, run.plan())
    found = {"All prices held": [to_last_place(held[name], margins[name]) for name in FIGURES]}
    if own := run.replanned:
        found[title(run)] = [to_last_place(getattr(own, n), own.margins[n]) for n in FIGURES]
    return found


def title(run: RunRecord) -> str:
    return f"Planned again after {run.facility.periods[0]}"


def caveat(run: RunRecord) -> str:
    return (
        f"Planning again supposes that {run.facility.periods[0]} reveals the truth, "
        "so expect a figure between the two."
    )


def shortfalls(run: RunRecord) -> str:
    """What the draws could not meet, and how they are counted. Empty if they met all."""
    if not (own := run.replanned):
        return ""

    def named(counts: dict[str, int]) -> Iterator[tuple[str, int]]:
        for name, count in Counter(counts).most_common():
            is_required = name in run.facility.requirements
            yield shown(name) if is_required else f"the limit on {spoken(name)}", count

    first = run.facility.periods[0]
    parts = [f"in {own.unplanned} no new plan fits, so the old is held"] * bool(own.unplanned)
    parts += [f"in {n} {name} has to be given up" for name, n in named(own.unmet)]
    parts += [f"in {n} {name} is missed in {first}" for name, n in named(own.missed_at_first)]
    return f"Of {own.draws} draws planned again, {'; '.join(parts)}." * bool(parts)


def method(run: RunRecord) -> str:
    if not (own := run.replanned):
        return ""
    aim = "by the same rule"
    if run.summary.settings.rule not in RULES_BY_SUM:
        aim = "by the weights under which this plan is the best, or nearest to it"
    within = ", within what is left of your limits" * bool(len(run.facility.limits))
    words = (
        f"In {own.draws} of the {draw_count(run.facility):,} draws, the periods after "
        f"{run.facility.periods[0]} were planned again {aim}{within}. What that gains in the "
        "other draws is estimated from those."
    )
    if own.offset:
        words += " What a new plan would change even with nothing learnt is not counted."
    return words
