"""Objectives in their order of rank: each is solved while those before it keep their values."""

from __future__ import annotations

import copy
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.diagnostics import Diagnostic, Warn
from zimpl_kernel.problem.additions import objective_row
from zimpl_kernel.problem.blocks import Block, Objective, RowBlock
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.solve.backends.capabilities import SOLVERS
from zimpl_kernel.solve.options import SolveOptions
from zimpl_kernel.solve.result import ExactSolution, Solution, SolveResult
from zimpl_kernel.solve.solver_model import product_values
from zimpl_kernel.solve.verify.check import tidied

STOPS = ("time limit", "interrupted")
# A solution holds only within a tolerance, so its objective may be a little too good to keep.
_MARGINS = (0, 1e-9, 1e-7)


class Stages:
    """Several solves under one time limit. Each warning is given once."""

    def __init__(
        self,
        solve: Callable[[Problem, SolveOptions, Warn], SolveResult],
        options: SolveOptions,
        warn: Warn,
    ) -> None:
        self._solve, self.options, self._warn = solve, options, warn
        self._began = time.monotonic()
        self._said: set[str] = set()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def warn(self, warning: Diagnostic) -> None:
        if warning.message not in self._said:
            self._said.add(warning.message)
            self._warn(warning)

    def quietly(self) -> Stages:
        """For a solve whose failure does not matter."""
        twin = copy.copy(self)
        twin._warn = lambda _: None
        return twin

    def solve(
        self, problem: Problem, solutions: int = 1, most_seconds: float | None = None
    ) -> SolveResult:
        limits = [most_seconds] if most_seconds else []
        if self.options.time_limit:
            limits.append(self.options.time_limit - self.seconds)
        if min(limits, default=1) <= 0:
            return SolveResult(problem, self.options.solver or next(iter(SOLVERS)), "time limit")
        options = replace(self.options, time_limit=min(limits, default=None), solutions=solutions)
        return self._solve(problem, options, self.warn)

    def ranked(
        self, blocks: Sequence[Block], goals: Sequence[Objective], slack: float = 0
    ) -> SolveResult:
        """`blocks` have no objective. The result is optimal only if each stage was.

        A goal may get worse by the share `slack` for those after it, but no more than they need.
        """
        turns = [(goal, slack) for goal in goals[:-1]]
        turns += [(goal, 0.0) for goal in [goals[-1], *(goals[:-1] if slack else ())]]
        kept: list[Block] = [*blocks]
        best: SolveResult | None = None
        for turn, (goal, _) in enumerate(turns):
            wanted = self.options.solutions if turn == len(turns) - 1 else 1
            for margin in _MARGINS:
                row = [keeping(best, *turns[turn - 1], margin)] if best else []
                result = self.solve(Problem([*kept, *row, goal]), wanted)
                if not best or result.status not in ("infeasible", "failed"):
                    break
            kept += row
            if result.status == "unbounded":
                result.notes.append(f"The objective {goal.name} has no limit.")
            elif best and not result.solutions:
                best.status = result.status if result.status in STOPS else "feasible"
                best.notes.append(f"The solve for {goal.name} found no solution.")
                return best
            elif best and best.status == "feasible" and result.status == "optimal":
                result.status = "feasible"
            if not result.solutions or result.status in STOPS:
                return result
            best = result
        return result

    def finished(self, result: SolveResult, problem: Problem) -> SolveResult:
        """As a result of `problem`, whose columns and rows come first in the solved one."""
        solutions = [restricted(point, problem) for point in result.solutions]
        return replace(
            result, problem=problem, solutions=solutions, bound=None, seconds=self.seconds
        )


def _terms_at(problem: Problem, goal: Objective, point: Solution) -> Any:
    variables, coefficients, products, _ = goal.terms
    columns = problem.columns.numbers_of(variables)
    if point.exact:
        return (
            np.array([*map(_fraction, coefficients.to_list())], object)
            * point.exact.values[columns]
        )
    terms = coefficients.to_floats() * point.values[columns]
    if products:
        products = products._replace(factors=problem.columns.numbers_of(products.factors))
        terms = np.append(terms, product_values(products, point.values))
    return terms


def _fraction(number: Any) -> Fraction:
    return Fraction(int(number.numerator), int(number.denominator))


def value_at(problem: Problem, goal: Objective, point: Solution) -> Any:
    """A float, or a Fraction for an exact solution."""
    terms, constant = _terms_at(problem, goal, point), _fraction(goal.terms.constant.value(0))
    if point.exact:
        return sum(terms, constant)
    total = np.array([terms.sum(dtype=np.longdouble) + float(constant)], float)
    return float(tidied(total, 1e-3 * np.abs(terms).sum())[0])


def keeping(result: SolveResult, goal: Objective, slack: float = 0, margin: float = 0) -> RowBlock:
    """A row that keeps the goal at its value in the result, or within the share `slack` of it."""
    point = result.solutions[0]
    terms = _terms_at(result.problem, goal, point)
    reached = (
        sum(terms, Fraction()) if point.exact else Fraction(float(terms.sum(dtype=np.longdouble)))
    )
    room = Fraction(str(slack)) * abs(reached + _fraction(goal.terms.constant.value(0)))
    room += Fraction(margin * float(np.abs(terms).sum()))
    return objective_row(goal, Numbers.of([reached - room if goal.maximize else reached + room]))


def restricted(point: Solution, problem: Problem) -> Solution:
    """Without prices, which would be those of the last stage."""
    width, height, goal = problem.columns.count, problem.rows.count, problem.whole_goal
    own = Solution(0.0, point.values[:width])
    if exact := point.exact:
        activity, slack = exact.activity[:height], exact.slack[:height]
        own.exact = ExactSolution(Fraction(), exact.values[:width], None, None, activity, slack)
    value = value_at(problem, goal, own) if goal else 0
    own.objective, own.exact = (
        float(value),
        own.exact and own.exact._replace(objective=Fraction(value)),
    )
    return own


def with_objectives(result: SolveResult, goals: Sequence[Objective]) -> SolveResult:
    for point in result.solutions:
        point.objectives = {goal.name: value_at(result.problem, goal, point) for goal in goals}
    return result
