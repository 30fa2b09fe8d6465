"""A Pareto explorer for pricing at product recovery facilities.

A facility buys back used products, takes them apart, and sells, stores or disposes of the parts. A
`Scenario` describes it. `explore` finds the price plans on the Pareto front of revenue and costs,
and its `Result` picks one of them. `evaluate` works out a price list that you already have.

The names in `__all__` are the public interface; the modules are not.

Examples
--------
>>> import prfmoo
>>> scenario = prfmoo.example("paper-pc")  # or prfmoo.load_scenario("facility.xlsx")
>>> result = prfmoo.explore(scenario, methods=["exact"], points=20)
>>> plan = result.pick(at_most={"disposal_cost": 400})
>>> bool(plan["profit"] > 2_500)
True
>>> price_list = result.prices(plan)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from prfmoo.errors import InputError, PrfmooError, PrfmooWarning
    from prfmoo.examples import example, example_history, example_prices
    from prfmoo.examples.random_facility import random_scenario
    from prfmoo.fit.fitting import fit_demand
    from prfmoo.io.scenario.load_scenario import load_scenario
    from prfmoo.io.scenario.save_scenario import save_scenario
    from prfmoo.report.figures import figure
    from prfmoo.report.page import write_report
    from prfmoo.run.evaluation import derive_weights, evaluate
    from prfmoo.run.exploration import exact_front, explore
    from prfmoo.run.result import Result, load_result
    from prfmoo.scenario.schema import Scenario
    from prfmoo.search.problem import PricingProblem
    from prfmoo.study.loading import load_study
    from prfmoo.study.running import run_study
    from prfmoo.variance.comparing import compare
    from prfmoo.variance.reviewing import review

__all__ = [
    "InputError",
    "PrfmooError",
    "PrfmooWarning",
    "PricingProblem",
    "Result",
    "Scenario",
    "compare",
    "derive_weights",
    "evaluate",
    "exact_front",
    "example",
    "example_history",
    "example_prices",
    "explore",
    "figure",
    "fit_demand",
    "load_result",
    "load_scenario",
    "load_study",
    "random_scenario",
    "review",
    "run_study",
    "save_scenario",
    "write_report",
]

# Each name is imported on first use, so that `prfmoo --help` waits for no heavy library.
_HOMES = {
    "run.evaluation": ("derive_weights", "evaluate"),
    "errors": ("InputError", "PrfmooError", "PrfmooWarning"),
    "examples": ("example", "example_history", "example_prices"),
    "examples.random_facility": ("random_scenario",),
    "fit.fitting": ("fit_demand",),
    "run.exploration": ("exact_front", "explore"),
    "io.scenario.load_scenario": ("load_scenario",),
    "io.scenario.save_scenario": ("save_scenario",),
    "report.figures": ("figure",),
    "report.page": ("write_report",),
    "run.result": ("Result", "load_result"),
    "scenario.schema": ("Scenario",),
    "search.problem": ("PricingProblem",),
    "study.loading": ("load_study",),
    "study.running": ("run_study",),
    "variance.comparing": ("compare",),
    "variance.reviewing": ("review",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"prfmoo.{module}"), name)
        raise AttributeError(f"module 'prfmoo' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
