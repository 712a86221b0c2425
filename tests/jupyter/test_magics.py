import json
import re
from urllib.parse import unquote

import highspy
import pytest

from tests.jupyter.models import DATA, FARM, HARD, MODEL

WIDGET = "application/vnd.jupyter.widget-view+json"


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_solve_shows_the_status_the_objective_and_the_variables(kernel, solver):
    kernel.run(FARM)
    ran = kernel.run(f"%solve --solver {solver} --log")
    assert ran.lines[:2] == ["Status: optimal", "Objective: income = 34"]
    assert ran.lines[-3:] == ["Crop value", "oats 3", "rye 5"]
    assert ran.stream("stdout")


def test_names_stand_for_their_solved_values(kernel):
    kernel.run(f"{FARM}var spare >= 1/3 <= 1/3;\n%solve")
    assert kernel.run("income").value == "34"
    assert kernel.run("spare").value == kernel.run("spare + 0").value == "0.3333333333"
    assert kernel.run("sum <c> in Crop: sow[c]").value == "8"
    assert kernel.run("sow").lines[-1] == kernel.run("%show sow").lines[-1] == "rye 5"
    assert kernel.run("field").lines[-2:] == ["activity slack dual", "field 8 0 3"]


def test_solve_passes_on_its_options(kernel):
    kernel.run("var x integer; maximize most: x; subto cap: 2 * x <= 5;")
    assert "Objective: most = 2.5" in kernel.run("%solve --relax --gap 0.1").lines
    assert "x 2 1 0" in kernel.run("%solve --solutions 3").lines


@pytest.mark.parametrize(
    ("row", "status", "cause"),
    [("x <= -1", "infeasible", "c: x <= -1"), ("x >= 1", "unbounded", "x increases")],
)
def test_a_solve_without_an_answer_points_to_explain(kernel, row, status, cause):
    ran = kernel.run(f"var x; maximize most: x; subto c: {row};\n%solve")
    assert f"Status: {status}\n%explain says why." in ran.text and "<table" not in ran.html
    assert cause in kernel.run("%explain").text


def test_a_long_solve_shows_a_widget_and_an_interrupt_keeps_the_best(kernel):
    kernel.run(HARD)
    ran = kernel.attempt("%solve\nparam after := 1;", interrupt_at=WIDGET)
    assert ran.reply["status"] == "error" and "The best solution so far is kept" in ran.error
    assert re.match(r"After \d+ s: incumbent \d+, bound .*, gap ", ran.text)
    assert "Status: interrupted" in ran.lines and "<svg" in ran.html
    assert all(WIDGET not in output.get("data", {}) for output in ran.outputs)
    assert float(kernel.run("miss").value) > 0
    assert "not declared" in kernel.fail("after")


def test_sensitivity(kernel):
    kernel.run(FARM)
    for line in "%sensitivity", "%sensitivity --all":
        lines = kernel.run(line).lines
        assert 'sow["rye"] 5 2 5 ∞ 2' in lines and "field 8 3 8 2 3" in lines


def test_a_report_prints_and_checks(kernel):
    kernel.run(FARM)
    assert "Run %solve first" in kernel.fail("%%report\ndo print 1;")
    ran = kernel.run('%solve\n%%report\ndo print sow["oats"];\nsow["rye"]')
    assert (ran.stream("stdout"), ran.value) == ("3\n", "5")
    assert "Error 900" in kernel.fail('%%report\ndo check sow["oats"] == 4;')


@pytest.mark.parametrize(
    ("line", "name", "shown"),
    [
        ("lp", "model.lp", "Maximize"),
        ('mps "my <farm>.mps"', "my <farm>.mps", "ROWS"),
        ("MPS --fixed", "model.mps", "ROWS"),
        ("farm.lp", "farm.lp", "Maximize"),
    ],
)
def test_an_export_is_linked_and_read_back_by_highs(kernel, tmp_path, line, name, shown):
    if "<" in name and tmp_path.drive:
        pytest.skip("Windows has no such file names")
    kernel.run(DATA)
    ran = kernel.run(f"%%export {line}\n{MODEL}")
    link = unquote(re.search(r'href="([^"]*)"', ran.html)[1])
    assert (kernel.folder / link).samefile(tmp_path / name) and "<farm>" not in ran.html
    assert shown in ran.lines
    highs = highspy.Highs()
    highs.readModel(str(tmp_path / name))
    highs.run()
    assert abs(highs.getObjectiveValue()) == 34
    assert ("negated" in ran.text) == (highs.getObjectiveValue() < 0)


def test_the_solution_and_the_source_are_exported(kernel, tmp_path):
    ran = kernel.run(f"{FARM}%export zpl\n%solve\n%export csv\n%export xlsx")
    assert (tmp_path / "model.zpl").read_text() == FARM
    assert "variable,sow,rye,5.0,2.0,,," in ran.lines
    assert ran.lines[-1].startswith("Wrote model.xlsx")


def test_a_wrong_format_is_refused_before_the_statements_run(kernel):
    assert "Did you mean mps?" in kernel.fail("%%export mpss\nvar x;")
    assert kernel.run("%who").text == "Nothing is declared yet."


def test_run_takes_files_as_one_cell(kernel, tmp_path):
    (tmp_path / "my data.zpl").write_text(DATA)
    (tmp_path / "plan.zpl").write_text(MODEL)
    ran = kernel.run('%run "my data.zpl" plan -D land=6\n%solve', "cell")
    assert "param land = 6" in ran.lines and "Objective: income = 28" in ran.lines
    (tmp_path / "plan.zpl").write_text("\nvar 1;")
    assert "File: plan.zpl Line 2" in kernel.fail('%run "my data.zpl" plan', "cell")
    assert kernel.run("income").value == "28"


def test_run_leaves_python_files_to_ipython(kernel, tmp_path):
    (tmp_path / "helper.py").write_text("print(6 * 7)")
    assert kernel.run("%run helper.py").stream("stdout") == "42\n"


def test_show_who_and_drop(kernel):
    kernel.run(f"{FARM}subto least: forall <c> in Crop: sow[c] >= 1;")
    assert kernel.run("%show land, least").lines == [
        "param land = 8",
        "subto least: 2 rows, 2 non-zeros",
        'least["oats"]: sow["oats"] >= 1',
        'least["rye"]: sow["rye"] >= 1',
    ]
    assert kernel.run("%drop least field").text == "Removed: field, least"
    listed = [line.rsplit(" ", 1)[0] for line in kernel.run("%who").lines[2:]]
    assert listed[-2:] == ["sow variable 2 variables ok", "income objective 2 terms ok"]


def test_show_all_gives_every_row_or_pages(kernel):
    kernel.run("set A := {1..100}; set B := {1..1000000}; var x[B]; var y[A];")
    kernel.run("subto c: forall <i> in B: x[i] <= i;")
    assert kernel.run("%show A --all").lines[2:] == [str(k) for k in range(1, 101)]
    for name in "B", "x", "c":
        ran = kernel.run(f"%show {name} --all")
        assert "of 1,000,000" in ran.text and WIDGET in ran.outputs[-1]["data"]
        assert len(json.dumps(ran.outputs)) < 50_000
    kernel.run("%drop c x\nminimize least: sum <i> in A: y[i];\n%solve")
    assert kernel.run("%show y").lines == ["y: 100 variables; 100 zeros not shown"]
    assert len(kernel.run("%show y --all").lines) == 102


def test_math_is_typeset_or_given_as_source(kernel):
    kernel.run(FARM)
    (typeset,) = kernel.run("%math field").outputs
    assert typeset["data"]["text/latex"].startswith("$$\\begin{aligned}")
    source = kernel.run("%math field --source").text
    assert typeset["data"]["text/plain"] in source and "maximize" not in source


def test_limits_are_shown_and_changed(kernel):
    assert "recursion 10,000 function calls inside each other" in kernel.run("%limit").lines
    kernel.run("%limit digits=10")
    error = kernel.attempt("param large := 7^1000;").error
    assert kernel.run("%limit digits=1e6").lines[1].startswith("digits 1,000,000")
    assert "Error 1100" in error


@pytest.mark.parametrize(
    ("cell", "number", "words"),
    [
        ("%slove", 1600, "Did you mean %solve"),
        ("%%writefle a\nb", 1600, "Did you mean %%writefile"),
        ("% a note", 1600, "A comment starts with #"),
        ("%%solve", 1600, "Write %solve"),
        ("%solve --gapp 1", 1601, "Did you mean --gap?"),
        ("%solve --gap soon", 1601, "soon"),
        ("%solve --t 0", 1400, "the time limit"),
        ("%solve --option presolv=off", 1400, "Did you mean presolve"),
        ("%solve --solver glpk", 1400, "highs, scip"),
        ("%export", 1601, "FORMAT"),
        ("%export lp nowhere/a.lp", 104, "no folder"),
        ("%show lnad", 133, "Did you mean land?"),
        ("%show gain[1]", 142, "is a string"),
        ("%plot gain[oats]", 133, 'write "oats"'),
        ("%show land+1", 133, "last line"),
        ("%drop nothing", 133, "nothing is not declared"),
        ("%limit digits", 1601, "NAME=VALUE"),
        ("%run nothing.zpl", 1200, "nothing.zpl"),
        ("%load nothing.zpl", 1603, "nothing.zpl"),
        ("%%writefile", 1603, "%%writefile failed"),
    ],
)
def test_a_wrong_magic_teaches(kernel, cell, number, words):
    error = kernel.fail(f"{DATA}{cell}")
    assert error.startswith(f"*** Error {number}:") and " Line 4\n" in error and words in error


def test_ipythons_magics_run_among_statements(kernel, tmp_path):
    (tmp_path / "inner").mkdir()
    kernel.run("%cd inner\n%%writefile plan.zpl\nparam a := {1};\n%who")
    assert (tmp_path / "inner" / "plan.zpl").read_text() == "param a := {1};\n%who\n"
    assert kernel.run("%load plan.zpl").reply["payload"][0]["text"].endswith("{1};\n%who\n")
    ran = kernel.run("do print 1;\n!echo 2\n%time do print 3;\n%%time\nparam b := 4;\nb + 1")
    assert ran.stream("stdout").split()[:3] == ["1", "2", "3"] and ran.value == "5"
    assert "param b := 4;" in kernel.run("%history -l 1").stream("stdout")
    kernel.run("param b := 6;")
    assert kernel.run("%rerun").stream("stdout").count("6") == 1
    assert not kernel.run("%%capture\nparam b := 7;").text.startswith("param b = 7")
    assert kernel.run("b").value == "7"
