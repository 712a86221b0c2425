"""The textbook methods on the feasible region: the simplex path, or the splits and their tree."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
from gmpy2 import mpq
from matplotlib.axes import Axes

from zimpl_kernel.diagnostics import Code, ZimplError, counted
from zimpl_kernel.display.plots import canvas, plane
from zimpl_kernel.display.plots.branch_and_bound import Node, Search
from zimpl_kernel.display.plots.canvas import DARK, GREY, INK, PALE, RED, Picture
from zimpl_kernel.display.plots.plane import Limit, Spot, clipped, edge
from zimpl_kernel.display.plots.region import Drawing, formula, spot_text
from zimpl_kernel.display.plots.simplex import simplex_path
from zimpl_kernel.problem.blocks import VariableType
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.solve.result import Solution, SolveResult, Status

_NOT_THE_SOLVER = "This is the textbook method, not the solver's own steps"
_MOST_LISTED = 12
_PATH = "#d1499a"
_FILLS = {"split": PALE, "integer": "#bfe8cd", "open": "#fde3c4"}
_ENDS = {"integer": "integer", "pruned": "cannot be better", "open": "still open"}
_ACROSS, _DOWN = 1.2, 0.85  # inches between the nodes of a tree


class _Goal:
    """The exact objective. The methods maximise `gains`."""

    def __init__(self, problem: Problem) -> None:
        columns, coefficients, _, constant = problem.objective
        known = dict(zip(columns.tolist(), coefficients.to_list()))
        self._problem, self._constant = problem, constant.value(0)
        self._costs = [mpq(known.get(column, 0)) for column in (0, 1)]
        sign = 1 if problem.maximize else -1
        self.gains: Spot = sign * self._costs[0], sign * self._costs[1]
        self.name = canvas.label(problem.goal.name, 14) if problem.goal else "objective"

    def at(self, spot: Spot) -> float:
        return float(self._costs[0] * spot[0] + self._costs[1] * spot[1] + self._constant)

    def result(self, status: Status, best: Spot | None) -> SolveResult:
        found = [Solution(self.at(best), np.array(best, float))] if best else []
        return SolveResult(self._problem, "", status, found)


def steps_picture(problem: Problem) -> Picture:
    is_whole = (problem.columns.types != VariableType.REAL).tolist()
    limits, goal = list(plane.limits_of(problem)), _Goal(problem)
    if any(is_whole):
        search = Search(limits, goal.gains, is_whole)
        return canvas.picture(lambda axes: _Splits(axes, goal, search).draw())
    return canvas.picture(lambda axes: _SimplexPath(axes, goal, limits).draw())


class _Steps(Drawing):
    def _numbers(self, numbers: dict[Spot, list[int]], colour: str) -> None:
        box = {"boxstyle": "round,pad=0.2,rounding_size=0.6", "fc": colour, "ec": "none"}
        for spot, own in numbers.items():
            self.plot([spot], "o", color=colour, markersize=4, zorder=6)
            self.axes.annotate(
                ", ".join(map(str, own)), _floats(spot), (13, 3), textcoords="offset points",
                color="white", size=7.5, bbox=box, zorder=7,
            )  # fmt: skip


class _SimplexPath(_Steps):
    def __init__(self, axes: Axes, goal: _Goal, limits: list[Limit]) -> None:
        self.goal, self.path = goal, simplex_path(limits, goal.gains)
        best = self.path.spots[-1] if self.path.status == "optimal" else None
        super().__init__(axes, goal.result(self.path.status, best), [], self.path.spots)

    def _arrow(self, start: Any, end: Any, style: str) -> None:
        look = {"color": _PATH, "linewidth": 2.2, "linestyle": style, "shrinkA": 3, "shrinkB": 5}
        self.axes.annotate(
            "", _floats(end), _floats(start), zorder=6, annotation_clip=False,
            arrowprops={"arrowstyle": "-|>", "mutation_scale": 14, **look},
        )  # fmt: skip

    def _line(self, number: int) -> str:
        spot = self.path.spots[number]
        is_feasible = number >= self.path.first_feasible
        value = f"{self.goal.name} = {self.goal.at(spot):.6g}" if is_feasible else "not feasible"
        return f"{number}: {spot_text(spot)}, {value}"

    def overlay(self) -> list[str]:
        _, spots, first_feasible, ray = self.path
        for number, (start, end) in enumerate(pairwise(spots)):
            self._arrow(start, end, ":" if number < first_feasible else "-")
        if ray:
            way = np.array(ray, float)
            reach = 0.25 / np.abs(way / np.ptp(self.ranges, axis=1)).max()
            self._arrow(spots[-1], np.array(spots[-1], float) + reach * way, "-")
            self.entries["the last edge has no end"] = self.plot([], color=_PATH, lw=2.2)
        every = -(-len(spots) // _MOST_LISTED)
        shown = sorted({*range(0, len(spots), every), len(spots) - 1})
        self._numbers({spots[number]: [number] for number in shown}, _PATH)
        if first_feasible and spots[1:]:
            self.entries["phase 1: to a feasible corner"] = self.plot([], ":", color=_PATH, lw=2.2)
        for number in shown:
            self.entries[self._line(number)] = self.plot([], "o", color=_PATH, markersize=4)
        self.story = f"Path: {'; '.join(map(self._line, shown))}."
        return [f"The simplex method takes {counted(len(spots) - 1, 'step')}", _NOT_THE_SOLVER]


class _Splits(_Steps):
    def __init__(self, axes: Axes, goal: _Goal, search: Search) -> None:
        self.goal, self.search = goal, search
        if search.nodes[0].outcome == "unbounded":
            message = "branch and bound cannot start: without integrality, the model is unbounded"
            remedy = "Give the variables bounds. %plot --region shows where the region is open."
            raise ZimplError(Code.NO_REGION, message, remedy=remedy)
        status: Status = "optimal" if search.best else "infeasible"
        result = goal.result(
            status if search.is_finished else "feasible", search.best.spot if search.best else None
        )
        self.solved = [node for node in search.nodes if node.outcome != "infeasible"]
        super().__init__(axes, result, [], [node.spot for node in self.solved])
        self.legend_place = {"bbox_to_anchor": (-0.12, -0.15)}

    def _part(self, node: Node) -> plane.Polygon:
        return clipped(self.seen, (half for limit in node.branches for half in limit.halves))

    def overlay(self) -> list[str]:
        nodes = self.search.nodes
        for node in nodes:
            part = self._part(node)
            if not node.children and len(part) > 2 and node.branches:
                patch = self.axes.fill(*np.array(part, float).T, fc="#3182ce70", ec="none")[0]
                self.entries["left after the splits"] = patch
            for child in node.children:
                line = edge(part, child.branches[-1].halves[0])
                self.plot(line, color=_PATH, linewidth=1.6, zorder=4)
                self.entries["splits"] = self.plot([], color=_PATH, linewidth=1.6)
        numbers: dict[Spot, list[int]] = {}
        for node in self.solved:
            numbers.setdefault(node.spot, []).append(node.number)
        self._numbers(numbers, _PATH)
        self._tree()
        self.story = f"Nodes: {'; '.join(map(self._sentence, nodes))}."
        verb = "takes" if self.search.is_finished else "is not finished after"
        return [f"Branch and bound {verb} {counted(len(nodes), 'node')}", _NOT_THE_SOLVER]

    def _branch(self, node: Node) -> str:
        return formula(node.branches[-1], [canvas.label(name, 14) for name in self.names])

    def _lines(self, node: Node) -> list[str]:
        if node.outcome == "infeasible":
            return ["infeasible"]
        is_optimum = node is self.search.best and self.search.is_finished
        end = "optimal" if is_optimum else _ENDS.get(node.outcome)
        place = ", ".join(map(_coordinate, node.spot))
        return [f"{self.goal.at(node.spot):.6g}", f"({place})", *filter(None, [end])]

    def _sentence(self, node: Node) -> str:
        branch = [self._branch(node)] if node.branches else []
        return f"{node.number}: {', '.join([*branch, *self._lines(node)])}"

    def _tree(self) -> None:
        """Beside the region, on axes whose unit is the distance between two nodes."""
        nodes, places = self.search.nodes, _tree_places(self.search.nodes[0])
        left, right = min(places.values()) - 0.5, max(places.values()) + 0.5
        depth = max(len(node.branches) for node in nodes) + 1
        letters = max(len(line) for node in nodes for line in self._lines(node))
        width, height = (right - left) * max(_ACROSS, 0.066 * letters), depth * _DOWN
        across, down = self.SIZE
        tree = self.axes.figure.add_axes((1.06, 1 - height / down, width / across, height / down))
        tree.set(xlim=(left, right), ylim=(depth - 0.6, -0.4))
        tree.set_axis_off()
        for node in nodes:
            x, y = places[node], len(node.branches)
            is_best = node is self.search.best
            fill = _FILLS.get(node.outcome, "#dcdfe3")
            box = {
                "boxstyle": "round,pad=0.3",
                "fc": fill,
                "ec": RED if is_best else "none",
                "lw": 1.5,
            }
            text = f"{node.number}: " + "\n".join(self._lines(node))
            tree.text(x, y, text, ha="center", va="center", color=DARK, size=7.5, bbox=box)
            for child, side in zip(node.children, ("right", "left")):
                tree.plot([x, places[child]], [y, y + 1], color=GREY, linewidth=1)
                middle = (x + places[child]) / 2 + (0.06 if side == "left" else -0.06)
                tree.text(
                    middle, y + 0.5, self._branch(child), ha=side, va="bottom", size=7.5, c=INK
                )


def _floats(spot: Any) -> tuple[float, float]:
    return float(spot[0]), float(spot[1])


def _coordinate(value: Any) -> str:
    """Short, but a fraction never looks whole, which would hide why its node is split."""
    texts = (f"{float(value):.{digits}g}" for digits in range(4, 17))
    return next((text for text in texts if float(text) % 1), str(value))


def _tree_places(node: Node) -> dict[Node, float]:
    """How far to the right of this node each one below it stands. No two in a row touch."""
    if not node.children:
        return {node: 0}
    left, right = map(_tree_places, node.children)
    apart = max(
        x - y + 1
        for a, x in left.items()
        for b, y in right.items()
        if len(a.branches) == len(b.branches)
    )
    shifted = {own: x - apart / 2 for own, x in left.items()}
    return {node: 0, **shifted, **{own: x + apart / 2 for own, x in right.items()}}
