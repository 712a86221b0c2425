"""CP-SAT gets only models in whole numbers, and its answer is for the model without a box."""

import pytest

from tests.solve.models import solved
from zimpl_kernel.diagnostics import ZimplError

XY = "var x integer <= 50; var y integer <= 50;\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("var z <= 3; maximize o: z; subto c: 7 * z <= 10;", "not integer"),
        ("subto c: sqrt(2) * x + y <= 9;", "whole numbers"),
        ("maximize o: x + sqrt(3) * y;", "whole numbers"),
        ("subto c: x / 1000003 + y / 1000033 + x * y / 1000037 + x * x / 1000039 <= 1;", "whole"),
        ("subto c: 1e17 * x + y <= 9;", "whole numbers"),
    ],
)
def test_other_models_are_refused_at_their_place(text, words):
    with pytest.raises(ZimplError, match=words) as refusal:
        solved(XY + text, "cpsat")
    assert (refusal.value.number, refusal.value.line) == (1401, 2)


@pytest.mark.parametrize(
    ("text", "objective"),
    [
        (XY + "maximize o: x + y; subto c: x + y <= 5 - 1 / 10^12;", 4),
        (XY + "maximize o: x + y; subto c: 0.1 * x + 0.1 * y <= 0.7;", 7),
        (XY + "maximize o: x + y; subto c: x / 3 + y / 7 <= 1;", 7),
        (XY + "maximize o: x; subto c: 1e-9 * x <= 1.2e-8;", 12),
        (XY + "maximize o: 1e-9 * x + 1.000001e-9 * y; subto c: x + y <= 1;", 1.000001e-9),
        (XY + "maximize o: x * x * y; subto c: x + y <= 9;", 108),
        ("var n integer; minimize o: n; subto c: 3 * n >= 1e12;", 333333333334),
        ("var n integer >= -infinity; var idle integer; maximize o: n; subto c: n <= -2;", -2),
    ],
)
def test_what_is_whole_after_scaling_is_solved(text, objective):
    result = solved(text, "cpsat")
    assert (result.solver, result.status, result.objective) == ("cpsat", "optimal", objective)


@pytest.mark.parametrize(
    ("text", "status", "objective"),
    [
        ("maximize o: a;", "unbounded", None),
        ("maximize o: a; subto c: a <= 1000 * b; subto d: 1000 * b <= 0.999999 * a + 1000;",
         "optimal", 10**9),
    ],
)  # fmt: skip
def test_what_lies_beyond_the_box_is_left_to_another_solver(text, status, objective):
    result = solved("var a integer; var b integer;" + text, "cpsat")
    assert (result.solver, result.status, result.objective) == ("highs", status, objective)
    assert "CP-SAT could not be confirmed" in result.notes[0]
