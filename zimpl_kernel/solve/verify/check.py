"""Whether a point is a solution, whatever a solver says about it. No test depends on units."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import Floats, Ints, Mask
from zimpl_kernel.problem.blocks import Functions
from zimpl_kernel.solve.solver_model import SolverModel, product_values

# How far a row may be missed, as a share of its size.
AIM = 1e-12  # a sound LP reaches this, so one that does not is worth another try
LINEAR = 1e-9
NONLINEAR = 2e-6  # SCIP works to half of it
_ROUNDING = 1e-15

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


def tolerance_of(model: SolverModel) -> float:
    return LINEAR if model.is_linear else NONLINEAR


def rounded(model: SolverModel, values: Floats) -> Floats:
    return np.where(model.integer, values.round(), values) + 0.0


def tidied(values: Floats, sizes: Floats | float = 0.0) -> Floats:
    """Without the noise that makes 2.9999999999999996 of 3, or 1e-16 of a sum of such `sizes`."""
    neat: Floats = values.round() + 0.0
    if len(odd := (neat != values).nonzero()[0]):
        size = np.maximum(np.abs(neat[odd]), np.broadcast_to(sizes, len(values))[odd])
        odd = odd[~(np.abs(values[odd] - neat[odd]) <= np.minimum(1e-12 * size, 1e-6))]
        neat[odd] = values[odd]
    return neat


def _real_coefficients(model: SolverModel) -> tuple[Floats, Floats]:
    """The least and the greatest size in each row, among the terms that have a real variable."""
    matrix, (rows, factors, coefficients) = model.matrix, model.products
    sizes = np.where(model.integer[matrix.columns], np.nan, np.abs(matrix.values))
    least, greatest = matrix.row_extremes(sizes)
    sizes = np.where(_is_whole(model, factors), np.nan, np.abs(coefficients.to_floats()))
    np.fmin.at(least, rows, sizes)
    np.fmax.at(greatest, rows, sizes)
    return least, greatest


def _is_whole(model: SolverModel, factors: Ints) -> Mask:
    return np.asarray(np.append(model.integer, True)[factors].all(axis=1))


def resolution(model: SolverModel) -> float:
    """The smallest amount of a variable that the limits and bounds speak of, and at most 1."""
    largest = _real_coefficients(model)[1]
    largest[largest == 0] = np.nan
    limits = model.row_lower / largest, model.row_upper / largest
    real = ~model.integer
    amounts = np.abs(np.concatenate([*limits, model.lower[real], model.upper[real]]))
    amounts = amounts[(amounts > 0) & (amounts < np.inf)]
    if not len(amounts):
        return 1.0
    # One far below all others is rounding in the data, such as 0.1 + 0.2 - 0.3.
    return float(min(max(amounts.min(), 1e-6 * min(amounts.max(), 1)), 1))


def cleaned(model: SolverModel, values: Floats, tolerance: float) -> Floats | Violation:
    """The point as the user should see it, if it is a solution once it is within its bounds."""
    plain: Floats = rounded(model, values).clip(model.lower, model.upper)
    neat = tidied(plain)
    if len(tiny := ((neat != 0) & (np.abs(neat) < tolerance * 10)).nonzero()[0]):
        tiny = tiny[np.abs(neat[tiny]) < tolerance * 10 * resolution(model)]
        neat[tiny[(neat[tiny] != model.lower[tiny]) & (neat[tiny] != model.upper[tiny])]] = 0
    if not model.costs.all():
        neat[~model.used_columns()] = 0  # any value would do, so it gets the one nearest to 0
    neat.clip(model.lower, model.upper, out=neat)
    neat += 0.0
    if not (found := violation(model, neat, tolerance)):
        return neat
    if np.array_equal(neat, plain):
        return found
    return violation(model, plain, tolerance) or plain


def violation(model: SolverModel, values: Floats, tolerance: float = LINEAR) -> Violation | None:
    """The worst violation of the first kind that has one."""
    with np.errstate(all="ignore"):
        outside = np.maximum(model.lower - values, values - model.upper)
        fractions = np.abs(values - values.round()) * model.integer if model.integer.any() else 0
        if found := _worst("bound", outside, outside <= 0) or _worst(
            "integrality", fractions, np.equal(fractions, 0)
        ):
            return found
        excess, holds = row_excess(model, values, tolerance)
        sets = set_excess(model, values)
        return _worst("row", excess, holds) or _worst("set", sets, sets == 0)


def _worst(
    kind: Literal["bound", "integrality", "row", "set"], excess: Floats | float, holds: Mask
) -> Violation | None:
    if holds.all():
        return None
    failing = (~holds).nonzero()[0]
    amounts = np.take(excess, failing)
    return Violation(kind, int(failing[amounts.argmax()]), float(amounts.max()))


def row_excess(model: SolverModel, values: Floats, tolerance: float) -> tuple[Floats, Mask]:
    """By how much each row is missed, and whether that is within the tolerance. NaN is not."""
    matrix, products = model.matrix, product_values(model.products, values)
    terms = matrix.values * values.take(matrix.columns)
    least = matrix.row_sums(terms) + np.bincount(model.products.rows, products, matrix.height)
    most = least.copy()
    if len(model.functions.rows):
        low, high = _function_values(model.functions, values)
        least[model.functions.rows] += low
        most[model.functions.rows] += high
    excess = np.maximum(model.row_lower - most, least - model.row_upper)
    excess[model.switched_off(values)] = 0
    return excess, within(model, values, excess, tolerance)


def within(model: SolverModel, values: Floats, amounts: Floats, tolerance: float) -> Mask:
    """Whether each amount is small beside its row: the sum of the sizes of the row's terms."""
    small: Mask = amounts <= 0
    if not len(rows := ((amounts > 0) & (amounts < np.inf)).nonzero()[0]):
        return small
    matrix, products = model.matrix.take(rows), model.products
    sizes = np.abs(matrix.values * values.take(matrix.columns))
    # Whole numbers are exact, so a big-M term earns its row no more than its rounding.
    is_whole = model.integer.take(matrix.columns)
    allowed = matrix.row_sums(sizes * np.where(is_whole, _ROUNDING, tolerance))
    curved = np.abs(product_values(products, values))
    curved *= np.where(_is_whole(model, products.factors), 10 * _ROUNDING, tolerance)
    allowed += np.bincount(products.rows, curved, len(amounts))[rows]
    if (amounts[rows] > allowed).any():
        # Terms that should all be 0 have no size, so the smallest coefficient stands in.
        allowed += tolerance * np.nan_to_num(_real_coefficients(model)[0][rows]) * resolution(model)
    small[rows] = amounts[rows] <= allowed
    return small


def _function_values(functions: Functions, values: Floats) -> tuple[Floats, Floats]:
    """The least and greatest value near each argument, since functions can be steep."""
    names, kinds = functions.names.distinct()
    arguments, exponents = values[functions.arguments], functions.exponents.to_floats()
    nearby = arguments + np.array([[-1], [0], [1]]) * NONLINEAR
    for kind, name in enumerate(names):
        calls = kinds == kind
        nearby[:, calls] = _FUNCTIONS[name](nearby[:, calls], exponents[calls])
    return np.fmin.reduce(nearby), np.fmax.reduce(nearby)


def set_excess(model: SolverModel, values: Floats) -> Floats:
    """For each set, the largest member that lies too far from its first one that is not 0."""
    sets = model.ordered_sets
    sizes = np.abs(values[sets.columns])
    entries = sizes.nonzero()[0]
    owners = sets.entry_rows()[entries]
    beyond = entries - entries[owners.searchsorted(owners)] >= model.set_widths[owners]
    excess = np.zeros(sets.height)
    np.maximum.at(excess, owners[beyond], sizes[entries[beyond]])
    return excess
