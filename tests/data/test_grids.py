"""Grids, with labels and without."""

from pathlib import Path

import pytest

from tests.data.test_sheets import xlsx
from tests.support import Recorded
from zimpl_kernel.diagnostics import ZimplError

PLACES = '{"N", "S"} * {"Ulm", "Bad Ems"}'
SQUARE = "{1 .. 3} * {1 .. 3}"
GRID = [["Costs"], [], [None, "plant", "Bad Ems", "Ulm"], [None, "S", 4, 3], [None, "N", 2, 1]]


@pytest.fixture
def values(tmp_path, monkeypatch):
    """The parameter in the order of its index set, or else None; and all that was said."""
    monkeypatch.chdir(tmp_path)

    def run(content, index, how='"table"'):
        Path("d").write_bytes(content if isinstance(content, bytes) else content.encode())
        workspace, pattern = Recorded(), ",".join("ijk"[: index.count("*") + 1])
        try:
            workspace.do(f"""param p[{index}] := read "d" as {how} default 0;
                do forall <{pattern}> in {index}: print p[{pattern}];""")
        except ZimplError as error:
            return None, str(error)
        said = (warning.as_warning() for warning in workspace.warnings if warning.number != 1001)
        return " ".join(workspace.printed), "".join(said)

    return run


@pytest.mark.parametrize(
    ("content", "index", "expected"),
    [
        (",Ulm,Bad Ems\nN,1,2\nS,3,4", PLACES, "1 2 3 4"),
        (
            "Costs to Ulm;;\n;;\nplant;Bad Ems;Ulm\nS;4;3\nN;;1.000,5\n;;\nSource: me;;",
            PLACES,
            "1000.5 0 3 4",
        ),
        ('   Ulm "Bad Ems"\nN    1   2\nS    3   4', PLACES, "1 2 3 4"),
        (",ULM,bad  ems\nn,1,2\nS,3,4", PLACES, "1 2 3 4"),
        ("Ulm,Bad Ems\nN,1,2\nS,3,4", PLACES, "1 2 3 4"),
        (",N,S\nUlm,1,3\nBad Ems,2,4", PLACES, "1 2 3 4"),
        (",name,Ulm,Bad Ems,Total\nN,north,1,2,3\nS,south,3,4,7\nTotal,,4,6,10", PLACES, "1 2 3 4"),
        ("town,Ulm,Bad Ems\nplant,,\nN,1,2\nS,3,4", PLACES, "1 2 3 4"),
        (",Ulm\nS,3", PLACES, "0 0 3 0"),
        (",Ulm,Bad Ems\nN,1,2\nS,3,4\n\nSupply\nplant,t\nN,9", PLACES, "1 2 3 4"),
        (xlsx({"Notes": [["Ulm"]], "Cost": GRID}), PLACES, "1 2 3 4"),
        ("0,2,1\n1,2,1\n2,1,2", "{1, 2} * {1, 2}", "1 2 2 1"),
        ("Week,1\n,1,2\n1,5,6\n2,7,8", "{1, 2} * {1, 2}", "5 6 7 8"),
        (",01,02\n01,5,6", '{"01"} * {"01", "02"}', "5 6"),
        (";0,5;1\na;5;6", '{"a"} * {0.5, 1}', "5 6"),
        (
            "a,b,x,y\nN,1,1,2\n,2,3,4\nS,2,7,8",
            '{"N", "S"} * {1, 2} * {"x", "y"}',
            "1 2 3 4 0 0 7 8",
        ),
    ],
    ids=lambda value: str(value)[:30],
)
def test_labels_are_matched(values, content, index, expected):
    assert values(content, index) == (expected, "")


@pytest.mark.parametrize(
    ("content", "index", "words"),
    [
        (",Ulm,Bad Emss\nN,1,2\nS,3,4", PLACES, 'Did you mean "Bad Ems"?'),
        (",Ulm,Bad Ems\nN,1,2\nW,3,4", PLACES, "line 3"),
        (",Ulm,Bad Ems\nN,1,ask\nS,3,4", PLACES, 'under Bad Ems should be a number, but is "ask"'),
        (",Ulm,Bad Ems\nN,1,2\n,3,4", PLACES, "row label is empty"),
        (",Ulm,Bad Ems\nN,1,2,500\nS,3,4", PLACES, "4 fields"),
        ("1,2\n3,4", PLACES, '"n+"'),
        (",Ulm\nN,1\n\nTimes\n,Ulm\nN,2", PLACES, "two lines could be the header"),
        (xlsx({"May": GRID, "June": GRID}), PLACES, 'sheet "May" or sheet "June"'),
        (",1,2,x\n1,5,6,7", "{1} * {1, 2}", 'label "x" should be a number'),
        (",a\nb,1", '{"b"}', "two or more indices"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_does_not_fit_is_refused(values, content, index, words):
    printed, said = values(content, index)
    assert printed is None
    assert words in said


@pytest.mark.parametrize(
    ("content", "index", "expected", "words"),
    [
        ("1,2,\n,5,6\n7,,9", SQUARE, "1 2 0 0 5 6 7 0 9", ""),
        ("1,2,,\n4,5,6,\n7,8,9,", SQUARE, "1 2 0 4 5 6 7 8 9", ""),
        ("1,2,\n4,5,\n7,8,", SQUARE, "1 2 0 4 5 0 7 8 0", ""),
        ("1,2,3\n,,\n7,8,9", SQUARE, "1 2 3 0 0 0 7 8 9", ""),
        (
            xlsx({"S": [[None, 1, 2], [None, 4, 5, 6], [None, 7, 8, 9]]}),
            SQUARE,
            "1 2 0 4 5 6 7 8 9",
            "",
        ),
        (",1,2\n,,3", "{1 .. 3}", "1 2 3", ""),
        ("1,,3\n4,5,6", SQUARE, "1 0 3 4 5 6 0 0 0", "6 values, but p has 9"),
        ("1,,3\n4,5,6", "{1 .. 4}", "1 3 4 5", "empty cells are left out"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_an_empty_cell_keeps_its_place(values, content, index, expected, words):
    printed, said = values(content, index, '"n+" fs ","')
    assert printed == expected
    assert words in said if words else not said


def test_values_beside_labels_in_order(values):
    assert values(",a,b\nN,1,\nS,3,4", PLACES, '"2n+" skip 1 fs ","') == ("1 0 3 4", "")
