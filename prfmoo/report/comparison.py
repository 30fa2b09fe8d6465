"""The page's Comparison view: each method's pick, how the picks differ, and convergence."""

from typing import Any, Final, NamedTuple

import numpy as np

from prfmoo.analysis.breakdown import grade_titles, no_offer_price
from prfmoo.analysis.record import RunRecord
from prfmoo.formatting import price_in_words
from prfmoo.model.plans import Plans
from prfmoo.report.figures import convergence_figure
from prfmoo.study.repeating import repetition
from prfmoo.terms import SINGLE_PLAN_METHODS, encoding_of, method_title
from prfmoo.wording.verdict import (
    best_score,
    better_plan,
    indicator_notes,
    measured,
    sample_size,
    which_picks,
)

_MOST_PRICES: Final = 4


class PriceRow(NamedTuple):
    """One price in each method's pick. `detail` names its grade and period."""

    item: str
    detail: str
    prices: list[str]


def comparison_charts(run: RunRecord) -> dict[str, Any]:
    """The data that comparison.js draws."""
    ga = run.summary.methods.get("ga")
    return {
        "picks": _picks(run),
        "gaRemark": ga and f"on prices, {ga.evaluations:,} evaluations",
        "axes": _default_axes(run),
        "convergence": _convergence_figures(run),
    }


def comparison_tables(run: RunRecord) -> dict[str, Any]:
    """The data that comparison.html lays out."""
    picks, methods = _picks(run), run.summary.methods
    rows = {method: run.row(plan) for method, plan in picks.items() if methods[method].feasible}
    failures = ("The paper's GA", *(f"{method_title(method)} found no" for method in methods))
    return {
        "picks": picks,
        "which_picks": which_picks(run, "weighted-sum"),
        "better": better_plan(run),
        "encodings": {name: encoding_of(name, run.summary.settings.encoding) for name in picks},
        "optimum": _positive_optimum(run),
        "measured": measured(run),
        "legend": indicator_notes(run),
        "sample": sample_size(run),
        "repetition": repetition(run),
        "feasible": rows,
        "prices": _most_different_prices(run, {method: picks[method] for method in rows}),
        "notes": [note for note in run.summary.notes if note.startswith(failures)],
    }


def _picks(run: RunRecord) -> dict[str, str]:
    """Each method's best-scoring plan, as in the verdict: exact first, the paper's GA last."""
    methods, picks = run.summary.methods, run.summary.picks
    order = sorted(
        methods, key=lambda name: (name != "exact", name == "ga", -best_score(run, name))
    )
    return {
        name: picks[name]["weighted-sum"] if name in picks else methods[name].plan for name in order
    }


def _positive_optimum(run: RunRecord) -> float | None:
    """The best possible score if it is positive, so that a shortfall can be a share of it."""
    best = best_score(run, "exact") if "exact" in run.summary.methods else 0.0
    return best if best > 0 else None


def _default_axes(run: RunRecord) -> list[str]:
    """The lead objective, against the other that moves the score most among the better plans."""
    plans = run.plans[run.plans["score"] >= run.plans["score"].median()]
    criteria = run.facility.criteria
    influence = criteria.gains(criteria.values_in(plans)).std(axis=0) * criteria.weights_on_gains
    influence[criteria.objectives.index(criteria.lead)] = -np.inf
    return [criteria.objective_names[int(influence.argmax())], criteria.lead.name]


def _convergence_figures(run: RunRecord) -> list[dict[str, Any]]:
    figures = []
    for name in measured(run) or ["best_score"]:
        whole = _positive_optimum(run) if name == "score_shortfall" else None
        # The measures of a whole front say little of a single plan.
        without = SINGLE_PLAN_METHODS if name in ("hypervolume_share", "igd_plus") else ()
        figures.append(convergence_figure(run, name, whole, without))
    return [figure for figure in figures if figure["data"]]


def _most_different_prices(run: RunRecord, picks: dict[str, str]) -> list[PriceRow]:
    """The prices with the largest spread times amount traded, each in its widest period."""
    if len(picks) < 2:
        return []
    facility = run.facility
    plans = Plans.join([run.listed(plan) for plan in picks.values()])
    flows = facility.flows(plans)
    prices, amounts = np.dstack([plans.offers, plans.prices]), np.dstack([flows.bought, flows.sold])
    # The paper's GA, which is last, is left out: it is so far off that it would hide the rest.
    alike = slice(max(len(picks.keys() - {"ga"}), 2))
    stakes = np.nan_to_num(np.ptp(prices[alike], axis=0) * amounts[alike].mean(axis=0))
    prices[np.nonzero(plans.offers <= no_offer_price(facility))] = np.nan
    grades, rows = grade_titles(facility), []
    for line in np.argsort(-stakes.max(axis=0), kind="stable")[:_MOST_PRICES]:
        if stakes[period := stakes[:, line].argmax(), line] > 0:
            detail = ", ".join(filter(None, (grades[line], facility.periods[period])))
            texts = [
                "no offer" if np.isnan(price) else price_in_words(price, run.scenario.currency)
                for price in prices[:, period, line]
            ]
            rows.append(PriceRow(facility.lines[line].item, detail, texts))
    return rows
