"""What each resource is worth, and how far prices and limits can move before the plan changes."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.diagnostics import Warn, ZimplError
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.problem.names import column_names
from zimpl_kernel.solve import highs, magnitudes
from zimpl_kernel.solve.answer import Answer
from zimpl_kernel.solve.capabilities import objective_span
from zimpl_kernel.solve.check import TOLERANCE, tidied, violation
from zimpl_kernel.solve.program import Program
from zimpl_kernel.solve.runner import Job, Runner
from zimpl_kernel.solve.solver import SolveOptions, solve
from zimpl_kernel.solve.tables import point_of
from zimpl_kernel.solve.user_rows import gathered, user_rows

_FIXED = (
    "The model has discrete decisions, and these figures hold them fixed at the solution. They "
    "tell what a small change is worth while the plan keeps those decisions. They do not tell when "
    "another plan becomes better, which can happen inside the ranges, and a shadow price of 0 does "
    "not mean that more is worthless. For that, change the data and solve again, as %sweep does."
)
_DEGENERATE = (
    "The solution is degenerate: more limits meet in it than it takes to fix it. Other shadow "
    "prices are just as valid, a price may hold in one direction only, and the ranges may be "
    "narrower than need be."
)
_TIED = "A reduced cost or shadow price is 0 at a limit, so other solutions may be just as good."
_OTHER_POINT = "The figures are for another optimal solution than the one shown before."


@dataclass(eq=False)
class Sensitivity:
    """Both frames are indexed by labels such as x["Pie"]. What has no meaning is NaN.

    `variables` has value, reduced_cost, cost, allowable_increase and allowable_decrease: within
    those, the cost can move without changing the solution. `constraints` has activity,
    shadow_price, limit, allowable_increase and allowable_decrease: within those, the limit can
    move without changing the shadow price. Of a range, `limit` is the side that binds or is nearer.
    """

    objective: float
    variables: pd.DataFrame
    constraints: pd.DataFrame
    notes: list[str]


def sensitivity(problem: Problem, warn: Warn, answer: Answer | None = None) -> Sensitivity:
    """An `answer` to this problem gives the integer values, or asks for its relaxation."""
    answer = answer if answer and answer.problem is problem else None
    stated = Program.of(problem)
    _refuse_nonlinear(problem, stated)
    notes = []
    if answer and answer.relaxed and not stated.is_lp:
        stated = stated.relaxed()
        notes.append("These figures are for the relaxation, as the last solve was.")
    if not answer or not answer.points:
        answer = None if stated.is_lp else _solved(problem, warn, False)
    program = stated
    if answer and not stated.is_lp:
        program = stated.fixed_at(answer.points[0].values)
        notes.append(_FIXED)
    doubts = magnitudes.examine(problem, program)
    for doubt in () if answer else (*doubts.coefficients, *doubts.limits):
        warn(doubt)
    basis = _optimal_basis(program)
    if not basis:
        _solved(problem, warn, relax=stated.is_lp)
        raise ZimplError(1421, "HiGHS found no optimal basis, so there are no ranges to report")
    notes += _notes(program, basis, answer)
    variables = _variables(problem, stated, basis)
    constraints = _constraints(problem, program, basis)
    if constraints["activity"].isna().any():
        notes.append("The rows of a vif are blank: their figures would be those of a big M.")
    return Sensitivity(program.objective_at(basis.values), variables, constraints, notes)


def _solved(problem: Problem, warn: Warn, relax: bool) -> Answer:
    """Raises an error that says why, if there is no solution."""
    answer = solve(problem, SolveOptions(relax=relax), warn)
    if answer.status == "interrupted":
        raise KeyboardInterrupt
    point_of(answer, 0)
    return answer


def _refuse_nonlinear(problem: Problem, program: Program) -> None:
    if not program.is_linear:
        rows = np.append(program.products.rows, program.functions.rows)
        raise ZimplError(
            1420,
            "a sensitivity report needs a linear model, and this statement is not linear",
            problem.rows.span(int(rows.min())) if len(rows) else objective_span(problem),
            remedy="Change the data and solve again, as %sweep does.",
        )


def _optimal_basis(program: Program) -> highs.Basis | None:
    runner = Runner()
    basis = runner.call(highs.optimal_basis, Job(program, math.inf))
    runner.raise_if_interrupted()
    return basis if basis and not violation(program, basis.values) else None


def _variables(problem: Problem, stated: Program, basis: highs.Basis) -> pd.DataFrame:
    movable = np.where(stated.integer, np.nan, 1)
    figures = {
        "value": basis.values,
        "reduced_cost": basis.reduced_costs * movable,
        "cost": stated.costs,
        "allowable_increase": (basis.highest_costs - stated.costs).clip(0) * movable,
        "allowable_decrease": (stated.costs - basis.lowest_costs).clip(0) * movable,
    }
    labels = column_names(problem.columns, as_labels=True).texts.to_list() if stated.width else []
    frame = pd.DataFrame({heading: tidied(own) for heading, own in figures.items()}, labels)
    return frame.rename_axis("variable").loc[~problem.columns.auxiliary]


def _constraints(problem: Problem, program: Program, basis: highs.Basis) -> pd.DataFrame:
    rows, scales, labels = gathered(user_rows(problem.rows))
    activity = program.matrix.times(basis.values)
    limit, increase, decrease = _limit_ranges(program, basis, activity)
    figures = {
        "activity": activity[rows] / scales,
        "shadow_price": basis.duals[rows] * scales,
        "limit": limit[rows] / scales,
        "allowable_increase": increase[rows] / scales,
        "allowable_decrease": decrease[rows] / scales,
    }
    frame = pd.DataFrame({heading: tidied(own) for heading, own in figures.items()}, labels)
    return frame.rename_axis("constraint")


def _limit_ranges(program: Program, basis: highs.Basis, activity: Floats) -> tuple[Floats, ...]:
    lower, upper = program.row_lower, program.row_upper
    is_upper, is_equation = upper - activity <= activity - lower, lower == upper
    limit = np.where(is_upper, upper, lower)
    # A limit that does not bind can move away for ever, and closer as far as the activity.
    highest = np.where(is_upper & ~is_equation, np.inf, activity)
    lowest = np.where(is_upper, activity, -np.inf)
    binds = ~basis.is_basic[program.width :]
    highest[binds], lowest[binds] = basis.highest_limits[binds], basis.lowest_limits[binds]
    # One side of a range cannot pass the other.
    highest = np.where(is_upper | is_equation, highest, np.minimum(highest, upper))
    lowest = np.where(is_upper & ~is_equation, np.maximum(lowest, lower), lowest)
    with np.errstate(invalid="ignore"):  # a row that its indicator has switched off has no limit
        return limit, (highest - limit).clip(0), (limit - lowest).clip(0)


def _notes(program: Program, basis: highs.Basis, answer: Answer | None) -> list[str]:
    values = np.append(basis.values, program.matrix.times(basis.values))
    lower = np.append(program.lower, program.row_lower)
    upper = np.append(program.upper, program.row_upper)
    prices = np.append(basis.reduced_costs, basis.duals)
    at_limit = np.minimum(values - lower, upper - values) <= 1e-9 * np.maximum(1, np.abs(values))
    before = answer.points[0].values if answer else basis.values
    applies = {
        _DEGENERATE: (basis.is_basic & at_limit).any(),
        _TIED: (~basis.is_basic & (lower < upper) & (np.abs(prices) <= 1e-9)).any(),
        _OTHER_POINT: not np.allclose(before, basis.values, TOLERANCE, TOLERANCE),
    }
    return [note for note, does in applies.items() if does]
