"""The model for a general solver: CVXPY with Clarabel, in amounts bought, processed and sold."""

import contextlib
import itertools
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from reference.equations import COSTS
from reference.periods import Data, Stream, periods_of

Figures = Mapping[str, float]


class ConvexModel:
    """Vectors run over (period, product) or (period, stream), period by period.

    Where the penalty is the lower rate, `beyond` has the keys of the streams that are charged as
    if past their limit. The true cost is the lower of the two sides', so the best over all choices
    is the true best.
    """

    def __init__(self, data: Data, beyond: frozenset[str] = frozenset()) -> None:
        self._periods = periods = periods_of(data)
        self._products = [product for period in periods for product in period.products]
        parts = [s for p in periods for item in p.components for s in p.streams_of(item)]
        self._held = [stream for stream in parts if stream.is_held]
        scrap = [stream for stream in parts if not stream.is_held]
        whole = [s for p in periods for item in p.products for s in p.streams_of(item)]
        # Amounts reach Clarabel in this unit. Unscaled, it calls plans 1e-4 short "optimal".
        self._unit = max(float(_column(self._products, "passive_returns").mean()), 1.0)
        self.constraints: list[Any] = []
        self.criteria: dict[str, Any] = {"revenue": cp.Constant(0)}
        self._sales: list[tuple[Sequence[Stream], Any]] = []

        self._apart, left_whole = self._take_apart()
        self._prepared, unprepared = self._prepare(scrap)
        self._share_resources()
        self._hold()
        weight = cp.hstack([self._yields(scrap) @ self._apart + unprepared, left_whole])
        self._clear(scrap + whole, weight, beyond)

    def weighted(
        self,
        weights: Mapping[str, Any],
        at_most: Figures | None = None,
        at_least: Figures | None = None,
    ) -> Any:
        """The problem of eq. 14. The weights may be CVXPY parameters."""
        terms = [weights[n] * (c if n == "revenue" else -c) for n, c in self.criteria.items()]
        profit = self.criteria["revenue"] - sum(self.criteria[name] for name in COSTS)
        figures = self.criteria | {"profit": profit}
        caps = [figures[name] <= most for name, most in (at_most or {}).items()]
        floors = [figures[name] >= least for name, least in (at_least or {}).items()]
        return cp.Problem(cp.Maximize(sum(terms)), self.constraints + caps + floors)

    def plan(self) -> dict[str, float]:
        """The last solution, as a row of plans.csv."""
        row = {}
        lines = [(period, product) for period in self._periods for product in period.products]
        for (period, product), premium, apart in zip(
            lines, self._premium.value, self._apart.value, strict=True
        ):
            offer = product.get("threshold_price", 0) + premium
            row[period.offer_column(product)] = min(offer, product.get("max_price", np.inf))
            row[f"process:{period.acquisition_key(product)}"] = apart
        for stream, prepared in zip(self._held, self._prepared.value, strict=True):
            row[f"process:{stream.key}"] = prepared
        for streams, sales in self._sales:
            for stream, sold in zip(streams, sales.value, strict=True):
                row[f"sell:{stream.key}"] = sold
                row[f"price:{stream.key}"] = stream.market.price_for(sold)
        return row

    def _take_apart(self) -> tuple[Any, Any]:
        """The units taken apart, and the weight left whole."""

        def figure(field: str, default: float = 0) -> Any:
            return _column(self._products, field, default)

        passive, threshold = figure("passive_returns"), figure("threshold_price")
        per_price = figure("returns_per_price")
        self._premium = cp.Variable(len(passive), nonneg=True)  # the price above the threshold
        self._cap(self._premium, np.maximum(figure("max_price", np.inf) - threshold, 0), unit=1)
        bought = cp.multiply(per_price, self._premium)
        cores = figure("sorting_yield") * passive + bought
        free = _is_free(self._products)
        apart = self._chosen(cores, free)
        self._require(cores - apart, free)
        self.criteria |= {
            "disassembly_cost": figure("disassembly_cost") @ apart,
            "acquisition_cost": threshold @ bought + per_price @ cp.square(self._premium),
            "sorting_cost": cp.Constant(figure("sorting_cost") @ passive),
        }
        return apart, cp.multiply(figure("weight"), passive + bought - apart)

    def _prepare(self, scrap: Sequence[Stream]) -> tuple[Any, Any]:
        """The amounts prepared, and the weight that this adds to each of the `scrap` streams."""
        held = self._held
        usual, free = self._yields(held) @ self._apart, _is_free(s.item for s in held)
        prepared = self._chosen(usual, free)
        self.criteria["preparation_cost"] = np.array([s.preparation_cost for s in held]) @ prepared
        if not free.any():
            return prepared, 0
        # What is not remanufactured may go as is, which is the next stream.
        to_as_is = [(row, row - 1, 1.0) for row, s in enumerate(held) if s.grade == "as_is"]
        spare = usual - prepared
        self._require(spare + _matrix(to_as_is, len(held), len(held)) @ spare, free)
        row_of = {(s.item["name"], s.suffix): row for row, s in enumerate(scrap)}
        to_scrap = [
            (row_of[s.item["name"], s.suffix], column, s.unit_weight)
            for column, s in enumerate(held)
            if free[column]
        ]
        return prepared, _matrix(to_scrap, len(scrap), len(held)) @ spare

    def _share_resources(self) -> None:
        count = len(self._periods)

        def by_period(name: str, uses: Iterable[Data]) -> Any:
            return _blocks(_column(uses, name).reshape(count, 1, -1))

        for name in self._periods[0].available:
            use = by_period(name, (p.get("uses", {}) for p in self._products)) @ self._apart
            use += by_period(name, (s.uses for s in self._held)) @ self._prepared
            self._cap(use, np.array([p.available[name] for p in self._periods]), self._unit)

    def _hold(self) -> None:
        held, items = self._held, [stream.item for stream in self._held]
        width = len(held) // len(self._periods)
        opening = np.array([s.opening_stock if row < width else 0 for row, s in enumerate(held)])
        stock = opening + self._prepared - self._sell(held)
        if width < len(held):
            change, stock = stock, self._amounts(len(held))
            carried = sparse.eye_array(len(held), k=-width) @ stock
            self.constraints.append((carried + change - stock) / self._unit == 0)
        else:
            self.constraints.append(stock / self._unit >= 0)
        self._cap(stock, _column(items, "stock_limit", np.inf), self._unit)
        self.criteria["holding_cost"] = _column(items, "holding_cost") @ stock

    def _clear(self, streams: Sequence[Stream], weight: Any, beyond: frozenset[str]) -> None:
        items, unsold = [stream.item for stream in streams], weight - self._sell(streams)
        self._require(unsold, np.array([stream.market.form != "none" for stream in streams]))
        rate, limit = _column(items, "disposal_cost"), _column(items, "disposal_limit")
        step = np.array([_step_at_limit(item) for item in items])
        rebate = step * np.array([stream.key in beyond for stream in streams])
        cost = (rate + rebate) @ unsold - rebate @ limit
        if (rows := np.flatnonzero(step > 0)).size:
            cost += (self._unit * step[rows]) @ cp.pos((unsold[rows] - limit[rows]) / self._unit)
        self.criteria["disposal_cost"] = cost

    def _sell(self, streams: Sequence[Stream]) -> Any:
        """The amounts sold. Their revenue is added to the criterion."""
        markets, total = [stream.market for stream in streams], np.zeros(len(streams))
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
            self._sales.append(([streams[row] for row in rows], sold))
            total = total + _spread(rows, len(streams)) @ sold
        return total

    def _yields(self, streams: Sequence[Stream]) -> Any:
        """From the units taken apart to the supply of `streams` under fixed routing."""
        products = {period.suffix: period.products for period in self._periods}
        rates = np.array([[s.yield_from(p) for p in products[s.suffix]] for s in streams])
        return _blocks(rates.reshape(len(products), -1, len(self._periods[0].products)))

    def _amounts(self, count: int) -> Any:
        return self._unit * cp.Variable(count, nonneg=True)

    def _chosen(self, usual: Any, free: Any) -> Any:
        """`usual`, with a variable wherever routing is free, so fixed routing adds none."""
        if not free.any():
            return usual
        spread = _spread(np.flatnonzero(free), len(free))
        kept = sparse.eye_array(len(free)) - spread @ spread.T
        return kept @ usual + spread @ self._amounts(int(free.sum()))

    def _cap(self, amounts: Any, limits: Any, unit: float) -> None:
        if (rows := np.flatnonzero(np.isfinite(limits))).size:
            self.constraints.append(amounts[rows] / unit <= limits[rows] / unit)

    def _require(self, amounts: Any, where: Any) -> None:
        """That the `amounts` are not negative."""
        if where.any():
            self.constraints.append(amounts[np.flatnonzero(where)] / self._unit >= 0)


def _column(items: Iterable[Data], field: str, default: float = 0) -> Any:
    return np.array([item.get(field, default) for item in items], dtype=float)


def _is_free(items: Iterable[Data]) -> Any:
    return np.array([item["routing"] == "free" for item in items], dtype=bool)


def _step_at_limit(item: Data) -> float:
    return item["penalty_cost"] - item["disposal_cost"] if "disposal_limit" in item else 0.0


def _matrix(entries: Sequence[tuple[int, int, float]], height: int, width: int) -> Any:
    rows, columns, values = np.reshape(entries, (-1, 3)).T
    return sparse.csr_array((values, (rows.astype(int), columns.astype(int))), (height, width))


def _blocks(by_period: Any) -> Any:
    return sparse.block_diag([sparse.csr_array(block) for block in by_period], format="csr")


def _spread(rows: Any, height: int) -> Any:
    """The matrix that puts a short vector at `rows` of a long one."""
    return sparse.eye_array(height, format="csc")[:, rows]


def every_side(data: Data) -> Iterator[ConvexModel]:
    """Brute force: one convex model for each choice of sides. A convex scenario has one."""
    concave = [
        period.streams_of(item)[-1].key
        for period in periods_of(data)
        for item in period.products + period.components
        if _step_at_limit(item) < 0
    ]
    for chosen in itertools.product((False, True), repeat=len(concave)):
        yield ConvexModel(data, frozenset(itertools.compress(concave, chosen)))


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
    """`at_most` caps costs, and `at_least` sets floors under revenue and profit."""
    return max(solved(model.weighted(weights, at_most, at_least)) for model in every_side(data))


def best_revenue_within_costs(data: Data, plan: Figures) -> float:
    weights = {"revenue": 1.0} | dict.fromkeys(COSTS, 0.0)
    return best_score(data, weights, at_most={name: plan[name] for name in COSTS})
