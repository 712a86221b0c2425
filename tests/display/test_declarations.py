import pytest

from tests.support import ran
from zimpl_kernel.display import declarations

SETS = 'set I := {1, 2}; set J := {"a", "b"}; var x[I] integer <= 5; var b binary;'


def lines(text, render=declarations.echo):
    """Of the last declaration."""
    state = ran(SETS + text).state
    entry = state.entries[-1]
    output = render(declarations.Declared(state, entry, entry.names[-1]))
    return [" ".join(line.split()) for line in output.text.splitlines()]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("param p := 1 / 4;", "param p = 0.25"),
        ('param p := "a";', 'param p = "a"'),
        ("defnumb f(u, v) := u;", "defnumb f(u, v)"),
        ("var y >= -infinity;", "var y: real, from -∞ to ∞"),
        ("var y[I * J] binary;", "var y: 4 binary variables"),
        ("var y[<i> in I] <= i;", "var y: 2 real variables, with bounds of their own"),
        ("var y[I - I];", "var y: no variables"),
        ("minimize o: x[1] * x[2] + 3;", "minimize o: x[1] * x[2] + 3"),
        ("minimize o: vabs(x[1] - x[2]) + b;", "minimize o: 2 terms"),
        ("subto c: x[1] + 1 >= x[2];", "subto c: x[1] - x[2] >= -1"),
        ("subto c: forall <i> in I: x[i] + b * x[i] <= 1;", "subto c: 2 rows, 4 non-zeros"),
        ("subto c: 0 <= 1;", "subto c: 0 rows"),
        ("sos s: forall <i> in I: type1: x[i] + 2 * b;", "sos s: 2 sets, 4 members"),
        ("set E := {};", "set E: 0 members"),
        ("set H := {1..10^9} * {1..10^9} * {1..10^9};", f"set H: {10**27:,} members"),
    ],
)
def test_one_line(text, line):
    assert lines(text) == [line]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("set S[<i> in I] := {1..i};", ["I S", "1 1", "2 1", "2 2"]),
        ('param p[I * J] := <2, "a"> 7 default 0;', ["I \\ J a b", "1 0 0", "2 7 0"]),
        ('param p[I * J] := <1, "b"> "u", <2, "a"> "v";', ["I \\ J a b", "1 u", "2 v"]),
        ('param p[I * J] := <2, "a"> 7;', ["I J p", "2 a 7"]),
        ("param p[<i, j> in I * I with i <= j] := 9;", ["i \\ j 1 2", "1 9 9", "2 9"]),
        ("param p[<i, j> in {<1, 1>, <2, 2>, <3, 3>}] := 0;", ["i j p", "1 1 0", "2 2 0", "3 3 0"]),
    ],
)
def test_two_indices_make_a_grid_unless_it_would_be_mostly_blank(text, rows):
    assert lines(text)[1:] == rows


def test_a_huge_grid_shows_its_corners():
    shown = lines("param p[{1..10^8} * {1..10^8}] := <10^8, 1> 7 default 0;")
    assert shown[0] == f"param p: 100,000,000 × 100,000,000, {10**16:,} values"
    assert shown[-1] == "100000000 7 0 0 0 0 … 0 0 0 0 0" and len(shown) == 13


def test_the_detail_of_a_variable_is_its_bounds():
    shown = lines("var y[<i> in I] integer >= -i;", declarations.detail)
    assert shown[1:] == ["I type lower upper", "1 integer -1 ∞", "2 integer -2 ∞"]


def test_the_detail_of_a_constraint_is_cut_unless_all_is_asked_for():
    text = "var y[{1..50}]; subto c: forall <i> in {1..50}: sum <j> in {1..i}: y[j] <= i;"
    cut, whole = lines(text, declarations.detail), lines(text, declarations.whole)
    assert cut[1] == "c[1]: y[1] <= 1" and cut[-1].endswith("(38 more terms) <= 50")
    assert (len(cut), len(whole)) == (12, 51) and whole[-1].endswith("y[50] <= 50")


def test_one_of_a_flat_run_is_shown_alone():
    variables = "".join(f"var v{k} <= {k + 1};" for k in range(300))
    rows = "".join(f"subto r{k}: v{k} + v0 >= {k};" for k in range(1, 300))
    assert lines(variables) == ["var v299: real, from 0 to 300"]
    assert lines(variables + rows) == ["subto r299: v299 + v0 >= 299"]
