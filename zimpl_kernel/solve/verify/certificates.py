"""Evidence about a linear model that can be checked by adding up its rows."""

from __future__ import annotations

import numpy as np

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.solve.result import Solution
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.verify import check

_CANCELLED = 1e-11  # of the sizes in a sum


def _combined(model: SolverModel, weights: Floats) -> tuple[Floats, Floats]:
    """Each column's coefficient in the weighted sum of the rows, and the sizes behind it."""
    matrix = model.matrix
    terms = matrix.spread(weights)
    terms *= matrix.values
    sums = np.bincount(matrix.columns, terms, model.width)
    return sums, np.bincount(matrix.columns, np.abs(terms, out=terms), model.width)


def priced(model: SolverModel, values: Floats, duals: Floats, tolerance: float) -> Solution | None:
    """The solution with its prices, if they prove it optimal. The objective is convex.

    They do if only rows at a limit have one, and no variable gains by a move that its bounds allow.
    """
    activity, duals = model.matrix.times(values), check.tidied(duals)
    distance = np.where(
        duals * model.sign > 0, activity - model.row_lower, model.row_upper - activity
    )
    duals[~check.within(model, values, np.where(duals == 0, 0, distance), tolerance)] = 0
    # However small a limit is, the objective must not depend on the part of it that is missed.
    rows = duals.nonzero()[0]
    limits = np.where(duals[rows] * model.sign > 0, model.row_lower[rows], model.row_upper[rows])
    missed = np.abs(duals[rows] * distance[rows])[limits != 0].sum()
    at_stake = np.abs(duals[rows] * limits).sum() + np.abs(model.objective_terms(values)).sum()
    if missed > 100 * tolerance * at_stake:
        return None
    costs, sizes = model.costs, np.abs(model.costs)
    if not model.is_linear:
        costs = model.gradient_at(values)
        sizes += np.abs(costs - model.costs)
    used, used_sizes = _combined(model, duals)
    reduced, sizes = costs - used, sizes + used_sizes
    reduced[np.abs(reduced) <= tolerance * sizes] = 0
    rises = reduced < 0 if model.sign > 0 else reduced > 0
    gains = (reduced != 0) & (values != np.where(rises, model.upper, model.lower))
    if gains.any():
        # Prices that should all be 0 have no size, so the smallest that a cost speaks of stands in.
        largest, smallest = np.zeros(model.width), np.full(model.width, np.inf)
        np.maximum.at(largest, model.matrix.columns, np.abs(model.matrix.values))
        np.minimum.at(smallest, model.matrix.columns, np.abs(model.matrix.values))
        prices = np.abs(costs) / np.where(largest > 0, largest, np.inf)
        prices = prices[prices > 0]
        unit = max(prices.min(), 1e-6 * prices.max()) if len(prices) else np.inf
        noise = np.where(largest > 0, tolerance * unit * smallest, 0)
        if not (np.abs(reduced) <= noise)[gains].all():
            return None
        reduced[gains] = 0
    if np.isnan(reduced).any():
        return None
    return Solution(model.objective_at(values), values, check.tidied(reduced), duals)


def farkas_proof(model: SolverModel, weights: Floats) -> tuple[Floats, Floats] | None:
    """If the weighted rows add up to a contradiction: the weights that count, and that sum.

    A contradiction as small as rounding in the data is none.
    """
    sizes = np.abs(weights) * np.nan_to_num(
        model.matrix.row_extremes(np.abs(model.matrix.values))[1], nan=1
    )
    for noise in (1e-12, 0):
        kept = np.where(sizes > noise * sizes.max(initial=0), weights, 0)
        limits = np.where(kept > 0, model.row_lower, model.row_upper)
        kept[np.isinf(limits)] = 0
        sums, summed = _combined(model, kept)
        sums[np.abs(sums) <= _CANCELLED * summed] = 0
        bounds = np.where(sums > 0, model.upper, model.lower)
        terms = np.append(kept[kept != 0] * limits[kept != 0], -sums[sums != 0] * bounds[sums != 0])
        if terms.sum() > _CANCELLED * np.abs(terms).sum():
            return kept, sums
    return None
