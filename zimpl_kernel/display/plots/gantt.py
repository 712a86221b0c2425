"""A schedule as a Gantt chart."""

from __future__ import annotations

import heapq
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.diagnostics import counted
from zimpl_kernel.display.plots import canvas
from zimpl_kernel.display.plots.canvas import BLUE, FAINT, INK, PALE, label
from zimpl_kernel.display.plots.schedule import Schedule, overlaps, tolerance

MOST_TASKS = 50_000
_MOST_WRITTEN = 400
_MOST_TICKS = 40
_WIDTH, _TALLEST, _ROW, _LETTER = 5.8, 7.5, 0.3, 0.068  # in inches


def _numbered(keys: pd.Index[Any]) -> tuple[Ints, pd.Index[Any]]:
    numbers, distinct = keys.factorize(sort=True)
    return np.asarray(numbers, np.int64), pd.Index(distinct)


def _rows(lanes: Ints, schedule: Schedule) -> Ints:
    """Within each lane. Tasks that run at once get rows of their own, so that none is hidden."""
    starts, ends = schedule.starts, schedule.ends
    rows, slack = np.zeros(len(lanes), np.int64), tolerance(starts, ends)
    crowded = np.isin(lanes, overlaps(lanes, starts, ends)).nonzero()[0]
    free_from: dict[int, list[tuple[float, int]]] = {}
    for task in crowded[starts[crowded].argsort(kind="stable")].tolist():
        heap = free_from.setdefault(int(lanes[task]), [])
        is_free = heap and heap[0][0] <= starts[task] + slack
        rows[task] = heapq.heappop(heap)[1] if is_free else len(heap)
        heapq.heappush(heap, (float(ends[task]), int(rows[task])))
    return rows


def gantt(axes: Axes, name: str, schedule: Schedule) -> str:
    starts, ends = schedule.starts, schedule.ends
    lanes, names = _numbered(schedule.lanes)
    rows, heights = _rows(lanes, schedule), np.zeros(len(names), np.int64)
    np.maximum.at(heights, lanes, rows + 1)
    borders = np.append(0, heights.cumsum())
    middles, row_height = borders[lanes] + rows + 0.5, min(_ROW, _TALLEST / borders[-1])
    canvas.resize(axes, _WIDTH, row_height * borders[-1])
    first, last = float(starts.min()), float(ends.max())
    first = 0 if 0 < first < last - first else first
    axes.set(xlim=(first, last + 0.02 * (last - first)), ylim=(borders[-1], 0), xlabel="time")
    axes.set_ylabel(label(schedule.lanes.name, 30))
    axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=last - first > 4))
    axes.grid(axis="x")
    every = -(-len(names) // _MOST_TICKS)
    axes.set_yticks((borders[:-1] + heights / 2)[::every], list(map(label, names[::every])))
    axes.tick_params(axis="y", length=0)
    if rows.any() and every == 1:
        axes.hlines(borders[1:-1], *axes.get_xlim(), FAINT, linewidth=1)
    axes.axvline(last, color=INK, linewidth=0.8, linestyle="--")

    colours, remark = np.full(len(lanes), BLUE), ""
    if schedule.jobs is not None:
        jobs, keys = _numbered(schedule.jobs)
        colours = np.array(canvas.colours(len(keys)))[jobs]
        in_a_column = max(6, int(row_height * borders[-1] / 0.19))
        remark = canvas.colour_key(axes, list(keys), str(schedule.jobs.name), in_a_column)
    across = np.column_stack([starts, ends, ends, starts])
    corners = np.dstack([across, middles[:, None] + [-0.38, -0.38, 0.38, 0.38]])
    is_few = len(lanes) <= _MOST_WRITTEN
    axes.add_collection(
        PolyCollection(list(corners), fc=colours.tolist(), ec=PALE, linewidths=0.5 * is_few)
    )
    if schedule.jobs is not None and is_few and row_height > 0.14:
        inches = (ends - starts) * _WIDTH / (last - first)
        for job, room, x, y in zip(schedule.jobs, inches, (starts + ends) / 2, middles):
            if _LETTER * len(text := label(job)) + 0.03 < room:
                axes.text(x, y, text, ha="center", va="center_baseline", color="white", size=8)
    size = f"{counted(len(lanes), 'task')} in {counted(len(names), 'lane')}"
    title = f"{name}: {size}, ending at {label(last)}"
    return canvas.entitle(axes, title, remark, *schedule.remarks)
