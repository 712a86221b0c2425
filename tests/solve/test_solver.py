import math
import re

import numpy as np
import pytest
from pytest import approx

from tests.solve.models import WORKSHOP, solved
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.solve.solver import SolveOptions


def test_an_lp_has_values_and_prices(solver):
    result = solved(WORKSHOP, solver)
    assert (result.solver, result.status, result.notes) == (solver, "optimal", [])
    assert (result.objective, result.bound, result.gap) == (240, 240, 0)
    assert result.solutions[0].values.tolist() == [6, 4]
    assert result.solutions[0].duals.tolist() == [10, 10, 0]


@pytest.mark.parametrize(("sense", "sign"), [("minimize", 1), ("maximize", -1)])
def test_prices_are_the_change_of_the_objective_per_unit(solver, sense, sign):
    text = f"""var x; var y; var z; var w <= 1; {sense} o: {sign} * (2 * x + 3 * y + 9 * z + w);
        subto need: x + y + z + w >= 6; subto cap: x <= 2;"""
    point = solved(text, solver).solutions[0]
    assert point.duals.tolist() == [3 * sign, -sign]
    assert point.reduced_costs.tolist() == [0, 0, 6 * sign, -2 * sign]
    assert not np.signbit(point.reduced_costs[:2]).any()


@pytest.mark.parametrize(
    ("text", "status", "objective"),
    [
        ("", "optimal", 0),
        ("set E := {}; var x[E];", "optimal", 0),
        ("var x >= 2;", "optimal", 0),
        ("var x; subto c: x >= 3;", "optimal", 0),
        ("var x; minimize o: 0 * x + 7;", "optimal", 7),
        ("var x <= 4; maximize o: x - 1.5;", "optimal", 2.5),
        ("var x integer <= 4; maximize o: x + 10;", "optimal", 14),
        ("var x; maximize o: x; subto c: 1 <= 2 * x <= 5;", "optimal", 2.5),
        ("var x; maximize o: x; subto c: x <= 5, separate;", "optimal", 5),
        ("var x; maximize o: x; subto c: x <= 5, checkonly;", "optimal", 5),
        ("var x implicit integer; maximize o: x; subto c: 2 * x <= 5;", "optimal", 2),
        ("var x integer >= -5 <= 3; maximize o: vabs(x);", "optimal", 5),
        ("var b binary; var x <= 9; maximize o: x + 5 * b;"
         "subto c: vif b == 1 then x <= 6 else x <= 8 end;", "optimal", 11),
        ("var x; maximize o: x;", "unbounded", None),
        ("var x integer; var y; maximize o: x; subto c: x - y <= 1;", "unbounded", None),
        ("var x; subto a: x <= 1; subto b: x >= 2;", "infeasible", None),
        ("var x; var y; maximize o: y; subto a: x <= -1;", "infeasible", None),
        ("var n integer; var y; maximize o: y; subto a: 2 * n == 1;", "infeasible", None),
    ],
)  # fmt: skip
def test_status_and_objective(solver, text, status, objective):
    result = solved(text, solver)
    assert (result.status, result.objective) == (status, objective)
    assert len(result.solutions) == (status == "optimal")


def test_a_variable_in_no_row_stays_nearest_to_zero(solver):
    text = """var a >= 2 <= 5; var b >= -infinity; var c integer >= -3 <= 4; var d >= -9 <= -1;
        var e binary; var x; minimize o: x; subto need: x >= 1;"""
    assert solved(text, solver).solutions[0].values.tolist() == [2, 0, 0, -1, 0, 1]


def test_a_missing_objective_is_noted(solver):
    assert "no objective" in solved("var x;", solver).notes[0]


def test_relaxing_drops_all_that_is_discrete(solver):
    text = """var n integer; var x <= 1; var y <= 1; maximize o: n + x + y;
        subto c: 2 * n <= 5; sos s: type1: x + 2 * y;"""
    result = solved(text, solver, relax=True)
    assert (result.objective, result.relaxed, len(result.notes)) == (4.5, True, 2)
    assert result.solutions[0].duals.tolist() == [0.5]


@pytest.mark.parametrize(
    ("text", "objective"),
    [
        ("var x; minimize o: x * x - 2 * x + 4;", 3),
        ("var x; var y; maximize o: 3 * x - x * x + x * y - y * y;", 3),
        ("var x; var y; minimize o: x * x + 4 * x * y + 4 * y * y + y; subto c: x + y >= 1;", 1),
    ],
)
def test_a_convex_quadratic_objective(solver, text, objective):
    assert solved(text, solver).objective == approx(objective, abs=1e-5)
    assert solved(text).solver == "highs"


@pytest.mark.parametrize("far", [0, 10**6])
@pytest.mark.parametrize(("sense", "sign"), [("minimize", 1), ("maximize", -1)])
def test_a_convex_quadratic_objective_has_prices(solver, sense, sign, far):
    """With the limit b, x and y are b / 2 from `far`, and the objective is b * b / 2."""
    text = f"""var x; var y; var z; param far := {far};
        {sense} o: {sign} * ((x - far) * (x - far) + (y - far) * (y - far) + 9 * z);
        subto need: x + y + z >= 6 + 2 * far; subto loose: x <= 100 + far;"""
    point = solved(text, solver).solutions[0]
    assert point.duals == approx([6 * sign, 0], abs=1e-5)
    assert point.reduced_costs == approx([0, 0, 3 * sign], abs=1e-5)


def test_with_integers_it_has_none():
    point = solved("var n integer; var x; minimize o: x * x + n; subto c: x + n >= 2.5;").solutions[
        0
    ]
    assert point.duals is None and point.reduced_costs is None


BEYOND_HIGHS = [
    ("var y <= 2; maximize o: x + y;", "sos s: type1: x + 2 * y;", 4),
    ("var y <= 1; var z <= 3; maximize o: x + y + z;", "sos s: type2: x + 3 * z + 2 * y;", 5),
    ("var b binary; var y; maximize o: y + b;",
     "subto c: vif b == 1 then y == 6 else y <= 3 end, indicator;", 7),
    ("var y; maximize o: x + y;", "subto c: x * x + y * y <= 2;", 2),
    ("maximize o: x;", "subto c: x * x * x <= 8;", 2),
    ("", "maximize o: x * x - x;", 20),
    ("", "minimize o: x * x * x * x - 4 * x;", -3),
    ("var n integer;", "minimize o: n * n - 3.2 * n;", -2.4),
    ("var a binary; var b binary; maximize o: 2 * a + b;",
     "subto c: a + b == 1, qubo, penalty2;", 2),
    ("maximize o: x;", "subto c: sqrt(x) <= 1.5;", 2.25),
    ("minimize o: x;", "subto c: log(x) >= 0.5;", math.sqrt(10)),
    ("minimize o: x;", "subto c: ln(x) >= 1;", math.e),
    ("maximize o: x;", "subto c: exp(x) <= 2;", math.log(2)),
    ("maximize o: x;", "subto c: sin(x) >= 0.5;", 5 * math.pi / 6),
    ("maximize o: x;", "subto c: cos(x) >= 0.5;", math.pi / 3),
    ("minimize o: x;", "subto c: tan(x) == 1;", -3 * math.pi / 4),
    ("minimize o: x;", "subto c: abs(x - 1) <= 2;", -1),
    ("maximize o: x;", "subto c: pow(x, 1.5) <= 1 / 8;", 0.25),
    ("minimize o: x;", "subto c: pow(x, 2) <= 9;", -3),
    ("maximize o: x;", "subto c: pow(x, -1) >= 2;", 0.5),
    ("minimize o: x;", "subto c: sgnpow(x, 2) >= -9;", -3),
    ("minimize o: x;", "subto c: sgnpow(x, 0.5) >= -1.5;", -2.25),
    ("", "maximize o: 10 * sgn(x - 1) - x;", 9),
    ("", "minimize o: 10 * sgn(x - 1) - x;", -11),
    ("maximize o: x;", "subto c: sgn(x - 1) == 0;", 1),
]  # fmt: skip


@pytest.mark.parametrize(("start", "statement", "objective"), BEYOND_HIGHS)
def test_whatever_the_language_can_say(start, statement, objective):
    text = f"var x >= -4 <= 4; {start}\n{statement}"
    result = solved(text)
    assert (result.solver, result.status) == ("scip", "optimal")
    assert result.objective == approx(objective, abs=1e-4)
    with pytest.raises(ZimplError, match="HiGHS cannot solve a model with") as refusal:
        solved(text, "highs")
    assert (refusal.value.number, refusal.value.line) == (1401, 2)


@pytest.mark.parametrize("solver", ["gurobi", "cplex"])
@pytest.mark.parametrize(("start", "statement", "objective"), BEYOND_HIGHS[:12])
def test_commercial_solvers_take_what_is_quadratic(solver, start, statement, objective):
    text = f"var x >= -4 <= 4; {start}\n{statement}"
    if re.search(r"x \* x \* x|sqrt|log|ln", statement):
        with pytest.raises(ZimplError, match="cannot solve a model with") as refusal:
            solved(text, solver)
        assert (refusal.value.number, refusal.value.line) == (1401, 2)
    else:
        result = solved(text, solver)
        assert (result.solver, result.status) == (solver, "optimal")
        assert result.objective == approx(objective, abs=1e-4)


def test_a_constraint_that_is_not_convex():
    text = "var x <= 4; var y <= 4; minimize o: x + y; subto c: x * x + y * y >= 9;"
    assert solved(text, "gurobi").objective == approx(3, abs=1e-4)
    with pytest.raises(ZimplError, match="only if the whole model is convex"):
        solved(text, "cplex")


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("var x; maximize o: x * x;", "unbounded"),
        ("var x; var y; minimize o: x * x - y;", "unbounded"),
        ("var x; var y; minimize o: x * x - 2 * x * y + y * y - y;", "unbounded"),
        ("var x; maximize o: sqrt(x);", "unbounded"),
        ("var x; maximize o: ln(x);", "unbounded"),
        ("var x; var y; maximize o: x; subto c: x * y <= 1;", "unbounded"),
        ("var x; var y; maximize o: x + y; sos s: type1: x + 2 * y;", "unbounded"),
        ("var x; maximize o: x; subto c: x * x <= -1;", "infeasible"),
    ],
)
def test_no_optimum_beyond_linear_models(text, status):
    result = solved(text, time_limit=20)
    assert (result.status, result.solutions) == (status, [])


def test_a_fit_with_free_integers():
    text = """var a integer >= -infinity; var b >= -infinity;
        minimize o: sum <i> in {1..20}: (a * i + b - i * i) * (a * i + b - i * i);"""
    result = solved(text, time_limit=20)
    assert result.status == "optimal"
    assert result.solutions[0].values == approx([21, -77], abs=0.01)


@pytest.mark.parametrize(
    ("text", "objective"),
    [
        ("var x; maximize o: x * x; subto c: x <= 3e6;", 9e12),
        ("var x <= 1; var y <= 1; maximize o: (x * y + x) / 1e6; subto c: x + y <= 1.5;", 1.5e-6),
    ],
)
def test_a_quadratic_objective_may_be_huge_or_tiny(text, objective):
    result = solved(text)
    assert (result.status, result.objective) == ("optimal", approx(objective, rel=1e-4))


def test_a_solution_at_a_pole_is_noted():
    assert "without limit" in solved("var x <= 1; minimize o: ln(x);").notes[0]


def test_a_gap_that_was_asked_for_is_reported(solver):
    text = """set J := {1..40}; param w[<j> in J] := 100 + (j * j * 37) mod 899; var x[J] binary;
        maximize o: sum <j> in J: (w[j] + 100) * x[j];
        subto c: sum <j> in J: w[j] * x[j] <= 7777; subto d: sum <j> in J: j * x[j] <= 333;"""
    result = solved(text, solver, gap=0.5)
    assert result.status == "optimal" and 0 < result.gap <= 0.5
    assert result.objective <= solved(text, solver).objective <= result.bound
    assert "within the gap" in result.notes[0]


def test_start_values_reach_the_solver(any_solver):
    """No search would find the planted solution."""
    text = """set I := {1..6}; set J := {1..60};
        param a[<i, j> in I * J] := floor(random(0, 1000));
        var x[<j> in J] binary startval j mod 2; var y integer;
        subto c: forall <i> in I: sum <j> in J: a[i, j] * x[j] == sum <j> in J: a[i, j] * (j mod 2);
        subto d: y == x[1];"""
    result = solved(text, any_solver, time_limit=20)
    assert result.solutions[0].values.tolist() == [1, 0] * 30 + [1]


def test_an_infeasible_start_does_no_harm(any_solver):
    text = "var n integer <= 9 startval 8; var m binary startval 5; maximize o: n; subto c: n <= 3;"
    assert solved(text, any_solver).objective == 3


def test_a_solver_that_ignores_priorities_says_so(any_solver):
    result = solved("var n integer <= 9 priority 5; maximize o: n;", any_solver)
    assert result.objective == 9
    assert ["priority" in note for note in result.notes] == [True] * (
        any_solver in ("highs", "cpsat")
    )


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ({"solver": "hihgs"}, "Did you mean highs"),
        ({"solver": "glpk"}, "highs, scip, gurobi, cplex, cpsat"),
        ({"threads": -1}, "number of threads"),
        ({"options": ["presolve"]}, "NAME=VALUE"),
        ({"options": {"presolve": None}}, "NAME=VALUE"),
        ({"options": "presolve=off"}, "a dict"),
        ({"time_limit": 0}, "positive number of seconds"),
        ({"time_limit": "10"}, "not '10'"),
        ({"gap": -0.1}, "0.01 for 1%"),
        ({"gap": math.nan}, "not nan"),
        ({"solutions": 0}, "whole number"),
        ({"solutions": 2.5}, "whole number"),
        ({"solutions": True}, "whole number"),
        ({"relax": "no"}, "True or False"),
    ],
)
def test_bad_options_are_refused(option, words):
    with pytest.raises(ZimplError, match=words):
        SolveOptions(**option)


def test_a_solver_may_be_spelt_in_capitals():
    assert SolveOptions("SCIP").solver == "scip"
