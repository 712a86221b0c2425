"""Gurobi, for linear and quadratic models, with special ordered sets and indicators."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.solve.backends import licences
from zimpl_kernel.solve.backends.constraints import (
    Quadratic,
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

_HUGE = 1e8
_FREE_SIZE = "2,000 of each, and 200 variables if there are products"
_STATUS_NAMES = {getattr(GRB.Status, name): name for name in dir(GRB.Status) if name.isupper()}
_STATUSES: dict[str, Status] = {
    "OPTIMAL": "optimal",
    "INFEASIBLE": "infeasible",
    "INF_OR_UNBD": "unbounded",
    "UNBOUNDED": "unbounded",
    "TIME_LIMIT": "time limit",
    "INTERRUPTED": "interrupted",
    "CUTOFF": "feasible",
    "LOCALLY_OPTIMAL": "feasible",
    "LOCALLY_INFEASIBLE": "feasible",
}


@cache
def _environment() -> Any:
    """One for the process, since each may have to ask a licence server."""
    try:
        return gurobipy.Env(params={"OutputFlag": 0})
    except gurobipy.GurobiError as fault:
        raise licences.not_valid("Gurobi", fault.message) from None


class GurobiBackend:
    """It gets the whole model each time, with the last solution as the start."""

    def __init__(self) -> None:
        self._environment = _environment()
        self._last: Floats | None = None

    def option_types(self) -> dict[str, type[OptionValue]]:
        with gurobipy.Model(env=self._environment) as gurobi:
            found = (gurobi.getParamInfo(name) for name in dir(GRB.Param) if name[0].isupper())
            return {info[0]: info[1] for info in found if info}

    def accepts(self, name: str, value: OptionValue) -> bool:
        with gurobipy.Model(env=self._environment) as gurobi:
            try:
                gurobi.setParam(name, value)
            except (gurobipy.GurobiError, OverflowError):
                return False
            taken = gurobi.getParamInfo(name)[2]  # a number out of range is moved into it
            return bool(taken == value or taken == math.inf)

    def solve(
        self, model: SolverModel, diff: ModelDiff | None, settings: Settings, task: SolveTask
    ) -> BackendResult:
        with gurobipy.Model(env=self._environment) as gurobi:
            try:
                variables, rows = _load(gurobi, model, self._last)
                _configure(gurobi, model, settings, task)
                _optimize(gurobi, variables, model, task)
                result = _result(gurobi, variables, rows, model)
            except gurobipy.GurobiError as fault:
                if fault.errno == GRB.Error.OUT_OF_MEMORY:
                    raise MemoryError from None
                if fault.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                    raise licences.too_large("Gurobi", model, _FREE_SIZE) from None
                if fault.errno == GRB.Error.NO_LICENSE:
                    raise licences.not_valid("Gurobi", fault.message) from None
                return BackendResult("failed", reason=fault.message)
        self._last = self._last if result.values is None else result.values
        return result


def _load(gurobi: Any, model: SolverModel, last: Floats | None) -> tuple[list[Any], list[int]]:
    """Gives the variables, and the row of each linear constraint. Matrices would need SciPy."""
    given = (own.tolist() for own in (model.lower, model.upper, model.costs))
    variables = list(map(gurobi.addVar, *given, column_types(model)))

    def named(columns: list[int]) -> list[Any]:
        return [variables[k] for k in columns]

    def with_products(linear: Any, quadratic: Quadratic) -> Any:
        total = gurobipy.QuadExpr(linear)
        total.addTerms(quadratic.values, named(quadratic.first), named(quadratic.second))
        return total

    for quadratic in quadratics(model.cost_products).values():
        linear = gurobipy.LinExpr(model.costs.tolist(), variables)
        gurobi.setObjective(with_products(linear, quadratic))
    gurobi.ModelSense, gurobi.ObjCon = model.sign, model.offset
    rows = []
    for row, columns, values, sense, limit, curved, indicator in constraints(model):
        linear = gurobipy.LinExpr(values, named(columns))
        if curved:
            gurobi.addQConstr(with_products(linear, curved), sense, limit)
        elif indicator:
            switch, wanted = indicator
            gurobi.addGenConstrIndicator(variables[switch], wanted, linear, sense, limit)
        else:
            gurobi.addLConstr(linear, sense, limit)
            rows.append(row)
    for columns, width in ordered_sets(model):
        gurobi.addSOS(width, named(columns), list(range(len(columns))))
    gurobi.update()
    if model.integer.any():
        started, start = start_values(model, last)
        gurobi.setAttr("Start", named(started.tolist()), start.tolist())
        gurobi.setAttr("BranchPriority", variables, priorities(model).tolist())
    return variables, rows


def _configure(gurobi: Any, model: SolverModel, settings: Settings, task: SolveTask) -> None:
    # Beside huge coefficients, its presolve can cut off the optimum, and do so again if strict.
    is_huge = np.abs(model.matrix.values).max(initial=0) > _HUGE
    options: dict[str, OptionValue] = {
        **dict(zip(("MIPGap", "MIPGapAbs"), settings.gaps(model))),
        "TimeLimit": task.seconds_left,
        "Threads": settings.threads,
        "Presolve": -1 if settings.presolve and not (settings.strict and is_huge) else 0,
        "BarQCPConvTol": 1e-8,
        "IntFeasTol": 1e-6,
    }
    if settings.strict:
        options |= {"FeasibilityTol": 1e-9, "OptimalityTol": 1e-9, "IntFeasTol": 1e-9}
        options |= {"NumericFocus": 2, "IntegralityFocus": 1}
    if settings.log_file:
        options |= {"LogToConsole": 0, "OutputFlag": 1, "LogFile": str(settings.log_file)}
    for name, value in (*options.items(), *settings.options):
        gurobi.setParam(name, value)


def _optimize(gurobi: Any, variables: list[Any], model: SolverModel, task: SolveTask) -> None:
    least = math.inf

    def follow(_: Any, where: int) -> None:
        nonlocal least
        if where == GRB.Callback.MIP:
            task.bound = finite(gurobi.cbGet(GRB.Callback.MIP_OBJBND))
        elif where == GRB.Callback.MIPSOL:
            value = gurobi.cbGet(GRB.Callback.MIPSOL_OBJ) * model.sign
            if value < least:
                least, task.best = value, np.array(gurobi.cbGetSolution(variables))

    with task.halted_by(gurobi.terminate):
        gurobi.optimize(follow if gurobi.IsMIP or not model.is_linear else None)


def _result(
    gurobi: Any, variables: list[Any], rows: list[int], model: SolverModel
) -> BackendResult:
    name = _STATUS_NAMES[gurobi.Status]
    status = _STATUSES.get(name, "feasible" if name.endswith("_LIMIT") else "failed")
    reason = name.lower().replace("_", " ")
    if status in ("infeasible", "unbounded", "failed"):
        return BackendResult(status, reason=reason)
    values = np.array(gurobi.getAttr("X", variables)) if gurobi.SolCount else None
    is_searched = gurobi.IsMIP or not model.is_linear
    bound = finite(getattr(gurobi, "ObjBound", math.inf)) if is_searched else None
    duals = None
    if status == "optimal" and model.is_lp:
        duals = row_duals(model, rows, gurobi.getAttr("Pi", gurobi.getConstrs()) if rows else [])
    return BackendResult(status, values, bound, duals, reason)
