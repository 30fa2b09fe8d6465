import pandas as pd
import pytest
from exports import RECYCLER
from lamps import saved, with_warnings

from prfmoo.io.history.read_history import read_history


@pytest.fixture
def read(tmp_path):
    """The history, and the warnings."""

    def read(table, scenario=RECYCLER, columns=None):
        if isinstance(table, pd.DataFrame):
            table = saved(table.to_csv(index=False, float_format="%.6g"), tmp_path, "sales")
        return with_warnings(read_history, table, scenario, columns)

    return read
