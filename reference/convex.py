"""The model for a general solver: CVXPY with Clarabel."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import cvxpy as cp
import numpy as np

from reference.equations import Data, Stream, cores_at, streams_of

_TIGHT = {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10}


def _is_concave(stream: Stream) -> bool:
    item = stream.item
    return not stream.is_held and item.get("penalty_cost", np.inf) < item["disposal_cost"]


class ConvexModel:
    """Where the penalty is the lower rate, `beyond` says which side of the limit is charged.

    The true cost is the lower of the two sides', so the best over all choices is the true best.
    """

    def __init__(self, data: Data, beyond: frozenset[str] = frozenset()) -> None:
        streams = list(streams_of(data))
        self.offer = cp.Variable(nonneg=True)
        sold = cp.Variable(len(streams), nonneg=True)
        cores = cores_at(data, self.offer)

        def column(name: str) -> Any:
            return np.array([getattr(stream, name) for stream in streams])

        supply = column("fixed") + column("per_core") * cores
        leftover, intercept = supply - sold, column("intercept")
        self.constraints = [leftover >= 0, sold <= intercept]
        if "max_price" in data["acquisition"]:
            self.constraints.append(self.offer <= data["acquisition"]["max_price"])
        product, per_price = data["product"], data["acquisition"]["returns_per_price"]
        holding = [s.item["holding_cost"] if s.is_held else 0 for s in streams]
        self.criteria = {
            "revenue": _revenue(sold, intercept, column("slope"), column("exponential")),
            "disposal_cost": _disposal(leftover, streams, beyond),
            "preparation_cost": column("preparation") @ supply,
            "holding_cost": np.array(holding) @ leftover,
            "disassembly_cost": product["disassembly_cost"] * cores,
            "acquisition_cost": per_price * cp.square(self.offer),
            "sorting_cost": cp.Constant(product["sorting_cost"] * product["passive_returns"]),
        }

    def weighted(self, weights: Mapping[str, Any]) -> Any:
        """The problem of eq. 14. The weights may be CVXPY parameters."""
        terms = [weights[n] * (c if n == "revenue" else -c) for n, c in self.criteria.items()]
        return cp.Problem(cp.Maximize(sum(terms)), self.constraints)

    def within_costs_of(self, plan: Mapping[str, float]) -> Any:
        budgets = [self.offer <= plan["acquisition_price"]] + [
            self.criteria[name] <= plan[name] for name in ("holding_cost", "disposal_cost")
        ]
        return cp.Problem(cp.Maximize(self.criteria["revenue"]), self.constraints + budgets)


def _revenue(sold: Any, intercept: Any, slope: Any, exponential: Any) -> Any:
    revenue = cp.Constant(0)
    if (rows := np.flatnonzero((intercept > 0) & ~exponential)).size:
        revenue += (intercept[rows] / slope[rows]) @ sold[rows]
        revenue -= cp.sum_squares(cp.multiply(slope[rows] ** -0.5, sold[rows]))
    if (rows := np.flatnonzero((intercept > 0) & exponential)).size:
        revenue += (intercept[rows] ** 2 / slope[rows]) @ cp.entr(sold[rows] / intercept[rows])
    return revenue


def _disposal(leftover: Any, streams: list[Stream], beyond: frozenset[str]) -> Any:
    rate, surcharge, limit = np.zeros((3, len(streams)))
    offset = 0.0
    for row, stream in enumerate(streams):
        if not stream.is_held:
            item = stream.item
            rate[row], limit[row] = item["disposal_cost"], item.get("disposal_limit", 0)
            step = item.get("penalty_cost", rate[row]) - rate[row]
            surcharge[row] = max(step, 0)
            if stream.column in beyond:
                rate[row] += step
                offset -= step * limit[row]
    cost = rate @ leftover + offset
    if (rows := np.flatnonzero(surcharge)).size:
        cost += surcharge[rows] @ cp.pos(leftover[rows] - limit[rows])
    return cost


def every_side(data: Data) -> Iterator[ConvexModel]:
    """Brute force: one convex model for each choice of sides. A convex scenario has one."""
    concave = [stream.column for stream in streams_of(data) if _is_concave(stream)]
    for chosen in itertools.product((False, True), repeat=len(concave)):
        yield ConvexModel(data, frozenset(itertools.compress(concave, chosen)))


def solved(problem: Any) -> float:
    """The optimal value; -inf if there is no feasible point."""
    return float(problem.solve(solver=cp.CLARABEL, **_TIGHT))


def best_score(data: Data, weights: Mapping[str, float]) -> float:
    return max(solved(model.weighted(weights)) for model in every_side(data))


def best_revenue_within_costs(data: Data, plan: Mapping[str, float]) -> float:
    return max(solved(model.within_costs_of(plan)) for model in every_side(data))
