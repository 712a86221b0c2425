"""A remedy that shows code must work when it is applied, and must fit the one who reads it."""

import re

import pytest

from tests.support import run_command
from zimpl_kernel import Session, ZimplError

GIVEN = """
set I := { 1 .. 3 }; set E := { <1,2>, <2,3> }; param n := 2; param p[<i> in I] := i;
param odd[<i> in I with i != 2] := 1; param both[{ 1 } + { 3 }] := <1> 1, <3> 1;
param long[<i> in I with i != 2 and i != 200 and i != 2000 and i != 20000 and i != 200000] := 1;
var x[I] <= 5; var b binary; defnumb twice(a) := 2 * a;
"""
# The part in @ marks gives way to what the pattern finds in the remedy.
CASES = [
    *(
        (f"subto r: forall <i> in I @@: x[i] <= {name}[i];", "the loop: (.*)")
        for name in ("odd", "both", "long", "from_python")
    ),
    ("subto r: forall <i> in I @@: x[i] <= x[i - 1];", "the loop: (.*)"),
    ("subto r: forall <i,j> in I * I @@: x[i] <= pairs[i,j];", "the loop: (.*)"),
    ("subto r: @@ x[k] <= 1;", "each, put in front: (.*)"),
    ("subto r: @@ x[k] <= 1;", "up, put in front: (.*)"),
    ("set S := { @north@ };", r"quotes: (.*)\."),
    ("param q := @p(1)@;", r"mean (.*)\?"),
    ("param q := @n(1 + 2)@;", r"mean (.*)\?"),
    ("param q := @twise@(1);", r"mean (.*)\?"),
    ("param q := @I@;", "size write (.*?);"),
    ("set S := { @E[1]@ };", r"is (ord.*)\.", {"k": 1}),
    ("set S := @n@;", "one member is (.*?);"),
    ("set S := @n@;", r"a range is (.*)\."),
    ("param q := if @n@ then 1 else 2 end;", r"as in (.*)\."),
    ("subto r: vif @b@ then x[1] <= 1 end;", r"as in (.*)\."),
    ("param q := 1 + @(n > 1)@;", r"write: (.*)\."),
    ("@set S := powerset(I);@", "first: (.*)"),
    ("@@ param q := 2 * pi;", "Declare it: (.*)"),
    ("param q := sum <i,j> in @I@: i * j;", r"such as (.*)\."),
    ("param q := sum @<i>@ in E: i;", r"as in (.*)\."),
    ("set S := @{ 0 to 1 by 1/4 }@;", "a range: (.*)"),
    ("param q := @min(E)@;", r"as in (.*)\.", {"S": [(1, 2)]}),
    ("param q := @2^0.5@;", "write (.*?),", {"a": 2}),
    ("param q := asin(@1.0000001@);", r"it: (.*)\.", {"a": 1.0000001}),
    ("subto r: x[1] @< =@ 2;", r"Write (\S+?)[. ]"),
]


def session_with(values):
    session = Session()
    session["from_python"], session["pairs"] = {1: 4, 3: 5}, {(1, 2): 1, (3, 3): 2}
    session.run(GIVEN)
    for name, value in values.items():
        session[name] = value
    return session


@pytest.mark.parametrize("case", CASES, ids=lambda case: case[0])
def test_the_code_in_a_remedy_runs(case):
    text, pattern, *values = case
    before, wrong, after = text.split("@")
    session = session_with(dict(*values))
    with pytest.raises(ZimplError) as caught:
        session.run(before + wrong + after)
    code = re.search(pattern, caught.value.diagnostic.remedy)[1]
    known = set(session)
    session.run(before + code + after)
    assert set(session) > known


def remedy_of(session, action):
    with pytest.raises(ZimplError) as caught:
        action(session)
    return caught.value.diagnostic.remedy


@pytest.mark.parametrize(
    "action",
    [
        lambda s: s["x"],
        lambda s: (s.run("param z := 1 / n;"), s.run("param n := 0;"), s.solve()),
        lambda s: s.run("var huge[{ 1 .. 10^12 }];"),
        lambda s: s.run("solve;"),
        lambda s: s.run("param q := x[1] + 1;"),
        lambda s: s.run("subto r: if b == 1 then x[1] <= 1 end;"),
        lambda s: (s.run("subto r: x[1] >= 6;"), s.solve(), s["x"]),
    ],
)
def test_python_is_not_told_to_use_a_magic(action):
    assert not re.search(r"%\w|--\w", remedy_of(session_with({}), action) or "")


def test_the_remedy_for_a_broken_model_runs_in_python():
    session = Session()
    session.run("param n := 1; param q := 1 / n;")
    session["n"] = 0
    exec(remedy_of(session, Session.solve).partition(" with ")[2], {"session": session})
    assert list(session) == ["n"]


def test_each_front_end_hears_its_own_words(notebook, tmp_path):
    text = "var huge[{ 1 .. 10^12 }];"
    (tmp_path / "m.zpl").write_text(text)
    assert "%limit set_size=N" in notebook.run(text).messages
    assert "--limit set_size=N" in run_command(tmp_path, "m.zpl").errors


def test_the_command_warns_of_a_value_that_is_not_used(tmp_path):
    (tmp_path / "m.zpl").write_text("param budget := 3; var x <= budget + extra;")
    done = run_command(tmp_path, "-D", "budgte=5", "-D", "extra=1", "m.zpl")
    assert done.status == 0
    assert re.findall(r"Warning (\d+): (\w+)", done.errors) == [("1510", "budgte")]
    assert "Did you mean budget?" in done.errors
