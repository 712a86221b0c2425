"""A sheet of a workbook as comma-separated text, one line for each row."""

from __future__ import annotations

import datetime
import unicodedata
from io import BytesIO, StringIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

from zimpl_kernel import limits, progress
from zimpl_kernel.diagnostics import Code, ZimplError, did_you_mean

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BREAKS = str.maketrans("\r\n\0", "   ")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def sheet_text(data: bytes, path: Path, sheet: str | int | None) -> tuple[bytes, str, str]:
    """The text, the sheet's name, and a note for errors. Line 1 is row 1."""
    import csv

    name, names, rows = _cells(data, path, sheet)
    note = "Field 1 is column A."
    if sheet is None and len(names) > 1:
        other = next(other for other in names if other != name)
        note += f' This is the first sheet; to read another, add sheet "{other}".'
    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for number, row in enumerate(rows):
        progress.report(f"reading {path.name}", number / len(rows))
        cells = list(map(_cell_text, row))
        writer.writerow(cells if any(cells) else ["", ""])
    return unicodedata.normalize("NFC", text.getvalue()).encode(), name, note


def _cells(data: bytes, path: Path, sheet: str | int | None) -> tuple[str, list[str], list[Any]]:
    from zipfile import ZipFile

    from python_calamine import CalamineWorkbook

    try:
        if data.startswith(_ZIP):
            size = sum(member.file_size for member in ZipFile(BytesIO(data)).infolist())
            limits.check("file_size", size, f"the file {path}")
        workbook = CalamineWorkbook.from_filelike(BytesIO(data))
        name = _sheet_name(workbook, path, sheet)
        cells = workbook.get_sheet_by_name(name)
        last_row, last_column = cells.end or (0, 0)
        limits.check("set_size", (last_row + 1) * (last_column + 1), f'the sheet "{name}"')
        return name, workbook.sheet_names, cells.to_python(skip_empty_area=False)
    except (ZimplError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as fault:  # a panic in calamine's Rust is not an Exception
        remedy = "Save it as .xlsx, .ods or CSV, without a password. Unpack a .zip first."
        message = f"{path} is not a workbook that can be read"
        raise ZimplError(Code.BAD_WORKBOOK, message, details=[str(fault)], remedy=remedy) from None


def _sheet_name(workbook: CalamineWorkbook, path: Path, sheet: str | int | None) -> str:
    from python_calamine import SheetVisibleEnum

    names, visible = workbook.sheet_names, SheetVisibleEnum.Visible
    shown = [each.name for each in workbook.sheets_metadata if each.visible == visible]
    choices: dict[str | int | None, str] = dict(enumerate(shown, 1))
    choices |= {unicodedata.normalize("NFC", name): name for name in names}
    wanted = 1 if sheet is None else sheet
    if wanted in choices:
        return choices[wanted]
    listing = ", ".join(f'{number} "{name}"' for number, name in enumerate(shown, 1))
    remedy = did_you_mean(f'"{sheet}"', [f'"{name}"' for name in names])
    message = f"{path} has no sheet " + (f'"{sheet}"' if isinstance(sheet, str) else f"{wanted}")
    details = [f"Its sheets are {listing}."]
    raise ZimplError(Code.NO_SUCH_SHEET, message, details=details, remedy=remedy)


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, datetime.time) and not cell.second:
        return f"{cell:%H:%M}"
    return str(cell).translate(_BREAKS).strip()
