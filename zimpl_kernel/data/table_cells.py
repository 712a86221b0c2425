"""The cells under a header, and their values."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from zimpl_kernel.columns.arrays import Ints, Mask
from zimpl_kernel.columns.column import Column
from zimpl_kernel.data.file_table import FileTable
from zimpl_kernel.data.headers import Header
from zimpl_kernel.data.number_formats import Reading, read_numbers
from zimpl_kernel.data.read_errors import bad_cell
from zimpl_kernel.data.read_warnings import doubtful_mark, open_quote
from zimpl_kernel.diagnostics import Warn


class TableCells:
    """`columns` are the table's own: what stands beside them does not count."""

    def __init__(self, header: Header, table: FileTable, columns: range, warn: Warn) -> None:
        self.header, self.table, self.columns, self._warn = header, table, columns, warn
        for warning in [*table.warnings, *open_quote(table)]:
            warn(warning)
        fields = table.fields
        self._filled = fields.starts < fields.ends
        self._is_full = self._filled.all() and (fields.widths >= columns.stop).all()
        self._counts = np.broadcast_to(len(columns), len(table))
        if not self._is_full:
            self._counts = self._filled_before(columns.stop) - self._filled_before(columns.start)
        self._last_read: tuple[Ints, Reading] | None = None

    @cached_property
    def _before(self) -> Ints:
        """For each field, how many filled ones come before it."""
        return np.append(0, self._filled.cumsum())

    def _filled_before(self, column: int) -> Ints:
        firsts = self.table.fields.firsts
        ends: Ints = np.minimum(firsts[:-1] + column, firsts[1:])
        return self._before[ends]

    def cells(self, rows: Ints, column: Ints | int) -> tuple[Ints, Mask]:
        """Their fields, and which of them are filled."""
        fields, rows = self.table.fields, self._first_of_merged(rows, column)
        picked: Ints = fields.firsts.take(rows) + column
        if self._is_full:
            return picked, np.ones(len(picked), bool)
        return picked, (column < fields.widths[rows]) & self._filled.take(picked, mode="clip")

    def _first_of_merged(self, rows: Ints, column: Ints | int) -> Ints:
        """Cells that are merged down a column all have the value of the first."""
        numbers = self.table.lines.numbers
        merged = [own for own in self.table.file.merged if own[1] > self.header.number]
        if not merged or not len(rows):
            return rows
        at, first, last = np.array(sorted(merged)).T
        height = int(max(numbers[-1], last.max())) + 1
        cells = column * height + numbers[rows]
        which = (at * height + first).searchsorted(cells, "right") - 1
        top = numbers.searchsorted(first[which]).clip(max=len(numbers) - 1)
        is_covered = (which >= 0) & (cells <= (at * height + last)[which])
        return np.where(is_covered & (numbers[top] == first[which]), top, rows)

    def texts(self, row: int) -> list[str]:
        first, last = self.table.fields.firsts[row : row + 2].tolist()
        own = (first + column for column in self.columns)
        return [self.table.fields.field(k) if k < last else "" for k in own]

    def numbers(self, picked: Ints) -> Reading:
        if not self._last_read or self._last_read[0] is not picked:
            table, is_sheet = self.table, self.table.file.is_sheet
            if table.file.merged:  # fields are read in order, and once
                own, places = np.unique(picked, return_inverse=True)
                numbers, valid, doubtful = read_numbers(table.fields, own, table.fs, True, True)
                at = None if doubtful is None else int((places == doubtful).argmax())
                reading = Reading(numbers.take(places), valid[places], at)
            else:
                reading = read_numbers(table.fields, picked, table.fs, is_sheet, True)
            self._last_read = picked, reading
        return self._last_read[1]

    def values(
        self, picked: Ints, is_number: bool, remedy: str, subject: Callable[[int], str]
    ) -> Column:
        """`subject` names a column of the file, and `remedy` is for a cell with a word in it."""
        fields = self.table.fields
        if not is_number:
            return fields.strings(picked)
        reading = self.numbers(picked)
        if not reading.valid.all() or reading.doubtful is not None:
            at = int(reading.valid.argmin()) if reading.doubtful is None else reading.doubtful
            row = int(fields.firsts.searchsorted(picked[at], "right")) - 1
            column = int(picked[at] - fields.firsts[row])
            if reading.doubtful is None:
                raise bad_cell(self.table, row, column, subject(column), remedy)
            self._warn(doubtful_mark(self.table, row, picked[at], reading.numbers.value(at)))
        return reading.numbers
