"""No status that claims something may be false. The answers were found without a solver."""

import random
import tomllib
from fractions import Fraction
from pathlib import Path

import pytest

from tests.solve.answers.families import FAMILIES
from tests.solve.models import solved

CASES = tomllib.loads(Path(__file__).with_name("cases.toml").read_text(encoding="utf-8"))


def assert_right(case, solver):
    warnings = []
    result = solved(case["model"], solver, warnings.append, time_limit=60)
    assert {warning.number for warning in warnings} <= set(case.get("warnings", []))
    assert result.status == case.get("status", "optimal"), case["model"]
    if "optimum" in case:
        optimum = Fraction(case["optimum"])
        within = case.get("within", abs(optimum) / 10**13)
        assert abs(Fraction(result.objective) - optimum) <= within, case["model"]


@pytest.mark.parametrize("solver", [None, "scip"])
@pytest.mark.parametrize("name", CASES)
def test_a_case(name, solver):
    assert_right(CASES[name], solver)


@pytest.mark.parametrize("solver", [None, "scip"])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_family(family, solver):
    for seed in range(8):
        assert_right(family(random.Random(seed)), solver)
