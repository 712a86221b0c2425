"""Shared tables, grids, choices and slices, as cells show them."""

import re

import pytest

from zimpl_kernel import Session
from zimpl_kernel.display.rows import rounded, rows_output

ROSTER = """
set Nurse := {"Ana", "Bo b"}; set Day := {1..3}; set Shift := {"early", "late"};
param pay[Nurse] := <"Ana"> 3, <"Bo b"> 4; param first := 1;
param wish[Nurse * Day * Shift] := <"Ana", 1, "late"> 2, <"Ana", 3, "early"> 5,
    <"Bo b", 1, "early"> 1, <"Bo b", 2, "early"> 1 default -1;
var x[Nurse * Day * Shift] binary; var hours[<n> in Nurse] <= pay[n]; var hire[Nurse] binary;
maximize joy: sum <n, d, s> in Nurse * Day * Shift: wish[n, d, s] * x[n, d, s]
    + sum <n> in Nurse: hours[n] + hire["Ana"] - hire["Bo b"];
subto one: forall <n, d> in Nurse * Day: sum <s> in Shift: x[n, d, s] <= 1;
"""


@pytest.fixture
def lines(notebook):
    def shown(*cells):
        outcomes = [notebook.run(cell) for cell in cells]
        text = outcomes[-1].shown + outcomes[-1].messages
        return [" ".join(line.split()) for line in text.splitlines()]

    return shown


def test_a_set_and_its_parameters_share_a_table(lines):
    shown = lines(
        'set V := {"a", "b"}; param p[V] := default 1; param k := 2; var y[V];'
        'param q[<v> in V] := <"b"> "u";'
    )
    assert shown[:4] == ["set V, param p, q: 2 members", "V p q", "a 1", "b 1 u"]


@pytest.mark.parametrize(
    ("text", "tables"),
    [
        ("set A := {1, 2}; set B := {1, 2}; param p[A] := default 1; param q[B] := default 1;", 2),
        ("param p[{1, 2}] := default 1; param q[<i> in {1..2}] := i;", 1),
        ("param p[{1, 2}] := default 1; param q[{1, 3}] := default 1;", 2),
        ("param p[{1..10^9}] := default 1; param q[{1..10^9}] := default 2;", 1),
        ("param p[{1..99}] := default 1; param q[{1..99}] := <50> 2;", 2),
        ("set R := {<1,2>, <3,4>, <5,6>}; param p[R] := default 1; param q[<a, b> in R] := a;", 1),
        ("param p[{1, 2} * {1, 2}] := default 1; param q[{1, 2} * {1, 2}] := default 1;", 2),
        ("".join(f"param p{k}[{{1, 2}}] := default 1;" for k in range(30)), 3),
    ],
)
def test_which_symbols_share(lines, text, tables):
    assert sum(line.startswith(("set", "param")) for line in lines(text)) == tables


def test_a_solution(lines):
    assert lines(ROSTER, "%solve")[3:] == [
        "x: 2 × 3, 4 of 12 chosen; the cells show Shift",
        "Nurse \\ Day 1 2 3", "Ana late early", "Bo b early early",
        "hours, hire: 2 rows", "Nurse hours hire", "Ana 3 1", "Bo b 4 ·",
    ]  # fmt: skip
    assert lines("hire") == ["hire: 1 of 2 chosen", "Nurse", "Ana"]
    assert lines("%show pay, hours")[1:] == ["Nurse pay hours", "Ana 3 3", "Bo b 4 4"]
    assert lines("%show --all hire hours")[1:] == ["Nurse hire hours", "Ana 1 3", "Bo b 0 4"]


def test_a_variable_with_two_indices_is_a_grid_without_reduced_costs(lines):
    shown = lines("var y[<i, j> in {1, 2} * {1..3}] >= i * j; minimize o: y[1, 1];\n%solve")
    assert shown[-4:] == ["y: 2 × 3, 6 variables", "i \\ j 1 2 3", "1 1 2 3", "2 2 4 6"]
    assert "reduced" not in str(shown) and "reduced_cost" in str(lines("%sensitivity"))


def test_a_sparse_variable_is_a_list(lines):
    shown = lines("var y[<i, j> in {1..9} * {1..9}] >= if i + j == 2 then 4 else 0 end;\n%solve")
    assert shown[-3:] == ["y: 81 variables; 80 zeros not shown", "i j value", "1 1 4"]


def test_a_wide_grid_is_turned(lines):
    shown = lines("param p[<i, h> in {1, 2} * {1..24}] := i * h;")
    assert (shown[1], shown[-1], len(shown)) == ("h \\ i 1 2", "24 24 48", 26)


def test_a_relaxed_binary_variable_shows_its_values(lines):
    model = "var b[{1, 2}] binary; maximize o: b[1] + 2 * b[2]; subto c: b[1] + b[2] <= 1.5;"
    assert lines(model, "%solve --relax")[-2:] == ["1 0.5", "2 1"]


def test_exact_values_in_a_grid(lines):
    assert lines("var y[{1} * {1, 2}] >= 1 / 3;\n%solve --exact")[-1] == "1 1/3 1/3"


@pytest.mark.parametrize("form", ["{}", "{};", "%show {}", "%show {} # why"])
@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ('x["Ana",*,*]', ["Day Shift", "1 late", "3 early"]),
        ('x[*, first + 0, "early"]', ["Nurse", "Bo b"]),
        ("wish['Bo b', *, *]", ["Day \\ Shift early late", "1 1 -1", "2 1 -1", "3 -1 -1"]),
        ('wish[*, 4 - 1, "early"]', ['Nurse wish[*,3,"early"]', "Ana 5", "Bo b -1"]),
        ('wish[*, max <i> in {1}: i, "late"]', ['Nurse wish[*,1,"late"]', "Ana 2", "Bo b -1"]),
    ],
)
def test_slices(lines, form, text, rows):
    assert lines(ROSTER, "%solve", form.format(text))[1:] == rows


def test_slices_of_other_declarations(lines):
    lines(ROSTER, "set Arc := {<1, 2>, <1, 3>, <2, 3>}; set Sub[<a, b> in Arc] := {a * b};")
    assert lines("Arc[1, *]")[1:] == ["Arc_2", "2", "3"]
    assert lines("Sub[*, 3]")[1:] == ["Arc_1 Sub", "1 3", "2 6"]
    assert lines('x["Ana", 2, *]')[2:] == ["early integer 0 1", "late integer 0 1"]
    assert (
        lines("%show one[*, 2]")[1] == 'one["Ana",2]: x["Ana",2,"early"] + x["Ana",2,"late"] <= 1'
    )
    assert lines("%solve", "one[*, 2]")[1:] == ["n d activity slack", "Ana 2 0 1", "Bo b 2 1 0"]
    assert lines('%plot wish["Bo b", *, "early"]')[0].startswith('[bars] wish["Bo b",*,"early"]')


def test_a_slice_of_a_huge_parameter_is_not_written_out(lines):
    shown = lines("param p[{1..10^9} * {1..10^9}] := <7, 10^9> 4, <8, 1> 5 default 0;", "p[7, *]")
    assert (shown[2], shown[-1]) == ("1 0", "1000000000 4")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('x["Anna", *, *]', 'Did you mean "Ana"?'),
        ("%show x[Ana, *, *]", 'write "Ana"'),
        ('%plot x[*, "1", *]', "Index 2 is a number"),
        ("x[*, *]", "x takes 3 indices, not 2"),
        ("first[*]", "first takes no index"),
        ("joy[*]", "joy takes no index"),
        ("x[Nurse, *, *]", "cannot be an index"),
        ("wsh[*]", "Did you mean wish?"),
        ('%plot pay["Ana"]', "single value"),
        ("%plot one[*, 1]", "no picture"),
    ],
)
def test_wrong_slices(lines, text, words):
    assert words in " ".join(lines(ROSTER, text))


def test_a_slice_in_python():
    session = Session()
    session.run(ROSTER)
    session.solve()
    assert session.run('x["Ana", *, "late"]').to_dict() == {1: 1, 2: 0, 3: 0}


def test_rows_round_as_tables_do(lines):
    shown = lines(
        'var y[{"0.12345678901234"}]; subto c: sqrt(2) * y["0.12345678901234"] <= sqrt(3);'
    )
    assert shown[-1] == 'subto c: 1.414213562 * y["0.12345678901234"] <= 1.732050808'


def test_rows_wrap_and_end_between_terms():
    row = "c: " + " + ".join(f'2 * long_name["a + b",{k}]' for k in range(6)) + " <= 3"
    output = rows_output([row])
    assert re.findall(r">([^<]*)</span>", output.html)[1] == "+ 2 * long_name[&quot;a + b&quot;,1]"
    assert output.markdown.splitlines()[2].startswith('    + 2 * long_name["a + b",2]')
    assert rounded(row, 70) == 'c: 2 * long_name["a + b",0] + 2 * long_name["a + b",1] …'


def test_a_cell_is_echoed_in_the_order_in_which_it_is_written(lines):
    shown = lines("var a; subto c: a <= 1;", "var b; var d; subto c: a + b <= 1;")
    assert [line.split(":")[0] for line in shown[:3]] == ["var b", "var d", "subto c"]


def test_a_violation_with_weights_is_called_so(lines):
    model = "var a; subto low: a >= 5; subto high: a <= 3;"
    assert "is 14. That is the sum with the weights." in lines(model, "%soften low=10 high=7")[0]
    assert "is 2. This plan" in lines("%soften")[0]
