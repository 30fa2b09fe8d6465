"""Writing a fit's files over those of an earlier fit, and over no others."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Final

from prfmoo.disk import (
    Writer,
    digest,
    keep_if_edited,
    refuse_foreign_files,
    require_replaceable,
    require_writable_folder,
    scratch_in,
    swap_in,
    write_or_leave_out,
)
from prfmoo.fit.fitting import DemandFit
from prfmoo.io.scenario.save_scenario import scenario_bytes
from prfmoo.tables.export import write_csv

_PAGE: Final = "fit.html"
_CURVES: Final = "curves.csv"
_LISTING: Final = ".prfmoo-fit.json"  # each file that a fit wrote here, with its digest


def file_names(scenario: Path | None) -> list[str]:
    """Names the page, the curves and any scenario copy, which never has the original's name."""
    if scenario is None:
        return [_PAGE, _CURVES]
    is_workbook = scenario.suffix.lower() in (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".xml")
    return [_PAGE, _CURVES, f"{scenario.stem}-fitted{'.xlsx' if is_workbook else '.toml'}"]


def require_writable(folder: Path, names: Sequence[str]) -> None:
    """Refuse, before any long work, a `folder` into which these `names` could not be saved."""
    require_writable_folder(folder)
    if folder.is_dir():
        with scratch_in(folder):
            _require_free(folder, names)


def save_fit(fit: DemandFit, write_page: Writer, folder: Path, names: Sequence[str]) -> None:
    """Save all of a fit's files into `folder`, or none. `names` come from `file_names`."""
    with scratch_in(folder) as scratch:
        write_or_leave_out(scratch / _PAGE, write_page)
        write_csv(fit.curves, scratch / _CURVES)
        if fit.scenario:
            (scratch / names[-1]).write_bytes(scenario_bytes(fit.scenario, folder / names[-1]))
        _require_free(folder, names)
        listed = _listed(folder)
        for name in listed.keys() & set(names) - {_PAGE}:
            keep_if_edited(folder / name, listed[name], "fit")
        listed |= {path.name: digest(path) for path in scratch.iterdir()}
        (scratch / _LISTING).write_text(json.dumps(listed), encoding="utf-8")
        swap_in(folder, scratch, [name for name in (*names, _LISTING) if (folder / name).is_file()])


def _require_free(folder: Path, names: Sequence[str]) -> None:
    require_replaceable(folder, names)
    refuse_foreign_files(folder, names, _listed(folder), "fit")


def _listed(folder: Path) -> dict[str, str]:
    """Returns the digest of each file that an earlier fit wrote into the folder."""
    try:
        return {**json.loads((folder / _LISTING).read_bytes())}
    except (OSError, ValueError, TypeError):
        return {}
