"""HiGHS, for linear, mixed-integer linear and convex quadratic programs."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import highspy
import numpy as np

from zimpl_kernel.columns.arrays import Floats, Mask, sizes_of, starts_of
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


class Basis(NamedTuple):
    """An optimal vertex, and how far each cost and each binding limit can move while it lasts.

    `is_basic` has the columns, then the rows.
    """

    values: Floats
    reduced_costs: Floats
    duals: Floats
    is_basic: Mask
    lowest_costs: Floats
    highest_costs: Floats
    lowest_limits: Floats
    highest_limits: Floats


class Proof(NamedTuple):
    """The rows and bounds that add up to a contradiction."""

    rows: Mask
    lower: Mask
    upper: Mask


def run(job: Job) -> Outcome:
    return _solved(_loaded(job), job)


def optimal_basis(job: Job) -> Basis | None:
    """Of an LP."""
    program = job.program
    width, height = program.width, program.matrix.height
    # HiGHS has no ranges for an LP without entries, so there is a spare column with a free row.
    job.program = program.with_columns(np.zeros(1)).with_row(
        np.array([width]), np.ones(1), -np.inf, np.inf
    )
    highs = _loaded(job)
    _, values, _, reduced_costs, duals, _ = _solved(highs, job)
    if values is None or reduced_costs is None or duals is None:
        return None
    status, ranging = highs.getRanging()
    if status == highspy.HighsStatus.kError:
        return None
    basis = highs.getBasis()
    statuses = np.fromiter(map(int, basis.col_status[:width] + basis.row_status[:height]), int)
    return Basis(
        values[:width], reduced_costs[:width], duals[:height],
        statuses == int(highspy.HighsBasisStatus.kBasic),
        *(_floats(own.value_[:width]) for own in (ranging.col_cost_dn, ranging.col_cost_up)),
        *(_floats(own.value_[:height]) for own in (ranging.row_bound_dn, ranging.row_bound_up)),
    )  # fmt: skip


def infeasibility_proof(job: Job) -> Proof | None:
    """Of an LP."""
    highs = _loaded(job)
    highs.setOptionValue("presolve", "off")  # the proof comes from the simplex method
    if _solved(highs, job).status != "infeasible":
        return None
    _, exists, weights = highs.getDualRay()
    if not exists:
        return None
    matrix = job.program.matrix
    terms = matrix.values * weights[matrix.entry_rows()]
    sums, sizes = (np.bincount(matrix.columns, t, job.program.width) for t in (terms, abs(terms)))
    rows = np.abs(weights) > 1e-12 * np.abs(weights).max()
    return Proof(rows, sums < -1e-9 * sizes, sums > 1e-9 * sizes)


def _loaded(job: Job) -> Any:
    program, highs = job.program, highspy.Highs()
    options = {
        "log_to_console": False,
        "output_flag": bool(job.log_file),
        "log_file": str(job.log_file or ""),
        "threads": job.threads,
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


def _solved(highs: Any, job: Job) -> Outcome:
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
    values = _floats(solution.col_value) if has_point else job.best
    if program.integer.any():
        return Outcome(status, values, _finite(info.mip_dual_bound) if has_point else job.bound)
    if status == "optimal" and solution.dual_valid and program.is_lp:
        prices = _floats(solution.col_dual), _floats(solution.row_dual)
        return Outcome(status, values, None, *prices)
    return Outcome(status, values)


def _floats(values: list[float]) -> Floats:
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
