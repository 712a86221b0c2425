"""What the files look like, where scripts and people rely on it."""

import pytest

from tests.formats.files import write

MODEL = """
var x[{ 1, 2 } * { "a b" }] integer >= -3 <= 10 priority 5 startval 1;
var idle; var y >= -infinity; var pinned integer >= 2 <= 2 startval 2; var hint implicit binary;
maximize gain: y / 3 + 2 * x[1,"a b"] + 5;
subto band: -2 <= y - 2.5 * hint + pinned <= 7;
subto gone: y - y <= 1;
subto cut: x[1,"a b"] + x[2,"a b"] <= 3, separate;
subto even: 4 * y + 8 * hint == 3, scale;
sos pair: type2: y + 2 * hint;
"""


def test_lp(tmp_path):
    assert write(tmp_path, MODEL).lines == [
        "Maximize", "gain: +2 x#1$a_b@0 +0.3333333333333333 y +5 __ObjOffset@6",
        "Subject to",
        "band_1R:", "+ pinned -2.5 hint + y <= 7", "band_1L:", "+ pinned -2.5 hint + y >= -2",
        "even_1:", "+ hint +0.5 y = 0.375",
        "Subject to", "User Cuts", "cut_1U:", "+ x#2$a_b@1 + x#1$a_b@0 <= 3",
        "Bounds", "-3 <= x#1$a_b@0 <= 10", "-3 <= x#2$a_b@1 <= 10", "-inf <= y <= +inf",
        "pinned = 2", "0 <= hint <= 1", "__ObjOffset@6 = 1",
        "General", "x#1$a_b@0", "x#2$a_b@1", "pinned",
        "SOS", "pair_1:S2:: hint:2 y:1",
        "End",
    ]  # fmt: skip


def test_hum_is_exact_and_keeps_ranges_whole(tmp_path):
    lines = write(tmp_path, MODEL + "subto root: sqrt(y) <= 10^400;", "hum").lines
    assert 'gain: +2 x[1,"a b"] +1/3 y +5 @@ObjOffset' in lines
    assert "-2 <= + pinned -5/2 hint + y <= 7" in lines
    assert any("+ sqrt(@@" in line for line in lines)
    assert any(line.endswith(f"<= {10**400}") for line in lines)


def test_table(tmp_path):
    written = write(tmp_path, MODEL, "mps")
    assert written.table("v")[:3] == [
        (0, "x#1$a_@0", "x#1$a b"), (1, "x#2$a_@1", "x#2$a b"), (3, "y", "y"),
    ]  # fmt: skip
    assert written.table("c") == [(0, *["band_1"] * 2), (2, *["cut_1"] * 2), (3, *["even_1"] * 2)]
    assert written.table("o") == [(0, "OBJECTIV", "gain")]
    table = (tmp_path / "model.tbl").read_text(encoding="utf-8")
    assert 'zimpl\tv       4\tpinned  \t"pinned"\t2.0000000000000000e+00\n' in table
    assert '"even_1"\t1.2500000000000000e-01\n' in table


@pytest.mark.parametrize(
    ("format", "entries"),
    [
        ("ord", ["x#1$a_b@0 5 1.0000000000e+00", "x#2$a_b@1 5 1.0000000000e+00"]),
        ("mst", ["x#1$a_b@0 1.0000000000e+00", "x#2$a_b@1 1.0000000000e+00",
                 "pinned 2.0000000000e+00"]),
    ],
)  # fmt: skip
def test_priorities_and_start_values(tmp_path, format, entries):
    written = write(tmp_path, MODEL, format, title="my plan")
    assert written.lines == ["NAME my_plan", *entries, "ENDATA"]
    assert not written.warnings


def test_start_values_that_break_rows_are_reported_once_per_statement(tmp_path):
    model = """var n[{ 1 .. 3 }] integer startval 3; var r;
    subto fits: n[1] / 10 <= 0.3;
    subto open: n[1] + r <= 1;
    subto low: forall <i> in { 1 .. 3 }: n[i] <= i;"""
    (warning,) = write(tmp_path, model, "lp", ["mst", "ord"]).warnings
    assert (warning.number, warning.count, warning.span.line) == (215, 2, 4)
    assert "low[1]" in warning.message
    assert not write(tmp_path, model).warnings


@pytest.mark.parametrize(("format", "mark"), [("lp", "\\"), ("mps", "*"), ("opb", "*"), ("q", "#")])
def test_comments_stay_comments(tmp_path, format, mark):
    comments = ["var b\nEnd\r\x00\u2028ü binary;", "x" * 1_000_000]
    model = "var b binary; minimize o: b;"
    written = write(tmp_path, model, format, comments=comments)
    lines, text = written.lines, written.text
    assert f"{mark} var b End" in text
    assert max(map(len, text.splitlines())) <= 80
    assert len(text) < 10_000
    assert lines == write(tmp_path, model, format).lines


@pytest.mark.parametrize("format", ["lp", "mps", "hum", "rlp", "pip", "opb", "q"])
def test_a_model_with_nothing_in_it(tmp_path, format):
    written = write(tmp_path, "param p := 1;", format, ["tbl", "ord", "mst"])
    assert "zimpl" in written.text
    assert written.table("v") == []
