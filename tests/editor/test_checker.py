import json
import os
import random
import re
from pathlib import Path

import nbformat
import pytest

from tests.conformance.test_cases import CASES, arguments_of
from tests.editor.checks import Editor, mistakes_in, summary
from tests.evaluate.models import Models
from tests.support import Recorded, error_of, ran, run_command
from tests.test_docs import PAGES, blocks_of
from zimpl_kernel import ZimplError
from zimpl_kernel.diagnostics import Source
from zimpl_kernel.editor.checker import Files, ModelCheck
from zimpl_kernel.editor.fixes import fix_of
from zimpl_kernel.editor.statements import Statements
from zimpl_kernel.jupyter.page.page import Page
from zimpl_kernel.jupyter.page_check import PageCheck
from zimpl_kernel.jupyter.protocol import PageReader
from zimpl_kernel.session.state import State

ROUNDS = int(os.environ.get("ZIMPL_FUZZ_ROUNDS", 150))
HEAD = """set Staff := {"a", "b"}; set Day := {1 .. 3}; param w[Staff] := <"a"> 1, <"b"> 2;
var x[Staff * Day] binary; defnumb twice(v) := 2 * v;
"""


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("subto c: sum <d> in Days: x['a', d] <= 1;", "Days"),
        ("subto c: sum <d> in Day: xx['a', d] <= 1;", "xx"),
        ("subto c: sum <d> in Day: x[s, d] <= 1;", "s"),
        ("subto c: sum <d> in Day: x['a', d] + x['b', d] <= 1;", "d"),
        ("subto c: x['a', 1] <= cap;", "cap"),
        ("subto c: x['a'] <= 1;", "x['a']"),
        ("subto c: x <= 1;", "x"),
        ("subto c: x['a', '1'] <= 1;", "x['a', '1']"),
        ("subto c: forall <s,d> in Staff * Day: x[d,s] <= 1;", "x[d,s]"),
        ("subto c: forall <s,d> in Staff: x[s,d] <= 1;", "<s,d>"),
        ("subto c: forall <1,d> in Staff * Day: x['a',d] <= 1;", "1"),
        ("subto c: forall <s> in Staff: x[s, s - 1] <= 1;", "s"),
        ("subto c: forall <s> in Staff with s > 1: x[s, 1] <= 1;", "s > 1"),
        ("param p := twice(1, 2);", "twice(1, 2)"),
        ("param p := twice(q);", "q"),
        ("param p := x['a', 1];", "x['a', 1]"),
        ("param p := Day[1] + 1;", "1"),
        ("param p[Day] := <1> 2, <'a'> 3;", "<'a'> 3"),
        ("set S := { read 'd.csv' as '<1s> 2n' };", "read 'd.csv' as '<1s> 2n'"),
        ("defnumb f(v) := v + u; param p := f(1);", "u"),
        ("set Day := {1};", "Day"),
        ("var y; subto c: y <= 1; subto c: y <= 2;", "c"),
        ("var y binry;", "binry"),
    ],
)
def test_a_mistake_is_told_as_by_a_run(text, place):
    (mistake,) = mistakes_in(HEAD + text, "error")
    found, expected = mistake.diagnostic, error_of(HEAD + text).diagnostic
    assert (found.number, found.span.text) == (expected.number, place)
    # A run knows the values.
    assert (
        found.message.split()[:3] == expected.message.replace('"', "'").split()[:3]
        or '"' in expected.message
    )
    assert found.remedy == expected.remedy or "'" in found.remedy


@pytest.mark.parametrize(
    ("text", "places"),
    [
        ("subto c: sum <j> in Jx: ww[j] * xx[j] <= rhs;", ["Jx", "ww", "xx", "rhs"]),
        ("var y[Plant * Town];", ["Plant", "Town"]),
        ("set A := {1}\nparam b[A] := <1> 2;\nsubto c: b[1] * y <= 1;", ["}", "y"]),
        ("param b := (1; param c := b + d;", ["(", "d"]),
        ('param b := "1;\nparam c := b + d;', ['"1;', "d"]),
        ("parm b := 1; param c := b + d;", ["parm", "d"]),
        ("set A := {1,,2}; var y[A]; subto c: sum <a> in A: y[a] <= 1;", [","]),
        ("param b := cost[1]; param c := cost[2] + b;", ["cost"]),
        ("sos s: type1: y;", ["y"]),
        ('include "nothing"; param b := c;', ['include "nothing";']),
    ],
)
def test_all_mistakes_are_told_and_each_once(text, places, tmp_path):
    (tmp_path / "m.zpl").write_text(HEAD + text)
    status, output, errors = run_command(tmp_path, "--check", "m.zpl")
    assert (status, errors.count("*** Error")) == (1, len(places)), errors
    assert output.startswith(f"{len(places)} error")
    if "include" not in text:
        assert [own.span.text for own in mistakes_in(HEAD + text)] == places
    assert [path.name for path in tmp_path.iterdir()] == ["m.zpl"]


@pytest.mark.parametrize(
    "text",
    [
        "defnumb f(v) := v + cots;",
        "set None := {}; subto c: forall <i> in None: x['a', cots] <= 1;",
        "set N := proj({ <i> in {} inter Day: <i,i> }, <1>); param p[<i> in N] := cots;",
        "param p := if 1 > 2 then cots else 0 end;",
        "subto c: if card(Day) > 9 then x['a', 1] <= cots end;",
        "param p := if 1 > 2 and cots > 1 then 1 else 0 end;",
    ],
)
def test_a_mistake_that_is_not_reached_is_a_warning_there_and_in_a_run(text):
    assert summary(mistakes_in(HEAD + text)) == [(1004, "cots")]
    assert [own.span.text for own in ran(HEAD + text).warnings if own.number == 1004] == ["cots"]


def test_a_function_sees_the_loop_names_of_its_caller():
    text = HEAD + "defnumb f(v) := v + d; param p[<d> in Day] := f(1);"
    assert not mistakes_in(text) and not ran(text).warnings


def test_hints():
    text = """set I := {1 .. 3}; set J := {1 .. 3}; set Few := {<j> in J with j > 1}; param p := 1;
        var x[I * J]; var y[I * I];
        subto c: forall <i,j> in I * Few: x[j,i] + x[i,j] + y[j,i] <= 1;"""
    assert summary(mistakes_in(text, "hint")) == [(1006, "p"), (1005, "x[j,i]")]


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("subto c: x['a',1] <== 3;", "subto c: x['a',1] <= 3;"),
        ("subto c: x['a',1] =< 3;", "subto c: x['a',1] <= 3;"),
        ("param p = 3;", "param p := 3;"),
        ("parm p := 3;", "param p := 3;"),
        ("var y[Staf];", "var y[Staff];"),
        ("var y\nvar z;", "var y;\nvar z;"),
        ("subto c x['a',1] <= 3;", "subto c: x['a',1] <= 3;"),
        ("subto c: x[1,'a'] <= 3;", None),
        (
            "subto c: forall <s,d> in Staff * Day: x[d,s] <= 1;",
            "subto c: forall <s,d> in Staff * Day: x[s,d] <= 1;",
        ),
        ("param p := nothing;", None),
        ("minimise c: x['a',1];", None),
    ],
)
def test_fixes(wrong, right):
    (mistake,), text = mistakes_in(HEAD + wrong), HEAD + wrong
    fix = fix_of(mistake)
    assert (
        fix and (text[: fix.span.start] + fix.text + text[fix.span.end :]).removeprefix(HEAD)
    ) == right


def test_files_includes_and_given_values(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "sets.zpl").write_text("set I := {1 .. n};")
    (tmp_path / "a.zpl").write_text('include "data/sets.zpl";\nvar x[I];')
    (tmp_path / "b.zpl").write_text("maximize o: x[n];")
    assert run_command(tmp_path, "--check", "-D", "n=3", "a.zpl", "b.zpl") == (
        0,
        "0 errors, 0 warnings\n",
        "",
    )
    status, _, errors = run_command(tmp_path, "--check", "a.zpl")
    assert status == 1 and "sets.zpl Line 1" in errors


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_no_false_alarm_in_a_conformance_case(case):
    error = json.loads(case.with_suffix(".json").read_text("utf-8")).get("error")
    status, _, said = run_command(case.parent, "--check", *arguments_of(case))
    assert not status or error, said
    assert said.count("*** Error") == status and "Warning 1004" not in said


def marks_of(texts, is_zimpl_kernel=True):
    page, cells = Page(), [{"id": str(k), "text": text} for k, text in enumerate(texts)]
    reader = PageReader(page)
    reader.is_zimpl_kernel = is_zimpl_kernel
    reader.read({"notebook": "", "cells": cells})
    marks = PageCheck(page).answer(cells, State(), is_zimpl_kernel)["mistakes"].values()
    return [mark["message"] for own in marks for mark in own if mark["severity"] != "hint"]


@pytest.mark.parametrize(
    "path",
    sorted(Path(__file__).parents[2].glob("example_notebooks/*.ipynb")),
    ids=lambda path: path.stem,
)
def test_no_false_alarm_in_a_notebook(path):
    notebook = nbformat.read(path, 4)
    texts = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    assert marks_of(texts, notebook.metadata.kernelspec.name == "zimpl") == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_false_alarm_in_the_manual(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks, cells = list(blocks_of(page)), []
    for (_, (language, *marks), body), following in zip(blocks, [*blocks[1:], (0, [], "")]):
        for name in (mark.removeprefix("file=") for mark in marks if "file=" in mark):
            Path(name).write_text(body, "utf-8")
        if language in ("zimpl", "python") and "fragment" not in marks:
            cells = cells if "continued" in marks else []
            if not re.search(r"(Error|Warning|Hint) \d", following[2]):
                cells.append("%%python\n" * (language == "python") + body)
                assert marks_of(cells) == [], body


def mutated(text, rng):
    words = list(re.finditer(r'[A-Za-z_]\w*|"\w*"|\d+|\S', text))
    word, other = rng.choice(words), rng.choice(words)
    return (
        text[: word.start()] + rng.choice(["", other[0], other[0], "zz", '"']) + text[word.end() :]
    )


def test_random_edits_against_a_run_and_against_a_fresh_check():
    for seed in range(ROUNDS):
        rng, editor = random.Random(seed), Editor()
        text = Models(rng).model()
        for own in (text, *(mutated(text, rng) for _ in range(4))):
            found = editor.check(own)
            assert list(map(str, found)) == list(map(str, Editor().check(own))), own
            errors = [mistake for mistake in found if mistake.level == "error"]
            try:
                Recorded().do(own)
            except ZimplError as error:
                assert errors or error.number not in (800, 161, 163), (own, str(error))
            else:
                # A loop over a set that only its data make empty is beyond the checker.
                reached = {w.span.start for w in ran(own).warnings if w.number == 1004}
                assert not errors or reached or not own.endswith(";"), (own, str(errors[0]))


@pytest.mark.parametrize(
    ("cells", "count"),
    [
        (['param n := "a";', "%reset", "param p[<n> in {1, 2}] := n + 1;"], 0),
        (['param n := "a";', "%drop n\nparam p[<n> in {1, 2}] := n + 1;"], 0),
        (["var x[I];", "set I := {1};", "set I := {2}", "x"], 0),
        (["var x; maximize o: x; subto c: x <= 1;", "%%report\ndo check o == x;", "c"], 0),
        (["var x;", "%%whatif\nsubto c: y <= 1;", "%%time\nsubto d: z <= 1;"], 2),
        (['%%python\nzimpl.add_table("R", frame)', "var x[R] <= cost[1];"], 0),
        (["%run other.zpl", "var x[R];"], 0),
        (["%%writefile a.txt\nset set set", "!ls\n%who\nx?"], 0),
    ],
)
def test_the_rules_of_a_notebook(cells, count):
    assert len(marks_of(cells)) == count


def test_any_text_in_a_cell_gives_an_answer():
    words = [
        *"\n\n;;\"'#%()[]{}<>,:=🌾“\xa0",
        *["set", "param", "var", "subto", "do", "include", "defnumb", "x", "I", "1", "in"],
    ]
    words += ["%%whatif\n", "%%python\n", "%solve\n", HEAD, "forall", "print", ":=", "read", "as"]
    rng, marked = random.Random(1), 0
    for _ in range(4 * ROUNDS):
        marked += bool(marks_of([" ".join(rng.choices(words, k=rng.randint(0, 12))) for _ in "ab"]))
    assert marked > ROUNDS


@pytest.mark.parametrize(
    ("line", "marked"), [('x["a", *]', []), ("x[*, *];", []), ("x[*, day + 1]", ["day"])]
)
def test_a_slice_on_a_last_line(line, marked):
    check = ModelCheck(Files(Path.read_text))
    check.add(Source("cell", HEAD + line), Statements(is_cell=True).update(HEAD + line))
    assert [own.span.text for own in check.mistakes() if own.level == "error"] == marked
