"""Diagnostics: what the analyst should know before acting on a recommended plan."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Final

import numpy as np

from prfmoo.decision.criteria import PROFIT
from prfmoo.errors import PrfmooError
from prfmoo.exact.best_amounts import best_amounts
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.interface import ExactSolver
from prfmoo.formatting import counted, format_exact, format_total, money, roughly
from prfmoo.model.building import build_facility
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.model.price_list import rounded_price_list
from prfmoo.model.requirement_bounds import with_recovery_floor
from prfmoo.terms import DEFAULT_RULE, GRADE_TITLES, name_key, spoken
from prfmoo.wording.objectives import exchange_rate, options_for_best_profit, within_your_limits
from prfmoo.wording.phrases import abridged, quantity

# A gain or a loss is mentioned only if it passes these shares.
_MUCH_GIVEN_UP: Final = 0.25  # of the best profit
_MUCH_MORE: Final = 0.1  # of the best profit
_CLEARLY_MORE: Final = 0.01  # of the largest criterion
_NOISE: Final = 1e-6  # of the largest criterion
_FAR: Final = 0.1  # A price is far outside the history if it passes an end by this share.
_ON_THE_BOUND: Final = 0.995  # This share of what max_price would buy counts as at the bound.
_MOST_CELLS_TO_FREE: Final = 6_000  # Solving a larger model again would hold up the run.


def plan_warnings(solver: ExactSolver, plan: Plans, rule: str, is_exact: bool) -> Iterator[str]:
    """Every warning that applies to `plan`. `is_exact` says that it lies on the exact front."""
    yield from _on_the_bound(solver, plan, is_exact)
    yield from _unconfirmed(solver)
    yield from _stocked_up(solver.facility, plan)
    yield from _profit_given_up(solver, plan, rule, is_exact)
    yield from _gain_from_selling_out(solver)
    yield from _inverted_grades(solver.facility, plan)
    yield from extrapolation_warnings(solver.facility, plan)
    yield from _gain_from_free_routing(solver)


def _on_the_bound(solver: ExactSolver, plan: Plans, is_exact: bool) -> Iterator[str]:
    """Warn of a buy-back price at `max_price`, where a higher bound could earn more."""
    facility, bound = solver.facility, solver.facility.products.max_price
    most = facility.products.bought(bound)
    could_gain = (most > 0) & (bound < solver.useful_price)
    picked = {"the recommended plan": plan}
    if is_exact and facility.criteria.covers_profit:
        picked["the best-profit plan"] = solver.best_profit.plan
    on_bound = {
        name: could_gain & (facility.products.bought(pick.offers[0]) >= _ON_THE_BOUND * most)
        for name, pick in picked.items()
    }
    if names := [name for name, is_on in on_bound.items() if is_on.any()]:
        is_on = np.logical_or.reduce(list(on_bound.values()))
        bounds = []
        for product in np.flatnonzero(is_on.any(axis=0)):
            price = money(bound[:, product][is_on[:, product]].max(), facility.scenario.currency)
            name = facility.products.names[product]
            bounds.append(price if facility.has_one_offer else f"{price} for {name}")
        yield (
            f"The buy-back price of {' and of '.join(names)} sits on the bound of "
            f"{', '.join(bounds[:5])}{' and more' if len(bounds) > 5 else ''}. "
            "A higher max_price may do better."
        )


def _unconfirmed(solver: ExactSolver) -> Iterator[str]:
    """Warn of an optimality gap in a convex problem, which comes from a badly scaled rate."""
    if solver.is_convex and (gap := solver.best_profit.optimality_gap):
        yield (
            "The best plans are not confirmed: a rate so high that it dwarfs all else is hard or "
            "impossible to avoid. Another plan may earn up to about "
            f"{roughly(gap, gap, solver.facility.scenario.currency)} more. Give the rate that "
            "would really be paid."
        )


def _stocked_up(facility: Facility, plan: Plans) -> Iterator[str]:
    """Warn of stock that is built up in the last period only for its closing value."""
    flows, stocks = facility.flows(plan), []
    for stage in (stage for stage in (*facility.steps, facility.selling) if stage.keeps.any()):
        value = facility.rates(stage.kept)[-1, :, facility.criteria.index("revenue")]
        left, used = flows[stage.kept][0, -1], flows[stage.taken][0, -1]
        spare = left - facility.bounds_on(stage.kept)[0][-1]
        for at in np.flatnonzero((value > 0) & (spare > np.maximum(used, 1e-6 * left))):
            item, grade, _ = facility.lines[int(stage.lines[at])]
            what = "cores" if grade == "acquisition" else GRADE_TITLES[grade]
            each = format_exact(value[at], facility.scenario.currency)
            stocks.append(f"{left[at]:,.0f} of {item} ({what}) at {each} each")
    if stocks:
        yield (
            f"The plan stocks up for a closing value: it ends with {abridged(stocks, 3)}, "
            "which is more than it sells or uses in the last period. That counts as revenue but "
            "is no cash. Lower the closing value, unless so much will really fetch it."
        )


def _profit_given_up(solver: ExactSolver, plan: Plans, rule: str, is_exact: bool) -> Iterator[str]:
    """Warn if the plan makes a loss, or earns much less than the best profit."""
    facility, currency = solver.facility, solver.facility.scenario.currency
    values, best_values = facility.evaluate(Plans.join([plan, solver.best_profit.plan]))
    profit, best = (
        float(facility.criteria.profit(values)),
        float(facility.criteria.profit(best_values)),
    )
    noise = _NOISE * float(facility.criteria.size(best_values))
    if profit < -noise:
        text = f"The recommended plan loses {format_total(-profit, currency)}."
    elif best - profit > max(_MUCH_GIVEN_UP * best, noise):
        text = f"The recommended plan gives up {1 - profit / best:.0%} of the best profit."
    elif best - profit > noise and rule == "profit" and not facility.criteria.covers_profit:
        text = "Profit is no objective, so the most profitable plan is not on the front."
    else:
        return
    if best - profit <= noise:
        serving = " that serves every buyer" if facility.has_price_rule.any() else ""
        within = within_your_limits(facility)
        found = " was found that" if solver.best_profit.optimality_gap else ""
        yield f"{text} No plan{serving}{within}{found} loses less."
        return
    asking = options_for_best_profit(facility.criteria) + ("" if is_exact else " --methods exact")
    text += f" The best profit is {format_total(best, currency)}; ask for it with {asking}."
    if is_exact and rule == DEFAULT_RULE:
        text += f" {exchange_rate(facility, values, best_values)}"
    yield text.strip()


def _gain_from_selling_out(solver: ExactSolver) -> Iterator[str]:
    """Point out what leaving some demand unserved would add to the best profit.

    That can pay only under a rule on a sale price. Without one, a higher price would earn more.
    """
    facility = solver.facility
    if not facility.has_price_rule[len(facility.products) :].any():
        return
    best, currency = facility.evaluate(solver.best_profit.plan)[0], facility.scenario.currency
    sold_out = best_amounts(facility, rounded_price_list(facility, solver.best_profit.plan))
    gain = sold_out.profit - float(facility.criteria.profit(best))
    if gain > _CLEARLY_MORE * facility.criteria.size(best) and not sold_out.broken:
        yield (
            "Every plan serves all who would buy at its prices. Letting grades sell out instead "
            f"would add {format_total(gain, currency)} to the best profit, at that plan's own "
            "prices. Give its list to prfmoo evaluate for the amounts, or loosen the rules on "
            "prices."
        )


def _inverted_grades(facility: Facility, plan: Plans) -> Iterator[str]:
    """Warn of a better grade priced below a worse one: the model ignores substitution."""
    listed, names = rounded_price_list(facility, plan), facility.streams.names
    prices, sold = listed.prices[0], facility.flows(listed).sold[0]
    sells = sold > 1e-6 * facility.streams.demand.intercept
    # An item's grades are listed best first. A price per piece is not compared with one by weight.
    is_comparable = [(a.item, a.by_weight) == (b.item, b.by_weight) for a, b in pairwise(names)]
    is_inverted = sells[:, :-1] & sells[:, 1:] & (prices[:, :-1] < prices[:, 1:])
    inversions = np.argwhere(is_inverted & np.array(is_comparable, dtype=bool)).tolist()
    if inversions:
        period, better = inversions[0]
        grades = [
            f"{GRADE_TITLES[names[s].grade]} at "
            f"{format_exact(prices[period, s], facility.scenario.currency)}"
            for s in (better, better + 1)
        ]
        place = " in ".join(filter(None, (names[better].item, facility.periods[period])))
        more = (
            f" (and in {counted(len(inversions) - 1, 'more case')})" if len(inversions) > 1 else ""
        )
        yield (
            f"A better grade is priced below a worse one: {place}, {' and '.join(grades)}{more}. "
            "The model treats them as separate markets, but buyers may switch to the better grade."
        )


def extrapolation_warnings(facility: Facility, plan: Plans) -> Iterator[str]:
    """Warn of extrapolated prices, at which sales rest on the curve's form and not on data."""
    if not facility.scenario.prices_seen:
        return
    flows, currency = facility.flows(plan), facility.scenario.currency
    columns = {(name_key(item), grade): at for at, (item, grade, _) in enumerate(facility.lines)}
    prices = np.hstack([plan.offers[0], plan.prices[0]])
    traded = np.hstack([flows.bought[0], flows.sold[0] * ~facility.streams.market_set]) > 1e-3
    extrapolated = []
    for seen in facility.scenario.prices_seen:
        if (at := columns.get((name_key(seen.item), seen.grade))) is None:
            continue
        planned = prices[traded[:, at], at]
        above = planned - seen.highest - _FAR * abs(seen.highest)
        below = seen.lowest - _FAR * abs(seen.lowest) - planned
        if (beyond := np.maximum(above, below)).max(initial=0.0) > 0:
            price, lowest, highest = (
                money(figure, currency)
                for figure in (planned[beyond.argmax()], seen.lowest, seen.highest)
            )
            grade = GRADE_TITLES[seen.grade]
            extrapolated.append(f"{seen.item} ({grade}) at {price}, against {lowest} to {highest}")
    if extrapolated:
        yield (
            f"Some prices lie far outside those seen in the history: {abridged(extrapolated, 5)}. "
            "What sells there is a guess. Move towards them in steps, and fit again."
        )


def _gain_from_free_routing(solver: ExactSolver) -> Iterator[str]:
    """Solve again with free routing, and say so if that does much better in profit or the lead."""
    facility = solver.facility
    is_all_free = len(facility.processed) == len(facility.products) + facility.selling.keeps.sum()
    if is_all_free or facility.cells > _MOST_CELLS_TO_FREE:
        return
    changes = {"routing": "free", "products.*.routing": None, "components.*.routing": None}
    free = build_facility(facility.scenario.changed(changes)).within(facility.limits)
    free = with_recovery_floor(free, facility.recovery_floor)
    free = free.with_max_price(facility.products.max_price)
    criteria, currency = facility.criteria, facility.scenario.currency
    goal = PROFIT if criteria.covers_profit else criteria.lead
    with suppress(PrfmooError):  # This is only a hint, so a failed solve must not stop the run.
        current, freed = (
            each.facility.evaluate(each.optimum(criteria.weights_of(goal.name)).plan)[0]
            for each in (solver, solver_for(free))
        )
        best, best_if_free = (float(criteria.column(v, goal.name)) for v in (current, freed))
        noticeable = 0.01 * abs(float(criteria.column(current, "revenue"))) / goal.scale
        if goal.sign * (best_if_free - best) > max(_MUCH_MORE * abs(best), noticeable):
            reach = "earn" if goal == PROFIT else f"allow {spoken(goal.name)} of"
            yield (
                f"Free routing would {reach} {quantity(goal, best_if_free, currency)}, against at "
                f"best {quantity(goal, best, currency)} now. With "
                'routing = "free", the plan chooses what to take apart and what to prepare.'
            )
