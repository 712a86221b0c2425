"""One solve whose result can be believed: every claim is checked, and tried again if it fails."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.solve import check
from zimpl_kernel.solve.answer import Point, Status
from zimpl_kernel.solve.program import Program
from zimpl_kernel.solve.runner import Outcome, Runner

_SECONDS_TO_MEND = 0.3
# SCIP follows an unbounded curve up to its own infinity, and calls that optimal.
_RUNAWAY = 1e15


class Verdict(NamedTuple):
    """`trouble` says what was wrong, if the status is "failed" or "feasible"."""

    solver: str
    status: Status
    point: Point | None = None
    bound: float | None = None
    trouble: check.Violation | str | None = None


def decide(runner: Runner, solvers: list[str], program: Program, gap: float = 0) -> Verdict:
    """The first sound verdict of these solvers, or else the best of the others."""
    if not program.width:
        nothing = np.zeros(0)
        if check.violation(program, nothing):
            return Verdict(solvers[0], "infeasible")
        point = Point(program.offset, nothing, nothing, np.zeros(program.matrix.height))
        return Verdict(solvers[0], "optimal", point, program.offset)
    verdicts: list[Verdict] = []
    for solver, strict in ((solver, strict) for solver in solvers for strict in (False, True)):
        verdict = _judged(runner, solver, program, runner.run(solver, program, gap, strict))
        has_solution = any(earlier.point for earlier in verdicts)
        if verdict.status in ("optimal", "unbounded") or (
            verdict.status == "infeasible" and not has_solution
        ):
            return verdict
        verdicts.append(verdict)
        if verdict.status in ("time limit", "interrupted"):
            break
    best = min(verdicts, key=lambda v: v.point.objective * program.sign if v.point else math.inf)
    return best._replace(status=runner.stopped or best.status)


def _judged(runner: Runner, solver: str, program: Program, outcome: Outcome) -> Verdict:
    status, values, bound = outcome.status, outcome.values, outcome.bound
    if status == "unbounded" or (status == "infeasible" and _may_be_unbounded(program)):
        return _without_optimum(runner, solver, program, status)
    if values is None:
        return Verdict(solver, status, None, bound, outcome.reason if status == "failed" else None)
    if status == "optimal" and _has_run_away(program, values):
        return Verdict(solver, "unbounded")
    point = _checked(program, values)
    if not isinstance(point, Point):
        trouble, mended = point, _mended(runner, solver, program, values)
        if not mended:
            return Verdict(
                solver, "failed" if status == "optimal" else status, None, bound, trouble
            )
        if status == "optimal" and not _is_close(mended.objective, program.objective_at(values)):
            return Verdict(solver, "feasible", mended, bound, trouble)
        point = mended
    elif outcome.duals is not None and outcome.reduced_costs is not None:
        point.reduced_costs, point.duals = map(check.tidied, (outcome.reduced_costs, outcome.duals))
    if status == "optimal" and (bound is None or _is_close(point.objective, bound)):
        bound = point.objective
    return Verdict(solver, status, point, bound)


def _is_close(objective: float, other: float) -> bool:
    return math.isclose(objective, other, rel_tol=1e-6, abs_tol=2 * check.TOLERANCE)


def _checked(program: Program, values: Floats) -> Point | check.Violation:
    """The point as the user should see it, if it is a solution."""
    plain, used = check.rounded(program, values), program.used_columns()
    # A variable that occurs nowhere could have any value. It gets the one nearest to 0.
    neat = np.where(used, check.tidied(plain), 0).clip(program.lower, program.upper) + 0.0
    is_same = ~used | (np.abs(neat - values) <= check.TOLERANCE)
    if is_same.all() and not check.violation(program, neat):
        return Point(program.objective_at(neat), neat)
    return check.violation(program, values) or Point(program.objective_at(plain), plain)


def _mended(runner: Runner, solver: str, program: Program, values: Floats) -> Point | None:
    """A binary of 0.000001 times a big M lets much through. Solve again with it at 0."""
    if not program.integer.any() and not program.has_logic:
        return None
    fixed = program.fixed_at(check.rounded(program, values))
    outcome = (Runner(_SECONDS_TO_MEND) if runner.stopped else runner).run(solver, fixed)
    point = None if outcome.values is None else _checked(program, outcome.values)
    return point if isinstance(point, Point) else None


def _may_be_unbounded(program: Program) -> bool:
    costs = program.costs * program.sign
    falling = ((costs < 0) & (program.upper == np.inf)) | ((costs > 0) & (program.lower == -np.inf))
    return bool(falling.any() or len(program.cost_products.rows))


def _has_run_away(program: Program, values: Floats) -> bool:
    if program.is_linear or not _may_be_unbounded(program):
        return False
    limits = np.where(values > 0, program.upper, program.lower)
    return bool(((np.abs(values) >= _RUNAWAY) & np.isinf(limits)).any())


def _without_optimum(runner: Runner, solver: str, program: Program, claim: Status) -> Verdict:
    """Presolve mixes up infeasible and unbounded. Without an objective it cannot."""
    if not program.has_objective:
        return Verdict(solver, "infeasible")
    verdict = decide(runner, [solver], program.without_objective())
    if not verdict.point:
        return verdict._replace(bound=None)
    if claim == "unbounded":
        return Verdict(solver, "unbounded")
    point = Point(program.objective_at(verdict.point.values), verdict.point.values)
    return Verdict(solver, "feasible", point, None, "it called a feasible model infeasible")
