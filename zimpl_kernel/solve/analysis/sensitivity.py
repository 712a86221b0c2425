"""What each resource is worth, and how far prices and limits can move before the plan changes."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from zimpl_kernel.columns.arrays import Floats, Mask
from zimpl_kernel.diagnostics import Code, Warn, ZimplError
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.problem.names import column_names
from zimpl_kernel.solve.backends.capabilities import able_solvers, objective_span
from zimpl_kernel.solve.result import SolveResult
from zimpl_kernel.solve.result_frames import activity_at, solution_of
from zimpl_kernel.solve.runner import Runner
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.user_rows import gathered, user_rows
from zimpl_kernel.solve.verify import numeric_ranges
from zimpl_kernel.solve.verify.certificates import priced
from zimpl_kernel.solve.verify.check import LINEAR, Violation, cleaned, resolution, tidied
from zimpl_kernel.solve.verify.linear import optimal_bases
from zimpl_kernel.solve.verify.verified_solve import verified_solve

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


class _Vertex(NamedTuple):
    """A checked optimum, followed by the fields of its `Basis`."""

    values: Floats
    reduced_costs: Floats
    duals: Floats
    is_basic: Mask
    cost_ranges: Floats
    limit_ranges: Floats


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
    """A `result` to this problem gives the integer values, or asks for its relaxation."""
    result = result if result and result.problem is problem else None
    stated = SolverModel.of(problem)
    _refuse_nonlinear(problem, stated)
    notes = []
    if result and result.relaxed and not stated.is_lp:
        stated = stated.relaxed()
        notes.append("These figures are for the relaxation, as the last solve was.")
    if not result or not result.solutions:
        for warning in itertools.chain(*numeric_ranges.examine(problem, stated)):
            warn(warning)
        result = None if stated.is_lp else _solved(problem, stated)
    model = stated
    if result and not stated.is_lp:
        model = stated.fixed_at(result.solutions[0].values)
        notes.append(_FIXED)
    basis = _optimal_vertex(model)
    if not basis:
        _solved(problem, stated)
        message = "HiGHS found no optimal basis, so there are no ranges to report"
        raise ZimplError(Code.NO_RANGES, message)
    notes += _notes(model, basis, result)
    variables = _variables(problem, stated, basis)
    constraints = _constraints(problem, model, basis)
    if constraints["activity"].isna().any():
        notes.append("The rows of a vif are empty: their figures would be those of a big M.")
    return Sensitivity(model.objective_at(basis.values), variables, constraints, notes)


def _solved(problem: Problem, model: SolverModel) -> SolveResult:
    """Raises an error that says why, if there is no solution."""
    runner = Runner()
    solver, status, point, *_ = verified_solve(runner, able_solvers(model), model)
    runner.raise_if_interrupted()
    result = SolveResult(problem, solver, status, [point] if point else [])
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


def _optimal_vertex(model: SolverModel) -> _Vertex | None:
    runner, found = Runner(), None
    for basis, claimed, duals in optimal_bases(runner, model):
        values = cleaned(model, claimed, LINEAR)
        if not isinstance(values, Violation) and (point := priced(model, values, duals, LINEAR)):
            assert point.reduced_costs is not None and point.duals is not None
            found = _Vertex(values, point.reduced_costs, point.duals, *basis)
            break
    runner.raise_if_interrupted()
    return found


def _variables(problem: Problem, stated: SolverModel, basis: _Vertex) -> pd.DataFrame:
    movable = np.where(stated.integer, np.nan, 1)
    figures = {
        "value": basis.values,
        "reduced_cost": basis.reduced_costs * movable,
        "cost": stated.costs,
        "allowable_increase": _room(stated.costs, basis.cost_ranges[1]) * movable,
        "allowable_decrease": _room(basis.cost_ranges[0], stated.costs) * movable,
    }
    labels = column_names(problem.columns, as_labels=True).texts.to_list() if stated.width else []
    frame = pd.DataFrame({heading: tidied(own) for heading, own in figures.items()}, labels)
    return frame.rename_axis("variable").loc[~problem.columns.auxiliary]


def _constraints(problem: Problem, model: SolverModel, basis: _Vertex) -> pd.DataFrame:
    rows, scales, labels = gathered(user_rows(problem.rows))
    activity = activity_at(model.matrix, basis.values)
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


def _limit_ranges(model: SolverModel, basis: _Vertex, activity: Floats) -> tuple[Floats, ...]:
    lower, upper = model.row_lower, model.row_upper
    is_upper, is_equation = upper - activity <= activity - lower, lower == upper
    limit = np.where(is_upper, upper, lower)
    # A limit that does not bind can move away for ever, and closer as far as the activity.
    highest = np.where(is_upper & ~is_equation, np.inf, activity)
    lowest = np.where(is_upper, activity, -np.inf)
    binds = ~basis.is_basic[model.width :]
    lowest[binds], highest[binds] = basis.limit_ranges[:, binds]
    # One side of a range cannot pass the other.
    highest = np.where(is_upper | is_equation, highest, np.minimum(highest, upper))
    lowest = np.where(is_upper & ~is_equation, np.maximum(lowest, lower), lowest)
    return limit, _room(limit, highest), _room(lowest, limit)


def _room(low: Floats, high: Floats) -> Floats:
    with np.errstate(invalid="ignore"):  # a row that its indicator has switched off has no limit
        return tidied((high - low).clip(0), np.minimum(np.abs(low), np.abs(high)))


def _notes(model: SolverModel, basis: _Vertex, result: SolveResult | None) -> list[str]:
    values = np.append(basis.values, model.matrix.times(basis.values))
    lower = np.append(model.lower, model.row_lower)
    upper = np.append(model.upper, model.row_upper)
    prices = np.append(basis.reduced_costs, basis.duals)
    unit = resolution(model)
    at_limit = np.minimum(values - lower, upper - values) <= LINEAR * np.maximum(
        unit, np.abs(values)
    )
    before = result.solutions[0].values if result else basis.values
    applies = {
        _DEGENERATE: (basis.is_basic & at_limit).any(),
        _TIED: (~basis.is_basic & (lower < upper) & (prices == 0)).any(),
        _OTHER_POINT: not np.allclose(before, basis.values, 1e-5, 1e-5 * unit),
    }
    return [note for note, does in applies.items() if does]
