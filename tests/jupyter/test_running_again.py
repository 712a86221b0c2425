"""What a notebook shows when cells are edited, run again and deleted."""

import pytest

from tests.jupyter.models import DATA, ENDLESS, FARM, MODEL

DOUBLE = "param double[<c> in Crop] := 2 * gain[c];"


def test_dependants_are_named_and_their_tables_updated(kernel):
    kernel.run("param apart := 1;")
    kernel.run(DATA, "data")
    later, shown = kernel.run(DOUBLE, "later"), kernel.run("double")
    again = kernel.run(DATA.replace("5", "7"), "data")
    assert again.lines[-1] == "Evaluated again: double"
    for earlier in later, shown:
        assert "rye 14" in earlier.lines and earlier.lines[-1].startswith("Updated by In[")


def test_an_unchanged_cell_updates_nothing(kernel):
    kernel.run(DATA, "data")
    kernel.run(f"{MODEL}%solve", "model")
    again = kernel.run(DATA.replace("param land", "%who\nparam land"), "data")
    assert again.lines[-1] == "param land = 8"
    assert all(message["msg_type"] != "update_display_data" for message in again.messages)


def test_retracting_breaks_and_declaring_mends(kernel):
    kernel.run("param a := 1; param b := 2;", "one")
    later = kernel.run("param c := b + 1; param d := c;", "two")
    broke = kernel.run("param a := 1;", "one")
    assert broke.lines[1:3] == ["Removed: b", "Broken: c, d"]
    assert broke.text.count("*** Error") == 1
    assert later.text.startswith("c is broken: b is not declared")
    assert "Error 1502" in kernel.fail("%solve") and "Error 1502" in kernel.fail("%export lp")
    assert "b is not declared" in kernel.fail("c")
    assert "c parameter broken: b is not declared" in kernel.run("%who").lines[3]
    assert kernel.run("param e := 1;").lines[-1] == "Still broken: c, d"
    assert kernel.run("param b := 5;", "one").lines[-1] == "Fixed: c, d"
    assert later.lines[:2] == ["param c = 6", "param d = 6"]


@pytest.mark.parametrize("code", ["%who", "", "%%python\npass", "!echo"])
def test_deleting_a_cell_brings_back_what_it_replaced(kernel, code):
    kernel.run("param a := 1;", "one")
    assert kernel.run("param a := 2;", "two").lines[-1].startswith("Replaced: a from In[")
    shown = kernel.run("%show a")
    assert shown.lines[0] == "param a = 2"
    assert "Restored: a" in kernel.run(code, "three", deleted=["two"]).lines
    assert shown.lines[0] == "param a = 1"


@pytest.mark.parametrize("code", ["# gone", "", "%%python\npass", "%who", "%pwd"])
def test_a_cell_that_declares_nothing_any_more_retracts(kernel, code):
    kernel.run("param a := 1;", "one")
    shown = kernel.run("%show a")
    assert "Removed: a" in kernel.run(code, "one").lines
    assert shown.lines[0] == "a is no longer declared"


def test_a_cell_that_is_cut_and_pasted_keeps_its_declarations(kernel):
    kernel.run("param a := 1;", "one")
    assert kernel.run("param a := 1;", "one", deleted=["one"]).text == "param a = 1"


@pytest.mark.parametrize("magic", ["%%time", "%%capture", "%%python\n%%time\n%%zimpl"])
def test_a_cell_that_fails_under_time_keeps_its_declarations(kernel, magic):
    kernel.run(f"{magic}\nparam a := 1;", "one")
    assert kernel.fail(f"{magic}\nparam a := 1 / 0;", "one").count("*** Error") == 1
    assert kernel.run("a").value == "1"


def test_a_line_that_fails_under_time_ends_the_cell(kernel):
    kernel.fail("%time %show missing\nparam a := 1;")
    assert "a" in kernel.fail("a")


def test_a_new_objective_is_said_to_replace_the_old(kernel):
    kernel.run("var x; minimize low: x;")
    kernel.run("", "goal")
    first = kernel.run("%show low")
    assert kernel.run("maximize high: -x;", "goal").lines[-1].startswith("Replaced: low from In[")
    assert "low is replaced by the objective high" in first.lines


def test_a_solution_is_marked_while_it_is_out_of_date(kernel):
    kernel.run(FARM)
    kernel.run("", "more")
    solved = kernel.run("%solve")
    assert "out of date" not in kernel.run("param apart := 1;", "more").text + solved.text
    capped = kernel.run('subto cap: sow["rye"] <= 1;', "more")
    assert "The solution is out of date" in capped.text
    assert "This is out of date" in solved.text and "income = 34" in solved.text
    assert "has changed since it was solved" in kernel.fail('sow["rye"]')
    assert "sow has no value" in kernel.run("sow").text
    kernel.run("", "more")
    assert "out of date" not in solved.text


def test_a_cell_that_solves_again_does_not_call_its_solution_old(kernel):
    kernel.run(f"{FARM}%solve")
    ran = kernel.run("param land := 6;\n%solve")
    assert "out of date" not in ran.text and "Objective: income = 28" in ran.lines


def test_python_updates_tables_and_solutions_once(kernel):
    kernel.run(FARM)
    kernel.run("%%python\npass", "loop")
    farm = kernel.run("%show gain\n%solve")
    loop = "%%python\nfor k in range(20): zimpl['gain'] = {'oats': k, 'rye': 1}"
    ran = kernel.run(loop, "loop")
    assert "oats 19" in farm.lines and "This is out of date" in farm.text
    assert "Evaluated again: income" in ran.lines and "The solution is out of date" in ran.text
    assert len(ran.messages) < 10


def test_a_file_that_changes_is_read_again(kernel):
    kernel.run("%%writefile list.txt\n1\n2", "file")
    shown = kernel.run('set A := {read "list.txt" as "<1n>"};')
    assert kernel.run("%%writefile list.txt\n1\n2\n3", "file").text == "Evaluated again: A"
    assert shown.lines[0] == "set A: 3 members"


@pytest.mark.parametrize("ids", [True, False])
def test_cells_further_down_may_change_the_model_on_purpose(kernel, ids):
    cells = [
        "%%writefile land.txt\n8", FARM, 'param land := read "land.txt" as "1n";', "%show gain",
        "%solve", "%%report\ndo print land;", "land + 1", "%%writefile land.txt\n6", "%solve",
        'subto cap: sow["rye"] <= 1;', "%drop cap", "%reset\nparam land := 9;",
    ]  # fmt: skip
    ran = [kernel.run(text, f"cell {k}" if ids else None) for k, text in enumerate(cells)]
    assert "income = 34" in ran[4].text and "income = 28" in ran[8].text
    assert "out of date" not in "".join(one.text for one in ran)
    kinds = {message["msg_type"] for one in ran for message in one.messages}
    assert "update_display_data" not in kinds


DERIVED = [
    "%solve", "%solve\n%sensitivity", "%explain", "%sweep land=4,8", "%plot --region", "%plot gain",
    "%plot --matrix", "%solve\n%plot sow", 'gain["rye"] + 1', "%export lp", "%who", "gain?",
    'do print gain["rye"];', "%interact land=0..9", "%show big --all", '%time gain["rye"] + 1',
]  # fmt: skip
FROM_A_SOLUTION = ['%%report\ndo print sow["rye"];', 'sow["rye"]', "sow", "income", "%show sow"]


@pytest.mark.parametrize("code", DERIVED + FROM_A_SOLUTION)
def test_an_output_is_marked_for_as_long_as_a_cell_above_differs(kernel, code):
    kernel.run(DATA, "data")
    kernel.run(f'{MODEL}param big[<i> in {{1..300}}] := i * gain["rye"];\n%solve', "model")
    shown = kernel.run(code, "shown")
    before = shown.text
    kernel.run(DATA + "# the same", "data")
    assert shown.text == before
    kernel.run(DATA.replace("5", "7"), "data")
    assert "is out of date" in shown.text and "#43a047" not in shown.html
    kernel.run(DATA, "data")
    assert shown.text == before


def test_an_output_that_does_not_use_what_changed_stays(kernel):
    kernel.run(DATA, "data")
    shown = kernel.run("%plot gain\n%show gain\ndo print card(Crop);\ncard(Crop)", "shown")
    kernel.run(DATA.replace("8", "6"), "data")
    assert "out of date" not in shown.text and "Updated" not in shown.text


def test_mathematics_follows_the_model(kernel):
    kernel.run("var x; subto c: x <= 11;", "model")
    shown = kernel.run("%math")
    kernel.run("var x; subto c: x <= 77;", "model")
    assert "77" in shown.outputs[0]["data"]["text/latex"] and "11" not in shown.text


def test_a_table_is_not_refreshed_with_values_from_further_down(kernel):
    kernel.run("param a := 1; param b := 1;", "top")
    shown = kernel.run("param c := a + b;", "sum")
    kernel.run("param b := 100;", "lower")
    kernel.run("", "top")
    kernel.run("param a := 2;", "top")
    assert "out of date" in shown.text and "param c = 2" in shown.text


def test_a_file_that_changes_from_outside_marks_what_read_it(kernel, tmp_path):
    (tmp_path / "n.txt").write_text("3")
    solved = kernel.run('param n := read "n.txt" as "1n"; var x <= n; maximize o: x;\n%solve')
    (tmp_path / "n.txt").write_text("4")
    kernel.run("%who")
    assert "param n = 4" in solved.lines and "This is out of date" in solved.text


@pytest.mark.parametrize(
    "mistake", ["param land := 1 / 0;", "parm land := 6;", 'param land := "6;']
)
def test_a_failed_run_is_named_wherever_cells_have_ids(kernel, mistake):
    kernel.run(FARM)
    kernel.run("param land := 7;", "land")
    kernel.fail("lnad + 1", "scratch")
    assert "#43a047" in kernel.run("%solve", "solve").html
    kernel.fail(mistake, "land")
    solved = kernel.run("%solve", "solve")
    assert solved.text.count("failed") == 1 and f"failed: {mistake}" in solved.text
    assert "#43a047" not in solved.html and "income = 31" in solved.text
    assert "failed" not in kernel.run("%solve", "solve", deleted=["land"]).text


def test_a_model_without_variables_is_not_called_optimal(kernel):
    said = kernel.run("param a := 1;\n%solve").text
    assert "No variable is declared" in said and "cells above" in said and "optimal" not in said
    assert kernel.run("%%python\nzimpl.solve().status").value == "'optimal'"


def test_a_second_model_that_breaks_the_first_is_offered_a_reset_once(kernel):
    kernel.run(FARM, "first")
    second = kernel.run("set Crop := {1, 2};", "second")
    assert second.text.count("%reset") == 1 and "Broken: " in second.text
    more = kernel.run('param land := "a"; param gain[Crop] := <1> 1;', "more")
    assert more.lines[-1].startswith("Still broken") and "%reset" not in more.text
    assert "%reset" not in kernel.run(f"%reset\n{FARM}", "first").text


def test_an_interrupt_while_a_deleted_cell_is_retracted_stops_the_cell(kernel):
    slow = ENDLESS.replace("99999", "n")
    kernel.run("param n := 99999;", "large")
    kernel.run("param n := 2;", "small")
    kernel.run(slow)
    error = kernel.fail("param more := 1;", "next", deleted=["small"], interrupt_at="<progress")
    assert "Error 1604" in error
    assert kernel.run("param n := 3;", "large").lines[-1] == "Evaluated again: slow"
    assert (
        kernel.run("%%python\n{name: zimpl[name] for name in zimpl}").value
        == "{'n': 3, 'slow': 29}"
    )
