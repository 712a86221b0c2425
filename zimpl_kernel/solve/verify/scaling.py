"""Other units for the solver, whose tolerances are absolute. Powers of two change no digit.

Sizes are handled as their logarithms to base 2. A model with ordinary numbers is left as it is.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Floats, Ints, sizes_of
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.problem.blocks import Monomials
from zimpl_kernel.solve.backends.protocol import BackendResult, Settings
from zimpl_kernel.solve.runner import Runner, Units
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.warm_start import WarmStart

INFINITE = 1e20  # to every solver
_SMALL, _LARGE = -10, 20  # between these, a number is ordinary
_NEAR_ZERO, _NEAR_REFUSED = -26, 45  # solvers drop coefficients from -30, and refuse them from 50
_PASSES = 12
_known: WeakKeyDictionary[SolverModel, Scaling] = WeakKeyDictionary()


class Scaling(NamedTuple):
    """The solver gets rows and objective times 2^`rows` and 2^`objective`, without its constant.

    Its variables count in units of 2^`columns`. None stands for no change.
    """

    rows: Ints | None
    columns: Ints | None
    objective: int

    @staticmethod
    def of(model: SolverModel, with_columns: bool = True) -> Scaling:
        if with_columns and model in _known:
            return _known[model]
        rows = columns = None
        if not _is_ordinary(model):
            columns = _column_units(model) if with_columns else np.zeros(model.width, np.int64)
            rows = _row_factors(Scaling(None, columns, 0).applied(model))
            rows, columns = (own if own.any() else None for own in (rows, columns))
        scaling = Scaling(
            rows, columns, _objective_factor(Scaling(None, columns, 0).applied(model))
        )
        return _known.setdefault(model, scaling) if with_columns else scaling

    @staticmethod
    def attempts(model: SolverModel) -> Iterator[Scaling]:
        """The usual scaling, then those that suit a model for which it was wrong."""
        yield (usual := Scaling.of(model))
        if _is_ordinary(model):
            return
        # The solver drops tiny terms then, which is harmless if their variables stay small.
        yield Scaling(_whole(-row_ranges(model)[1]), None, _objective_factor(model))
        if usual.columns is not None:
            yield Scaling.of(model, with_columns=False)

    def applied(self, model: SolverModel) -> SolverModel:
        if self.rows is None and self.columns is None and not self.objective:
            return replace(model, offset=0.0) if model.offset else model
        rows, columns = self._exponents(model)
        matrix = model.matrix
        if rows.any() or columns.any():
            exponents = matrix.spread(rows) + columns[matrix.columns]
            matrix = matrix._replace(values=np.ldexp(matrix.values, exponents))
        with np.errstate(over="ignore"):
            return replace(
                model, offset=0.0, matrix=matrix, exact_rows=None,
                costs=np.ldexp(model.costs, columns + self.objective),
                cost_products=_scaled(model.cost_products, columns, np.array([self.objective])),
                products=_scaled(model.products, columns, rows),
                lower=np.ldexp(model.lower, -columns), upper=np.ldexp(model.upper, -columns),
                row_lower=np.ldexp(model.row_lower, rows),
                row_upper=np.ldexp(model.row_upper, rows),
            )  # fmt: skip

    def restored(self, model: SolverModel, claim: BackendResult) -> BackendResult:
        """The solver's claim about the scaled `model`, in the user's units."""
        claim = claim._replace(bound=self.units(model).of(claim.bound))
        if self.rows is None and self.columns is None and not self.objective:
            return claim
        rows, columns = self._exponents(model)
        exponents = {"values": columns, "duals": rows - self.objective, "farkas": rows}
        for name, exponent in exponents.items():
            if (numbers := getattr(claim, name)) is not None:
                claim = claim._replace(**{name: np.ldexp(numbers, exponent)})
        if basis := claim.basis:
            costs = np.ldexp(basis.cost_ranges, -columns - self.objective)
            basis = basis._replace(
                cost_ranges=costs, limit_ranges=np.ldexp(basis.limit_ranges, -rows)
            )
        return claim._replace(basis=basis)

    def units(self, model: SolverModel) -> Units:
        return Units(2.0**-self.objective, model.offset)

    def run(
        self,
        runner: Runner,
        solver: str,
        model: SolverModel,
        settings: Settings,
        warm: WarmStart | None = None,
    ) -> BackendResult:
        claim = runner.run(solver, self.applied(model), settings, warm, self.units(model))
        return self.restored(model, claim)

    def _exponents(self, model: SolverModel) -> tuple[Ints, Ints]:
        return (
            np.zeros(model.matrix.height, np.int64) if self.rows is None else self.rows,
            np.zeros(model.width, np.int64) if self.columns is None else self.columns,
        )


def _scaled(products: Monomials, columns: Ints, rows: Ints) -> Monomials:
    exponents = np.append(columns, 0)[products.factors].sum(axis=1) + rows[products.rows]
    if not exponents.any():
        return products
    factors = Numbers.of_doubles(np.ldexp(1.0, exponents.clip(-1000, 1000)))
    return products._replace(coefficients=arithmetic.multiply(products.coefficients, factors))


def _logs(numbers: Floats) -> Floats:
    """NaN for 0 and for infinity, which have no size to go by."""
    with np.errstate(divide="ignore"):
        logs: Floats = np.log2(np.abs(numbers))
    logs[np.isinf(logs)] = np.nan
    return logs


def _whole(logs: Floats) -> Ints:
    whole: Ints = np.nan_to_num(logs).round().astype(np.int64)
    return whole


def _is_ordinary(model: SolverModel) -> bool:
    def between(numbers: Floats, largest: float) -> bool:
        sizes = np.abs(numbers)
        if sizes.min(initial=1) >= 2.0**_SMALL and sizes.max(initial=1) <= largest:
            return True
        return not (
            (sizes < 2.0**_SMALL) & (sizes > 0) | (sizes > largest) & (sizes < np.inf)
        ).any()

    coefficients = model.matrix.values, model.products.coefficients.to_floats()
    return (
        all(between(own, 2.0**_LARGE) for own in coefficients)
        and all(between(own, 2.0 ** (_LARGE + 4)) for own in (model.row_lower, model.row_upper))
        and all(between(own, np.inf) for own in (model.lower, model.upper))
        and max(model.lower.max(), -model.upper.min()) <= 2.0 ** (_LARGE + 4)
    )


def _column_units(model: SolverModel) -> Ints:
    """A size for each real variable, at which its terms are like the other numbers of its rows.

    A unit that is too large hides real amounts within the tolerance, and one that is too small
    does little harm. So a large one is taken only in part, and only if no limit speaks against it.
    """
    is_free = np.append(~model.integer, False)
    is_free[model.functions.arguments] = False
    is_free[model.matrix.take(model.functions.rows).columns] = False
    sizes, is_real = _logs(model.matrix.values), is_free[model.matrix.columns]
    fixed_terms = model.matrix.row_extremes(np.where(is_real, np.nan, sizes))[1]
    limits = np.fmin(_logs(model.row_lower), _logs(model.row_upper))
    anchors = np.where(limits < np.log2(INFINITE), limits, fixed_terms)
    matrix = model.matrix._replace(values=sizes).only_entries(is_real & ~np.isnan(sizes))
    bounds = np.fmin(_logs(model.lower), _logs(model.upper))
    forced = _logs(np.clip(0, model.lower, model.upper))
    hints = np.where(bounds < 0, bounds, forced)  # a large bound says little
    counts = sizes_of(matrix.columns, model.width) + ~np.isnan(hints)
    units = np.zeros(model.width)
    for _ in range(_PASSES):
        means = matrix.row_sums(matrix.values + units[matrix.columns]) / np.diff(
            matrix.starts
        ).clip(1)
        wanted = matrix.spread(np.where(np.isnan(anchors), means, anchors)) - matrix.values
        totals = np.bincount(matrix.columns, wanted, model.width) + np.nan_to_num(hints)
        units, before = (units + 3 * totals / counts.clip(1)) / 4, units
        if np.abs(units - before).max() < 0.25:
            break
    rows, factors, coefficients = model.products
    roots = (limits[rows] - _logs(coefficients.to_floats())) / (factors >= 0).sum(axis=1)
    curved = np.full(model.width + 1, np.nan)
    np.fmin.at(curved, factors, roots[:, None])
    is_curved = np.isin(np.arange(model.width), factors)
    units = np.where(is_curved & (counts == 0), np.nan, units)
    units = np.fmin(np.nan_to_num(np.fmin(units, curved[:-1])), bounds) * is_free[:-1]
    larger = (units - np.where(is_curved, 4, _LARGE)).clip(0)  # a square doubles the digits
    room = np.append(
        matrix.spread(anchors) - matrix.values - larger[matrix.columns], bounds - larger
    )[np.append(larger[matrix.columns], larger) > 0]
    larger = (larger + np.fmin.reduce(room, initial=0)).clip(0)
    return _whole(np.where(units < _SMALL + 3, units, larger))


def row_ranges(model: SolverModel) -> tuple[Floats, Floats]:
    """The sizes of each row's smallest and largest coefficient."""
    least, most = model.matrix.row_extremes(_logs(model.matrix.values))
    products = _logs(model.products.coefficients.to_floats())
    np.fmin.at(least, model.products.rows, products)
    np.fmax.at(most, model.products.rows, products)
    return least, most


def _row_factors(model: SolverModel) -> Ints:
    matrix, (least, most) = model.matrix, row_ranges(model)
    real_terms = np.where(model.integer[matrix.columns], np.nan, _logs(matrix.values))
    factors = np.where(
        least < _SMALL, -least, np.where(most > _LARGE, (10 - least).clip(None, 0), 0)
    )
    limits = np.fmax(_logs(model.row_lower), _logs(model.row_upper))
    # A nonlinear row keeps its variables' units, so it is its limit that must be seen.
    curved = model.products.rows
    curved = curved[limits[curved] < 0]
    factors[curved] = np.maximum(factors, np.minimum(-limits, _LARGE - most))[curved]
    # A tiny term does not blow up the rest of its row, unless it would be dropped.
    room = _LARGE - matrix.row_extremes(real_terms)[1]
    factors = np.fmin(factors, np.maximum(room, _NEAR_ZERO - least))
    factors = np.fmin(factors, np.fmax(_NEAR_REFUSED - most, np.fmin(-least, 0)))
    factors = np.fmin(factors, (np.log2(INFINITE) - 4 - limits).clip(0))
    factors[model.functions.rows] = 0
    return _whole(factors)


def _objective_factor(model: SolverModel) -> int:
    sizes = np.abs(model.costs)
    if len(model.cost_products.rows):
        # The curvature sets the unit: HiGHS cycles on a small one, and SCIP's gap is absolute.
        curvature = np.fmax.reduce(_logs(model.cost_products.coefficients.to_floats()))
        most = np.fmax.reduce(_logs(sizes), initial=curvature)
        factor = min(-curvature, 30 - most) if curvature < 0 else 0
        return int(np.nan_to_num(np.ceil(10 - curvature if curvature > _LARGE else max(factor, 0))))
    if not 0 < sizes.max() < np.inf:
        return 0
    most, least = np.log2([sizes.max(), sizes.min() or sizes[sizes > 0].min()])
    finest = least
    if not model.is_lp:  # a search stops at a fixed distance, so near ties must lie further apart
        steps = np.diff(np.unique(sizes))
        finest = np.log2(steps[steps > 2.0 ** (least - 45)].min(initial=2.0**least))
    if finest < _SMALL:
        return int(max(min(-finest, 16 - most), min(_SMALL - least, 30 - most), min(30 - most, 0)))
    return int(max(10 - most, min(-finest, 0))) if most > _LARGE + 4 else 0
