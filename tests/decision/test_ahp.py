import numpy as np
import pytest
from reproduce_paper import TABLE_3
from support import FIXTURES, PAPER_MATRIX, faults_of

import prfmoo

HOUSE = FIXTURES / "saaty-house.csv"


def matrix_file(folder, text, name="matrix.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def test_table_3_is_reproduced(paper):
    weighting = prfmoo.derive_weights(PAPER_MATRIX)
    assert {name: round(w, 4) for name, w in weighting.weights.items()} == TABLE_3
    assert round(weighting.consistency_ratio, 4) == 0.0931
    assert paper.weights == pytest.approx(weighting.weights)
    assert weighting.notes() == []


def test_saatys_house_is_reproduced_and_found_inconsistent():
    with pytest.warns(prfmoo.PrfmooWarning, match="consistency ratio is 0.169"):
        weighting = prfmoo.derive_weights(HOUSE, method="eigenvector")
    published = [0.173, 0.054, 0.188, 0.018, 0.031, 0.036, 0.167, 0.333]
    assert list(weighting.weights.values()) == pytest.approx(published, abs=6e-4)
    assert weighting.consistency_ratio == pytest.approx((9.669 - 8) / 7 / 1.41, abs=1e-4)
    assert weighting.mends[0][:3] == ("c3", "c7", 6)


def test_the_suggested_values_do_mend_the_matrix():
    weighting = prfmoo.derive_weights(HOUSE, method="eigenvector")
    matrix, names = np.array(weighting.matrix), list(weighting.weights)
    for mend in weighting.mends:
        row, column = names.index(mend.criterion), names.index(mend.against)
        matrix[row, column], matrix[column, row] = mend.suggested, 1 / mend.suggested
    ratio = (np.linalg.eigvals(matrix).real.max() - 8) / 7 / 1.41
    assert ratio <= 0.1
    assert weighting.mends[-1].consistency_ratio == pytest.approx(ratio)


def test_the_geometric_mean_method_takes_row_means(tmp_path):
    path = matrix_file(tmp_path, ",a,b,c\na,1,2,4\nb,,1,4\nc,,,1\n")
    roots = np.cbrt([8, 2, 1 / 16])
    weights = prfmoo.derive_weights(path, method="geometric-mean").weights
    assert list(weights.values()) == pytest.approx(roots / roots.sum())


@pytest.mark.parametrize("method", ["column-mean", "eigenvector", "geometric-mean"])
def test_a_chain_of_judgements_is_completed_and_that_is_said(tmp_path, method):
    path = matrix_file(tmp_path, ",a,b,c\na,1,2,\nb,,1,3\nc,,,1\n")
    with pytest.warns(prfmoo.PrfmooWarning, match="completed: 1 missing judgement.*a against c"):
        weighting = prfmoo.derive_weights(path, method=method)
    assert weighting.weights == pytest.approx({"a": 0.6, "b": 0.3, "c": 0.1})
    assert weighting.consistency_ratio == pytest.approx(0, abs=1e-12)


def test_judgements_that_leave_criteria_apart_are_refused(tmp_path):
    path = matrix_file(tmp_path, ",a,b,c,d\na,1,2,,\nb,,1,,\nc,,,1,3\nd,,,,1\n")
    assert "links c, d to a" in faults_of(prfmoo.derive_weights, path)


def test_a_group_is_merged_by_geometric_mean_whatever_its_order(tmp_path):
    first = matrix_file(tmp_path, ",a,b\na,1,2\nb,,1\n", "sales.csv")
    second = matrix_file(tmp_path, ",B,A\nB,1,1/8\nA,,1\n", "plant.csv")
    group = prfmoo.derive_weights(first, second)
    assert group.weights == pytest.approx({"a": 0.8, "b": 0.2})  # the mean of 2 and 8 is 4
    assert group.people["plant"].weights["a"] == pytest.approx(8 / 9)
    assert [person.consistency_ratio for person in group.people.values()] == [0, 0]
    other = matrix_file(tmp_path, ",a,z\na,1,2\nz,,1\n", "other.csv")
    assert "must compare the same criteria" in faults_of(prfmoo.derive_weights, first, other)


@pytest.mark.parametrize(
    ("forward", "mirror", "ratio"),
    [
        ("3", "0.33", 3),
        ("0.13", "8", 1 / 8),
        ("0.12", "8", 1 / 8),
        ("0.13", "", 1 / 8),
        ("", "0.143", 7),
        ("0.16", "6", 1 / 6),
        ("0.1", "9", 1 / 9),
        ("0.3", "", 0.3),
        ("1 / 3", "n/a", 1 / 3),
        ("=1/5", "5", 1 / 5),
        ("½", "2", 1 / 2),
        ("0 1/4", "4", 1 / 4),
        ("1.5", "0.67", 1.5),
    ],
)
def test_judgements_are_read_as_people_mean_them(tmp_path, forward, mirror, ratio):
    path = matrix_file(tmp_path, f",a,b\na,1,{forward}\nb,{mirror},1\n")
    weights = prfmoo.derive_weights(path).weights
    assert weights["a"] / weights["b"] == pytest.approx(ratio, rel=1e-12)


@pytest.mark.parametrize("pair", ["3 3", "3 1/5", "6 0.2", "4 0.2", "7 0.13", "9 0.12", "1 2"])
def test_contradicting_cells_are_refused_naming_both_criteria(tmp_path, pair):
    path = matrix_file(tmp_path, ",cost,time\ncost,1,{}\ntime,{},1\n".format(*pair.split()))
    message = faults_of(prfmoo.derive_weights, path)
    assert "row 2, cost against time" in message
    assert "given for time against cost" in message


@pytest.mark.parametrize("cell", ["03-Jan", "1-Mar", "3/1/2026", "2026-03-01", "01. Mrz", "46025"])
def test_a_fraction_that_excel_made_a_date_is_explained(tmp_path, cell):
    message = faults_of(prfmoo.derive_weights, matrix_file(tmp_path, f",a,b\na,1,{cell}\nb,3,1\n"))
    assert "date" in message
    assert "=1/3" in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (",a,b\na,1,0\nb,,1\n", "0 is not a judgement"),
        (",a,b\na,1,-3\nb,,1\n", "-3 is not a judgement"),
        (",a,b\na,2,3\nb,,1\n", "2 must be 1"),
        (",a,b\na,1,1/0\nb,,1\n", "'1/0' is not a number"),
        (",a,b,c\na,1,2,3\nb,,1,2\n", "the column 'c' has no row"),
        (",cost,time\ncost,1,2\ntme,1/2,1\n", "Did you mean 'time'?"),
        (",a,b,a\na,1,2,1\nb,,1,\n", "'a' heads two columns"),
        ("item,price\nPC,3\n", "holds no matrix"),
    ],
)
def test_a_bad_matrix_is_refused_with_the_cause(tmp_path, text, cause):
    assert cause in faults_of(prfmoo.derive_weights, matrix_file(tmp_path, text))


def test_a_workbook_is_weighed_by_its_own_method(tmp_path):
    scenario = prfmoo.example("e-bike")
    prfmoo.save_scenario(scenario, tmp_path / "s.xlsx")
    assert prfmoo.derive_weights(tmp_path / "s.xlsx").weights == scenario.weights
    assert (
        prfmoo.derive_weights(tmp_path / "s.xlsx", method="column-mean").weights != scenario.weights
    )


def test_the_labels_may_stand_in_any_column(tmp_path):
    weights = prfmoo.derive_weights(matrix_file(tmp_path, "b,a,\n3,1,a\n1,1/3,b\n")).weights
    assert weights == pytest.approx({"a": 0.75, "b": 0.25})


def test_the_papers_matrix_reads_the_same_with_symbols_in_any_order(tmp_path):
    _, *rows = (line.split(",") for line in PAPER_MATRIX.read_text().splitlines())
    symbols = ["RT", "CD", "CA", "CP", "CH", "CQ", "CS"]
    lines = ["Table 3", "", ";".join(["", *symbols[::-1], "Weights"])]
    lines += [";".join([row[0].replace("_", " ").title(), *row[:0:-1], "0,1"]) for row in rows]
    path = matrix_file(tmp_path, "\n".join([*lines, "Sum;1;2;3;4;5;6;7"]))
    assert prfmoo.derive_weights(path).weights == pytest.approx(TABLE_3, abs=5e-5)
