"""The tables of a general scenario, as files beside a TOML file."""

import csv
import io
import tomllib

import pytest
import tomli_w
from support import FIXTURES, faults_of

import prfmoo

SOURCE = FIXTURES / "scenario-format-2.toml"
GRID = "Product,Motor,Steel,Foam,Total\nMixer,1,2.25,0.1,3.35\nFan,2,0.75,,2.75\n"
LIST = (
    "product,component,multiplicity\n"
    "Mixer,Motor,1\nMixer,Steel,2.25\nMixer,Foam,0.1\nFan,Motor,2\nFan,Steel,0.75\n"
)
TABLES = {
    "resources": "name,available\nbench,\ntest rig,25\n",
    "products": (
        "name,weight,passive_returns,sorting_yield,sorting_cost,disassembly_cost,scrap_price,"
        "scrap_volume,scrap_elasticity,scrap_intercept,disposal_cost,routing,uses: bench,"
        "returns_per_price,threshold_price,max_price\n"
        "Mixer,4.5,by period,0.8,0.5,4,0.3,400,2,,0.2,,0.25,12,1.5,10\n"
        "Fan,2,50,,0.5,2,,,,0,0.2,fixed,0.1,0,,\n"
    ),
    "contents": GRID,
    "own_yields": "product,component,high_grade_yield,remanufacture_yield\nFan,Motor,0.5,0.4\n",
    "by_period": (
        "item,field,Jan,Feb,Mar\n"
        "bench,available,60,40,60\nMixer,passive_returns,120,90,100\nFan,sorting_yield,0.6,0.6,0.7\n"
    ),
}


@pytest.fixture(scope="module")
def general():
    return prfmoo.load_scenario(SOURCE)


@pytest.fixture
def load(tmp_path):
    """Load the fixture from tables, some of them replaced, or left out with None."""

    def load(periods=None, **replaced):
        data = tomllib.loads(SOURCE.read_text(encoding="utf-8"))
        del data["periods"]
        for name, text in (TABLES | replaced).items():
            if text is not None:
                (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
                data[name] = f"{name}.csv"
        data |= {"periods": periods} if periods else {}
        (tmp_path / "s.toml").write_text(tomli_w.dumps(data), encoding="utf-8")
        return prfmoo.load_scenario(tmp_path / "s.toml")

    return load


def edited(table, old, new):
    assert old in TABLES[table]
    return {table: TABLES[table].replace(old, new)}


def transposed(text):
    return "\n".join(map(",".join, zip(*csv.reader(io.StringIO(text)), strict=True)))


FORMS = {
    "clean": {},
    "a transposed grid": {"contents": transposed(GRID)},
    "a grid with a title and totals": {"contents": f"Teardown\n\n{GRID}Total,3,3,0.1,6.1\n"},
    "a grid without a corner": edited("contents", "Product", ""),
    "units behind names": edited("contents", "Steel", "STEEL (kg)"),
    "decimal commas": {"contents": GRID.replace(",", ";").replace(".", ",")},
    "a list": {"contents": LIST},
    "a list with yields": {
        "contents": LIST.replace(
            "multiplicity", "Qty,high grade yield (%),remanufacture_yield"
        ).replace("Fan,Motor,2", "Fan,Motor,2,50,40%"),
        "own_yields": None,
    },
    "a resource's bare name": edited("products", "uses: bench", "Bench (h)"),
    "uses in words": edited("products", "uses: bench", "Uses Bench"),
    "percent by period": edited(
        "by_period", "sorting_yield,0.6,0.6,0.7", "Sorting yield %,60,60,70"
    ),
    "notes by period": edited("by_period", "Mar\n", "Mar,Notes\n"),
}


@pytest.mark.parametrize("tables", FORMS.values(), ids=FORMS)
def test_tables_read_like_the_scenario_in_one_file(load, general, tables, recwarn):
    assert load(**tables) == general
    assert not recwarn.list


def test_periods_named_in_toml_set_the_order(load):
    assert load(periods=["Mar", "Jan", "Feb"]).products[0].passive_returns == (100, 120, 90)
    assert "but the scenario's are Jan, Feb, Apr" in faults_of(load, ["Jan", "Feb", "Apr"])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            edited("contents", "Foam", "Faom"),
            "row 1, column 4: the scenario has no component 'Faom'",
        ),
        (edited("contents", "Foam", "Foam (PU)"), "no component 'Foam (PU)'. Did you mean 'Foam'?"),
        (edited("contents", "Foam", "Note 10"), "the scenario has no component 'Note 10'"),
        (edited("contents", "Foam", ""), "row 1, column 4: names no component"),
        (edited("contents", "Total", "steel"), "column 5: 'Steel' is there twice"),
        (edited("contents", "2.25", "-2"), "contents.csv, row 2 (Mixer), Steel: -2 is negative"),
        (edited("contents", "Fan,2", "Fan,two"), "row 3 (Fan), Motor: 'two' is not a number"),
        (edited("contents", "Fan,2,0.75,,2.75\n", ""), "row 3 (Fan): is not in"),
        ({"contents": LIST + '"Big\noven",Foam,1\n'}, "row 7 (Big oven, Foam): the scenario has"),
        (edited("contents", "2.25", "65%"), "row 2 (Mixer), Steel: '65%' is a percentage"),
        (edited("contents", "2.25", "2,25"), "row 2: has 6 cells under a header of 5"),
        (edited("contents", "Mixer,1,2.25,0.1,3.35\n", ""), "row 2 (Mixer): is not in"),
        ({"contents": GRID + "Oven,1,2,,3\n"}, "row 4: the scenario has no product 'Oven'"),
        ({"contents": "a,b\n1,2\n"}, "contents.csv: holds no contents"),
        ({"contents": None}, "products.csv: needs a table of contents"),
        ({"contents": LIST + "Fan,steel,1\n"}, "row 7 (Fan, steel): is listed twice"),
        ({"contents": LIST + "Fan,Foam,\n"}, "row 7 (Fan, Foam): multiplicity is missing"),
        ({"contents": LIST + "Fan,Foam,x\n"}, "(Fan, Foam), multiplicity: 'x' is not a number"),
        ({"contents": LIST + ",Foam,1\n"}, "names no product"),
        (
            edited("own_yields", "Motor", "Foam"),
            "row 2 (Fan, Foam): is not in the table of contents",
        ),
        (edited("own_yields", "0.5", "50"), "own_yields.csv, row 2 (Fan, Motor): high_grade_yield"),
        (edited("products", "0.25", "-1"), "row 2 (Mixer), uses.bench: -1 is negative"),
        (edited("products", "4,0.3", "4,x"), "row 2 (Mixer), scrap_price: 'x' is not a number"),
        (edited("by_period", "90", ""), "row 3 (Mixer), passive_returns, Feb: is empty"),
        (edited("by_period", ",100", ""), "row 3 (Mixer), passive_returns, Mar: is empty"),
        (edited("by_period", "90", "-9"), "row 3 (Mixer), passive_returns: in Feb, -9 is negative"),
        (
            edited("products", "by period", "0"),
            "products.csv, row 2 (Mixer), passive_returns. Keep",
        ),
        (
            edited("products", "1.5", "by period"),
            "threshold_price: says 'by period', but has no row",
        ),
        *(
            ({"by_period": f"{TABLES['by_period']}{row},1,2,3\n"}, message)
            for row, message in {
                "bench,available": "by_period.csv, row 2 (bench), available. Keep one.",
                "Steel,holding_cost": "s.toml, component 2 (Steel), holding_cost. Keep one.",
                "Fan,weight": "row 5 (Fan): weight cannot vary by period",
                "Fan,max_prise": "Did you mean 'max_price'?",
                "Fann,max_price": "the scenario has no item 'Fann'. Did you mean 'Fan'?",
                ",max_price": "row 5: names no item",
            }.items()
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_in_a_table_is_named_once_with_its_place(load, tables, message):
    (fault,) = faults_of(load, **tables).splitlines()
    assert message in fault


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (edited("by_period", "Feb", ""), "row 1, column 4: has figures beneath it, but names no"),
        (edited("by_period", "Feb", "Jan"), "two columns for period Jan"),
        (edited("products", "uses: bench", "uses: bnch"), "uses.bnch: the scenario has no such"),
        ({"products": None}, "product 1 (Mixer), contents: is also given in"),
        ({"by_period": "item,field," + ",".join(map(str, range(121)))}, "121 periods pass"),
        ({"products": "name,weight\n" + "x,1\n" * 201}, "products.csv: 201 products pass"),
    ],
)
def test_a_bad_table_is_refused_with_the_cause(load, tables, message):
    assert message in faults_of(load, **tables)


def test_the_faults_of_all_tables_come_together(load):
    tables = edited("contents", "2.25", "x") | edited("by_period", "40", "")
    tables |= edited("products", "4.5", "-1") | edited("resources", "25", "lots")
    assert len(faults_of(load, **tables).splitlines()) == 4


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (edited("contents", "0.1", "0"), "no product contains 'Foam', and there is no stock"),
        (edited("resources", "25\n", "25\noven,3\n"), "nothing uses 'oven'"),
        (edited("contents", "Steel", "Steel (g)"), "has figures in g, but the scenario's"),
        (edited("contents", "Total\n", "Total\nunit,,lb,lb\n"), "has figures in lb"),
        (edited("by_period", "Mar\n", "Mar,Total\n"), "'Total' is not a field and was left out"),
    ],
)
def test_what_looks_like_a_slip_gives_one_warning(load, tables, message):
    with pytest.warns(prfmoo.PrfmooWarning, match=message) as caught:
        load(**tables)
    assert len(caught) == 1


def test_a_component_in_no_product_may_be_in_stock(load, recwarn):
    scenario = load(contents="product,Steel,Foam\nMixer,1,1\nFan,1,\n", own_yields=None)
    assert scenario.products[1].contents == {"Steel": 1}
    assert not recwarn.list
