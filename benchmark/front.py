"""The exact front: against a general solver, against a dense front, and as scenarios grow."""

import time
import tracemalloc
from functools import partial

import cvxpy as cp
import numpy as np

import prfmoo
from benchmark.timing import Rows, seconds
from prfmoo.decision.indicators import ReferenceFront
from prfmoo.exact.closed_form.closed_form_solver import ClosedFormSolver
from prfmoo.exact.price_range import bounded_facility
from prfmoo.scenario.criteria import INTAKE_COSTS
from reference.convex import ConvexModel
from reference.invented import invented_scenario

SIZES = (10, 100, 1_000)


def invented(components: int) -> prfmoo.Scenario:
    return prfmoo.Scenario.from_dict(invented_scenario(1, components))


def against_cvxpy() -> Rows:
    cases = (
        ("the example", prfmoo.example(), 10_000, 2_000),
        ("1,000 components", invented(1_000), 2_000, 100),
    )
    for name, scenario, points, solves in cases:
        ours = seconds(partial(prfmoo.exact_front, scenario, points)) / points
        theirs = seconds_per_solve(scenario, solves)
        yield (
            f"Exact front of {name}, {points:,} plans: speed per plan against CVXPY",
            f"{theirs / ours:,.0f}× ({ours * 1e6:,.1f} µs against {theirs * 1e6:,.0f} µs)",
        )


def seconds_per_solve(scenario: prfmoo.Scenario, solves: int) -> float:
    """One parametrised problem, solved again for new weights. Compiling it is not counted."""
    costs = {name: cp.Parameter(nonneg=True) for name in scenario.weights if name != "revenue"}
    problem = ConvexModel(scenario.to_dict()).weighted({"revenue": 1, **costs})
    assert problem.is_dcp(dpp=True)
    random, started = np.random.default_rng(1), 0.0
    for solve in range(1 + solves):
        if solve == 1:
            started = time.perf_counter()
        for weight in costs.values():
            weight.value = random.random()
        problem.solve(solver=cp.CLARABEL)
        assert problem.status == cp.OPTIMAL
    return (time.perf_counter() - started) / solves


def coverage() -> Rows:
    for name in ("paper-pc", "e-bike"):
        solver = ClosedFormSolver(bounded_facility(prfmoo.example(name)))
        dense = ReferenceFront(solver.facility.criteria, solver.dense_front(100_000), INTAKE_COSTS)
        share = dense.measure(solver.front(2_000).values).hypervolume_share
        yield f"Hypervolume of 2,000 exact plans against 100,000, {name}", f"{share:.2%}"


def growth() -> Rows:
    times, peaks = [], []
    for scenario in map(invented, SIZES):
        times.append(seconds(partial(prfmoo.exact_front, scenario)))
        tracemalloc.start()
        prfmoo.exact_front(scenario)
        peaks.append(tracemalloc.get_traced_memory()[1] / 2**20)
        tracemalloc.stop()
    for what, unit, values in (("Time", "ms", np.array(times) * 1e3), ("Peak memory", "MB", peaks)):
        steps = ", then ".join(f"{ratio:.1f}×" for ratio in np.divide(values[1:], values[:-1]))
        figures = " / ".join(f"{value:,.0f}" for value in values)
        yield (
            f"{what} of the exact front at 10 / 100 / 1,000 components",
            f"{steps} ({figures} {unit})",
        )
