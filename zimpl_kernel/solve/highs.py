"""HiGHS, for linear, mixed-integer linear and convex quadratic programs."""

from __future__ import annotations

import math
from typing import Any

import highspy
import numpy as np

from zimpl_kernel.columns.arrays import Floats, sizes_of, starts_of
from zimpl_kernel.solve.answer import Status
from zimpl_kernel.solve.program import Program
from zimpl_kernel.solve.runner import Job, Outcome

_ROW_WISE, _TRIANGULAR = 2, 1
_STATUSES: dict[str, Status] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "unbounded",
    "kTimeLimit": "time limit",
    "kInterrupt": "interrupted",
    "kHighsInterrupt": "interrupted",
}
_STRICT = {
    "presolve": "off",
    "mip_feasibility_tolerance": 1e-10,
    "primal_feasibility_tolerance": 1e-9,
}


def run(job: Job) -> Outcome:
    return solved(loaded(job), job)


def loaded(job: Job) -> Any:
    program, highs = job.program, highspy.Highs()
    options = {
        "log_to_console": False,
        "output_flag": bool(job.log_file),
        "log_file": str(job.log_file or ""),
        "mip_rel_gap": float(job.gap),
        "mip_abs_gap": 0.0,
        "qp_regularization_value": 1e-7 if job.strict else 0.0,  # it shifts the solution
    }
    for name, value in (options | _STRICT if job.strict else options).items():
        highs.setOptionValue(name, value)
    starts, columns, values = program.matrix
    highs.passModel(
        program.width, program.matrix.height, len(values), _ROW_WISE, program.sign, program.offset,
        program.costs, program.lower, program.upper, program.row_lower, program.row_upper,
        starts.astype(np.int32), columns.astype(np.int32), values, program.integer.astype(np.int32),
    )  # fmt: skip
    if len(program.cost_products.rows):
        _pass_hessian(highs, program)
    if program.start is not None:
        given = ((program.start >= program.lower) & (program.start <= program.upper)).nonzero()[0]
        highs.setSolution(len(given), given.astype(np.int32), program.start[given])
    return highs


def solved(highs: Any, job: Job) -> Outcome:
    program = job.program
    if highs.getNumCol() != program.width:
        return Outcome("failed", reason="it did not accept the model")
    _follow(highs, job)
    highs.setOptionValue("time_limit", job.seconds_left)
    # Presolve calls nobody back, but it does look at the time limit.
    with job.halted_by(lambda: highs.setOptionValue("time_limit", 0.0)):
        highs.run()
    highs.resetGlobalScheduler(False)  # else Windows can deadlock as the thread ends
    model_status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    status = _STATUSES.get(model_status.name, "failed")
    if status in ("infeasible", "unbounded", "failed"):
        return Outcome(status, reason=highs.modelStatusToString(model_status).lower())
    has_point = (
        status == "optimal" or info.primal_solution_status == highspy.kSolutionStatusFeasible
    )
    values = as_floats(solution.col_value) if has_point else job.best
    if program.integer.any():
        return Outcome(status, values, _finite(info.mip_dual_bound) if has_point else job.bound)
    if status == "optimal" and solution.dual_valid and program.is_lp:
        prices = as_floats(solution.col_dual), as_floats(solution.row_dual)
        return Outcome(status, values, None, *prices)
    return Outcome(status, values)


def as_floats(values: list[float]) -> Floats:
    return np.fromiter(values, float, len(values))


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _pass_hessian(highs: Any, program: Program) -> None:
    _, factors, coefficients = program.cost_products
    order = np.lexsort((factors[:, 1], factors[:, 0]))
    first, second = factors[order].T
    values = coefficients.to_floats()[order] * np.where(first == second, 2, 1)
    starts = starts_of(sizes_of(first, program.width)).astype(np.int32)
    status = highs.passHessian(
        program.width, len(values), _TRIANGULAR, starts, second.astype(np.int32), values
    )
    if status == highspy.HighsStatus.kError:
        highs.clearModel()


def _follow(highs: Any, job: Job) -> None:
    def on_step(event: Any) -> None:
        event.interrupt(job.stopping)

    def on_node(event: Any) -> None:
        job.bound = _finite(event.data_out.mip_dual_bound)
        event.interrupt(job.stopping)

    def on_solution(event: Any) -> None:
        job.best = np.array(event.data_out.mip_solution)
        job.objective = event.data_out.objective_function_value

    if job.program.integer.any():
        highs.cbMipInterrupt.subscribe(on_node)
        highs.cbMipImprovingSolution.subscribe(on_solution)
    else:
        highs.cbSimplexInterrupt.subscribe(on_step)
        highs.cbIpmInterrupt.subscribe(on_step)
