"""The paper's Tables 3 and 4 beside ours, and its GA against the true optimum."""

import argparse
import json
from pathlib import Path
from typing import Any

import pandas as pd

import prfmoo

# From Vadde, Kamarthi and Gupta (2006).
PAPER_SCORE = 1086.89
TABLE_3 = {
    "revenue": 0.3034,
    "disposal_cost": 0.3009,
    "disassembly_cost": 0.1276,
    "preparation_cost": 0.1201,
    "holding_cost": 0.0812,
    "acquisition_cost": 0.0389,
    "sorting_cost": 0.0279,
}
TABLE_4_LEFTOVERS = {
    "LCD 12.1in": {"high_grade": 1.58, "scrap": 0.66},
    "Chassis": {"high_grade": 0.45, "scrap": 0.31},
    "128 MB RAM": {"high_grade": 0.08, "scrap": 0.38},
    "64 MB RAM": {"high_grade": 0.42, "scrap": 0.09},
    "1.44 MB FD": {"high_grade": 0.05, "scrap": 3.21},
    "24x CD-ROM": {"high_grade": 0.22, "as_is": 0.0, "scrap": 0.05},
    "10 GB HD": {"high_grade": 2.11, "as_is": 1.43, "scrap": 14.13},
    "150 MHz Processor": {"disposed": 16.43},
    "PC": {"scrap": 0.14},
}


def main(quick: bool, **settings: Any) -> None:
    scenario = prfmoo.example()
    seeds = range(1, 7 if quick else 31)
    runs = prfmoo.run_study(scenario, methods=["ga", "optimum"], seeds=seeds, **settings)
    ga, best = runs[runs["method"] == "ga"], runs[runs["method"] == "optimum"].iloc[0]

    weights = pd.DataFrame({"paper": TABLE_3, "ours": scenario.weights})
    matches = (weights["ours"].round(4) == weights["paper"]).sum()
    print(f"{matches} of Table 3's seven weights are reproduced to four decimals.")
    print(weights.round(4).to_string())
    prfmoo.explore(scenario, methods="exact", points=1).save(folder := settings["out"] / "optimum")
    summary = json.loads((folder / "summary.json").read_bytes())
    print(f"The consistency ratio is {summary['consistency_ratio']:.4f}.")

    evaluation = prfmoo.evaluate(scenario, prfmoo.example_prices())
    table = evaluation.streams[["item", "grade", "unit", "price", "leftover"]]
    streams = list(zip(table["item"], table["grade"], strict=True))
    table = table.assign(
        paper_leftover=[TABLE_4_LEFTOVERS[item][grade] for item, grade in streams],
        optimal_price=[float(best.get(f"price:{item}:{grade}", "nan")) for item, grade in streams],
    )
    error = (table["leftover"] - table["paper_leftover"]).abs().max()
    print(f"Table 4's prices give its leftovers to within {error:.3f}.")
    print(
        f"Those prices score {evaluation.plan['score']:.2f}, where the paper reports "
        f"{PAPER_SCORE}: its figure is not reproduced. "
        f"They forgo {evaluation.plan['revenue_gap']:.2f} of revenue."
    )
    print(table.round(2).to_string(index=False))

    scores = ga["score"][ga["feasible"]]
    print(
        f"Over {len(ga)} seeds the paper's GA ends infeasible on {len(ga) - len(scores)}. The "
        f"others score from {scores.min():.2f} to {scores.max():.2f}, with a median of "
        f"{scores.median():.2f}: {1 - scores.median() / best['score']:.1%} short of the true "
        f"optimum, {best['score']:.2f}."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("out/reproduce_paper"))
    parser.add_argument("--quick", action="store_true", help="a trial, too small for conclusions")
    parser.add_argument("--workers", type=int, help="local processes (default: one per core)")
    parser.add_argument("--scheduler", help="the address of a Dask scheduler to run on")
    parser.add_argument("--redo", action="store_true", help="repeat runs that other code saved")
    main(**vars(parser.parse_args()))
