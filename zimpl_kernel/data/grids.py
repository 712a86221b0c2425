"""The template "table": a grid whose row and column labels are matched to the index set."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from zimpl_kernel import limits
from zimpl_kernel.columns.arrays import Ints, Mask
from zimpl_kernel.columns.column import Column, value_text
from zimpl_kernel.columns.keys import distinct
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.sets import Products, Sets
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.data.data_file import DataFile, DataSource
from zimpl_kernel.data.fields import split
from zimpl_kernel.data.file_table import LineSelection, lines_of, table_below
from zimpl_kernel.data.files import printable
from zimpl_kernel.data.headers import Header, folded, likeliest_header, readings, two_headers
from zimpl_kernel.data.number_formats import is_numeral, read_numbers
from zimpl_kernel.data.read_errors import empty_key
from zimpl_kernel.data.read_warnings import TOTAL
from zimpl_kernel.data.records import ReadRequest, Records
from zimpl_kernel.data.table_body import TableBody
from zimpl_kernel.diagnostics import Code, Warn, ZimplError
from zimpl_kernel.syntax.templates import Template

_LINES_SEARCHED, _ROWS_TRIED = 1000, 6


class _Labels:
    """The values of one component of the index set. Case and padding do not matter."""

    def __init__(self, column: Column) -> None:
        self.column = column = column.take(distinct([column.keys()])[0])
        self.is_number = isinstance(column, Numbers)
        self._known: set[object] = set(
            column.to_floats().tolist()
            if isinstance(column, Numbers)
            else map(folded, column.to_list())
        )

    def matched(self, found: Column) -> Column:
        """Each label as the set spells it, where only one member can be meant."""
        if not isinstance(found, Strings) or not isinstance(self.column, Strings):
            return found
        if np.isin(found.codes, self.column.codes).all():
            return found
        members: dict[str, list[str]] = {}
        for member in self.column.to_list():
            members.setdefault(folded(member), []).append(member)
        spelt = {key: own[0] for key, own in members.items() if len(own) == 1}
        texts, places = found.distinct()
        return Strings.of([spelt.get(folded(text), text) for text in texts]).take(places)

    def __contains__(self, text: str) -> bool:
        if not self.is_number:
            return bool(text) and folded(text) in self._known
        with suppress(ValueError):
            return float(text.replace(",", ".").replace("\u2212", "-")) in self._known
        return False


class _Layout(NamedTuple):
    """The component `across` has the column labels. Row labels start at the field `left`."""

    header: Header
    across: int
    left: int


def read_grid(source: DataSource, request: ReadRequest, template: Template, warn: Warn) -> Records:
    if request.index is None or request.index.dimension < 2:
        remedy = 'For one index, name the columns: "<town> price".'
        message = 'the template "table" is for a parameter with two or more indices'
        raise ZimplError(Code.TEMPLATE_SHAPE, message, remedy=remedy)
    files, selection = source.searched(request.sheet), request.selection
    labels = list(map(_Labels, _components(request.index)))
    header, across, left = _only_layout(files, selection, labels)
    down = [own for k, own in enumerate(labels) if k != across]
    first = left + len(down)
    stop = max(at for at, cell in enumerate(header.cells) if cell in labels[across]) + 1
    while stop < len(header.cells) and header.cells[stop]:
        stop += 1
    table = table_below(header.file, header.row, header.fs, selection)
    body = TableBody(header, table, range(left, stop), warn)
    if body.end < len(table):
        below = selection._replace(skip=int(table.skips[body.end]) - 1)
        for other in _layouts(header.file, below, labels, across):
            raise two_headers(header, other.header)
    body.check_widths(len(header.cells))
    rows = _labelled_rows(body, down[0], left + len(down) - 1, down[-1])
    columns = _labelled_columns(body, rows, labels[across], range(first, stop))
    limits.check("set_size", len(rows) * len(columns), f"the data in {source.path}")
    row_of, column_of = np.divmod(np.arange(len(rows) * len(columns)), max(len(columns), 1))
    picked, filled = body.cells(rows[row_of], columns[column_of])
    row_of, column_of = row_of[filled], column_of[filled]
    used = np.bincount(row_of, minlength=len(rows)) > 0
    keys = [
        _row_labels(body, rows, used, left + k, own, k == len(down) - 1).take(
            used.cumsum()[row_of] - 1
        )
        for k, own in enumerate(down)
    ]
    keys.insert(across, _column_labels(header, columns, labels[across]).take(column_of))
    keys = list(map(_Labels.matched, labels, keys))
    values = body.values(
        picked[filled],
        bool(template.slots[0].is_number),
        'Leave a cell empty if it has no value. For a grid of strings, write "table:s".',
        lambda column: f"the cell under {printable(header.cells[column], 40)}",
    )
    return Records.of(table, rows[row_of], [*keys, values], True)


def _components(index: Sets) -> list[Column]:
    factors = index.factors if isinstance(index, Products) else [index]
    return [column for factor in factors for column in factor.columns()]


def _only_layout(
    files: Sequence[DataFile], selection: LineSelection, labels: Sequence[_Labels]
) -> _Layout:
    """Column labels are the last component, unless only another fits."""
    for across in reversed(range(len(labels))):
        found = [next(_layouts(file, selection, labels, across), None) for file in files]
        if layouts := list(filter(None, found)):
            if len(layouts) > 1:
                raise two_headers(layouts[0].header, layouts[1].header)
            return layouts[0]
    examples = [
        ", ".join(map(value_text, own.column.take(slice(3)).to_list())) or "none"
        for own in (labels[0], labels[-1])
    ]
    details = [f"Row labels should be like {examples[0]}, and column labels like {examples[1]}."]
    if header := likeliest_header(files, selection):
        details.append(header.describe())
    remedy = 'Check the labels. For a grid without labels, write "n+" in place of "table".'
    message = f"{files[0].path} has no grid whose labels are in the index set"
    raise ZimplError(Code.NO_HEADER, message, None, details, remedy)


def _layouts(
    file: DataFile, selection: LineSelection, labels: Sequence[_Labels], across: int
) -> Iterator[_Layout]:
    """Lines that are mostly column labels, above rows that start with a row label."""
    counted, depth = lines_of(file, selection.comment), len(labels) - 1
    rows = (~counted.made_of(b",;\t \0")).nonzero()[0]
    rows = rows[rows >= selection.skip][: _LINES_SEARCHED + _ROWS_TRIED]
    outer = labels[across == 0]
    for header in readings(file, selection, rows[:_LINES_SEARCHED]):
        hits = [at for at, cell in enumerate(header.cells) if cell in labels[across]]
        if not hits:
            continue
        text = counted.take(rows[rows > header.row][:_ROWS_TRIED]).joined()
        for cells in split(text, header.fs).rows(len(text)):
            left = next((at for at, cell in enumerate(cells) if cell in outer), len(cells))
            # Without a corner, the first label stands above the row labels.
            if not left and not hits[0] and len(cells) == len(header.cells) + depth:
                header = header._replace(cells=[""] * depth + header.cells)
                hits = [at + depth for at in hits]
            count = sum(at >= left + depth for at in hits)
            headings = sum(map(bool, header.cells[left + depth :]))
            under = sum(map(is_numeral, cells[left + depth :]))
            is_title = count == 1 and headings < under
            if (
                count
                and left < len(cells)
                and 2 * count + 1 >= max(headings, under)
                and not is_title
            ):
                yield _Layout(header, across, left)
                break


def _labelled_rows(body: TableBody, outer: _Labels, last: int, inner: _Labels) -> Ints:
    """Without a total at the end, and without lines of words that have no label."""
    rows = body.rows

    def is_data(row: int) -> bool:
        cells = body.texts(row)
        if cells[0] in outer or cells[last - body.columns.start] in inner:
            return True
        is_total = any(TOTAL.fullmatch(cell) for cell in cells[: last - body.columns.start + 1])
        return not is_total and any(map(is_numeral, cells[1:]))

    ends = np.unique(np.append(rows[:2], rows[-2:]))
    return np.setdiff1d(rows, [row for row in ends.tolist() if not is_data(row)], True)


def _labelled_columns(body: TableBody, rows: Ints, labels: _Labels, columns: range) -> Ints:
    """A column of numbers must have a label of the set, unless it is a total."""

    def is_data(column: int) -> bool:
        label = body.header.cells[column]
        if label in labels:
            return True
        picked, filled = body.cells(rows, column)
        return not TOTAL.fullmatch(label) and bool(body.numbers(picked[filled]).valid.any())

    return np.array(list(filter(is_data, columns)), np.int64)


def _row_labels(
    body: TableBody, rows: Ints, used: Mask, column: int, labels: _Labels, is_last: bool
) -> Column:
    """Of the `used` rows. As in a pivot table, an outer label holds until the next one."""
    picked, filled = body.cells(rows, column)
    owners = np.arange(len(rows))
    owners = (owners if is_last else np.maximum.accumulate(owners * filled))[used]
    if not filled[owners].all():
        raise empty_key(body.table, int(rows[used][filled[owners].argmin()]), "the row label")
    kept, places = np.unique(owners, return_inverse=True)
    remedy = "The index set has numbers there. Correct the label, or leave out the line."
    return body.values(picked[kept], labels.is_number, remedy, lambda _: "the row label").take(
        places
    )


def _column_labels(header: Header, columns: Ints, labels: _Labels) -> Column:
    texts = [header.cells[column].strip() for column in columns.tolist()]
    if not labels.is_number:
        return Strings.of(texts)
    fields = split("".join(f"{text or '?'}\n" for text in texts).encode(), "\0")
    reading = read_numbers(fields, fields.firsts[:-1], header.fs)
    if not reading.valid.all():
        label = printable(texts[int(reading.valid.argmin())], 40)
        message = f'the column label "{label}" should be a number, as in the index set'
        remedy = "Correct the label, or part that column from the grid by an empty one."
        raise ZimplError(Code.NOT_A_NUMBER, message, None, [header.describe()], remedy)
    return reading.numbers
