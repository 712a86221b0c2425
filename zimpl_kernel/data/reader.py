"""The `read` statement: a file and a template to columns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from zimpl_kernel import limits
from zimpl_kernel.columns.arrays import Ints, owners_of
from zimpl_kernel.columns.column import Column, number_text
from zimpl_kernel.columns.numbers import Rational
from zimpl_kernel.data.file_table import FileTable, LineSelection, load_table
from zimpl_kernel.data.files import locate
from zimpl_kernel.data.number_formats import read_numbers
from zimpl_kernel.data.read_errors import not_a_number, too_few_fields
from zimpl_kernel.data.read_warnings import read_warnings
from zimpl_kernel.data.scanning import QUOTE, bytes_of
from zimpl_kernel.data.templates import Purpose, Template, parse_template
from zimpl_kernel.diagnostics import Code, Diagnostic, Span, Warn, ZimplError, placed


@dataclass
class ReadRequest:
    path: str
    template: str
    span: Span
    skip: int = 0
    use: int | None = None
    match: str | None = None
    comment: str | None = None
    fs: str | None = None
    sheet: str | int | None = None


@dataclass
class Records:
    """In file order, duplicates kept. `describe(row)` gives a record's file, line and text."""

    keys: list[Column]
    values: Column | None
    path: Path
    describe: Callable[[int], str]


def read(request: ReadRequest, purpose: Purpose, warn: Warn) -> Records:
    def warn_here(warning: Diagnostic) -> None:
        warn(replace(warning, span=request.span))

    path = locate(Path(request.path))
    selection = LineSelection(request.comment, request.match, request.fs, request.skip, request.use)
    try:
        template = parse_template(request.template, purpose)
        table = load_table(path, request.sheet, selection)
        for warning in table.warnings:
            warn_here(warning)
        picks, rows = (_stream if template.is_stream else _picks)(table, template)
        limits.check("set_size", len(rows), f"the data in {path}")
        columns = _columns(table, template, picks, rows, warn_here)
        for warning in read_warnings(table, template):
            warn_here(warning)
    except ZimplError as error:
        raise placed(error, request.span) from None
    values = columns.pop() if template.has_value else None
    file, numbers = table.file, table.lines.numbers
    return Records(columns, values, path, lambda row: file.describe(int(numbers[rows[row]])))


def _picks(table: FileTable, template: Template) -> tuple[list[Ints], Ints]:
    """For each slot its fields, down to the first line that lacks it; and each record's row."""
    picks = []
    for slot in template.slots:
        complete = np.append(table.fields.widths > slot.field, False).argmin()
        picks.append(table.fields.firsts[:complete] + slot.field)
    return picks, np.arange(len(table))


def _stream(table: FileTable, template: Template) -> tuple[list[Ints], Ints]:
    """All fields and their rows, without the empty ones that pad a short row."""
    fields = table.fields
    picked, rows = np.arange(len(fields.starts)), owners_of(fields.widths)
    filled = (fields.starts < fields.ends) | (bytes_of(fields.text).take(fields.ends) == QUOTE)
    # Among the values of a parameter, an empty string holds its place.
    if filled.all() or template.has_value and not template.slots[0].is_number:
        return [picked], rows
    filled_before = np.append(0, filled.cumsum())
    kept = filled_before[fields.firsts[rows + 1]] > filled_before[:-1]
    return [picked[kept]], rows[kept]


def _columns(
    table: FileTable, template: Template, picks: list[Ints], rows: Ints, warn: Warn
) -> list[Column]:
    """Raises the error of the first line that does not fit."""
    columns: list[Column] = []
    faults: list[tuple[int, int, int | None]] = []  # row, slot, and the field that is no number
    warnings = []
    for position, (slot, picked) in enumerate(zip(template.slots, picks)):
        if len(picked) < len(rows):
            faults.append((len(picked), position, None))
        if not slot.is_number:
            decoded = {} if template.is_stream else table.decoded
            if slot.field not in decoded:
                decoded[slot.field] = table.fields.strings(picked)
            columns.append(decoded[slot.field])
            continue
        reading = read_numbers(table.fields, picked, table.fs)
        columns.append(reading.numbers)
        if not reading.valid.all():
            k = reading.valid.argmin()
            faults.append((rows[k], position, picked[k] - table.fields.firsts[rows[k]]))
        elif (at := reading.doubtful) is not None:
            warnings.append(_doubtful_mark(table, rows[at], picked[at], reading.numbers.value(at)))
    if faults:
        row, position, field = min(faults)
        if field is None:
            raise too_few_fields(table, template, row, position)
        raise not_a_number(table, template, row, field)
    for warning in warnings:
        warn(warning)
    return columns


def _doubtful_mark(table: FileTable, row: int, field: int, value: Rational) -> Diagnostic:
    text = table.fields.field(field)
    mark = "comma" if "," in text else "point"
    message = (
        f"{text} is read as {number_text(value)}, but its column does not show "
        f"whether that is a decimal {mark} or a thousands separator"
    )
    remedy = "Save the numbers without thousands separators, and with other than three decimals."
    return Diagnostic(Code.DOUBTFUL_NUMBER, message, None, [table.describe(row)], remedy)
