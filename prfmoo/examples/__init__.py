"""The scenarios that come with prfmoo."""

from pathlib import Path
from typing import Final

import pandas as pd

from prfmoo.disk import create_file
from prfmoo.errors import require_choice
from prfmoo.io.scenario.load_scenario import load_scenario
from prfmoo.scenario.schema import Scenario
from prfmoo.tables.text import as_path

_FOLDER: Final = Path(__file__).parent
_HISTORY: Final = _FOLDER / "recycler-history.csv"
_NAMES: Final = ("paper-pc", "e-bike", "recycler", "it-refurbisher")


def example(name: str = "paper-pc") -> Scenario:
    """The paper's PCs, or one of three with invented figures.

    "e-bike" has disposal limits that bite. "recycler" has several products over six months.
    "it-refurbisher" adds fees, refurbishing, stored cores, overtime and requirements.
    """
    require_choice("example", name, _NAMES)
    return load_scenario(_FOLDER / f"{name}.toml")


def example_prices() -> pd.DataFrame:
    """The prices of the paper's Table 4, for the "paper-pc" example."""
    return pd.read_csv(_FOLDER / "paper-pc-prices.csv")


def example_history() -> pd.DataFrame:
    """Invented invoice lines of the "recycler" example, for `fit_demand`."""
    return pd.read_csv(_HISTORY, parse_dates=["date"])


def save_history(path: Path) -> None:
    create_file(as_path(path, "path"), lambda aside: aside.write_bytes(_HISTORY.read_bytes()))
