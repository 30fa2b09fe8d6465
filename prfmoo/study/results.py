"""What a study found, as the tables that its page, its workbook and the terminal draw on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from prfmoo.analysis.summary import Curve
from prfmoo.scenario.schema import Scenario
from prfmoo.study.statistics import summary_table, tests_table


class Case(NamedTuple):
    """One scenario with one change. A folder from an earlier release kept none of this."""

    scenario: Scenario | None = None
    changed: Mapping[str, Any] = {}  # each path that the change sets, with its value as given
    best_score: float | None = None
    # The plan with the best score: its row of plans.csv, prices included.
    optimum: "pd.Series[Any] | None" = None
    # With two objectives: the exact curve, with a column for each, and where it is not convex.
    exact_curve: pd.DataFrame | None = None
    shape: Curve | None = None


@dataclass(frozen=True)
class StudyRecord:
    """All that the reports need beyond the public tables."""

    cases: Mapping[tuple[str, Any], Case]  # by the columns `scenario` and `change`
    # With two objectives, the feasible plans of every search: `scenario`, `change`, `method`,
    # `seed`, and a column for each objective.
    fronts: pd.DataFrame = field(default_factory=pd.DataFrame)
    # The arguments of `run_study`: rule, evaluations, encoding, at_most and at_least.
    settings: Mapping[str, Any] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # such as runs that are missing, or that other code made


class Study:
    """The runs of a study, and their statistics. Made by `load_study`.

    Attributes
    ----------
    runs : pandas.DataFrame
        One row for each run, as in runs.csv: `run_study`'s table without the prices.
    convergence : pandas.DataFrame
        The measures of each search as it went on, by `scenario`, `change`, `method`, `seed` and
        `evaluations`.
    """

    def __init__(self, runs: pd.DataFrame, convergence: pd.DataFrame, record: StudyRecord) -> None:
        self.runs, self.convergence, self._record = runs, convergence, record

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Each method's median of each measure with its 95% interval, as in summary.csv."""
        return summary_table(self.runs)

    @cached_property
    def tests(self) -> pd.DataFrame:
        """A Mann-Whitney test for each pair of methods and each measure, as in tests.csv."""
        return tests_table(self.runs)


def study_record(study: Study) -> StudyRecord:
    """What the reports and the command read."""
    return study._record
