"""The public form of a solve's result."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from zimpl_kernel.diagnostics import Code, Diagnostic, ZimplError, did_you_mean

if TYPE_CHECKING:
    import pandas as pd

    from zimpl_kernel.solve.analysis.sensitivity import Sensitivity
    from zimpl_kernel.solve.solver import SolveResult


class UnknownName(ZimplError, KeyError):  # noqa: N818
    """Square brackets fail with a KeyError everywhere else in Python."""


def unknown_name(name: object, known: list[str], what: str) -> UnknownName:
    return UnknownName(
        Code.UNDECLARED, f"{name} is not {what}", remedy=did_you_mean(str(name), known)
    )


def warn(warning: Diagnostic) -> None:
    print(warning.as_warning(), file=sys.stderr)


class Result:
    """What `Session.solve` found. It stays as it is when the model changes.

    `result["x"]` is a DataFrame by the variable's indices, with `value`, and `reduced_cost` for an
    LP. `result["need"]` is one by a constraint's `forall` values, with `activity` and `slack`, and
    `dual` for an LP.
    """

    def __init__(self, result: SolveResult, point: int = 0) -> None:
        self._result, self._point = result, point

    @property
    def status(self) -> str:
        """optimal, infeasible, unbounded, time limit, interrupted, feasible or failed."""
        return self._result.status

    @property
    def objective(self) -> Any:
        """A float, a Fraction after an exact solve, or None if there is no solution."""
        points = self._result.solutions
        return points[self._point].shown.objective if points else None

    @property
    def objectives(self) -> dict[str, Any]:
        """The value of each objective by its name, in the order of rank."""
        goal, points = self._result.problem.goal, self._result.solutions
        if points and (several := points[self._point].objectives):
            return dict(several)
        return {goal.name: self.objective} if goal and points else {}

    @property
    def violation(self) -> Any:
        """After `soften`, the weighted sum of what the model misses. Otherwise None."""
        points = self._result.solutions
        return own.total if points and (own := points[self._point].violations) else None

    @property
    def bound(self) -> Any:
        """No solution is better than this. It is of the same type as the objective."""
        points = self._result.solutions
        is_exact = points and points[0].exact and self._result.bound is not None
        return points[0].shown.objective if is_exact else self._result.bound

    @property
    def gap(self) -> float | None:
        """The distance from the best objective to the bound, as a fraction of the objective."""
        return self._result.gap

    @property
    def solver(self) -> str:
        return self._result.solver

    @property
    def solutions(self) -> list[Result]:
        """A result for each solution that was found, best first."""
        return [Result(self._result, point) for point in range(len(self._result.solutions))]

    def __getitem__(self, name: str) -> pd.DataFrame:
        from zimpl_kernel.solve import result_frames

        result = self._result
        if not result.solutions:
            message = f"{name} has no values: the solve ended as {result.status}"
            raise ZimplError(Code.NOT_SOLVED, message)
        if name in (variables := result_frames.variable_names(result.problem)):
            return result_frames.variable_frame(result, name, self._point)
        if name in (constraints := result_frames.constraint_names(result.problem)):
            return result_frames.constraint_frame(result, name, self._point)
        raise unknown_name(
            name, [*variables, *constraints], "a variable or constraint of this model"
        )

    def compare(self, other: Result) -> pd.DataFrame:
        """The variables that differ, by their full names, with the columns `before` and `after`."""
        from zimpl_kernel.solve.analysis.plans import changes
        from zimpl_kernel.solve.result_frames import solution_of

        old, new = self._result, other._result
        before, after = solution_of(old, self._point), solution_of(new, other._point)
        return changes(old.problem, before, new.problem, after)

    def sensitivity(self) -> Sensitivity:
        """Prices and their ranges, as the DataFrames `variables` and `constraints`; and `notes`."""
        from zimpl_kernel.solve.analysis.sensitivity import sensitivity
        from zimpl_kernel.solve.result_frames import solution_of

        point = solution_of(self._result, self._point)
        if point.violations or point.objectives:
            message = "this result comes from several solves, so it has no prices"
            raise ZimplError(Code.NO_RANGES, message, remedy="Take the result of solve().")
        return sensitivity(self._result.problem, warn, replace(self._result, solutions=[point]))

    def __iter__(self) -> Iterator[str]:
        """The names of the variables, and then those of the constraints."""
        from zimpl_kernel.solve.result_frames import constraint_names, variable_names

        problem = self._result.problem
        names = [*variable_names(problem), *constraint_names(problem)]
        return iter(dict.fromkeys(names if self._result.solutions else ()))

    def __repr__(self) -> str:
        objective = "" if self.objective is None else f", objective {float(self.objective):.10g}"
        return f"<Result: {self.status}{objective}>"
