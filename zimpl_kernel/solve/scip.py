"""SCIP, for everything that the language can say."""

from __future__ import annotations

import ctypes
import math
from collections import defaultdict
from contextlib import suppress
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_STAGE
from pyscipopt.scip import Expr, ExprCons, Term

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.problem.blocks import Monomials
from zimpl_kernel.solve.answer import Status
from zimpl_kernel.solve.check import SMALLEST_SIGNED, TOLERANCE
from zimpl_kernel.solve.program import Program
from zimpl_kernel.solve.runner import Job, Outcome

_INFINITY = 1e20
_LARGEST_PRIORITY = 2**29
# Bounds on a curved objective meet only in the limit.
_NONLINEAR_GAP = 1e-8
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


def run(job: Job) -> Outcome:
    program = job.program
    factors = program.cost_products.factors
    if np.isinf(program.upper - program.lower)[factors[factors >= 0]].any():
        # Even on a plain least-squares fit, SCIP may never find a first bound. So it is given one,
        # which changes nothing unless the objective comes near it.
        outcome = _run_with(job, _FLOOR)
        if outcome.status != "optimal" or outcome.bound is not None:
            return outcome
    return _run_with(job, None)


def _run_with(job: Job, floor: float | None) -> Outcome:
    model = pyscipopt.Model()
    model.hideOutput()
    try:
        variables = _Builder(model, job).build(floor)
        _configure(model, job)
        return _solved(model, variables, job, floor)
    except _Stopped:
        return Outcome("interrupted")
    except Exception as fault:
        if not str(fault).startswith("SCIP"):  # its error codes come as plain exceptions
            raise
        return Outcome("failed", reason=str(fault).removeprefix("SCIP: ").rstrip("!"))
    finally:
        model.setLogfile(None)
        model.freeProb()


def _unit_of(program: Program) -> float:
    """SCIP's tolerances are absolute, so a small objective is measured in a small unit."""
    coefficients = np.append(program.costs, program.cost_products.coefficients.to_floats())
    return min(float(np.abs(coefficients).max()), 1.0) or 1.0


def _configure(model: Any, job: Job) -> None:
    model.setParam("misc/catchctrlc", False)
    model.setParam("limits/time", min(job.seconds_left, _INFINITY))
    model.setParam("limits/gap", job.gap)
    if not job.program.is_linear:
        model.setParam("limits/gap", max(job.gap, _NONLINEAR_GAP))
        model.setParam("limits/absgap", TOLERANCE * _unit_of(job.program))
        # Asked for more precision than it has, the LP solver complains straight to the terminal.
        model.setParam("constraints/nonlinear/tightenlpfeastol", False)
    if job.strict:
        model.setParam("numerics/feastol", 1e-9)
        model.setParam("lp/checkprimfeas", False)
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    if job.log_file:
        model.setLogfile(str(job.log_file))


def _solved(model: Any, variables: list[Any], job: Job, floor: float | None) -> Outcome:
    def best() -> Floats:
        return np.fromiter(map(model.getBestSol().__getitem__, variables), float, len(variables))

    def bound() -> float | None:
        value = float(model.getDualbound())
        is_real = floor is None or (value - job.program.offset) * job.program.sign > floor / 2
        return value if is_real and abs(value) < _INFINITY / 10 else None

    def on_event(_: Any, event: Any) -> None:
        job.bound = bound()
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            job.best = values = best()
            job.objective = job.program.objective_at(values)

    events = [SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.DUALBOUNDIMPROVED]
    model.attachEventHandlerCallback(on_event, events)
    with job.halted_by(lambda: _halt(model)):
        model.optimizeNogil()
    status = _STATUSES.get(model.getStatus(), "failed")
    if status in ("infeasible", "unbounded", "failed"):
        return Outcome(status, reason=model.getStatus())
    return Outcome(status, best() if model.getNSols() else None, bound())


def _halt(model: Any) -> None:
    if model.getStage() not in (SCIP_STAGE.PRESOLVING, SCIP_STAGE.SOLVING):
        return
    model.interruptSolve()
    # That alone waits for the end of the current LP. The C function that stops an LP has no
    # wrapper; where the loader does not find it, the runner leaves the LP to finish.
    with suppress(AttributeError, OSError):
        unwrap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
        address = unwrap(("PyCapsule_GetPointer", ctypes.pythonapi))(model.to_ptr(False), b"scip")
        ctypes.PyDLL(pyscipopt.scip.__file__).SCIPinterruptLP(ctypes.c_void_p(address), 1)


class _Builder:
    """pyscipopt takes no arrays, so this goes row by row."""

    def __init__(self, model: Any, job: Job) -> None:
        self.model, self.job, self.program = model, job, job.program
        self.variables: list[Any] = []

    def build(self, floor: float | None) -> list[Any]:
        self._add_variables()
        self._add_objective(floor)
        self._add_rows()
        self._add_ordered_sets()
        self._add_hints()
        return self.variables

    def _heed_stop(self) -> None:
        if self.job.stopping:
            raise _Stopped

    def _add_variables(self) -> None:
        program = self.program
        binary = (program.lower >= 0) & (program.upper <= 1)
        types = np.where(program.integer, np.where(binary, "B", "I"), "C")
        bounds = np.clip([program.lower, program.upper], -_INFINITY, _INFINITY).tolist()
        for arguments in zip(types.tolist(), *bounds):
            self._heed_stop()
            self.variables.append(self.model.addVar("", *arguments))

    def _products_by_row(self, products: Monomials) -> dict[int, dict[Any, float]]:
        by_row: dict[int, dict[Any, float]] = defaultdict(dict)
        values = products.coefficients.to_floats().tolist()
        for row, factors, value in zip(products.rows.tolist(), products.factors.tolist(), values):
            self._heed_stop()
            by_row[row][Term(*(self.variables[k] for k in factors if k >= 0))] = value
        return by_row

    def _add_objective(self, floor: float | None) -> None:
        """SCIP's objective is linear, so a variable stands in for the products."""
        program, used = self.program, self.program.costs.nonzero()[0].tolist()
        linear = Expr({Term(self.variables[k]): float(program.costs[k]) for k in used})
        for terms in self._products_by_row(program.cost_products).values():
            unit = _unit_of(program)
            stand_in, curved = self.model.addVar(lb=floor and floor / unit), Expr(terms)
            if floor is not None:
                linear, curved = Expr(), curved + linear
            self.model.addCons(program.sign / unit * curved <= stand_in)
            linear += program.sign * unit * stand_in
        sense = "maximize" if program.maximize else "minimize"
        self.model.setObjective(linear + program.offset, sense)

    def _add_rows(self) -> None:
        program = self.program
        starts, columns, values = (part.tolist() for part in program.matrix)
        singles = [Term(variable) for variable in self.variables]
        products = self._products_by_row(program.products)
        rows, names, arguments, exponents = program.functions
        calls = zip(names.to_list(), arguments.tolist(), exponents.to_floats().tolist())
        functions = dict(zip(rows.tolist(), calls))
        rows, switches, wanted = program.indicators
        indicators = dict(zip(rows.tolist(), zip(switches.tolist(), wanted.tolist())))
        limits = np.clip([program.row_lower, program.row_upper], -_INFINITY, _INFINITY).tolist()
        for row, (first, end, lower, upper) in enumerate(zip(starts, starts[1:], *limits)):
            self._heed_stop()
            terms = dict(zip(map(singles.__getitem__, columns[first:end]), values[first:end]))
            total = Expr(terms | products[row] if row in products else terms)
            if row in functions:
                name, argument, exponent = functions[row]
                self._add_function(lower - total, name, self.variables[argument], exponent)
            elif row in indicators:
                self._add_indicator(total, lower, upper, *indicators[row])
            else:
                self.model.addCons(ExprCons(total, lower, upper))

    def _add_indicator(self, total: Any, lower: float, upper: float, switch: int, on: bool) -> None:
        if total.degree() > 1:
            total, polynomial = self.model.addVar(lb=None), total
            self.model.addCons(total == polynomial)
        if lower > -_INFINITY:
            self.model.addConsIndicator(total >= lower, self.variables[switch], on)
        if upper < _INFINITY:
            self.model.addConsIndicator(total <= upper, self.variables[switch], on)

    def _add_function(self, result: Any, name: str, x: Any, exponent: float) -> None:
        add = self.model.addCons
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
        above, below = self.model.addVar(vtype="B"), self.model.addVar(vtype="B")
        self.model.addConsIndicator(x >= SMALLEST_SIGNED, above)
        self.model.addConsIndicator(x <= 0, above, activeone=False)
        self.model.addConsIndicator(x <= -SMALLEST_SIGNED, below)
        self.model.addConsIndicator(x >= 0, below, activeone=False)
        return above - below

    def _add_ordered_sets(self) -> None:
        starts, columns, _ = (part.tolist() for part in self.program.ordered_sets)
        for first, end, width in zip(starts, starts[1:], self.program.set_widths):
            self._heed_stop()
            add = self.model.addConsSOS1 if width == 1 else self.model.addConsSOS2
            members = [self.variables[k] for k in columns[first:end]]
            add(members, list(range(len(members))), name=f"s{first}")

    def _add_hints(self) -> None:
        if (priority := self.program.priority) is not None:
            priority = np.nan_to_num(priority).clip(-_LARGEST_PRIORITY, _LARGEST_PRIORITY)
            for column in priority.nonzero()[0].tolist():
                self.model.chgVarBranchPriority(self.variables[column], round(priority[column]))
        if (start := self.program.start) is not None:
            self.model.setParam("heuristics/completesol/maxunknownrate", 1.0)
            solution = self.model.createPartialSol()
            for column in np.isfinite(start).nonzero()[0].tolist():
                self.model.setSolVal(solution, self.variables[column], start[column])
            self.model.addSol(solution)
