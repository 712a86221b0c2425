"""OPB and QUBO files."""

import re
from itertools import product

import pytest

from tests.formats.files import scip, write

KNAPSACK = """
var x[{ "a;", "b", "c" }] binary; var forced integer >= 1 <= 1;
maximize o: 3 * x["a;"] + 2.5 * x["b"]^3 + 4 * x["a;"] * x["b"] * x["c"] + x["c"] - forced + 2;
subto weight: 1/4 <= x["a;"] / 2 + x["b"] / 3 + x["c"] / 4 <= 0.9;
subto trivial: x["b"]^2 - x["b"] <= 1;
subto pair: x["a;"] * x["b"] + x["c"] == 1;
"""


@pytest.mark.parametrize("fixed", [False, True])
def test_opb_has_whole_numbers_and_the_same_optimum(tmp_path, fixed):
    written = write(tmp_path, KNAPSACK, "opb", fixed=fixed)
    assert scip(written.path) == -2 * 6.5
    assert "negated" in written.notes[0]
    assert "multiplied by 2" in written.notes[1]
    assert written.text.startswith("* #variable= 5 #constraint= 6\n")
    name = r"x\d+" if fixed else r"[^\s;^]+"
    line = rf"(min: )?([+-]\d+ ({name} )+)+(>?= -?\d+ )?;"
    assert [own for own in written.lines if not re.fullmatch(line, own)] == []


QUADRATIC = """
var idle; var x[{ 1 .. 3 }] binary;
maximize o: 3 * x[1] + 2 * x[3] * x[1] - 5 * x[2] * x[3] + x[2]^2 + 4 * x[2] + 7;
"""


def test_qubo_layout(tmp_path):
    written = write(tmp_path, QUADRATIC, "q")
    assert written.lines == ["4 4", "2 2 -3", "2 4 -1", "3 3 -5", "3 4 2.5"]
    assert "# ObjectiveOffset -7\n" in written.text
    assert "# Column 2 x[1]\n" in written.text
    assert [(number + 1, full) for number, _, full in written.table("v")][0] == (2, "x#1")
    lines = write(tmp_path, QUADRATIC, "q0cp").lines
    assert [own for own in lines if own[0] != "c"] == [
        "p 4 4",
        "1 1 -3",
        "1 3 -1",
        "2 2 -5",
        "2 3 2.5",
    ]


def test_qubo_with_penalties_has_the_constrained_optimum(tmp_path):
    model = """var x[{ 1 .. 3 }] binary; maximize o: sum <i> in { 1 .. 3 }: i * x[i] + 1;
    subto few: sum <i> in { 1 .. 3 }: x[i] <= 2, qubo, penalty2;"""
    written = write(tmp_path, model, "q0")
    (count, _), *entries = (line.split() for line in written.lines)
    offset = float(re.search(r"ObjectiveOffset (\S+)", written.text)[1])

    def value(x):
        return sum(float(q) * x[int(i)] * x[int(j)] * (1 + (i != j)) for i, j, q in entries)

    best = min(product((0, 1), repeat=int(count)), key=value)
    assert value(best) + offset == -6
    chosen = {full for number, _, full in written.table("v") if best[number] and "@" not in full}
    assert chosen == {"x#2", "x#3"}


def test_an_empty_qubo_is_written_with_a_warning(tmp_path):
    assert [own.number for own in write(tmp_path, "var b binary;", "q").warnings] == [603]
