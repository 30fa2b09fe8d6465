"""Helpers that several test modules use."""

import contextlib
import math
import time
from pathlib import Path
from statistics import NormalDist

import numpy as np
import psutil
import pytest

import prfmoo
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.plans_frame import no_gaps, optimum_table, plans_table
from prfmoo.exact.price_range import bounded_facility
from prfmoo.search.encodings import ShareEncoding
from reference import convex
from reference.equations import evaluate_plan
from reference.invented import invented_facility, invented_scenario

COSTS = ("disposal", "preparation", "holding", "disassembly", "acquisition", "sorting")
CRITERIA = ("revenue", *(f"{name}_cost" for name in COSTS))
SIGNS = (1, -1, -1, -1, -1, -1, -1)
ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "tests" / "fixtures"
PAPER_TOML = ROOT / "prfmoo" / "examples" / "paper-pc.toml"
PAPER_PRICES = ROOT / "prfmoo" / "examples" / "paper-pc-prices.csv"
PAPER_COMPONENTS = FIXTURES / "paper-pc-components.csv"
PAPER_MATRIX = FIXTURES / "paper-pc-comparisons.csv"
QUICK = {"evaluations": 500, "points": 150}
AWKWARD_NAMES = ["</script><b>x", "=1+1", "Câble ½ ñ", "007", "NA", '[bold]a, "b"; %{x} $c$']
PLAIN = {"weight": 2, "sorting_yield": 1, "sorting_cost": 0, "disassembly_cost": 0}
PLAIN |= {"name": "Unit", "passive_returns": 1000, "scrap_intercept": 0, "disposal_cost": 0}
PART = {"name": "Part", "multiplicity": 1, "weight": 1, "high_grade_yield": 1, "holding_cost": 0}
PART |= {"kind": "recyclable", "preparation_cost": 0, "disposal_cost": 0, "scrap_intercept": 0}


def invented(seed, components=5, concave=0.0, exponential=0.4):
    data = invented_scenario(seed, components, concave, exponential)
    return data, prfmoo.Scenario.from_dict(data)


def general(seed, size=(2, 5, 3), concave=0.0, exponential=0.3, fixed=0.3):
    """`size` counts products, components and periods."""
    data = invented_facility(seed, *size, concave, exponential, fixed)
    return data, prfmoo.Scenario.from_dict(data)


def shop(part, product=None, returns_per_price=0, **settings):
    """A thousand units of one part each. With no preferences, all criteria weigh the same."""
    data = {"product": PLAIN | (product or {}), "components": [PART | part], **settings}
    return prfmoo.Scenario.from_dict(
        data | {"acquisition": {"returns_per_price": returns_per_price}}
    )


def at_any_scale(seed):
    """Prices from a fraction of a cent to thousands, and demand from steep to nearly flat."""
    random = np.random.default_rng(seed)
    data, _ = invented(seed, components=3) if seed % 2 else general(seed, size=(2, 3, 2))
    money = 10 ** random.uniform(-4, 2)
    items = [*data.get("products", ()), *data["components"]]
    for item in items + [data[part] for part in ("product", "acquisition") if part in data]:
        flatness = 10 ** random.uniform(-0.5, 5)
        factors = {
            ("returns_per_price",): 1 / money,
            ("_cost", "_price"): money,
            ("_intercept",): flatness,
            ("_slope",): flatness / money,
        }
        for field, value in item.items():
            if factor := next((f for ends, f in factors.items() if field.endswith(ends)), None):
                item[field] = (np.array(value) * factor).tolist()
    return data, prfmoo.Scenario.from_dict(data)


def in_other_units(data, money, weight):
    """Every amount of money times `money`, and every weight times `weight`."""
    kinds = {item["name"]: item.get("kind") for item in data["products"] + data["components"]}

    def unit_of(name, what):
        by_weight = what.startswith(("scrap", "disposal", "penalty"))
        return weight if by_weight or kinds.get(name) == "recyclable" else 1

    def convert(item, field, value):
        unit = unit_of(item["name"], field)
        factors = {
            ("weight", "disposal_limit"): weight,
            ("returns_per_price",): 1 / money,
            ("_cost", "_price", "_fee", "_value"): money / unit,
            ("_volume", "_intercept", "_stock", "stock_limit"): unit,
            ("_slope",): unit**2 / money,
        }
        if "on" in item:
            unit = unit_of(item.get("item"), item.get("grade", ""))
            factor = {"price": money / unit, "recovery_rate": 1}.get(item["on"], unit)
            factors = {("at_least", "at_most", "max_step", "start"): factor}
        if field.endswith("uses"):
            return {name: each / unit for name, each in value.items()}
        factor = next((f for ends, f in factors.items() if field.endswith(ends)), None)
        return value if factor is None else (np.array(value) * factor).tolist()

    return data | {
        section: [{f: convert(item, f, v) for f, v in item.items()} for item in data[section]]
        for section in ("products", "components", "resources", "requirements")
        if section in data
    }


def optima(scenario):
    """A run's plans "optimum" and "max-profit", without the many solves behind its notes."""
    solver = solver_for(bounded_facility(scenario))
    both = {"optimum": solver.best_score, "max-profit": solver.best_profit}
    return [optimum_table(solver.facility, own, name).iloc[0] for name, own in both.items()]


def assert_optima_of_the_reference(data):
    """The best score and profit are the reference's, or neither side finds a plan."""
    scenario = prfmoo.Scenario.from_dict(data)
    if (profit := convex.best_profit(data)) == -np.inf:
        assert "no plan" in faults_of(prfmoo.exact_front, scenario, 1).lower()
        return
    best, richest = optima(scenario)
    assert richest["profit"] == pytest.approx(profit, rel=1e-6)
    assert best["score"] == pytest.approx(convex.best_score(data, scenario.weights), rel=1e-6)
    for plan in (best, richest):
        figures = evaluate_plan(data, dict(plan))
        assert figures["violation"] < 1e-5
        assert plan["recovery_rate"] == pytest.approx(figures["recovery_rate"], abs=1e-7)


def awkward_scenario():
    data = prfmoo.example().to_dict()
    data["name"] = "<img src=x> & Søn"
    for part, name in zip(data["components"], AWKWARD_NAMES, strict=False):
        part["name"] = name
    data["product"]["name"] = "@PC"
    return prfmoo.Scenario.from_dict(data)


def random_plans(scenario, count, seed=0, with_gaps=False):
    encoding = ShareEncoding(facility := bounded_facility(scenario))
    genes = np.random.default_rng(seed).random((count, encoding.size))
    if with_gaps:
        return prfmoo.PricingProblem(scenario).plans(genes)
    plans = encoding.decode(genes)
    return plans_table(facility, plans, "pymoo", no_gaps(plans))


def gains(plans):
    """The criteria, signed so that more is better."""
    return plans[list(CRITERIA)].to_numpy(dtype=float) * SIGNS


def dominated_count(plans, rivals, margin=1e-7):
    """How many plans a rival matches in everything and clearly beats in something."""
    own, others = (gains(t) if hasattr(t, "columns") else t for t in (plans, rivals))
    size = max(np.abs(own).max(), 1e-300)
    others = np.ascontiguousarray(np.transpose(others))  # NumPy is slow along a short last axis
    return sum(
        bool((others[:, (others >= plan).all(axis=0)] > plan + margin * size).any())
        for plan in own[..., None]
    )


def factor_at(chance, deviation):
    spread = math.sqrt(math.log(1 + deviation**2))
    return math.exp(spread * NormalDist().inv_cdf(chance) - spread**2 / 2)


def faults_of(action, *arguments, **settings):
    try:
        action(*arguments, **settings)
    except prfmoo.InputError as error:
        return str(error)
    raise AssertionError("the input was accepted")


def flowed(text):
    return " ".join(text.split())


def snapshot(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def survivors_of(processes):
    """Those that do not end by themselves within a minute, which are then killed."""

    def is_alive(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE
        return False

    patience = time.monotonic() + 60
    while (alive := list(filter(is_alive, processes))) and time.monotonic() < patience:
        time.sleep(0.05)
    for process in alive:
        process.kill()
    return alive
