"""What `prfmoo run` prints by default, on one screen. `run_details` has the verbose form."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Final

import numpy as np

from prfmoo.analysis.breakdown import grade_titles, has_papers_objectives, no_offer_price
from prfmoo.analysis.record import RunRecord
from prfmoo.cli import console, screen
from prfmoo.cli.curve_view import curve_parts
from prfmoo.cli.evaluate_view import risk_parts
from prfmoo.formatting import counted, decimals_for, format_total, joined, price_in_words
from prfmoo.io.runs import folder as run_folder
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.scenario.schema import title_of
from prfmoo.study.repeating import repetition
from prfmoo.terms import encoding_of
from prfmoo.wording.curve import implied_values
from prfmoo.wording.given_prices import compared_in_words
from prfmoo.wording.objectives import outcome_in_words, within_your_limits
from prfmoo.wording.past_periods import starting_point
from prfmoo.wording.recommendation import business_in_words, cost_of_weights, recommendation
from prfmoo.wording.risks import replanned_in_words, replanning_shortfalls
from prfmoo.wording.verdict import better_plan, measured, sample_size, verdict, which_picks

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
            *_verdict_parts(run),
            *_recommendation_parts(run),
            *_compared_list_parts(run),
            screen.text(f"Files: {files}. --verbose prints more.", 4, rank=0, gap=True),
        ]
    )


def size_of(run: RunRecord) -> str:
    """The facility's size in words, such as "2 products, 5 components, 3 periods"."""
    facility = run.facility
    sizes = {"component": len(run.scenario.components)}
    if not facility.has_one_offer:
        sizes = {"product": len(facility.products), **sizes, "period": len(facility.periods)}
    return ", ".join(counted(count, noun) for noun, count in sizes.items())


def pointer_to_better_plan(run: RunRecord) -> str:
    """Where to find a plan that beats the recommended one; "" if none does."""
    better = better_plan(run)
    return f"{better.sentence} {run_folder.REPORT} links to its price list." if better else ""


def _verdict_parts(run: RunRecord) -> Iterator[screen.Block]:
    if outcome := verdict(run):
        yield screen.text(outcome.sentence, 3, gap=True)
        yield screen.text(outcome.regrets, 3)
        yield screen.text(" ".join(outcome.details), 0 if outcome.regrets else 3, rank=3)
        header = ["Method", "Encoding", "Evaluations", "Score", "Profit"]
        if "regret" in measured(run):
            header.append("Regret")
        rows = [_method_row(run, method)[: len(header)] for method in run.summary.methods]
        yield screen.first_rows(header, rows, text_columns=2, sure=len(rows))
        rule = run.summary.settings.rule
        if rule != "weighted-sum" or within_your_limits(run.facility):
            yield screen.text(which_picks(run, rule), 3)
        advice, command = repetition(run)
        # The command is neither wrapped nor cut, so that it can be pasted.
        lines = [*map(screen.OutputLine, console.wrapped(advice)), screen.OutputLine(command)]
        yield screen.Block(lambda _: lines, sure=len(lines), rank=0)


def _method_row(run: RunRecord, method: str) -> list[str]:
    methods = run.summary.methods
    result, cells = methods[method], ["infeasible", "-"]
    if result.feasible:
        digits = decimals_for(max(abs(other.profit) for other in methods.values()))
        cells = [
            f"{result.score:,.{max(decimals_for(result.score), 2)}f}",
            f"{result.profit:,.{digits}f}",
        ]
    titles = {"ga": "ga, as the paper ran it"}
    if result.regret is not None and (size := sample_size(run)):
        titles["exact"] = f"exact, sample of {size:,}"
    return [
        titles.get(method, method),
        encoding_of(method, run.summary.settings.encoding) or "-",
        "-" if result.evaluations is None else f"{result.evaluations:,}",
        *cells,
        "-" if result.regret is None else f"{result.regret:.2%}",
    ]


def _recommendation_parts(run: RunRecord) -> Iterator[screen.Block]:
    yield screen.text(f"Recommended: {run.summary.recommended or 'none'}", 1, bold=True, gap=True)
    yield screen.text(recommendation(run), 3)
    if not run.summary.recommended:
        return
    yield screen.text(pointer_to_better_plan(run), 3)
    yield screen.text(outcome_in_words(run.facility, run.plan()), screen.HEIGHT // 4, rank=0)
    yield screen.text(business_in_words(run, with_outcome=False), 0, rank=2)
    yield screen.text(implied_values(run) or "", 3)
    is_profit = (
        has_papers_objectives(run.facility.criteria) and len({*run.summary.weights.values()}) == 1
    )
    if not is_profit and (cost := cost_of_weights(run)):
        yield screen.text(f"What your weights cost: {cost[0].lower()}{cost[1:]}", 2)
    yield from curve_parts(run)
    yield _first_prices(run.facility, run.listed())
    replanned = (
        screen.text(replanned_in_words(run), 2),
        screen.text(replanning_shortfalls(run), 3, rank=4),
    )
    yield from risk_parts(run.facility, run.row(), *replanned, most_lines=3)


def _compared_list_parts(run: RunRecord) -> Iterator[screen.Block]:
    lists = run.summary.compared
    sure = 6 if lists and outcome_in_words(run.facility, run.plan(lists[0].given)) else 2
    for at, compared in enumerate(lists[:_MOST_COMPARED]):
        # Advice takes many solves, so the screen has it for a single list alone.
        answer = compared_in_words(run, compared, most_changes=3 if len(lists) == 1 else 0)
        words = f"Compared: {compared.name}. {answer}"
        yield screen.text(words, sure if at == 0 else 0, rank=2, gap=at == 0)
    if len(lists) > 1:
        yield screen.text(f"--verbose has all {len(lists):,} compared lists.", 1)


def _first_prices(facility: Facility, listed: Plans) -> screen.Block:
    """The first period's prices, with the most money at stake first.

    Sales at a price that the market sets come last, and are sure of only a third of the rows.
    """
    flows, streams, scenario = facility.flows(listed), facility.streams, facility.scenario
    prices = np.append(listed.offers[0, 0], listed.prices[0, 0])
    amounts = np.append(flows.bought[0, 0], flows.sold[0, 0])
    stakes, grades = np.abs(prices * amounts), grade_titles(facility)
    is_posted = (flows.bought[0, 0] > 0) | np.isnan(no_offer_price(facility)[0])
    is_decided = np.append(is_posted, streams.demand.intercept[0] > 0)
    is_market = np.append(np.zeros_like(is_posted), streams.market_set) & (amounts > 0)
    order = np.argsort(-stakes, kind="stable")
    decided, market = order[is_decided[order]].tolist(), order[is_market[order]].tolist()
    title = " in ".join(filter(None, ("Prices", facility.periods[0])))
    header = (title, "Grade", "Price", "Amount", "Worth")

    def row(at: int) -> list[str]:
        item, _, by_weight = facility.lines[at]
        per_unit = f"/{scenario.weight_unit}" if by_weight else ""
        return [
            item,
            f"{grades[at]}, market's price" if is_market[at] else grades[at],
            price_in_words(prices[at], scenario.currency) + per_unit,
            format_total(amounts[at], "", 10) if amounts[at] < 10 else f"{amounts[at]:,.1f}",
            format_total(stakes[at], scenario.currency, stakes.max()),
        ]

    def lines(count: int) -> list[screen.OutputLine]:
        sales = market[: max(count // 3, count - len(decided))]
        to_set = decided[: count - len(sales)]
        left = {
            "more price": len(decided) - len(to_set),
            "more market sale": len(market) - len(sales),
        }
        left["later period"] = len(facility.periods) - 1
        rest = joined([counted(number, noun) for noun, number in left.items() if number])
        if len(to_set) == len(decided):  # A complete list reads best in the scenario's order.
            to_set = sorted(decided)
        more = [screen.OutputLine(f"... and {rest} in {run_folder.PRICES}")] if rest else []
        return screen.table(header, [row(at) for at in to_set + sales], text_columns=2) + more

    return screen.Block(lines, sure=10, rank=4)
