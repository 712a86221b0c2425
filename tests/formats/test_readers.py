"""Real readers find the model's optimum in our files."""

import pytest

from tests.formats.files import READERS, cbc, cplex, glpk, highs, read_by_highs, scip, write
from zimpl_kernel.columns import chunks

LINEAR = """
set Town := { "St. Ives", "Köln", "a/b|c" };
var open[Town] binary; var count integer >= -3; var debt >= -infinity <= -1;
var level >= -infinity; var pinned >= 2.5 <= 2.5; var idle; var alone integer <= 2;
minimize cost: sum <t> in Town: length(t) * open[t] + count - debt / 4 + level + pinned - alone + 7;
subto some: sum <t> in Town: open[t] >= 2;
subto band: -2 <= level - count <= 5;
subto point: 3 <= pinned - debt / 8 <= 3;
subto cap: count + open["Köln"] <= 40;
"""
BOX = "var x <= 4; var y <= 4; var b binary;\n"
CONSTRUCTS = {
    "linear": (LINEAR, 9.5, READERS),
    "no objective": (BOX + "subto c: x + b >= 1;", 0, READERS),
    "quadratic objective": (
        "var x <= 5; var y <= 5; minimize o: (x - 2)^2 + (y - 3)^2 + x * y; subto c: x + y >= 1;",
        11 / 3,
        [highs, scip, cplex],
    ),
    "quadratic row": (
        BOX + "minimize o: -x - y; subto disc: x^2 + x * y + y^2 <= 12;", -4, [scip, cplex],
    ),
    "only in a product": (
        "var x; var y >= 3; minimize o: x; subto c: y^2 - x <= 0;", 9, [scip, cplex],
    ),
    "sos1": (BOX + "minimize o: -x - 2 * y; subto c: x <= 3; sos s: type1: x + 2 * y + 3 * b;",
             -8, [scip, cplex, cbc]),
    "sos2": (
        "var w[{1..3}] <= 1; minimize o: -3 * w[1] - w[2] - 2 * w[3]; subto c: w[1] <= 5;"
        "sos s: type2: w[1] + 3 * w[3] + 2 * w[2];", -4, [scip, cplex, cbc],
    ),
    "indicator": (
        BOX + "minimize o: -x - y - b;"
        "subto c: vif b == 1 then x <= 1 else x + y == 6.5 end, indicator;", -6.5, [scip, cplex],
    ),
    "lazy": (
        BOX + "minimize o: -x - y - b; subto a: x <= 3; subto c: 1 <= x + y <= 5, checkonly;",
        -6, [scip, cplex, cbc],
    ),
    "only cuts": (BOX + "minimize o: -x - y; subto c: x + y <= 8, separate;", -8, [scip, cplex]),
    "a row before cuts": (
        "var x integer; var y <= 4; minimize o: -x - y; subto c: x <= 3;"
        "subto d: x + y <= 9, separate;", -7, [scip, cplex, cbc],
    ),
    "ranged indicator": (
        "var x <= 9; var b implicit binary; minimize o: -x - 20 * b;"
        "subto d: vif b == 1 then 1 <= x <= 3 end, indicator;", -23, [scip, cplex],
    ),
    "cuts": (
        BOX + "minimize o: -x - y - b; subto a: x + y <= 5; subto c: x + y <= 6, separate;"
        "subto d: 0 <= x + y <= 7, separate, checkonly;", -6, [scip, cplex, cbc],
    ),
}  # fmt: skip


@pytest.mark.parametrize("full_names", [False, True])
@pytest.mark.parametrize("format", ["lp", "mps"])
@pytest.mark.parametrize(
    ("construct", "reader"), [(name, own) for name, case in CONSTRUCTS.items() for own in case[2]]
)
def test_optimum(tmp_path, construct, reader, format, full_names):
    model, optimum, _ = CONSTRUCTS[construct]
    written = write(tmp_path, model, format, full_names=full_names, comments=[model])
    assert reader(written.path) == pytest.approx(optimum, abs=1e-4)


@pytest.mark.parametrize("reader", [highs, scip, cplex])
def test_mps_negates_a_maximised_objective_and_says_so(tmp_path, reader):
    model = "var x <= 9; var y; maximize o: 4 * x - x^2 - y^2 + x * y + 2; subto c: y <= 0;"
    written = write(tmp_path, model, "mps")
    assert reader(written.path) == pytest.approx(-6, abs=1e-4)
    assert "negated" in written.notes[0]
    assert reader(write(tmp_path, model).path) == pytest.approx(6, abs=1e-4)


@pytest.mark.parametrize("format", ["lp", "mps"])
def test_no_digit_is_lost(tmp_path, format):
    model = """
    var x >= 1/7 <= 10^17 + 16; var y >= -sqrt(2);
    minimize o: x / 3 + 1e-7 * y;
    subto a: 0.1 * x + 123456789.123456789 * y >= 2/3;
    """
    found = read_by_highs(write(tmp_path, model, format).path).getLp()
    assert list(found.col_cost_) == [1 / 3, 1e-7]
    assert (found.col_lower_, found.col_upper_[0]) == ([1 / 7, -(2**0.5)], 1e17 + 16)
    assert list(found.a_matrix_.value_) == [0.1, 123456789.123456789]
    assert found.row_lower_ == [2 / 3]


@pytest.mark.parametrize(("lower", "upper"), [(0.1, 0.3), (-1e15, 0.1), (-0.1, 1e15), (-7, -2)])
def test_an_mps_range_keeps_both_limits(tmp_path, lower, upper):
    written = write(tmp_path, f"var x; subto c: {lower} <= x <= {upper};", "mps")
    found = read_by_highs(written.path).getLp()
    assert (found.row_lower_, found.row_upper_) == ([lower], [upper])


def test_fixed_mps_keeps_to_its_columns_and_says_when_it_rounds(tmp_path):
    written = write(tmp_path, LINEAR, "mps", fixed=True, full_names=True, comments=[LINEAR])
    assert glpk(written.path, "--mps") == pytest.approx(9.5)
    assert not written.warnings
    model = "var x <= 123456789012345678; minimize o: -x / 3; subto c: 1e-9 / 7 * x <= 1e-9;"
    written = write(tmp_path, model, "mps", fixed=True)
    assert [warning.number for warning in written.warnings] == [1304]
    assert "    x         OBJECTIV  -.3333333333\n" in written.text
    assert " UP BOUND     x         1.2345679e17\n" in written.text


def test_shuffled_lp_is_the_same_model_and_follows_the_seed(tmp_path):
    texts = [write(tmp_path, LINEAR, "rlp", seed=seed).text for seed in (1, 1, 2)]
    assert texts[0] == texts[1] != texts[2]
    assert scip(tmp_path / "model.rlp") == pytest.approx(9.5)


@pytest.mark.parametrize(
    ("model", "optimum"),
    [
        ("var s <= 10; var t <= 2; maximize o: s * t^2; subto volume: s * s * s <= 27;", 12),
        ("var x <= 90; var y <= 9; maximize o: x + y; subto c: sqrt(x) <= 3; "
         "subto d: pow(y, 1.5) <= 8;", 13),
        ("var x; var y; maximize o: x + y; subto a: x <= 9; subto b: 1 <= x <= 2, separate;"
         "subto c: y <= 3, checkonly;", 5),
    ],
)  # fmt: skip
def test_pip(tmp_path, model, optimum):
    assert scip(write(tmp_path, model, "pip").path) == pytest.approx(optimum, abs=1e-4)


MANY = """
set I := { 1 .. 23 }; set S := { "a", "b c", "a long label that is cut" };
var x[I * S] <= 3; var n[<i> in I] integer >= -i <= i / 2 + i mod 2 / 2; var z binary;
maximize o: sum <i,s> in I * S: i / 7 * x[i,s] + sum <i> in I: n[i] * z + 1;
subto wide: forall <s> in S: 1 <= sum <i> in I: x[i,s] <= length(s);
subto narrow: forall <i> in I: n[i] - i * z + x[i,"a"] <= 1;
subto square: forall <i> in I with i < 4: sum <j> in I with j < 3 * i: n[i] * n[j] <= 500;
sos s: forall <s> in S: type1: sum <i> in I: i * x[i,s];
"""


@pytest.mark.parametrize("format", ["lp", "mps", "hum", "rlp"])
@pytest.mark.parametrize("row_names", ["cn", "cf"])
def test_the_size_of_a_chunk_does_not_show(tmp_path, monkeypatch, format, row_names):
    def contents():
        written = write(tmp_path, MANY, format, ("tbl", "ord"), row_names=row_names)
        return [
            written.path.with_suffix(own).read_bytes() for own in (f".{format}", ".tbl", ".ord")
        ]

    whole = contents()
    monkeypatch.setattr(chunks, "SIZE", 7)
    assert contents() == whole
