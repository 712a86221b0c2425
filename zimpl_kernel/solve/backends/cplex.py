"""CPLEX, for linear and quadratic models whose constraints are convex."""

from __future__ import annotations

import math
from contextlib import ExitStack, suppress
from functools import reduce
from typing import Any

import cplex
import numpy as np
from cplex.callbacks import Context
from cplex.exceptions import CplexError, CplexSolverError, error_codes

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.solve.backends import licences
from zimpl_kernel.solve.backends.capabilities import OTHER_OBJECTIVE, needs
from zimpl_kernel.solve.backends.constraints import (
    Constraint,
    column_types,
    constraints,
    ordered_sets,
    quadratics,
    row_duals,
)
from zimpl_kernel.solve.backends.hints import priorities, start_values
from zimpl_kernel.solve.backends.protocol import (
    BackendResult,
    OptionValue,
    Settings,
    SolveTask,
    finite,
)
from zimpl_kernel.solve.model_diff import ModelDiff
from zimpl_kernel.solve.result import Status
from zimpl_kernel.solve.solver_model import SolverModel

_SENSES = {"<": "L", ">": "G", "=": "E"}
_GLOBAL_OPTIMUM = 3
_LONGEST = 1e70  # seconds
# By CPLEX's names. The first that matches counts.
_STATUSES: dict[str, Status] = {
    "time_limit": "time limit",
    "abort_user": "interrupted",
    "MIP_abort": "interrupted",
    "_limit": "feasible",
    "first_order": "feasible",
    "fail": "failed",
    "optimal": "optimal",  # if only within wider tolerances, our check has the last word
    "unbounded": "unbounded",
    "infeasible": "infeasible",
}


class CplexBackend:
    """It gets the whole model each time, with the last solution as the start."""

    def __init__(self) -> None:
        self._last: Floats | None = None

    def option_types(self) -> dict[str, type[OptionValue]]:
        with _opened(None) as solver:
            return {
                repr(parameter).removeprefix("parameters."): type(value)
                for parameter, value in solver.parameters.get_all()
            }

    def accepts(self, name: str, value: OptionValue) -> bool:
        with _opened(None) as solver, suppress(CplexError, OverflowError, ValueError):
            _set(solver, name, value)
            return True
        return False

    def solve(
        self, model: SolverModel, diff: ModelDiff | None, settings: Settings, task: SolveTask
    ) -> BackendResult:
        with ExitStack() as stack:
            log = settings.log_file and stack.enter_context(settings.log_file.open("a"))
            aborter = stack.enter_context(cplex.Aborter())
            solver = stack.enter_context(_opened(log))
            try:
                rows = _load(solver, model)
                _configure(solver, model, settings, task)
                if _is_searched(solver):
                    _add_hints(solver, model, self._last)
                    solver.set_callback(_Follower(task), Context.id.global_progress)
                solver.use_aborter(aborter)
                with task.halted_by(aborter.abort):
                    solver.solve()
                result = _result(solver, rows, model)
            except CplexSolverError as fault:
                return _failure(fault, model)
        self._last = self._last if result.values is None else result.values
        return result


def _opened(log: Any) -> Any:
    try:
        solver = cplex.Cplex()
    except CplexSolverError as fault:
        raise licences.not_valid("CPLEX", str(fault).strip()) from None
    for stream in ("log", "results", "warning", "error"):
        getattr(solver, f"set_{stream}_stream")(log)
    return solver


def _set(solver: Any, name: str, value: OptionValue) -> None:
    reduce(getattr, name.split("."), solver.parameters).set(value)


def _is_searched(solver: Any) -> bool:
    return "MI" in solver.problem_type[solver.get_problem_type()]


def _load(solver: Any, model: SolverModel) -> list[int]:
    """Gives the row of each linear constraint."""
    lower, upper = np.clip([model.lower, model.upper], -cplex.infinity, cplex.infinity).tolist()
    kinds = "".join(column_types(model)) if model.integer.any() or model.has_logic else ""
    solver.variables.add(model.costs.tolist(), lower, upper, kinds)
    solver.objective.set_sense(model.sign)
    solver.objective.set_offset(model.offset)
    for quadratic in quadratics(model.cost_products).values():
        solver.objective.set_quadratic_coefficients(
            [(j, k, value * (2 if j == k else 1)) for j, k, value in zip(*quadratic)]
        )
    plain: list[Constraint] = []
    for own in constraints(model):
        terms, sense = [own.columns, own.values], _SENSES[own.sense]
        if own.quadratic:
            solver.quadratic_constraints.add(terms, list(own.quadratic), sense, own.limit)
        elif own.indicator:
            switch, wanted = own.indicator
            solver.indicator_constraints.add(terms, sense, own.limit, switch, int(not wanted))
        else:
            plain.append(own)
    solver.linear_constraints.add(
        [[own.columns, own.values] for own in plain],
        [_SENSES[own.sense] for own in plain],
        [own.limit for own in plain],
    )
    for columns, width in ordered_sets(model):
        solver.SOS.add(str(width), [columns, list(range(len(columns)))])
    return [own.row for own in plain]


def _add_hints(solver: Any, model: SolverModel, last: Floats | None) -> None:
    columns, values = start_values(model, last)
    if len(columns):
        solver.MIP_starts.add(
            [columns.tolist(), values.tolist()], solver.MIP_starts.effort_level.auto
        )
    if (priority := priorities(model)).any():
        priority -= priority.min()  # it takes none below 0
        solver.order.set([(k, int(priority[k]), 0) for k in model.integer.nonzero()[0].tolist()])


def _configure(solver: Any, model: SolverModel, settings: Settings, task: SolveTask) -> None:
    gap, absolute_gap = settings.gaps(model)
    options: dict[str, OptionValue] = {
        "mip.tolerances.mipgap": min(gap, 1.0),
        "mip.tolerances.absmipgap": absolute_gap,
        "mip.tolerances.integrality": 1e-9 if settings.strict else 1e-6,
        "barrier.qcpconvergetol": 1e-10,  # with the usual one, the fourth digit can be wrong
        "timelimit": min(task.seconds_left, _LONGEST),
        "threads": settings.threads,
        "preprocessing.presolve": int(settings.presolve),
        # Else it calls a local optimum of a curve that is not convex optimal, or refuses it.
        "optimalitytarget": _GLOBAL_OPTIMUM if OTHER_OBJECTIVE in needs(model) else 0,
    }
    if settings.strict:
        options |= {"simplex.tolerances.feasibility": 1e-9, "simplex.tolerances.optimality": 1e-9}
        options |= {"emphasis.numerical": 1}
    for name, value in (*options.items(), *settings.options):
        _set(solver, name, value)


class _Follower:
    def __init__(self, task: SolveTask) -> None:
        self._task, self._objective = task, math.nan

    def invoke(self, context: Any) -> None:
        self._task.bound = finite(context.get_double_info(Context.info.best_bound))
        objective = context.get_double_info(Context.info.best_solution)
        if context.get_int_info(Context.info.feasible) and objective != self._objective:
            self._objective, self._task.best = objective, np.array(context.get_incumbent())


def _result(solver: Any, rows: list[int], model: SolverModel) -> BackendResult:
    solution = solver.solution
    name, reason = solution.status[solution.get_status()], solution.get_status_string()
    if name.startswith("mem_limit"):
        raise MemoryError
    status = _STATUSES[next((part for part in _STATUSES if part in name), "fail")]
    if status in ("infeasible", "unbounded", "failed"):
        return BackendResult(status, reason=reason)
    values = bound = duals = None
    if solution.get_solution_type() and (status == "optimal" or solution.is_primal_feasible()):
        values = np.array(solution.get_values())
    if _is_searched(solver):
        bound = finite(solution.MIP.get_best_objective())
    elif status == "optimal" and model.is_lp:
        duals = row_duals(model, rows, solution.get_dual_values() if rows else [])
    return BackendResult(status, values, bound, duals, reason)


def _failure(fault: Any, model: SolverModel) -> BackendResult:
    code = fault.args[2]
    if code == error_codes.CPXERR_NO_MEMORY:
        raise MemoryError from None
    if code == error_codes.CPXERR_RESTRICTED_VERSION:
        raise licences.too_large("CPLEX", model, "1,000 of each") from None
    if code in (error_codes.CPXERR_Q_NOT_POS_DEF, error_codes.CPXERR_NOT_FOR_QCP) and len(
        model.products.rows
    ):
        message = "CPLEX takes products in constraints only if the whole model is convex"
        remedy = "Leave out the choice of solver, or choose scip."
        raise ZimplError(Code.SOLVER_UNSUITED, message, remedy=remedy) from None
    return BackendResult("failed", reason=str(fault).strip())
