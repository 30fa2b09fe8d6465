"""The paper's Tables 3 and 4 beside ours, and its GA against the true optimum."""

import pandas as pd
import plotly.express as px
from common import BLUE, Study, main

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


def conduct(study: Study) -> None:
    scenario = prfmoo.example()
    seeds = range(1, 7 if study.quick else 31)
    runs = study.run(scenario, methods=["ga", "optimum"], seeds=seeds)
    ga, best = runs[runs["method"] == "ga"], runs[runs["method"] == "optimum"].iloc[0]

    weights = pd.DataFrame({"paper": TABLE_3, "ours": scenario.weights})
    matches = (weights["ours"].round(4) == weights["paper"]).sum()
    study.find(f"{matches} of Table 3's seven weights are reproduced to four decimals.")
    study.table("table-3", weights.map("{:.4f}".format).reset_index(names="criterion"), "Table 3")

    evaluation = prfmoo.evaluate(scenario, prfmoo.example_prices())
    table = evaluation.streams[["item", "grade", "unit", "price", "leftover"]]
    streams = list(zip(table["item"], table["grade"], strict=True))
    table = table.assign(
        paper_leftover=[TABLE_4_LEFTOVERS[item][grade] for item, grade in streams],
        optimal_price=[float(best.get(f"price:{item}:{grade}", "nan")) for item, grade in streams],
    )
    error = (table["leftover"] - table["paper_leftover"]).abs().max()
    study.find(f"Table 4's prices give its leftovers to within {error:.3f}.")
    study.find(
        f"Those prices score {evaluation.plan['score']:.2f}, where the paper reports "
        f"{PAPER_SCORE}: its figure is not reproduced. "
        f"They forgo {evaluation.plan['revenue_gap']:.2f} of revenue."
    )
    study.table("table-4", table.round(2), "Table 4")

    scores = ga["score"][ga["feasible"]]
    study.find(
        f"Over {len(ga)} seeds the paper's GA ends infeasible on {len(ga) - len(scores)}. The "
        f"others score from {scores.min():.2f} to {scores.max():.2f}, with a median of "
        f"{scores.median():.2f}: {1 - scores.median() / best['score']:.1%} short of the true "
        f"optimum, {best['score']:.2f}."
    )
    chart = px.scatter(ga[ga["feasible"]], x="seed", y="score", color_discrete_sequence=[BLUE])
    lines = {"true optimum": best["score"], "Table 4's prices": evaluation.plan["score"]}
    for name, score in (lines | {"reported in the paper": PAPER_SCORE}).items():
        chart.add_hline(score, annotation_text=name, line_dash="dot")
    study.chart("The paper's GA, seed by seed", chart)
    study.table("ga-runs", ga)


if __name__ == "__main__":
    main(conduct, __doc__, takes_scenario=False)
