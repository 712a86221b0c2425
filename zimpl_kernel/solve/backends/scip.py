"""SCIP, for everything that the language can say."""

from __future__ import annotations

import ctypes
import math
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_STAGE
from pyscipopt.scip import Expr, ExprCons, Term

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.problem.blocks import Monomials
from zimpl_kernel.solve.backends.constraints import column_types, ordered_sets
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
from zimpl_kernel.solve.solver_model import SMALLEST_SIGNED, SolverModel

_INFINITY = 1e20
_FLOOR = -1e12
_STATUSES: dict[str, Status] = {
    "optimal": "optimal",
    "gaplimit": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "inforunbd": "unbounded",
    "timelimit": "time limit",
    "userinterrupt": "interrupted",
}


class _Stopped(Exception):
    pass


class ScipBackend:
    def __init__(self) -> None:
        self._built: _Builder | None = None

    def option_types(self) -> dict[str, type[OptionValue]]:
        return {name: type(value) for name, value in pyscipopt.Model().getParams().items()}

    def accepts(self, name: str, value: OptionValue) -> bool:
        with suppress(ValueError, OverflowError, TypeError, KeyError):
            pyscipopt.Model().setParam(name, value)
            return True
        return False

    def solve(
        self, model: SolverModel, diff: ModelDiff | None, settings: Settings, task: SolveTask
    ) -> BackendResult:
        factors = model.cost_products.factors
        if np.isinf(model.upper - model.lower)[factors[factors >= 0]].any():
            # Even on a plain least-squares fit, SCIP may never find a first bound. So it is given
            # one, which changes nothing unless the objective comes near it.
            claim = self._run(model, None, settings, task, _FLOOR)
            if claim.status != "optimal" or claim.bound is not None:
                return claim
        return self._run(model, diff, settings, task, None)

    def _run(
        self,
        model: SolverModel,
        diff: ModelDiff | None,
        settings: Settings,
        task: SolveTask,
        floor: float | None,
    ) -> BackendResult:
        built, self._built = self._built, None
        try:
            if built and diff:
                built.update(model, diff, task)
            else:
                built = _Builder(model, task, floor)
            _configure(built.scip, model, settings, task)
            claim = _solved(built, task, floor)
        except _Stopped:
            return BackendResult("interrupted")
        except Exception as fault:
            # Its error codes come as plain exceptions.
            if isinstance(fault, MemoryError) or not str(fault).startswith("SCIP"):
                raise
            return BackendResult("failed", reason=str(fault).removeprefix("SCIP: ").rstrip("!"))
        built.scip.setLogfile(None)
        self._built = built
        return claim


def _configure(scip: Any, model: SolverModel, settings: Settings, task: SolveTask) -> None:
    scip.resetParams()
    scip.setParam("misc/catchctrlc", False)
    scip.setParam("heuristics/completesol/maxunknownrate", 1.0)
    scip.setParam("limits/time", min(task.seconds_left, _INFINITY))
    scip.setParams(dict(zip(("limits/gap", "limits/absgap"), settings.gaps(model))))
    scip.setParam("lp/threads", min(settings.threads, 64))
    if not model.is_linear:
        # Asked for more precision than it has, the LP solver gives up.
        scip.setParam("constraints/nonlinear/tightenlpfeastol", False)
    if settings.strict:
        scip.setParam("numerics/feastol", 1e-9)
        scip.setParam("numerics/dualfeastol", 1e-9)
        scip.setParam("lp/checkprimfeas", False)
    if model.is_lp or not settings.presolve:
        scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    if model.is_lp:  # any of these would lose the duals
        scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
        scip.disablePropagation()
        scip.setParam("misc/transorigsols", False)
    if settings.log_file:
        scip.setLogfile(str(settings.log_file))
    scip.setParams(dict(settings.options))


def _solved(built: _Builder, task: SolveTask, floor: float | None) -> BackendResult:
    scip, variables, model = built.scip, built.variables, built.model

    def best() -> Floats:
        return np.fromiter(map(scip.getBestSol().__getitem__, variables), float, len(variables))

    def bound() -> float | None:
        value = float(scip.getDualbound())
        is_real = floor is None or (value - model.offset) * model.sign > floor / 2
        return finite(value) if is_real else None

    def on_event(event: Any) -> None:
        task.bound = bound()
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            task.best = best()

    built.listeners[:] = [on_event]
    with task.halted_by(lambda: _halt(scip)):
        scip.optimizeNogil()
    if scip.getStatus() == "memlimit":
        raise MemoryError
    reason = scip.getStatus()
    status = _STATUSES.get(reason, "feasible" if reason.endswith("limit") else "failed")
    if status in ("infeasible", "unbounded", "failed"):
        return BackendResult(status, reason=reason)
    duals = None
    if status == "optimal" and model.is_lp:
        duals = np.fromiter(map(scip.getDualSolVal, built.rows), float, len(built.rows))
    return BackendResult(status, best() if scip.getNSols() else None, bound(), duals, reason)


def _halt(scip: Any) -> None:
    if scip.getStage() not in (SCIP_STAGE.PRESOLVING, SCIP_STAGE.SOLVING):
        return
    scip.interruptSolve()
    # That alone waits for the end of the current LP. The C function that stops an LP has no
    # wrapper; where the loader does not find it, the worker is killed in the end.
    with suppress(AttributeError, OSError):
        unwrap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
        address = unwrap(("PyCapsule_GetPointer", ctypes.pythonapi))(scip.to_ptr(False), b"scip")
        ctypes.PyDLL(pyscipopt.scip.__file__).SCIPinterruptLP(ctypes.c_void_p(address), 1)


class _Builder:
    """pyscipopt takes no arrays, so this goes row by row."""

    def __init__(self, model: SolverModel, task: SolveTask, floor: float | None) -> None:
        self.scip, self.task, self.model = pyscipopt.Model(), task, model
        self.variables: list[Any] = []
        self.rows: list[Any] = []  # those without a function or an indicator
        listeners: list[Callable[[Any], None]] = []
        self.listeners = listeners
        self.scip.hideOutput()
        events = [SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.DUALBOUNDIMPROVED]
        self.scip.attachEventHandlerCallback(lambda _, event: listeners[0](event), events)
        self._add_variables()
        self._add_objective(floor)
        self._add_rows()
        self._add_ordered_sets()
        self._add_hints()

    def __del__(self) -> None:
        self.scip.freeProb()  # its event handler is in a cycle, which would keep the memory

    def update(self, model: SolverModel, diff: ModelDiff, task: SolveTask) -> None:
        """SCIP keeps its solutions, and starts from those that still hold."""
        scip, old, self.model, self.task = self.scip, self.model, model, task
        scip.freeTransform()
        self._add_variables()
        for k in diff.columns[diff.columns < old.width].tolist():
            if self.variables[k].vtype() == "BINARY":
                scip.chgVarType(self.variables[k], "I")
            scip.chgVarLb(self.variables[k], None)
            scip.chgVarUb(self.variables[k], min(model.upper[k], _INFINITY))
            scip.chgVarLb(self.variables[k], max(model.lower[k], -_INFINITY))
        for k in diff.rows[diff.rows < len(self.rows)].tolist():
            scip.chgLhs(self.rows[k], None)
            scip.chgRhs(self.rows[k], min(model.row_upper[k], _INFINITY))
            scip.chgLhs(self.rows[k], max(model.row_lower[k], -_INFINITY))
        entries = diff.entries.take(np.arange(len(self.rows)))
        for row, k, value in zip(entries.entry_rows(), entries.columns, entries.values):
            scip.addCoefLinear(self.rows[row], self.variables[k], value)
        if len(diff.columns):
            self._add_objective(None)
        self._add_rows()

    def _heed_stop(self) -> None:
        if self.task.stopping:
            raise _Stopped

    def _add_variables(self) -> None:
        model = self.model
        bounds = np.clip([model.lower, model.upper], -_INFINITY, _INFINITY).tolist()
        for arguments in islice(zip(column_types(model), *bounds), len(self.variables), None):
            self._heed_stop()
            self.variables.append(self.scip.addVar("", *arguments))

    def _products_by_row(self, products: Monomials) -> dict[int, dict[Any, float]]:
        by_row: dict[int, dict[Any, float]] = defaultdict(dict)
        values = products.coefficients.to_floats().tolist()
        for row, factors, value in zip(products.rows.tolist(), products.factors.tolist(), values):
            self._heed_stop()
            by_row[row][Term(*(self.variables[k] for k in factors if k >= 0))] = value
        return by_row

    def _add_objective(self, floor: float | None) -> None:
        """SCIP's objective is linear, so a variable stands in for the products."""
        model, used = self.model, self.model.costs.nonzero()[0].tolist()
        linear = Expr({Term(self.variables[k]): float(model.costs[k]) for k in used})
        for terms in self._products_by_row(model.cost_products).values():
            stand_in, curved = self.scip.addVar(lb=floor), Expr(terms)
            if floor is not None:
                linear, curved = Expr(), curved + linear
            self.scip.addCons(model.sign * curved <= stand_in)
            linear += model.sign * stand_in
        sense = "maximize" if model.maximize else "minimize"
        self.scip.setObjective(linear + model.offset, sense)

    def _add_rows(self) -> None:
        model = self.model
        starts, columns, values = (part.tolist() for part in model.matrix)
        singles = [Term(variable) for variable in self.variables]
        products = self._products_by_row(model.products)
        rows, names, arguments, exponents = model.functions
        calls = zip(names.to_list(), arguments.tolist(), exponents.to_floats().tolist())
        functions = dict(zip(rows.tolist(), calls))
        rows, switches, wanted = model.indicators
        indicators = dict(zip(rows.tolist(), zip(switches.tolist(), wanted.tolist())))
        limits = np.clip([model.row_lower, model.row_upper], -_INFINITY, _INFINITY).tolist()
        every = enumerate(zip(starts, starts[1:], *limits))
        for row, (first, end, lower, upper) in islice(every, len(self.rows), None):
            self._heed_stop()
            terms = dict(zip(map(singles.__getitem__, columns[first:end]), values[first:end]))
            total = Expr(terms | products[row] if row in products else terms)
            if row in functions:
                name, argument, exponent = functions[row]
                self._add_function(lower - total, name, self.variables[argument], exponent)
            elif row in indicators:
                self._add_indicator(total, lower, upper, *indicators[row])
            else:
                self.rows.append(self.scip.addCons(ExprCons(total, lower, upper)))

    def _add_indicator(self, total: Any, lower: float, upper: float, switch: int, on: bool) -> None:
        if total.degree() > 1:
            total, polynomial = self.scip.addVar(lb=None), total
            self.scip.addCons(total == polynomial)
        if lower > -_INFINITY:
            self.scip.addConsIndicator(total >= lower, self.variables[switch], on)
        if upper < _INFINITY:
            self.scip.addConsIndicator(total <= upper, self.variables[switch], on)

    def _add_function(self, result: Any, name: str, x: Any, exponent: float) -> None:
        add = self.scip.addCons
        if name == "sgn" or (name == "sgnpow" and exponent == 0):
            add(result == self._sign_of(x))
        elif name == "sgnpow" and 0 < exponent < 1:
            # The inverse has no pole at 0.
            add(x == result * abs(result) ** (1 / exponent - 1))
        elif name == "sgnpow":
            add(result == x * abs(x) ** (exponent - 1))
        elif name == "pow":
            add(result == pyscipopt.scip.buildGenExprObj(x) ** exponent)
        elif name == "tan":
            add(result * pyscipopt.cos(x) == pyscipopt.sin(x))
        elif name == "abs":
            add(result == abs(x))
        elif name in ("ln", "log"):
            add(result * (1 if name == "ln" else math.log(10)) == pyscipopt.log(x))
        else:
            add(result == getattr(pyscipopt, name)(x))

    def _sign_of(self, x: Any) -> Any:
        above, below = self.scip.addVar(vtype="B"), self.scip.addVar(vtype="B")
        self.scip.addConsIndicator(x >= SMALLEST_SIGNED, above)
        self.scip.addConsIndicator(x <= 0, above, activeone=False)
        self.scip.addConsIndicator(x <= -SMALLEST_SIGNED, below)
        self.scip.addConsIndicator(x >= 0, below, activeone=False)
        return above - below

    def _add_ordered_sets(self) -> None:
        for number, (columns, width) in enumerate(ordered_sets(self.model)):
            self._heed_stop()
            add = self.scip.addConsSOS1 if width == 1 else self.scip.addConsSOS2
            members = [self.variables[k] for k in columns]
            add(members, list(range(len(members))), name=f"s{number}")

    def _add_hints(self) -> None:
        priority = priorities(self.model)
        for column in priority.nonzero()[0].tolist():
            self.scip.chgVarBranchPriority(self.variables[column], int(priority[column]))
        columns, values = start_values(self.model, None)
        if len(columns):
            solution = self.scip.createPartialSol()
            for column, value in zip(columns.tolist(), values.tolist()):
                self.scip.setSolVal(solution, self.variables[column], value)
            self.scip.addSol(solution)
