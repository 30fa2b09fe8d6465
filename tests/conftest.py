import gc
import os
from functools import cache

# Before NumPy is loaded. Two test processes fill the cores, and idle BLAS threads would spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# So would prfmoo's own threads and processes. The tests of those ask for `two_cores`.
os.environ["LOKY_MAX_CPU_COUNT"] = "1"

import pytest
from hypothesis import HealthCheck, settings
from support import QUICK

import prfmoo
from prfmoo.exact.plans_frame import no_gaps
from prfmoo.report import page
from prfmoo.study import jobs

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # or every full collection walks all the imported libraries
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def _few_draws_planned_again():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("prfmoo.analysis.replanning._MOST_SAMPLES", 3)
        yield


@pytest.fixture(scope="session", autouse=True)
def _page_compiled_once():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(page, "template_named", cache(page.template_named))
        yield


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)


@pytest.fixture
def small_reference(monkeypatch):
    """For tests that read no hypervolume or IGD+, which take most of a small run's time."""
    monkeypatch.setattr("prfmoo.exact.closed_form.closed_form_solver._REFERENCE_PLANS", 300)
    monkeypatch.setattr(
        "prfmoo.exact.conic.conic_solver.ConicSolver.reference_front",
        lambda solver: solver.front(12).values,
    )
    yield
    jobs._solver.cache_clear()  # or a later study would be measured by the small front


@pytest.fixture
def no_search_gaps(monkeypatch):
    """For tests that read no revenue gap of a searched plan."""
    monkeypatch.setattr(
        "prfmoo.run.method_runs.affordable_gaps", lambda _, plans, __: no_gaps(plans)
    )


@pytest.fixture
def no_margins(monkeypatch):
    """For tests that read no worth of a resource or cost of a requirement. Each takes a solve."""
    monkeypatch.setattr("prfmoo.run.exploration._shadow_prices", lambda _: {})
    monkeypatch.setattr(
        "prfmoo.run.exploration.requirement_costs",
        lambda solver: dict.fromkeys(solver.facility.requirements),
    )


@pytest.fixture
def few_draws(monkeypatch):
    """For tests that need figures of risk, but not close ones."""
    monkeypatch.setattr("prfmoo.analysis.risk._SAMPLES", 64)
    monkeypatch.setattr("prfmoo.analysis.risk._SAMPLES_IF_SMALL", 64)


@pytest.fixture(scope="session")
def paper():
    return prfmoo.example()


@pytest.fixture(scope="session")
def recycler():
    return prfmoo.example("recycler")


@pytest.fixture(scope="session")
def recycler_result(recycler):
    today = prfmoo.explore(recycler, methods="ga-feasible", evaluations=500).prices()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "prfmoo.exact.conic.conic_solver._WORK_ON_A_FRONT", 1
        )  # a small reference front
        return prfmoo.explore(recycler, compare={"today": today}, **QUICK)


@pytest.fixture(scope="session")
def business_result():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("prfmoo.exact.conic.conic_solver._WORK_ON_A_FRONT", 1)
        return prfmoo.explore(prfmoo.example("it-refurbisher"), methods="exact", points=12)


@pytest.fixture(scope="session")
def result(paper):
    return prfmoo.explore(paper, compare={"Table 4": prfmoo.example_prices()}, **QUICK)
