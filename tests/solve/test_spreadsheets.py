import csv

import openpyxl
import pytest

from tests.solve.models import WORKSHOP, solved
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.solve import spreadsheets
from zimpl_kernel.solve.spreadsheets import write_solution

TRICKY = ["=A1", "+1", "-x", "@sum", "{=A1}", "mailto:me", "007", "Zürich, Süd"]
TRICKY_MODEL = f"""var x[{{{", ".join(f'"{text}"' for text in TRICKY)}}} * {{-1}}] >= -2 <= -2;"""


def lines_of(result, folder):
    write_solution(result, "csv", folder / "out.csv")
    with (folder / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def book_of(result, folder):
    write_solution(result, "xlsx", folder / "out.xlsx")
    return openpyxl.load_workbook(folder / "out.xlsx")


def test_csv_is_one_long_table(tmp_path):
    lines = lines_of(solved(WORKSHOP + "var y >= 1; subto c: y <= 3;"), tmp_path)
    assert list(map(",".join, lines)) == [
        "kind,name,index_1,value,reduced_cost,activity,slack,dual",
        "objective,income,,240.0,,,,",
        "variable,make,stool,6.0,0.0,,,",
        "variable,make,table,4.0,0.0,,,",
        "variable,y,,1.0,0.0,,,",
        "constraint,supply,wood,,,14.0,0.0,10.0",
        "constraint,supply,glue,,,10.0,0.0,10.0",
        "constraint,supply,paint,,,6.0,3.0,0.0",
        "constraint,c,,,,1.0,2.0,0.0",
    ]


def test_a_workbook_has_a_sheet_for_each_indexed_name(tmp_path):
    book = book_of(solved(WORKSHOP + "var y >= 1; var z;"), tmp_path)
    assert book.sheetnames == ["Summary", "make", "Variables", "supply"]
    assert dict(book["Summary"].values)["objective"] == 240
    assert list(book["make"].values)[:2] == [("P", "value", "reduced_cost"), ("stool", 6, 0)]
    assert list(book["Variables"].values)[1:] == [("y", 1, 0), ("z", 0, 0)]


def test_text_stays_text(tmp_path):
    result = solved(TRICKY_MODEL)
    lines = lines_of(result, tmp_path)[2:]
    assert [line[2] for line in lines] == [f"'{text}" for text in TRICKY[:4]] + TRICKY[4:]
    assert lines[0][3:5] == ["-1", "-2.0"]
    cells = book_of(result, tmp_path)["x"]["A"][1:]
    assert [(c.value, c.data_type, c.hyperlink) for c in cells] == [(t, "s", None) for t in TRICKY]


def test_sheet_names_are_short_and_distinct(tmp_path):
    names = ["x", "X", "summary", "history", "a" * 40, "a" * 41]
    text = "".join(f"var {name}[<value> in {{1}}];" for name in names)
    book = book_of(solved(text + "subto x: forall <i> in {1}: x[i] <= 1;"), tmp_path)
    assert book.sheetnames == [
        "Summary", "x", "X (2)", "summary (2)", "history (2)", "a" * 31, "a" * 27 + " (2)", "x (3)",
    ]  # fmt: skip


def test_a_long_table_goes_on_in_further_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheets, "SHEET_ROWS", 3)
    book = book_of(solved("var x[{1..5}];"), tmp_path)
    parts = [[row[0] for row in sheet.values][1:] for sheet in book if "x" in sheet.title]
    assert parts == [[1, 2], [3, 4], [5]]


def test_every_solution_is_written(tmp_path):
    result = solved("var n[{1}] integer <= 5; maximize o: n[1];", solutions=2)
    lines = lines_of(result, tmp_path)
    assert [(line[0], line[-1]) for line in lines if line[2] == "n"] == [("1", "5.0"), ("2", "4.0")]
    assert list(book_of(result, tmp_path)["n"].values)[1:] == [(1, 1, 5), (2, 1, 4)]


@pytest.mark.parametrize(
    ("text", "format", "is_input", "words"),
    [
        ("var x; subto c: x <= -1;", "csv", False, "no solution"),
        ("var x;", "xlsx", True, "input files"),
        (f'var x[{{"{"a" * 40_000}"}}];', "xlsx", False, "longer than a cell"),
    ],
    ids=["infeasible", "input", "long"],
)
def test_a_refusal_leaves_the_file_alone(tmp_path, text, format, is_input, words):
    path = tmp_path / "data"
    path.write_bytes(b"old")
    with pytest.raises(ZimplError, match=words):
        write_solution(solved(text), format, path, [path] * is_input)
    assert path.read_bytes() == b"old"
