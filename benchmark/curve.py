"""The exact curve of two objectives, against a loop over caps with a general solver."""

import statistics
import time

import cvxpy as cp
import numpy as np

import prfmoo
from benchmark.facility import MID
from benchmark.timing import Rows
from reference.curve import CappedModel
from reference.declared import signed_worth
from reference.invented import invented_facility

_ROUNDS, _CAPS = 3, 40


def against_cvxpy() -> Rows:
    mid = prfmoo.Scenario.from_dict(invented_facility(1, *MID))
    for name, scenario, other in (
        ("green-recycler", prfmoo.example("green-recycler"), "carbon_avoided"),
        ("the recycler", prfmoo.example("recycler"), "disposal_cost"),
        ("{} products, {} components, {} periods".format(*MID), mid, "disposal_cost"),
    ):
        data, rounds = scenario.to_dict(), []
        model, sign = CappedModel(data, "profit", other), np.sign(signed_worth(data, other))
        for _ in range(_ROUNDS):  # in turn, since a shared machine's speed drifts
            started = time.perf_counter()
            curve = prfmoo.exact_front(scenario, objectives=("profit", other))
            per_plan = (time.perf_counter() - started) / len(curve)
            ends = sign * curve[other].iloc[[0, -1]]
            rounds.append((per_plan, _seconds_per_cap(model, *ends)))
        ours, theirs = (statistics.median(times) for times in zip(*rounds, strict=True))
        yield (
            f"Exact curve of {name}, {len(curve)} plans: speed per plan against CVXPY",
            f"{theirs / ours:.1f}× ({ours * 1e3:.1f} ms against {theirs * 1e3:.1f} ms)",
        )


def _seconds_per_cap(model: CappedModel, loosest: float, tightest: float) -> float:
    """Each cap is solved once for each choice of optional resources. Compiling is not counted."""
    started = 0.0
    for number, level in enumerate(np.linspace(loosest, tightest, 1 + _CAPS, endpoint=False)):
        if number == 1:
            started = time.perf_counter()
        model.level.value = level
        for _, problem, _ in model.choices:
            problem.solve(solver=cp.CLARABEL)
    return (time.perf_counter() - started) / _CAPS
