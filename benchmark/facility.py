"""Facilities beyond the paper's shape: the convex solver, and whole runs."""

import statistics
import time

import prfmoo
from benchmark.front import seconds_per_solve
from benchmark.timing import Rows, run_command
from prfmoo.decision.indicators import ReferenceFront
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.price_range import bounded_facility
from prfmoo.scenario.criteria import INTAKE_COSTS
from reference.invented import invented_facility

MID, LARGE = (4, 25, 12), (10, 100, 12)
_ROUNDS = 3


def _invented(size: tuple[int, int, int]) -> tuple[str, prfmoo.Scenario]:
    name = "{} products, {} components, {} periods".format(*size)
    return name, prfmoo.Scenario.from_dict(invented_facility(1, *size))


def against_cvxpy() -> Rows:
    for size, solves in ((MID, 200), (LARGE, 50)):
        name, scenario = _invented(size)
        rounds = []
        for _ in range(_ROUNDS):  # in turn, since a shared machine's speed drifts
            started = time.perf_counter()
            plans = len(prfmoo.exact_front(scenario))
            rounds.append(
                ((time.perf_counter() - started) / plans, seconds_per_solve(scenario, solves))
            )
        ours, theirs = (statistics.median(times) for times in zip(*rounds, strict=True))
        yield (
            f"Exact front of {name}, {plans:,} plans: speed per plan against CVXPY",
            f"{theirs / ours:.1f}× ({ours * 1e3:.1f} ms against {theirs * 1e3:.1f} ms)",
        )


def coverage() -> Rows:
    solver = solver_for(bounded_facility(prfmoo.example("recycler")))
    dense = ReferenceFront(solver.facility.criteria, solver.front(10_000).values, INTAKE_COSTS)
    share = dense.measure(solver.front(2_000).values).hypervolume_share
    yield "Hypervolume of 2,000 exact plans against 10,000, recycler", f"{share:.1%}"


def risk() -> Rows:
    recycler = prfmoo.example("recycler")
    both = (recycler, recycler.changed({"uncertainty": None}))
    rounds = [[run_command(scenario).seconds for scenario in both] for _ in range(_ROUNDS)]
    uncertain, certain = (statistics.median(times) for times in zip(*rounds, strict=True))
    yield (
        "Default run of the recycler, with its uncertainty against without",
        f"{uncertain / certain:.2f}× ({uncertain:.0f} s against {certain:.0f} s)",
    )


def default_runs() -> Rows:
    paper, recycler = (run_command(prfmoo.example(name)) for name in ("paper-pc", "recycler"))
    yield (
        "Default run of the recycler against the paper's example",
        f"{recycler.seconds / paper.seconds:.1f}× ({recycler.seconds:.0f} s against "
        f"{paper.seconds:.0f} s), {recycler.sizes}",
    )
    name, scenario = _invented(LARGE)
    plain, whole = 1_000 * seconds_per_solve(scenario, 100), run_command(scenario)
    yield (
        f"Default run of {name} against 1,000 CVXPY solves",
        f"{whole.seconds / plain:.2f}× ({whole.seconds:.0f} s against {plain:.0f} s), "
        f"{whole.sizes}",
    )
    best = run_command(scenario, "--methods", "exact", "--points", 1)
    yield (
        "Its best plan alone against its default run",
        f"{best.seconds / whole.seconds:.2f}× ({best.seconds:.1f} s)",
    )
