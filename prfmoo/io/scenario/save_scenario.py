"""Saving a scenario to a new file."""

import os
from pathlib import Path

from prfmoo import size_limits as limits
from prfmoo.disk import create_file
from prfmoo.errors import InputError
from prfmoo.io.scenario.toml_writer import as_toml
from prfmoo.io.scenario.workbook_writer import as_workbook
from prfmoo.scenario.schema import Scenario, require_scenario
from prfmoo.tables.text import as_path


def save_scenario(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Write a new .toml or .xlsx file that reads back equal. An existing file is never replaced."""
    scenario, path = require_scenario(scenario), as_path(path, "path")
    if path.suffix.lower() not in (".toml", ".xlsx"):
        cause = "must end in .xlsx or .toml. Other kinds of workbook are read, but not written."
        raise InputError.at(path, cause)

    create_file(path, lambda aside: aside.write_bytes(scenario_bytes(scenario, path)))


def scenario_bytes(scenario: Scenario, path: Path) -> bytes:
    content = as_toml(scenario) if path.suffix.lower() == ".toml" else as_workbook(scenario)
    if len(content) > limits.FILE_BYTES:
        cause = f"would pass the limit of {limits.FILE_BYTES // 2**20} MB, and could not be read."
        raise InputError.at(path, f"{cause} A workbook is smaller than TOML.")
    return content
