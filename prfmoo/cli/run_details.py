"""What `prfmoo run --verbose` prints."""

from collections.abc import Sequence
from pathlib import Path
from typing import Final

from prfmoo.analysis.breakdown import has_papers_objectives
from prfmoo.analysis.explanation import contributions
from prfmoo.analysis.record import RunRecord
from prfmoo.analysis.risk import risk_by_line
from prfmoo.analysis.summary import MethodFigures
from prfmoo.cli import console, screen
from prfmoo.cli.curve_view import curve_parts
from prfmoo.cli.evaluate_view import show_gap, show_requirements, show_risk
from prfmoo.cli.run_view import pointer_to_better_plan, size_of
from prfmoo.cli.schedule import show_by_period, show_schedule
from prfmoo.formatting import format_total, money
from prfmoo.io.runs import folder as run_folder
from prfmoo.scenario.schema import title_of
from prfmoo.study.repeating import repetition
from prfmoo.terms import encoding_of, spoken
from prfmoo.wording import risks
from prfmoo.wording.curve import implied_values
from prfmoo.wording.given_prices import changes_for, compared_in_words
from prfmoo.wording.objectives import limits_in_words
from prfmoo.wording.past_periods import starting_point
from prfmoo.wording.recommendation import (
    business_in_words,
    cost_of_weights,
    recommendation,
    requirement_rows,
    why_in_words,
)
from prfmoo.wording.verdict import indicator_notes, measured, verdict, which_picks

_MOST_CHANGES: Final = 5
_MOST_ITEMS: Final = 20
# The heading and the format of each quality indicator.
_INDICATORS: Final = {
    "regret": ("Regret", ".2%"),
    "hypervolume_share": ("Front covered", ".1%"),
    "igd_plus": ("IGD+", ".3f"),
    "score_shortfall": ("Short of best", ",.2f"),
}
_FILES: Final = {
    run_folder.REPORT: "the explorer: open it in a browser",
    run_folder.PRICES: "the recommended price list, to act on",
    run_folder.PLANS: "every plan",
    run_folder.WORKBOOK: "summary, price list and plans for Excel",
    run_folder.SUMMARY: "weights, picks and each method's figures",
}


def show_run(run: RunRecord, folder: Path, written: Sequence[str]) -> None:
    _show_setting(run)
    for words in starting_point(run.facility):
        console.paragraph(words)
    if outcome := verdict(run):
        console.line()
        console.paragraph(
            " ".join(filter(None, (outcome.sentence, outcome.regrets, *outcome.details)))
        )
    _show_methods(run)
    _show_quality(run)
    if outcome:
        advice, command = repetition(run)
        console.paragraph(advice)
        console.line(command)
    screen.show(list(curve_parts(run)))
    console.heading(f"Recommended: {run.summary.recommended or 'none'}")
    console.paragraph(f"{recommendation(run)} {pointer_to_better_plan(run)}".strip())
    if run.summary.recommended:
        if business := business_in_words(run):
            console.paragraph(business)
        rows = requirement_rows(run.facility, run.plan(), run.summary.requirement_costs)
        show_requirements("Binds in this plan", rows)
        flows = run.facility.flows(run.plan())
        show_schedule(run.facility, run.listed(), flows, f"{run_folder.PRICES} and on the page")
        _show_why(run)
        if run.scenario.uncertainty:
            lines = risk_by_line(run.facility, run.plan())
            replanned = (
                risks.replanned_in_words(run),
                risks.replanning_shortfalls(run),
                risks.replanning_method(run),
            )
            show_risk(run.facility, run.row(), lines, *replanned, risks.safest_in_words(run))
    if text := cost_of_weights(run):
        console.heading("What your weights cost")
        console.paragraph(text)
    _show_compared(run)
    console.line()
    files = [(str(folder / name), about) for name, about in _FILES.items() if name in written]
    console.table(("Files", ""), files, text_columns=2)


def _show_compared(run: RunRecord) -> None:
    for compared in run.summary.compared:
        console.heading(f"Compared: {compared.name}")
        console.paragraph(compared_in_words(run, compared))
        if not compared.lacks_amounts:
            changes = changes_for(run, compared)
            show_gap(run.facility, run.row(compared.given), changes, _MOST_CHANGES)


def _show_why(run: RunRecord) -> None:
    """Print what explains the recommended plan: profit by item, and the shadow prices."""
    console.heading("Why")
    for sentence in why_in_words(run):
        console.paragraph(sentence)
    facility, currency = run.facility, run.scenario.currency
    table = contributions(facility, run.plan()).sort_values("profit", key=abs, ascending=False)
    largest, items = table["profit"].abs().max(), table[["item", "kind", "profit"]][:_MOST_ITEMS]
    rows = [
        (item, kind, format_total(profit, currency, largest))
        for item, kind, profit in items.to_numpy()
    ]
    console.line()
    console.table(("Largest profits and losses", "", "Its own"), rows, text_columns=2)
    shadow_prices = (
        [name, *("?" if price is None else f"{price:z,.4g}" for price in by_period)]
        for name, by_period in (run.summary.resource_values or {}).items()
    )
    show_by_period(facility, ["One more unit adds"], shadow_prices, run_folder.SUMMARY)


def _show_setting(run: RunRecord) -> None:
    """Print what was solved: the facility's size, the seed, the weights and any limits."""
    summary, scenario = run.summary, run.scenario
    facility, settings = run.facility, summary.settings
    facts = [size_of(run)]
    if not facility.products.returns_per_price.any():
        facts.append("no buy-back")
    else:
        price = "price" if facility.has_one_offer else "prices"
        facts.append(f"buy-back {price} up to {money(settings.max_price, scenario.currency)}")
        if settings.max_price_is_derived:
            facts[-1] += " (derived)"
    console.paragraph(f"{title_of(scenario)}: {', '.join(facts)}, seed {summary.seed}", bold=True)
    weights = ", ".join(
        f"{spoken(name.removesuffix('_cost'))} {weight:.3f}"
        for name, weight in sorted(summary.weights.items(), key=lambda pair: -pair[1])
    )
    if summary.weighting_method:
        ratio = summary.consistency_ratio
        weights += f" (AHP by {summary.weighting_method}, consistency ratio {ratio:.4f})"
    elif has_papers_objectives(facility.criteria) and len(set(summary.weights.values())) == 1:
        weights = "all criteria weigh the same, so the best score is the best profit"
    console.paragraph(f"Weights: {weights}")
    if implied := implied_values(run):
        console.paragraph(implied)
    if limits := limits_in_words(facility, scenario.currency):
        console.paragraph(f"Limits: {limits}")


def _show_methods(run: RunRecord) -> None:
    methods = run.summary.methods
    header = ["Method", "Score", "Profit", "Buy-back", "Evaluations", "Time"]
    rows = [_method_row(method, figures) for method, figures in methods.items()]
    console.line()
    console.table(header, rows)
    legend = f"{which_picks(run, run.summary.settings.rule)} Score is the weighted sum, not money."
    encodings = {name: encoding_of(name, run.summary.settings.encoding) for name in methods}
    if named := [f"{name} {encoding}" for name, encoding in encodings.items() if encoding]:
        legend += f" Encodings: {', '.join(named)}."
    if not run.facility.has_one_offer:
        legend += " Buy-back: the average price paid."
    console.paragraph(legend)


def _show_quality(run: RunRecord) -> None:
    if not (columns := {name: _INDICATORS[name] for name in measured(run)}):
        return
    rows = [
        [method, *(_optional(getattr(figures, name), form) for name, (_, form) in columns.items())]
        for method, figures in run.summary.methods.items()
    ]
    console.line()
    console.table(["Method", *(heading for heading, _ in columns.values())], rows)
    console.paragraph(" ".join(indicator_notes(run)))
    if len(rows) > 1:
        console.paragraph(_convergence_in_words(run))


def _convergence_in_words(run: RunRecord) -> str:
    """How soon each search came near the exact result, to the nearest checkpoint."""
    history, best = run.convergence, run.row("optimum")["score"]
    goals = {
        "regret": ("to a regret of 1%", history["regret"] <= 0.01),
        "hypervolume_share": ("to 95% of the front", history["hypervolume_share"] >= 0.95),
        "score_shortfall": (
            "within 1% of the best score",
            history["score_shortfall"] <= 0.01 * abs(best),
        ),
    }
    parts = []
    for goal, is_reached in (goals[name] for name in measured(run) if name in goals):
        first = history[is_reached].groupby("method", sort=False)["evaluations"].min()
        counts = ", ".join(f"{method} by {count:,}" for method, count in first.items())
        parts.append(f"{goal}: {counts or 'none did'}")
    return f"Evaluations to get {'; '.join(parts)}."


def _optional(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def _method_row(method: str, figures: MethodFigures) -> list[str]:
    return [
        method if figures.feasible else f"{method} (infeasible)",
        f"{figures.score:,.2f}",
        f"{figures.profit:,.2f}",
        f"{figures.acquisition_price:,.2f}",
        _optional(figures.evaluations, ","),
        f"{figures.seconds:.{2 if figures.seconds < 1 else 1}f}s",
    ]
