"""One solve whose result can be believed: every claim is checked, and tried again if it fails.

An LP has certificates. In other models the solution is checked and polished, but that there is no
better one rests on a solver's search. Where the numbers make that doubtful, two must agree.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from zimpl_kernel.solve.backends.capabilities import SOLVERS, able_solvers, unmet_need
from zimpl_kernel.solve.backends.protocol import Settings
from zimpl_kernel.solve.result import Solution, gap_between
from zimpl_kernel.solve.runner import Runner
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.verify.linear import has_ray, solve_lp
from zimpl_kernel.solve.verify.scaling import Scaling, row_ranges
from zimpl_kernel.solve.verify.search import Search
from zimpl_kernel.solve.verify.tightening import implied_bounds, tightened
from zimpl_kernel.solve.verify.verified_result import Doubt, VerifiedResult, unconfirmed
from zimpl_kernel.solve.warm_start import WarmStart

_WIDE_ROW = 1e5  # from here on, an integer's tolerance of 1e-6 is worth a tenth of a unit
_ROUNDS = (Settings(), *[Settings(strict=True)] * 2, *[Settings(strict=True, presolve=False)] * 2)


def verified_solve(
    runner: Runner,
    solvers: Sequence[str],
    model: SolverModel,
    gap: float = 0,
    warm: WarmStart | None = None,
) -> VerifiedResult:
    """The first confirmed answer of these solvers, or else the best solution that holds."""
    if runner.preferred and not unmet_need(runner.preferred, model):
        solvers = [runner.preferred, *solvers]
    if model.is_lp or (model.lower > model.upper).any():
        return solve_lp(runner, solvers, model, warm)
    rounds = _Rounds(runner, model, gap, Search(runner, model, warm))
    helpers = able_solvers(model)[: None if SOLVERS[solvers[0]].package else 1]
    for solver in dict.fromkeys([*solvers, *helpers]):
        if found := rounds.confirmed_by(solver):
            return found
        if runner.stopped:
            return VerifiedResult(solver, runner.stopped, rounds.search.best, rounds.bound())
    return unconfirmed(solvers[0], None, rounds.search.best, rounds.doubt)


def _is_risky(model: SolverModel) -> bool:
    """Whether a solver's search may go wrong on it, even after scaling."""
    if not model.integer.any() and not model.has_logic:
        return False
    sizes = np.abs(model.matrix.values)
    if sizes.max(initial=1) < _WIDE_ROW * sizes.min(initial=1):
        return False
    least, most = row_ranges(Scaling.of(model).applied(model))
    return bool((most - np.minimum(least, 0) >= math.log2(_WIDE_ROW)).any())


class _Rounds:
    """Searches with ever more care. `doubt` is the first thing that was wrong."""

    def __init__(self, runner: Runner, model: SolverModel, gap: float, search: Search) -> None:
        self._runner, self._model, self.search = runner, model, search
        self._asked_gap = self._gap = gap
        self._lowest = -math.inf
        self.doubt: Doubt | None = None

    def bound(self) -> float | None:
        lowest = min(self._lowest, self.search.value)
        return lowest * self._model.sign + 0.0 if math.isfinite(lowest) else None

    def confirmed_by(self, solver: str) -> VerifiedResult | None:
        model, search = self._model, self.search
        earlier = None  # the best value after the last search, if that was complete
        for settings in _ROUNDS:
            is_risky = _is_risky(tightened(model, search.best.objective if search.best else None))
            if earlier is not None and not is_risky and settings.presolve:
                settings = Settings()
            # Presolve mixes up infeasible and unbounded. Without an objective it cannot.
            any_will_do = earlier == math.inf and model.has_objective
            end = search.run(solver, settings._replace(gap=self._gap), any_will_do)
            if end.kind == "unbounded" and (found := self._without_optimum(solver)):
                return found
            if end.lowest > -math.inf or not self._runner.stopped:
                self._lowest = end.lowest
            self.doubt = self.doubt or end.doubt
            agrees = earlier is not None and not search.is_below(search.value, earlier)
            earlier = search.value
            if search.is_proved:
                self._lowest = search.value
                return VerifiedResult(solver, "optimal", search.best, self.bound())
            if end.kind != "complete" or any_will_do and search.best:
                earlier = None
            elif not search.best:
                if agrees or not (is_risky or model.has_objective) or self._bounds_cross():
                    return VerifiedResult(solver, "infeasible")
            elif (agrees or not (is_risky and model.has_objective)) and self._last_tests(solver):
                return VerifiedResult(solver, "optimal", search.best, self.bound())
            # Tolerances mean nothing to a solver that does not round.
            if self._runner.stopped or end.kind == "doubtful" and SOLVERS[solver].is_integer:
                return None
        self.doubt = self.doubt or "finds another answer each time"
        return None

    def _bounds_cross(self) -> bool:
        return bool(np.greater(*implied_bounds(self._model)).any())

    def _last_tests(self, solver: str) -> bool:
        """After a complete search. If one fails, the next round knows more."""
        model, search = self._model, self.search
        if not search.is_below(self._lowest, search.value):
            self._lowest = math.inf  # no gap is left
        elif (gap := gap_between(search.value, self._lowest) or 0) > self._asked_gap:
            self._gap *= 0.5 * self._asked_gap / gap  # the solver's leaves out the constant
            return False
        if model.is_linear or not model.has_objective:
            return True
        claimed = min(self._lowest, search.value)
        with self._runner.limited_to(0.2 + 0.1 * self._runner.seconds):
            search.probe(solver)
        return not search.is_below(search.value, claimed)

    def _without_optimum(self, solver: str) -> VerifiedResult | None:
        """The solver says that the model is unbounded, or perhaps infeasible."""
        model, runner, search = self._model, self._runner, self.search
        self.doubt = self.doubt or "calls the model unbounded, but has no proof of that"
        if not model.has_objective:
            return None if search.best else VerifiedResult(solver, "infeasible")
        found = verified_solve(runner, [solver], model.without_objective())
        if not found.point:
            return found if found.status == "infeasible" and not search.best else None
        search.offer(Solution(model.objective_at(found.point.values), found.point.values))
        if model.is_linear and not model.has_logic:
            is_unbounded = has_ray(runner, model)  # it has every ray of its relaxation
        else:
            is_unbounded = model.may_be_unbounded() and self._keeps_growing(solver, found.point)
        return VerifiedResult(solver, "unbounded") if is_unbounded else None

    def _keeps_growing(self, solver: str, point: Solution) -> bool:
        """Whether the objective gains as much again, each time that a box around the data grows."""
        model, values = self._model, []
        limits = np.r_[model.lower, model.upper, model.row_lower, model.row_upper, point.values]
        radius = 10 * np.abs(limits[np.isfinite(limits)]).max(initial=1)
        if len(curvature := np.abs(model.cost_products.coefficients.to_floats())):
            radius = max(radius, 10 * np.abs(model.costs).max() / curvature.min())
        for size in radius * np.array([1, 10, 100]):
            box = replace(model, lower=model.lower.clip(-size), upper=model.upper.clip(None, size))
            if not (found := verified_solve(self._runner, [solver], box).point):
                return False
            self.search.offer(found)
            values.append(found.objective * model.sign)
        first, second = -np.diff(values)
        return self.search.is_below(values[2], values[1]) and bool(second >= 0.9 * first)
