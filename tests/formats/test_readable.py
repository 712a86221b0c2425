import pytest

from tests.support import problem_of
from zimpl_kernel.formats.readable import objective_text, row_text

VARIABLES = 'var x[{ 1, 2 } * { "a" }] <= 9; var y <= 9; var b binary;'


@pytest.mark.parametrize(
    "row",
    [
        '3 * x[1,"a"] - y <= 4',
        "-y + 1/3 * b >= -0.25",
        "-1 <= 2.5 * y + b <= 1e-07",
        '-b + 2 * x[2,"a"] * y^2 == 1.4142135623730951',
        "y + b <= 1, separate, checkonly",
        "vif b == 1 then y <= 2 end, indicator",
    ],
)
def test_a_row_reads_as_it_was_written(row):
    problem = problem_of(f"{VARIABLES} subto c: {row};")
    assert row_text(problem, problem.rows, 0) == row


def test_ordered_set():
    problem = problem_of(f"{VARIABLES} sos s: type2 priority 3: y + 2 * b;")
    assert row_text(problem, problem.ordered_sets, 0) == "type2 priority 3: 1 * y + 2 * b"


def test_function():
    problem = problem_of(f"{VARIABLES} subto c: pow(y, 2.5) <= 3;")
    text = row_text(problem, problem.rows, int(problem.rows.functions.rows[0]))
    assert "+ pow(@@" in text
    assert text.endswith(", 2.5) == 0")


def test_long_sums_are_cut():
    problem = problem_of("""set I := { 1 .. 2000 }; var x[I];
    maximize o: sum <i> in I: x[i] - 5; subto c: sum <i> in I: i * x[i] + x[1]^2 <= 4;""")
    assert row_text(problem, problem.rows, 0, 2) == "x[1] + 2 * x[2] + ... (1,999 more terms) <= 4"
    assert objective_text(problem, 1) == "x[1] + ... (1,999 more terms) - 5"


@pytest.mark.parametrize(
    ("goal", "text"), [("", "0"), ("minimize o: y^2 - y + 1;", "-y + y^2 + 1")]
)
def test_objective(goal, text):
    assert objective_text(problem_of(VARIABLES + goal)) == text
