"""The `prfmoo study` command that repeats one run over many seeds."""

from typing import NamedTuple

from prfmoo.analysis.record import RunRecord
from prfmoo.errors import quoted
from prfmoo.examples import example
from prfmoo.terms import DEFAULT_EVALUATIONS


class Repetition(NamedTuple):
    """A sentence that leads up to a command, and the command."""

    advice: str
    command: str


def repetition(run: RunRecord) -> Repetition:
    """The study of this run's scenario, with its changes, objectives, limits and budget."""
    summary, settings, scenario = run.summary, run.summary.settings, scenario_argument(run)
    changes = [change for change in summary.scenario_changes if not change.startswith("objectives")]
    options = [("--vary", change) for change in changes]
    if objectives := run.scenario.objectives:
        options.append(("--objectives", ",".join(objectives)))
    for flag, limits in (("--at-most", settings.at_most), ("--at-least", settings.at_least)):
        options += [(flag, f"{name}={limit:.12g}") for name, limit in limits.items()]
    if settings.evaluations != DEFAULT_EVALUATIONS:
        options.append(("--evaluations", str(settings.evaluations)))
    words = ["prfmoo study", "SCENARIO" if scenario is None else scenario]
    words += [f"{flag} {quoted(value)}" for flag, value in options]
    first = ""
    if scenario is None or summary.has_other_weights:
        first = "save the scenario with this run's weights, and "
    return Repetition(
        f"This rests on one seed ({summary.seed}). For many, {first}run:",
        " ".join(filter(None, words)),
    )


def scenario_argument(run: RunRecord) -> str | None:
    """The scenario's argument to a command: "" for the paper's, and None if it has no file."""
    if (path := run.summary.scenario_file) is not None:
        return quoted(f"./{path}" if path.startswith("-") else path)
    unchosen = {"objectives", "format"}  # Choosing objectives raises the format.
    is_papers = run.scenario.model_dump(exclude=unchosen) == example().model_dump(exclude=unchosen)
    return "" if run.summary.scenario_changes or is_papers else None
