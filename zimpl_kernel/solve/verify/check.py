"""Whether a point is a solution, whatever a solver says about it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.problem.blocks import Functions
from zimpl_kernel.solve.solver_model import SolverModel, product_values

# Ten times what the solvers allow themselves.
TOLERANCE = 1e-5
# sgn jumps at 0, so a solver needs a gap there.
SMALLEST_SIGNED = 1e-5

_FUNCTIONS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "sqrt": lambda x, _: np.sqrt(x),
    "log": lambda x, _: np.log10(x),
    "ln": lambda x, _: np.log(x),
    "exp": lambda x, _: np.exp(x),
    "sin": lambda x, _: np.sin(x),
    "cos": lambda x, _: np.cos(x),
    "tan": lambda x, _: np.tan(x),
    "abs": lambda x, _: np.abs(x),
    "sgn": lambda x, _: np.sign(x),
    "pow": np.power,
    "sgnpow": lambda x, exponents: np.sign(x) * np.abs(x) ** exponents,
}


class Violation(NamedTuple):
    kind: Literal["bound", "integrality", "row", "set"]
    number: int  # of the column, row or special ordered set
    amount: float


def rounded(model: SolverModel, values: Floats) -> Floats:
    return np.where(model.integer, values.round(), values) + 0.0


def tidied(values: Floats) -> Floats:
    """Without the noise that makes 2.9999999999999996 of 3."""
    whole = values.round()
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(values - whole) <= 1e-10, whole, values) + 0.0


def violation(model: SolverModel, values: Floats) -> Violation | None:
    """The worst violation of the first kind that has one. Rows must hold after rounding."""
    with np.errstate(all="ignore"):
        outside = np.maximum(model.lower - values, values - model.upper)
        fractions = np.where(model.integer, np.abs(values - values.round()), 0)
        return (
            _worst("bound", outside, TOLERANCE * np.maximum(1, np.abs(values)))
            or _worst("integrality", fractions, TOLERANCE)
            or _worst("row", *_row_excess(model, rounded(model, values)))
            or _worst("set", _set_excess(model, values), TOLERANCE)
        )


def _worst(
    kind: Literal["bound", "integrality", "row", "set"], excess: Floats, allowed: Floats | float
) -> Violation | None:
    failing = (~(excess <= allowed)).nonzero()[0]  # NaN fails too
    if not len(failing):
        return None
    number = int(failing[excess[failing].argmax()])
    return Violation(kind, number, float(excess[number]))


def _row_excess(model: SolverModel, values: Floats) -> tuple[Floats, Floats]:
    matrix, products = model.matrix, product_values(model.products, values)
    terms = matrix.values * values.take(matrix.columns)
    least = matrix.row_sums(terms) + np.bincount(model.products.rows, products, matrix.height)
    most = least.copy()
    low, high = _function_values(model.functions, values)
    least[model.functions.rows] += low
    most[model.functions.rows] += high
    excess = np.maximum(model.row_lower - most, least - model.row_upper)
    excess[model.switched_off(values)] = 0

    # Whole numbers are exact, so a big-M term earns its row next to no tolerance.
    sizes = np.abs(terms)
    sizes[model.integer.take(matrix.columns)] *= 1e-7
    scale = matrix.row_sums(sizes)
    scale += np.bincount(model.products.rows, np.abs(products), matrix.height)
    return excess, TOLERANCE * np.maximum(1, scale)


def _function_values(functions: Functions, values: Floats) -> tuple[Floats, Floats]:
    """The least and greatest value near each argument, since functions can be steep."""
    names, kinds = functions.names.distinct()
    arguments, exponents = values[functions.arguments], functions.exponents.to_floats()
    nearby = arguments + np.array([[-0.2], [0], [0.2]]) * TOLERANCE
    for kind, name in enumerate(names):
        calls = kinds == kind
        nearby[:, calls] = _FUNCTIONS[name](nearby[:, calls], exponents[calls])
    return np.fmin.reduce(nearby), np.fmax.reduce(nearby)


def _set_excess(model: SolverModel, values: Floats) -> Floats:
    """For each set, the largest member that lies too far from its first one that is not 0."""
    sets = model.ordered_sets
    sizes = np.abs(values[sets.columns])
    entries = (sizes > TOLERANCE).nonzero()[0]
    owners = sets.entry_rows()[entries]
    beyond = entries - entries[owners.searchsorted(owners)] >= model.set_widths[owners]
    excess = np.zeros(sets.height)
    np.maximum.at(excess, owners[beyond], sizes[entries[beyond]])
    return excess
