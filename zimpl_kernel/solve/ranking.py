"""The next best solutions, found by splitting what remains into regions that do not overlap."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from zimpl_kernel.columns.arrays import Floats, Ints
from zimpl_kernel.solve.answer import Point
from zimpl_kernel.solve.program import Program
from zimpl_kernel.solve.runner import Runner
from zimpl_kernel.solve.verdict import Verdict, decide

# Regions are made when they are needed, since each is as large as the model.
_Region = Callable[[], Program]


def runners_up(
    runner: Runner, solvers: list[str], program: Program, best: Point, columns: Ints, gap: float
) -> Iterator[Verdict]:
    """Solutions that differ in these integer columns, best first.

    A verdict that is not "optimal" is the last: the search could not go on.
    """
    tickets = itertools.count()
    # An unsolved region goes by its parent's objective, and after solved ones that tie with that.
    queue: list[tuple[float, bool, int, _Region, Verdict | None]] = []

    def rank(point: Point) -> float:
        return float(f"{point.objective * program.sign:.12g}")

    def split(region: Program, point: Point) -> None:
        for part in _regions_without(region, point.values, columns):
            heapq.heappush(queue, (rank(point), True, next(tickets), part, None))

    split(replace(program, start=None), best)
    while queue:
        *_, region, verdict = heapq.heappop(queue)
        if verdict and verdict.point:
            yield verdict
            split(region(), verdict.point)
            continue
        verdict = decide(runner, solvers, region(), gap)
        if verdict.status == "optimal" and verdict.point:
            heapq.heappush(queue, (rank(verdict.point), False, next(tickets), region, verdict))
        elif verdict.status != "infeasible":
            yield verdict
            return


def _regions_without(program: Program, values: Floats, columns: Ints) -> Iterator[_Region]:
    """One row can say that some variable leaves its bound. Others need a region on each side."""
    columns = columns[program.lower[columns] < program.upper[columns]]
    at_lower, at_upper = (values[columns] == own[columns] for own in (program.lower, program.upper))
    at_bound, inside = columns[at_lower | at_upper], columns[~(at_lower | at_upper)]
    ones = np.where(at_lower, 1.0, -1.0)[at_lower | at_upper]

    def held(count: int) -> Program:
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[inside[:count]] = upper[inside[:count]] = values[inside[:count]]
        return replace(program, lower=lower, upper=upper)

    def beside(place: int, step: int) -> Program:
        region, column = held(place), inside[place]
        (region.lower if step > 0 else region.upper)[column] = values[column] + step
        return region

    if len(at_bound):
        least = float(ones @ values[at_bound]) + 1
        yield lambda: held(len(inside)).with_row(at_bound, ones, least, np.inf)
    for place, step in itertools.product(range(len(inside)), (-1, 1)):
        yield partial(beside, place, step)
