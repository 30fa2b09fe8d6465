"""The model for a general solver: CVXPY with Clarabel, in amounts bought, processed and sold."""

import contextlib
import itertools
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from reference.declared import factors_of, signed_worth
from reference.equations import COSTS
from reference.linear_forms import LinearForms
from reference.matrices import blocks, column, matrix, spread
from reference.periods import Data, Stream, core_closing_value, periods_of, weight_before

Figures = Mapping[str, float]

_SAME_VALUE = 1e-9  # relative


class ConvexModel:
    """Vectors run over (period, product) or (period, stream), period by period.

    Where the penalty is the lower rate, `beyond` has the keys of the streams that are charged as
    if past their limit. The true cost is the lower of the two sides', so the best over all choices
    is the true best. Which periods a ruled price prices out is a choice too, which `best` makes.
    The resources in `idle` are neither used nor paid for, and every other fixed cost is paid.
    """

    def __init__(
        self, data: Data, beyond: frozenset[str] = frozenset(), idle: frozenset[str] = frozenset()
    ) -> None:
        self._data = data
        self._periods = periods = periods_of(data)
        self._products = [product for period in periods for product in period.products]
        parts = [s for p in periods for item in p.components for s in p.streams_of(item)]
        held = [stream for stream in parts if stream.is_held]
        scrap = [stream for stream in parts if not stream.is_held]
        of_products = [s for p in periods for item in p.products for s in p.streams_of(item)]
        refurbished = [stream for stream in of_products if stream.is_held]
        whole = [stream for stream in of_products if not stream.is_held]
        # Amounts reach Clarabel in this unit. Unscaled, it calls plans 1e-4 short "optimal".
        self._unit = max(float(column(self._products, "passive_returns").mean()), 1.0)
        self.constraints: list[Any] = []
        self.criteria: dict[str, Any] = dict.fromkeys(("revenue", *COSTS), cp.Constant(0))
        self._flows: list[tuple[list[str], Any]] = []  # named as `evaluate_plan` names them
        self._work: list[tuple[list[Data], Any]] = []  # amounts, and what each unit of them uses

        arrivals, returns = self._take_in()
        units = self._refurbish(refurbished, arrivals)
        apart, stored = self._take_apart(arrivals - units)
        unprepared = self._prepare(held, scrap, apart)
        self._share_resources(idle)
        weight = self._figure("weight")
        left_whole = cp.multiply(weight, returns - units - apart - stored)
        waste = cp.hstack([self._yields(scrap) @ apart + unprepared, left_whole])
        disposed = self._clear(scrap + whole, waste, beyond)
        self._name("dispose", scrap + whole, disposed)
        for name, factors in factors_of(data).items():
            self.criteria[name] = sum(
                np.array([factors.get(key, 0.0) for key in keys]) @ vector
                for keys, vector in self._flows
            )
        self._forms = LinearForms(
            periods,
            self._flows,
            cp.sum(disposed) + weight_before(data, "disposed"),
            weight @ (returns - stored) + weight_before(data, "treated"),
            self._unit,
        )
        self.constraints += self._forms.constraints()

    def weighted(
        self,
        weights: Mapping[str, Any],
        at_most: Figures | None = None,
        at_least: Figures | None = None,
    ) -> Any:
        """The problem of eq. 14, for any objectives. The weights may be CVXPY parameters."""
        terms = [w * (signed_worth(self._data, n) * self.figure(n)) for n, w in weights.items()]
        return cp.Problem(cp.Maximize(sum(terms)), self.within(at_most, at_least))

    def within(self, at_most: Figures | None, at_least: Figures | None) -> list[Any]:
        caps = [self.figure(name) <= most for name, most in (at_most or {}).items()]
        floors = [self.figure(name) >= least for name, least in (at_least or {}).items()]
        return self.constraints + caps + floors

    def figure(self, name: str) -> Any:
        if name == "profit":
            return self.criteria["revenue"] - sum(self.criteria[cost] for cost in COSTS)
        return self.criteria[name]

    def best(self, problem: Any) -> float:
        """The optimal value over all choices of the periods that are priced out.

        The choices are made one at a time. Leaving one open only loosens the problem, so those
        that remain are skipped once the value is no better than that of a complete choice.
        """
        prices, best = self._forms.posted, -np.inf
        waiting: list[dict[str, bool]] = [{}]
        while waiting:
            is_out = waiting.pop()
            for key, price in prices.items():
                price.choose(is_out.get(key))
            if (value := solved(problem)) - _SAME_VALUE * abs(value) <= best:
                continue
            if undecided := [key for key in prices if key not in is_out]:
                key = max(undecided, key=lambda each: prices[each].contradiction())
                waiting += [is_out | {key: True}, is_out | {key: False}]
            else:
                best = value
        return best

    def plan(self) -> dict[str, float]:
        """The last solution of a scenario without price rules, as a row of plans.csv."""
        flows = {
            k: v for keys, vector in self._flows for k, v in zip(keys, vector.value, strict=True)
        }
        row = {k: v for k, v in flows.items() if k.startswith(("process:", "sell:", "keep:"))}
        for period in self._periods:
            for product in period.products:
                offer = flows[f"price:{period.acquisition_key(product)}"]
                row[period.offer_column(product)] = min(offer, product.get("max_price", np.inf))
            for stream in period.streams:
                row[f"price:{stream.key}"] = stream.market.price_for(row[f"sell:{stream.key}"])
        return row

    def _take_in(self) -> tuple[Any, Any]:
        """The cores that arrive, and all returns, with those that sorting rejects."""
        passive, threshold = self._figure("passive_returns"), self._figure("threshold_price")
        per_price = self._figure("returns_per_price")
        premium = cp.Variable(len(passive), nonneg=True)  # the price above the threshold
        self._cap(premium, np.maximum(self._figure("max_price", np.inf) - threshold, 0), unit=1)
        bought = cp.multiply(per_price, premium)
        self._name_cores("price", threshold + premium)
        self._name_cores("bought", bought)
        self.criteria["revenue"] += self._figure("intake_fee") @ passive
        self.criteria["acquisition_cost"] += threshold @ bought + per_price @ cp.square(premium)
        self.criteria["sorting_cost"] += self._figure("sorting_cost") @ passive
        return self._figure("sorting_yield") * passive + bought, passive + bought

    def _refurbish(self, streams: Sequence[Stream], arrivals: Any) -> Any:
        """The units refurbished, of every product."""
        if not streams:
            return 0
        rows = np.flatnonzero(["refurbish_yield" in product for product in self._products])
        ceiling = cp.multiply(self._figure("refurbish_yield"), arrivals)[rows]
        free = _is_free(stream.item for stream in streams)
        units = self._chosen(ceiling, free)
        self._require(ceiling - units, free)
        self._hold(streams, units)
        return spread(rows, len(self._products)) @ units

    def _take_apart(self, arrivals: Any) -> tuple[Any, Any]:
        """Of the `arrivals` that are not refurbished: those taken apart, and the store's growth."""
        limit = self._figure("core_stock_limit")
        kept = self._chosen(cp.Constant(np.zeros(len(limit))), limit > 0)
        self._cap(kept, np.where(limit > 0, limit, np.inf), self._unit)
        stored = kept - self._before(kept, self._figure("core_stock"))
        free = _is_free(self._products)
        apart = self._chosen(arrivals - stored, free)
        self._require(arrivals - stored - apart, free)
        self._name_cores("process", apart)
        self._name_cores("keep", kept)
        self._work.append(([product.get("uses", {}) for product in self._products], apart))
        self.criteria["revenue"] += self._figure("treatment_fee") @ apart
        self.criteria["disassembly_cost"] += self._figure("disassembly_cost") @ apart
        self.criteria["holding_cost"] += self._figure("holding_cost") @ kept
        self._close(kept, [core_closing_value(product) for product in self._products])
        return apart, stored

    def _prepare(self, held: Sequence[Stream], scrap: Sequence[Stream], apart: Any) -> Any:
        """The weight that is not prepared, in each of the `scrap` streams."""
        if not held:
            return 0
        usual, free = self._yields(held) @ apart, _is_free(s.item for s in held)
        prepared = self._chosen(usual, free)
        self._hold(held, prepared)
        if not free.any():
            return 0
        # What is not remanufactured may go as is, which is the next stream.
        to_as_is = [(row, row - 1, 1.0) for row, s in enumerate(held) if s.grade == "as_is"]
        spare = usual - prepared
        self._require(spare + matrix(to_as_is, len(held), len(held)) @ spare, free)
        row_of = {(s.item["name"], s.suffix): row for row, s in enumerate(scrap)}
        to_scrap = [
            (row_of[s.item["name"], s.suffix], place, s.unit_weight)
            for place, s in enumerate(held)
            if free[place]
        ]
        return matrix(to_scrap, len(scrap), len(held)) @ spare

    def _share_resources(self, idle: frozenset[str]) -> None:
        for by_period in zip(*(period.resources for period in self._periods), strict=True):
            name, counts_as = by_period[0].name, by_period[0].counts_as
            use = sum(
                blocks(column(uses, name).reshape(len(by_period), 1, -1)) @ amounts
                for uses, amounts in self._work
            )
            capacity, available, rate = np.array(
                [(each.capacity, each.available, each.extra_cost) for each in by_period]
            ).T
            self._flows.append(([f"use:{name}{period.suffix}" for period in self._periods], use))
            if name in idle:
                self.constraints.append(use / self._unit == 0)
                continue
            self._cap(use, capacity, self._unit)
            self.criteria[counts_as] += sum(each.fixed_cost for each in by_period)
            if rate.any():
                overtime = cp.pos((use - available) / self._unit)
                self.criteria[counts_as] += (self._unit * rate) @ overtime

    def _hold(self, held: Sequence[Stream], prepared: Any) -> None:
        """Books what is `prepared`, which is then sold or in stock."""
        items, opening = [s.item for s in held], np.array([s.opening_stock for s in held])
        change = prepared - self._sell(held)
        if len(self._periods) > 1:
            stock = self._amounts(len(held))
            self.constraints.append(
                (self._before(stock, opening) + change - stock) / self._unit == 0
            )
        else:
            stock = opening + change
            self.constraints.append(stock / self._unit >= 0)
        self._cap(stock, column(items, "stock_limit", np.inf), self._unit)
        self._name("process", held, prepared)
        self._name("stock", held, stock)
        self._work.append(([stream.uses for stream in held], prepared))
        self.criteria["preparation_cost"] += np.array([s.preparation_cost for s in held]) @ prepared
        self.criteria["holding_cost"] += column(items, "holding_cost") @ stock
        self._close(stock, [stream.closing_value for stream in held])

    def _close(self, stock: Any, values: Sequence[float]) -> None:
        width = len(values) // len(self._periods)
        self.criteria["revenue"] += np.array(values[-width:]) @ stock[-width:]

    def _clear(self, streams: Sequence[Stream], weight: Any, beyond: frozenset[str]) -> Any:
        """The weight disposed of."""
        items, unsold = [stream.item for stream in streams], weight - self._sell(streams)
        self._require(unsold, np.array([stream.market.form != "none" for stream in streams]))
        rate, limit = column(items, "disposal_cost"), column(items, "disposal_limit")
        step = np.array([_step_at_limit(item) for item in items])
        rebate = step * np.array([stream.key in beyond for stream in streams])
        cost = (rate + rebate) @ unsold - rebate @ limit
        if (rows := np.flatnonzero(step > 0)).size:
            cost += (self._unit * step[rows]) @ cp.pos((unsold[rows] - limit[rows]) / self._unit)
        self.criteria["disposal_cost"] += cost
        return unsold

    def _sell(self, streams: Sequence[Stream]) -> Any:
        """The amounts sold. Their revenue is added to the criterion."""
        markets, total = [stream.market for stream in streams], cp.Constant(np.zeros(len(streams)))
        for form in ("linear", "exponential", "set"):
            if not (rows := [row for row, market in enumerate(markets) if market.form == form]):
                continue
            most, slope, price = np.array(
                [(markets[row].most, markets[row].slope, markets[row].price) for row in rows]
            ).T
            if form == "set":
                sold = self._amounts(len(rows))
                self._cap(sold, most, self._unit)
                self.criteria["revenue"] += price @ sold
            else:
                # As a share of the intercept, since the cones want figures near 1.
                share = cp.Variable(len(rows), nonneg=True)
                self.constraints.append(share <= 1)
                curve = cp.entr(share) if form == "exponential" else share - cp.square(share)
                self.criteria["revenue"] += (most**2 / slope) @ curve
                sold = cp.multiply(most, share)
            total = total + spread(rows, len(streams)) @ sold
        self._name("sell", streams, total)
        return total

    def _yields(self, streams: Sequence[Stream]) -> Any:
        """From the units taken apart to the supply of `streams` under fixed routing."""
        products = {period.suffix: period.products for period in self._periods}
        rates = np.array([[s.yield_from(p) for p in products[s.suffix]] for s in streams])
        return blocks(rates.reshape(len(products), -1, len(self._periods[0].products)))

    def _figure(self, field: str, default: float = 0) -> Any:
        return column(self._products, field, default)

    def _name(self, flow: str, streams: Sequence[Stream], vector: Any) -> None:
        self._flows.append(([f"{flow}:{stream.key}" for stream in streams], vector))

    def _name_cores(self, flow: str, vector: Any) -> None:
        keys = [p.acquisition_key(product) for p in self._periods for product in p.products]
        self._flows.append(([f"{flow}:{key}" for key in keys], vector))

    def _before(self, stock: Any, opening: Any) -> Any:
        """The stock with which each period begins."""
        count = len(opening)
        width = count // len(self._periods)
        carried = sparse.eye_array(count, k=-width) @ stock if width < count else 0
        return carried + np.where(np.arange(count) < width, opening, 0)

    def _amounts(self, count: int) -> Any:
        return self._unit * cp.Variable(count, nonneg=True)

    def _chosen(self, usual: Any, free: Any) -> Any:
        """`usual`, with a variable wherever it is `free`, so fixed routing adds none."""
        if not free.any():
            return usual
        chosen = spread(np.flatnonzero(free), len(free))
        kept = sparse.eye_array(len(free)) - chosen @ chosen.T
        return kept @ usual + chosen @ self._amounts(int(free.sum()))

    def _cap(self, amounts: Any, limits: Any, unit: float) -> None:
        if (rows := np.flatnonzero(np.isfinite(limits))).size:
            self.constraints.append(amounts[rows] / unit <= limits[rows] / unit)

    def _require(self, amounts: Any, where: Any) -> None:
        """That the `amounts` are not negative."""
        if where.any():
            self.constraints.append(amounts[np.flatnonzero(where)] / self._unit >= 0)


def _is_free(items: Iterable[Data]) -> Any:
    return np.array([item["routing"] == "free" for item in items], dtype=bool)


def _step_at_limit(item: Data) -> float:
    return item["penalty_cost"] - item["disposal_cost"] if "disposal_limit" in item else 0.0


def every_side(data: Data) -> Iterator[ConvexModel]:
    """Brute force: one convex model for each choice of sides and of optional resources."""
    periods = periods_of(data)
    concave = [
        period.streams_of(item)[-1].key
        for period in periods
        for item in period.products + period.components
        if _step_at_limit(item) < 0
    ]
    optional = sorted({each.name for p in periods for each in p.resources if each.fixed_cost})
    for beyond, idle in itertools.product(_subsets(concave), _subsets(optional)):
        yield ConvexModel(data, beyond, idle)


def _subsets(names: Sequence[str]) -> Iterator[frozenset[str]]:
    for chosen in itertools.product((False, True), repeat=len(names)):
        yield frozenset(itertools.compress(names, chosen))


def solved(problem: Any) -> float:
    """The optimal value; -inf if there is no feasible point.

    Clarabel can stall on cones, so it gets several tries. If it is sure of none, a last one is
    made with its defaults, and CVXPY warns or raises as usual.
    """
    for tolerance, step in itertools.product((1e-10, 1e-9, 1e-8), (0.99, 0.9, 0.7)):
        settings = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerance)
        with warnings.catch_warnings(action="ignore"), contextlib.suppress(cp.SolverError):
            problem.solve(cp.CLARABEL, warm_start=False, max_step_fraction=step, **settings)
            if problem.status in (cp.OPTIMAL, cp.INFEASIBLE):
                return float(problem.value)
    return float(problem.solve(cp.CLARABEL, warm_start=False))


def best_score(
    data: Data, weights: Figures, at_most: Figures | None = None, at_least: Figures | None = None
) -> float:
    """`at_most` is for costs, `at_least` for revenue and profit, and both for declared criteria.

    It is -inf if no plan meets these and the scenario's requirements.
    """
    return max(model.best(model.weighted(weights, at_most, at_least)) for model in every_side(data))


def best_profit(data: Data) -> float:
    return best_score(data, {"profit": 1.0})


def requirement_costs(data: Data) -> dict[str, float]:
    """By name, the best profit without it less the best profit with it, if some plan meets all."""
    every, best = data.get("requirements", ()), best_profit(data)
    return {
        one["name"]: best_profit({**data, "requirements": [r for r in every if r is not one]})
        - best
        for one in every
    }


def best_revenue_within_costs(data: Data, plan: Figures) -> float:
    weights = {"revenue": 1.0} | dict.fromkeys(COSTS, 0.0)
    return best_score(data, weights, at_most={name: plan[name] for name in COSTS})
