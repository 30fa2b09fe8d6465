"""The scenarios and data that come with prfmoo. Their files are in this folder."""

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
_NAMES: Final = ("paper-pc", "e-bike", "recycler", "it-refurbisher", "green-recycler")


def example(name: str = "paper-pc") -> Scenario:
    """Load one of the scenarios that come with prfmoo.

    Parameters
    ----------
    name : {"paper-pc", "e-bike", "recycler", "it-refurbisher", "green-recycler"}
        The default, "paper-pc", is the paper's case. The others have invented figures. "e-bike" has
        binding disposal limits. "recycler" has several products over six months. "it-refurbisher"
        adds fees, refurbishing, stored cores, overtime and requirements. "green-recycler" trades
        profit against carbon, and may lease a shredder.

    Returns
    -------
    Scenario
        The example.

    Raises
    ------
    InputError
        If no example has this name.

    Examples
    --------
    >>> import prfmoo
    >>> prfmoo.example().name
    'Discarded PCs'
    >>> prfmoo.example("recycler").periods
    ('Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun')
    """
    require_choice("example", name, _NAMES)
    return load_scenario(_FOLDER / f"{name}.toml")


def example_prices() -> pd.DataFrame:
    """Load the prices of the paper's Table 4, for the "paper-pc" example.

    Returns
    -------
    pandas.DataFrame
        A price list that `evaluate` accepts, with the columns item, grade and price.

    Examples
    --------
    >>> import prfmoo
    >>> prfmoo.example_prices().iloc[0].to_dict()
    {'item': 'PC', 'grade': 'acquisition', 'price': 3.5843}
    """
    return pd.read_csv(_FOLDER / "paper-pc-prices.csv")


def example_history() -> pd.DataFrame:
    """Load invented invoice lines for the "recycler" example.

    Returns
    -------
    pandas.DataFrame
        A history that `fit_demand` accepts, with a row for each invoice line.

    Examples
    --------
    >>> import prfmoo
    >>> prfmoo.example_history()["item"].head(3).tolist()
    ['Pump', 'Charger', 'Motor']
    """
    return pd.read_csv(_HISTORY, parse_dates=["date"])


def save_history(path: Path) -> None:
    """Write the example history to a new CSV file."""
    create_file(
        as_path(path, "path"), lambda temporary: temporary.write_bytes(_HISTORY.read_bytes())
    )
