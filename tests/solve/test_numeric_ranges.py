import pytest

from tests.solve.models import solved
from zimpl_kernel.diagnostics import ZimplError


@pytest.mark.parametrize(
    ("text", "number", "words"),
    [
        ("subto c: forall <i> in {1, 16}: 10^i * x <= 5;", 1402, r"coefficient 1e\+16 of c\[16\]"),
        ("subto c: 10^400 * x <= 5;", 1402, "coefficient inf of c"),
        ("subto c: x >= 1e25;", 1402, r"lower limit 1e\+25 of c"),
        ("var z >= 1e20;", 1402, r"lower bound 1e\+20 of z"),
        ("maximize o: 1e21 * x;", 1402, "of the objective"),
        ("maximize o: x + 10^400;", 1402, "constant inf"),
        ("var z <= 1e30; maximize o: z;", 1402, "Without it the model is unbounded"),
        ("var z <= 10^400; maximize o: z;", 1402, "Without it the model is unbounded"),
        ("subto c: 1e-10 * x >= 1;", 1403, "coefficient 1e-10 of c"),
        ("subto c: x / 10^400 >= 1;", 1403, "of c"),
        ("var z <= 1e12; subto c: x <= 1e-10 * z;", 1403, "of c"),
        ("maximize o: 1e-8 * x;", 1403, "of the objective"),
    ],
)
def test_a_model_that_the_solver_would_change_is_refused(solver, text, number, words):
    with pytest.raises(ZimplError, match=words) as refusal:
        solved(f"var x;\n{text}", solver)
    assert (refusal.value.number, refusal.value.line) == (number, 2)


@pytest.mark.parametrize(
    ("row", "number"), [("x + 1e-16 * y <= 3", 1403), ("-1e30 <= x <= 3", 1402)]
)
def test_a_harmless_extreme_is_a_warning(solver, row, number):
    warnings = []
    result = solved(f"var x; var y; maximize o: x; subto c: {row};", solver, warnings.append)
    assert result.objective == 3
    assert [(warning.number, "of c " in warning.message) for warning in warnings] == [
        (number, True)
    ]
