"""What each solver can take, and which of them gets a model."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from zimpl_kernel.diagnostics import Code, Span, ZimplError
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.solve.backends.integer_form import integer_form
from zimpl_kernel.solve.solver_model import SolverModel

ORDERED_SET = "a special ordered set"
INDICATOR = "an indicator constraint"
PRODUCT = "a product of variables in a constraint"
FUNCTION = "a nonlinear function of variables"
CONVEX_OBJECTIVE = "a convex quadratic objective"
DISCRETE_OBJECTIVE = "a quadratic objective together with integer variables"
OTHER_OBJECTIVE = "a nonlinear objective that is not known to be convex and quadratic"
HIGH_PRODUCT = "a product of more than two variables"
INDICATED_PRODUCT = "a product of variables in an indicator constraint"
REAL = "a variable that is not integer"
FRACTION = "coefficients that no factor of usual size makes whole numbers"
_QUADRATIC = {
    ORDERED_SET, INDICATOR, PRODUCT, CONVEX_OBJECTIVE, DISCRETE_OBJECTIVE, OTHER_OBJECTIVE,
}  # fmt: skip
_POLYNOMIAL = _QUADRATIC | {HIGH_PRODUCT, INDICATED_PRODUCT}

_LARGEST_DENSE_TEST = 1000


class Solver(NamedTuple):
    """Every solver takes linear rows, integer variables and start values.

    `backend` is the module and class that implement `Backend` for it. One with a `package` is
    not installed with us, and is used only when it is chosen. One that `is_integer` computes in
    whole numbers: it takes no others, and needs bounds but no scaling.
    """

    title: str
    backend: str
    takes: set[str]
    uses_priority: bool = True
    package: str | None = None
    is_integer: bool = False


_HERE = __package__
# In order of preference.
SOLVERS = {
    "highs": Solver("HiGHS", f"{_HERE}.highs:HighsBackend", {CONVEX_OBJECTIVE}, False),
    "scip": Solver("SCIP", f"{_HERE}.scip:ScipBackend", _POLYNOMIAL | {FUNCTION}),
    "gurobi": Solver("Gurobi", f"{_HERE}.gurobi:GurobiBackend", _QUADRATIC, package="gurobipy"),
    "cplex": Solver("CPLEX", f"{_HERE}.cplex:CplexBackend", _QUADRATIC, package="cplex"),
    "cpsat": Solver("CP-SAT", f"{_HERE}.cpsat:CpSatBackend", _POLYNOMIAL, False, "ortools", True),
}
LP_SOLVER = "highs"  # polishes and checks for all of them


def needs(model: SolverModel) -> dict[str, int | None]:
    """What the model has beyond linear rows, each with the first row or set that has it.

    None stands for the objective.
    """
    products = model.products
    places = {
        INDICATOR: model.indicators.rows,
        PRODUCT: products.rows,
        FUNCTION: model.functions.rows,
        HIGH_PRODUCT: products.rows[(products.factors[:, 2:] >= 0).any(axis=1)],
        INDICATED_PRODUCT: np.intersect1d(products.rows, model.indicators.rows),
    }
    found: dict[str, int | None] = {need: int(at[0]) for need, at in places.items() if len(at)}
    if model.ordered_sets.height:
        found[ORDERED_SET] = 0
    if len(model.cost_products.rows):
        if not _is_convex_quadratic(model):
            found[OTHER_OBJECTIVE] = None
        else:
            found[DISCRETE_OBJECTIVE if model.integer.any() else CONVEX_OBJECTIVE] = None
    if (model.cost_products.factors[:, 2:] >= 0).any():
        found.setdefault(HIGH_PRODUCT, None)
    return found


def unmet_need(solver: str, model: SolverModel) -> tuple[str, int | None] | None:
    """Why it cannot take the model, and the row, set or column that shows it."""
    own = SOLVERS[solver]
    unmet = next((item for item in needs(model).items() if item[0] not in own.takes), None)
    if unmet or not own.is_integer:
        return unmet
    if not model.integer.all():
        return REAL, int(model.integer.argmin())
    if isinstance(row := integer_form(model), int):
        return FRACTION, row if row < model.matrix.height else None
    return None


def able_solvers(model: SolverModel) -> list[str]:
    """Among those that are always installed."""
    needed = needs(model).keys()
    return [name for name, own in SOLVERS.items() if not own.package and needed <= own.takes]


def choose(problem: Problem, model: SolverModel, wanted: str | None) -> list[str]:
    """The solvers to try, in order."""
    able = able_solvers(model)
    if wanted is None:
        return able
    if not (unmet := unmet_need(wanted, model)):
        return [wanted]
    need, place = unmet
    message = f"{SOLVERS[wanted].title} cannot solve a model with {need}"
    remedy = f"Leave out the choice of solver, or choose {able[0]}."
    if need == REAL:
        remedy = f"Declare it integer if it may be. Else choose {able[0]}."
    raise ZimplError(Code.SOLVER_UNSUITED, message, _span_of(problem, need, place), remedy=remedy)


def _span_of(problem: Problem, need: str, place: int | None) -> Span:
    if place is None:
        return objective_span(problem)
    if need == REAL:
        return problem.columns.span(place)
    return (problem.ordered_sets if need == ORDERED_SET else problem.rows).span(place)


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
