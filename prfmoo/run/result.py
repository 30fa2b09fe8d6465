"""What a run found."""

import os
from collections.abc import Mapping
from typing import Any, Final

import pandas as pd

from prfmoo.analysis.explanation import contributions
from prfmoo.analysis.picking import allowed, between, pick_from, require_rule
from prfmoo.analysis.record import NO_FEASIBLE_PLAN, Plan, RunRecord
from prfmoo.analysis.result_tables import (
    expected_table,
    price_list,
    products_table,
    resources_table,
    streams_table,
)
from prfmoo.analysis.risk import risk_by_line
from prfmoo.decision.limits import checked_figures
from prfmoo.decision.weights import checked_weights, normalised
from prfmoo.disk import undisturbed
from prfmoo.errors import InputError, require_choice
from prfmoo.io.runs.loading import read_run
from prfmoo.io.runs.saving import save_run
from prfmoo.tables.text import as_path
from prfmoo.terms import NEEDS_UNCERTAINTY, RECOVERY, RISK_FIGURES, SHARES, encoding_of

_OTHER_FIGURES: Final = ("profit", "score", "acquisition_price", RECOVERY, *RISK_FIGURES)
_EDITS_REACH_THE_ORIGINAL: Final = int(pd.__version__.partition(".")[0]) < 3


class Result:
    """The plans of a run, and each method's figures. Made by `explore` and `load_result`."""

    def __init__(self, record: RunRecord) -> None:
        self.scenario = record.scenario
        self._record = record

    def __repr__(self) -> str:
        figures = self.methods[["plan", "score", "profit", "acquisition_price", "evaluations"]]
        return (
            f"<prfmoo.Result of {self.scenario.name!r}: {len(self._record.plans):,} plans, "
            f"recommended {self._record.summary.recommended}>\n{figures.round(2)}"
        )

    @property
    def plans(self) -> pd.DataFrame:
        """One row per plan, as in plans.csv."""
        return self._record.plans.copy(deep=_EDITS_REACH_THE_ORIGINAL)

    @property
    def weights(self) -> dict[str, float]:
        return dict(self._record.summary.weights)

    @property
    def methods(self) -> pd.DataFrame:
        """Each method's pick, effort and distance from the exact front, indexed by method."""
        rows = {
            m: f.model_dump(exclude={"course"}) for m, f in self._record.summary.methods.items()
        }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")
        standing = ["hypervolume_share", "igd_plus", "score_shortfall"]
        table = table.astype({**dict.fromkeys(standing, float), "evaluations": "Int64"})
        chosen = self._record.summary.settings.encoding
        table = table[[*table.columns.drop(standing), *standing]]
        return table.assign(encoding=table.index.map(lambda method: encoding_of(method, chosen)))

    @property
    def convergence(self) -> pd.DataFrame:
        """The searches' progress over evaluations."""
        return self._record.convergence

    @property
    def resource_values(self) -> pd.DataFrame:
        """What one more unit of each resource adds to the best profit, in a row for each period."""
        values, periods = self._record.summary.resource_values, list(self._record.facility.periods)
        return pd.DataFrame(values or {}, index=periods, dtype=float)

    @property
    def replanned(self) -> dict[str, Any] | None:
        """The recommended plan's risk if it is made again after its first period.

        As in summary.json. None without uncertainty or a second period. It may take seconds.
        """
        replanned = self._record.replanned
        return replanned.model_dump() if replanned else None

    @property
    def notes(self) -> list[str]:
        """The warnings that the run gave."""
        return list(self._record.summary.notes)

    def pick(
        self,
        rule: str | None = None,
        weights: Mapping[str, float] | None = None,
        front: str | None = None,
        *,
        at_most: Mapping[str, float] | None = None,
        at_least: Mapping[str, float] | None = None,
    ) -> Plan:
        """The compromise among the plans at hand, as a row of `plans`, with no new search.

        By default it uses the run's rule and weights on the best front, and so gives the
        recommended plan. A criterion left out of `weights` weighs nothing. For the true best
        within limits, give them to `explore`.
        """
        summary, plans, facility = self._record.summary, self._record.plans, self._record.facility
        rule = summary.settings.rule if rule is None else rule
        require_rule(rule, self.scenario)
        criteria = facility.criteria
        if weights is not None:
            criteria = criteria.weighted(normalised(checked_weights(weights, criteria)))
        if front is not None:
            require_choice("front", front, list(summary.picks))
        fronts = [front] if front else list(summary.picks)
        names = (*criteria.names, *_OTHER_FIGURES)
        least = checked_figures(at_least, "at_least", names, criteria)
        most = checked_figures(at_most, "at_most", names, criteria)
        if absent := [name for name in least | most if name not in plans]:
            raise InputError.at("pick", f"{absent[0]} {NEEDS_UNCERTAINTY}")
        among = allowed(facility, plans)
        if front is not None:
            among = among & (plans["method"] == front).to_numpy()
        row = pick_from(
            plans, fronts, criteria, rule, among & between(criteria, plans, least, most)
        )
        if row is not None:
            return plans.iloc[row]
        if summary.recommended is None:
            raise InputError.at("pick", NO_FEASIBLE_PLAN)
        spans = ((n, plans[n][among], ".4f" if n in SHARES else ",.2f") for n in least | most)
        ranges = "; ".join(
            f"{name} from {own.min():{shape}} to {own.max():{shape}}" for name, own, shape in spans
        )
        raise InputError.at("pick", f"no plan at hand meets these limits. They have {ranges}.")

    def prices(self, plan: "str | Plan | None" = None) -> pd.DataFrame:
        """A plan's price list, which is feasible and earns its profit to 0.1% of its revenue.

        `plan` is an id or a row of `plans`; by default the recommended plan.
        """
        return price_list(self._record.facility, self._record.listed(plan))

    def streams(self, plan: "str | Plan | None" = None) -> pd.DataFrame:
        """Each stream's price, supply, sales and leftover under a plan, unrounded."""
        return streams_table(self._record.facility, self._record.plan(plan))

    def products(self, plan: "str | Plan | None" = None) -> pd.DataFrame:
        """Each product's buy-back price, how many are bought, and what becomes of them."""
        return products_table(self._record.facility, self._record.plan(plan))

    def resources(self, plan: "str | Plan | None" = None) -> pd.DataFrame:
        """How much of each resource a plan uses, and any overtime."""
        return resources_table(self._record.facility, self._record.plan(plan))

    def expected(self, plan: "str | Plan | None" = None) -> pd.DataFrame:
        """What a plan's list should bring in each period, laid out like the scenario's actuals."""
        return expected_table(self._record.facility, self._record.listed(plan))

    def contributions(self, plan: "str | Plan | None" = None) -> pd.DataFrame:
        """What each product and component earns and costs under a plan, and any overtime."""
        return contributions(self._record.facility, self._record.plan(plan))

    def risks(self, plan: "str | Plan | None" = None) -> pd.DataFrame:
        """What each line of the uncertainty does to a plan's profit, the most harmful first."""
        return risk_by_line(self._record.facility, self._record.plan(plan))

    def save(self, folder: str | os.PathLike[str], *, workbook: bool = False) -> None:
        """Write plans.csv, prices.csv, expected.csv and summary.json, and on request run.xlsx.

        An earlier run in the folder is replaced whole. Other files are never touched.
        """
        save_run(self._record, as_path(folder, "folder"), workbook, {})


def record_of(result: object) -> RunRecord:
    """What the report and the commands read."""
    if not isinstance(result, Result):
        raise InputError.at(
            "result", f"must come from explore or load_result, not be a {type(result).__name__}."
        )
    return result._record


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Reopen a saved run. It needs nothing from outside its folder."""
    path = as_path(folder, "folder")
    with undisturbed(path):
        return Result(read_run(path))
