"""What a `read` asks for, and what it gives."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.columns.column import Column
from zimpl_kernel.columns.sets import Sets
from zimpl_kernel.data.file_table import FileTable, LineSelection
from zimpl_kernel.diagnostics import Span


@dataclass
class ReadRequest:
    """`index` is the index set of the parameter that is read."""

    path: str
    template: str
    span: Span
    skip: int = 0
    use: int | None = None
    match: str | None = None
    comment: str | None = None
    fs: str | None = None
    sheet: str | int | None = None
    index: Sets | None = None

    @property
    def selection(self) -> LineSelection:
        return LineSelection(self.comment, self.match, self.fs, self.skip, self.use)


@dataclass
class Records:
    """In file order, duplicates kept. `describe(k)` gives a record's file, line and text.

    Values without keys are dealt out in order. If empty cells hold places among them, `places`
    has the place of each value, and `cells` counts all places.
    """

    keys: list[Column]
    values: Column | None
    describe: Callable[[int], str]
    places: Ints | None = None
    cells: int | None = None

    @staticmethod
    def of(table: FileTable, rows: Ints, columns: list[Column], has_value: bool) -> Records:
        """The value is the last of the columns."""
        file, numbers = table.file, table.lines.numbers
        keys, values = (columns[:-1], columns[-1]) if has_value else (columns, None)
        return Records(keys, values, lambda k: file.describe(int(numbers[rows[k]])))
