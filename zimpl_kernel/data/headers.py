"""Finding the header that has a template's names, and with it the sheet and the separator."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.data.data_file import DataFile, open_source
from zimpl_kernel.data.fields import split
from zimpl_kernel.data.file_table import LineSelection, is_name, lines_of, separator_of
from zimpl_kernel.data.files import locate, printable
from zimpl_kernel.data.lines import Lines
from zimpl_kernel.data.number_formats import is_numeral
from zimpl_kernel.diagnostics import Code, ZimplError, near_names
from zimpl_kernel.syntax.templates import written_name

_TOP = 50  # lines in which a header is guessed
_MOST_CANDIDATES = 2000
_MOST_LISTED = 30
_LARGEST_OPENED, _HEAD = 1 << 21, 1 << 16


class Header(NamedTuple):
    """`row` counts from 0, as `skip` does, and `number` is the line's own."""

    file: DataFile
    row: int
    number: int
    fs: str
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell.strip()]

    def columns_named(self, name: str) -> list[int]:
        wanted = folded(name)
        return [at for at, cell in enumerate(self.cells) if cell and folded(cell) == wanted]

    def describe(self) -> str:
        return self.file.describe(self.number)


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().replace("\u2019", "'").split())


def readings(file: DataFile, selection: LineSelection, rows: Ints) -> Iterator[Header]:
    """These lines as headers, with each separator that they may have."""
    counted, given = lines_of(file, selection.comment), separator_of(file, selection.fs)
    for row in rows.tolist():
        line, following = (counted.take(slice(at, at + 1)).joined() for at in (row, row + 1))
        for fs in [given] if given else _separators(line, following):
            cells = split(line, fs).rows(len(line))[0]
            yield Header(file, row, int(counted.numbers[row]), fs, cells)


def _separators(line: bytes, following: bytes) -> list[str]:
    """A single column counts as separated by tabs. Spaces come last, as titles have them too."""
    bare, next_bare = (re.sub(rb'"[^"]*"', b"x", text) for text in (line, following))
    found = [fs for fs in "\t;,|" if fs.encode() in bare]
    is_spaced = len(bare.split()) > 1 and set(found) <= {"\t"}
    is_table = len(next_bare.split()) > 1 and not re.search(rb"[;|]|\D,|,\D", next_bare)
    return (found or ["\t"]) + [" "] * (is_spaced and is_table)


def _rows_with(counted: Lines, names: Sequence[str]) -> Ints:
    """Lines that may have all the names: those with the rarest of their words."""
    words = {word for name in names for word in re.findall(r"\w+", folded(name))}
    if not words:
        return np.arange(min(len(counted), _MOST_CANDIDATES))
    is_ascii = all(name.isascii() for name in names)
    text = counted.text
    if is_ascii:
        # If one of their letters is only at the top, so is the header. That search is quick.
        end, letters = text.find(b"\n", _HEAD) + 1, sorted({*"".join(words)}, key=str.isdigit)
        rest = ((letter.encode(), letter.upper().encode()) for letter in letters)
        if end and any(all(text.find(case, end) < 0 for case in cases) for cases in rest):
            text = text[:end]
        text = text.lower()
    else:
        text = text.decode().casefold().encode()
    top = text[:_HEAD]
    word = min((word.encode() for word in sorted(words)), key=lambda w: (top.count(w), -len(w)))
    found = re.finditer(re.escape(word) + rb"(?![a-z0-9])", text)
    places = [match.start() for match in islice(found, _MOST_CANDIDATES)]
    if is_ascii:
        return np.unique(counted.ends.searchsorted(places))
    numbers = Lines.of(text).ends.searchsorted(places) + 1
    return np.unique(counted.numbers.searchsorted(numbers))


def headers_with(
    files: Sequence[DataFile], selection: LineSelection, names: Sequence[str]
) -> list[Header]:
    """All lines that have the names. `skip` chooses among them, but cannot hide the only one."""
    found = [
        header
        for file in files
        for header in readings(
            file, selection, _rows_with(lines_of(file, selection.comment), names)
        )
        if all(map(header.columns_named, names))
    ]
    found = [header for header in found if header.fs != " "] or found
    return [header for header in found if header.row >= selection.skip] or found[-1:]


def likeliest_header(
    files: Sequence[DataFile], selection: LineSelection, names: Sequence[str] = ()
) -> Header | None:
    """For an error, and for completion."""

    def score(header: Header) -> tuple[float, ...]:
        cells, wanted = list(map(folded, header.filled)), list(map(folded, names))
        near = sum(2 * (name in cells) or bool(near_names(name, cells)) for name in wanted)
        words = sum(map(is_name, cells)) if not any(map(is_numeral, cells[:1])) else 0
        return near * (header.fs != " " or is_spaced), words * (header.fs != " " or is_spaced)

    candidates = []
    for file in files:
        counted = lines_of(file, selection.comment)
        rows = (~counted.made_of(b",;\t \0")).nonzero()[0][:_TOP]
        candidates += [header for header in readings(file, selection, rows) if header.filled]
    is_spaced = not any(header.fs != " " and len(header.cells) > 1 for header in candidates)
    return max(candidates, key=score, default=None)


def column_names(path: Path, sheet: str | int | None) -> list[str]:
    """For completion, which must not wait for a large file, nor for a pipe."""
    with suppress(OSError, ValueError, ZimplError):
        if not (path := locate(path)).is_file():
            return []
        if path.stat().st_size <= _LARGEST_OPENED:
            files = open_source(path).searched(sheet)
        else:
            with path.open("rb") as file:
                files = [DataFile.of_text(file.read(_HEAD).rpartition(b"\n")[0], path)]
        anywhere = LineSelection(None, None, None, 0, None)
        headers = filter(None, (likeliest_header([file], anywhere) for file in files))
        return [cell.strip() for header in headers for cell in header.filled]
    return []


def no_such_column(
    files: Sequence[DataFile], selection: LineSelection, names: Sequence[str]
) -> ZimplError:
    header = likeliest_header(files, selection, names)
    missing = next((name for name in names if not (header and header.columns_named(name))), None)
    message = f"{files[0].path} has no column {written_name(missing or names[0])}"
    if swapped := re.fullmatch(r"([sn])([0-9]+)", missing or ""):
        remedy = f"For a field by its number, write {swapped[2]}{swapped[1]}."
        return ZimplError(Code.TEMPLATE_FIELD, message, remedy=remedy)
    if not header:
        return ZimplError(Code.NO_HEADER, message, details=["It is empty."])
    columns = {folded(cell): printable(written_name(cell.strip()), 60) for cell in header.filled}
    shown = ", ".join([*columns.values()][:_MOST_LISTED]) + ", ..." * (len(columns) > _MOST_LISTED)
    wanted = folded(missing or names[0])
    near = [name for pair in pairwise(names) if (name := folded(" ".join(pair))) in columns]
    near += near_names(wanted, columns, 1) + [name for name in columns if wanted in name]
    remedy = 'Name one of these. If the file has no header, take fields by number: "<1s> 2n".'
    if selection.fs and len(header.cells) == 1:
        remedy = "Leave out fs: the header shows what the separator is."
    elif near:
        remedy = f"Did you mean {columns[near[0]]}?"
    details = [header.describe(), f"Its columns are {shown}."]
    details += [warning.message.capitalize() + "." for warning in header.file.warnings]
    return ZimplError(Code.NO_HEADER, message, None, details, remedy)


def two_headers(first: Header, second: Header) -> ZimplError:
    remedy = (
        f"For the second, add skip {second.row}. For the first, add use with its number of rows.\n"
        "If the header is only repeated, delete that line."
    )
    if first.file is not second.file:
        remedy = f'Choose one: add sheet "{first.file.sheet}" or sheet "{second.file.sheet}".'
    message = "two lines could be the header"
    return ZimplError(
        Code.TWO_HEADERS, message, None, [first.describe(), second.describe()], remedy
    )
