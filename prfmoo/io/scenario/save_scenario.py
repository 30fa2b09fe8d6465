"""Saving a scenario to a new file."""

import os
from pathlib import Path

from prfmoo import size_limits
from prfmoo.disk import create_file
from prfmoo.errors import InputError
from prfmoo.io.scenario.toml_writer import as_toml
from prfmoo.io.scenario.workbook_writer import as_workbook
from prfmoo.scenario.schema import Scenario, require_scenario
from prfmoo.tables.text import as_path


def save_scenario(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Write a scenario to a new file, with each field explained so that it can be edited by hand.

    `load_scenario` reads the file back as an equal scenario.

    Parameters
    ----------
    scenario : Scenario
        The scenario to write.
    path : str or path-like
        The new file. Its suffix, ``.toml`` or ``.xlsx``, chooses the format.

    Raises
    ------
    InputError
        If `scenario` is not a `Scenario`, the suffix is another, or the file would be too large
        to read back. Also if the file exists already, since it is never replaced.

    Examples
    --------
    >>> import prfmoo
    >>> scenario = prfmoo.example("paper-pc")
    >>> prfmoo.save_scenario(scenario, "facility.xlsx")
    >>> prfmoo.load_scenario("facility.xlsx") == scenario
    True
    """
    scenario, path = require_scenario(scenario), as_path(path, "path")
    if path.suffix.lower() not in (".toml", ".xlsx"):
        cause = "must end in .xlsx or .toml. Other kinds of workbook are read, but not written."
        raise InputError.at(path, cause)

    create_file(path, lambda temporary: temporary.write_bytes(scenario_bytes(scenario, path)))


def scenario_bytes(scenario: Scenario, path: Path) -> bytes:
    """The content of the file, in the format that the suffix of `path` asks for."""
    content = as_toml(scenario) if path.suffix.lower() == ".toml" else as_workbook(scenario)
    if len(content) > size_limits.FILE_BYTES:
        megabytes = size_limits.FILE_BYTES // 2**20
        cause = f"would pass the limit of {megabytes} MB, and could not be read."
        raise InputError.at(path, f"{cause} A workbook is smaller than TOML.")
    return content
