import contextlib
import csv
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st
from support import (
    AWKWARD_NAMES,
    CRITERIA,
    FIXTURES,
    PAPER_MATRIX,
    PAPER_PRICES,
    PAPER_TOML,
    faults_of,
)

import prfmoo
from prfmoo.tables.export import write_csv
from prfmoo.terms import name_key
from reference.invented import invented_scenario

names = st.one_of(
    st.sampled_from([*AWKWARD_NAMES, "#N/A", "'=x", "-", "+1", "1/3", "TRUE", "a\\b"]),
    st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=12),
)
judgements = st.one_of(st.sampled_from([1, 3, 9, "1/2", "1/7", 0.13]), st.floats(0.12, 9))


@st.composite
def matrices(draw):
    def cell(row, column):  # the first row alone links all criteria
        return draw(judgements if row == 0 else judgements | st.none()) if column > row else None

    return [[cell(row, column) for column in range(7)] for row in range(7)]


@st.composite
def scenarios(draw):
    labels = draw(st.lists(names, min_size=2, max_size=5, unique_by=name_key))
    data = invented_scenario(draw(st.integers(0, 99)), len(labels) - 1, 0.5, 0.5)
    for item, label in zip([data["product"], *data["components"]], labels, strict=True):
        item |= {"name": label, "weight": draw(st.floats(1e-9, 1e9))}
    data |= {"name": draw(names), "currency": draw(names | st.just(""))}
    judged = st.one_of(
        st.fixed_dictionaries({"comparisons": matrices()}),
        st.fixed_dictionaries(
            {"group": st.fixed_dictionaries({"=a/b": matrices(), "é": matrices()})}
        ),
    ).map(lambda source: source | {"criteria": CRITERIA, "method": "eigenvector"})
    data["preferences"] = draw(judged | st.just(data["preferences"]))
    return prfmoo.Scenario.from_dict(data)


@given(scenarios())
def test_a_scenario_reads_back_equal_from_every_format(scenario):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for path in (folder / "s.toml", folder / "s.xlsx"):
            prfmoo.save_scenario(scenario, path)
            assert prfmoo.load_scenario(path) == scenario
        data = scenario.to_dict()
        assert prfmoo.Scenario.from_dict(data) == scenario
        write_csv(pd.DataFrame(data["components"]).astype(object).fillna(""), folder / "parts.csv")
        beside = data | {"components": "parts.csv", "preferences": {"weights": {"revenue": 1}}}
        (folder / "t.toml").write_text(tomli_w.dumps(beside), encoding="utf-8")
        assert prfmoo.load_scenario(folder / "t.toml").components == scenario.components


# Names that a reader might take for a heading, a total, a unit or a marker.
traps = st.sampled_from(
    [
        *("Total", "product", "component", "multiplicity", "item", "field", "Notes", "available"),
        *("by period", "weight", "1", "2", "2027-01-01", '"Q1"', "a.b", "uses: x", "x", "x (kg)"),
        *("a-b", "a b", "RESOURCE", "*"),
    ]
)


class Inventor:
    """Items with any of the fields of format 2."""

    def __init__(self, seed, periods, resources):
        self.random, self.periods, self.resources = np.random.default_rng(seed), periods, resources

    def number(self):
        return float(self.random.choice([1, 0.25, 0.125, self.random.random()]))

    def figure(self):
        varies = self.periods and self.random.random() < 0.3
        return [self.number() for _ in self.periods] if varies else self.number()

    def figures(self, fields):
        return {field: self.figure() for field in fields.split()}

    def some(self, keys, value):
        return {key: value() for key in keys if self.random.random() < 0.6}

    def market(self, grade):
        forms = ["intercept slope", "price", "price volume", "price volume elasticity"]
        return {f"{grade}_{k}": v for k, v in self.figures(self.random.choice(forms)).items()}

    def component(self, name):
        kind = str(self.random.choice(["reusable", "recyclable", "disposable"]))
        part = {"name": name, "kind": kind, "weight": self.number(), "routing": "free"}
        if kind != "disposable":
            part |= self.figures("high_grade_yield preparation_cost holding_cost stock_limit")
            part |= self.market("high_grade") | self.market("scrap")
            part["uses"] = self.some(self.resources, self.number)
        if kind == "reusable":
            part |= self.figures("remanufacture_yield as_is_cost") | self.market("as_is")
            part |= self.some(["high_grade_stock", "as_is_stock"], self.number)
            part["as_is_uses"] = self.some(self.resources, self.number)
        return part | self.figures("disposal_cost")

    def product(self, name):
        product = {
            "name": name,
            "weight": self.number(),
            "uses": self.some(self.resources, self.number),
        }
        product |= self.figures("passive_returns sorting_yield sorting_cost disassembly_cost")
        return product | self.figures("disposal_cost") | self.market("scrap")

    def acquisition(self):
        optional = self.some(["threshold_price", "max_price"], self.figure)
        return self.figures("returns_per_price") | optional

    def contents(self, parts):
        return {
            part["name"]: {"multiplicity": self.number() * int(self.random.integers(3))}
            | self.some([field for field in part if field.endswith("_yield")], self.number)
            for part in parts
            if self.random.random() < 0.7
        }


@st.composite
def general_scenarios(draw):
    def labels(least, most):
        return draw(st.lists(traps | names, min_size=least, max_size=most, unique_by=name_key))

    periods, resources, items = labels(0, 3), labels(0, 2), labels(2, 7)
    resources.sort(key=lambda name: name != "Total")  # last and unused, it is the table's sum
    invent = Inventor(draw(st.integers(0, 999)), periods, resources)
    count = draw(st.integers(1, len(items) - 1))
    parts = [invent.component(name) for name in items[count:]]
    data = {
        "routing": draw(st.sampled_from(["fixed", "free"])),
        "periods": periods or None,
        "resources": [{"name": name, "available": invent.figure()} for name in resources],
        "components": parts,
        "preferences": {"weights": {"revenue": 1}},
    }
    data["requirements"] = [
        {"name": name, "on": "bought", "item": items[0], "at_most": invent.figure()}
        for name in labels(0, 2)
    ]
    if count == 1 and draw(st.booleans()):
        data |= {"product": invent.product(items[0]), "acquisition": invent.acquisition()}
        data["components"] = [part | {"multiplicity": invent.number()} for part in parts]
    else:
        data["products"] = [
            invent.product(name) | invent.acquisition() | {"contents": invent.contents(parts)}
            for name in items[:count]
        ]
    return prfmoo.Scenario.from_dict(data)


@given(general_scenarios())
def test_a_general_scenario_reads_back_equal_from_every_format(scenario):
    assert prfmoo.Scenario.from_dict(scenario.to_dict()) == scenario
    with tempfile.TemporaryDirectory() as name:
        for path in (Path(name, "s.toml"), Path(name, "s.xlsx")):
            prfmoo.save_scenario(scenario, path)
            assert prfmoo.load_scenario(path) == scenario


@pytest.mark.parametrize("suffix", ["toml", "xlsx"])
def test_a_scenario_without_components_reads_back_equal(tmp_path, suffix):
    general = prfmoo.load_scenario(FIXTURES / "scenario-format-2.toml")
    scenario = general.changed({"components": [], "products.*.contents": {}})
    prfmoo.save_scenario(scenario, tmp_path / f"s.{suffix}")
    assert prfmoo.load_scenario(tmp_path / f"s.{suffix}") == scenario


def test_a_template_overwrites_nothing(paper, tmp_path):
    (tmp_path / "mine.toml").write_text("mine")
    assert "exists already" in faults_of(prfmoo.save_scenario, paper, tmp_path / "mine.toml")
    assert (tmp_path / "mine.toml").read_text() == "mine"
    assert ".xlsx or .toml" in faults_of(prfmoo.save_scenario, paper, tmp_path / "a.csv")


def mangled(content, random):
    yield from (content[:end] for end in random.integers(len(content), size=25))
    for _ in range(25):
        damaged = bytearray(content)
        for position in random.integers(len(content), size=3):
            damaged[position] = random.choice(list(b'\x00\xff"\n,;=[]0-e.'))
        yield bytes(damaged)


@pytest.mark.parametrize("kind", ["toml", "xlsx", "matrix", "prices", "summary.json", "plans.csv"])
def test_a_mangled_file_is_read_or_refused_but_never_crashes(paper, result, tmp_path, kind):
    result.save(tmp_path)
    prfmoo.save_scenario(paper, tmp_path / "s.xlsx")
    path = tmp_path / kind
    source, read = {
        "toml": (PAPER_TOML, prfmoo.load_scenario),
        "xlsx": (tmp_path / "s.xlsx", prfmoo.load_scenario),
        "matrix": (PAPER_MATRIX, prfmoo.derive_weights),
        "prices": (PAPER_PRICES, lambda path: prfmoo.evaluate(paper, path)),
    }.get(kind, (path, lambda _: prfmoo.load_result(tmp_path)))
    for content in mangled(source.read_bytes(), np.random.default_rng(0)):
        path.write_bytes(content)
        with contextlib.suppress(prfmoo.InputError):
            read(path)
    for content in (
        b"",
        b" \n",
        b"\x89PNG\r\n\x1a\n\0\0\0",
        b"%PDF-1.4",
        b"PK\x03\x04",
        b"[1]",
        b"\xd0\xcf\x11\xe0",
    ):
        path.write_bytes(content)
        assert kind in faults_of(read, path)
    path.unlink()
    assert faults_of(read, path)
    path.mkdir()
    assert faults_of(read, path)


def test_plans_csv_holds_every_digit(result, tmp_path):
    result.save(tmp_path)
    with (tmp_path / "plans.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["score"]) for row in rows] == result.plans["score"].tolist()
    assert {row["feasible"] for row in rows} <= {"true", "false"}
