"""Weighted sum or Pareto front? Every search at equal evaluations, over many seeds.

One study has three packaged scenarios, and the other ten invented facilities.
"""

import argparse
from pathlib import Path

import pandas as pd

import prfmoo

METHODS = "ga,ga-feasible,ga-feasible-sweep,random,nsga2,nsga3,nsga2-stock,nsga3-stock"
PACKAGED = ["paper-pc", "recycler", "green-recycler"]
# The products, components and periods of each invented facility.
SIZES = [(1, 4, 1), (1, 8, 1), (3, 10, 1), (2, 5, 2), (4, 8, 2)]
SIZES += [(1, 6, 3), (3, 12, 3), (2, 8, 4), (3, 6, 6), (4, 12, 6)]
RIVALS = ["ga-feasible", "ga-feasible-sweep", "random", "nsga2", "nsga2-stock"]


def compare(scenarios: dict[str, prfmoo.Scenario], out: Path, options: argparse.Namespace) -> None:
    prfmoo.run_study(
        scenarios,
        methods=options.methods.split(","),
        seeds=range(1, 3 if options.quick else options.seeds + 1),
        evaluations=100 if options.quick else options.evaluations,
        encoding=options.encoding,
        out=out,
        workers=options.workers,
        scheduler=options.scheduler,
        redo=options.redo,
    )
    study = prfmoo.load_study(out)
    prfmoo.write_report(study, out / "study.html")
    study.summary.to_csv(out / "summary.csv", index=False)
    study.tests.to_csv(out / "tests.csv", index=False)

    for name in scenarios:
        print_findings(name, study.runs, study.summary, study.tests)
    print(f"\nThe page is {out / 'study.html'}. tests.csv has all {len(study.tests):,} tests.")


def print_findings(name: str, *tables: pd.DataFrame) -> None:
    runs, summary, tests = (table[table["scenario"] == name] for table in tables)
    print(f"\n{name}, whose best score is {(runs['score'] + runs['score_shortfall']).max():,.2f}")
    figures = summary[["median", "low", "high"]].to_numpy()
    cells = summary.assign(text=["{:.4g} ({:.4g} to {:.4g})".format(*row) for row in figures])
    rows = ["method", "infeasible_runs"]
    print("Medians, with 95% intervals, which need six seeds:")
    print(cells.pivot_table("text", rows, "measure", "first", sort=False).to_string())
    tests = tests[tests[["a", "b"]].isin(RIVALS).all(axis=1)]
    p_values = tests.pivot_table("p_adjusted", ["a", "b"], "measure", sort=False)
    print(f"Adjusted p-values:\n{p_values.to_string(float_format='{:.2g}'.format)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", help="a scenario file to study instead")
    parser.add_argument("--seeds", type=int, default=15, help="how many (default: 15)")
    parser.add_argument("--evaluations", type=int, default=40_000, help="a run (default: 40000)")
    parser.add_argument("--methods", default=METHODS, help="with commas between them")
    parser.add_argument("--encoding", default="levels", help="levels or shares")
    parser.add_argument("--out", type=Path, default=Path("out/weighted_sum_vs_pareto"))
    parser.add_argument("--quick", action="store_true", help="a trial, too small for conclusions")
    parser.add_argument("--workers", type=int, help="local processes (default: one per core)")
    parser.add_argument("--scheduler", help="the address of a Dask scheduler to run on")
    parser.add_argument("--redo", action="store_true", help="repeat runs that other code saved")
    options = parser.parse_args()
    if options.scenario:
        scenario = prfmoo.load_scenario(options.scenario)
        compare({scenario.name or "scenario": scenario}, options.out, options)
    else:
        packaged = {name: prfmoo.example(name) for name in PACKAGED}
        compare(packaged, options.out / "packaged", options)
        invented = [prfmoo.random_scenario(*size, seed) for seed, size in enumerate(SIZES, 1)]
        compare({str(each.name): each for each in invented}, options.out / "invented", options)
