import pytest
from support import faults_of

import prfmoo
from reference import convex


@pytest.mark.parametrize("size", [(1, 1, 1), (4, 1, 2), (2, 6, 3)])
def test_a_random_facility_has_its_size_and_earns_money(size):
    scenario = prfmoo.random_scenario(*size, seed=3)
    assert (len(scenario.products), len(scenario.components), len(scenario.periods)) == size
    assert convex.best_score(scenario.to_dict(), dict.fromkeys(scenario.weights, 1)) > 0
    assert scenario == prfmoo.random_scenario(*size, seed=3)
    assert scenario.products != prfmoo.random_scenario(*size, seed=4).products


def test_a_random_facility_beyond_the_size_limits_is_refused():
    assert "not between 1 and 200" in faults_of(prfmoo.random_scenario, 0, 1, 1, 1)
    assert "limit of 20,000" in faults_of(prfmoo.random_scenario, 1, 10_000, 3, 1)
