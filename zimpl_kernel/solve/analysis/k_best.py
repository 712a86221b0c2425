"""The next best solutions, found by splitting what remains into regions that do not overlap."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from zimpl_kernel.columns.arrays import Floats, Ints
from zimpl_kernel.solve.result import Solution
from zimpl_kernel.solve.runner import Runner
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.verify.verified_result import VerifiedResult
from zimpl_kernel.solve.verify.verified_solve import verified_solve

# Regions are made when they are needed, since each is as large as the model.
_Region = Callable[[], SolverModel]


def next_best(
    runner: Runner,
    solvers: list[str],
    model: SolverModel,
    best: Solution,
    columns: Ints,
    gap: float,
) -> Iterator[VerifiedResult]:
    """Solutions that differ in these integer columns, best first.

    A result that is not "optimal" is the last: the search could not go on.
    """
    tickets = itertools.count()
    # An unsolved region goes by its parent's objective, and after solved ones that tie with that.
    queue: list[tuple[float, bool, int, _Region, VerifiedResult | None]] = []

    def rank(point: Solution) -> float:
        return float(f"{point.objective * model.sign:.12g}")

    def split(region: SolverModel, point: Solution) -> None:
        for part in _regions_without(region, point.values, columns):
            heapq.heappush(queue, (rank(point), True, next(tickets), part, None))

    split(replace(model, start=None), best)
    while queue:
        *_, region, verified = heapq.heappop(queue)
        if verified and verified.point:
            yield verified
            split(region(), verified.point)
            continue
        verified = verified_solve(runner, solvers, region(), gap)
        if verified.status == "optimal" and verified.point:
            heapq.heappush(queue, (rank(verified.point), False, next(tickets), region, verified))
        elif verified.status != "infeasible":
            yield verified
            return


def _regions_without(model: SolverModel, values: Floats, columns: Ints) -> Iterator[_Region]:
    """One row can say that some variable leaves its bound. Others need a region on each side."""
    columns = columns[model.lower[columns] < model.upper[columns]]
    at_lower, at_upper = (values[columns] == own[columns] for own in (model.lower, model.upper))
    at_bound, inside = columns[at_lower | at_upper], columns[~(at_lower | at_upper)]
    ones = np.where(at_lower, 1.0, -1.0)[at_lower | at_upper]

    def held(count: int) -> SolverModel:
        lower, upper = model.lower.copy(), model.upper.copy()
        lower[inside[:count]] = upper[inside[:count]] = values[inside[:count]]
        return replace(model, lower=lower, upper=upper)

    def beside(place: int, step: int) -> SolverModel:
        region, column = held(place), inside[place]
        (region.lower if step > 0 else region.upper)[column] = values[column] + step
        return region

    if len(at_bound):
        least = float(ones @ values[at_bound]) + 1
        yield lambda: held(len(inside)).with_row(at_bound, ones, least, np.inf)
    for place, step in itertools.product(range(len(inside)), (-1, 1)):
        yield partial(beside, place, step)
