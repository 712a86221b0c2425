import json
from pathlib import Path

import pytest

from tests.support import run_command
from zimpl_kernel import Session, ZimplError
from zimpl_kernel.diagnostics import Code

MODEL = "var y <= n; maximize most: 2 * y"


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(*cells, name="plan.ipynb", language="zimpl"):
    """A cell is its text, or that with its tags."""
    found = [{"cell_type": "markdown", "source": "param n := 99;"}]
    for text, *tags in ([cell] if isinstance(cell, str) else cell for cell in cells):
        lines = text.splitlines(keepends=True)
        found.append({"cell_type": "code", "source": lines, "metadata": {"tags": tags}})
    Path(name).parent.mkdir(exist_ok=True)
    metadata = {"kernelspec": {"language": language}}
    Path(name).write_text(json.dumps({"cells": found, "metadata": metadata}))
    return name


def best(name, **values):
    (session := Session()).load(name, **values)
    return session.solve().objective


@pytest.mark.parametrize(
    ("cells", "objective"),
    [
        (["param n := 3;", MODEL, "%solve\ny\n", "%show y\n%plot y\nn?", ""], 6),
        (["param n := 3;", MODEL, "param n := 4;"], 8),
        (["param n := 3;", MODEL + "\n%solve\nsubto cap: y <= 1;"], 2),
        (["param n := 3;", MODEL, "subto cap: y <= 1;", "%drop cap"], 6),
        (["param n := 3;", MODEL, "%%whatif\nsubto cap: y <= 1;", "%%report\ndo check y == 0;"], 6),
        (["var z >= 1; subto no: z <= 0;", "%reset", "%%time\nparam n := 3;", MODEL], 6),
        (["param n := 3;", f"%%export lp out.lp\n{MODEL}"], 6),
        (["param n := 3;", MODEL, ("param n := m;", "raises-exception")], 6),
        (["param n := 3;", MODEL, ("%%python\n1", "skip-execution")], 6),
    ],
)
def test_the_cells_count_from_the_top(cells, objective):
    assert best(saved(*cells)) == objective
    assert not Path("out.lp").exists()


def test_a_given_value_wins_in_every_cell(tmp_path, capsys):
    name = saved("%reset\nparam n := 3;", MODEL, "param n := 4;")
    assert best(name, n=9) == 18
    assert capsys.readouterr().err == ""
    finished = run_command(tmp_path, "-D", "n=7", "-D", "m=1", "--solve", name)
    assert "Objective: 14" in finished.output
    assert finished.errors.count("Warning") == 1 and "1510: m " in finished.errors
    assert run_command(tmp_path, name).status == 0 and "<= 4" in Path("plan.lp").read_text()


def test_files_are_found_beside_the_notebook():
    cells = 'param n := read "n.txt" as "1n";', "%run model -D k=5", 'include "cap.zpl";'
    name = saved(*cells, name="week/plan.ipynb")
    Path("week/n.txt").write_text("8")
    Path("week/model.zpl").write_text("param k := 1; var y <= n; maximize most: k * y;")
    Path("week/cap.zpl").write_text("subto cap: y <= n - 1;")
    Path("n.txt").write_text("100")
    assert best(name) == 35
    assert best(name, k=2) == 14


def test_a_python_notebook_with_only_zimpl_cells():
    cells = "%load_ext zimpl_kernel", f"%%zimpl\nparam n := 3; {MODEL}; subto cap: y <= 1;"
    assert best(saved(*cells, "# note\n%zimpl drop cap\n%zimpl %solve", language="python")) == 6


@pytest.mark.parametrize(
    ("cell", "language"),
    [
        ("%%python\nopen('ran', 'w')", "zimpl"),
        ("var z;\n!touch ran", "zimpl"),
        ("%%writefile ran\n1", "zimpl"),
        ("%%time\n!touch ran", "zimpl"),
        ("%run ran.py", "zimpl"),
        ("open('ran', 'w')", "python"),
        ("!touch ran", "python"),
    ],
)
def test_code_is_refused_by_its_cell(cell, language, capsys):
    name = saved('%%zimpl\nvar y; do print "started";', cell, language=language)
    with pytest.raises(ZimplError, match="plan.ipynb, cell 3") as caught:
        Session().load(name)
    assert caught.value.number == Code.CELL_NOT_RUN
    assert not Path("ran").exists() and capsys.readouterr().out == ""


def test_an_export_that_the_notebook_reads_again_is_refused():
    Path("old.zpl").write_text("var y;")
    with pytest.raises(ZimplError, match="%export of old.zpl"):
        best(saved("var y <= 1;\n%export old.zpl", "%run old.zpl"))


def test_a_failure_names_its_cell_and_changes_nothing():
    (session := Session()).run("param kept := 1;")
    with pytest.raises(ZimplError, match="plan.ipynb, cell 3"):
        session.load(saved("param kept := 2;", MODEL))
    assert list(session) == ["kept"] and session["kept"] == 1
    session.load(saved("%reset\nvar y;"))
    assert list(session) == ["kept", "y"]


@pytest.mark.parametrize("text", ["", "[]", '{"cells": [3]}', '{"cells": []}', '{"cells": [{"c'])
def test_a_damaged_notebook(text):
    Path("plan.ipynb").write_text(text)
    with pytest.raises(ZimplError) as caught:
        best("plan.ipynb")
    assert caught.value.number == Code.BAD_NOTEBOOK


def test_a_notebook_that_runs_itself():
    with pytest.raises(ZimplError, match="runs itself"):
        best(saved("%run plan.ipynb"))


def test_the_check_reads_the_cells_and_the_files_that_they_run(tmp_path):
    Path("sub").mkdir()
    Path("sub/part.zpl").write_text("var z <= k;")
    cells = ["param n := 3;", "param n := 4;\n%run part.zpl -D k=2\n%solve", MODEL + " + z;"]
    assert run_command(tmp_path, "--check", saved(*cells, name="sub/a.ipynb")).status == 0
    finished = run_command(
        tmp_path, "--check", saved(*cells, "subto c: w <= 1;", name="sub/a.ipynb")
    )
    assert finished.status == 1 and "a.ipynb, cell 5 Line 1" in finished.errors
