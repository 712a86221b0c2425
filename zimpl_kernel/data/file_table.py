"""The lines of a file that a `read` selects, split into fields."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.data.data_file import DataFile, DataSource, kept_source, open_source
from zimpl_kernel.data.fields import Fields, separators, split
from zimpl_kernel.data.lines import FILLER, Lines, counted_lines
from zimpl_kernel.data.number_formats import is_numeral
from zimpl_kernel.data.patterns import matcher
from zimpl_kernel.diagnostics import Code, Diagnostic, ZimplError

_LARGEST_KEPT = 1 << 26  # bytes of text; its fields take about five times that
_MOST_MISCOUNTED = 20


class LineSelection(NamedTuple):
    comment: str | None
    match: str | None
    fs: str | None
    skip: int
    use: int | None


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

    def rows(self, rows: Ints | slice, fs: str | None, most: int = 200) -> list[list[str]]:
        """The fields of a few rows, if `fs` were the separator."""
        return split(self.lines.take(rows).joined(), fs).rows(most)


@contextmanager
def opened(path: Path) -> Iterator[DataSource]:
    """Its last table is kept for the next read, unless it is large."""
    source = open_source(path)
    try:
        yield source
    finally:
        if source.size > _LARGEST_KEPT:
            for kept in (kept_source, lines_of, selected_table, table_below):
                kept.cache_clear()


def separator_of(file: DataFile, fs: str | None) -> str | None:
    if file.is_sheet or fs is None:
        return file.fs
    if fs in ("\\t", "tab"):
        return "\t"
    if len(fs) == 1 and fs.isascii() and not fs.isalnum() and fs not in '"\0\n\r':
        return fs
    remedy = 'Write one character, such as fs ";", fs "," or fs "|". A tab is fs "\\t".'
    raise ZimplError(Code.BAD_SEPARATOR, f'"{fs}" cannot be the separator', remedy=remedy)


@lru_cache(maxsize=1)
def lines_of(file: DataFile, comment: str | None) -> Lines:
    return counted_lines(file.text, comment)


def _filled(lines: Lines, fs: str | None) -> Ints:
    return (~lines.made_of(FILLER + b" \t" + separators(fs)[0])).nonzero()[0]


def _table(
    file: DataFile,
    counted: Lines,
    used: Ints,
    above: Lines,
    fs: str | None,
    warnings: list[Diagnostic],
) -> FileTable:
    contiguous = len(used) and used[-1] - used[0] == len(used) - 1
    lines = counted.take(slice(used[0], used[-1] + 1) if contiguous else used)
    text = lines.joined()
    if not text.isascii():  # else it does not matter how the other lines were decoded
        warnings = [*file.warnings, *warnings]
    return FileTable(file, lines, used + 1, above.joined(), fs, split(text, fs), warnings)


@lru_cache(maxsize=1)
def table_below(file: DataFile, header: int, fs: str, selection: LineSelection) -> FileTable:
    """The rows under the `header`, which counts from 0 as `skip` does."""
    warnings: list[Diagnostic] = []
    counted = lines_of(file, selection.comment)
    used = _filled(counted, fs)
    used = used[used >= max(header + 1, selection.skip)]
    if selection.match:
        used = used[counted.take(used).passing(matcher(selection.match, warnings.append))]
    above = counted.take(slice(header, header + 1))
    return _table(file, counted, used[: selection.use], above, fs, warnings)


@lru_cache(maxsize=1)
def selected_table(file: DataFile, selection: LineSelection) -> FileTable:
    comment, match, fs, skip, use = selection
    warnings: list[Diagnostic] = []
    fs, counted = separator_of(file, fs), lines_of(file, comment)
    if match:
        counted = counted.take(counted.passing(matcher(match, warnings.append)))
    filled = _filled(counted, fs)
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
    if not match and use is None:
        warnings += _data_skipped(file, counted, skip, fs)
    above = counted.take(filled[:first][-1:])
    return _table(file, counted, filled[first:][:use], above, fs, warnings)


def _data_skipped(file: DataFile, counted: Lines, skip: int, fs: str | None) -> list[Diagnostic]:
    """Whoever takes `skip` from an editor's line numbers counts empty lines and comments too."""
    meant = int(counted.numbers.searchsorted(skip, "right"))
    if not 0 < skip < len(counted) or meant == skip or skip - meant > _MOST_MISCOUNTED:
        return []
    rows = split(counted.take(slice(max(meant - 2, 0), skip + 1)).joined(), fs).rows()
    shapes = [tuple(map(is_numeral, row)) for row in rows]
    above, data = shapes[: min(meant, 2)], shapes[min(meant, 2) :]
    # Above words only, a header shows by the title above it.
    is_header = not above or (above[-1] != data[0] if any(data[0]) else above[0] != data[0])
    if len(set(data)) > 1 or not is_header or not (above or any(data[0])):
        return []
    message = f"skip {skip} leaves out a line that looks like data"
    remedy = f"skip counts neither empty lines nor comments. If this is data, write skip {meant}."
    details = [file.describe(int(counted.numbers[meant]))]
    return [Diagnostic(Code.DATA_SKIPPED, message, None, details, remedy)]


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
