"""What `prfmoo run` prints: its answer, on one screen."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Final

from prfmoo.analysis.record import RunRecord
from prfmoo.cli import screen
from prfmoo.cli.first_prices import first_prices
from prfmoo.cli.plan_view import risk_parts
from prfmoo.formatting import decimals_for
from prfmoo.io.runs import folder as run_folder
from prfmoo.report.earnings import earnings, shortcomings
from prfmoo.report.past import starting_point
from prfmoo.run.outlook import shortfalls
from prfmoo.scenario.schema import title_of
from prfmoo.terms import counted, encoding_of
from prfmoo.wording.given_prices import appraisal_of
from prfmoo.wording.recommendation import business_in_words, cost_of_weights, recommendation
from prfmoo.wording.risks import replanned_in_words
from prfmoo.wording.verdict import verdict

_MOST_COMPARED: Final = 3
_FILES: Final = {
    run_folder.REPORT: " (open it in a browser)",
    run_folder.PRICES: " (the list to act on)",
}


def show_run(run: RunRecord, folder: Path, written: Sequence[str], warnings: list[str]) -> None:
    names = sorted(written, key=lambda name: name not in _FILES)
    files = ", ".join(f"{folder / name}{_FILES.get(name, '')}" for name in names)
    screen.show(
        [
            screen.warnings(warnings),
            screen.text(f"{title_of(run.scenario)}: {size_of(run)}", 2, bold=True),
            *(screen.text(words, 2) for words in starting_point(run.facility)),
            *_comparison(run),
            *_decision(run),
            *_compared(run),
            screen.text(f"Files: {files}. --verbose prints more.", 4, rank=0, gap=True),
        ]
    )


def size_of(run: RunRecord) -> str:
    facility = run.facility
    sizes = {"component": len(run.scenario.components)}
    if not facility.has_one_offer:
        sizes = {"product": len(facility.products), **sizes, "period": len(facility.periods)}
    return ", ".join(counted(count, noun) for noun, count in sizes.items())


def _comparison(run: RunRecord) -> Iterator[screen.Part]:
    if found := verdict(run):
        yield screen.text(found.sentence, 3, gap=True)
        yield screen.text(" ".join(found.details), 3, rank=3)
        yield screen.text(found.caveat, 2)
        methods = run.summary.methods
        header = ("Method", "Encoding", "Evaluations", "Score", "Profit")
        yield screen.first_rows(header, [_method_row(run, own) for own in methods], 2, len(methods))


def _method_row(run: RunRecord, method: str) -> list[str]:
    methods = run.summary.methods
    own, figures = methods[method], ["infeasible", "-"]
    if own.feasible:
        digits = decimals_for(max(abs(other.profit) for other in methods.values()))
        figures = [f"{own.score:,.{max(decimals_for(own.score), 2)}f}", f"{own.profit:,.{digits}f}"]
    return [
        method + ", as the paper ran it" * (method == "ga"),
        encoding_of(method, run.summary.settings.encoding) or "-",
        "-" if own.evaluations is None else f"{own.evaluations:,}",
        *figures,
    ]


def _decision(run: RunRecord) -> Iterator[screen.Part]:
    yield screen.text(f"Recommended: {run.summary.recommended or 'none'}", 1, bold=True, gap=True)
    yield screen.text(recommendation(run), 3)
    if not run.summary.recommended:
        return
    yield screen.text(business_in_words(run), 0, rank=2)
    if len(set(run.summary.weights.values())) > 1 and (cost := cost_of_weights(run)):
        yield screen.text(f"What your weights cost: {cost[0].lower()}{cost[1:]}", 2)
    yield first_prices(run.facility, run.listed())
    replanned = screen.text(replanned_in_words(run), 2), screen.text(shortfalls(run), 3, rank=4)
    yield from risk_parts(run.facility, run.row(), *replanned, most_lines=3)


def _compared(run: RunRecord) -> Iterator[screen.Part]:
    lists = run.summary.compared
    for at, compared in enumerate(lists[:_MOST_COMPARED]):
        appraisal = appraisal_of(run, compared)
        words = " ".join(
            (f"Compared: {compared.name}.", earnings(appraisal), *shortcomings(appraisal))
        )
        yield screen.text(words, 2 * (not at), rank=2, gap=not at)
    if len(lists) > 1:
        yield screen.text(f"--verbose has all {len(lists):,} compared lists.", 1)
