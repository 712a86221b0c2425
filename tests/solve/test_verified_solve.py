import numpy as np
import pytest
from pytest import approx

from tests.solve import fakes
from tests.solve.models import no_warning, solved
from tests.support import problem_of, run_command
from zimpl_kernel import Session
from zimpl_kernel.solve.analysis.sensitivity import sensitivity
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.verify.check import violation


@pytest.mark.parametrize(
    ("text", "values", "kind"),
    [
        ("var x <= 1;", [1.001], "bound"),
        ("var x;", [np.nan], "bound"),
        ("var x integer;", [0.5], "integrality"),
        ("var x; subto c: x >= 1;", [0.999], "row"),
        ("var x; subto c: x >= 1;", [0.9999999], "row"),
        ("var x; subto c: x >= 1;", [1 - 1e-12], None),
        ("var x; subto c: 1e-9 * x >= 1e-9;", [0.99], "row"),
        ("var x; subto c: x >= 1e-12;", [0], "row"),
        ("var n integer; subto c: 1000000001 * n <= 1e9;", [1], "row"),
        ("var x; subto c: x * x <= 4;", [2.1], "row"),
        ("var x; var b binary; subto c: x <= 1e9 * b;", [100, 0], "row"),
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
    ("backend", "status", "words"),
    [
        (fakes.BreaksRow, "failed", "misses cap by 1"),
        (fakes.StopsShort, "feasible", "do not prove"),
        (fakes.GivesUp, "failed", "solve error"),
        (fakes.SaysInfeasible, "failed", "infeasible, but has no proof"),
        (fakes.SaysUnbounded, "failed", "unbounded, but has no proof"),
    ],
)
def test_a_wrong_claim_is_not_passed_on(monkeypatch, backend, status, words):
    fakes.use(monkeypatch, backend)
    warnings = []
    result = solved(LP, "highs", warnings.append)
    assert (result.status, len(result.solutions)) == (status, status == "feasible")
    assert words in warnings[0].message

    result = solved(LP)
    assert (result.solver, result.status, result.objective) == ("scip", "optimal", 3)


def test_a_false_infeasibility_is_caught(monkeypatch):
    fakes.use(monkeypatch, fakes.SaysInfeasibleWithAnObjective)
    assert solved("var n integer; var x; maximize o: x;", "highs").status == "unbounded"
    warnings = []
    assert (
        solved("var n integer <= 3; maximize o: n;", "highs", warnings.append).status == "feasible"
    )
    assert "missed a solution" in warnings[0].message


def test_an_answer_from_another_solver_says_so(monkeypatch):
    fakes.use(monkeypatch, fakes.GivesUp, "scip")
    result = solved(LP, "scip")
    assert (result.solver, result.objective) == ("highs", 3)
    assert "SCIP could not be confirmed" in result.notes[0]


def test_prices_and_ranges_are_in_the_users_units(solver):
    text = """var x; var y; maximize o: 1e9 + 20e-9 * x + 30e-18 * y;
        subto wood: 1e-10 * x + 2e-19 * y <= 14e-10; subto glue: 1e8 * x + 0.1 * y <= 1e9;"""
    result = solved(text, solver)
    assert result.solutions[0].values == approx([6, 4e9], rel=1e-12)
    assert result.solutions[0].duals == approx([100, 1e-16], rel=1e-12, abs=0)
    report = sensitivity(result.problem, no_warning, result)
    assert report.constraints["allowable_increase"].tolist() == approx(
        [6e-10, 4e8], abs=0, rel=1e-9
    )
    assert report.variables["allowable_decrease"].tolist() == approx([5e-9, 1e-17], abs=0, rel=1e-9)


def test_a_gap_counts_the_constant(solver):
    text = """set J := {1..40}; param w[<j> in J] := 100 + (j * j * 37) mod 899; var x[J] binary;
        maximize o: sum <j> in J: (w[j] + 100) * x[j] - 9000;
        subto c: sum <j> in J: w[j] * x[j] <= 7777; subto d: sum <j> in J: j * x[j] <= 333;"""
    result = solved(text, solver, gap=0.1)
    assert result.status == "optimal" and result.gap <= 0.1


def test_tiny_values_reach_reports_and_the_command(tmp_path):
    text = "var dose; minimize o: dose; subto c: dose >= 3e-12;"
    session = Session()
    session.run(text)
    assert (session.solve().objective, session.run("dose * 2")) == (3e-12, 6e-12)
    assert session["c"]["activity"].tolist() == [3e-12]
    (tmp_path / "m.zpl").write_text(text)
    assert "dose = 3e-12" in run_command(tmp_path, "--solve", "m.zpl").output
