"""No status that claims something may be false. The answers were found without a solver."""

import random
import tomllib
from fractions import Fraction
from pathlib import Path

import pytest

from tests.solve.answers.families import FAMILIES
from tests.solve.models import solved
from tests.support import problem_of
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.solve.backends.capabilities import SOLVERS
from zimpl_kernel.solve.solver_model import SolverModel

CASES = tomllib.loads(Path(__file__).with_name("cases.toml").read_text(encoding="utf-8"))
CHOICES = [None, *list(SOLVERS)[1:]]


def assert_right(case, solver):
    warnings = []
    if solver == "cpsat" and (
        "warnings" in case or not SolverModel.of(problem_of(case["model"])).integer.all()
    ):
        with pytest.raises(ZimplError, match="CP-SAT cannot solve"):
            solved(case["model"], solver)
        return
    result = solved(case["model"], solver, warnings.append, time_limit=60)
    assert {warning.number for warning in warnings} <= set(case.get("warnings", []))
    assert result.status == case.get("status", "optimal"), case["model"]
    if "optimum" in case:
        optimum = Fraction(case["optimum"])
        within = case.get("within", abs(optimum) / 10**13)
        assert abs(Fraction(result.objective) - optimum) <= within, case["model"]


@pytest.mark.parametrize("solver", CHOICES)
@pytest.mark.parametrize("name", CASES)
def test_a_case(name, solver):
    assert_right(CASES[name], solver)


@pytest.mark.parametrize("solver", CHOICES)
@pytest.mark.parametrize("family", FAMILIES)
def test_a_family(family, solver):
    for seed in range(8):
        assert_right(family(random.Random(seed)), solver)


@pytest.mark.parametrize("solver", ["scip", "gurobi", "cplex"])
def test_a_convex_constraint_with_large_gains(solver):
    model = "var x; var y; maximize o: 30000 * x + 40000 * y; subto c: x^2 + y^2 <= 1e6;"
    assert_right({"model": model, "optimum": 5 * 10**7, "within": 500}, solver)
