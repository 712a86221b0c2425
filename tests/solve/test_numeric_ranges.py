import pytest

from tests.solve.models import solved
from zimpl_kernel.diagnostics import ZimplError


@pytest.mark.parametrize(
    ("text", "number", "words"),
    [
        ("subto c: 10^400 * x <= 5;", 1402, "coefficient inf of c"),
        ("var b binary; var z >= 1; subto c: z <= 1e30 * b;", 1402, r"coefficient -1e\+30 of c"),
        ("subto c: x >= 1e25;", 1402, r"lower limit 1e\+25 of c"),
        ("maximize o: x + 10^400;", 1402, "constant inf"),
        ("var z <= 1e30; maximize o: z;", 1402, "Without it the model is unbounded"),
        ("var z <= 10^400; maximize o: z;", 1402, "Without it the model is unbounded"),
        ("subto c: x / 10^400 >= 1;", 1403, "of c"),
        ("var z integer <= 1e19; var n integer; subto c: n <= 1e-24 * z;", 1403, "of c"),
    ],
)
def test_a_model_that_the_solver_would_change_is_refused(solver, text, number, words):
    with pytest.raises(ZimplError, match=words) as refusal:
        solved(f"var x;\n{text}", solver)
    assert (refusal.value.number, refusal.value.line) == (number, 2)


@pytest.mark.parametrize(
    ("row", "number"), [("x + 1e-30 * y <= 3", 1403), ("-1e30 <= x <= 3", 1402)]
)
def test_a_harmless_extreme_is_a_warning(solver, row, number):
    warnings = []
    result = solved(f"var x; var y binary; maximize o: x; subto c: {row};", solver, warnings.append)
    assert result.objective == 3
    assert [(warning.number, "of c " in warning.message) for warning in warnings] == [
        (number, True)
    ]


@pytest.mark.parametrize(
    ("text", "objective"),
    [
        ("maximize o: x; subto c: forall <i> in {1, 16}: 10^i * x <= 5;", 5e-16),
        ("var z >= 1e20; minimize o: z;", 1e20),
        ("maximize o: 1e21 * x; subto c: x <= 2;", 2e21),
        ("minimize o: x; subto c: 1e-10 * x >= 1;", 1e10),
        ("var z <= 1e12; maximize o: x; subto c: x <= 1e-10 * z;", 100),
        ("maximize o: 1e-8 * x; subto c: x <= 2;", 2e-8),
        ("var y; maximize o: x; subto c: x + 1e-16 * y <= 3;", 3),
        ("var b binary; maximize o: x - b; subto c: x <= 1e30 * b; subto d: x <= 500;", 499),
    ],
)
def test_what_scaling_or_tightening_cures_is_solved(solver, text, objective):
    result = solved(f"var x; {text}", solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(objective, 1e-14, 0))
