import openpyxl
import pytest
from lamps import PARTS, SETTINGS, saved, with_warnings
from support import FIXTURES

import prfmoo
from prfmoo.io.history.read_history import read_history


@pytest.fixture
def load(tmp_path):
    def load(parts, settings=""):
        text = f'components = "{saved(parts, tmp_path, "parts").name}"\n{settings}{SETTINGS}'
        (tmp_path / "s.toml").write_text(text, encoding="utf-8")
        return prfmoo.load_scenario(tmp_path / "s.toml")

    return load


@pytest.fixture
def lamps(load):
    return load(PARTS)


@pytest.fixture
def profit(lamps, tmp_path):
    def profit(prices, *patch):
        return prfmoo.evaluate(lamps, saved(prices, tmp_path, "list", *patch)).plan["profit"]

    return profit


@pytest.fixture
def general():
    return openpyxl.load_workbook(FIXTURES / "scenario-format-2.xlsx")


@pytest.fixture
def reload(tmp_path):
    return lambda book, *patch: prfmoo.load_scenario(saved(book, tmp_path, "f", *patch))


@pytest.fixture
def read(tmp_path):
    """A history's lines, and the warnings."""

    def read(content, scenario=None):
        history, said = with_warnings(read_history, saved(content, tmp_path, "sales"), scenario)
        return history.lines, said

    return read
