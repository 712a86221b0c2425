import numpy as np
import pytest

from tests.solve.models import solved
from tests.support import problem_of
from zimpl_kernel.solve.backends import highs
from zimpl_kernel.solve.runner import BackendResult
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.verify.check import violation


@pytest.mark.parametrize(
    ("text", "values", "kind"),
    [
        ("var x <= 1;", [1.001], "bound"),
        ("var x;", [np.nan], "bound"),
        ("var x integer;", [0.5], "integrality"),
        ("var x; subto c: x >= 1;", [0.999], "row"),
        ("var x; subto c: x >= 1;", [0.9999999], None),
        ("var x; subto c: x * x <= 4;", [2.1], "row"),
        ("var x; var b binary; subto c: x <= 1e9 * b;", [100, 1e-7], "row"),
        ("var x; var b binary; subto c: x + 1e9 * b <= 1e9;", [100, 1], "row"),
        ("var x; subto c: exp(x) >= 1;", [1, 1, 3], "row"),
        ("var x; subto c: exp(x) >= 1;", [1, 1, np.e], None),
        ("var x; var b binary; subto c: vif b == 0 then x <= 1 end, indicator;", [2, 0], "row"),
        ("var x; var b binary; subto c: vif b == 0 then x <= 1 end, indicator;", [2, 1], None),
        ("var x; var y; sos s: type1: x + 2 * y;", [1, 1], "set"),
        ("var x; var y; var z; sos s: type2: x + 3 * y + 2 * z;", [1, 1, 0], "set"),
        ("var x; var y; var z; sos s: type2: x + 3 * y + 2 * z;", [1, 0, 1], None),
    ],
)
def test_points_are_checked(text, values, kind):
    found = violation(SolverModel.of(problem_of(text)), np.array(values, float))
    assert (found and found.kind) == kind


@pytest.mark.parametrize("big_m", ["1e7", "1e9"])
def test_nothing_leaks_through_a_big_m(solver, big_m):
    text = f"""set J := {{1..3}}; var x[J]; var open[J] binary;
        minimize o: sum <j> in J: (j * x[j] + 100 * open[j]);
        subto link: forall <j> in J: x[j] <= {big_m} * open[j];
        subto need: x[1] + x[2] - x[3] >= 1; subto also: x[2] + x[3] - x[1] >= 1;"""
    result = solved(text, solver)
    assert (result.status, result.objective) == ("optimal", 102)


LP = "var x; maximize o: x;\nsubto cap: x <= 3;"


@pytest.mark.parametrize(
    ("claim", "status", "words"),
    [
        (BackendResult("optimal", np.array([4.0])), "failed", "misses cap by 1"),
        (BackendResult("optimal", np.array([-1.0])), "failed", "misses the bound of x by 1"),
        (BackendResult("failed", reason="solve error"), "failed", "solve error"),
    ],
)
def test_a_wrong_claim_is_not_passed_on(monkeypatch, claim, status, words):
    monkeypatch.setattr(highs, "run", lambda task: claim)
    warnings = []
    result = solved(LP, "highs", warnings.append)
    assert (result.status, result.solutions) == (status, [])
    assert words in warnings[0].message

    result = solved(LP)
    assert (result.solver, result.status, result.objective) == ("scip", "optimal", 3)


def test_a_false_infeasibility_is_caught(monkeypatch):
    honest = highs.run

    def run(task):
        return (
            BackendResult("infeasible")
            if task.model.has_objective and not task.strict
            else honest(task)
        )

    monkeypatch.setattr(highs, "run", run)
    assert solved("var x; maximize o: x;", "highs").status == "unbounded"
