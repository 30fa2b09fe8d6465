"""Writing a fit's files over those of an earlier fit, and over no others."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Final

from prfmoo.disk import (
    digest,
    keep_if_edited,
    require_ours,
    require_writable_folder,
    scratch_in,
    sync,
)
from prfmoo.fit.fitting import DemandFit
from prfmoo.inputs.saving.writer import scenario_bytes
from prfmoo.tables.export import write_csv

_PAGE: Final = "fit.html"
_CURVES: Final = "curves.csv"
_LISTING: Final = ".prfmoo-fit.json"  # each file that a fit wrote here, with its digest


def file_names(scenario: Path | None) -> list[str]:
    """The page, the curves and any copy of the scenario, which never has the original's name."""
    if scenario is None:
        return [_PAGE, _CURVES]
    is_workbook = scenario.suffix.lower() in (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".xml")
    return [_PAGE, _CURVES, f"{scenario.stem}-fitted{'.xlsx' if is_workbook else '.toml'}"]


def require_writable(folder: Path, names: Sequence[str]) -> None:
    require_writable_folder(folder)
    require_ours(folder, names, _listed(folder), "fit")


def save_fit(fit: DemandFit, page: bytes, folder: Path, names: Sequence[str]) -> None:
    with scratch_in(folder) as scratch:
        listed = _listed(folder)
        require_ours(folder, names, listed, "fit")
        (scratch / _PAGE).write_bytes(page)
        write_csv(fit.curves, scratch / _CURVES)
        if fit.scenario:
            (scratch / names[-1]).write_bytes(scenario_bytes(fit.scenario, folder / names[-1]))
        for name in listed.keys() & set(names) - {_PAGE}:
            keep_if_edited(folder / name, listed[name], "fit")
        listed |= {name: digest(scratch / name) for name in names}
        (scratch / _LISTING).write_text(json.dumps(listed), encoding="utf-8")
        # The listing goes first, so that a save cut short leaves no file that blocks the next.
        for name in (_LISTING, *names):
            sync(scratch / name)
            (scratch / name).replace(folder / name)


def _listed(folder: Path) -> dict[str, str]:
    try:
        return {**json.loads((folder / _LISTING).read_bytes())}
    except (OSError, ValueError, TypeError):
        return {}
