"""Opening a study's folder, without solving anything."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.analysis.summary import Curve
from prfmoo.decision.criteria import Criteria
from prfmoo.errors import InputError
from prfmoo.formatting import counted
from prfmoo.scenario.schema import criteria_of
from prfmoo.study.jobs import HISTORY, other_code_note, scenario_from, upgraded
from prfmoo.study.manifest import Manifest, PlannedCase, RunLabel
from prfmoo.study.reference import Record, shape_of
from prfmoo.study.results import Case, Study, StudyRecord
from prfmoo.study.store import FAILURES, REFERENCES, RUNS, JobStore, holds_study
from prfmoo.study.table import failure_note, study_table
from prfmoo.tables.text import as_path

_UNLABELLED: Final = (
    "This folder is from an earlier release, which kept no scenarios, labels, seeds or settings. "
    "Its runs are grouped by the best score that they were measured against, and numbered in place "
    "of their seeds. Run the same study in this folder to restore them; no run is repeated."
)


def load_study(folder: str | os.PathLike[str]) -> Study:
    """Open the last study that was started in a folder. Nothing is solved or written.

    Parameters
    ----------
    folder : str or path
        The `out` of `run_study`, or of ``prfmoo study``. The study need not have finished.

    Returns
    -------
    Study
        It has the tables `runs`, `summary`, `tests` and `convergence`, and `write_report` and
        `figure` take it. A folder from an earlier release lacks the measures that it never kept.

    Raises
    ------
    InputError
        If the folder holds no study, or one from a later release.

    Examples
    --------
    >>> import prfmoo
    >>> paper = prfmoo.example()
    >>> table = prfmoo.run_study(paper, methods="random", evaluations=100, workers=1, out="study")
    >>> list(prfmoo.load_study("study").summary["measure"])
    ['regret', 'score_shortfall', 'hypervolume_share', 'igd_plus']
    """
    path = as_path(folder, "folder")
    if not holds_study(path):
        raise InputError.at(path, "holds no study. Give the folder that a study was run in.")
    damaged: list[Path] = []
    store = JobStore(path, damaged.append)
    if manifest := store.load_manifest():
        records, settings = _planned_records(store, manifest), manifest.settings
        cases = {case[:2]: _case(case, store, manifest, records) for case in manifest.cases}
        notes = [_missing_note(manifest.runs, records)]
    else:
        records, settings, notes = _unlabelled_records(store), {}, [_UNLABELLED]
        cases = {label[:2]: Case() for label in records}
    if damaged:
        notes.append(f"Left out as damaged: {counted(len(damaged), 'file')}, such as {damaged[0]}.")
    # An exact run stands under every seed, but counts once.
    distinct = {record["key"]: record for record in records.values()}.values()
    notes += [failure_note(records), _unmeasured_note(distinct), other_code_note(distinct)]
    criteria = [criteria_of(case.scenario) for case in cases.values() if case.scenario]
    origins = [record["origin"] for record in records.values() if "error" not in record]
    return Study(
        study_table(records, criteria, settings.get("encoding")),
        _stacked(records, "history", ["evaluations", *HISTORY]),
        StudyRecord(
            cases,
            _stacked(records, "front", []),
            settings,
            _versions(origins),
            tuple(filter(None, notes)),
        ),
    )


def _planned_records(store: JobStore, manifest: Manifest) -> dict[RunLabel, Record]:
    contents = {case[:2]: case.content for case in manifest.cases}
    by_key: dict[str, Record | None] = {}
    for label, key in manifest.runs.items():
        if key not in by_key:
            saved = store.load(RUNS, key)
            by_key[key] = (
                _with_pick_alone(upgraded(saved, contents[label[:2]]))
                if saved
                else store.load(FAILURES, key)
            )
    return {label: record for label, key in manifest.runs.items() if (record := by_key[key])}


def _with_pick_alone(record: Record) -> Record:
    """The record with only the figures of its pick. An exact run keeps the whole row too."""
    row = record["plans"]["plan"].index(record["pick"])
    pick = {name: values[row] for name, values in record["plans"].items()}
    figures = {name: [pick[name]] for name in pick if ":" not in name or name.startswith("uses:")}
    return record | {"plans": figures, "whole_pick": None if _is_search(record) else pick}


def _is_search(record: Record) -> bool:
    return bool(record.get("figures", {}).get("evaluations"))


def _case(
    planned: PlannedCase, store: JobStore, manifest: Manifest, records: Mapping[RunLabel, Record]
) -> Case:
    scenario = scenario_from(planned.content)
    case = Case(scenario, planned.changed)
    if reference := store.load(REFERENCES, planned.reference):
        optimum = {name: values[0] for name, values in reference["plans"].items()}
        if len((criteria := criteria_of(scenario)).objectives) == 2:
            case = _with_curve(case, criteria, reference)
    else:
        # A study without searches has no reference, but one of its runs may hold the optimum.
        methods = ["optimum", *(["exact"] if manifest.settings["rule"] == "weighted-sum" else [])]
        labels = (RunLabel(*planned[:2], name, manifest.settings["seeds"][0]) for name in methods)
        picks = (records.get(label, {}).get("whole_pick") for label in labels)
        optimum = next(filter(None, picks), {})
    if not optimum:
        return case
    return case._replace(best_score=optimum["score"], optimum=pd.Series(optimum))


def _with_curve(case: Case, criteria: Criteria, reference: Record) -> Case:
    front = np.array(reference["front"])
    curve = pd.DataFrame({name: criteria.column(front, name) for name in criteria.objective_names})
    return case._replace(
        exact_curve=curve.sort_values(list(curve.columns), ignore_index=True),
        shape=Curve.of(criteria, shape_of(reference)),
    )


def _unlabelled_records(store: JobStore) -> dict[RunLabel, Record]:
    """The records of a folder without a manifest, with the labels that their content implies.

    Runs share a case only if they imply the same best score, so that scenarios are not pooled.
    """
    saved = [_with_pick_alone(run) for key in store.run_keys() if (run := store.load(RUNS, key))]
    scores = [_implied_best_score(record) for record in saved]
    is_one_case = len(set(filter(None, scores))) <= 1
    records, counts = {}, Counter[tuple[str, str]]()
    for record, score in zip(saved, scores, strict=True):
        case = "unnamed" if is_one_case else f"best score {score or 'unknown'}"
        method = re.sub(r"-\d+$", "", record["pick"])
        counts[case, method] += 1
        records[RunLabel(case, "base", method, counts[case, method])] = record
    return dict(sorted(records.items()))


def _implied_best_score(record: Record) -> str | None:
    shortfall = 0.0 if record["pick"] == "optimum" else record["figures"].get("score_shortfall")
    return None if shortfall is None else f"{record['plans']['score'][0] + shortfall:,.6g}"


def _missing_note(planned: Mapping[RunLabel, str], found: Mapping[RunLabel, Record]) -> str | None:
    missing = {key: label.method for label, key in planned.items() if label not in found}
    if not missing:
        return None
    by_method = ", ".join(f"{n:,} of {name}" for name, n in Counter(missing.values()).items())
    return (
        f"The study is unfinished: it lacks {len(missing):,} of "
        f"{counted(len(set(planned.values())), 'run')} ({by_method}). Run it again to finish it."
    )


def _unmeasured_note(records: Iterable[Record]) -> str | None:
    if not (count := sum(_is_search(record) and "history" not in record for record in records)):
        return None
    return (
        f"An earlier release made {counted(count, 'run')} without keeping regret, run time or "
        "convergence. To measure those, run the study again with redo."
    )


def _stacked(records: Mapping[RunLabel, Record], part: str, columns: list[str]) -> pd.DataFrame:
    """A part of each record, which is a table by columns, under the labels of its run."""
    tables = {label: record[part] for label, record in records.items() if record.get(part)}
    sizes = [len(next(iter(table.values()))) for table in tables.values()]
    labels = pd.DataFrame(list(tables), columns=list(RunLabel._fields))
    stacked = labels.loc[labels.index.repeat(sizes)].reset_index(drop=True)
    for name in dict.fromkeys([*columns, *(name for table in tables.values() for name in table)]):
        parts = zip(tables.values(), sizes, strict=True)
        values = [value for table, size in parts for value in table.get(name, [None] * size)]
        stacked[name] = np.array(values, dtype=int if name == "evaluations" else float)
    return stacked


def _versions(origins: Iterable[Mapping[str, str]]) -> dict[str, str]:
    """Each library's version, or its several versions, among the runs."""
    versions: dict[str, list[str]] = {}
    for name, version in dict.fromkeys(item for origin in origins for item in origin.items()):
        versions.setdefault(name, []).append(version)
    return {name: ", ".join(sorted(several)) for name, several in versions.items()}
