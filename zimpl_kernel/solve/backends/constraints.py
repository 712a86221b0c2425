"""A model's rows for solvers that take one constraint at a time, each with a single limit."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.problem.blocks import Monomials
from zimpl_kernel.solve.solver_model import SolverModel


class Quadratic(NamedTuple):
    first: list[int]
    second: list[int]
    values: list[float]


class Constraint(NamedTuple):
    """With an `indicator`, it holds only while that column has that value."""

    row: int
    columns: list[int]
    values: list[float]
    sense: Literal["<", ">", "="]
    limit: float
    quadratic: Quadratic | None
    indicator: tuple[int, bool] | None


def column_types(model: SolverModel) -> list[str]:
    """B, I or C, for binary, integer and continuous."""
    is_binary = (model.lower >= 0) & (model.upper <= 1)
    types: list[str] = np.where(model.integer, np.where(is_binary, "B", "I"), "C").tolist()
    return types


def quadratics(products: Monomials) -> dict[int, Quadratic]:
    """By row. No product has more than two factors."""
    by_row: dict[int, Quadratic] = defaultdict(lambda: Quadratic([], [], []))
    terms = zip(*products.factors.T[:2].tolist(), products.coefficients.to_floats().tolist())
    for row, term in zip(products.rows.tolist(), terms):
        for part, number in zip(by_row[row], term):
            part.append(number)  # type: ignore[attr-defined]
    return dict(by_row)


def constraints(model: SolverModel) -> Iterator[Constraint]:
    """A range gives two, and so does a quadratic equation. A free row gives none."""
    starts, columns, values = (part.tolist() for part in model.matrix)
    curved = quadratics(model.products)
    rows, switches, wanted = (part.tolist() for part in model.indicators)
    indicators = dict(zip(rows, zip(switches, wanted)))
    every = zip(starts, starts[1:], model.row_lower.tolist(), model.row_upper.tolist())
    for row, (first, end, lower, upper) in enumerate(every):
        terms, rest = (
            (columns[first:end], values[first:end]),
            (curved.get(row), indicators.get(row)),
        )
        if lower == upper and row not in curved:
            yield Constraint(row, *terms, "=", lower, *rest)
            continue
        if lower > -math.inf:
            yield Constraint(row, *terms, ">", lower, *rest)
        if upper < math.inf:
            yield Constraint(row, *terms, "<", upper, *rest)


def row_duals(model: SolverModel, rows: list[int], duals: list[float]) -> Floats:
    """From those of the constraints that these rows gave."""
    return np.bincount(np.array(rows, int), duals, model.matrix.height).astype(float)


def ordered_sets(model: SolverModel) -> Iterator[tuple[list[int], int]]:
    """The members of each in their order, and its type."""
    starts, columns, _ = (part.tolist() for part in model.ordered_sets)
    for first, end, width in zip(starts, starts[1:], model.set_widths.tolist()):
        if end - first > width:
            yield columns[first:end], width
