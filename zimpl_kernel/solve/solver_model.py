"""A problem as the solvers see it: in doubles, without names, and easy to vary."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from zimpl_kernel.columns.arrays import NO_INTS, Floats, Ints, Mask, owners_of, runs, starts_of
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.problem.blocks import Functions, Indicators, Monomials, Sense, VariableType
from zimpl_kernel.problem.model import Problem, RowTable

# sgn jumps at 0, so a solver needs a gap there.
SMALLEST_SIGNED = 1e-5
_Part = TypeVar("_Part", Monomials, Functions, Indicators)
_NO_NUMBERS = Numbers(NO_INTS)
NO_PRODUCTS = Monomials(NO_INTS, NO_INTS.reshape(0, 2), _NO_NUMBERS)
NO_FUNCTIONS = Functions(NO_INTS, Strings(NO_INTS), NO_INTS, _NO_NUMBERS)
NO_INDICATORS = Indicators(NO_INTS, NO_INTS, np.zeros(0, bool))


class Matrix(NamedTuple):
    """Row k has the entries `starts[k]` up to `starts[k + 1]`."""

    starts: Ints
    columns: Ints
    values: Floats

    @classmethod
    def of(cls, table: RowTable) -> Self:
        return cls(table.starts, table.columns, table.values)

    @property
    def height(self) -> int:
        return len(self.starts) - 1

    def entry_rows(self) -> Ints:
        return owners_of(np.diff(self.starts))

    def take(self, rows: Ints) -> Matrix:
        sizes = self.starts[rows + 1] - self.starts[rows]
        entries = runs(self.starts[rows], sizes)
        return Matrix(starts_of(sizes), self.columns[entries], self.values[entries])

    def row_sums(self, terms: Floats) -> Floats:
        """`terms` has a number per entry."""
        sums = np.zeros(self.height, terms.dtype)
        filled = np.diff(self.starts).nonzero()[0]
        sums[filled] = np.add.reduceat(terms, self.starts[filled])
        return sums

    def row_extremes(self, terms: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest of each row's `terms`. NaN stands for none."""
        least, greatest = np.full((2, self.height), np.nan)
        filled = np.diff(self.starts).nonzero()[0]
        least[filled] = np.fmin.reduceat(terms, self.starts[filled])
        greatest[filled] = np.fmax.reduceat(terms, self.starts[filled])
        return least, greatest

    def only_entries(self, kept: Mask) -> Matrix:
        return Matrix(
            starts_of(kept.astype(np.int64))[self.starts], self.columns[kept], self.values[kept]
        )

    def spread(self, by_row: Floats) -> Floats:
        """For each entry, what `by_row` has for its row."""
        return by_row.repeat(np.diff(self.starts))

    def times(self, values: Floats) -> Floats:
        return self.row_sums(self.values * values.take(self.columns))


@dataclass(frozen=True, eq=False, repr=False)
class SolverModel:
    """`start` is NaN where there is none. Set k may have `set_widths[k]` members that are not 0.

    `exact_rows` has the first rows before they were rounded to doubles, if they are unchanged.
    """

    maximize: bool
    offset: float
    costs: Floats
    cost_products: Monomials
    lower: Floats
    upper: Floats
    integer: Mask
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    products: Monomials
    functions: Functions
    indicators: Indicators
    ordered_sets: Matrix
    set_widths: Ints
    start: Floats | None = None
    priority: Floats | None = None
    exact_rows: RowTable | None = None

    @staticmethod
    def of(problem: Problem) -> SolverModel:
        columns, rows, objective = problem.columns, problem.rows, problem.objective
        # An implicit variable counts as an integer one. If the model keeps its promise that
        # changes nothing, as solvers find implied integrality by themselves.
        integer = columns.types != VariableType.REAL
        return SolverModel(
            problem.maximize, float(objective.constant.to_floats()[0]), problem.costs,
            objective.products or NO_PRODUCTS, columns.lower, columns.upper, integer,
            Matrix.of(rows), rows.lower, rows.upper, rows.products or NO_PRODUCTS,
            rows.functions or NO_FUNCTIONS, rows.indicators or NO_INDICATORS,
            _by_weight(Matrix.of(problem.ordered_sets)),
            np.where(problem.ordered_sets.senses == Sense.SOS1, 1, 2),
            _hints(problem, "start", integer), _hints(problem, "priority", integer), rows,
        )  # fmt: skip

    @property
    def width(self) -> int:
        return len(self.costs)

    @property
    def sign(self) -> int:
        """Times this, a smaller objective is a better one."""
        return -1 if self.maximize else 1

    @property
    def is_linear(self) -> bool:
        return not any(len(p.rows) for p in (self.cost_products, self.products, self.functions))

    @property
    def has_logic(self) -> bool:
        return bool(len(self.indicators.rows) or self.ordered_sets.height)

    @property
    def has_objective(self) -> bool:
        return bool(self.costs.any() or len(self.cost_products.rows))

    @property
    def is_lp(self) -> bool:
        return self.is_linear and not self.has_logic and not self.integer.any()

    def objective_at(self, values: Floats) -> float:
        terms = self.objective_terms(values)
        total = float(terms.sum(dtype=np.longdouble) + self.offset)
        is_noise = self.is_linear and abs(total) <= 4e-16 * np.abs(terms).sum()
        return 0.0 if is_noise else total + 0.0

    def objective_terms(self, values: Floats) -> Floats:
        used = values.nonzero()[0]
        return np.append(
            self.costs[used] * values[used], product_values(self.cost_products, values)
        )

    def gradient_at(self, values: Floats) -> Floats:
        """Of an objective that is at most quadratic."""
        _, factors, coefficients = self.cost_products
        terms = coefficients.to_floats()[:, None] * values[factors[:, ::-1]]
        return self.costs + np.bincount(factors.ravel(), terms.ravel(), self.width)

    def may_be_unbounded(self) -> bool:
        costs, factors = self.costs * self.sign, self.cost_products.factors
        falling = ((costs < 0) & (self.upper == np.inf)) | ((costs > 0) & (self.lower == -np.inf))
        return bool(falling.any() or np.isinf(self.upper - self.lower)[factors[factors >= 0]].any())

    def nonlinear_rows(self) -> Ints:
        return np.union1d(self.products.rows, self.functions.rows)

    def without_objective(self) -> SolverModel:
        return replace(self, offset=0.0, costs=np.zeros(self.width), cost_products=NO_PRODUCTS)

    def with_sets(self, sets: Ints) -> SolverModel:
        kept = self.ordered_sets.take(sets)
        return replace(self, ordered_sets=kept, set_widths=self.set_widths[sets])

    def with_row(self, columns: Ints, values: Floats, lower: float, upper: float) -> SolverModel:
        row = Matrix(np.array([0, len(columns)]), columns, values)
        return self.with_rows(row, np.array([lower]), np.array([upper]))

    def with_rows(self, rows: Matrix, lower: Floats, upper: Floats) -> SolverModel:
        shifted = rows._replace(starts=rows.starts[1:] + len(self.matrix.columns))
        return replace(
            self,
            matrix=Matrix(*map(np.concatenate, zip(self.matrix, shifted))),
            row_lower=np.append(self.row_lower, lower),
            row_upper=np.append(self.row_upper, upper),
        )

    def with_columns(self, costs: Floats) -> SolverModel:
        """New real columns from 0 up, after the others."""
        return replace(
            self,
            costs=np.append(self.costs, costs),
            lower=np.pad(self.lower, (0, len(costs))),
            upper=np.pad(self.upper, (0, len(costs)), constant_values=np.inf),
            integer=np.pad(self.integer, (0, len(costs))),
            start=None,
            priority=None,
        )

    def used_columns(self) -> Mask:
        """Those that occur anywhere."""
        used = np.append(self.costs != 0, False)  # the last place takes the -1 among factors
        for columns in (
            self.matrix.columns, self.ordered_sets.columns, self.products.factors,
            self.cost_products.factors, self.functions.arguments, self.indicators.variables,
        ):  # fmt: skip
            used[columns] = True
        return used[:-1]

    def only_columns(self, columns: Ints) -> SolverModel:
        """Without an objective. `columns` is ascending, and has all that are used."""
        place, factors = columns.searchsorted, self.products.factors
        return replace(
            self, costs=np.zeros(len(columns)), cost_products=NO_PRODUCTS,
            start=None, priority=None, exact_rows=None,
            lower=self.lower[columns], upper=self.upper[columns], integer=self.integer[columns],
            matrix=self.matrix._replace(columns=place(self.matrix.columns)),
            ordered_sets=self.ordered_sets._replace(columns=place(self.ordered_sets.columns)),
            products=self.products._replace(factors=np.where(factors < 0, -1, place(factors))),
            functions=self.functions._replace(arguments=place(self.functions.arguments)),
            indicators=self.indicators._replace(variables=place(self.indicators.variables)),
        )  # fmt: skip

    def only_rows(self, rows: Ints) -> SolverModel:
        """`rows` is ascending."""
        return replace(
            self,
            matrix=self.matrix.take(rows),
            exact_rows=None,
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            products=_of_rows(self.products, rows),
            functions=_of_rows(self.functions, rows),
            indicators=_of_rows(self.indicators, rows),
        )

    def relaxed(self) -> SolverModel:
        """Without integrality, special ordered sets and the rows of indicators."""
        return self._continuous(self.indicators.rows)

    def fixed_at(self, values: Floats) -> SolverModel:
        """What remains to be chosen once the discrete decisions are those of `values`."""
        lower, upper = (np.where(self.integer, values, own) for own in (self.lower, self.upper))
        fixed = replace(self._continuous(self.switched_off(values)), lower=lower, upper=upper)
        return fixed.with_zeros(self.ordered_sets.columns[self._outside_windows(values)])

    def _outside_windows(self, values: Floats) -> Mask:
        """In each special ordered set, all but the largest member, or pair of neighbours."""
        sets = self.ordered_sets
        owners, sizes = sets.entry_rows(), np.abs(values[sets.columns])
        pairs = ((owners[1:] == owners[:-1]) & (self.set_widths[owners[1:]] == 2)).nonzero()[0]
        sizes[pairs] += sizes[pairs + 1]
        first = np.lexsort((-sizes, owners))[sets.starts[owners]]
        steps = np.arange(len(owners)) - first
        outside: Mask = (steps < 0) | (steps >= self.set_widths[owners])
        return outside

    def with_zeros(self, columns: Ints) -> SolverModel:
        """Their bounds cross if they cannot be 0."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns], upper[columns] = lower[columns].clip(0), upper[columns].clip(None, 0)
        return replace(self, lower=lower, upper=upper)

    def switched_off(self, values: Floats) -> Ints:
        """The rows that need not hold, because of their indicators."""
        rows, variables, wanted = self.indicators
        return rows.compress((values[variables] > 0.5) != wanted)

    def _continuous(self, free_rows: Ints) -> SolverModel:
        row_lower, row_upper = self.row_lower.copy(), self.row_upper.copy()
        row_lower[free_rows], row_upper[free_rows] = -np.inf, np.inf
        return replace(
            self.with_sets(NO_INTS), integer=np.zeros(self.width, bool), row_lower=row_lower,
            row_upper=row_upper, indicators=NO_INDICATORS, start=None, priority=None,
        )  # fmt: skip


def product_values(products: Monomials, values: Floats) -> Floats:
    factors = np.where(products.factors < 0, 1.0, values[products.factors])
    terms: Floats = products.coefficients.to_floats() * factors.prod(axis=1)
    return terms


def _of_rows(part: _Part, rows: Ints) -> _Part:
    """What belongs to these ascending rows, with the rows numbered again."""
    kept = np.isin(part.rows, rows).nonzero()[0]
    fields: list[Any] = [
        own[kept] if isinstance(own, np.ndarray) else own.take(kept) for own in part
    ]
    return type(part)(rows.searchsorted(part.rows[kept]), *fields[1:])


def _by_weight(sets: Matrix) -> Matrix:
    order = np.lexsort((sets.values, sets.entry_rows()))
    return Matrix(sets.starts, sets.columns[order], sets.values[order])


def _hints(problem: Problem, kind: str, integer: Mask) -> Floats | None:
    hints = None
    for block, first in zip(problem.columns.blocks, problem.columns.offsets):
        if (given := getattr(block, kind)) is not None:
            hints = np.full(len(integer), np.nan) if hints is None else hints
            hints[first : first + block.count] = given.to_floats()
    return None if hints is None else np.where(integer, hints, np.nan)
