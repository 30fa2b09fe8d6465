"""What differs in the inputs, under the paths that `Scenario.changed` takes."""

from collections.abc import Iterator
from typing import Any, Final

from prfmoo.analysis.record import RunRecord
from prfmoo.scenario.actuals import past_periods
from prfmoo.scenario.schema import Scenario
from prfmoo.scenario.sections import NAMED
from prfmoo.scenario.slicing import during
from prfmoo.terms import name_key
from prfmoo.variance.sides import shared_periods

Change = tuple[str, Any, Any]  # a path, before and after

_OF_FACILITY: Final = ("demand_curve", "routing", "product", "acquisition", *NAMED)
_OF_PLANNING: Final = ("currency", "weight_unit", "horizon", "follow", "uncertainty")


def changed_figures(before: Scenario, after: Scenario) -> Iterator[Change]:
    """A list has the periods that both name, so that a new period is not a change to each."""
    windows = shared_periods(before.periods or [""], after.periods or [""]) or (slice(0),) * 2
    old, new = (
        during(own, window).model_dump(mode="json", include=set(_OF_FACILITY))
        for own, window in zip((before, after), windows, strict=True)
    )
    for data in (old, new):
        data |= {part: {own["name"]: own for own in data[part] or ()} for part in NAMED}
    yield from _differences("", old, new)


def changed_planning(before: RunRecord, after: RunRecord) -> Iterator[Change]:
    """Beside the facility's figures: its periods and actuals, and what was asked of the run."""

    def planning(run: RunRecord) -> dict[str, Any]:
        scenario, weights = run.scenario, run.summary.weights
        return {
            **run.summary.settings.model_dump(include={"rule", "at_most", "at_least"}),
            **scenario.model_dump(mode="json", include={"periods", *_OF_PLANNING}),
            "preferences": {"weights": {name: round(own, 9) for name, own in weights.items()}},
            "actuals": list(past_periods(scenario)) or None,
        }

    old, new = planning(before), planning(after)
    if old["actuals"] == new["actuals"]:
        rows, others = (set(run.scenario.actuals or ()) for run in (before, after))
        if count := max(len(rows - others), len(others - rows)):
            yield "actuals", f"{len(rows):,} rows", f"{count:,} of them changed"
    yield from _differences("", old, new)


def _differences(path: str, old: Any, new: Any) -> Iterator[Change]:
    is_entry = any(isinstance(own, dict) and "name" in own for own in (old, new))
    if is_entry and None in (old, new):
        yield path, old and "present", new and "present"
    elif isinstance(old, dict) or isinstance(new, dict):
        # Only an entry of `contents` may be a number or a table.
        old, new = (
            own if isinstance(own, dict) else {"multiplicity": own} if own is not None else {}
            for own in (old, new)
        )
        names = {name_key(name): name for name in (*old, *new) if name != "name" or not is_entry}
        old, new = ({name_key(name): value for name, value in own.items()} for own in (old, new))
        for key, name in names.items():
            yield from _differences(f"{path}.{name}" if path else name, old.get(key), new.get(key))
    elif _steady(old) != _steady(new):
        yield path, old, new


def _steady(value: Any) -> Any:
    """One figure is the same as that figure in each period."""
    return value[0] if isinstance(value, list) and len(set(value)) == 1 else value
