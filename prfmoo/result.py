"""What a run found."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from prfmoo.decision import rules
from prfmoo.decision.weights import checked_weights, normalised
from prfmoo.errors import InputError, require_choice, shown
from prfmoo.files import run_folder
from prfmoo.files.export import write_csv
from prfmoo.files.run_reader import read_run
from prfmoo.files.run_workbook import run_workbook
from prfmoo.files.summary import Summary
from prfmoo.files.text import as_path
from prfmoo.model.facility import Facility, Plans
from prfmoo.plans import criteria_of, plans_of, price_list, streams_table
from prfmoo.scenario.schema import Scenario
from prfmoo.terms import CRITERIA, RULES

Plan: TypeAlias = "pd.Series[Any]"


class Result:
    """The plans of a run, and each method's figures. Made by `explore` and `load_result`.

    Underscored members serve the report and the command line, and are no promise to users.
    """

    def __init__(self, summary: Summary, scenario: Scenario, plans: pd.DataFrame) -> None:
        self.scenario = scenario
        self._summary = summary
        self._plans = plans
        self._facility = replace(
            Facility.of(scenario),
            weights=np.array([summary.weights[name] for name in CRITERIA]),
            max_price=summary.settings.max_price,
        )

    def __repr__(self) -> str:
        figures = self.methods[["plan", "score", "profit", "acquisition_price", "evaluations"]]
        return (
            f"<prfmoo.Result of {self.scenario.name!r}: {len(self._plans):,} plans, "
            f"recommended {self._summary.recommended}>\n{figures.round(2)}"
        )

    @property
    def plans(self) -> pd.DataFrame:
        """One row per plan, as in plans.csv."""
        return self._plans.copy(deep=False)

    @property
    def weights(self) -> dict[str, float]:
        return dict(self._summary.weights)

    @property
    def methods(self) -> pd.DataFrame:
        """Each method's pick, effort and distance from the exact front, indexed by method."""
        rows = {m: f.model_dump(exclude={"course"}) for m, f in self._summary.methods.items()}
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")
        standing = ["hypervolume_share", "igd_plus", "score_shortfall"]
        table = table.astype({**dict.fromkeys(standing, float), "evaluations": "Int64"})
        return table[[*table.columns.drop(standing), *standing]]

    @property
    def convergence(self) -> pd.DataFrame:
        """The searches' progress over evaluations."""
        figures = ["best_score", "hypervolume_share", "igd_plus", "score_shortfall"]
        rows = [
            {"method": method, **checkpoint.model_dump()}
            for method, own in self._summary.methods.items()
            for checkpoint in own.course
        ]
        table = pd.DataFrame(rows, columns=["method", "evaluations", *figures])
        return table.astype(dict.fromkeys(figures, float))

    @property
    def notes(self) -> list[str]:
        """The warnings that the run gave."""
        return list(self._summary.notes)

    def pick(
        self,
        rule: str | None = None,
        weights: Mapping[str, float] | None = None,
        front: str | None = None,
    ) -> Plan:
        """The compromise, as a row of `plans`, with no new search.

        By default it uses the run's rule and weights on the best front, and so gives the
        recommended plan. A criterion left out of `weights` weighs nothing.
        """
        rule = self._summary.settings.rule if rule is None else rule
        require_choice("rule", rule, RULES)
        vector = self._facility.weights
        if weights is not None:
            vector = np.array(list(normalised(checked_weights(weights)).values()))
        if front is not None:
            require_choice("front", front, list(self._summary.picks))
        rows = candidate_rows(self._plans, front or next(iter(self._summary.picks), None))
        if not len(rows):
            raise InputError.at("pick", "the run found no feasible plan. Run a method besides ga.")
        return self._plans.iloc[int(rows[rules.pick(criteria_of(self._plans)[rows], vector, rule)])]

    def prices(self, plan: "str | Plan | None" = None) -> pd.DataFrame:
        """A plan's price list, rounded to cents so that it stays feasible.

        `plan` is an id or a row of `plans`; by default the recommended plan.
        """
        return price_list(self._facility, self._facility.in_cents(self._plan(plan)))

    def streams(self, plan: "str | Plan | None" = None) -> pd.DataFrame:
        """Each stream's price, supply, sales and leftover under a plan, unrounded."""
        return streams_table(self._facility, self._plan(plan))

    def save(self, folder: str | os.PathLike[str], *, workbook: bool = False) -> None:
        """Write plans.csv, prices.csv and summary.json, and on request run.xlsx.

        An earlier run in the folder is replaced whole. Other files are never touched.
        """
        self._save(as_path(folder, "folder"), workbook, {})

    def _save(self, folder: Path, workbook: bool, more: Mapping[str, run_folder.Writer]) -> None:
        prices = self.prices() if self._summary.recommended else None
        writers = {run_folder.PLANS: lambda path: write_csv(self._plans, path), **more}
        if prices is not None:
            writers[run_folder.PRICES] = lambda path: write_csv(prices, path, decimals=2)
        if workbook:
            writers[run_folder.WORKBOOK] = lambda path: path.write_bytes(
                run_workbook(self._summary, prices, self._plans)
            )
        others = list(writers)

        def write_summary(path: Path) -> None:
            files = {name: run_folder.digest(path.with_name(name)) for name in others}
            summary = self._summary.model_copy(update={"files": files})
            path.write_bytes(summary.model_dump_json(indent=2).encode() + b"\n")

        writers[run_folder.SUMMARY] = write_summary
        run_folder.replace_run(folder, writers)

    def _row(self, plan: "str | Plan | None") -> Plan:
        return self._plans.iloc[self._position(plan)]

    def _plan(self, plan: "str | Plan | None") -> Plans:
        return plans_of(self._facility, self._plans.iloc[[self._position(plan)]])

    def _position(self, plan: object) -> int:
        if plan is None:
            plan = self._summary.recommended or self.pick()
        if isinstance(plan, pd.DataFrame) and len(plan) == 1:
            plan = plan.iloc[0]
        plan_id = plan.get("plan", plan.name) if isinstance(plan, pd.Series) else plan
        found = np.flatnonzero(self._plans["plan"] == (plan_id if isinstance(plan_id, str) else ""))
        if not found.size:
            cause = f"{shown(plan_id)} is not an id or a row of this run's plans."
            raise InputError.at("plan", cause)
        return int(found[0])


def candidate_rows(plans: pd.DataFrame, front: str | None) -> "np.ndarray[Any, np.dtype[np.intp]]":
    """The plans that a pick is made from: a front's, or without one the GAs' feasible plans."""
    methods = [front] if front else ["ga", "ga-feasible"]
    return np.flatnonzero(plans["method"].isin(methods) & plans["feasible"])


def require_result(result: object) -> None:
    if not isinstance(result, Result):
        raise InputError.at(
            "result", f"must come from explore or load_result, not be a {type(result).__name__}."
        )


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Reopen a saved run. It needs nothing from outside its folder."""
    return Result(*read_run(as_path(folder, "folder")))
