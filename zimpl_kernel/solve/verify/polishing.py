"""Making a solver's point a true solution: fix what is discrete, and solve the rest again."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Floats, runs
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.solve.backends.capabilities import LP_SOLVER
from zimpl_kernel.solve.result import Solution
from zimpl_kernel.solve.runner import Runner
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.verify import check
from zimpl_kernel.solve.verify.linear import solve_lp
from zimpl_kernel.solve.verify.verified_result import VerifiedResult

_CANCELLING = 2.0**8
_Side = Literal["lower", "upper"]


def polished(runner: Runner, model: SolverModel, values: Floats) -> VerifiedResult:
    """The best solution of a linear model with the discrete decisions of `values`."""
    values = check.rounded(model, values).clip(model.lower, model.upper)
    fixed, real = model.fixed_at(values), (~model.integer).nonzero()[0]
    whole = np.where(model.integer, values, 0)
    matrix = model.matrix.only_entries(~model.integer[model.matrix.columns])
    rest = replace(
        fixed,
        matrix=matrix,
        row_lower=_less_whole_terms(fixed, whole, fixed.row_lower, "lower"),
        row_upper=_less_whole_terms(fixed, whole, fixed.row_upper, "upper"),
    )
    rest = rest.only_rows(np.diff(matrix.starts).nonzero()[0]).only_columns(real)
    found = solve_lp(runner, [LP_SOLVER], replace(rest, costs=model.costs[real]))
    if found.point:
        whole[real] = found.point.values
    elif found.status == "unbounded":
        whole[real] = 0
    else:
        return found._replace(bound=None)
    with np.errstate(invalid="ignore"):
        holds = check.row_excess(model, whole, check.LINEAR)[1]
    if not holds[np.diff(matrix.starts) == 0].all():
        return VerifiedResult(found.solver, "infeasible")
    if not model.costs.all():
        unused = ~model.used_columns()
        whole[unused] = np.clip(0, model.lower[unused], model.upper[unused])
    return found._replace(point=found.point and Solution(model.objective_at(whole), whole + 0.0))


def _less_whole_terms(model: SolverModel, whole: Floats, limits: Floats, side: _Side) -> Floats:
    """Where most of a limit cancels, as beside a big M, doubles have lost the rest's digits."""
    matrix, table = model.matrix, model.exact_rows
    terms = matrix.values * whole[matrix.columns]
    sizes, rest = matrix.row_sums(np.abs(terms)), limits - matrix.row_sums(terms)
    rows = (sizes > _CANCELLING * np.abs(rest)).nonzero()[0]
    if table and len(rows := rows[rows < table.count]):
        counts = np.diff(matrix.starts)[rows]
        entries = runs(matrix.starts[rows], counts)
        factors = Numbers.of_doubles(whole[matrix.columns[entries]])
        exact = arithmetic.multiply(table.exact("coefficients").take(entries), factors)
        sums = arithmetic.sum_by(exact, np.arange(len(rows)).repeat(counts), len(rows))
        stated = table.exact(side).take(rows)
        rest[rows] = arithmetic.subtract(stated, sums).to_floats()
    smallest = matrix.row_extremes(np.abs(matrix.values))[0]
    rest[np.abs(rest) <= np.fmin(1e-15 * sizes, check.LINEAR * smallest)] = 0  # rounded data
    return rest
