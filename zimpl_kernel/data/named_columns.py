"""Templates such as "<town> price", which take columns by their names."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from zimpl_kernel import limits
from zimpl_kernel.columns.arrays import Ints, Mask
from zimpl_kernel.columns.column import Column
from zimpl_kernel.columns.keys import KeyIndex
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.data.cell_text import cell_name
from zimpl_kernel.data.data_file import DataSource
from zimpl_kernel.data.file_table import FileTable, table_below
from zimpl_kernel.data.headers import Header, headers_with, no_such_column, two_headers
from zimpl_kernel.data.number_formats import is_numeral
from zimpl_kernel.data.read_errors import empty_key
from zimpl_kernel.data.read_warnings import is_called_total, is_sum, total_as_data
from zimpl_kernel.data.records import ReadRequest, Records
from zimpl_kernel.data.scanning import bytes_of
from zimpl_kernel.data.table_body import TableBody
from zimpl_kernel.diagnostics import Code, Warn, ZimplError
from zimpl_kernel.syntax.templates import Template, written_name


def read_named(source: DataSource, request: ReadRequest, template: Template, warn: Warn) -> Records:
    files, names = source.searched(request.sheet), [slot.name for slot in template.slots]
    if not (found := headers_with(files, request.selection, names)):
        raise no_such_column(files, request.selection, names)
    header = found[0]
    table = table_below(header.file, header.row, header.fs, request.selection)
    for other in found[1:]:
        if _is_rival(other, header, table, names):
            raise two_headers(header, other)
    columns = [_column_of(header, name) for name in names]
    body = TableBody(header, table, _extent(header, columns), warn)
    body.check_widths(len(header.cells))
    has_keys = len(names) > template.has_value
    rows = _complete_rows(body, template, columns) if has_keys else body.rows
    if is_called_total(table, rows, body.columns):
        if is_sum(table, rows, body.columns):
            rows = rows[:-1]
        else:
            warn(total_as_data(table, int(rows[-1]), "is called a total"))
    all_rows, places = rows, None
    if template.has_value:
        places = body.cells(rows, columns[-1])[1].nonzero()[0]
        rows = rows[places] if len(places) < len(rows) else rows
    limits.check("set_size", len(rows), f"the data in {source.path}")
    picks = [body.cells(rows, column)[0] for column in columns]
    values = [_values(body, request, template, k, picked) for k, picked in enumerate(picks)]
    if not template.has_value:
        kept = _first_rows(table, values, picks)
        rows, values = rows[kept], [column.take(kept) for column in values]
    records = Records.of(table, rows, values, template.has_value)
    return records if has_keys else replace(records, places=places, cells=len(all_rows))


def _is_rival(other: Header, header: Header, table: FileTable, names: Sequence[str]) -> bool:
    """A single name may also be a value in another column."""
    if other.file is not header.file:
        return True
    at = int(table.lines.numbers.searchsorted(other.number))
    if other.number not in table.lines.numbers[at : at + 1]:
        return False
    is_apart = other.number > (table.lines.numbers[at - 1] if at else header.number) + 1
    is_same = other.columns_named(names[0]) == header.columns_named(names[0])
    is_wordy = not any(map(is_numeral, other.cells))
    is_wider = len(other.filled) > len(header.filled)
    return len(set(names)) > 1 or is_same or is_wordy and (is_apart or is_wider)


def _column_of(header: Header, name: str) -> int:
    first, *others = header.columns_named(name)
    if others:
        both = [
            cell_name(header.number, at + 1) if header.file.is_sheet else f"field {at + 1}"
            for at in (first, others[0])
        ]
        message = f"two columns have the name {written_name(name)}: {both[0]} and {both[1]}"
        remedy = 'Rename one of them, or take fields by their numbers, as in "<1s> 2n".'
        raise ZimplError(Code.TWO_HEADERS, message, None, [header.describe()], remedy)
    return first


def _extent(header: Header, columns: Sequence[int]) -> range:
    """A column without a name parts the table from what stands beside it."""
    start, stop = min(columns), max(columns) + 1
    while start and header.cells[start - 1]:
        start -= 1
    while stop < len(header.cells) and header.cells[stop]:
        stop += 1
    return range(start, stop)


def _complete_rows(body: TableBody, template: Template, columns: Sequence[int]) -> Ints:
    """A row has all its keys, or nothing in these columns."""
    rows, count = body.rows, len(columns) - template.has_value
    filled = np.array([body.cells(rows, column)[1] for column in columns])
    is_complete = np.logical_and.reduce(filled[:count])
    is_faulty: Mask = ~is_complete & (filled[-1] if template.has_value else filled.any(axis=0))
    if is_faulty[:1].any() and not filled[0, 0]:  # units under the names
        is_faulty[0] = any(map(is_numeral, body.texts(rows[0])))
    if is_faulty.any():
        at = int(is_faulty.argmax())
        name = template.slots[int(filled[:, at].argmin())].name
        raise empty_key(body.table, int(rows[at]), written_name(name))
    return rows if is_complete.all() else rows[is_complete]


def _values(
    body: TableBody, request: ReadRequest, template: Template, position: int, picked: Ints
) -> Column:
    slot, kinds = template.slots[position], request.index.kinds if request.index else ()
    name, is_number = written_name(slot.name), slot.is_number
    remedy = f"Put in the number, or leave the cell empty. For a column of strings, write {name}:s."
    if is_number is None:
        if template.has_value and position == len(template.slots) - 1:
            is_number = True
        elif len(kinds) == len(template.slots) - 1 > 0:
            is_number = kinds[position] is Numbers
            remedy = "The index set has numbers there. Correct the cell, or leave out the line."
        else:
            is_number = _holds_numbers(body, picked)
    return body.values(picked, is_number, remedy, lambda _: name)


def _holds_numbers(body: TableBody, picked: Ints) -> bool:
    """A leading zero shows codes, such as 01067."""
    fields = body.table.fields
    if not len(picked) or not is_numeral(fields.field(picked[0])):
        return False
    buffer, starts = bytes_of(fields.text), fields.starts[picked]
    is_code = buffer.take(starts[buffer.take(starts) == ord("0")] + 1) - ord("0") < 10
    return not is_code.any() and bool(body.numbers(picked).valid.all())


def _first_rows(table: FileTable, columns: Sequence[Column], picks: Sequence[Ints]) -> Ints:
    """A long table repeats its keys. Both 1.1 and 1.10 stay, so that the set warns of them."""
    rows = np.arange(len(picks[0]))
    if (KeyIndex([column.keys() for column in columns]).first == rows).all():
        return rows
    texts = [table.fields.strings(picked).keys() for picked in picks]
    return np.flatnonzero(KeyIndex(texts).first == rows)
