"""The Pareto front of two objectives, by limiting one of them and ranking the other first.

Unlike a weighted sum, that also finds points that lie behind the line between their neighbours.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pandas as pd

from zimpl_kernel import progress
from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.numbers import ZERO, Numbers
from zimpl_kernel.problem.additions import objective_row
from zimpl_kernel.problem.blocks import Block, Objective, VariableType
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.solve.analysis.stages import Stages, with_objectives
from zimpl_kernel.solve.result import SolveResult

_FINEST = 1e-6  # as a share of the front's extent


@dataclass
class Front:
    """`points` go from the best of the first objective to the best of the second.

    `failure` is the solve that ended the search, if one did.
    """

    goals: Sequence[Objective]
    points: list[SolveResult] = field(default_factory=list)
    is_whole: bool = False
    failure: SolveResult | None = None

    def frame(self) -> pd.DataFrame:
        values = [result.solutions[0].objectives for result in self.points]
        return pd.DataFrame(values, columns=[goal.name for goal in self.goals])


class _Point(NamedTuple):
    """Both values are signed so that less is better."""

    free: float
    limited: float
    result: SolveResult


class _Gap(NamedTuple):
    """Between two points, the limited objective is not searched yet above `low`."""

    upper: _Point
    lower: _Point
    low: float
    misses: int = 0


class _SolveFailed(Exception):  # noqa: N818
    pass


def pareto_front(
    stages: Stages, blocks: Sequence[Block], goals: Sequence[Objective], most: int
) -> Front:
    search = _Search(stages, blocks, goals)
    front = search.front
    try:
        front.is_whole = search.run(most)
    except _SolveFailed:
        pass
    except KeyboardInterrupt:
        front.failure = SolveResult(search.problem, "", "interrupted")
    least = math.inf
    for point in sorted(search.points, key=lambda point: point[:2]):
        if point.limited < least:  # a solve with a gap may have found a dominated one
            front.points.append(point.result)
            least = point.limited
    front.points = front.points[:: 1 if search.free is goals[0] else -1]
    return front


class _Search:
    def __init__(self, stages: Stages, blocks: Sequence[Block], goals: Sequence[Objective]) -> None:
        self._stages, self._blocks, self._goals = stages, blocks, goals
        self.problem, self.front = Problem([*blocks, goals[0]]), Front(goals)
        self.points: list[_Point] = []
        steps = [0.0 if stages.options.relax else _step(self.problem, goal) for goal in goals]
        self.free, self._limited = goals if steps[1] or not steps[0] else goals[::-1]
        self._step = steps[1] or steps[0]

    def run(self, most: int) -> bool:
        """Always splits the widest gap. Gives whether the front is known to have no other point."""
        first = self._solved([self.free, self._limited])
        self.points.append(first)
        last = self._solved([self._limited, self.free])
        height, width = first.limited - last.limited, last.free - first.free
        size = max(abs(first.limited), abs(last.limited))
        if height <= max(1e-9 * size * (not self._step), self._step / 2) or width <= 0:
            return not self._stages.options.gap
        self.points.append(last)
        is_whole = self._step >= _FINEST * height
        margin = self._step / 2 if is_whole else _FINEST * height
        gaps = [_Gap(first, last, last.limited)]

        def extent(gap: _Gap) -> float:
            open_part = (gap.upper.limited - gap.low) / (gap.upper.limited - gap.lower.limited)
            rise, run = gap.upper.limited - gap.lower.limited, gap.lower.free - gap.upper.free
            return math.hypot(rise / height, run / width) * open_part

        while gaps := [gap for gap in gaps if gap.upper.limited - margin > gap.low + margin / 2]:
            progress.report(f"{len(self.points):,} points of the front", len(self.points) / most)
            gaps.remove(gap := max(gaps, key=extent))
            top, is_full = gap.upper.limited - margin, len(self.points) >= most
            if is_full and not is_whole:
                return False
            # After misses, one solve at the very top can show that the gap is empty.
            is_last_try = is_full or gap.misses >= (1 if is_whole else 3)
            limit = top if is_last_try else min(top, (gap.low + gap.upper.limited) / 2)
            if is_whole:
                limit = last.limited + ((limit - last.limited) // self._step + 0.5) * self._step
            point = self._solved([self.free, self._limited], limit)
            if point.limited <= gap.lower.limited + margin / 2:
                gaps.append(gap._replace(low=limit, misses=gap.misses + 1))
            elif is_full:
                return False
            else:
                self.points.append(point)
                gaps += [_Gap(gap.upper, point, limit), gap._replace(upper=point, misses=0)]
        return is_whole and not self._stages.options.gap

    def _solved(self, order: Sequence[Objective], limit: float | None = None) -> _Point:
        rows = []
        if limit is not None:
            goal = self._limited
            worst = Numbers.of([Fraction(-limit if goal.maximize else limit)])
            rows = [objective_row(goal, arithmetic.subtract(worst, goal.terms.constant))]
        solved = self._stages.ranked([*self._blocks, *rows], order)
        result = with_objectives(self._stages.finished(solved, self.problem), self._goals)
        if result.status != "optimal":
            self.front.failure = result
            raise _SolveFailed
        values = result.solutions[0].objectives or {}
        free, limited = (
            float(values[goal.name]) * (-1 if goal.maximize else 1)
            for goal in (self.free, self._limited)
        )
        return _Point(free, limited, result)


def _step(problem: Problem, goal: Objective) -> float:
    """The least difference between two of its values; 0 if it has a real variable."""
    variables, coefficients, products, _ = goal.terms
    used = np.append(variables, products.factors[products.factors >= 0] if products else [])
    if (
        problem.columns.types[problem.columns.numbers_of(used.astype(int))] == VariableType.REAL
    ).any():
        return 0.0
    factors = Numbers.concatenate([coefficients, *([products.coefficients] if products else [])])
    return float(
        arithmetic.measure_by(factors, np.zeros(len(factors), int), 1, ZERO).to_floats()[0]
    )
