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
    """The study of this run's scenario, with its objectives, limits and budget."""
    summary, settings, scenario = run.summary, run.summary.settings, scenario_argument(run)
    steps = "run"
    # A study takes neither --set nor --weight, and --vary changes only one field at a time.
    if scenario is None or summary.scenario_changes or summary.has_other_weights:
        scenario, steps = "SCENARIO", "save the scenario with its changes and weights, and run"
    objectives = run.scenario.objectives
    options = [("--objectives", ",".join(objectives))] if objectives else []
    for flag, limits in (("--at-most", settings.at_most), ("--at-least", settings.at_least)):
        options += [(flag, f"{name}={limit:.12g}") for name, limit in limits.items()]
    if settings.evaluations != DEFAULT_EVALUATIONS:
        options.append(("--evaluations", str(settings.evaluations)))
    words = ["prfmoo study", scenario, *(f"{flag} {quoted(value)}" for flag, value in options)]
    advice = f"This rests on one seed ({summary.seed}). For many, {steps}:"
    return Repetition(advice, " ".join(filter(None, words)))


def scenario_argument(run: RunRecord) -> str | None:
    """The scenario's argument to a command: "" for the paper's, and None if it has no file."""
    if (path := run.summary.scenario_file) is not None:
        return quoted(f"./{path}" if path.startswith("-") else path)
    unchosen = {"objectives", "format"}  # Choosing objectives raises the format.
    is_papers = run.scenario.model_dump(exclude=unchosen) == example().model_dump(exclude=unchosen)
    return "" if run.summary.scenario_changes or is_papers else None
