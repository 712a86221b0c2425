"""A table to page through and filter. Only the rows on view, or being searched, are ever built."""

from __future__ import annotations

import math
import operator
import re
import time
from collections.abc import Callable
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd

from zimpl_kernel.columns.arrays import NO_INTS, Ints, Mask
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.display.cell_output import CellOutput, code, message, stacked
from zimpl_kernel.display.dataframes import FrameOf, frame_output, heading
from zimpl_kernel.display.live import LiveView

PAGE_ROWS = 25
_SECONDS_TO_COUNT = 0.5  # once the page is full, the search goes on this long
_FIRST_CHUNK, _LARGEST_CHUNK = 1 << 11, 1 << 18
_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<=": operator.le, ">=": operator.ge, "!=": operator.ne, "==": operator.eq,
    "<": operator.lt, ">": operator.gt, "=": operator.eq,
}  # fmt: skip
_TERM = re.compile(rf'(?:(\w*)\s*({"|".join(_COMPARISONS)})\s*)?(?:"([^"]*)"|(\S+))')


def paged_table(title: str, row_count: int, frame_of: FrameOf) -> Pager:
    """`frame_of` gives the rows at some positions."""
    return Pager(title, row_count, frame_of)


class Pager(LiveView):
    def __init__(self, title: str, row_count: int, frame_of: FrameOf) -> None:
        self._title, self._count, self._frame_of = title, row_count, frame_of
        self._found, self._searched, self._page = NO_INTS, 0, 0
        self.filter = ipywidgets.Text(
            placeholder="Filter: a word, a number, or column>0", continuous_update=False
        )
        self.filter.observe(self._start_again, "value")
        self.buttons = {
            "first": self._button("«", "first", lambda: 0),
            "previous": self._button("‹", "previous", lambda: self._page - 1),
            "next": self._button("›", "next", lambda: self._page + 1),
            "last": self._button("»", "last", lambda: self._count // PAGE_ROWS),
        }
        super().__init__([ipywidgets.HBox([*self.buttons.values(), self.filter])], self._at(0))

    def _button(self, sign: str, name: str, page: Callable[[], int]) -> Any:
        button = ipywidgets.Button(
            description=sign, tooltip=f"{name} page", layout={"width": "3em"}
        )
        button.on_click(lambda _: self._turn_to(page()))
        return button

    def _start_again(self, _: object) -> None:
        self._found, self._searched = NO_INTS, 0
        self._turn_to(0)

    def _turn_to(self, page: int) -> None:
        try:
            self.show(self._at(page))
        except ZimplError as error:
            self.show(code(str(error), "bad"))
        except KeyboardInterrupt:
            self.show(message(f"Interrupted after {self._searched:,} rows.", "warning"))

    def _at(self, page: int) -> CellOutput:
        is_filtered = bool(self.filter.value.strip())
        if is_filtered:
            self._search((page + 1) * PAGE_ROWS + 1)
        count = len(self._found) if is_filtered else self._count
        self._page = max(0, min(page, (count - 1) // PAGE_ROWS))
        first, end = self._page * PAGE_ROWS, min(count, (self._page + 1) * PAGE_ROWS)
        for name, button in self.buttons.items():
            button.disabled = first == 0 if name in ("first", "previous") else end == count
        if not count:
            return heading(self._title, "no row matches" if is_filtered else "no rows")
        total = f"{count:,}"
        if is_filtered:
            total = "at least " * (self._searched < self._count) + f"{total} that match"
        rows = self._found[first:end] if is_filtered else np.arange(first, end)
        title = heading(self._title, f"rows {first + 1:,} to {end:,} of {total}")
        return stacked([title, frame_output(self._frame_of(rows))])

    def _search(self, wanted: int) -> None:
        deadline = time.monotonic() + _SECONDS_TO_COUNT
        while self._searched < self._count and (
            len(self._found) < wanted or time.monotonic() < deadline
        ):
            size = min(max(self._searched, _FIRST_CHUNK), _LARGEST_CHUNK)
            rows: Ints = np.arange(self._searched, min(self._searched + size, self._count))
            found = rows[matching(self._frame_of(rows), self.filter.value)]
            self._found, self._searched = np.append(self._found, found), int(rows[-1]) + 1


def matching(frame: pd.DataFrame, query: str) -> Mask:
    """The rows that meet every term.

    `name>3` compares a column, and `>3` the last one. A term on its own may be in any column: as
    part of a string, or as the whole of a number.
    """
    index, columns = frame.index, [column for _, column in frame.items()]
    if index.name is not None or not isinstance(index, pd.RangeIndex):
        columns[:0] = [pd.Series(index.get_level_values(k)) for k in range(index.nlevels)]
    kept = np.ones(len(frame), bool)
    for name, sign, quoted, bare in _TERM.findall(query):
        chosen = [column for column in columns if str(column.name) == name]
        if name and not chosen:
            remedy = f"The columns are {', '.join(str(c.name) for c in columns if c.name)}."
            message = f"this table has no column called {name}"
            raise ZimplError(Code.BAD_FILTER, message, remedy=remedy)
        chosen = chosen or columns[-1:] if sign else columns
        kept &= np.logical_or.reduce([_meets(column, sign, quoted or bare) for column in chosen])
    return kept


def _meets(column: pd.Series[Any], sign: str, text: str) -> Mask:
    compare = _COMPARISONS[sign or "="]
    if pd.api.types.is_numeric_dtype(column.dtype):
        number, values = float(pd.to_numeric(text, errors="coerce")), column.to_numpy(float)
        if sign and math.isnan(number):
            raise ZimplError(Code.BAD_FILTER, f"{column.name} has numbers, and {text} is not one")
        # A fraction counts as the ten digits that are shown of it.
        is_same = np.isclose(values, number, 5e-10, 0) & (values % 1 != 0)
        return np.asarray(compare(np.where(is_same, number, values), number))
    codes, kinds = column.factorize()
    texts = pd.Index(kinds).astype(str)
    hits = compare(texts, text) if sign else texts.str.contains(text, case=False, regex=False)
    return np.append(hits, False).take(codes)
