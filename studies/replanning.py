"""What planning again each month earns, and how much of a surprise to follow."""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import prfmoo

HOLD, KNOW = "hold the first plan", "know all in advance"
FOLLOW = {f"plan again, follow {share:g}": share for share in (0.0, 0.5, 1.0)}
# Of each line's variance, the share that lasts. The rest is drawn anew in every period.
WORLDS = {"surprises last": 1.0, "half lasts, half is noise": 0.5, "all is noise": 0.0}
LIVES = 40


def best(scenario: prfmoo.Scenario) -> prfmoo.Result:
    return prfmoo.explore(scenario, methods="exact", points=1, rule="profit")


def drawn(scenario: prfmoo.Scenario, lasting: float, seed: int) -> prfmoo.Scenario:
    """The facility as it turns out. A seed gives every world the same dice."""
    random, truth = np.random.default_rng(seed), scenario.changed({"uncertainty": None})
    for path, deviation in sorted((scenario.uncertainty or {}).items()):
        once, *each = random.standard_normal(1 + len(scenario.periods or ()))
        normal = np.sqrt(lasting) * once + np.sqrt(1 - lasting) * np.array(each)
        spread = np.sqrt(np.log1p(deviation**2))
        factors = np.exp(spread * normal - spread**2 / 2)
        most = 1.0 if path.endswith("_yield") else np.inf
        try:
            truth = truth.changed({path: times(factors, most)})
        except prfmoo.InputError:  # a figure that is the same in all periods, such as a weight
            truth = truth.changed({path: times(factors[0], most)})
    return truth


def times(factors: Any, most: float) -> Callable[[Any], Any]:
    return lambda figure: np.minimum(np.multiply(figure, factors), most).tolist()


def orders(plan: prfmoo.Result, period: str) -> pd.DataFrame:
    """One period's list. Where it means to clear a grade, all that turns up is offered."""
    listed, streams = plan.prices(), plan.streams()
    if "sell" in listed:
        left = listed[["item", "grade", "period"]].merge(streams, how="left")["leftover"]
        listed["sell"] = listed["sell"].mask(left < 1e-3)
    return listed[listed["period"] == period]


def lived(
    forecast: prfmoo.Scenario, first: prfmoo.Result, truth: prfmoo.Scenario, follow: float | None
) -> tuple[float, int]:
    """The profit, and how often no new plan met the requirements, so that the last one stood."""
    plan, stuck, books = first, 0, list[dict[Any, Any]]()
    for period in forecast.periods or ():
        if books and follow is not None:
            try:
                plan = best(forecast.changed({"actuals": books, "follow": follow}))
            except prfmoo.InputError:
                stuck += 1
        now = truth.changed({"actuals": books, "horizon": 1, "requirements": None})
        happened = prfmoo.evaluate(now, orders(plan, period)).expected
        books += [row.dropna().to_dict() for _, row in happened.iterrows()]
    return prfmoo.review(first, truth.changed({"actuals": books})).actual["profit"], stuck


def life(scenario: prfmoo.Scenario, world: str, seed: int) -> list[dict[str, Any]]:
    """Every way to plan meets the same facility."""
    warnings.simplefilter("ignore", prfmoo.PrfmooWarning)
    forecast, truth = scenario.changed({"uncertainty": None}), drawn(scenario, WORLDS[world], seed)
    first, ways = best(forecast), {HOLD: None, **FOLLOW}
    try:
        earned = {way: lived(forecast, first, truth, follow) for way, follow in ways.items()}
        earned[KNOW] = best(truth).pick()["profit"], 0
    except prfmoo.PrfmooError:
        return []
    return [
        {"world": world, "seed": seed, "way": way, "profit": profit, "stuck": stuck}
        for way, (profit, stuck) in earned.items()
    ]


def with_margin(figures: "pd.Series[float]") -> str:
    return f"{figures.mean():+,.0f} ± {1.96 * figures.std() / np.sqrt(len(figures)):,.0f}"


def main(scenario: prfmoo.Scenario, out: Path, quick: bool, workers: int | None) -> None:
    if len(scenario.periods or ()) < 2 or not scenario.uncertainty:
        raise prfmoo.InputError.at("scenario", "needs several periods and an uncertainty.")
    scenario = scenario.changed({"actuals": None, "horizon": None})
    worlds, seeds = list(WORLDS)[1:2] if quick else WORLDS, range(2 if quick else LIVES)
    jobs = (delayed(life)(scenario, world, seed) for world in worlds for seed in seeds)
    lives = Parallel(workers or -1)(jobs)
    if not any(lives):
        raise prfmoo.PrfmooError("No plan is feasible for any draw of this scenario.")
    if failed := lives.count([]):
        print(f"In {failed} of {len(lives)} draws no plan is feasible. They are left out.")
    table = pd.DataFrame([row for rows in lives for row in rows])
    if stuck := table["stuck"].sum():
        print(f"{stuck} times no new plan met the requirements, and the last one stood.")

    for world, group in table.groupby("world", sort=False):
        profit = group.pivot_table("profit", "seed", "way", sort=False)
        print(
            f"Where {world}, holding the first plan earns {profit[HOLD].mean():,.0f}. Against that:"
        )
        for way in (*FOLLOW, KNOW):
            print(f"  {way}: {with_margin(profit[way] - profit[HOLD])}")
    out.mkdir(parents=True, exist_ok=True)
    table.to_csv(out / "lives.csv", index=False)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", help="a scenario file (default: recycler)")
    parser.add_argument("--out", type=Path, default=Path("out/replanning"))
    parser.add_argument("--quick", action="store_true", help="a trial, too small for conclusions")
    parser.add_argument("--workers", type=int, help="local processes (default: one per core)")
    options = vars(parser.parse_args())
    path = options.pop("scenario")
    main(prfmoo.load_scenario(path) if path else prfmoo.example("recycler"), **options)
