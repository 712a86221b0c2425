"""The objective over the points of a sweep: a line, several lines or a heat map."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.display.plots import canvas, charts, heat_maps
from zimpl_kernel.display.plots.canvas import COLOURS, Picture, label
from zimpl_kernel.session.sweep.axes import Axis, plain
from zimpl_kernel.session.sweep.driver import Sweep

_MOST_LINES = 6


def sweep_picture(sweep: Sweep) -> Picture | None:
    """None if no point has a solution."""
    objectives = np.full(len(sweep.points), np.nan)
    objectives[list(sweep.rows)] = np.array([row.objective for row in sweep.rows.values()], float)
    if np.isnan(objectives).all():
        return None
    is_unsolved = np.isnan(objectives) & np.isin(np.arange(len(objectives)), list(sweep.rows))
    # The longest run of numbers goes along the horizontal axis.
    along = max(sweep.axes, key=lambda a: (len(a.values) > 1, _is_numeric(a), len(a.values)))
    others = [axis for axis in sweep.axes if axis is not along]
    shape, place = [len(axis.values) for axis in sweep.axes], sweep.axes.index(along)
    lines, gaps = (
        np.moveaxis(part.reshape(shape), place, -1).reshape(-1, len(along.values))
        for part in (objectives, is_unsolved)
    )
    keys = pd.MultiIndex.from_product(
        [list(map(plain, axis.values)) for axis in (*others, along)],
        names=[axis.name for axis in (*others, along)],
    )
    goal = sweep.goal or "objective"
    title = f"{goal} by {' and '.join(axis.name for axis in sweep.axes)}"

    def draw_lines(axes: Axes) -> str:
        places = charts.places_on(axes, keys.get_level_values(-1)[: len(along.values)])
        entries = {}
        for number, (values, missing, colour) in enumerate(zip(lines, gaps, COLOURS)):
            curve = charts.curve(axes, places, values, colour)
            curve.set_linestyle("-" if _is_numeric(along) else ":")
            settings = zip(others, keys[number * len(places)])
            if text := ", ".join(f"{axis.name} = {label(value)}" for axis, value in settings):
                entries[text] = curve
            heights = np.full(missing.sum(), 0.03 + 0.04 * number)
            axes.plot(places[missing], heights, "x", c=colour, transform=axes.get_xaxis_transform())
        if gaps.any():
            entries["no solution"] = axes.plot([], [], "x", color=canvas.INK)[0]
            axes.set_ymargin(0.1 + 0.06 * len(lines))
        axes.set_ylabel(goal)
        canvas.legend(axes, entries.items())
        return f"[line] {canvas.entitle(axes, title)}. {_best(sweep, objectives)}"

    def draw_heat(axes: Axes) -> str:
        series = pd.Series(lines.ravel(), keys, name=title)
        return (
            f"[heat] {heat_maps.heat_map(axes, series, 'no solution')}. {_best(sweep, objectives)}"
        )

    is_few = math.prod(len(axis.values) for axis in others) <= _MOST_LINES
    return canvas.picture(draw_lines if is_few else draw_heat)


def _is_numeric(axis: Axis) -> bool:
    return not isinstance(axis.values[0], str)


def _best(sweep: Sweep, objectives: Floats) -> str:
    number = int((np.nanargmax if sweep.maximize else np.nanargmin)(objectives))
    where = ", ".join(f"{name} = {plain(value)}" for name, value in sweep.points[number].items())
    return f"The best is {objectives[number]:.10g}, at {where}."
