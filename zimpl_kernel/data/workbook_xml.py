"""Changes to a workbook's XML before calamine reads it.

calamine takes errors such as #N/A for empty cells. It also keeps the whole rectangle that a sheet's
cells span, and ends the process if there is no memory for that.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import reduce
from io import BytesIO
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

from zimpl_kernel import limits
from zimpl_kernel.data.cell_text import cell_name
from zimpl_kernel.diagnostics import Code, ZimplError

NO_RESULT = "#NOT CALCULATED"
_WORKBOOK, _ODS_CONTENT = "xl/workbook.xml", "content.xml"
_FREE_AREA, _AREA_PER_CELL = 1 << 21, 20
_FILLED_CELL = re.compile(rb'(<(?:\w+:)?c\s(?:[^>]*\s)?r=")([A-Za-z]+)(\d+)(?="[^>]*(?<!/)>)')
_NOT_CALCULATED = re.compile(
    rb'(<c r="\w+"(?: s="\d+")?)(?: t="n")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)([\s/][^>]*)?>")
_ODS_REPEATS = re.compile(rb'number-(?:rows|columns)-repeated="(\d+)"')


class Prepared(NamedTuple):
    """If empty rows and columns were taken out, these are the numbers of the others, from 1."""

    data: bytes | None = None
    rows: Sequence[int] = ()
    columns: Sequence[int] = ()


def prepared_ods(archive: ZipFile, path: Path) -> bytes | None:
    """None if there is nothing to change."""
    if _ODS_CONTENT not in archive.namelist():
        return None
    xml = archive.read(_ODS_CONTENT)
    for cells in _ods_sheets(xml):
        _check_area(cells, path)
    if b'value-type="error"' not in xml:
        return None
    xml = re.sub(rb' office:string-value=""| calcext:value-type="error"', b"", xml)
    return _with_member(archive, _ODS_CONTENT, xml)


def prepared_sheet(archive: ZipFile, path: Path, name: str) -> Prepared:
    if _WORKBOOK not in archive.namelist():
        return Prepared()
    member = _member_of(archive, name)
    xml = original = archive.read(member)
    xml = xml.replace(b' t="e"', b' t="str"')
    if b"</f>" in xml:
        xml = _NOT_CALCULATED.sub(rb'\1 t="str"><v>%s</v></c>' % NO_RESULT.encode(), xml)
    if _is_dense(xml):
        return Prepared(None if xml == original else _with_member(archive, member, xml))
    cells = {(int(row), _column(letters)) for _, letters, row in _FILLED_CELL.findall(xml)}
    rows, columns = (sorted({cell[k] for cell in cells}) for k in (0, 1))
    _check_area(list(cells), path, len(rows) * len(columns))
    new_row, new_column = ({old: new for new, old in enumerate(own, 1)} for own in (rows, columns))

    def moved(cell: re.Match[bytes]) -> bytes:
        return cell[1] + cell_name(new_row[int(cell[3])], new_column[_column(cell[2])]).encode()

    return Prepared(_with_member(archive, member, _FILLED_CELL.sub(moved, xml)), rows, columns)


def _member_of(archive: ZipFile, name: str) -> str:
    sheets = ElementTree.fromstring(archive.read(_WORKBOOK)).iterfind(".//{*}sheet")
    sheet = next(sheet for sheet in sheets if sheet.get("name") == name)
    id = next(value for key, value in sheet.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == id)
    wanted = "xl/" + target.lstrip("/").removeprefix("xl/").lower()
    return next(member for member in archive.namelist() if member.lower() == wanted)


def _with_member(archive: ZipFile, member: str, xml: bytes) -> bytes:
    file = BytesIO()
    with ZipFile(file, "w") as copy:
        for other in dict.fromkeys(archive.namelist()):
            copy.writestr(other, xml if other == member else archive.read(other))
    return file.getvalue()


def _column(letters: bytes) -> int:
    return reduce(lambda number, letter: number * 26 + letter % 32, letters, 0)


def _is_dense(xml: bytes) -> bool:
    """From the longest names of cells, since the sheet's own word on its size can be wrong."""
    letters = digits = 1
    while re.search(rb' r="[A-Za-z]{%d}' % (letters + 1), xml):
        letters += 1
    while re.search(rb' r="[A-Za-z]++\d{%d}' % (digits + 1), xml):
        digits += 1
    return bool(26**letters * 10**digits <= _FREE_AREA + 5 * _AREA_PER_CELL * xml.count(b"c>"))


def _ods_sheets(xml: bytes) -> Iterator[list[tuple[int, int]]]:
    """For each sheet, the row and column at which each run of equal filled cells ends."""
    cells: list[tuple[int, int]] = []
    row = column = 0
    for kind, attributes in _ODS_TAG.findall(xml):
        repeats = int(match[1]) if (match := _ODS_REPEATS.search(attributes)) else 1
        if kind == b"table":
            yield cells
            cells, row = [], 0
        elif kind == b"table-row":
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value-type" in attributes:
                cells.append((row, column))
    yield cells


def _check_area(cells: list[tuple[int, int]], path: Path, area: int | None = None) -> None:
    if not cells:
        return
    area = area or max(row for row, _ in cells) * max(column for _, column in cells)
    if area > min(8 * _FREE_AREA + _AREA_PER_CELL * len(cells), limits.get("set_size")):
        far = cell_name(*max(cells, key=lambda cell: cell[0] * cell[1]))
        message = f"a sheet of {path} reaches to the cell {far}, which is too far to read"
        remedy = "If that cell is filled by mistake, delete it. Or save the sheet as CSV."
        raise ZimplError(Code.BAD_WORKBOOK, message, remedy=remedy)
