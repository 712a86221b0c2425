"""An LP's answer in fractions, proved on the model's exact data.

The solver's optimal basis is solved again in rational arithmetic. If rounding has misled it, a few
exact simplex steps follow. Each row has a variable for its activity, so that `A x - s = 0`.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import NO_INTS, Array, Floats, Ints, Mask
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.problem.blocks import Sense
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.solve.backends.protocol import SolveTask
from zimpl_kernel.solve.result import ExactSolution, Solution
from zimpl_kernel.solve.runner import Runner
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.verify.linear import optimal_bases

MOST_ROWS = 1000
_MOST_STEPS = 100


class _ExactLp(NamedTuple):
    """Costs, bounds and whether those are finite go by the columns, then the rows."""

    rows: Ints
    columns: Ints
    entries: Numbers
    costs: Numbers
    lower: Numbers
    upper: Numbers
    has_lower: Mask
    has_upper: Mask


def check_fits(model: SolverModel) -> None:
    if not model.is_lp:
        remedy = "Relax the model, or solve it without exact." if model.is_linear else None
        message = "an exact answer needs a linear model with real variables only"
        raise ZimplError(Code.NOT_EXACT, message, remedy=remedy)
    if (count := model.matrix.height) > MOST_ROWS:
        message = f"an exact answer takes up to {MOST_ROWS:,} rows, and this model has {count:,}"
        raise ZimplError(Code.NOT_EXACT, message, remedy="Solve it without exact.")


def exact_solution(runner: Runner, problem: Problem, model: SolverModel) -> Solution | str:
    """The proved optimum, or else why there is none."""
    width, table, none = model.width, problem.rows, Numbers(NO_INTS)
    blocks, objective = problem.columns.blocks, problem.objective
    places = np.full(width + table.count, len(objective.variables))
    places[objective.variables] = np.arange(len(objective.variables))
    holds = np.isfinite(model.row_lower) | np.isfinite(model.row_upper)  # relaxing frees some
    has_lower, has_upper = (holds & (table.senses != s) for s in (Sense.AT_MOST, Sense.AT_LEAST))
    lp = _ExactLp(
        model.matrix.entry_rows(), model.matrix.columns, table.exact("coefficients"),
        Numbers.concatenate([objective.coefficients, Numbers.constant(0)]).take(places),
        Numbers.concatenate([none, *(b.lower.values for b in blocks), table.exact("lower")]),
        Numbers.concatenate([none, *(b.upper.values for b in blocks), table.exact("upper")]),
        np.concatenate([*(b.lower.finite for b in blocks), has_lower]),
        np.concatenate([*(b.upper.finite for b in blocks), has_upper]),
    )  # fmt: skip
    basis, values, _ = next(optimal_bases(runner, model), (None, np.zeros(width), None))
    is_basic = basis.is_basic if basis else np.arange(len(places)) >= width
    near = np.append(values, model.matrix.times(values))
    found = runner.call(_simplex, lp, model.sign, is_basic, near) or "it was stopped"
    if isinstance(found, str):
        return found
    values, prices, slack, total = found
    total += Fraction(*map(int, objective.constant.value(0).as_integer_ratio()))
    exact = ExactSolution(
        total, values[:width], prices[:width], prices[width:], values[width:], slack[width:]
    )
    values, reduced_costs, duals = (np.asarray(own, float) for own in exact[1:4])
    return Solution(float(total), values, reduced_costs, duals, exact)


def _simplex(
    task: SolveTask, lp: _ExactLp, sign: int, is_basic: Mask, near: Floats
) -> tuple[Array, Array, Array, Fraction] | str:
    """Values, reduced costs, distances from the nearer bound, and the objective.

    It ends only where all bounds hold and no reduced cost promises a gain, which is the proof.
    """
    from flint import fmpq, fmpq_mat

    def exact(numbers: Numbers) -> Array:
        values = (fmpq(*map(int, value.as_integer_ratio())) for value in numbers.to_list())
        return np.fromiter(values, object, len(numbers))

    size, height = len(is_basic), int(is_basic.sum())
    rows = np.append(lp.rows, np.arange(height))
    columns = np.append(lp.columns, np.arange(size - height, size))
    entries = np.append(exact(lp.entries), np.full(height, fmpq(-1), object))
    costs, lower, upper = exact(lp.costs) * sign, exact(lp.lower), exact(lp.upper)
    is_lower = np.abs(near - lp.lower.to_floats()) <= np.abs(near - lp.upper.to_floats())
    at_lower = lp.has_lower & (is_lower | ~lp.has_upper)
    values = np.where(at_lower, lower, np.where(lp.has_upper, upper, fmpq(0)))

    def summed(owners: Ints, terms: Array, count: int) -> Array:
        sums = np.full(count, fmpq(0), object)
        np.add.at(sums, owners, terms)
        return sums

    def solved(matrix: Any, right: Array) -> Array:
        return np.array(matrix.solve(fmpq_mat(height, 1, right.tolist())).entries(), object)

    def combined(weights: Array) -> Array:
        """The sum of the rows that has these weights in the basic columns."""
        return summed(columns, entries * solved(basis.transpose(), weights)[rows], size)

    for _ in range(_MOST_STEPS):
        if task.stopping:
            return "it was stopped"
        basic, basis = is_basic.nonzero()[0], fmpq_mat(height, height)
        for k in is_basic[columns].nonzero()[0]:
            basis[int(rows[k]), int(basic.searchsorted(columns[k]))] = entries[k]
        values[basic] = fmpq(0)
        try:
            values[basic] = solved(basis, -summed(rows, entries * values[columns], height))
        except ZeroDivisionError:
            return "the solver's basis is singular in exact arithmetic"
        reduced = costs - combined(costs[basic])
        can_rise, can_fall = ~lp.has_upper | (values < upper), ~lp.has_lower | (values > lower)
        is_low, is_high = lp.has_lower & (values < lower), lp.has_upper & (values > upper)
        gains = (reduced < 0) & can_rise | (reduced > 0) & can_fall
        if (is_low | is_high).any():  # a step of the dual simplex method
            leaving = int((is_low | is_high).argmax())
            slopes = combined((basic == leaving).astype(int)) * (-1 if is_low[leaving] else 1)
            able = (~is_basic & ((slopes > 0) & can_rise | (slopes < 0) & can_fall)).nonzero()[0]
            if not len(able):
                return "the model is infeasible in exact arithmetic, by as little as rounding"
            entering = int(min(able, key=lambda k: abs(reduced[k] / slopes[k])))
            values[leaving] = (lower if is_low[leaving] else upper)[leaving]
        elif gains.any():  # a step of the primal one
            entering, steps = int(gains.argmax()), np.full(size, fmpq(0), object)
            steps[entering] = fmpq(1 if reduced[entering] < 0 else -1)
            steps[basic] = solved(basis, -summed(rows, entries * steps[columns], height))
            limits = np.where(steps > 0, upper, lower)
            able = ((steps > 0) & lp.has_upper | (steps < 0) & lp.has_lower).nonzero()[0]
            if not len(able):
                return "the model is unbounded in exact arithmetic, by as little as rounding"
            leaving = int(min(able, key=lambda k: (limits[k] - values[k]) / steps[k]))
            values[leaving] = limits[leaving]
        else:
            above, below = values - lower, upper - values
            slack = np.where(lp.has_lower & (~lp.has_upper | (above < below)), above, below)
            parts = values, reduced * sign, slack, np.array([sum(costs * values, fmpq(0)) * sign])
            first, second, third, (total,) = (
                np.array([Fraction(int(x.p), int(x.q)) for x in part], object) for part in parts
            )
            return first, second, third, total
        is_basic[entering] = True
        is_basic[leaving] = False
    return f"{_MOST_STEPS} exact simplex steps did not reach the optimum"
