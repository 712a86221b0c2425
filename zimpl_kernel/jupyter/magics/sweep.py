"""%sweep."""

from __future__ import annotations

from collections import Counter

from zimpl_kernel.cell_syntax.magic_arguments import MagicArguments
from zimpl_kernel.diagnostics import counted
from zimpl_kernel.display import dataframes
from zimpl_kernel.display.cell_output import stacked
from zimpl_kernel.display.pager import paged_table
from zimpl_kernel.display.plots.sweeps import sweep_picture
from zimpl_kernel.jupyter.notebook import Notebook
from zimpl_kernel.session.sweep.axes import axes_of
from zimpl_kernel.session.sweep.driver import Sweep, sweep

_MOST_ROWS_AT_ONCE = 125


def run_sweep(notebook: Notebook, options: MagicArguments) -> None:
    axes = axes_of(notebook.workspace, options.as_written(options.ranges))
    result = sweep(notebook.workspace, axes, options.solving, options.scheduler)
    if result.rows:
        notebook.show(_table(result))
    if picture := sweep_picture(result):
        notebook.show(picture)
    if result.stopped_by:
        raise result.stopped_by


def _table(result: Sweep) -> object:
    frame, points = result.frame(), counted(len(result.points), "point")
    if len(frame) < len(result.points):
        points = f"stopped after {len(frame):,} of {points}"
    statuses = Counter(row.status for row in result.rows.values()).most_common()
    title = f"Sweep, {points} ({', '.join(f'{count:,} {status}' for status, count in statuses)})"
    if len(frame) > _MOST_ROWS_AT_ONCE:
        return paged_table(title, len(frame), frame.take)
    return stacked([dataframes.heading(title), dataframes.frame_output(frame)])
