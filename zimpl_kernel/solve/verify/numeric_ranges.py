"""Numbers that a solver would not take as they are, even after scaling and tightening."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import NO_INTS, Floats, Ints, Mask
from zimpl_kernel.diagnostics import Code, Diagnostic, Span, ZimplError
from zimpl_kernel.diagnostics.remedies import NO_LIMIT
from zimpl_kernel.problem.blocks import Sense
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.problem.names import column_label, row_label
from zimpl_kernel.solve.backends.capabilities import objective_span
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.verify.scaling import INFINITE, Scaling
from zimpl_kernel.solve.verify.tightening import tightened

_LARGEST_COEFFICIENT = 1e15
_SMALLEST_COEFFICIENT = 1e-9
_NEGLIGIBLE_TERM = 1e-6
_REMEDY = "Bring the numbers closer together: use smaller bounds and big Ms, and drop tiny terms."

_Place = Callable[[int], tuple[str, Span]]


class LostNumbers(NamedTuple):
    """What a solver will leave out, though it probably does not matter."""

    coefficients: list[Diagnostic]
    limits: list[Diagnostic]


def examine(problem: Problem, model: SolverModel) -> LostNumbers:
    """Raises an error if the solver would solve another model."""

    def row(number: int) -> tuple[str, Span]:
        return row_label(problem.rows, number), problem.rows.span(number)

    def column(number: int) -> tuple[str, Span]:
        return column_label(problem, number), problem.columns.span(number)

    if not model.width:
        return LostNumbers([], [])
    tight = tightened(model)
    seen = Scaling.of(tight).applied(tight)
    objective = "the objective"
    if np.isinf(model.offset):
        raise _too_large("constant", model.offset, objective, objective_span(problem))
    if (costs := np.abs(_costs(seen))).max() >= INFINITE:
        stated = _costs(model)[costs.argmax()]
        raise _too_large("coefficient", stated, objective, objective_span(problem))
    if np.count_nonzero(model.costs) < len(problem.objective.variables):
        raise ZimplError(*_too_small(0, objective, objective_span(problem)))
    blocks, senses = problem.columns.blocks, problem.rows.senses
    lower = np.concatenate([NO_INTS > 0, *(block.lower.finite for block in blocks)])
    upper = np.concatenate([NO_INTS > 0, *(block.upper.finite for block in blocks)])
    holds = np.isfinite(model.row_lower) | np.isfinite(model.row_upper)
    holds |= np.isinf(problem.rows.lower) & np.isinf(problem.rows.upper)  # not freed, but too large
    has_lower, has_upper = (holds & (senses != own) for own in (Sense.AT_MOST, Sense.AT_LEAST))
    coefficients = list(_coefficients(model, seen, row))
    return LostNumbers(coefficients, [
        *_limits("lower bound", model.lower, seen.lower, -1, lower, column),
        *_limits("upper bound", model.upper, seen.upper, 1, upper, column),
        *_limits("lower limit", model.row_lower, seen.row_lower, -1, has_lower, row),
        *_limits("upper limit", model.row_upper, seen.row_upper, 1, has_upper, row),
    ])  # fmt: skip


def widest_row(problem: Problem, model: SolverModel) -> tuple[str, Span | None]:
    """Words for the likeliest cause of numerical trouble, and its place."""
    least, most = model.matrix.row_extremes(np.abs(model.matrix.values))
    if not (most > 1e3 * least).any():
        return "", None
    row = int(np.nanargmax(most / least))
    words = f"has coefficients from {least[row]:g} to {most[row]:g}."
    return f"{row_label(problem.rows, row)} {words}", problem.rows.span(row)


def _costs(model: SolverModel) -> Floats:
    return np.append(model.costs, model.cost_products.coefficients.to_floats())


def _entries(model: SolverModel) -> Floats:
    if not len(model.products.rows):
        return model.matrix.values
    return np.append(model.matrix.values, model.products.coefficients.to_floats())


def _too_large(what: str, value: float, label: str, span: Span) -> ZimplError:
    message = f"the {what} {value:g} of {label} is too large for the solver"
    details = ["No change of units brings it near the numbers around it."]
    remedy = _REMEDY if what in ("constant", "coefficient") else f"{_REMEDY}\n{NO_LIMIT}"
    return ZimplError(Code.TOO_LARGE_FOR_SOLVER, message, span, details, remedy)


def _too_small(value: float, label: str, span: Span) -> tuple[Code, str, Span, list[str], str]:
    message = f"the coefficient {value:g} of {label} is too small for the solver"
    details = ["Beside the numbers around it, the solver cannot tell it from 0, in any units."]
    return Code.TOO_SMALL_FOR_SOLVER, message, span, details, _REMEDY


def _coefficients(model: SolverModel, seen: SolverModel, place: _Place) -> Iterator[Diagnostic]:
    sizes = np.abs(_entries(seen))
    if sizes.min(initial=1) > _SMALLEST_COEFFICIENT and sizes.max(initial=1) < _LARGEST_COEFFICIENT:
        return
    rows: Ints = np.append(model.matrix.entry_rows(), model.products.rows)
    values, tiny = _entries(model), sizes <= _SMALLEST_COEFFICIENT
    if sizes[worst := sizes.argmax()] >= _LARGEST_COEFFICIENT:
        raise _too_large("coefficient", values[worst], *place(rows[worst]))
    bounds = np.abs([seen.lower, seen.upper])
    largest = np.where(bounds < INFINITE, bounds, 0).max(axis=0)[model.matrix.columns]
    matters = ~np.isin(rows, rows[~tiny])
    matters[: len(largest)] |= sizes[: len(largest)] * largest > _NEGLIGIBLE_TERM
    if (matters := matters & tiny).any():
        raise ZimplError(*_too_small(values[matters.argmax()], *place(rows[matters.argmax()])))
    first = tiny.argmax()
    yield Diagnostic(*_too_small(values[first], *place(rows[first])), count=int(tiny.sum()))


def _limits(
    what: str, values: Floats, seen: Floats, side: int, given: Mask, place: _Place
) -> list[Diagnostic]:
    huge = (given & (np.abs(seen) >= INFINITE)).nonzero()[0]
    if not len(huge):
        return []
    if len(binding := huge[values[huge] * side < 0]):
        raise _too_large(what, values[binding[0]], *place(int(binding[0])))
    warning = _too_large(what, values[huge[0]], *place(int(huge[0]))).diagnostic
    warning.details, warning.count = ["The solver takes it as infinite."], len(huge)
    return [warning]
