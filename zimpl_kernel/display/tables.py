"""DataFrames as outputs: cut to a readable size, with numbers and strings made short."""

from __future__ import annotations

import math
from collections.abc import Callable
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.diagnostics import counted
from zimpl_kernel.display.output import Output, shortened, stacked

MOST_ROWS = 40
_END_ROWS = 10
_MOST_COLUMNS = 24
_LONGEST_CELL = 200
_BUDGET = 16_000  # bytes of HTML for the text of all cells
_GAP = "…"

FrameOf = Callable[[Ints], pd.DataFrame]


def cell_text(value: Any) -> str:
    """Numbers to ten digits. What is missing is blank."""
    if isinstance(value, float | np.floating):
        if math.isinf(value):
            return "∞" if value > 0 else "-∞"
        return "" if math.isnan(value) else f"{value + 0.0:.10g}"
    if isinstance(value, int) and abs(value) >= 10**60:
        from gmpy2 import mpz

        digits = str(mpz(value))
        return f"{digits[:20]}… ({len(digits.lstrip('-')):,} digits)"
    return "" if value is None or value is pd.NA else str(value)


def heading(title: str, remark: str = "") -> Output:
    aside = f' <span style="opacity:0.7">{escape(remark)}</span>' if remark else ""
    return Output(
        f"{title}: {remark}" if remark else title, f"<div><b>{escape(title)}</b>{aside}</div>"
    )


def frame_output(frame: pd.DataFrame, gap_after: int | None = None) -> Output:
    """All its rows. A RangeIndex without a name is left out."""
    if not len(frame):
        return Output("", "")
    index = frame.index
    has_index = index.name is not None or not isinstance(index, pd.RangeIndex)
    levels = [index.get_level_values(k) for k in range(index.nlevels * has_index)]
    columns = [
        [cell_text(v) for v in part.tolist()] for part in (*levels, *(c for _, c in frame.items()))
    ]
    rows = [list(row) for row in zip(*columns)]
    if gap_after is not None:
        rows.insert(gap_after, [_GAP] * len(columns))
    texts = pd.DataFrame(rows).map(lambda text: shortened(text, _LONGEST_CELL))
    texts.columns = [*(level.name or "" for level in levels), *frame.columns]
    return Output(texts.to_string(index=False), texts.to_html(index=False))


def table(title: str, row_count: int, frame_of: FrameOf, remark: str = "") -> Output:
    """A long table shows its two ends, and `frame_of` is asked for those rows only."""
    rows, gap_after = np.arange(min(row_count, MOST_ROWS)), None
    if row_count > MOST_ROWS:
        rows, gap_after = np.r_[:_END_ROWS, row_count - _END_ROWS : row_count], _END_ROWS
    title_line = heading(title, remark or counted(row_count, "row"))
    return stacked([title_line, frame_output(frame_of(rows), gap_after)])
