"""The feasible region of a model with two variables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from gmpy2 import mpq
from matplotlib.axes import Axes
from matplotlib.patheffects import withTickedStroke

from zimpl_kernel.diagnostics import Code, ZimplError, counted
from zimpl_kernel.display.plots import canvas, plane
from zimpl_kernel.display.plots.canvas import BLUE, COLOURS, GREY, INK, RED, SHADE, Picture
from zimpl_kernel.display.plots.plane import FAR, HalfPlane, Limit, Spot, clipped, edge
from zimpl_kernel.problem.blocks import VariableType
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.problem.names import column_label
from zimpl_kernel.solve.result import SolveResult

Range: TypeAlias = tuple[float, float]

_MOST_ROWS = 500
_MOST_WHOLE = 70  # values of an integer variable across the picture
_X_AXIS, _Y_AXIS = HalfPlane(0, 1, mpq(0)), HalfPlane(1, 0, mpq(0))


def refusal(problem: Problem) -> ZimplError | None:
    """Why the region cannot be drawn truthfully, if it cannot."""
    rows, columns = problem.rows, problem.columns
    own = int((~columns.auxiliary).sum())
    if own != 2:
        cause = f"it needs two variables, and the model has {own:,}"
    elif rows.products or rows.functions or problem.objective.products:
        cause = "the model is not linear"
    elif columns.count > 2 or rows.indicators or problem.ordered_sets.count:
        cause = "with vif, vabs, sos or an indicator, it need not be one polygon"
    elif rows.count > _MOST_ROWS:
        cause = f"{rows.count:,} constraints are too many, and the most is {_MOST_ROWS}"
    else:
        return None
    remedy = "%plot --matrix draws any model, and %plot NAME a solved variable."
    message = f"the feasible region cannot be drawn: {cause}"
    return ZimplError(Code.NO_REGION, message, remedy=remedy)


def region_picture(result: SolveResult, ranges: list[Range] | None = None) -> Picture:
    """Pictures that share a list of `ranges` keep their axes, so that the lines are what moves."""
    shared = [] if ranges is None else ranges
    return canvas.picture(lambda axes: Drawing(axes, result, shared).draw())


def _steadied(new: Range, old: Range) -> Range:
    low, high = min(new[0], old[0]), max(new[1], old[1])
    return (low, high) if high - low < 6 * (new[1] - new[0]) else new


class Drawing:
    """The points `in_view` are within the picture too."""

    SIZE = 3.8, 3.6

    def __init__(
        self, axes: Axes, result: SolveResult, ranges: list[Range], in_view: Sequence[Spot] = ()
    ) -> None:
        self.axes, self.result, self.problem = axes, result, result.problem
        self.names = [column_label(self.problem, column) for column in (0, 1)]
        self.is_whole = [
            kind != VariableType.REAL and not result.relaxed
            for kind in self.problem.columns.types.tolist()
        ]
        self.limits = list(plane.limits_of(self.problem))
        self.halves = [half for limit in self.limits for half in limit.halves]
        self.region = clipped(plane.box(-FAR, FAR, -FAR, FAR), self.halves)
        self.corners = list(filter(plane.is_near, self.region))
        own = self._ranges(in_view)
        self.ranges = ranges[:] = list(map(_steadied, own, ranges or own))
        self.view = plane.box(*self.ranges[0], *self.ranges[1])
        self.seen = clipped(self.view, self.halves)
        self.entries: dict[str, Any] = {}
        self.legend_place: dict[str, Any] = {}
        self.story = ""

    def overlay(self) -> list[str]:
        """What a subclass adds. It gives lines for the title, and a `story` for the text."""
        return []

    def draw(self) -> str:
        axes = self.axes
        canvas.resize(axes, *self.SIZE)
        axes.set(xlim=self.ranges[0], ylim=self.ranges[1])
        axes.set(xlabel=canvas.label(self.names[0], 40), ylabel=canvas.label(self.names[1], 40))
        axes.grid()
        self._limits()
        self._region()
        remark = self._whole_points() if any(self.is_whole) and self.seen else ""
        self._objective()
        remarks = self.overlay()
        canvas.legend(axes, self.entries.items(), **self.legend_place)
        title = canvas.entitle(axes, self._verdict(), remark, *remarks)
        corners = ", ".join(map(spot_text, self.corners[:12])) + ", …" * (len(self.corners) > 12)
        return (
            f"[region] {title}."
            + f" Corners: {corners}." * bool(corners)
            + f" {self.story}".rstrip()
        )

    def _ranges(self, in_view: Sequence[Spot]) -> list[Range]:
        """Around the corners and the optimum; and where those say little, around the lines."""
        spots = [
            *self.corners,
            *in_view,
            *(tuple(point.values) for point in self.result.solutions[:1]),
        ]
        if len(self.corners) < 3:
            crossings = list(plane.crossings([*self.halves[:40], _X_AXIS, _Y_AXIS]))
            reach = np.abs(np.array(crossings, float)).max(axis=1)
            typical = np.median(reach[reach > 0]) if reach.any() else 0
            spots += [spot for spot, far in zip(crossings, reach) if far <= 5 * typical]
        ranges = []
        for values, ends in zip(np.array(spots, float).T, zip(*self.region or [(0, 0)])):
            low, high = values.min(), values.max()
            if low == high or min(abs(low), abs(high)) < 3 * (high - low):
                low, high = min(low, 0), max(high, 0)
            span = max(high - low, abs(high) * 1e-9) or 4
            open_end = 0.5 if len(self.corners) > 2 else 1.2
            below = open_end if min(ends) < -math.sqrt(FAR) else 0.08 if low == 0 else 0.2
            above = open_end if max(ends) > math.sqrt(FAR) else 0.2
            ranges.append((float(low - below * span), float(high + above * span)))
        return ranges

    def plot(self, spots: Sequence[Any], style: str = "-", **look: Any) -> Any:
        return self.axes.plot(*np.array(spots, float).reshape(-1, 2).T, style, **look)[0]

    def _limits(self) -> None:
        """Named one by one, or by statement if they are many. The side cut off is hatched."""
        rows = [limit for limit in self.limits if limit.name]
        is_few = len(rows) <= len(COLOURS)
        keys = list(dict.fromkeys(limit.label if is_few else limit.name for limit in rows))
        for limit in self.limits:
            place = keys.index(limit.label if is_few else limit.name) if limit.name else None
            colour = GREY if place is None else COLOURS[place % len(COLOURS)]
            hatching = [withTickedStroke(angle=-60, length=0.6, spacing=6, linewidth=0.5)]
            sides = [(half, edge(self.view, half)) for half in limit.halves]
            for half, ends in sides:
                ends.sort(key=lambda spot: half.a * spot[1] - half.b * spot[0])  # noqa: B023
                effects = hatching if is_few and limit.lower != limit.upper else []
                self.plot(ends, color=colour, linewidth=1.3, path_effects=effects)
            text = formula(limit, self.names)
            if limit.name and not is_few:
                count = sum(other.name == limit.name for other in rows)
                text = f"{limit.name}: {counted(count, 'row') if count > 1 else text}"
            elif limit.name:
                text = f"{limit.label}: {text}"
                text += "" if any(ends for _, ends in sides) else " (out of sight)"
            if limit.halves and (place or 0) < 2 * len(COLOURS):
                self.entries[text] = self.plot([], color=colour)

    def _region(self) -> None:
        name = "feasible without integrality" if any(self.is_whole) else "feasible"
        if len(self.seen) > 2:
            self.entries[name] = self.axes.fill(*np.array(self.seen, float).T, fc=SHADE)[0]
        elif self.seen:
            style = "-" if self.seen[1:] else "o"
            look = {"color": BLUE, "alpha": 0.35, "linewidth": 8, "markersize": 18}
            self.entries[name] = self.plot(self.seen, style, **look)

    def _whole_points(self) -> str:
        """Dots, or segments if only one variable is an integer. Gives a remark if it cannot."""
        along = self.is_whole.index(True)
        if any(w and b - a > _MOST_WHOLE for w, (a, b) in zip(self.is_whole, self.ranges)):
            return "The integer points are too close together to draw"
        low, high = self.ranges[along]
        values = range(math.ceil(low), math.floor(high) + 1)
        cuts = [
            sorted(edge(self.seen, HalfPlane(1 - along, along, mpq(value)))) for value in values
        ]
        if all(self.is_whole):
            spots = [
                (cut[0][0], y)
                for cut in filter(None, cuts)
                for y in range(math.ceil(cut[0][1]), math.floor(cut[-1][1]) + 1)
            ]
            size = min(4, 100 / max(b - a for a, b in self.ranges))
            self.entries["integer points"] = self.plot(spots, "o", color=INK, markersize=size)
        else:
            for cut in filter(None, cuts):
                self.entries["feasible"] = self.plot(cut, "o-", color=INK, markersize=2)
        for axis, is_whole in zip("xy", self.is_whole):
            self.axes.locator_params(axis, integer=is_whole)  # type: ignore[arg-type]
        return ""

    def _objective(self) -> None:
        """Its line through the optimum or the region, and an arrow that points to better values."""
        costs, best = self.problem.costs, self.result.solutions[:1]
        if costs.any() and self.seen:
            through = best[0].values if best else np.array(self.seen, float).mean(axis=0)
            ends = edge(self.view, HalfPlane(*map(mpq, (*costs, costs @ through))))
            goal = self.problem.goal.name if self.problem.goal else "objective"
            text = f"{goal} = {best[0].objective:.6g}" if best else goal
            self.entries[text] = self.plot(ends, "--", color=RED, linewidth=1.5)
            way = costs * np.ptp(self.ranges, axis=1) * (1 if self.problem.maximize else -1)
            self.axes.annotate(
                "", tuple(through), 30 * way / np.hypot(*way), textcoords="offset points",
                arrowprops={"arrowstyle": "<|-", "color": RED},
            )  # fmt: skip
        if best:
            is_optimum = costs.any() and self.result.status == "optimal"
            text = f"{'optimum' if is_optimum else 'a solution'} {spot_text(best[0].values)}"
            look = {"color": RED, "markersize": 14, "markeredgecolor": "white", "zorder": 5}
            self.entries[text] = self.plot([best[0].values], "*", **look)

    def _verdict(self) -> str:
        result, costs = self.result, self.problem.costs
        if not self.region:
            return "Infeasible: no point meets all the constraints"
        if result.status == "infeasible":
            return "Infeasible: the region has no integer point"
        if result.status == "unbounded":
            return "Unbounded: the objective improves without end"
        if result.status != "optimal" or not costs.any():
            return "The feasible region"
        values = ", ".join(f"{n} = {v:.6g}" for n, v in zip(self.names, result.solutions[0].values))
        return f"Optimal at {values}, with the objective {result.objective:.6g}"


def spot_text(spot: Any) -> str:
    return f"({float(spot[0]) + 0.0:.6g}, {float(spot[1]) + 0.0:.6g})"


def formula(limit: Limit, names: Sequence[str]) -> str:
    terms = [
        ("− " if factor < 0 else "+ ") + f"{abs(float(factor)):g} " * (abs(factor) != 1) + name
        for factor, name in zip((limit.a, limit.b), names)
        if factor
    ]
    text = " ".join(terms).removeprefix("+ ") or "0"
    lower, upper = (
        None if end is None else f"{float(end):g}" for end in (limit.lower, limit.upper)
    )
    if limit.lower == limit.upper:
        return f"{text} = {upper}"
    if upper is None:
        return f"{text} ≥ {lower}"
    return f"{lower} ≤ " * (lower is not None) + f"{text} ≤ {upper}"
