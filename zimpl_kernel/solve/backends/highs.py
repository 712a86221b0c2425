"""HiGHS, for linear, mixed-integer linear and convex quadratic programs."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from zimpl_kernel.columns.arrays import Floats, Ints, array_of, sizes_of, starts_of
from zimpl_kernel.solve.backends.hints import start_values
from zimpl_kernel.solve.backends.protocol import (
    BackendResult,
    Basis,
    OptionValue,
    Settings,
    SolveTask,
    finite,
)
from zimpl_kernel.solve.model_diff import ModelDiff
from zimpl_kernel.solve.result import Status
from zimpl_kernel.solve.solver_model import SolverModel

_ROW_WISE, _TRIANGULAR = 2, 1
_STATUSES: dict[str, Status] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "unbounded",
    "kTimeLimit": "time limit",
    "kInterrupt": "interrupted",
    "kHighsInterrupt": "interrupted",
    "kSolutionLimit": "feasible",
    "kIterationLimit": "feasible",
    "kObjectiveBound": "feasible",
    "kObjectiveTarget": "feasible",
}


class HighsBackend:
    _threads = 0  # HiGHS has one pool of threads for the whole process

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._last: Floats | None = None
        self._highs.setOptionValue("log_to_console", False)

    def option_types(self) -> dict[str, type[OptionValue]]:
        with tempfile.TemporaryDirectory() as folder:
            self._highs.writeOptions(str(path := Path(folder, "options.txt")))
            names = re.findall(r"^(\w+) =", path.read_text(), re.MULTILINE)
        names += [name for name in dir(highspy.HighsOptions) if name[0] != "_"]  # advanced ones
        return {name: type(self._highs.getOptionValue(name)[1]) for name in names}

    def accepts(self, name: str, value: OptionValue) -> bool:
        return bool(self._highs.setOptionValue(name, value) == highspy.HighsStatus.kOk)

    def solve(
        self, model: SolverModel, diff: ModelDiff | None, settings: Settings, task: SolveTask
    ) -> BackendResult:
        highs = self._highs
        self._configure(model, settings)
        self._update(model, diff) if diff else self._load(model)
        if (highs.getNumCol(), highs.getNumRow()) != (model.width, model.matrix.height):
            return BackendResult("failed", reason="it did not accept the model")
        is_mip = bool(model.integer.any())
        if is_mip and len((start := start_values(model, self._last))[0]):
            highs.setSolution(len(start[0]), _narrow(start[0]), start[1])
        _follow(highs, task, is_mip)
        seconds = min(task.seconds_left, highs.getOptionValue("time_limit")[1])
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        # Presolve calls nobody back, but it does look at the time limit.
        with task.halted_by(lambda: highs.setOptionValue("time_limit", 0.0)):
            highs.run()
        highs.clearCallbacks()
        result = _result(highs, is_mip, settings, task)
        self._last = self._last if result.values is None else result.values
        return result

    def _configure(self, model: SolverModel, settings: Settings) -> None:
        self._highs.resetOptions()
        strict, is_mip = settings.strict, model.integer.any()
        tolerance = (1e-9 if is_mip else 1e-10) if strict else 1e-7
        options = {
            "log_to_console": False,
            "output_flag": bool(settings.log_file),
            "log_file": str(settings.log_file or ""),
            "threads": settings.threads,
            "presolve": "choose" if settings.presolve else "off",
            "mip_rel_gap": float(settings.gap),
            "mip_abs_gap": 0.0,
            "mip_feasibility_tolerance": 1e-9 if strict else 1e-6,
            "primal_feasibility_tolerance": tolerance,
            "dual_feasibility_tolerance": tolerance,
            "qp_regularization_value": 1e-7 if strict else 0.0,  # it shifts the solution
            # Its QP solver can cycle for ever, and cannot be interrupted.
            "qp_iteration_limit": min(2000 + 20 * (model.width + model.matrix.height), 2**31 - 1),
        }
        for name, value in (*options.items(), *settings.options):
            self._highs.setOptionValue(name, value)
        if (threads := self._highs.getOptionValue("threads")[1]) != HighsBackend._threads:
            HighsBackend._threads = threads
            self._highs.resetGlobalScheduler(True)

    def _load(self, model: SolverModel) -> None:
        highs, (starts, columns, values) = self._highs, model.matrix
        same_shape = (highs.getNumCol(), highs.getNumRow()) == (model.width, model.matrix.height)
        basis = highs.getBasis()
        highs.passModel(
            model.width, model.matrix.height, len(values), _ROW_WISE, model.sign, model.offset,
            model.costs, model.lower, model.upper, model.row_lower, model.row_upper,
            _narrow(starts), _narrow(columns), values, _narrow(model.integer),
        )  # fmt: skip
        if len(model.cost_products.rows):
            _pass_hessian(highs, model)
        elif same_shape and basis.valid and model.is_lp:
            basis.alien = True  # with other coefficients, it may be singular
            highs.setBasis(basis)

    def _update(self, model: SolverModel, diff: ModelDiff) -> None:
        highs, entries = self._highs, diff.entries
        width, height = highs.getNumCol(), highs.getNumRow()
        split = entries.starts[height]
        if count := model.width - width:
            order = entries.columns[:split].argsort(kind="stable")
            starts = starts_of(sizes_of(entries.columns[order] - width, count))
            highs.addCols(
                count, model.costs[width:], model.lower[width:], model.upper[width:], split,
                _narrow(starts[:-1]), _narrow(entries.entry_rows()[order]), entries.values[order],
            )  # fmt: skip
            if len(whole := model.integer[width:].nonzero()[0] + width):
                highs.changeColsIntegrality(len(whole), _narrow(whole), np.ones(len(whole), "u1"))
        if count := entries.height - height:
            highs.addRows(
                count, model.row_lower[height:], model.row_upper[height:],
                len(entries.values) - split, _narrow(entries.starts[height:-1] - split),
                _narrow(entries.columns[split:]), entries.values[split:],
            )  # fmt: skip
        if len(own := _narrow(diff.columns[diff.columns < width])):
            highs.changeColsCost(len(own), own, model.costs[own])
            highs.changeColsBounds(len(own), own, model.lower[own], model.upper[own])
        if len(own := _narrow(diff.rows[diff.rows < height])):
            highs.changeRowsBounds(len(own), own, model.row_lower[own], model.row_upper[own])


def _result(highs: Any, is_mip: bool, settings: Settings, task: SolveTask) -> BackendResult:
    model_status, info = highs.getModelStatus(), highs.getInfo()
    if model_status.name == "kMemoryLimit":
        raise MemoryError
    status = _STATUSES.get(model_status.name, "failed")
    reason = highs.modelStatusToString(model_status).lower()
    if status in ("infeasible", "unbounded", "failed"):
        has_ray = status == "infeasible" and not is_mip and highs.getDualRayExist()[1]
        return BackendResult(
            status, reason=reason, farkas=highs.getDualRay()[2] if has_ray else None
        )
    if status != "optimal" and info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return BackendResult(status, task.best, task.bound, reason=reason)
    solution = highs.getSolution()
    values = array_of(solution.col_value)
    if is_mip or status != "optimal" or not solution.dual_valid:
        bound = finite(info.mip_dual_bound) if is_mip else None
        return BackendResult(status, values, bound, reason=reason)
    basis = _basis(highs) if settings.with_basis else None
    return BackendResult(status, values, None, array_of(solution.row_dual), basis=basis)


def _basis(highs: Any) -> Basis | None:
    status, ranging = highs.getRanging()
    if status == highspy.HighsStatus.kError:
        return None
    basis, width = highs.getBasis(), highs.getNumCol()
    statuses = np.fromiter(map(int, basis.col_status + basis.row_status), int)
    return Basis(
        statuses == int(highspy.HighsBasisStatus.kBasic),
        np.array([own.value_[:width] for own in (ranging.col_cost_dn, ranging.col_cost_up)]),
        np.array([own.value_ for own in (ranging.row_bound_dn, ranging.row_bound_up)]),
    )


def _narrow(numbers: Any) -> Ints:
    narrow: Ints = numbers.astype(np.int32)
    return narrow


def _pass_hessian(highs: Any, model: SolverModel) -> None:
    _, factors, coefficients = model.cost_products
    order = np.lexsort((factors[:, 1], factors[:, 0]))
    first, second = factors[order].T
    values = coefficients.to_floats()[order] * np.where(first == second, 2, 1)
    starts = starts_of(sizes_of(first, model.width)).astype(np.int32)
    status = highs.passHessian(
        model.width, len(values), _TRIANGULAR, starts, second.astype(np.int32), values
    )
    if status == highspy.HighsStatus.kError:
        highs.clearModel()


def _follow(highs: Any, task: SolveTask, is_mip: bool) -> None:
    def on_step(event: Any) -> None:
        event.interrupt(task.stopping)

    def on_node(event: Any) -> None:
        task.bound = finite(event.data_out.mip_dual_bound)
        event.interrupt(task.stopping)

    def on_solution(event: Any) -> None:
        task.best = np.array(event.data_out.mip_solution)

    if is_mip:
        highs.cbMipInterrupt.subscribe(on_node)
        highs.cbMipImprovingSolution.subscribe(on_solution)
    else:
        highs.cbSimplexInterrupt.subscribe(on_step)
        highs.cbIpmInterrupt.subscribe(on_step)
