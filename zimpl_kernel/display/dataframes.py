"""DataFrames as outputs: cut to a readable size, with numbers and strings made short."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from html import escape
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.columns.column import whole_text
from zimpl_kernel.columns.numbers import LIMIT
from zimpl_kernel.diagnostics import counted
from zimpl_kernel.display.cell_output import CellOutput, shortened, stacked
from zimpl_kernel.display.markdown import escaped, pipe_table

MOST_ROWS = 40
END_ROWS = 5
GAP = "…"
_MOST_COLUMNS = 24
LONGEST_CELL = 100
_STRING_WIDTHS = LONGEST_CELL, 40, 16, 6
_BYTES = 40_000  # of a table as it is sent
_STYLE = "margin:0.2em 0 0.6em;text-align:right"
_SIDE_BY_SIDE = "display:inline-block;vertical-align:top;margin-right:2.5em"

FrameOf = Callable[[Ints], pd.DataFrame]


class LazyTable(NamedTuple):
    """A table that may be too long to build. `frame_of` gives the rows at some positions."""

    title: str
    row_count: int
    frame_of: FrameOf
    remark: str = ""


def cell_text(value: Any, most_digits: int = 40) -> str:
    """Fractions to ten digits. What is missing is blank."""
    if isinstance(value, float | np.floating):
        if math.isinf(value):
            return "∞" if value > 0 else "-∞"
        digits = 15 if value.is_integer() else 10
        return "" if math.isnan(value) else f"{value + 0.0:.{digits}g}"
    if isinstance(value, int) and abs(value) >= 10**most_digits:
        text = whole_text(value)
        return f"{text[:12]}… ({len(text.lstrip('-')):,} digits)"
    return "" if value is None or value is pd.NA else str(value)


def heading(title: str, remark: str = "") -> CellOutput:
    aside = f' <span style="opacity:0.7">{escape(remark)}</span>' if remark else ""
    html = f'<div style="margin-top:0.3em"><b>{escape(title)}</b>{aside}</div>'
    markdown = f"**{escaped(title)}** " * bool(title) + escaped(remark)
    return CellOutput(": ".join(filter(None, [title, remark])), html, markdown)


def ends(count: int, most: int, kept: int) -> Ints:
    """All positions if there are at most `most`, else those `kept` at each end."""
    return np.arange(count) if count <= most else np.r_[:kept, count - kept : count]


def table(
    title: str, row_count: int, frame_of: FrameOf, remark: str = "", most_rows: int = MOST_ROWS
) -> CellOutput:
    """A long table shows its two ends, and `frame_of` is asked for those rows only."""
    title_line = heading(title, remark or counted(row_count, "row"))
    if not 0 < row_count < LIMIT:  # a lazy set can have more members than there are positions
        return title_line
    rows = ends(row_count, most_rows, END_ROWS)
    gap_after = END_ROWS if row_count > most_rows else None
    output = stacked([title_line, frame_output(frame_of(rows), gap_after)])
    return output._replace(html=f'<div style="{_SIDE_BY_SIDE}">{output.html}</div>')


def frame_output(frame: pd.DataFrame, gap_after: int | None = None) -> CellOutput:
    """All its rows. A RangeIndex without a name is left out."""
    index = frame.index
    has_index = index.name is not None or not isinstance(index, pd.RangeIndex)
    levels = [index.get_level_values(k) for k in range(index.nlevels * has_index)]
    keys = _cut([[level.name, *level.tolist()] for level in levels])
    values = _cut([[label, *column.tolist()] for label, column in frame.items()])
    if gap_after is not None:
        for column in (*keys, *values):
            column.insert(1 + gap_after, GAP)
    for width in _STRING_WIDTHS:
        output = _rendered([*keys, *values], len(keys), width)
        if len(json.dumps(output)) <= _BYTES * max(1, len(frame) / MOST_ROWS):
            break
    return output


def _cut(columns: list[list[Any]]) -> list[list[Any]]:
    if len(columns) <= _MOST_COLUMNS:
        return columns
    return [*columns[:5], [GAP] * len(columns[0]), *columns[-5:]]


def _rendered(columns: list[list[Any]], key_count: int, width: int) -> CellOutput:
    """In pandas' markup. Its own writers would take half of a small cell's time, and two rows for
    the headings. Each column starts with its heading.
    """
    texts = [
        [shortened(cell, width) if isinstance(cell, str) else cell_text(cell) for cell in column]
        for column in columns
    ]
    widths = [max(map(len, column)) for column in texts]
    lines, rows = [], []
    for number, cells in enumerate(zip(*texts)):
        lines.append("  ".join(map(str.rjust, cells, widths)).rstrip())
        tags = ("td" if number and place >= key_count else "th" for place in range(len(cells)))
        row = "".join(f"<{tag}>{escape(cell, False)}</{tag}>" for tag, cell in zip(tags, cells))
        rows.append(f"<tr>{row}</tr>")
    html = f"<thead>{rows[0]}</thead><tbody>{''.join(rows[1:])}</tbody>"
    html = f'<table class="dataframe" style="{_STYLE}">{html}</table>'
    return CellOutput("\n".join(lines), html, pipe_table(list(zip(*texts)), widths))
