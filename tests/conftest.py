import pytest
from hypothesis import HealthCheck, settings
from support import QUICK

import prfmoo

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def paper():
    return prfmoo.example()


@pytest.fixture(scope="session")
def result(paper):
    return prfmoo.explore(paper, compare={"Table 4": prfmoo.example_prices()}, **QUICK)
