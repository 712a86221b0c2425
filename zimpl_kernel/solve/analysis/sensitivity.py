"""What each resource is worth, and how far prices and limits can move before the plan changes."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.diagnostics import Code, Warn, ZimplError
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.problem.names import column_names
from zimpl_kernel.solve.backends import highs
from zimpl_kernel.solve.backends.capabilities import objective_span
from zimpl_kernel.solve.result import SolveResult
from zimpl_kernel.solve.result_frames import solution_of
from zimpl_kernel.solve.runner import Runner, SolveTask
from zimpl_kernel.solve.solver import SolveOptions, solve
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.user_rows import gathered, user_rows
from zimpl_kernel.solve.verify import numeric_ranges
from zimpl_kernel.solve.verify.check import TOLERANCE, tidied, violation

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


def sensitivity(problem: Problem, warn: Warn, result: SolveResult | None = None) -> Sensitivity:
    """An `result` to this problem gives the integer values, or asks for its relaxation."""
    result = result if result and result.problem is problem else None
    stated = SolverModel.of(problem)
    _refuse_nonlinear(problem, stated)
    notes = []
    if result and result.relaxed and not stated.is_lp:
        stated = stated.relaxed()
        notes.append("These figures are for the relaxation, as the last solve was.")
    if not result or not result.solutions:
        result = None if stated.is_lp else _solved(problem, warn, False)
    model = stated
    if result and not stated.is_lp:
        model = stated.fixed_at(result.solutions[0].values)
        notes.append(_FIXED)
    doubts = numeric_ranges.examine(problem, model)
    for doubt in () if result else (*doubts.coefficients, *doubts.limits):
        warn(doubt)
    basis = _optimal_basis(model)
    if not basis:
        _solved(problem, warn, relax=stated.is_lp)
        message = "HiGHS found no optimal basis, so there are no ranges to report"
        raise ZimplError(Code.NO_RANGES, message)
    notes += _notes(model, basis, result)
    variables = _variables(problem, stated, basis)
    constraints = _constraints(problem, model, basis)
    if constraints["activity"].isna().any():
        notes.append("The rows of a vif are empty: their figures would be those of a big M.")
    return Sensitivity(model.objective_at(basis.values), variables, constraints, notes)


def _solved(problem: Problem, warn: Warn, relax: bool) -> SolveResult:
    """Raises an error that says why, if there is no solution."""
    result = solve(problem, SolveOptions(relax=relax), warn)
    if result.status == "interrupted":
        raise KeyboardInterrupt
    solution_of(result, 0)
    return result


def _refuse_nonlinear(problem: Problem, model: SolverModel) -> None:
    if not model.is_linear:
        rows = np.append(model.products.rows, model.functions.rows)
        raise ZimplError(
            Code.SENSITIVITY_NOT_LINEAR,
            "a sensitivity report needs a linear model, and this statement is not linear",
            problem.rows.span(int(rows.min())) if len(rows) else objective_span(problem),
            remedy="Change the data and solve again, as %sweep does.",
        )


def _optimal_basis(model: SolverModel) -> highs.Basis | None:
    runner = Runner()
    basis = runner.call(highs.optimal_basis, SolveTask(model, math.inf))
    runner.raise_if_interrupted()
    return basis if basis and not violation(model, basis.values) else None


def _variables(problem: Problem, stated: SolverModel, basis: highs.Basis) -> pd.DataFrame:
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


def _constraints(problem: Problem, model: SolverModel, basis: highs.Basis) -> pd.DataFrame:
    rows, scales, labels = gathered(user_rows(problem.rows))
    activity = model.matrix.times(basis.values)
    limit, increase, decrease = _limit_ranges(model, basis, activity)
    figures = {
        "activity": activity[rows] / scales,
        "shadow_price": basis.duals[rows] * scales,
        "limit": limit[rows] / scales,
        "allowable_increase": increase[rows] / scales,
        "allowable_decrease": decrease[rows] / scales,
    }
    frame = pd.DataFrame({heading: tidied(own) for heading, own in figures.items()}, labels)
    return frame.rename_axis("constraint")


def _limit_ranges(model: SolverModel, basis: highs.Basis, activity: Floats) -> tuple[Floats, ...]:
    lower, upper = model.row_lower, model.row_upper
    is_upper, is_equation = upper - activity <= activity - lower, lower == upper
    limit = np.where(is_upper, upper, lower)
    # A limit that does not bind can move away for ever, and closer as far as the activity.
    highest = np.where(is_upper & ~is_equation, np.inf, activity)
    lowest = np.where(is_upper, activity, -np.inf)
    binds = ~basis.is_basic[model.width :]
    highest[binds], lowest[binds] = basis.highest_limits[binds], basis.lowest_limits[binds]
    # One side of a range cannot pass the other.
    highest = np.where(is_upper | is_equation, highest, np.minimum(highest, upper))
    lowest = np.where(is_upper & ~is_equation, np.maximum(lowest, lower), lowest)
    with np.errstate(invalid="ignore"):  # a row that its indicator has switched off has no limit
        return limit, (highest - limit).clip(0), (limit - lowest).clip(0)


def _notes(model: SolverModel, basis: highs.Basis, result: SolveResult | None) -> list[str]:
    values = np.append(basis.values, model.matrix.times(basis.values))
    lower = np.append(model.lower, model.row_lower)
    upper = np.append(model.upper, model.row_upper)
    prices = np.append(basis.reduced_costs, basis.duals)
    at_limit = np.minimum(values - lower, upper - values) <= 1e-9 * np.maximum(1, np.abs(values))
    before = result.solutions[0].values if result else basis.values
    applies = {
        _DEGENERATE: (basis.is_basic & at_limit).any(),
        _TIED: (~basis.is_basic & (lower < upper) & (np.abs(prices) <= 1e-9)).any(),
        _OTHER_POINT: not np.allclose(before, basis.values, TOLERANCE, TOLERANCE),
    }
    return [note for note, does in applies.items() if does]
