"""What each solver can take, and which of them gets a model."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from zimpl_kernel.diagnostics import Code, Span, ZimplError
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.solve.solver_model import SolverModel

ORDERED_SET = "a special ordered set"
INDICATOR = "an indicator constraint"
PRODUCT = "a product of variables in a constraint"
FUNCTION = "a nonlinear function of variables"
CONVEX_OBJECTIVE = "a convex quadratic objective"
DISCRETE_OBJECTIVE = "a quadratic objective together with integer variables"
OTHER_OBJECTIVE = "a nonlinear objective that is not known to be convex and quadratic"

_LARGEST_DENSE_TEST = 1000


class Solver(NamedTuple):
    """Every solver takes linear rows, integer variables and start values.

    `backend` is the module and class that implement `Backend` for it.
    """

    title: str
    backend: str
    takes: set[str]
    uses_priority: bool


# In order of preference.
SOLVERS = {
    "highs": Solver(
        "HiGHS", f"{__package__}.highs:HighsBackend", {CONVEX_OBJECTIVE}, uses_priority=False
    ),
    "scip": Solver(
        "SCIP",
        f"{__package__}.scip:ScipBackend",
        {
            ORDERED_SET, INDICATOR, PRODUCT, FUNCTION,
            CONVEX_OBJECTIVE, DISCRETE_OBJECTIVE, OTHER_OBJECTIVE,
        },
        uses_priority=True,
    ),
}  # fmt: skip
LP_SOLVER = "highs"  # polishes and checks for all of them


def needs(model: SolverModel) -> dict[str, int]:
    """What the model has beyond linear rows, each with the first row or set that has it."""
    places = {
        INDICATOR: model.indicators.rows,
        PRODUCT: model.products.rows,
        FUNCTION: model.functions.rows,
    }
    found = {need: int(rows[0]) for need, rows in places.items() if len(rows)}
    if model.ordered_sets.height:
        found[ORDERED_SET] = 0
    if len(model.cost_products.rows):
        if not _is_convex_quadratic(model):
            found[OTHER_OBJECTIVE] = 0
        else:
            found[DISCRETE_OBJECTIVE if model.integer.any() else CONVEX_OBJECTIVE] = 0
    return found


def able_solvers(model: SolverModel) -> list[str]:
    needed = needs(model).keys()
    return [name for name, solver in SOLVERS.items() if needed <= solver.takes]


def choose(problem: Problem, model: SolverModel, wanted: str | None) -> list[str]:
    """The solvers to try, in order."""
    able = able_solvers(model)
    if wanted is None:
        return able
    if wanted in able:
        return [wanted]
    solver = SOLVERS[wanted]
    need, row = next(item for item in needs(model).items() if item[0] not in solver.takes)
    message = f"{solver.title} cannot solve a model with {need}"
    remedy = f"Leave out the choice of solver, or choose {able[0]}."
    raise ZimplError(Code.SOLVER_UNSUITED, message, _span_of(problem, need, row), remedy=remedy)


def _span_of(problem: Problem, need: str, row: int) -> Span:
    if need == ORDERED_SET:
        return problem.ordered_sets.span(row)
    if need in (INDICATOR, PRODUCT, FUNCTION):
        return problem.rows.span(row)
    return objective_span(problem)


def objective_span(problem: Problem) -> Span:
    """Where its products are, if it has any."""
    if problem.goal and (problem.goal.terms.products or not problem.penalties):
        return problem.goal.span
    return problem.penalties[0].span


def _is_convex_quadratic(model: SolverModel) -> bool:
    """Convex when minimised, concave when maximised."""
    _, factors, coefficients = model.cost_products
    if factors.shape[1] > 2:
        return False
    used, places = np.unique(factors.ravel(), return_inverse=True)
    first, second = places.reshape(-1, 2).T
    values = coefficients.to_floats() * model.sign
    if not np.isfinite(values).all():
        return False
    weights = np.where(first == second, values, -np.abs(values))
    dominance = np.bincount(first, weights, len(used)) + np.bincount(second, weights, len(used))
    if (dominance >= 0).all():
        return True
    if len(used) > _LARGEST_DENSE_TEST:
        return False
    hessian = np.zeros((len(used), len(used)))
    hessian[first, second] = values
    hessian += hessian.T
    diagonal = hessian.diagonal()
    if (diagonal <= 0).any():
        return False
    # With ones on the diagonal, one tolerance fits variables of every scale.
    scaled = hessian / np.sqrt(np.outer(diagonal, diagonal))
    return bool(np.linalg.eigvalsh(scaled)[0] >= -1e-11)
