import random
from fractions import Fraction

import pytest

from tests.solve.answers.families import linear_programme, mixed_margins, variables_in_units
from zimpl_kernel import Session, ZimplError

THIRDS = """var x; var y; var z; maximize o: 1/7 + 2 * x + 3 * y + z / 9;
subto a: 3 * x + y + z <= 2; subto b: x + 4 * y + z <= 3, scale; subto c: x <= 1;"""


def exactly(text, **options):
    session = Session()
    session.run(text)
    return session.solve(exact=True, **options)


def test_values_duals_and_the_objective_are_fractions(solver):
    result = exactly(THIRDS, solver=solver)
    assert result.status == "optimal"
    assert result.objective == result.bound == Fraction(1, 7) + Fraction(31, 11)
    assert result["x"].iloc[0].tolist() == [Fraction(5, 11), 0]
    assert result["z"].iloc[0].tolist() == [0, Fraction(1, 9) - Fraction(12, 11)]
    assert result["b"].iloc[0].tolist() == [3, 0, Fraction(7, 11)]
    assert result["c"].iloc[0].tolist() == [Fraction(5, 11), Fraction(6, 11), 0]
    assert {type(value) for value in result["c"].iloc[0]} == {Fraction}


@pytest.mark.parametrize("family", [linear_programme, mixed_margins, variables_in_units])
def test_the_optimum_is_the_known_one(family):
    for seed in range(5):
        case = family(random.Random(seed))
        assert exactly(case["model"]).objective == case["optimum"]


@pytest.mark.parametrize(
    ("text", "objective"),
    [
        ("maximize o: x + (1 + 1e-30) * y; subto c: x + y <= 1;", 1 + Fraction(1, 10**30)),
        ("maximize o: (1 + 1e-30) * x + y; subto c: x + y <= 1;", 1 + Fraction(1, 10**30)),
        ("maximize o: x; subto a: x + y <= 1 + 1e-30; subto b: x <= 1;", 1),
        ("maximize o: x; subto a: x + y <= 1; subto b: x <= 1 + 1e-30;", 1),
        ("var z >= -infinity; var w >= 1/3 <= 2; minimize o: x + w;", Fraction(1, 3)),
    ],
)
def test_what_doubles_cannot_see_is_decided_exactly(text, objective):
    assert exactly(f"var x; var y; {text}").objective == objective


def test_a_relaxation_and_a_model_of_600_rows():
    assert exactly(
        "var n integer; maximize o: n; subto c: 3 * n <= 5;", relax=True
    ).objective == Fraction(5, 3)
    text = """set I := {0..599}; var x[I]; maximize o: sum <i> in I: x[i];
        subto c: forall <i> in I: 5 * x[i] + 2 * x[(i + 1) mod 600] <= 1 + i mod 2;"""
    assert exactly(text).objective == Fraction(900, 7)


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        (
            "subto a: x == 0.3333333333333333; subto b: 3 * x == 1;",
            "feasible",
            "infeasible in exact",
        ),
        ("subto a: x <= -1;", "infeasible", "floating point only"),
    ],
)
def test_it_says_when_there_is_no_proof(capsys, text, status, words):
    assert exactly(f"var x; {text}").status == status
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(
    "text", ["var n integer;", "var x; subto c: forall <i> in {1..1001}: x <= i;"]
)
def test_other_models_are_refused(text):
    with pytest.raises(ZimplError) as caught:
        exactly(text)
    assert caught.value.number == 1408


def test_the_magic_shows_fractions_and_files_get_numbers(notebook, tmp_path):
    shown = notebook.run(f"{THIRDS}\n%solve --exact\n%export csv {tmp_path / 'plan.csv'}")
    assert "o = 228/77" in shown.shown and "5/11" in shown.shown
    assert "0.4545" in (tmp_path / "plan.csv").read_text()
