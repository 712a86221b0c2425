"""The lines of a file that a `read` selects, split into fields."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.data import files, sheets
from zimpl_kernel.data.fields import Fields, separators, split
from zimpl_kernel.data.lines import FILLER, Lines, counted_lines, declared_separator
from zimpl_kernel.data.number_formats import is_numeral
from zimpl_kernel.data.patterns import matcher
from zimpl_kernel.diagnostics import Code, Diagnostic, ZimplError

_LARGEST_KEPT = 1 << 26  # bytes of text; its fields take about five times that


class LineSelection(NamedTuple):
    comment: str | None
    match: str | None
    fs: str | None
    skip: int
    use: int | None


@dataclass
class DataFile:
    """`text` is UTF-8 and ends with a line end. `place` is how a message names one of its lines."""

    text: bytes
    place: str
    fs: str | None
    warnings: list[Diagnostic]
    sheet_note: str = ""

    @property
    def is_sheet(self) -> bool:
        return bool(self.sheet_note)

    @cached_property
    def _lines(self) -> Lines:
        return Lines.of(self.text)

    def describe(self, number: int) -> str:
        start, end = self._lines.starts[number - 1], self._lines.ends[number - 1]
        line = self.text[start : min(end, start + 1000)].decode(errors="ignore")
        return f"{self.place} {number}: {files.printable(line)}"


@dataclass
class FileTable:
    """`skips[row]` is the `skip` that would leave out that row and all above it."""

    file: DataFile
    lines: Lines
    skips: Ints
    above: bytes  # the last line that was skipped
    fs: str | None
    fields: Fields
    warnings: list[Diagnostic]
    decoded: dict[int, Strings] = field(default_factory=dict)  # by field, for the next read

    def __len__(self) -> int:
        return len(self.lines)

    def describe(self, row: int) -> str:
        return self.file.describe(int(self.lines.numbers[row]))

    def rows(self, rows: Ints | slice, fs: str | None) -> list[list[str]]:
        """The fields of a few rows, if `fs` were the separator."""
        return split(self.lines.take(rows).joined(), fs).rows()


def load_table(path: Path, sheet: str | int | None, selection: LineSelection) -> FileTable:
    """The last table is kept, since a model commonly reads a file once for each column."""
    version = files.fingerprint(path)
    if not isinstance(version, bytes):  # a pipe, say, whose content is not known beforehand
        version = object()
    table = _table(path, version, sheet, selection)
    if len(table.file.text) > _LARGEST_KEPT:
        _table.cache_clear()
        _file.cache_clear()
    return table


def _separator(fs: str | None) -> str | None:
    if fs in ("\\t", "tab"):
        return "\t"
    if fs is None or len(fs) == 1 and fs.isascii() and not fs.isalnum() and fs not in '"\0\n\r':
        return fs
    remedy = 'Write one character, such as fs ";", fs "," or fs "|". A tab is fs "\\t".'
    raise ZimplError(Code.BAD_SEPARATOR, f'"{fs}" cannot be the separator', remedy=remedy)


@lru_cache(maxsize=1)
def _file(path: Path, version: object, sheet: str | int | None) -> DataFile:
    data = files.read_bytes(path, None)
    if sheets.is_workbook(data):
        text, name, note = sheets.sheet_text(data, path, sheet)
        return DataFile(text, f'{path}, sheet "{name}", row', ",", [], note)
    if sheet is not None:
        message = f"{path} is text, and has no sheets"
        raise ZimplError(Code.NO_SUCH_SHEET, message, remedy="Leave out sheet.")
    warnings: list[Diagnostic] = []
    text = files.as_utf8(data, path, warnings.append, None)
    text += b"" if text.endswith(b"\n") else b"\n"
    return DataFile(text, f"{path}, line", declared_separator(text), warnings)


@lru_cache(maxsize=1)
def _table(
    path: Path, version: object, sheet: str | int | None, selection: LineSelection
) -> FileTable:
    comment, match, fs, skip, use = selection
    file = _file(path, version, sheet)
    fs = file.fs if file.is_sheet else _separator(fs) or file.fs
    warnings = [*file.warnings]
    test = matcher(match, warnings.append) if match else None
    counted = counted_lines(file.text, comment, test)
    filled = (~counted.made_of(FILLER + b" \t" + separators(fs)[0])).nonzero()[0]
    first = skipped = int(filled.searchsorted(skip))
    if skipped < min(skip, len(filled)):
        # `skip` counts rows of separators, but whoever sees the file as a table may not have.
        rows = split(counted.take(filled[: skip + 5]).joined(), fs).rows()
        header = header_size(rows[skipped:])
        past_header = skipped > 0 and header_size(rows[skipped - 1 :]) == 1
        if header >= skip - skipped:
            first = skip
        elif file.fs and not file.is_sheet and not match and not past_header:
            warnings.append(
                _separator_line_counted(file, int(counted.numbers[filled[first]]), skip)
            )
    used = filled[first:][:use]
    contiguous = len(used) and used[-1] - used[0] == len(used) - 1
    lines = counted.take(slice(used[0], used[-1] + 1) if contiguous else used)
    above = counted.take(filled[:first][-1:]).joined()
    return FileTable(file, lines, used + 1, above, fs, split(lines.joined(), fs), warnings)


def header_size(rows: list[list[str]]) -> int:
    """How many rows of words stand above rows with numbers, the last a name for each column."""
    has_number = [any(map(is_numeral, row)) for row in rows]
    size = has_number.index(True) if any(has_number) else 0
    if not size or not all(has_number[size:]):
        return 0
    columns = zip(rows[size - 1], *rows[size:])
    names = [name for name, *values in columns if all(map(is_numeral, values))]
    return size if names and all(map(is_name, names)) else 0


def is_name(text: str) -> bool:
    """Whether the text could head a column, and does not rather mark a missing value."""
    missing = text.casefold() in ("na", "n/a", "nan", "null", "none", "inf") or text[:1] == "#"
    return any(map(str.isalpha, text)) and not missing


def _separator_line_counted(file: DataFile, number: int, skip: int) -> Diagnostic:
    message = f"skip {skip} counts the line sep={file.fs}, so that the data starts at line {number}"
    remedy = f"If that line is a header, write skip {skip + 1}. Or delete the sep= line."
    return Diagnostic(Code.SEP_LINE_SKIPPED, message, None, [file.describe(number)], remedy)
