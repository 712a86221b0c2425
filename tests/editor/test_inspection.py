import random

import pytest

from tests.support import ran
from zimpl_kernel.jupyter.inspection import inspect

MODEL = """
set Weeks := { 1 to 52 };
# in tonnes
param demand[<w> in Weeks] := 10 * w;  # a forecast
param wage := 2 * 7;
defnumb twice(n) := 2 * n;
var make[Weeks] integer <= 900;
minimize cost: sum <w> in Weeks: wage * make[w];
subto meet: forall <w> in Weeks: make[w] >= demand[w];
"""


@pytest.fixture(scope="module")
def workspace():
    return ran(MODEL)


def shown(workspace, marked):
    bundle = inspect(workspace, marked.replace("$", ""), marked.index("$"))
    return bundle and bundle["text/plain"]


def test_a_parameter_shows_its_declaration_size_and_first_values(workspace):
    lines = shown(workspace, "demand$").splitlines()
    assert lines[:4] == [
        "# in tonnes",
        "param demand[<w> in Weeks] := 10 * w;  # a forecast",
        "",
        "52 values",
    ]
    assert [line.split() for line in lines[-3:]] == [["5", "50"], ["6", "60"], ["…"]]


@pytest.mark.parametrize(
    ("marked", "parts"),
    [
        ("card(We$eks)", ["set Weeks := { 1 to 52 };", "52 members"]),
        ("$wage + 1", ["param wage := 2 * 7;", "wage = 14"]),
        ("make$", ["var make[Weeks] integer <= 900;", "52 variables", "900"]),
        ("meet$", ["subto meet:", "52 rows", "meet[6]"]),
        ("cost$", ["minimize cost: sum", "make[1]"]),
        ("subto c: make[$", ["var make"]),
        ("subto c: forall <w> in Weeks: make[w$ - 1] <= 3;", ["var make"]),
        ('make[demand[1], "a$"]', ["var make"]),
        ("make[wage$]", ["param wage"]),
        ("twice(3, $)", ["defnumb twice(n) := 2 * n;"]),
        ('do print substr("ab", $', ["substr(string, start, length)"]),
        ("subto c: for$all <w>", ["forall: repeat a row"]),
        ("do print 2 *$* 3;", ["^: raise to a whole power"]),
        ("do forall <w> in Weeks: print w$", ["w is a loop name"]),
        ("param fee := 3;\ndo print fee$", ["param fee := 3;", "not been run"]),
        ("%so$lve", ["--time-limit S"]),
        ("%solve --gap $", ["--time-limit S"]),
        ("%show wage$", ["param wage"]),
        ("solve$", ["--time-limit S"]),
        ("142$", ["Error 142"]),
    ],
)
def test_what_is_at_the_cursor(workspace, marked, parts):
    text = shown(workspace, marked)
    assert [part for part in parts if part not in text] == []


@pytest.mark.parametrize(
    "marked", ["$", "unknown$", "# wage$", 'do print "wage$";', "do print 142$;", "%cd $"]
)
def test_nothing_is_known(workspace, marked):
    assert shown(workspace, marked) is None


def test_a_broken_declaration_shows_its_error():
    workspace = ran("param people := 4; param share := 60 / people;")
    workspace.do("param people := 0;")
    assert "It is broken:\n*** Error 110" in shown(workspace, "share$")


def test_large_things_give_a_short_text():
    members = ",\n".join(map(str, range(5000)))
    workspace = ran(f"set Long := {{ {members} }}; set Huge := {{ 1 to 10^9 }} * {{ 1 to 10^9 }};")
    workspace.assign({"Given": list(range(5000))})
    for name, size in (("Long", "5,000"), ("Given", "5,000"), ("Huge", f"{10**18:,}")):
        text = shown(workspace, f"{name}$")
        assert f"{size} members" in text
        assert len(text) < 400


def test_one_of_many_flat_statements_shows_alone():
    variables = "".join(f"var x{k} <= {k};\n" for k in range(300))
    workspace = ran(variables + "".join(f"subto c{k}: x{k} + x0 >= 1;\n" for k in range(300)))
    assert shown(workspace, "x7$").startswith("var x7 <= 7;\n\n")
    assert shown(workspace, "c7$").startswith("subto c7: x7 + x0 >= 1;\n\nsubto c7: ")


def test_users_text_is_never_markup():
    workspace = ran('param note := "<script>*a*</script>";')
    assert list(inspect(workspace, "note", 4)) == ["text/plain"]


def test_broken_code_never_fails(workspace):
    pieces = [*MODEL.split(), *"\"'<>[](){},;#%!\n\\“é\0", "\n%show "]
    chance = random.Random(2)
    for _ in range(500):
        code = chance.choice(["", " "]).join(chance.choices(pieces, k=chance.randrange(10)))
        bundle = inspect(workspace, code, chance.randint(0, len(code)))
        assert bundle is None or bundle["text/plain"]
