"""One solve whose result can be believed: every claim is checked, and tried again if it fails."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.solve.result import Solution, Status
from zimpl_kernel.solve.runner import BackendResult, Runner
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.verify import check

_SECONDS_TO_MEND = 0.3
# SCIP follows an unbounded curve up to its own infinity, and calls that optimal.
_RUNAWAY = 1e15


class VerifiedResult(NamedTuple):
    """`trouble` says what was wrong, if the status is "failed" or "feasible"."""

    solver: str
    status: Status
    point: Solution | None = None
    bound: float | None = None
    trouble: check.Violation | str | None = None


def verified_solve(
    runner: Runner, solvers: list[str], model: SolverModel, gap: float = 0
) -> VerifiedResult:
    """The first sound verdict of these solvers, or else the best of the others."""
    if not model.width:
        nothing = np.zeros(0)
        if check.violation(model, nothing):
            return VerifiedResult(solvers[0], "infeasible")
        point = Solution(model.offset, nothing, nothing, np.zeros(model.matrix.height))
        return VerifiedResult(solvers[0], "optimal", point, model.offset)
    attempts: list[VerifiedResult] = []
    for solver, strict in ((solver, strict) for solver in solvers for strict in (False, True)):
        verified = _judged(runner, solver, model, runner.run(solver, model, gap, strict))
        has_solution = any(earlier.point for earlier in attempts)
        if verified.status in ("optimal", "unbounded") or (
            verified.status == "infeasible" and not has_solution
        ):
            return verified
        attempts.append(verified)
        if verified.status in ("time limit", "interrupted"):
            break
    best = min(attempts, key=lambda v: v.point.objective * model.sign if v.point else math.inf)
    return best._replace(status=runner.stopped or best.status)


def _judged(
    runner: Runner, solver: str, model: SolverModel, outcome: BackendResult
) -> VerifiedResult:
    status, values, bound = outcome.status, outcome.values, outcome.bound
    if status == "unbounded" or (status == "infeasible" and _may_be_unbounded(model)):
        return _without_optimum(runner, solver, model, status)
    if values is None:
        return VerifiedResult(
            solver, status, None, bound, outcome.reason if status == "failed" else None
        )
    if status == "optimal" and _has_run_away(model, values):
        return VerifiedResult(solver, "unbounded")
    point = _checked(model, values)
    if not isinstance(point, Solution):
        trouble, fixed = point, _fixed(runner, solver, model, values)
        if not fixed:
            return VerifiedResult(
                solver, "failed" if status == "optimal" else status, None, bound, trouble
            )
        if status == "optimal" and not _is_close(fixed.objective, model.objective_at(values)):
            return VerifiedResult(solver, "feasible", fixed, bound, trouble)
        point = fixed
    elif outcome.duals is not None and outcome.reduced_costs is not None:
        point.reduced_costs, point.duals = map(check.tidied, (outcome.reduced_costs, outcome.duals))
    if status == "optimal" and (bound is None or _is_close(point.objective, bound)):
        bound = point.objective
    return VerifiedResult(solver, status, point, bound)


def _is_close(objective: float, other: float) -> bool:
    return math.isclose(objective, other, rel_tol=1e-6, abs_tol=2 * check.TOLERANCE)


def _checked(model: SolverModel, values: Floats) -> Solution | check.Violation:
    """The point as the user should see it, if it is a solution."""
    plain, used = check.rounded(model, values), model.used_columns()
    # A variable that occurs nowhere could have any value. It gets the one nearest to 0.
    neat = np.where(used, check.tidied(plain), 0).clip(model.lower, model.upper) + 0.0
    is_same = ~used | (np.abs(neat - values) <= check.TOLERANCE)
    if is_same.all() and not check.violation(model, neat):
        return Solution(model.objective_at(neat), neat)
    return check.violation(model, values) or Solution(model.objective_at(plain), plain)


def _fixed(runner: Runner, solver: str, model: SolverModel, values: Floats) -> Solution | None:
    """A binary of 0.000001 times a big M lets much through. Solve again with it at 0."""
    if not model.integer.any() and not model.has_logic:
        return None
    fixed = model.fixed_at(check.rounded(model, values))
    outcome = (Runner(_SECONDS_TO_MEND) if runner.stopped else runner).run(solver, fixed)
    point = None if outcome.values is None else _checked(model, outcome.values)
    return point if isinstance(point, Solution) else None


def _may_be_unbounded(model: SolverModel) -> bool:
    costs = model.costs * model.sign
    falling = ((costs < 0) & (model.upper == np.inf)) | ((costs > 0) & (model.lower == -np.inf))
    return bool(falling.any() or len(model.cost_products.rows))


def _has_run_away(model: SolverModel, values: Floats) -> bool:
    if model.is_linear or not _may_be_unbounded(model):
        return False
    limits = np.where(values > 0, model.upper, model.lower)
    return bool(((np.abs(values) >= _RUNAWAY) & np.isinf(limits)).any())


def _without_optimum(
    runner: Runner, solver: str, model: SolverModel, claim: Status
) -> VerifiedResult:
    """Presolve mixes up infeasible and unbounded. Without an objective it cannot."""
    if not model.has_objective:
        return VerifiedResult(solver, "infeasible")
    verified = verified_solve(runner, [solver], model.without_objective())
    if not verified.point:
        return verified._replace(bound=None)
    if claim == "unbounded":
        return VerifiedResult(solver, "unbounded")
    point = Solution(model.objective_at(verified.point.values), verified.point.values)
    return VerifiedResult(solver, "feasible", point, None, "it called a feasible model infeasible")
