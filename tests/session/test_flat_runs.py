"""Runs of flat statements must mean what the same statements mean one by one."""

import random

import pytest

from tests.support import Recorded, contents, ran, run_command
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.syntax import flat

BOUNDS = ["", "binary", "integer <= 7", "real >= -2.5 <= 1e2", ">= -infinity <= infinity", "<=.5"]
SLIPS = [
    "",
    "",
    "var w integer <= 2.5;",
    "var w >= 3 <= 2;",
    "var v3;",
    "var sum;",
    "subto r2: v1 <= 1;",
    "subto s: v1 - v1 <= 1;",
    "subto s: 0 * v1 >= 1;",
    "subto s: p + v1 <= 1;",
    'subto s: x[9,"a"] <= 1;',
    "subto s: x[1] + v1[1] <= 1;",
    "subto s: x + nothing <= 1;",
    "subto s: v1 - -v2 <= v3;",
    "subto s: nothing <= 1; subto t: v1 - binary <= 1;",
]


def generated(seed):
    rng = random.Random(seed)

    def terms():
        names = [f"v{rng.randrange(60)}", f'x[{rng.randint(-1, 1)}, "{rng.choice("ab")}"]']
        signs, factors = ["+", "- ", "+ -", "- -"], ["", "3*", "0.25 * ", "1e-2*"]
        parts = (rng.choice(signs) + rng.choice(factors) + rng.choice(names) for _ in range(4))
        return f"{rng.choice(['', '-'])}v0 " + " ".join(parts)

    lines = [f"var v{k} {rng.choice(BOUNDS)};  # one" for k in range(60)]
    lines += [
        f"subto r{k}: {terms()} {rng.choice('<>=')}= {rng.randint(-3, 9)};" for k in range(60)
    ]
    mistake = SLIPS[seed % len(SLIPS)]
    lines.insert(55 if mistake.startswith("var") else 115, mistake)
    lines.append("maximize o: " + " + 2 * ".join(f"v{k % 60}" for k in range(600)) + ";")
    return 'param p := 1; var x[{ -1 .. 1 } * { "a", "b" }];\n' + "\n".join(lines)


def one_by_one(monkeypatch):
    monkeypatch.setattr(flat, "FEWEST_STATEMENTS", 10**9)
    monkeypatch.setattr(flat, "FEWEST_CHARACTERS", 10**9)


def outcome(text):
    workspace = Recorded()
    try:
        workspace.do(text)
    except ZimplError as error:
        return str(error)
    return [warning.as_warning() for warning in workspace.warnings], contents(workspace.problem())


@pytest.mark.parametrize("seed", range(len(SLIPS)))
def test_a_run_equals_its_statements(seed, monkeypatch):
    together = outcome(generated(seed))
    one_by_one(monkeypatch)
    assert together == outcome(generated(seed))


def test_flat_statements_do_form_runs():
    entries = ran(generated(0)).state.entries
    assert [len(entry.pieces) for entry in entries] == [0, 0, 60, 60, 1]


@pytest.mark.parametrize("style", ["cn", "cm", "cf"])
def test_rows_of_a_run_get_the_usual_names(style, tmp_path, monkeypatch):
    (tmp_path / "m.zpl").write_text(generated(0))
    run_command(tmp_path, "-n", style, "-o", "together", "m.zpl")
    one_by_one(monkeypatch)
    run_command(tmp_path, "-n", style, "-o", "apart", "m.zpl")
    assert (tmp_path / "together.tbl").read_text() == (tmp_path / "apart.tbl").read_text()


def test_one_statement_of_a_run_can_be_replaced_or_dropped():
    workspace = ran(generated(0))
    workspace.do("var v7 <= 77;")
    workspace.drop(["r5"])
    problem = workspace.problem()
    assert (problem.columns.count, problem.columns.upper[6 + 7], problem.rows.count) == (66, 77, 59)
