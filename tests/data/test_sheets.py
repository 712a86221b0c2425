import datetime
import io
import random
import zipfile
from fractions import Fraction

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
