"""A search by a solver that needs bounds on all variables, for a model that may lack some."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from zimpl_kernel.solve.backends.protocol import BackendResult, Settings
from zimpl_kernel.solve.runner import Runner, Units
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.verify.tightening import implied_bounds
from zimpl_kernel.solve.warm_start import WarmStart

_SMALLEST_BOX, _LARGEST_BOX = 2.0**20, 2.0**50
_UNBOUNDED = "a variable has no bound, and better solutions may lie beyond the one that was tried"


def boxed_claim(
    runner: Runner, solver: str, model: SolverModel, settings: Settings, warm: WarmStart | None
) -> BackendResult:
    """A claim counts only if the rows show that no better solution is outside the box."""
    lower, upper = model.lower, model.upper
    if np.abs([lower, upper]).max() > _SMALLEST_BOX:
        lower, upper = implied_bounds(model)
        if (lower > upper).any():
            return BackendResult("infeasible")
    data = np.abs(np.r_[lower, upper, model.row_lower, model.row_upper, model.matrix.values])
    size = np.clip(16 * data[data < _LARGEST_BOX].max(initial=0), _SMALLEST_BOX, _LARGEST_BOX)
    box = replace(model, offset=0.0, lower=lower.clip(-size), upper=upper.clip(None, size))
    units = Units(1, model.offset)
    claim = runner.run(solver, box, settings, warm, units)
    if claim.values is not None and np.abs([lower, upper]).max() > size:
        if not model.has_objective:
            return claim
        lower, upper = implied_bounds(model, model.objective_at(claim.values))
    # A variable that occurs nowhere else is as good in the box as outside it.
    if np.abs([lower, upper])[:, model.used_columns()].max(initial=0) <= size:
        return claim._replace(bound=units.of(claim.bound))
    if claim.status in ("optimal", "infeasible"):
        return BackendResult("failed", claim.values, reason=_UNBOUNDED)
    return claim._replace(bound=None)
