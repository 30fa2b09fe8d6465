"""One run's recommended plan against another's."""

from prfmoo.errors import InputError, listed
from prfmoo.variance.answer import Variance, left_out
from prfmoo.variance.changes import changed_figures, changed_planning
from prfmoo.variance.sides import RunSource, plan_side, run_in, shared_periods


def compare(before: RunSource, after: RunSource) -> Variance:
    """What differs between two runs, each a `Result` or a folder, and what that does to profit."""
    old, new = run_in(before), run_in(after)
    periods = old.facility.periods, new.facility.periods
    if not (windows := shared_periods(*periods)):
        first, second = (listed(own) or "one without a name" for own in periods)
        raise InputError.at(
            "compare",
            f"the runs share no period: the first plans {first}, and the second {second}. "
            "Periods are matched by name.",
        )
    shared = periods[0][windows[0]]
    return Variance(
        plan_side(old, old.plan(), windows[0]),
        plan_side(new, new.plan(), windows[1]),
        [*changed_figures(old.scenario, new.scenario), *changed_planning(old, new)],
        [
            *left_out(periods[0], shared, "only in the first run"),
            *left_out(periods[1], shared, "only in the second run"),
        ],
    )
