import datetime
import io
import random
import subprocess
import sys
import zipfile
from fractions import Fraction

import openpyxl
import pandas as pd
import pytest
import xlsxwriter

from zimpl_kernel import limits

PRICES = [["town", "price"], ["New York, NY", 0.1], ['3" pipe', 12], ["Ko\u0308ln\nSüd", -1e22]]


def xlsx(sheets, hidden=()):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "yyyy-mm-dd"}) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            sheet.hide() if name in hidden else sheet.activate()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()


def ods(sheets):
    def cell(value):
        if isinstance(value, str):
            lines = "".join(f"<text:p>{line}</text:p>" for line in value.split("\n"))
            return f'<table:table-cell office:value-type="string">{lines}</table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    def table(name, rows):
        body = "".join(f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in rows)
        return f'<table:table table:name="{name}">{body}</table:table>'

    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        tables = "".join(map(table, sheets, sheets.values()))
        archive.writestr(
            "content.xml", f"<office:document-content>{tables}</office:document-content>"
        )
    return file.getvalue()


@pytest.mark.parametrize("sheet", ["Prices", 2])
@pytest.mark.parametrize("save", [xlsx, ods])
def test_a_sheet_by_name_or_number(reading, save, sheet):
    outcome = reading(save({"Notes": [["x"]], "Prices": PRICES}), "<1s> 2n", skip=1, sheet=sheet)
    expected = [("New York, NY", Fraction(1, 10)), ('3" pipe', 12), ("Köln Süd", -(10**22))]
    assert (outcome.rows, outcome.said) == (expected, "")
    assert outcome.records.describe(1) == 'd.csv, sheet "Prices", row 3: "3"" pipe",12'


def test_the_first_visible_sheet_is_the_default(reading):
    assert reading(xlsx({"Old": [[1]], "New": [[2]]}, hidden=["Old"]), "1n").rows == [2]


@pytest.mark.parametrize("skip", [1, 2])
def test_fields_are_columns_from_a(reading, skip):
    rows = [[], [None, "k", "v"], [None, "a", 1], [], [None, "b", 2]]
    assert reading(xlsx({"S": rows}), "<2s> 3n", skip=skip).rows == [("a", 1), ("b", 2)]


def test_cells_as_strings(reading):
    row = [7, True, datetime.date(2024, 3, 1), datetime.time(8, 15), " a\xa0"]
    assert reading(xlsx({"S": [row]}), "s+").rows == ["7", "TRUE", "2024-03-01", "08:15", "a"]


def test_short_rows_in_a_stream(reading):
    assert reading(xlsx({"S": [[1, 2, 3], [4]]}), "n+").rows == [1, 2, 3, 4]


def test_an_empty_sheet(reading):
    assert reading(xlsx({"S": []}), "<1s>").rows == []


@pytest.mark.parametrize(
    ("options", "number", "words"),
    [
        ({"sheet": "prices"}, 1205, 'Did you mean "Prices"?'),
        ({"sheet": 0}, 1205, '1 "Prices"'),
        ({}, 174, "skip 1"),
    ],
)
def test_errors(reading, options, number, words):
    outcome = reading(xlsx({"Prices": PRICES}), "2n", **options)
    assert outcome.numbers == [number]
    assert words in outcome.said


def test_an_error_on_the_default_sheet_names_another(reading):
    assert 'add sheet "Prices"' in reading(xlsx({"Notes": [["x"]], "Prices": PRICES}), "2n").said


def test_an_empty_cell_in_a_key_warns(reading):
    outcome = reading(xlsx({"S": [["north", 1], [None, 2]]}), "<1s> 2n")
    assert (outcome.rows, outcome.numbers) == ([("north", 1), ("", 2)], [1217])


def test_a_damaged_workbook(reading):
    assert reading(xlsx({"S": PRICES})[:900], "1s").numbers == [1204]


@pytest.mark.parametrize("save", [xlsx, ods])
def test_any_damage_inside_gives_records_or_an_error(reading, save):
    rng, original = random.Random(1), zipfile.ZipFile(io.BytesIO(save({"S": PRICES})))
    for _ in range(100):
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as archive:
            for name in original.namelist():
                part = bytearray(original.read(name))
                if name.endswith(("sheet1.xml", "content.xml")):
                    part[rng.randrange(len(part))] = rng.choice(b'<>"/09AZ')
                archive.writestr(name, part)
        outcome = reading(file.getvalue(), "<1s> 2n", skip=1)
        assert outcome.rows is not None or outcome.numbers[-1] in (156, 157, 174, 1100, 1204, 1205)


def test_the_limit_on_unpacked_size(reading, monkeypatch):
    content = xlsx({"S": [[1] * 100] * 100})
    monkeypatch.setitem(limits._changed, "file_size", 2 * len(content))
    assert reading(content, "1n").numbers == [1100]


def with_cells(cells):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, value in {"A1": "k", "B1": "v", "A2": "a", "B2": 1, "A3": "b", **cells}.items():
        book.active[name] = value
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(("cell", "words"), [("#N/A", "missing value"), ("=B2*2", "save it again")])
def test_an_error_or_a_formula_without_result_is_not_an_empty_cell(reading, cell, words):
    outcome = reading(with_cells({"B3": cell}), "<k> v")
    assert outcome.numbers == [174]
    assert " in B3" in outcome.said and words in outcome.said


@pytest.mark.parametrize("far", ["XFD5000", "XFD1048575", "XFD1", "D1048576"])
def test_a_far_cell_does_no_harm(reading, far):
    content = with_cells({"B3": 2, far: "x"})
    assert reading(content, "<k> v").rows == [("a", 1), ("b", 2)]
    assert reading(content, "<1s> 2n", skip=1, use=2).rows == [("a", 1), ("b", 2)]


def test_cells_keep_their_places_beside_a_far_one(reading):
    content = with_cells({"XFA70000": "t", "XFC70000": "u", "XFA70002": "c", "XFC70002": "?"})
    assert 'is "?" in XFC70002' in reading(content, "<t> u").said


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on memory")
def test_a_far_cell_under_a_memory_cap(tmp_path):
    (tmp_path / "d.xlsx").write_bytes(with_cells({"B3": 2, "XFD5000": "x"}))
    script = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (3 << 29, 3 << 29))
from zimpl_kernel import Session
Session().run('do print card({ read "d.xlsx" as "<k>" });')"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.stdout == b"2\n", done.stderr


def edited(content, old, new):
    original, file = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name in original.namelist():
            archive.writestr(name, original.read(name).replace(old, new))
    return file.getvalue()


def test_a_far_cell_of_an_ods_file_is_named(reading):
    far = (
        b'<table:table-row table:number-rows-repeated="4998"><table:table-cell/></table:table-row>'
        b'<table:table-row><table:table-cell table:number-columns-repeated="16383"/>'
        b'<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
    )
    outcome = reading(edited(ods({"S": [[1]]}), b"</table:table>", far + b"</table:table>"), "1n")
    assert outcome.numbers == [1204]
    assert "XFD5000" in outcome.said


def test_cells_merged_down_a_column_share_their_value(reading):
    rows, file = [("a", 1, 5, 1), ("a", 1, 6, 2), ("a", 2, 5, 3), ("b", 2, 5, 4)], io.BytesIO()
    pd.DataFrame(rows, columns=[*"kmnv"]).set_index([*"kmn"]).to_excel(file)
    assert reading(file.getvalue(), "<k,m,n> v").rows == rows
    assert reading(None, "<v> m").rows == [(1, 1), (2, 1), (3, 2), (4, 2)]


def test_an_error_cell_of_an_ods_file(reading):
    cell = (
        b'office:value-type="string" office:string-value="" calcext:value-type="error"><text:p>#N/A'
    )
    content = edited(
        ods({"S": [["k", "v"], ["a", "?"]]}), b'office:value-type="string"><text:p>?', cell
    )
    assert 'is "#N/A" in B2' in reading(content, "<k> v").said
