"""A sheet of a workbook as comma-separated text, one line for each row."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO, StringIO
from pathlib import Path

from zimpl_kernel import limits, progress
from zimpl_kernel.data.cell_text import cell_text
from zimpl_kernel.diagnostics import Code, ZimplError, did_you_mean

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_WIDEST_PADDING = 256


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


class Workbook:
    """`names` are those of all sheets, and `shown` those of the visible ones."""

    def __init__(self, data: bytes, path: Path) -> None:
        from zipfile import ZipFile

        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        from zimpl_kernel.data.workbook_xml import prepared_ods

        self.path = path
        with self._explained():
            self._archive = archive = ZipFile(BytesIO(data)) if data.startswith(_ZIP) else None
            if archive:
                size = sum(member.file_size for member in archive.infolist())
                limits.check("file_size", size, f"the file {path}")
                data = prepared_ods(archive, path) or data
            self._data, sheets = data, CalamineWorkbook.from_filelike(BytesIO(data)).sheets_metadata
        self.names = [sheet.name for sheet in sheets]
        self.shown = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        self.charts = [sheet.name for sheet in sheets if sheet.typ != SheetTypeEnum.WorkSheet]

    def name_of(self, sheet: str | int) -> str:
        choices: dict[str | int, str] = dict(enumerate(self.shown, 1))
        choices |= {unicodedata.normalize("NFC", name): name for name in self.names}
        if sheet in choices:
            return choices[sheet]
        listing = ", ".join(f'{number} "{name}"' for number, name in enumerate(self.shown, 1))
        remedy = did_you_mean(f'"{sheet}"', [f'"{name}"' for name in self.names])
        wanted = f'"{sheet}"' if isinstance(sheet, str) else sheet
        message, details = f"{self.path} has no sheet {wanted}", [f"Its sheets are {listing}."]
        raise ZimplError(Code.NO_SUCH_SHEET, message, details=details, remedy=remedy)

    def text(self, name: str) -> tuple[bytes, list[tuple[int, int, int]]]:
        """Line 1 is row 1, and field 1 is column A. Also gives `DataFile.merged`."""
        import csv

        from python_calamine import CalamineWorkbook

        from zimpl_kernel.data.workbook_xml import Prepared, prepared_sheet

        with self._explained():
            own = prepared_sheet(self._archive, self.path, name) if self._archive else Prepared()
            book = CalamineWorkbook.from_filelike(BytesIO(own.data or self._data))
            cells = book.get_sheet_by_name(name)
            last_row, last_column = cells.end or (0, 0)
            limits.check("set_size", (last_row + 1) * (last_column + 1), f'the sheet "{name}"')
            rows = cells.to_python(skip_empty_area=False)
            ranges = cells.merged_cell_ranges or ()
        text, done = StringIO(), 0
        writer = csv.writer(text, lineterminator="\n")
        is_spread = own.columns and own.columns[-1] > len(own.columns)
        for number, row in zip(own.rows or range(1, len(rows) + 1), rows):
            progress.report(f"reading {self.path.name}", done / (own.rows or [len(rows)])[-1])
            texts = list(map(cell_text, row))
            text.write(",\n" * (number - done - 1))
            if is_spread:
                texts = _spread(texts, own.columns)
                limits.check("set_size", text.tell(), f'the sheet "{name}"')
            writer.writerow(texts if any(texts) else ["", ""])
            done = number
        merged = [(at, top + 1, end + 1) for (top, at), (end, right) in ranges if at == right]
        return unicodedata.normalize("NFC", text.getvalue()).encode(), merged

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (ZimplError, KeyboardInterrupt, SystemExit, MemoryError):
            raise
        except BaseException as fault:  # a panic in calamine's Rust is not an Exception
            remedy = "Save it as .xlsx, .ods or CSV, without a password. Unpack a .zip first."
            message = f"{self.path} is not a workbook that can be read"
            raise ZimplError(Code.BAD_WORKBOOK, message, None, [str(fault)], remedy) from None


def _spread(texts: list[str], columns: Sequence[int]) -> list[str]:
    """The cells in their own columns. A cell that is far out lengthens only its own row."""
    kept = [(at, text) for at, text in zip(columns, texts) if text or at <= _WIDEST_PADDING]
    row = [""] * (kept[-1][0] if kept else 0)
    for at, text in kept:
        row[at - 1] = text
    return row
