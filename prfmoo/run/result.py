"""The public view of a finished run, and reopening a saved one."""

import os
from collections.abc import Mapping
from typing import Any, Final

import pandas as pd

from prfmoo.analysis.explanation import contributions
from prfmoo.analysis.picking import allowed_plans, pick_from, require_rule, within_limits
from prfmoo.analysis.record import NO_FEASIBLE_PLAN, PlanRow, RunRecord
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
from prfmoo.disk import locked_for_reading
from prfmoo.errors import InputError, require_choice
from prfmoo.io.runs.loading import read_run
from prfmoo.io.runs.saving import save_run
from prfmoo.tables.text import as_path
from prfmoo.terms import NEEDS_UNCERTAINTY, RECOVERY, RISK_FIGURES, SHARES, encoding_of

_OTHER_FIGURES: Final = ("profit", "score", "acquisition_price", RECOVERY, *RISK_FIGURES)
# Before pandas 3, an edit to a shallow copy also changes the original.
_EDITS_REACH_THE_ORIGINAL: Final = int(pd.__version__.partition(".")[0]) < 3


class Result:
    """The plans of a run, and each method's figures. `explore` and `load_result` make one.

    Attributes
    ----------
    scenario : Scenario
        The scenario that was solved.

    Examples
    --------
    >>> import prfmoo
    >>> result = prfmoo.explore(prfmoo.example(), methods=["exact"], points=20)
    >>> list(result.methods.index)
    ['exact']
    >>> plan = result.pick(at_least={"profit": 2900})
    >>> bool(plan["profit"] >= 2900)
    True
    >>> list(result.prices(plan).columns)
    ['item', 'grade', 'price']
    """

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
        """The weight of each objective in the score."""
        return dict(self._record.summary.weights)

    @property
    def methods(self) -> pd.DataFrame:
        """Each method's pick, effort and distance from the exact front, indexed by method.

        `regret` is the share of the best possible score that the method's plans lose if the
        weights are only about right. It needs the method "exact" beside a search, and a run that an
        earlier release saved has none. A front of one point has no `hypervolume_share` or
        `igd_plus`. The row "exact" measures the run's sample of the exact front.
        """
        rows = {
            method: figures.model_dump(exclude={"history"})
            for method, figures in self._record.summary.methods.items()
        }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")
        indicators = ["regret", "hypervolume_share", "igd_plus", "score_shortfall"]
        table = table.astype({**dict.fromkeys(indicators, float), "evaluations": "Int64"})
        chosen = self._record.summary.settings.encoding
        table = table[[*table.columns.drop(indicators), *indicators]]
        return table.assign(encoding=table.index.map(lambda method: encoding_of(method, chosen)))

    @property
    def convergence(self) -> pd.DataFrame:
        """The convergence history of each search, with one row for each checkpoint."""
        return self._record.convergence

    @property
    def resource_values(self) -> pd.DataFrame:
        """The shadow prices, with a column for each resource and a row for each period.

        Each is what one more unit adds to the best profit. They need the method "exact".
        """
        shadow_prices = self._record.summary.resource_values or {}
        return pd.DataFrame(shadow_prices, index=list(self._record.facility.periods), dtype=float)

    @property
    def replanned(self) -> dict[str, Any] | None:
        """The recommended plan's Monte Carlo risk if it is made again after its first period.

        It has the keys of "replanned" in summary.json, and is None without uncertainty or a second
        period. The first use may take seconds.
        """
        replanned = self._record.replanned
        return replanned.model_dump(by_alias=True) if replanned else None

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
    ) -> PlanRow:
        """Pick a compromise among the plans at hand, with no new search.

        With no arguments, this gives the recommended plan. For the true optimum within limits,
        give the limits to `explore`.

        Parameters
        ----------
        rule : str, optional
            A compromise rule, as for `explore`. By default, the run's.
        weights : mapping of str to float, optional
            Weights by objective. One that is left out weighs nothing. By default, the run's.
        front : str, optional
            The method to pick from. By default, the best front that has a plan within the limits.
        at_most, at_least : mapping of str to float, optional
            Limits on any criterion, on "profit", "score", "acquisition_price" or "recovery_rate",
            or on a figure of risk such as "profit_p10".

        Returns
        -------
        pandas.Series
            A row of `plans`.

        Raises
        ------
        InputError
            If an argument is invalid, or no feasible plan at hand is within the limits.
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
        among = allowed_plans(facility, plans)
        if front is not None:
            among = among & (plans["method"] == front).to_numpy()
        is_within = within_limits(criteria, plans, least, most)
        row = pick_from(plans, fronts, criteria, rule, among & is_within)
        if row is not None:
            return plans.iloc[row]
        if summary.recommended is None:
            raise InputError.at("pick", NO_FEASIBLE_PLAN)
        ranges = "; ".join(_range_in_words(name, plans[name][among]) for name in least | most)
        raise InputError.at("pick", f"no plan at hand meets these limits. They have {ranges}.")

    def prices(self, plan: "str | PlanRow | None" = None) -> pd.DataFrame:
        """A plan's price list, in round figures.

        Parameters
        ----------
        plan : str or pandas.Series, optional
            An id or a row of `plans`. By default, the recommended plan.

        Returns
        -------
        pandas.DataFrame
            One row for each item, grade and period. The list is feasible, and earns the plan's
            profit to within 0.1% of its revenue.

        Raises
        ------
        InputError
            If the run has no such plan.
        """
        return price_list(self._record.facility, self._record.listed(plan))

    def streams(self, plan: "str | PlanRow | None" = None) -> pd.DataFrame:
        """What a plan sells.

        Parameters
        ----------
        plan : str or pandas.Series, optional
            An id or a row of `plans`. By default, the recommended plan.

        Returns
        -------
        pandas.DataFrame
            Each stream's price, supply, sales and leftover, unrounded.

        Raises
        ------
        InputError
            If the run has no such plan.
        """
        return streams_table(self._record.facility, self._record.plan(plan))

    def products(self, plan: "str | PlanRow | None" = None) -> pd.DataFrame:
        """What a plan takes in.

        Parameters
        ----------
        plan : str or pandas.Series, optional
            An id or a row of `plans`. By default, the recommended plan.

        Returns
        -------
        pandas.DataFrame
            Each product's buy-back price, how many are bought, and what becomes of them.

        Raises
        ------
        InputError
            If the run has no such plan.
        """
        return products_table(self._record.facility, self._record.plan(plan))

    def resources(self, plan: "str | PlanRow | None" = None) -> pd.DataFrame:
        """The resources that a plan uses.

        Parameters
        ----------
        plan : str or pandas.Series, optional
            An id or a row of `plans`. By default, the recommended plan.

        Returns
        -------
        pandas.DataFrame
            How much of each resource is used, any overtime, and any fixed cost that is paid.

        Raises
        ------
        InputError
            If the run has no such plan.
        """
        return resources_table(self._record.facility, self._record.plan(plan))

    def expected(self, plan: "str | PlanRow | None" = None) -> pd.DataFrame:
        """What a plan's rounded price list should bring in each period.

        Parameters
        ----------
        plan : str or pandas.Series, optional
            An id or a row of `plans`. By default, the recommended plan.

        Returns
        -------
        pandas.DataFrame
            The flows, laid out like the scenario's actuals.

        Raises
        ------
        InputError
            If the run has no such plan.
        """
        return expected_table(self._record.facility, self._record.listed(plan))

    def contributions(self, plan: "str | PlanRow | None" = None) -> pd.DataFrame:
        """Where a plan's profit comes from.

        Parameters
        ----------
        plan : str or pandas.Series, optional
            An id or a row of `plans`. By default, the recommended plan.

        Returns
        -------
        pandas.DataFrame
            What each product, component and resource adds to each criterion, and to profit.

        Raises
        ------
        InputError
            If the run has no such plan.
        """
        return contributions(self._record.facility, self._record.plan(plan))

    def risks(self, plan: "str | PlanRow | None" = None) -> pd.DataFrame:
        """The sensitivity of a plan's profit to each line of the uncertainty.

        Parameters
        ----------
        plan : str or pandas.Series, optional
            An id or a row of `plans`. By default, the recommended plan.

        Returns
        -------
        pandas.DataFrame
            The change in profit with one line alone at its 10th percentile (`if_low`) or its 90th
            (`if_high`). The most harmful line comes first. A line that moves only a declared
            criterion is measured in that, as the columns `criterion` and `unit` say.

        Raises
        ------
        InputError
            If the run has no such plan.
        """
        return risk_by_line(self._record.facility, self._record.plan(plan))

    def save(self, folder: str | os.PathLike[str], *, workbook: bool = False) -> None:
        """Write plans.csv, prices.csv and summary.json, and expected.csv if there are periods.

        Parameters
        ----------
        folder : str or path
            It is created if need be. An earlier run in it is replaced whole, and other files are
            never touched.
        workbook : bool, default False
            Whether to write run.xlsx too.

        Raises
        ------
        InputError
            If the folder cannot be written, or a file in the way is open or was not written by a
            run.
        """
        save_run(self._record, as_path(folder, "folder"), workbook, {})


def _range_in_words(name: str, values: "pd.Series[float]") -> str:
    style = ".4f" if name in SHARES else ",.2f"
    return f"{name} from {values.min():{style}} to {values.max():{style}}"


def record_of(result: object) -> RunRecord:
    """The record behind a result, for the report and the commands. It is not public."""
    if not isinstance(result, Result):
        raise InputError.at(
            "result", f"must come from explore or load_result, not be a {type(result).__name__}."
        )
    return result._record


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Reopen a saved run. It needs nothing from outside its folder.

    Parameters
    ----------
    folder : str or path
        A folder that `Result.save` or ``prfmoo run`` wrote.

    Returns
    -------
    Result
        The run as it was saved.

    Raises
    ------
    InputError
        If the folder holds no run, its files are damaged or altered, or its format is too new.

    Warns
    -----
    PrfmooWarning
        If plans.csv was changed, but by no more than rounding explains.

    Examples
    --------
    >>> import prfmoo
    >>> result = prfmoo.explore(prfmoo.example(), methods=["exact"], points=20)
    >>> result.save("first-run")
    >>> prfmoo.load_result("first-run").plans.equals(result.plans)
    True
    """
    path = as_path(folder, "folder")
    with locked_for_reading(path):
        return Result(read_run(path))
