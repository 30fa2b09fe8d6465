"""Handing the program to Clarabel, and checking what comes back."""

import copy
from collections.abc import Sequence
from typing import Any, Final, NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from prfmoo.arrays import Array, Mask, any_per_entry
from prfmoo.decision.limits import Limits
from prfmoo.exact.conic.choices import OPEN, Branches
from prfmoo.exact.conic.expressions import Linear, Quadratic, stacked
from prfmoo.exact.conic.program import Program

_FEASIBILITY_TOLERANCE: Final = 1e-9
# The least that keeping costs, so that of equal plans the one that sells soonest wins.
_LEAST_HOLDING_COST: Final = 1e-6
_INFEASIBLE: Final = ("PrimalInfeasible", "AlmostPrimalInfeasible")


class _Attempt(NamedTuple):
    tolerance: float
    accepted: float  # the largest residual or gap, on figures scaled to near 1
    options: dict[str, Any]

    def settings(self) -> Any:
        settings = clarabel.DefaultSettings()
        shared = {"verbose": False, "presolve_enable": False, "direct_solve_method": "qdldl"}
        tolerances = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), self.tolerance)
        for name, value in (shared | tolerances | self.options).items():
            setattr(settings, name, value)
        return settings


_UNREFINED: Final = {"iterative_refinement_enable": False}  # a third less work, and mostly enough
_FIRST: Final = {False: _Attempt(1e-9, 1e-8, _UNREFINED), True: _Attempt(1e-12, 1e-10, _UNREFINED)}
_FALLBACKS: Final = (
    _Attempt(1e-12, 1e-8, {}),
    _Attempt(1e-9, 1e-7, {"max_step_fraction": 0.9}),
    _Attempt(1e-9, 1e-7, {"max_step_fraction": 0.8, "equilibrate_enable": False}),
    _Attempt(1e-8, 1e-7, {"max_step_fraction": 0.6, "static_regularization_constant": 1e-10}),
)


class Solution(NamedTuple):
    """If no plan keeps the limits, the value is -inf. If Clarabel failed, it is NaN."""

    z: Array | None
    value: float  # the weighted sum, with each choice on the branch that was asked for


_INFEASIBLE_SOLUTION: Final = Solution(None, -np.inf)


class _Cone(NamedTuple):
    """`matrix @ z + constant` lies in these cones."""

    matrix: Any
    constant: Array
    cones: list[Any]


class _Node(NamedTuple):
    """The constraints on some branches, and idle solvers that are set up for them."""

    constraints: _Cone
    floors: Array  # of the limits, for which the constraints were made
    per_floor: Array  # what a unit more of each floor adds to their constant; (rows, limits)
    is_curved: Mask  # the variables that have a square in some criterion
    idle: dict[bool, list[Any]]  # by whether they solve finely

    def at(self, floors: Array) -> _Cone:
        if floors is self.floors:
            return self.constraints
        constant = self.constraints.constant + self.per_floor @ (floors - self.floors)
        return self.constraints._replace(constant=constant)


class _Objective(NamedTuple):
    """Clarabel minimises `curvature @ z² / 2 + slope @ z`."""

    curvature: Array
    slope: Array


class ConicProblem:
    """The program within some limits, for any weights. Several threads may use it at once."""

    def __init__(self, program: Program, limits: Limits) -> None:
        self.program, self.limits = program, limits
        self._coefficients = program.facility.criteria.coefficients
        self._cones = [
            _rows(program.equalities, clarabel.ZeroConeT),
            _rows(program.inequalities, clarabel.NonnegativeConeT),
            _triples(*program.exponential_cones(), clarabel.ExponentialConeT()),
        ]
        self._is_infeasible = bool(program.facility.requirements) and (
            np.abs(_constants(program.equalities)).max(initial=0.0) > _FEASIBILITY_TOLERANCE
            or _constants(program.inequalities).min(initial=0.0) < -_FEASIBILITY_TOLERANCE
        )
        self.root = program.choices.all(OPEN)  # the node from which branching starts
        self._branches_constrain = any(program.choices.rows(self.root)) or bool(
            len(limits) and len(program.choices)
        )
        self._stock = program.stock_variables()
        self._root_node = self._node(self.criteria(self.root), self.root)

    @property
    def is_convex(self) -> bool:
        return not (self.root == OPEN).any()

    def below(self, root: Branches) -> "ConicProblem":
        """The same problem with some choices made."""
        if np.array_equal(root, self.root):
            return self
        fixed = copy.copy(self)
        fixed.root, fixed._root_node = root, self._node(self.criteria(root), root)
        return fixed

    def within(self, limits: Limits) -> "ConicProblem":
        """With other figures for the same limits. It shares this problem's solvers."""
        moved = copy.copy(self)
        moved.limits = limits
        return moved

    def solve(self, weights: Array, branches: Branches, finely: bool) -> Solution:
        criteria = self.criteria(branches, weights)
        score = criteria.combined(weights * self._coefficients)
        if self._is_infeasible:
            return _INFEASIBLE_SOLUTION
        if not score.linear.size:  # there is nothing to decide
            if self.limits.kept_by(criteria.constant):
                return Solution(score.linear, float(score.constant))
            return _INFEASIBLE_SOLUTION
        objective, node = self._objective(score, weights), self._root_node
        differs = (branches != self.root).any() or self.program.criteria.steep_flows
        if self._branches_constrain and differs:
            node = self._node(criteria, branches)
        constraints = node.at(self.limits.floors)
        verdicts: list[bool] = []
        for attempt in (_FIRST[finely], *_FALLBACKS):
            if not verdicts and node is self._root_node:
                answer = self._solve_again(objective, constraints, finely)
            else:
                answer = _solver(objective, constraints, attempt).solve()
            z, error = _checked(answer, objective, constraints)
            if error <= attempt.accepted:
                return Solution(z, float(score.at(z)))
            verdicts.append(str(answer.status) in _INFEASIBLE)
            if sum(verdicts) == 2 and (len(self.limits) or self.program.facility.requirements):
                return _INFEASIBLE_SOLUTION
        return Solution(None, np.nan)

    def _solve_again(self, objective: _Objective, constraints: _Cone, finely: bool) -> Any:
        """Reuse an idle solver, since setting one up is a quarter of the work.

        All are set up with the same data, so the answer does not depend on which one is idle.
        """
        node = self._root_node
        try:
            solver = node.idle[finely].pop()
        except IndexError:
            weights = self.program.facility.criteria.profit_weights
            profit = self._objective(
                self.criteria(self.root).combined(weights * self._coefficients), weights
            )
            solver = _solver(profit, node.constraints, _FIRST[finely])
        curvature = objective.curvature[node.is_curved]
        solver.update(P=curvature.tolist(), q=objective.slope.tolist())
        if len(self.limits):
            solver.update(b=constraints.constant.tolist())
        answer = solver.solve()
        node.idle[finely].append(solver)
        return answer

    def criteria(self, branches: Branches, weights: Array | None = None) -> Quadratic:
        """The criteria on these branches, with the steep rates that these weights call for."""
        expressions = self.program.criteria
        base = expressions.capped if weights is None else expressions.capped_for(weights)
        return self.program.choices.criteria(base, branches)

    def _objective(self, score: Quadratic, weights: Array) -> _Objective:
        size = (np.abs(score.linear) + np.abs(score.squares)).mean() or 1.0
        slope, (kept, costs) = -score.linear / size, self._stock
        # It must not outweigh the trace of profit that breaks ties among the objectives.
        least = _LEAST_HOLDING_COST if self.program.facility.criteria.covers_profit else 0.0
        slope[kept] += np.maximum(least - costs @ weights / size, 0.0)
        return _Objective(-2 * score.squares / size, slope)

    def _node(self, criteria: Quadratic, branches: Branches) -> _Node:
        """In Clarabel's form, `constant - matrix @ z`."""
        limits = [
            _floor(criteria.combined(weights * self._coefficients), floor)
            for weights, floor in zip(self.limits.weights, self.limits.floors, strict=True)
        ]
        equalities, inequalities, triples = self.program.choices.rows(branches)
        chosen = [
            *(_rows([rows], clarabel.ZeroConeT) for rows in equalities),
            *(_rows([rows], clarabel.NonnegativeConeT) for rows in inequalities),
            *(_triples(a + b, a - b, c * 2.0, clarabel.SecondOrderConeT(3)) for a, b, c in triples),
        ]
        every = (*self._cones, *(cone for cone, _ in limits), *chosen)
        parts = [part for part in every if len(part.constant)]
        constraints = self._cones[0]  # empty, if there are no variables
        if parts:
            constraints = _Cone(
                sparse.csc_array(-sparse.vstack([part.matrix for part in parts])),
                np.concatenate([part.constant for part in parts]),
                [cone for part in parts for cone in part.cones],
            )
        per_floor = np.zeros((len(constraints.constant), len(limits)))
        start = sum(len(cone.constant) for cone in self._cones)
        for column, (_, slopes) in enumerate(limits):
            per_floor[start : (start := start + len(slopes)), column] = slopes
        return _Node(
            constraints,
            self.limits.floors,
            per_floor,
            any_per_entry(criteria.squares),
            {False: [], True: []},
        )


def _constants(rows: Sequence[Linear]) -> Array:
    """The rows that no variable can move."""
    every = stacked(rows)
    return np.asarray(every.constant[np.diff(every.matrix.indptr) == 0])


def _rows(rows: Sequence[Linear], cone: Any) -> _Cone:
    """Each scaled to near 1. Those without a variable are left out."""
    every = stacked(rows)
    open_ = every[np.diff(every.matrix.indptr) > 0]
    sizes = np.maximum.reduceat(np.abs(open_.matrix.data), open_.matrix.indptr[:-1])
    scaled = open_ * (1 / np.maximum(sizes, np.abs(open_.constant)))
    return _Cone(scaled.matrix, scaled.constant, [cone(len(scaled.constant))])


def _triples(x: Linear, y: Linear, z: Linear, cone: Any) -> _Cone:
    """Each entry of the three lies in a cone of its own."""
    count = len(x.constant)
    triples = stacked([x, y, z])[np.arange(3 * count).reshape(3, count).T.ravel()]
    return _Cone(triples.matrix, triples.constant, [cone] * count)


def _floor(concave: Quadratic, floor: float) -> tuple[_Cone, Array]:
    """`concave` ≥ `floor`, and what a unit more of the floor adds to each row's constant.

    With squares the constraint is |u|² ≤ t, which is the cone |(t - 1, 2u)| ≤ t + 1.
    """
    curved = np.flatnonzero(concave.squares)
    size = max(abs(floor), np.abs(concave.linear).max(initial=0.0)) or 1.0
    row, constant = sparse.csr_array(concave.linear[None] / size), (concave.constant - floor) / size
    if not curved.size:
        rows = 0 if not row.nnz and constant >= -1e-12 else 1  # a constant may keep its limit
        cone = _Cone(row, np.full(rows, constant), [clarabel.NonnegativeConeT(1)])
        return cone, np.full(rows, -1 / size)
    roots = (2 * np.sqrt(-concave.squares[curved] / size), (np.arange(len(curved)), curved))
    cone = _Cone(
        sparse.vstack([row, row, sparse.csr_array(roots, shape=(len(curved), row.shape[1]))]),
        np.append([constant + 1, constant - 1], np.zeros(len(curved))),
        [clarabel.SecondOrderConeT(len(curved) + 2)],
    )
    return cone, np.append([-1 / size] * 2, np.zeros(len(curved)))


def _solver(objective: _Objective, constraints: _Cone, attempt: _Attempt) -> Any:
    curvature = sparse.csc_array(sparse.diags_array(objective.curvature))
    curvature.eliminate_zeros()
    return clarabel.DefaultSolver(curvature, objective.slope, *constraints, attempt.settings())


def _checked(answer: Any, objective: _Objective, constraints: _Cone) -> tuple[Array, float]:
    """The solution, and how far it is from an optimum. A solver's own status can be wrong."""
    (curvature, slope), (matrix, constant, _) = objective, constraints
    z, slack, dual = (np.fromiter(part, float) for part in (answer.x, answer.s, answer.z))
    columns = np.repeat(np.arange(len(z)), np.diff(matrix.indptr))
    pull = np.bincount(columns, matrix.data * dual[matrix.indices], len(z))  # a quick dual @ matrix
    with np.errstate(all="ignore"):
        gradient = curvature * z + slope
        errors = (
            np.abs(matrix @ z + slack - constant).max() / max(np.abs(z).max(), 1.0),
            np.abs(gradient + pull).max() / max(np.abs(gradient).max(), 1.0),
            abs((gradient * z).sum() + (constant * dual).sum()) / max(np.abs(slope * z).sum(), 1.0),
        )
    return z, float(np.max(errors))
