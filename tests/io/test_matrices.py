import warnings

import openpyxl
import pytest
from support import faults_of

import prfmoo

WEIGHTS = {"price": 0.6479, "build quality": 0.2299, "speed": 0.1222}
HEADER = ",price,build quality,speed"
ROWS = ["price,1,3,5", "build quality,1/3,1,2", "speed,1/5,1/2,1"]
BARE = ["1,3,5", "0.333333,1,2", "0.2,0.5,1"]
NORMALISED = ["price,0.65,0.67,0.63", "build quality,0.22,0.22,0.25", "speed,0.13,0.11,0.13"]
PAIRS = ["price,build quality,3", "price,speed,5", "build quality,speed,2"]


def beside(left, right, gap=","):
    return [f"{a}{gap}{b}" for a, b in zip(left, right, strict=True)]


def written(folder, lines, suffix=".csv"):
    path = folder / f"matrix{suffix}"
    if suffix == ".csv":
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    else:
        book = openpyxl.Workbook()
        for line in lines:
            cells = line.split(",")
            book.active.append([float(c) if c.replace(".", "").isdigit() else c for c in cells])
        book.save(path)
    return path


def weighed(path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", prfmoo.PrfmooWarning)
        weights = prfmoo.derive_weights(path).weights
    return weights, [str(warning.message) for warning in caught]


CLEAN = {
    "titled": ["Supplier choice,2026", "", HEADER, *ROWS, "", "Agreed in March"],
    "notes": beside([HEADER, *ROWS], ["Why", "margins", "returns", "see price"]),
    "numbered": beside(["No", "1", "2", "3"], [HEADER, *ROWS]),
    "no diagonal": [HEADER, "price,-,3,5", "build quality,,-,2", "speed,,,-"],
    "header only": [HEADER[1:], *BARE],
    "labels only": ROWS,
    "initials": [",P,Q,S", *ROWS],
    "R, numbered rows": [HEADER, *beside("123", BARE)],
    "numbered and named": [",,1,2,3", *beside("123", ROWS)],
    "R, no corner": [HEADER[1:], *ROWS],
    "R, numbered columns": [",V1,V2,V3", *ROWS],
    "R, write.table": [
        '"price" "build quality" "speed"',
        '"price" 1 3 5',
        '"build quality" 0.333333333333333 1 2',
        '"speed" 0.2 0.5 1',
    ],
    "pairs": ["first,second,judgement", *PAIRS],
    "bare pairs": PAIRS,
    **{
        f"pairs under {header}": [
            header,
            "build quality,price,3",
            "speed,price,5",
            "speed,build quality,2",
        ]
        for header in ("second,first,judgement", "Less important,More important,By")
    },
    "numbered pairs": beside("123", PAIRS),
    "figure first": ["3,price,build quality", "5,price,speed", "2,build quality,speed"],
    "figure between": ["price,3,build quality", "price,5,speed", "speed,1/2,build quality"],
    "pairs and a winner": [
        "A,B,more important,by,notes",
        "price,build quality,A,3,sure",
        "speed,price,B,5",
        "speed,build quality,build quality,2",
    ],
}
WITH_WORKINGS = {
    "results": (
        [*beside([HEADER, *ROWS], ["Priority vector", 0.648, 0.23, 0.122]), "Sum,1.53,4.5,8,1"],
        "rows 2 to 4. The figures in column 5 and row 5",
    ),
    "totals both ways": (
        [*beside([HEADER, *ROWS], ["Total", 9, 3.33, 1.7]), "Total,1.53,4.5,8,14.03"],
        "column 5 and row 5",
    ),
    "totals by another name": (
        [*beside([HEADER, *ROWS], ["Summe", 9, 3.33, 1.7]), "Summe,1.53,4.5,8"],
        "column 5 and row 5",
    ),
    "weights both ways": (
        [*beside([HEADER, *ROWS], ["Weight", 0.648, 0.23, 0.122]), "Weight,0.648,0.23,0.122"],
        "column 5 and row 5",
    ),
    "in German": (
        [*beside([HEADER, *ROWS], ["Gewicht", 0.648, 0.23, 0.122]), "Summe,1.53,4.5,8,1"],
        "column 5 and row 5",
    ),
    "normalised below": ([HEADER, *ROWS, "", HEADER, *NORMALISED, "CR,0.003"], "rows 7 to 10"),
    "normalised above": ([HEADER, *NORMALISED, "", HEADER, *ROWS], "from rows 7 to 9"),
    "normalised beside": (beside([HEADER, *ROWS], [HEADER, *NORMALISED], ",,"), "columns 7 to 9"),
    "normalised adjoining": (
        beside([HEADER, *ROWS], [line.partition(",")[2] for line in (HEADER, *NORMALISED)]),
        "columns 5 to 7",
    ),
    "a second matrix": (
        [HEADER, *ROWS, "", HEADER, "price,1,1,1", "build quality,1,1,1", "speed,1,1,1"],
        "rows 7 to 9 were left out",
    ),
    "AHP-OS": (
        ["Choice,2026.01.05 09:00:00", "3", HEADER[1:], *BARE, "0.648,0.23,0.122", "3.004,0.004"],
        "rows 4 to 6. The figures in rows 7 to 8",
    ),
    "weights listed below": (
        [HEADER[1:], *BARE, "", "price,0.648", "build quality,0.23", "speed,0.122"],
        "rows 6 to 8",
    ),
}


@pytest.mark.parametrize("layout", CLEAN)
def test_a_clean_layout_is_read_without_a_word(tmp_path, layout):
    assert weighed(written(tmp_path, CLEAN[layout])) == (pytest.approx(WEIGHTS, abs=5e-5), [])


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("layout", WITH_WORKINGS)
def test_workings_are_left_out_and_named(tmp_path, layout, suffix):
    lines, named = WITH_WORKINGS[layout]
    weights, (warning,) = weighed(written(tmp_path, lines, suffix))
    assert weights == pytest.approx(WEIGHTS, abs=5e-5)
    assert named in warning


def test_a_sheet_of_workings_is_left_out_and_named(tmp_path):
    path = written(tmp_path, [HEADER, *NORMALISED], ".xlsx")
    book = openpyxl.load_workbook(path)
    sheet = book.create_sheet("Ours")
    for line in (HEADER, *ROWS):
        sheet.append(line.split(","))
    book.save(path)
    weights, (warning,) = weighed(path)
    assert weights == pytest.approx(WEIGHTS, abs=5e-5)
    assert "only 'Ours' was read, not 'Sheet'" in warning


@pytest.mark.parametrize(
    "lines",
    [
        ["Criterion A,Criterion B,value", "cost,time,3"],
        [",1,2", "1,1,3", "2,1/3,1"],
        [",weight,priority", "weight,1,3", "priority,1/3,1"],
        [",unit.cost,lead.time", "lead time,1/3,1", "unit cost,1,3"],
        ["      cost time", "cost 1.000    3", "time 0.333    1"],
    ],
)
def test_labels_of_any_kind_are_matched(tmp_path, lines):
    weights, warned = weighed(written(tmp_path, lines))
    assert ([*weights.values()], warned) == (pytest.approx([0.75, 0.25]), [])


@pytest.mark.parametrize(
    ("rows", "ratio"),
    [
        (["a,1.00,4.90,6.80", "b,0.20,1.00,1.41", "c,0.15,0.71,1.00"], 4.9),
        (["a,1.0,1.2,2.2", "b,0.9,1.0,1.9", "c,0.5,0.5,1.0"], 1.2),
    ],
)
def test_a_groups_rounded_means_are_taken_by_the_larger_cell(tmp_path, rows, ratio):
    assert prfmoo.derive_weights(written(tmp_path, [",a,b,c", *rows])).matrix[0][1] == ratio


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([",a,b,c", "a,1,4.50,6.80", "b,0.20,1,1.41", "c,0.15,0.71,1"], "4.5 contradicts"),
        (BARE, "row 1: the matrix that starts here does not name its 3 criteria"),
        (["Our matrix", *BARE], "does not name its 3 criteria"),
        ([HEADER[1:], *BARE[:2]], "the column 'speed' has no row"),
        ([HEADER, *ROWS[:2], "", HEADER, *NORMALISED], "the column 'speed' has no row"),
        ([HEADER, *ROWS[:2], "sped,0.23,0.61,1"], "Did you mean 'speed'?"),
        ([HEADER, *ROWS, "speed,1/7,1/2,1"], "'speed' heads two rows"),
        ([HEADER, *ROWS, "service,1/7,1/2,1"], "'service' is not among the columns"),
        ([HEADER, *ROWS[:2], "speed,1/5,1/2,2", "", HEADER, *ROWS], "2 must be 1"),
        ([*PAIRS, "price,speed,7"], "row 4: repeats the pair of row 2"),
        ([*PAIRS, "speed,price,5"], "contradicts"),
        (["price,build quality,3", "speed,price,x", PAIRS[2]], "'x' is not a number"),
        (beside(PAIRS, "422"), "2 columns of figures"),
        (beside(PAIRS, ["less", "more", "more"]), "'less' does not say which"),
        (["item,grade,price", "PC,scrap,3", "PC,as_is,5"], "holds no matrix"),
    ],
)
def test_what_cannot_be_read_safely_is_refused_with_the_cause(tmp_path, lines, cause):
    assert cause in faults_of(prfmoo.derive_weights, written(tmp_path, lines))


def test_a_scenario_in_toml_is_not_read_as_a_table(tmp_path, paper):
    prfmoo.save_scenario(paper, path := tmp_path / "paper.toml")
    assert "is no table" in faults_of(prfmoo.derive_weights, path)
