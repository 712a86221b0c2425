"""Numbers that a solver would not take as they are. Both solvers draw the lines at these sizes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import NO_INTS, Floats, Ints, Mask
from zimpl_kernel.diagnostics import Code, Diagnostic, Span, ZimplError
from zimpl_kernel.problem.blocks import Monomials, Sense
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.problem.names import column_label, row_label
from zimpl_kernel.solve.backends.capabilities import objective_span
from zimpl_kernel.solve.solver_model import Matrix, SolverModel

INFINITE = 1e20
_LARGEST_COEFFICIENT = 1e15
_SMALLEST_COEFFICIENT = 1e-9
_SMALLEST_OBJECTIVE = 1e-7
_NEGLIGIBLE_TERM = 1e-6
_RESCALE = "Measure in other units, so that the numbers come closer to 1."

_Place = Callable[[int], tuple[str, Span]]


class Doubts(NamedTuple):
    """What a solver will leave out, though it probably does not matter."""

    coefficients: list[Diagnostic]
    limits: list[Diagnostic]


def examine(problem: Problem, model: SolverModel) -> Doubts:
    """Raises an error if the solver would solve another model."""

    def row(number: int) -> tuple[str, Span]:
        return row_label(problem.rows, number), problem.rows.span(number)

    def column(number: int) -> tuple[str, Span]:
        return column_label(problem, number), problem.columns.span(number)

    def objective(_: int) -> tuple[str, Span]:
        return "the objective", objective_span(problem)

    used = problem.objective.variables
    costs = Matrix(np.array([0, len(used)]), used, model.costs[used])
    if not abs(model.offset) < INFINITE:
        raise _too_large("constant", model.offset, INFINITE, *objective(0))
    coefficients = [
        *_coefficients(model, model.matrix, model.products, row, False),
        *_coefficients(model, costs, model.cost_products, objective, True),
    ]
    blocks, senses = problem.columns.blocks, problem.rows.senses
    lower = np.concatenate([NO_INTS > 0, *(block.lower.finite for block in blocks)])
    upper = np.concatenate([NO_INTS > 0, *(block.upper.finite for block in blocks)])
    limits = [
        *_limits("lower bound", model.lower, -1, lower, column),
        *_limits("upper bound", model.upper, 1, upper, column),
        *_limits("lower limit", problem.rows.lower, -1, senses != Sense.AT_MOST, row),
        *_limits("upper limit", problem.rows.upper, 1, senses != Sense.AT_LEAST, row),
    ]
    return Doubts(coefficients, limits)


def _too_large(what: str, value: float, limit: float, label: str, span: Span) -> ZimplError:
    message = f"the {what} {value:g} of {label} is too large for the solver"
    details = [f"It takes sizes below {limit:g}."]
    return ZimplError(Code.TOO_LARGE_FOR_SOLVER, message, span, details, _RESCALE)


def _coefficients(
    model: SolverModel, matrix: Matrix, products: Monomials, place: _Place, is_objective: bool
) -> Iterator[Diagnostic]:
    values = matrix.values
    if len(products.rows):
        values = np.append(values, products.coefficients.to_floats())
    sizes = np.abs(values)
    largest = INFINITE if is_objective else _LARGEST_COEFFICIENT
    noticed = _SMALLEST_OBJECTIVE if is_objective else _SMALLEST_COEFFICIENT
    if noticed < sizes.min(initial=1) and sizes.max(initial=1) < largest:
        return
    rows: Ints = np.append(matrix.entry_rows(), products.rows)
    if sizes[worst := sizes.argmax()] >= largest:
        raise _too_large("coefficient", values[worst], largest, *place(rows[worst]))

    def too_small(entry: int) -> tuple[int, str, Span, list[str], str]:
        label, span = place(rows[entry])
        message = f"the coefficient {values[entry]:g} of {label} is too small for the solver"
        return (
            Code.TOO_SMALL_FOR_SOLVER,
            message,
            span,
            ["The solver cannot tell it from 0."],
            _RESCALE,
        )

    vanishing = ~np.isin(rows, rows[sizes > noticed])
    tiny = sizes <= _SMALLEST_COEFFICIENT
    if not is_objective:
        bounds = np.abs([model.lower, model.upper])
        reach = np.where(bounds < INFINITE, bounds, 0).max(axis=0)[matrix.columns]
        linear = slice(len(reach))
        vanishing[linear] |= tiny[linear] & (sizes[linear] * reach > _NEGLIGIBLE_TERM)
    if vanishing.any():
        raise ZimplError(*too_small(int(vanishing.argmax())))
    if tiny.any():
        yield Diagnostic(*too_small(int(tiny.argmax())), count=int(tiny.sum()))


def _limits(what: str, values: Floats, side: int, given: Mask, place: _Place) -> list[Diagnostic]:
    huge = (given & (np.abs(values) >= INFINITE)).nonzero()[0]
    if not len(huge):
        return []
    if len(binding := huge[values[huge] * side < 0]):
        raise _too_large(what, values[binding[0]], INFINITE, *place(int(binding[0])))
    doubt = _too_large(what, values[huge[0]], INFINITE, *place(int(huge[0]))).diagnostic
    doubt.details = [f"From {INFINITE:g} on, the solver takes it as infinite."]
    doubt.count = len(huge)
    return [doubt]
