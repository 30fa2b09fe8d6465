"""What `prfmoo fit` prints."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Final

from prfmoo.cli import console
from prfmoo.errors import listed, quoted
from prfmoo.fit.findings import FIT_HEADER, fit_legend, fit_row
from prfmoo.fit.fitting import DemandFit, verdicts_of
from prfmoo.fit.horizon import horizon_of
from prfmoo.formatting import counted
from prfmoo.scenario.schema import Scenario

_MOST_ROWS: Final = 100
_FILES: Final = (
    "each curve over its data: open it in a browser",
    "the curves' figures",
    "your scenario with the fitted curves and their uncertainty",
)


def show_fit(fit: DemandFit, files: Sequence[Path]) -> None:
    """Prints a fit. `files` are the page, the curves and any copy of the scenario."""
    verdicts = verdicts_of(fit)
    console.line(
        f"Fitted {fit.curves['fitted'].sum():,} of {counted(len(verdicts), 'curve')}, "
        f"by {fit.period}.",
        bold=True,
    )
    console.line()
    console.table(FIT_HEADER, map(fit_row, verdicts[:_MOST_ROWS]), text_columns=2)
    if len(verdicts) > _MOST_ROWS:
        console.line(f"... and {len(verdicts) - _MOST_ROWS:,} more, in {files[1].name}")
    console.paragraph(fit_legend(fit))
    if refused := [verdict for verdict in verdicts[:_MOST_ROWS] if verdict.curve is None]:
        console.heading(
            "No curve, so the scenario's stays as it was" if fit.scenario else "No curve"
        )
        for verdict in refused:
            console.paragraph(f"{verdict.series.title}: {verdict.reason}")
        if fit.scenario:
            console.paragraph(
                "A run takes such a curve as certain. If it is a guess, give it a line of "
                "uncertainty."
            )
    console.heading("What was read")
    for sentence in fit.reading:
        console.paragraph(sentence)
    if fit.scenario and (periods := _periods_of(fit.scenario, fit.period)):
        console.paragraph(periods)
    console.line()
    saved = [
        (str(file), about) for file, about in zip(files, _FILES, strict=False) if file.exists()
    ]
    console.table(("Files", ""), saved, text_columns=2)
    if fit.scenario:
        console.line()
        console.line(f"Next: prfmoo run {quoted(files[-1].as_posix())}")


def _periods_of(scenario: Scenario, fitted: str) -> str:
    """Says which period the copy's volumes are for.

    It is empty if the periods' names tell no length, since the fit has warned of that.
    """
    if not scenario.periods:
        return (
            f"The scenario does not say how long its period is, so the copy has volumes a "
            f"{fitted}. If it is planned by another period, give that with --period."
        )
    if (period := horizon_of(scenario.periods).period) is None:
        return ""
    return (
        f"The scenario plans by {period.name} ({listed(scenario.periods, 2)}), so the copy has "
        f"volumes a {period.name}."
    )


def as_json(fit: DemandFit) -> dict[str, Any]:
    curves = console.records(fit.curves)
    return {"period": fit.period, "curves": curves, "notes": fit.notes, "reading": fit.reading}
