"""Splitting a model where a solver's point has used its tolerance to avoid a choice."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.verify import check


def branches(model: SolverModel, values: Floats) -> Iterator[SolverModel]:
    """Parts that have all of the model's solutions, and each decide what `values` leaves open.

    There are none if no such choice explains what is wrong with the point.
    """
    if (excess := check.set_excess(model, values)).any():
        starts, members, _ = model.ordered_sets
        chosen = int(excess.argmax())
        members, width = members[starts[chosen] : starts[chosen + 1]], model.set_widths[chosen]
        used = values[members].nonzero()[0]
        middle = (used[0] + used[-1]) // 2
        parts = [
            model.with_zeros(own) for own in (members[middle + 1 :], members[: middle + 2 - width])
        ]
        if all((p.lower != model.lower).any() or (p.upper != model.upper).any() for p in parts):
            yield from parts
            return
    if (column := _undecided(model, values)) is None:
        return
    value = np.clip(values[column].round(), model.lower[column], model.upper[column])
    for low, high in ((value, value), (-np.inf, value - 1), (value + 1, np.inf)):
        lower, upper = model.lower.copy(), model.upper.copy()
        lower[column], upper[column] = max(low, lower[column]), min(high, upper[column])
        if lower[column] <= upper[column]:
            yield replace(model, lower=lower, upper=upper)


def _undecided(model: SolverModel, values: Floats) -> int | None:
    """The integer whose fraction lets most through, or else one in a row that the point breaks."""
    matrix, whole = model.matrix, check.rounded(model, values)
    is_open = model.integer & (model.lower < model.upper)
    weights = np.abs(matrix.values) / matrix.spread(matrix.row_extremes(np.abs(matrix.values))[0])
    with np.errstate(all="ignore"):
        is_broken = ~check.row_excess(model, whole.clip(model.lower, model.upper), check.LINEAR)[1]
    in_broken = np.zeros(model.width)
    np.fmax.at(in_broken, matrix.columns, weights * matrix.spread(is_broken))
    rows, switches, _ = model.indicators
    in_broken[switches[is_broken[rows]]] += 1
    fractions = np.abs(values - whole)
    for scores in (
        fractions * in_broken,
        fractions * (fractions > 1e-12),
        in_broken * (1 + (whole != 0)),
    ):
        if (scores := scores * is_open).any():
            return int(scores.argmax())
    return None
