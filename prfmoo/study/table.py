"""The records of a study as one tidy table."""

from collections.abc import Iterable, Mapping

import pandas as pd

from prfmoo.decision.criteria import Criteria
from prfmoo.exact.plans_frame import SUPPORTED, columns_for
from prfmoo.formatting import counted
from prfmoo.study.jobs import RUN_FIGURES
from prfmoo.study.manifest import RunLabel
from prfmoo.study.reference import Record
from prfmoo.terms import encoding_of


def study_table(
    records: Mapping[RunLabel, Record], criteria: Iterable[Criteria], encoding: str | None
) -> pd.DataFrame:
    """One row for each plan in each record, and one for each run that failed."""
    rows = []
    for label, record in records.items():
        shared = label._asdict() | {"error": record.get("error")} | record.get("figures", {})
        shared["encoding"] = encoding and encoding_of(label.method, encoding)
        plans = record.get("plans", {"plan": [None]})
        for values in zip(*plans.values(), strict=True):
            plan = dict(zip(plans, values, strict=True))
            rows.append(shared | {"picked": plan["plan"] == record.get("pick", "")} | plan)
    columns: dict[str, type] = {"picked": bool, "plan": str, "feasible": bool}
    for of_scenario in criteria:
        columns |= columns_for(of_scenario)
    first = [*RunLabel._fields, "error", *RUN_FIGURES, "encoding", *columns]
    table = pd.DataFrame(rows)
    table = table.reindex(columns=list(dict.fromkeys([*first, *table.columns])))
    if columns.pop(SUPPORTED, None):  # It is empty for a run that has more than two objectives.
        table[SUPPORTED] = table[SUPPORTED].astype("boolean")
    flags = [name for name, kind in columns.items() if kind is bool]
    table[flags] = table[flags].eq(True)  # a failed run has no feasible plan
    figures = table.columns.intersection([*RUN_FIGURES, "revenue_gap"])
    table = table.astype(dict.fromkeys(figures, float) | {"evaluations": "Int64"})
    return table.copy()  # this defragments it, or pandas would warn when a column is added


def failure_note(records: Mapping[RunLabel, Record]) -> str | None:
    failed = [label for label, record in records.items() if "error" in record]
    if not failed:
        return None
    return (
        f"{counted(len(failed), 'run')} failed; see the column `error`. The first is "
        f"{', '.join(map(str, failed[0]))}: {records[failed[0]]['error']}"
    )
