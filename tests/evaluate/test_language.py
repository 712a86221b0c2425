"""Corners of the language that no conformance case reaches."""

import pytest

from tests.support import error_of, printed_by, problem_of, ran
from zimpl_kernel import Session


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("set A := {1, 2}; do print {A * {3}};", "{<1,3>,<2,3>}"),
        (
            "set S[] := powerset({1}), <7> {5}; do print indexset(S), S[7], S[1];",
            "{<1>,<0>,<7>}{<5>}{<1>}",
        ),
        ("set S[{0 .. 9}] := subsets({4, 5}, 1); do print S[1];", "{<5>}"),
        ('set S[{1, 2}] := <1> {1}, <2> {"a"}; do print S[2], S[1];', '{<"a">}{<1>}'),
        (
            "do forall <p> in {1,2}: check card({p + 1 to p} * {1,2} + {<1,1>}) == 1; do print 1;",
            "1",
        ),
        (
            "do print argmin(1 + floor(random(0, 1))) <i> in {floor(random(0, 99)) to 99}: i;",
            "{<13>}",
        ),
        (
            "do print card({<n> in {2..999} | not exists(<d> in {2 to n - 1} | n mod d == 0)});",
            "168",
        ),
        (
            "defnumb f(n) := if n < 2 then n else f(n - 1) + f(n - 2) end; do print f(90);",
            "2880067194370816120",
        ),
        ("do print proj(union <i,j> in {<1,2>} with i > 1: {<i,j>}, <2>);", "{}"),
        ("do print card({1 .. 10^12} * {1 .. 10^12});", str(10**24)),
    ],
)
def test_prints(text, printed):
    assert printed_by(text) == [printed]


@pytest.mark.parametrize(
    ("text", "number", "says"),
    [
        ("do print card({<>});", 800, "at least one component"),
        ('set F := {"a"}; var x[F]; subto c: x[f] <= 3;', 133, "forall <f> in F:"),
        ('set F := {"pie"}; var x[F]; subto c: x["Pie"] <= 3;', 142, 'Did you mean "pie"?'),
        ('var x[{1 .. 3}]; subto c: x["1"] <= 3;', 142, "The quotes make the difference"),
        ('var x[{1} * {"a"}]; subto c: x["a",1] <= 3;', 142, 'Did you mean x[1,"a"]?'),
        ("var x[{1} * {2}]; subto c: x[1] <= 3;", 142, "takes 2 indices, not 1"),
        ("var x[{1}]; minimize o: sum <i> in {1}: x[i] + i;", 159, "outside its loop"),
        ("var x[{1}]; subto c: x(1) <= 3;", 800, "Did you mean x[1]?"),
        ("var x; subto c: if x > 0 then x <= 1 end;", 800, "vif"),
        ("var b binary; subto c: vif b then b <= 1 end;", 800, "b == 1"),
        ("set F := { tea };", 133, '"tea"'),
        ("defnumb f(S) := card(S);", 800, "argument S"),
        ("param p[{1, 2}] := {3, 4};", 800, "<1> 10"),
        ("set S := {0 to 1 by 0.25};", 125, "k / 4"),
        ("var x; subto c: 1 <= x - x <= 2;", 108, "cancel"),
        (
            'defstrg d(s, n) := if n == 0 then 1/s else d(s+s, n-1) end; do print d("ab", 16);',
            159,
            "abab...",
        ),
    ],
)
def test_errors_say_the_cause_and_stay_short(text, number, says):
    error = error_of(text)
    assert (error.number, says in str(error), len(str(error)) < 1500) == (number, True, True), error


def test_a_range_with_variable_limits_is_two_rows_and_not_portable():
    workspace = ran("var a; var b; var c; subto order: a <= b <= c;")
    assert (workspace.problem().rows.count, workspace.warnings[0].number) == (2, 1001)


def test_a_falling_range_draws_its_lower_limit_first():
    rows = problem_of(
        "var x; subto c: 100 + floor(random(0, 99)) >= x >= floor(random(0, 99));"
    ).rows
    assert (rows.lower.tolist(), rows.upper.tolist()) == ([13], [173])


def test_a_warning_that_repeats_appears_once_with_its_count():
    (in_a_loop,) = ran("do forall <i> in {1 .. 70} do check card({i .. 0}) > 0;").warnings
    (in_a_file,) = ran("var x; subto a: x = 1; subto b: x = 1; subto c: x = 1;").warnings
    assert [(w.number, w.count) for w in (in_a_loop, in_a_file)] == [(1030, 70), (1001, 3)]


def test_the_objective_has_its_solved_value_in_expressions():
    zimpl = Session()
    zimpl.run("var x; maximize gain: x; subto c: 3 * x <= 1;")
    zimpl.solve()
    assert zimpl.run("3 * gain == 1") is True
