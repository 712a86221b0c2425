"""Statements that are taken together must mean what they mean one by one."""

import random
import re

import pytest

from tests.evaluate.models import Models
from tests.support import Recorded, contents, ran, run_command
from zimpl_kernel import Session
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.display import declarations
from zimpl_kernel.session.api import workspace_of
from zimpl_kernel.session.exporting import source_of
from zimpl_kernel.solve import result_frames
from zimpl_kernel.syntax import run_nodes

START = """param p := 2; set I := { 1 .. 9 }; set T := { "a", "b", "ü c" };
param w[<i> in I] := i mod 4; set N[<i> in I] := { 1 .. i }; defnumb twice(a) := 2 * a;
var x[I * T] <= 8; var y[I] integer >= -2 <= 9; var z[I] binary; var u[{ 1 .. 9 }] <= 4;
"""
# In these, % is the statement's number, @ a member of I, ~ any number, and $ a member of T.
DECLARATIONS = [
    "param a% := ~;",
    "param b% := @ * p - ~ / 3; var f% >= b% - 1 <= b% + @;",
    'param s% := "t%"; subto st%: length(s%) * y[@] <= ~;',
    "param r% := round(random(1, @ + 1));",
    "var v% BOUNDS; subto cv%: ~ * v% + SUM <= ~;",
    "var k% binary; subto ck%: vif k% == 1 then SUM <= 0 else y[@] >= @ end;",
    "set S% := { MEMBERS }; subto cs%: sum <i> in S% with i != @: i * y[i] + z[1] <= card(S%);",
    "set P% := { <@,$>, <@,$> }; subto cp%: forall <i,t> in P%: x[i,t] + SUM >= -~;",
    "set R% := { @ to @ }; subto cr%: forall <i> in R% do y[i] <= ~;",
    "var g%[I] <= @; param h%[<i> in I] := i + ~; subto cg%: forall <i> in I: h%[i] * g%[i] <= @;",
    "subto c%: SUM <= SUM;  # one; 'two",
    "subto d%: -~ <= SUM <= ~, scale;",
    "subto e%: vif y[@] + z[@] >= @ or y[@] == @ then y[@] <= @ end;",
    "subto m%: vabs(y[@] - 2 * z[@]) <= @ and SUM == ~;",
    "subto n%: forall <i> in N[@] with i > @: if i == @ then y[i] - y[i] <= 1 else SUM >= i end;",
    "subto o%: y[@] * z[@] + y[@]^2 + SUM <= sum <i> in { MEMBERS }: i;",
    "subto q%: random(0, 1) * y[@] + twice(@) * z[@] <= random(1, 2);",
    "sos t%: type1: 1 * y[@] + 2 * u[@];",
    "sos tt%: type2: 1 * y[@] + 2 * u[@]; subto ct%: y[@] <= ~;",
    "param l%[I] := ENTRIES default ~; subto cl%: sum <i> in I: l%[i] * y[i] <= ~;",
    "param dense%[T * { 1 to 1 }] := <'b',1> ~, <'ü c',1> -@, <'a',1> p / @;",
    "param drawn%[<i> in I with i > 4] := round(random(0, i + @));",
    "var w%[<i,t> in { 1 .. 2 } * T] integer >= -@ <= i * @; var j% BOUNDS;",
    "var pr% integer <= @ priority @ startval @; var ps%[T] binary priority @;",
]
MISTAKES = [
    "var odd integer <= 2.5;",
    "var odd >= 3 <= 2;",
    "var y;",
    "var sum;",
    "param a3 := 1;",
    "param i := 3;",
    "param odd := 1 / 0;",
    "param odd[I] := <1> 1, <10> 2 default 0;",
    "param odd := a13;",
    "subto c2: y[1] <= 1;",
    "subto odd: y[1] - y[1] <= 1;",
    "subto odd: 0 * y[1] >= 1;",
    "subto odd: y[10] <= 1;",
    "subto odd: y[1] + x[1] + p[1] <= 1;",
    "subto odd: y[1] + nothing <= 1;",
    "subto odd: y[1] + + <= 1;",
    "subto odd: y[1] = 1;",
    "subto odd: y[1] ≤ 1;",
    "subto odd: y[1] < = 1;",
    "subto odd: y[1] <= 4.;",
    "subto odd: 2y[1] <= 1e-2e-2;",
    "subto odd: (y[1] + z[1] <= 1;",
    "subto odd: y[1] + sqrt(u[1]) + exp(u[2]) <= 1;",
    "subto odd: y[1] + if 1 > 2 then y[1, 2] else z[1] end <= 1;",
    "subto odd: sum <i> in { 1, <2> }: y[i] <= 1;",
    'subto odd: sum <i> in { 1, "a" }: y[i] <= 1;',
    "subto odd: sum <i> in { 1, , 2 }: y[i] <= 1;",
    "subto odd: sum <i> in { 1 ...3 }: y[i] <= 1;",
    "set odd := { 1 .. 3 } inter;",
    "do print a2, random(0, 1);",
]


def filled(pattern, rng, number=0):
    def terms(_):
        forms = ["y[@]", "~ * x[@,$]", "z[@]*w[@]", "(p + ~) * u[@]/4", "-u[@]", "~"]
        forms += ["sum <j> in N[@] with j + 1 > 1: j * z[j]"]
        parts = (
            rng.choice([" + ", "-", " - "]) + rng.choice(forms) for _ in range(rng.randrange(4))
        )
        return rng.choice(["7 * ", "-7 * "]) + "x[@,$]" + "".join(parts)

    choices = {
        "BOUNDS": ["", "binary", "integer <= 7", ">= -infinity <= 1e2", "implicit integer"],
        "ENTRIES": ["<@> ~", "<1> @, <@> ~ / 3", "<9> -~, <2> p, <5> 1"],
        "MEMBERS": ["@", "1, 2, @", "9,4,5,6", "8/2, 1+2*2"],
        "@": "123456789",
        "~": ["1", "3", "0.25", ".5", "1e-2", "2E+1", "12345678901234567890.1"],
        r"\$": ['"a"', "'b'", '"ü c"'],
        "%": [str(number)],
    }
    pattern = re.sub("SUM", terms, pattern)
    for mark, texts in choices.items():
        pattern = re.sub(mark, lambda _, texts=texts: rng.choice(texts), pattern)
    return pattern


def repeated(pattern, count):
    return "".join(pattern.replace("%", str(k)) + "\n" for k in range(count))


def generated(seed, count=14):
    rng = random.Random(seed)
    patterns = [DECLARATIONS[seed % len(DECLARATIONS)], *rng.sample(DECLARATIONS, seed % 4)]
    lines = [filled(own, rng, k) for k in range(count) for own in dict.fromkeys(patterns)]
    goal = filled("maximize o: " + " + ".join(["SUM"] * 12) + ";", rng)
    return [*lines, goal]


@pytest.fixture(autouse=True)
def _short_runs(monkeypatch):
    monkeypatch.setattr(run_nodes, "FEWEST_STATEMENTS", 4)
    monkeypatch.setattr(run_nodes, "FEWEST_CHARACTERS", 200)


def one_by_one(monkeypatch):
    monkeypatch.setattr(run_nodes, "FEWEST_STATEMENTS", 10**9)
    monkeypatch.setattr(run_nodes, "FEWEST_CHARACTERS", 10**9)


def outcome(text):
    workspace = Recorded()
    try:
        workspace.do(text)
    except ZimplError as error:
        return [w.as_warning() for w in workspace.warnings], str(error)
    found = contents(problem := workspace.problem())
    for block in problem.columns.blocks:
        for name, own in ("priority", block.priority), ("start", block.start):
            found.setdefault(name, []).extend(own.to_list() if own else ())
    # Auxiliary variables may come after more of the declared ones.
    columns = zip(found.pop("columns"), *found.pop("bounds"))
    found["columns"] = sorted(columns, key=lambda column: column[0].startswith("@@"))
    for name, symbol in sorted(workspace.state.symbols.items()):
        if symbol.kind == "set" and symbol.index:
            workspace.do(f"do forall <one> in indexset({name}) do print {name}[one];")
        elif symbol.kind == "set":
            workspace.do(f"do print {name};")
        elif symbol.kind == "parameter":
            found[name] = symbol.values.to_list(), str(symbol.positions)
        found[name, "index"] = symbol.index and symbol.index[1:]
    warnings = [warning.as_warning() for warning in workspace.warnings]
    return warnings, found, workspace.state.drawn, workspace.printed


def assert_runs_are_invisible(text, monkeypatch):
    together = outcome(text)
    with monkeypatch.context() as patch:
        one_by_one(patch)
        assert together == outcome(text), text
    return together


@pytest.mark.parametrize("seed", range(2 * len(DECLARATIONS)))
def test_runs_equal_their_statements(seed, monkeypatch):
    assert "rows" in assert_runs_are_invisible(START + "\n".join(generated(seed)), monkeypatch)[1]


@pytest.mark.parametrize("pattern", DECLARATIONS)
def test_each_pattern_does_form_a_run(pattern):
    rng = random.Random(1)
    text = START + "\n".join(filled(pattern, rng, k) for k in range(60))
    assert max(len(entry.pieces) for entry in ran(text).state.entries) >= 30


@pytest.mark.parametrize("seed", range(len(MISTAKES)))
def test_the_first_mistake_is_told_in_the_usual_words(seed, monkeypatch):
    rng = random.Random(seed)
    patterns = DECLARATIONS[0], DECLARATIONS[4], DECLARATIONS[6], DECLARATIONS[10], DECLARATIONS[19]
    lines = [filled(pattern, rng, k) for k in range(14) for pattern in patterns]
    lines.insert(40, rng.choice(["", "param late := 1 / 0;", "param late := 1 +;"]))
    lines.insert(30, MISTAKES[seed])
    assert_runs_are_invisible(START + "\n".join(lines), monkeypatch)


@pytest.mark.parametrize("seed", range(12))
def test_any_constraint_with_other_literals(seed, monkeypatch):
    rng = random.Random(seed)
    text = Models(rng).model(2)

    def copies(row):
        def copy(k):
            body = re.sub(r"\b[2-4]\b", lambda n: rng.choice([n[0]] * 5 + ["2"]), row[2])
            return f"subto {row[1]}_{k}:{body}"

        return "\n".join(map(copy, range(9)))

    assert_runs_are_invisible(re.sub(r"subto (\w+):([^;]*;)", copies, text), monkeypatch)


@pytest.mark.parametrize(
    ("head", "entries", "end"),
    [
        ("param c[I * I]", ["<#,@> @/7", "<#,@> -~", "<#, @> p * sqrt(@) + w[@]"], " default 1"),
        ("param c[I * I]", ["<#,1> @/7", "<#,1 + 0> twice(~)"], ""),
        ("param c[I * I]", ["<#,1> @/(@ - 1)"], ""),
        ("param c[I * I]", ["<#,1> @/7", "<#,1> $"], ""),
        ("param c[I * I]", ["<#,1> random(0, @)"], ""),
        ("param c[I * I]", ["<@,1> @/7"], ""),
        ("set C[I]", ["<#> { MEMBERS }", "<#> {}", "<#> { -1, ~ }", "<#> N[@]"], ""),
        ("set C[]", ["<#> { <@,$>, <1,$>, <@,'z'> }", "<#> {}"], ""),
        ("set C[]", ["<#> { 1, 2 }", "<#> { $ }"], ""),
        ("set C[]", ["<@> { 1, @ + 1 }"], ""),
    ],
)
def test_a_long_list_of_entries(head, entries, end, monkeypatch):
    rng = random.Random(1)
    listed = (filled(rng.choice(entries).replace("#", str(k)), rng) for k in range(1, 10))
    text = f"{head} := {(',' + ' ' * 25).join(listed)}{end};"
    assert_runs_are_invisible(START + text, monkeypatch)


@pytest.mark.parametrize("style", ["cn", "cm", "cf"])
def test_rows_of_a_run_get_the_usual_names(style, tmp_path, monkeypatch):
    rng = random.Random(2)
    lines = (
        filled(own, rng, k) for k in range(14) for own in [*DECLARATIONS[10:15], DECLARATIONS[18]]
    )
    (tmp_path / "m.zpl").write_text(START + "\n".join(lines), "utf-8")
    run_command(tmp_path, "-n", style, "-o", "together", "m.zpl")
    one_by_one(monkeypatch)
    run_command(tmp_path, "-n", style, "-o", "apart", "m.zpl")
    for suffix in ("tbl", "lp"):
        together, apart = (file.read_text("utf-8") for file in tmp_path.glob(f"*.{suffix}"))
        assert re.sub(r"\\ .*\n", "", together) == re.sub(r"\\ .*\n", "", apart)


def test_one_statement_of_a_run_can_be_replaced_or_dropped(monkeypatch):
    text = repeated("param a% := %; var v% <= a%; subto c%: v% >= a% / 2;", 300)

    def edited():
        workspace = ran(text)
        workspace.do("param a7 := 77; var v9 integer <= 99; subto c250: v3 <= 1;")
        workspace.drop(["c5", "a11"])
        broken = {entry.name for entry in workspace.state.broken}
        workspace.do("param a11 := 1;")
        return len(workspace.state.entries), broken, contents(workspace.problem())

    entries, *together = edited()
    one_by_one(monkeypatch)
    assert together == [*edited()[1:]]
    assert entries < 250


def after_cells(cells):
    """The warnings, the error and what is broken after each cell; then the model."""
    workspace, log = Recorded(), []
    for cell, text in cells:
        workspace.warnings.clear()
        workspace.begin_cell(cell)
        error = None
        try:
            workspace.do(text)
        except ZimplError as found:
            error = str(found)
        workspace.end_cell(failed=bool(error))
        said = [(warning.number, warning.span.text) for warning in workspace.warnings]
        log.append((said, error, {entry.name for entry in workspace.state.broken}))
    if workspace.state.broken:
        return log
    found = contents(workspace.problem())
    assert contents(ran(source_of(workspace)).problem()) == found
    return log, sorted(found["rows"]), workspace.state.drawn


CHAIN = repeated("param a% := % + p; param b% := 2 * a%; subto c%: y[1] <= b%;", 20)
LOOPS = repeated("subto c%: forall <t> in { 1, 2 }: y[t] <= %;", 19)


@pytest.mark.parametrize(
    "cells",
    [
        pytest.param([("a", CHAIN), ("b", "param t := b1;"), ("c", "param a5 := t;")], id="chain"),
        pytest.param([("a", CHAIN), ("b", "param t := b5;"), ("c", "param a5 := t;")], id="cycle"),
        pytest.param(
            [
                ("a", repeated("param a% := %;", 20)),
                ("b", repeated("param b% := a%;", 20)),
                ("c", "param t := b1; param a5 := t;"),
                ("b", repeated("param b% := 2 * a%;", 20)),
            ],
            id="chain through the running cell",
        ),
        pytest.param(
            [
                ("a", LOOPS + "subto last: y[3] <= p;"),
                ("b", "param t := 1;"),
                ("c", "param p := t;"),
            ],
            id="a later parameter takes no loop name",
        ),
        pytest.param(
            [("a", repeated("set S% := { 1, % };", 20)), ("b", "set S2 := { 3, 3 };")],
            id="a warning is not repeated",
        ),
        pytest.param(
            [("a", repeated("set S% := { p, % };", 20)), ("b", "param p := 7;")],
            id="a warning of another statement is new",
        ),
        pytest.param(
            [("a", CHAIN), ("b", "param b3 := 1 / (p - 1);"), ("c", "param p := 1;")], id="broken"
        ),
        pytest.param([("a", CHAIN), ("a", CHAIN.replace("param b0 := 2 * a0;", ""))], id="advice"),
        pytest.param(
            [("a", repeated("param r% := random(0, 1); subto c%: y[1] <= r%;", 20))] * 2
            + [("b", "param r4 := 1;")],
            id="draws",
        ),
    ],
)
def test_cells_with_runs_can_be_edited(cells, monkeypatch):
    together = after_cells([("start", START), *cells])
    one_by_one(monkeypatch)
    assert together == after_cells([("start", START), *cells])


@pytest.mark.parametrize("cell", ["data", "other"])
def test_a_change_in_a_run_reaches_only_those_that_use_it(cell):
    workspace, data = Recorded(), repeated("param a% := %; set S% := { %, 99 };", 20)
    rows = "var x; subto one: x <= a1 + card(S1); subto two: x <= a2;"
    changed = data.replace("a2 := 2", "a2 := 5") if cell == "data" else "param a2 := 5;"
    for own, text in ("data", data), ("rows", rows), (cell, changed):
        workspace.begin_cell(own)
        change = workspace.do(text)
        workspace.end_cell()
    assert [entry.name for entry in change.updated if entry.kind == "constraint"] == ["two"]


MIXED = (
    START
    + repeated(
        """param a% := % + 1;  # its own
        subto f%: forall <i> in { 1, 2 }: forall <j> in { 3 }: u[i] + z[j] <= a%;
        subto g%: forall <j> in { 4 }: forall <i> in { 5, 6 }: u[j] + y[i] <= 20 + %;
        subto h%: y[7] <= 4 + %;
        subto e%: vif y[1] >= 2 then y[2] <= % end;""",
        9,
    )
    + "maximize o: sum <i> in I: (u[i] + y[i]);"
)


def test_statements_of_a_run_are_shown_and_answered_on_their_own(monkeypatch):
    def seen():
        session = Session()
        session.run(MIXED + "subto square: z[1] * z[2] <= 1;")
        state = workspace_of(session).state
        overview = declarations.overview(state)
        found = [
            session.source(),
            [*session],
            overview.frame_of(range(overview.row_count)).to_csv(),
        ]
        for name in ("f3", "g0", "h8", "e2", "square"):
            one = declarations.Declared(state, state.named(name)[0], name)
            found += [declarations.echo(one), declarations.detail(one)]
        del session["square"]
        session.solve()
        frames = result_frames.all_frames(workspace_of(session).result)
        found += [(kind, name, frame.index) for kind, name, frame in frames]
        session.run("subto much: u[4] + y[6] >= 20.5; var y[I] integer <= 99;")
        return str(found), session.explain().to_string()

    together = seen()
    one_by_one(monkeypatch)
    assert together == seen()
    assert "g0[4,6]" in together[1]


def test_a_few_other_statements_do_not_end_the_sharing(monkeypatch):
    monkeypatch.setattr(run_nodes, "FEWEST_STATEMENTS", 64)
    rows = repeated("param a#_% := %; subto c#_%: sum <i> in I: y[i] <= a#_%;", 10)
    text = START + "".join(f"do print {k};" + rows.replace("#", str(k)) for k in range(7))
    assert_runs_are_invisible(text, monkeypatch)
    assert [len(entry.pieces) for entry in ran(text).state.entries[10:]] == [10] * 14
