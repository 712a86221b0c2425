"""Templates such as "n+", which take every field of every line."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import Ints, Mask, owners_of
from zimpl_kernel.columns.sets import Sets
from zimpl_kernel.data.file_table import FileTable
from zimpl_kernel.data.scanning import QUOTE, bytes_of
from zimpl_kernel.diagnostics import Code, Diagnostic, Warn
from zimpl_kernel.syntax.templates import Template


class Stream(NamedTuple):
    """Fields and their rows. `places` and `cells` are as in `Records`."""

    picked: Ints
    rows: Ints
    places: Ints | None = None
    cells: int | None = None


def stream_fields(table: FileTable, template: Template, index: Sets | None, warn: Warn) -> Stream:
    fields, first = table.fields, template.slots[0].field
    picked, rows = np.arange(len(fields.starts)), owners_of(fields.widths)
    filled = fields.starts < fields.ends
    is_number = template.slots[0].is_number
    if not (is_number and table.fs):
        filled |= bytes_of(fields.text).take(fields.ends) == QUOTE
    if first:
        kept = picked - fields.firsts[rows] >= first
        picked, rows, filled = picked[kept], rows[kept], filled[kept]
    # Among the values of a parameter, an empty string holds its place.
    if template.has_value and not is_number:
        return Stream(picked, rows)
    if index is not None and table.fs and filled.any() and filled.sum() != index.size:
        return _with_gaps(table, Stream(picked, rows), filled, index.size, warn)
    if filled.all() or index is not None and table.fs:
        return Stream(picked[filled], rows[filled])
    # Without the empty fields that pad a short row.
    filled_before = np.append(0, filled.cumsum())
    kept = filled_before[rows.searchsorted(rows, "right")] > filled_before[:-1]
    return Stream(picked[kept], rows[kept])


def _with_gaps(table: FileTable, stream: Stream, filled: Mask, size: int, warn: Warn) -> Stream:
    """The size of the index set shows which of the empty cells hold a place."""
    picked, rows = stream.picked[filled], stream.rows[filled]
    columns = stream.picked - table.fields.firsts[stream.rows]
    own, lines = columns[filled], table.skips - table.skips[0]
    left, right = int(own.min()), int(own.max()) + 1
    inside = (columns >= left) & (columns < right)
    layouts = [(inside.cumsum()[filled] - 1, int(inside.sum())), (filled.nonzero()[0], len(filled))]
    for start, stop in ((left, right), (int(columns.min()), int(columns.max()) + 1)):
        # Rows of separators only are not in the table.
        if lines[-1] >= len(table):
            width = stop - start
            layouts.append((lines[rows] * width + own - start, (int(lines[-1]) + 1) * width))
    places, cells = next((layout for layout in layouts if layout[1] == size), layouts[0])
    if cells <= size or cells == len(picked):
        return Stream(picked, rows, places, cells)
    message = (
        f"empty cells are left out, but neither the {len(picked):,} values nor the {cells:,} cells "
        f"fit the {size:,} indices"
    )
    details = [table.describe(int(stream.rows[(inside & ~filled).argmax()]))]
    remedy = 'Check the index set. For a grid with labels on two sides, read it as "table".'
    warn(Diagnostic(Code.DOUBTFUL_SPLIT, message, None, details, remedy))
    return Stream(picked, rows)
