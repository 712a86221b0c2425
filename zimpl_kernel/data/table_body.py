"""Which of the rows under a header are data, and which are notes."""

from __future__ import annotations

import re
from functools import cached_property

import numpy as np

from zimpl_kernel.columns.arrays import Ints, Mask
from zimpl_kernel.data.file_table import FileTable, is_name
from zimpl_kernel.data.headers import Header
from zimpl_kernel.data.number_formats import is_numeral
from zimpl_kernel.data.read_errors import listed
from zimpl_kernel.data.scanning import bytes_of, joined
from zimpl_kernel.data.table_cells import TableCells
from zimpl_kernel.diagnostics import Code, Diagnostic, Warn, ZimplError, counted

_SAMPLE, _LONGEST_FOOTER, _MOST_GAPS = 200, 30, 1000
_NOTE = re.compile(
    r"(?m)^(?:(?:[*#(†©%]|//)(?=.* )|[-=_:+`]{3,}$|(?i:generated|exported|end of) "
    r"|[^:\n]*+:(?: |$)|(?:\S++ ){2,}+(?:[a-z]{3,}|\d+)\.$)"
)


class TableBody(TableCells):
    """`rows` are those of `table` that hold data. Row `end` starts another table, if any."""

    def __init__(self, header: Header, table: FileTable, columns: range, warn: Warn) -> None:
        super().__init__(header, table, columns, warn)
        self.rows, self.end = (self._counts > 0).nonzero()[0], len(table)
        if len(self.rows):
            self._end_at_next_table()
            self._leave_out_notes()

    def check_widths(self, width: int) -> None:
        """Refuse rows whose fields may not stand under their names, of which there are `width`."""
        table, rows = self.table, self.rows
        if table.file.is_sheet or (table.fields.widths == width).all():
            return
        is_long = (self._before[table.fields.firsts[1:]] > self._filled_before(width))[rows]
        if table.fs == " ":
            is_long |= table.fields.widths[rows] < width
        odd = rows[is_long][:_SAMPLE].tolist()
        for row, cells in zip(odd, table.rows(np.array(odd, int), table.fs, width + 2)):
            is_sure = table.fs == " " or any(map(is_numeral, cells[width:]))
            if is_sure or table.fs == "," and row == odd[0]:
                message = f"a line has {counted(len(cells), 'field')}, but the header has {width}"
                details = [self.header.describe(), table.describe(row)]
                details.append(f"Its fields are {listed(cells)}")
                remedy = "Put a name or a number that holds the separator in double quotes."
                if table.fs == " ":
                    remedy += "\nFor empty cells, separate the columns by commas or tabs."
                if is_sure:
                    raise ZimplError(Code.ROW_UNLIKE_HEADER, message, None, details, remedy)
                self._warn(Diagnostic(Code.DOUBTFUL_SPLIT, message, None, details, remedy))

    @cached_property
    def _follows_gap(self) -> Mask:
        """For each row of the table. Empty lines between all rows mean nothing."""
        gaps, numbers = np.zeros(len(self.table), bool), self.table.lines.numbers
        if numbers[self.rows[-1]] - numbers[self.rows[0]] < len(self.rows):
            return gaps
        steps = np.diff(numbers[self.rows], prepend=self.header.number)
        gaps[self.rows[1:]] = steps[1:] > 1 + (len(steps) > 2 and steps[:3].min() > 1)
        return gaps

    @cached_property
    def _sample(self) -> list[tuple[str, ...]]:
        """By column, the filled cells of some rows that are surely data."""
        top = self.rows[: min(_SAMPLE, max(3, 4000 // len(self.columns)))]
        rows = list(map(self.texts, top.tolist()))
        above_gap = rows[: np.append(self._follows_gap[top], True).argmax()]
        sure = [row for row in above_gap if any(map(is_numeral, row[len(row) > 1 :]))]
        sure = sure or [row for row in rows if any(map(is_numeral, row))]
        sure = sure or rows[: (len(rows) + 1) // 2]
        return [tuple(filter(None, cells)) for cells in zip(*sure)]

    @cached_property
    def _numeric(self) -> list[int]:
        return [
            at
            for at, cells in enumerate(self._sample)
            if 2 * sum(map(is_numeral, cells)) > len(cells)
        ]

    def _end_at_next_table(self) -> None:
        """After an empty line, another header has names where this table has numbers."""
        rows, numeric = self.rows, self._numeric
        for at in self._follows_gap[rows].nonzero()[0][:_MOST_GAPS].tolist() if numeric else ():
            has_title = bool(self._counts[rows[at]] == 1 and at + 1 < len(rows))
            cells = self.texts(rows[at + has_title])
            named = [cells[k] for k in numeric if cells[k]]
            is_last = at + has_title + 1 == len(rows)
            if is_last or len(self.columns) < 2 or not named or not all(map(is_name, named)):
                continue
            if not any(map(is_numeral, self.texts(rows[at + has_title + 1]))):
                continue
            if not has_title and len(named) < 2:
                self._doubt(rows[at], "is taken as the header of another table, and ends this one")
            self.rows, self.end = rows[:at], int(rows[at])
            return

    def _leave_out_notes(self) -> None:
        rows, gaps = self.rows, self._follows_gap[self.rows]
        is_note = self._labels_among(rows)
        is_note[0] |= len(rows) > 1 and self._signs(rows[0]) == 2
        signs = {}
        for at in range(len(rows) - 1, max(len(rows) - _LONGEST_FOOTER, 0), -1):
            if (found := self._signs(rows[at])) is None:
                break
            signs[at] = found
        footer = min((at for at in signs if gaps[at]), default=len(rows))
        doubts: list[tuple[int, str]] = []
        for at, found in sorted(signs.items()):
            is_lone, has_columns = self._counts[rows[at]] == 1, len(self.columns) > 1
            is_apart = at >= footer and (has_columns and is_lone or found > 0)
            is_bare = has_columns and self.table.fields.widths[rows[at]] == 1
            if is_note[at] or found + (is_apart or is_bare) >= 2:
                is_note[at] = True
            elif is_apart:
                is_note[at] = True
                doubts.append((at, "is taken as a note, and left out"))
            elif found and is_lone and has_columns:
                doubts.append((at, "is taken as data, but may be a note"))
        # A sure note in the footer shows that the rest of it is notes too.
        sure = [at for at in signs if at >= footer and is_note[at] and at not in dict(doubts)]
        is_note[min(sure, default=len(rows)) :] = True
        for at, verdict in doubts:
            if not (sure and at >= footer):
                self._doubt(rows[at], verdict)
        self.rows = rows[~is_note]

    def _signs(self, row: int) -> int | None:
        """2 if it reads like a note, 1 if it is only wordy, 0 if not; None if it has numbers."""
        cells = self.texts(row)
        at, text = next((at, text) for at, text in enumerate(cells) if text)
        if self._is_sentence(row):
            text = self.table.lines.take(slice(row, row + 1)).joined().decode().strip(", \n")
        others, words = self._sample[at], len(text.split())
        if any(is_numeral(cells[k]) for k in self._numeric) and not text.endswith(":"):
            return None
        if _NOTE.match(text) and not any(map(_NOTE.match, others)):
            return 2
        if self.table.fs == " ":
            return 1
        if at in self._numeric and self._counts[row] == 1 and is_name(text):
            is_code = words == 1 and (len(cells) == 1 or any(map(str.isdigit, text)))
            return 0 if is_code else 2
        most = max((len(other.split()) for other in others), default=1)
        return 2 if words > max(most + 1, 4) and len(cells) > 1 else int(words > max(most, 2))

    def _is_sentence(self, row: int) -> bool:
        """Its commas have spaces after them, unlike those of the header."""
        line = self.table.lines.take(slice(row, row + 1)).joined()
        is_prose = self.table.fs == "," and not re.search(rb'"|,[^ ,\n]', line)
        return is_prose and b", " not in self.table.above

    def _labels_among(self, rows: Ints) -> Mask:
        """Rows within the table that have one cell, which reads like a note."""
        found = np.zeros(len(rows), bool)
        if len(self.columns) > 1 and len(lone := (self._counts[rows] == 1).nonzero()[0]):
            fields = self.table.fields
            picked = (
                self._before.searchsorted(
                    self._filled_before(self.columns.start)[rows[lone]], "right"
                )
                - 1
            )
            text = joined(
                bytes_of(fields.text), fields.starts[picked], fields.ends[picked]
            ).decode()
            marked = set(re.findall(f"{_NOTE.pattern}.*", text))
            if marked and not any(_NOTE.match(cell) for cell in self._sample[0]):
                found[lone] = list(map(marked.__contains__, text.split("\n")[:-1]))
        return found

    def _doubt(self, row: int, verdict: str) -> None:
        remedy = (
            f"If the table ends above it, add use {row} to the read.\n"
            "If it is data, fill in its numbers, and remove any empty line above it."
        )
        details = [self.table.describe(row)]
        self._warn(Diagnostic(Code.NOTE_OR_DATA, f"a line {verdict}", None, details, remedy))
