"""A text file, or the sheets of a workbook, as text that a `read` can take lines from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

from zimpl_kernel.data import files, sheets
from zimpl_kernel.data.lines import Lines, declared_separator
from zimpl_kernel.diagnostics import Code, Diagnostic, ZimplError


@dataclass(eq=False)
class DataFile:
    """`text` is UTF-8 and ends with a line end. `sheet_note` is for errors in a workbook.

    `merged` has the field, first line and last line of cells that are merged down a column.
    """

    text: bytes
    path: Path
    fs: str | None
    warnings: list[Diagnostic]
    sheet: str | None = None
    sheet_note: str = ""
    merged: Sequence[tuple[int, int, int]] = ()

    @staticmethod
    def of_text(data: bytes, path: Path) -> DataFile:
        warnings: list[Diagnostic] = []
        text = files.as_utf8(data, path, warnings.append, None)
        text += b"" if text.endswith(b"\n") else b"\n"
        return DataFile(text, path, declared_separator(text), warnings)

    @property
    def is_sheet(self) -> bool:
        return self.sheet is not None

    @cached_property
    def _lines(self) -> Lines:
        return Lines.of(self.text)

    def describe(self, number: int) -> str:
        start, end = self._lines.starts[number - 1], self._lines.ends[number - 1]
        line = self.text[start : min(end, start + 20_000)].decode(errors="ignore")
        if line.startswith("," * 30):
            line = "...," + line.lstrip(",")
        place = f'sheet "{self.sheet}", row' if self.is_sheet else "line"
        return f"{self.path}, {place} {number}: {files.printable(line)}"


class DataSource:
    """A sheet is turned into text when it is first asked for."""

    def __init__(self, data: bytes, path: Path) -> None:
        self.path = path
        self._workbook = sheets.Workbook(data, path) if sheets.is_workbook(data) else None
        self._files = {} if self._workbook else {"": DataFile.of_text(data, path)}

    @property
    def size(self) -> int:
        return sum(len(file.text) for file in self._files.values())

    def file(self, sheet: str | int | None) -> DataFile:
        if not (book := self._workbook):
            if sheet is not None:
                message = f"{self.path} is text, and has no sheets"
                raise ZimplError(Code.NO_SUCH_SHEET, message, remedy="Leave out sheet.")
            return self._files[""]
        name = book.name_of(1 if sheet is None else sheet)
        if name not in self._files:
            note = "Field 1 is column A."
            if len(book.names) > 1 and [name] == book.shown[:1]:
                other = next(other for other in book.names if other != name)
                note += f' This is the first sheet; to read another, add sheet "{other}".'
            text, merged = book.text(name)
            self._files[name] = DataFile(text, self.path, ",", [], name, note, merged)
        return self._files[name]

    def searched(self, sheet: str | int | None) -> list[DataFile]:
        """Where a header is looked for: in the sheet, or else in all that are visible."""
        if not (book := self._workbook) or sheet is not None:
            return [self.file(sheet)]
        return [self.file(k) for k, name in enumerate(book.shown, 1) if name not in book.charts]


def open_source(path: Path) -> DataSource:
    """The last one is kept, since a model commonly reads a file once for each column."""
    version = files.fingerprint(path)
    # A pipe, say, has no content that is known beforehand.
    return kept_source(path, version if isinstance(version, bytes) else object())


@lru_cache(maxsize=1)
def kept_source(path: Path, version: object) -> DataSource:
    return DataSource(files.read_bytes(path, None), path)
