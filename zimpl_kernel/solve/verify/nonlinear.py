"""Cheap tests of a nonlinear optimum, for which there is no certificate in general."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.solve.backends.capabilities import LP_SOLVER, able_solvers
from zimpl_kernel.solve.backends.protocol import BackendResult, Settings
from zimpl_kernel.solve.result import Solution
from zimpl_kernel.solve.runner import Runner
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.verify import certificates, check
from zimpl_kernel.solve.verify.scaling import Scaling

_MOST_STEPS = 20
_FAR_FROM_ZERO = 2.0**7


def convex_optimum(model: SolverModel, claim: BackendResult) -> Solution | None:
    """The claim for a convex QP, if its prices prove it."""
    if claim.values is None or claim.duals is None:
        return None
    values = check.cleaned(model, claim.values, check.LINEAR)
    if isinstance(values, check.Violation):
        return None
    return certificates.priced(model, values, claim.duals, check.LINEAR)


def convex_rest(runner: Runner, model: SolverModel, values: Floats) -> Solution | None:
    """The best point with the discrete decisions of `values`, if what remains is a convex QP."""
    fixed = model.fixed_at(check.rounded(model, values))
    if model.integer.all() or LP_SOLVER not in able_solvers(fixed):
        return None
    return convex_optimum(fixed, Scaling.of(fixed).run(runner, LP_SOLVER, fixed, Settings()))


def likely_optimum(runner: Runner, model: SolverModel) -> Floats | None:
    """Where the relaxation of a convex quadratic is least, if that may be far from 0."""
    if not _is_quadratic(model):
        return None
    curvature = np.abs(model.cost_products.coefficients.to_floats()).min()
    sizes = np.abs(np.r_[model.costs / curvature, model.row_lower, model.row_upper, model.lower])
    if sizes[sizes < np.inf].max() < _FAR_FROM_ZERO:
        return None
    if LP_SOLVER not in able_solvers(relaxed := model.relaxed()):
        return None
    scaling = Scaling.of(relaxed)
    claim = runner.run(LP_SOLVER, scaling.applied(relaxed), Settings())
    return scaling.restored(relaxed, claim).values


def _is_quadratic(model: SolverModel) -> bool:
    return bool(len(model.cost_products.rows)) and model.cost_products.factors.shape[1] == 2


def _is_plain(model: SolverModel) -> Floats:
    """1 for the variables that occur only in linear rows that always hold, else 0."""
    plain = np.ones(model.width + 1)
    special = model.matrix.take(np.append(model.functions.rows, model.indicators.rows))
    for columns in (
        special.columns, model.products.factors, model.functions.arguments,
        model.indicators.variables, model.ordered_sets.columns,
    ):  # fmt: skip
        plain[columns] = 0
    return plain[:-1]


def best_neighbour(model: SolverModel, point: Solution) -> Solution:
    """The point after moving one variable at a time as far as that pays, for a quadratic."""
    if not _is_quadratic(model):
        return point
    matrix, plain, (_, factors, coefficients) = model.matrix, _is_plain(model), model.cost_products
    squares = coefficients.to_floats() * (factors[:, 0] == factors[:, 1]) * model.sign
    curvature = np.bincount(factors[:, 0], squares, model.width)
    plain[matrix.take(model.products.rows).columns] = 0
    for _ in range(_MOST_STEPS):
        values = point.values
        activity, slope = matrix.times(values), model.gradient_at(values) * model.sign
        down, up = model.lower - values, model.upper - values
        with np.errstate(all="ignore"):
            ends = [
                matrix.spread(own - activity) / matrix.values
                for own in (model.row_lower, model.row_upper)
            ]
            np.fmax.at(down, matrix.columns, np.fmin(*ends))
            np.fmin.at(up, matrix.columns, np.fmax(*ends))
            down = np.where(model.integer, np.ceil(down), down).clip(None, 0)
            up = np.where(model.integer, np.floor(up), up).clip(0)
            lowest = check.rounded(model, -slope / (2 * curvature))
            steps = np.array([down, up, lowest.clip(down, up)]) * plain
            gains = np.nan_to_num(-steps * (slope + curvature * steps), posinf=0)
        kind, column = np.unravel_index(gains.argmax(), gains.shape)
        if gains[kind, column] <= 0:
            break
        moved = values.copy()
        moved[column] += steps[kind, column]
        found = check.cleaned(model, moved, check.NONLINEAR)
        if isinstance(found, check.Violation):
            break
        if ((objective := model.objective_at(found)) - point.objective) * model.sign >= 0:
            break
        point = Solution(objective, found)
    return point


def centred(model: SolverModel, values: Floats) -> tuple[SolverModel, Floats]:
    """The model in the distances from a point near `values`, and that point.

    Far from 0, the terms of a quadratic are huge and nearly cancel, and solvers lose what is left.
    """
    origin = values.round() * (np.abs(values) >= _FAR_FROM_ZERO) * _is_plain(model)
    if not _is_quadratic(model) or not origin.any():
        return model, np.zeros(model.width)
    taken = model.matrix.times(origin)
    return replace(
        model, offset=model.objective_at(origin), costs=model.gradient_at(origin),
        lower=model.lower - origin, upper=model.upper - origin, start=None, exact_rows=None,
        row_lower=model.row_lower - taken, row_upper=model.row_upper - taken,
    ), origin  # fmt: skip
