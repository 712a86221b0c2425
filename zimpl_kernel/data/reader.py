"""The `read` statement: a file and a template to columns."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from zimpl_kernel import limits
from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.columns.column import Column
from zimpl_kernel.data.data_file import DataSource
from zimpl_kernel.data.file_table import FileTable, opened, selected_table
from zimpl_kernel.data.files import locate
from zimpl_kernel.data.grids import read_grid
from zimpl_kernel.data.named_columns import read_named
from zimpl_kernel.data.number_formats import read_numbers
from zimpl_kernel.data.read_errors import not_a_number, too_few_fields
from zimpl_kernel.data.read_warnings import doubtful_mark, read_warnings
from zimpl_kernel.data.records import ReadRequest, Records
from zimpl_kernel.data.streams import stream_fields
from zimpl_kernel.diagnostics import Diagnostic, Warn, ZimplError, placed
from zimpl_kernel.syntax.templates import Purpose, Template, parse_template


def read(request: ReadRequest, purpose: Purpose, warn: Warn) -> Records:
    def warn_here(warning: Diagnostic) -> None:
        warn(replace(warning, span=request.span))

    try:
        template = parse_template(request.template, purpose)
        reader = {"named": read_named, "grid": read_grid}.get(template.form, _read_numbered)
        with opened(locate(Path(request.path))) as source:
            return reader(source, request, template, warn_here)
    except ZimplError as error:
        raise placed(error, request.span) from None


def _read_numbered(
    source: DataSource, request: ReadRequest, template: Template, warn: Warn
) -> Records:
    table = selected_table(source.file(request.sheet), request.selection)
    for warning in table.warnings:
        warn(warning)
    places = cells = None
    if template.is_stream:
        picked, rows, places, cells = stream_fields(table, template, request.index, warn)
        picks = [picked]
    else:
        picks, rows = _picks(table, template)
    limits.check("set_size", len(rows), f"the data in {source.path}")
    columns = _columns(table, template, picks, rows, warn)
    for warning in read_warnings(table, template):
        warn(warning)
    records = Records.of(table, rows, columns, template.has_value)
    return replace(records, places=places, cells=cells)


def _picks(table: FileTable, template: Template) -> tuple[list[Ints], Ints]:
    """For each slot its fields, down to the first line that lacks it; and each record's row."""
    picks = []
    for slot in template.slots:
        complete = np.append(table.fields.widths > slot.field, False).argmin()
        picks.append(table.fields.firsts[:complete] + slot.field)
    return picks, np.arange(len(table))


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
        reading = read_numbers(table.fields, picked, table.fs, table.file.is_sheet)
        columns.append(reading.numbers)
        if not reading.valid.all():
            k = reading.valid.argmin()
            faults.append((rows[k], position, picked[k] - table.fields.firsts[rows[k]]))
        elif (at := reading.doubtful) is not None:
            warnings.append(doubtful_mark(table, rows[at], picked[at], reading.numbers.value(at)))
    if faults:
        row, position, field = min(faults)
        if field is None:
            raise too_few_fields(table, template, row, position)
        raise not_a_number(table, template, row, field)
    for warning in warnings:
        warn(warning)
    return columns
