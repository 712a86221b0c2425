"""Bounds that follow from the rows, and the smaller big Ms that those allow.

Every step leaves a margin for rounding, so no solution is lost.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.solve.solver_model import Matrix, SolverModel
from zimpl_kernel.solve.verify.check import LINEAR

_BIG = 2.0**13  # times the smallest coefficient of its row
_LOST_LIMIT = 1e15  # from here on, a double cannot hold M + 1
_MOST_WORK = 3_000_000  # entries in all passes, beyond the first few


def _at_most(model: SolverModel) -> tuple[Matrix, Floats]:
    """The linear rows that always hold, each side as `row <= limit`."""
    holds = np.ones(model.matrix.height, bool)
    holds[model.nonlinear_rows()] = holds[model.indicators.rows] = False
    upper, lower = (
        (holds & np.isfinite(own)).nonzero()[0] for own in (model.row_upper, model.row_lower)
    )
    matrix = model.matrix.take(np.append(upper, lower))
    matrix.values[matrix.starts[len(upper)] :] *= -1
    return matrix.only_entries(matrix.values != 0), np.append(
        model.row_upper[upper], -model.row_lower[lower]
    )


def implied_bounds(model: SolverModel, cutoff: float | None = None) -> tuple[Floats, Floats]:
    """Of all solutions that are as good as `cutoff`. They cross if there is none."""
    if cutoff is not None and not len(model.cost_products.rows):
        used = model.costs.nonzero()[0]
        limit = (cutoff - model.offset) * model.sign + 1e-15 * abs(model.offset)
        model = model.with_row(used, model.costs[used] * model.sign, -np.inf, limit)
    matrix, limits = _at_most(model)
    _, columns, values = matrix
    lower, upper, rising = model.lower, model.upper, values > 0
    with np.errstate(all="ignore"):
        for _ in range(min(4 + _MOST_WORK // (len(values) + 1), 60)):
            least = values * np.where(rising, lower[columns], upper[columns])
            is_open = ~np.isfinite(least)
            least[is_open] = 0
            room = limits - matrix.row_sums(least) + LINEAR * matrix.row_sums(np.abs(least))
            bounds = (matrix.spread(room + LINEAR * np.abs(limits)) + least) / values
            known = matrix.spread(matrix.row_sums(is_open.astype(float))) == is_open
            new_lower, new_upper = lower.copy(), upper.copy()
            np.fmin.at(new_upper, columns[known & rising], bounds[known & rising])
            np.fmax.at(new_lower, columns[known & ~rising], bounds[known & ~rising])
            new_lower = np.where(model.integer, np.ceil(new_lower), new_lower)
            new_upper = np.where(model.integer, np.floor(new_upper), new_upper)
            moved = np.fmax(new_lower - lower, upper - new_upper) > 0.05 * (new_upper - new_lower)
            is_new = (np.isinf([lower, upper]) != np.isinf([new_lower, new_upper])).any()
            lower, upper = new_lower, new_upper
            if (lower > upper).any() or not (moved.any() or is_new):
                break
    return lower, upper


def tightened(model: SolverModel, cutoff: float | None = None) -> SolverModel:
    """With the same solutions, at least among those that are as good as `cutoff`."""
    matrix, is_binary = model.matrix, model.integer & (model.lower == 0) & (model.upper == 1)
    if not is_binary.any():
        return model
    if (sizes := np.abs(matrix.values)).max(initial=0) < _BIG * sizes.min(initial=np.inf):
        return model
    smallest, largest = matrix.row_extremes(sizes)
    is_one_sided = np.isinf(model.row_lower) != np.isinf(model.row_upper)
    is_one_sided[model.nonlinear_rows()] = is_one_sided[model.indicators.rows] = False
    is_big = is_binary[matrix.columns] & matrix.spread(is_one_sided & (largest >= _BIG * smallest))
    is_big &= sizes >= matrix.spread(largest) / 2
    if not is_big.any():
        return model
    lower, upper = implied_bounds(model, cutoff)
    if (lower > upper).any():
        return model
    sides = np.where(np.isinf(model.row_lower), 1.0, -1.0)
    values = matrix.values * matrix.spread(sides)
    limits = np.where(sides > 0, model.row_upper, -model.row_lower)
    # With its big binaries at their strict values, a row says `rest <= strict`. Any one of them
    # at its other value must let the rest reach `most`.
    with np.errstate(all="ignore"):
        tops = np.where(
            is_big, 0, values * np.where(values > 0, upper[matrix.columns], lower[matrix.columns])
        )
        held = matrix.row_sums(np.where(is_big, values.clip(0), 0))
        strict = limits - held + 4e-16 * held
        needed = matrix.row_sums(tops) - strict + LINEAR * matrix.row_sums(np.abs(tops))
        enough = np.exp2(np.ceil(np.log2(np.maximum(needed * (1 + LINEAR), smallest))))
    shrinks = (enough < largest / 4) & (held < _LOST_LIMIT) & (matrix.row_sums(is_big * 1.0) > 0)
    is_big &= matrix.spread(shrinks)
    values = np.where(is_big, np.sign(values) * matrix.spread(enough), values)
    limits = sides * (strict + matrix.row_sums(np.where(is_big, values.clip(0), 0)))
    return replace(
        model,
        matrix=matrix._replace(values=values * matrix.spread(sides)),
        row_lower=np.where(shrinks & (sides < 0), limits, model.row_lower),
        row_upper=np.where(shrinks & (sides > 0), limits, model.row_upper),
        lower=np.where(model.integer & ~is_binary, lower, model.lower),
        upper=np.where(model.integer & ~is_binary, upper, model.upper),
        exact_rows=None,
    )
