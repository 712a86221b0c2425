"""HiGHS, for linear, mixed-integer linear and convex quadratic programs."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import highspy
import numpy as np

from zimpl_kernel.columns.arrays import Floats, Mask, sizes_of, starts_of
from zimpl_kernel.solve.result import Status
from zimpl_kernel.solve.runner import BackendResult, SolveTask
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


def run(task: SolveTask) -> BackendResult:
    return _solved(_loaded(task), task)


def optimal_basis(task: SolveTask) -> Basis | None:
    """Of an LP."""
    model = task.model
    width, height = model.width, model.matrix.height
    # HiGHS has no ranges for an LP without entries, so there is a spare column with a free row.
    task.model = model.with_columns(np.zeros(1)).with_row(
        np.array([width]), np.ones(1), -np.inf, np.inf
    )
    highs = _loaded(task)
    _, values, _, reduced_costs, duals, _ = _solved(highs, task)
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


def infeasibility_proof(task: SolveTask) -> Proof | None:
    """Of an LP."""
    highs = _loaded(task)
    highs.setOptionValue("presolve", "off")  # the proof comes from the simplex method
    if _solved(highs, task).status != "infeasible":
        return None
    _, exists, weights = highs.getDualRay()
    if not exists:
        return None
    matrix = task.model.matrix
    terms = matrix.values * weights[matrix.entry_rows()]
    sums, sizes = (np.bincount(matrix.columns, t, task.model.width) for t in (terms, abs(terms)))
    rows = np.abs(weights) > 1e-12 * np.abs(weights).max()
    return Proof(rows, sums < -1e-9 * sizes, sums > 1e-9 * sizes)


def _loaded(task: SolveTask) -> Any:
    model, highs = task.model, highspy.Highs()
    options = {
        "log_to_console": False,
        "output_flag": bool(task.log_file),
        "log_file": str(task.log_file or ""),
        "threads": task.threads,
        "mip_rel_gap": float(task.gap),
        "mip_abs_gap": 0.0,
        "qp_regularization_value": 1e-7 if task.strict else 0.0,  # it shifts the solution
    }
    for name, value in (options | _STRICT if task.strict else options).items():
        highs.setOptionValue(name, value)
    starts, columns, values = model.matrix
    highs.passModel(
        model.width, model.matrix.height, len(values), _ROW_WISE, model.sign, model.offset,
        model.costs, model.lower, model.upper, model.row_lower, model.row_upper,
        starts.astype(np.int32), columns.astype(np.int32), values, model.integer.astype(np.int32),
    )  # fmt: skip
    if len(model.cost_products.rows):
        _pass_hessian(highs, model)
    if model.start is not None:
        given = ((model.start >= model.lower) & (model.start <= model.upper)).nonzero()[0]
        highs.setSolution(len(given), given.astype(np.int32), model.start[given])
    return highs


def _solved(highs: Any, task: SolveTask) -> BackendResult:
    model = task.model
    if highs.getNumCol() != model.width:
        return BackendResult("failed", reason="it did not accept the model")
    _follow(highs, task)
    highs.setOptionValue("time_limit", task.seconds_left)
    # Presolve calls nobody back, but it does look at the time limit.
    with task.halted_by(lambda: highs.setOptionValue("time_limit", 0.0)):
        highs.run()
    highs.resetGlobalScheduler(False)  # else Windows can deadlock as the thread ends
    model_status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    status = _STATUSES.get(model_status.name, "failed")
    if status in ("infeasible", "unbounded", "failed"):
        return BackendResult(status, reason=highs.modelStatusToString(model_status).lower())
    has_point = (
        status == "optimal" or info.primal_solution_status == highspy.kSolutionStatusFeasible
    )
    values = _floats(solution.col_value) if has_point else task.best
    if model.integer.any():
        return BackendResult(
            status, values, _finite(info.mip_dual_bound) if has_point else task.bound
        )
    if status == "optimal" and solution.dual_valid and model.is_lp:
        prices = _floats(solution.col_dual), _floats(solution.row_dual)
        return BackendResult(status, values, None, *prices)
    return BackendResult(status, values)


def _floats(values: list[float]) -> Floats:
    return np.fromiter(values, float, len(values))


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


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


def _follow(highs: Any, task: SolveTask) -> None:
    def on_step(event: Any) -> None:
        event.interrupt(task.stopping)

    def on_node(event: Any) -> None:
        task.bound = _finite(event.data_out.mip_dual_bound)
        event.interrupt(task.stopping)

    def on_solution(event: Any) -> None:
        task.best = np.array(event.data_out.mip_solution)
        task.objective = event.data_out.objective_function_value

    if task.model.integer.any():
        highs.cbMipInterrupt.subscribe(on_node)
        highs.cbMipImprovingSolution.subscribe(on_solution)
    else:
        highs.cbSimplexInterrupt.subscribe(on_step)
        highs.cbIpmInterrupt.subscribe(on_step)
