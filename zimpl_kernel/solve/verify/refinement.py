"""Iterative refinement: an LP's remaining errors, magnified, are another LP."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.solve.backends.capabilities import LP_SOLVER
from zimpl_kernel.solve.backends.protocol import BackendResult, Settings
from zimpl_kernel.solve.runner import Runner
from zimpl_kernel.solve.solver_model import Matrix, SolverModel

_NOISE = 1e-14
_FAR = 1e9


def _magnification(error: float) -> float:
    return float(np.exp2(np.clip(np.floor(-np.log2(error)), 0, 70))) if error > 0 else 1.0


def refined(runner: Runner, model: SolverModel, values: Floats, duals: Floats) -> BackendResult:
    """Each row gets a column for its activity, so that its dual is a cost like any other."""
    matrix, width, height = model.matrix, model.width, model.matrix.height
    values = values.clip(model.lower, model.upper)
    terms = matrix.values * values.take(matrix.columns).astype(np.longdouble)
    now = np.append(values, matrix.row_sums(terms))
    noise = _NOISE * np.append(0 * values, matrix.row_sums(np.abs(terms)))
    lower = (np.append(model.lower, model.row_lower) - now).astype(float)
    upper = (np.append(model.upper, model.row_upper) - now).astype(float)
    lower[np.abs(lower) <= noise] = upper[np.abs(upper) <= noise] = 0
    used = matrix.values * matrix.spread(duals)
    costs = model.costs - np.bincount(matrix.columns, used, width)
    costs[np.abs(costs) <= _NOISE * np.bincount(matrix.columns, np.abs(used), width)] = 0
    costs = np.append(costs, duals)
    gains = np.abs(costs)[np.where(costs * model.sign > 0, lower < 0, upper > 0)]
    primal = _magnification(max(lower.max(), -upper.min()))
    dual = _magnification(gains.max(initial=0))

    def magnified(numbers: Floats, factor: float) -> Floats:
        return np.where(np.isinf(numbers), numbers, (numbers * factor).clip(-_FAR, _FAR))

    rows, ends = np.arange(height), matrix.starts[1:]
    errors = replace(
        model.with_columns(np.zeros(height)),
        costs=magnified(costs, dual), lower=magnified(lower, primal),
        upper=magnified(upper, primal),
        row_lower=np.zeros(height), row_upper=np.zeros(height),
        matrix=Matrix(
            matrix.starts + np.arange(height + 1),
            np.insert(matrix.columns, ends, width + rows),
            np.insert(matrix.values, ends, -1),
        ),
    )  # fmt: skip
    claim = runner.run(LP_SOLVER, errors, Settings(presolve=False))
    if claim.values is None or claim.duals is None:
        return claim._replace(values=None)
    steps = claim.values[:width]
    values = np.select(
        [steps == lower[:width] * primal, steps == upper[:width] * primal],
        [model.lower, model.upper],
        values + steps / primal,
    )
    return BackendResult(claim.status, values, None, duals + claim.duals / dual)
