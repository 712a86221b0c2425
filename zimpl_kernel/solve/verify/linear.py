"""Solving an LP until the answer comes with a certificate that holds on the model as written."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.solve.backends.capabilities import LP_SOLVER
from zimpl_kernel.solve.backends.protocol import BackendResult, Basis, Settings
from zimpl_kernel.solve.result import Solution
from zimpl_kernel.solve.runner import Runner
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.verify import certificates, check
from zimpl_kernel.solve.verify.refinement import refined
from zimpl_kernel.solve.verify.scaling import Scaling
from zimpl_kernel.solve.verify.tightening import implied_bounds
from zimpl_kernel.solve.verify.verified_result import Doubt, VerifiedResult, unconfirmed
from zimpl_kernel.solve.warm_start import WarmStart

_REFINEMENTS = 3
_STRICT = Settings(strict=True, presolve=False)  # a Farkas proof comes from the simplex method


def solve_lp(
    runner: Runner,
    solvers: Sequence[str],
    model: SolverModel,
    warm: WarmStart | None = None,
    tolerance: float = check.LINEAR,
) -> VerifiedResult:
    if (model.lower > model.upper).any():
        return VerifiedResult(solvers[0], "infeasible")
    if not model.width:
        if check.violation(model, nothing := np.zeros(0)):
            return VerifiedResult(solvers[0], "infeasible")
        point = Solution(model.offset, nothing, nothing, np.zeros(model.matrix.height))
        return VerifiedResult(solvers[0], "optimal", point, model.offset)
    judge = _Judge(runner, model)
    for solver in dict.fromkeys([*solvers, LP_SOLVER]):
        for step, claim in enumerate(_claims(runner, solver, model, warm or WarmStart())):
            if found := judge.confirmed(solver, claim, tolerance if step else check.AIM):
                return found if found.point else found._replace(solver=solvers[0])
            if runner.stopped:
                return unconfirmed(solvers[0], runner.stopped, judge.best, None)
            if claim.status in ("infeasible", "unbounded") and solver != LP_SOLVER:
                break
        warm = None
    return unconfirmed(solvers[0], None, judge.best, judge.doubt)


def _claims(
    runner: Runner, solver: str, model: SolverModel, warm: WarmStart
) -> Iterator[BackendResult]:
    """Ever more careful attempts. Other solvers soon hand over, as they stall on such numbers."""
    for scaling in Scaling.attempts(model) if solver == LP_SOLVER else [Scaling.of(model)]:
        scaled, units = scaling.applied(model), scaling.units(model)
        for settings in (Settings(), _STRICT):
            claim = runner.run(solver, scaled, settings, warm, units)
            yield scaling.restored(model, claim)
            if settings != _STRICT:
                first = claim
        claim = first if claim.duals is None else claim
        for _ in range(_REFINEMENTS):
            if claim.values is not None and claim.duals is not None:
                claim = refined(runner, scaled, claim.values, claim.duals)
                yield scaling.restored(model, claim)
        warm = WarmStart()


class _Judge:
    """Checks claims, and keeps the best solution and the first doubt among those that fail."""

    def __init__(self, runner: Runner, model: SolverModel) -> None:
        self._runner, self._model = runner, model
        self.best: Solution | None = None
        self.doubt: Doubt | None = None

    def confirmed(
        self, solver: str, claim: BackendResult, tolerance: float
    ) -> VerifiedResult | None:
        model, doubt = self._model, None
        if claim.values is not None:
            loosest = check.LINEAR if claim.status != "optimal" else tolerance
            values = check.cleaned(model, claim.values, loosest)
            if isinstance(values, check.Violation):
                self.doubt = self.doubt if tolerance == check.AIM else self.doubt or values
                return None
            # What was cleaned away as noise may be a tiny value that the proof needs.
            for own in (values, claim.values.clip(model.lower, model.upper) + 0.0):
                if (
                    claim.duals is None
                    or own is not values
                    and check.violation(model, own, loosest)
                ):
                    break
                if point := certificates.priced(model, own, claim.duals, tolerance):
                    return VerifiedResult(solver, "optimal", point, point.objective)
            objective = model.objective_at(values)
            if not self.best or (objective - self.best.objective) * model.sign < 0:
                self.best = Solution(objective, values)
            doubt = "gave prices that do not prove its solution to be the best"
        elif claim.status in ("infeasible", "unbounded"):
            has_proof = claim.farkas is not None and certificates.farkas_proof(model, claim.farkas)
            if not self.best and (has_proof or self._bounds_cross):
                return VerifiedResult(solver, "infeasible")
            if self._has_ray:
                found = solve_lp(self._runner, [LP_SOLVER], model.without_objective())
                if found.point or found.status == "infeasible":
                    return VerifiedResult(solver, "unbounded" if found.point else "infeasible")
            doubt = f"calls the model {claim.status}, but has no proof of that"
        elif claim.status == "failed":
            doubt = f"could not solve the model: {claim.reason}"
        self.doubt = self.doubt or doubt
        return None

    @cached_property
    def _bounds_cross(self) -> bool:
        return bool(np.greater(*implied_bounds(self._model)).any())

    @cached_property
    def _has_ray(self) -> bool:
        return has_ray(self._runner, self._model)


def cone(limits: Floats) -> Floats:
    return np.where(np.isfinite(limits), 0, limits)


def has_ray(runner: Runner, model: SolverModel) -> bool:
    """Whether some step improves the objective, and can be repeated for ever."""
    if not model.may_be_unbounded():
        return False
    scaled = Scaling.of(model).applied(model.relaxed())
    steps = replace(
        scaled, lower=cone(scaled.lower).clip(-1), upper=cone(scaled.upper).clip(None, 1),
        row_lower=cone(scaled.row_lower), row_upper=cone(scaled.row_upper),
    )  # fmt: skip
    if not (best := solve_lp(runner, [LP_SOLVER], steps, tolerance=10 * check.AIM).point):
        return False
    gains = -model.sign * steps.objective_terms(best.values)
    return bool(gains.sum() > 10 * check.AIM * np.abs(gains).sum())


def optimal_bases(runner: Runner, model: SolverModel) -> Iterator[tuple[Basis, Floats, Floats]]:
    """What the solver takes for an optimal basis, with its values and duals, at ever more care."""
    width, height = model.width, model.matrix.height
    # HiGHS has no ranges for an LP without entries, so there is a spare column with a free row.
    padded = model.with_columns(np.zeros(1)).with_row(
        np.array([width]), np.ones(1), -np.inf, np.inf
    )
    scaling = Scaling.of(padded)
    for settings in (Settings(), _STRICT):
        claim = scaling.run(runner, LP_SOLVER, padded, settings._replace(with_basis=True))
        if (basis := claim.basis) and claim.values is not None and claim.duals is not None:
            is_basic = np.delete(basis.is_basic, [width, -1])
            basis = Basis(is_basic, basis.cost_ranges[:, :width], basis.limit_ranges[:, :height])
            yield basis, claim.values[:width], claim.duals[:height]


def infeasibility_proof(runner: Runner, model: SolverModel) -> tuple[Floats, Floats] | None:
    """As `certificates.farkas_proof` gives it."""
    claim = Scaling.of(model).run(runner, LP_SOLVER, model, Settings(presolve=False))
    return None if claim.farkas is None else certificates.farkas_proof(model, claim.farkas)
