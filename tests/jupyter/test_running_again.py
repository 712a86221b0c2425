"""What a notebook shows when cells are edited, run again and deleted."""

import pytest

from tests.jupyter.models import DATA, ENDLESS, FARM, MODEL

DOUBLE = "param double[<c> in Crop] := 2 * gain[c];"


@pytest.mark.parametrize("cell", ["data", None])
def test_dependants_are_named_and_their_tables_updated(kernel, cell):
    kernel.run("param apart := 1;")
    kernel.run(DATA, cell)
    later, shown = kernel.run(DOUBLE, "later"), kernel.run("double")
    again = kernel.run(DATA.replace("5", "7"), cell)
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
    first = kernel.run("param a := 1;", "one")
    assert kernel.run("param a := 2;", "two").lines[-1].startswith("Replaced: a from In[")
    assert first.lines[0] == "param a = 2"
    assert "Restored: a" in kernel.run(code, "three", deleted=["two"]).lines
    assert first.lines[0] == "param a = 1"


@pytest.mark.parametrize("code", ["# gone", "", "%%python\npass", "%who", "%pwd"])
def test_a_cell_that_declares_nothing_any_more_retracts(kernel, code):
    kernel.run("param a := 1;", "one")
    shown = kernel.run("%show a")
    assert "Removed: a" in kernel.run(code, "one").lines
    assert shown.lines[0] == "a is no longer declared"


def test_a_cell_that_is_cut_and_pasted_keeps_its_declarations(kernel):
    kernel.run("param a := 1;", "one")
    assert kernel.run("param a := 1;", "one", deleted=["one"]).text == "param a = 1"


def test_a_cell_that_fails_under_time_keeps_its_declarations(kernel):
    kernel.run("%%time\nparam a := 1;", "one")
    kernel.fail("%%time\nparam a := 1 / 0;", "one")
    assert kernel.run("a").value == "1"


def test_a_new_objective_is_said_to_replace_the_old(kernel):
    first = kernel.run("var x; minimize low: x;")
    assert kernel.run("maximize high: -x;").lines[-1].startswith("Replaced: low from In[")
    assert "low is replaced by the objective high" in first.lines


def test_a_solution_is_marked_while_it_is_out_of_date(kernel):
    solved = kernel.run(f"{FARM}%solve")
    assert "out of date" not in kernel.run("param apart := 1;").text + solved.text
    assert "The solution is out of date" in kernel.run('subto cap: sow["rye"] <= 1;').text
    assert "This is out of date" in solved.text and "income = 34" in solved.text
    assert "has changed since it was solved" in kernel.fail('sow["rye"]')
    assert "sow has no value" in kernel.run("sow").text
    kernel.run("%drop cap")
    assert "out of date" not in solved.text


def test_a_cell_that_solves_again_does_not_call_its_solution_old(kernel):
    kernel.run(f"{FARM}%solve")
    ran = kernel.run("param land := 6;\n%solve")
    assert "out of date" not in ran.text and "Objective: income = 28" in ran.lines


def test_python_updates_tables_and_solutions_once(kernel):
    farm = kernel.run(f"{FARM}%solve")
    ran = kernel.run("%%python\nfor k in range(20): zimpl['gain'] = {'oats': k, 'rye': 1}")
    assert "oats 19" in farm.lines and "This is out of date" in farm.text
    assert "Evaluated again: income" in ran.lines and "The solution is out of date" in ran.text
    assert len(ran.messages) < 10


def test_a_file_that_changes_is_read_again(kernel):
    kernel.run("%%writefile list.txt\n1\n2")
    shown = kernel.run('set A := {read "list.txt" as "<1n>"};')
    assert kernel.run("%%writefile list.txt\n1\n2\n3").text == "Evaluated again: A"
    assert shown.lines[0] == "set A: 3 members"


def test_after_a_reset_old_outputs_stay_as_a_record(kernel):
    old = kernel.run(f"{FARM}%solve")
    kernel.run("%reset\nparam land := 9;")
    assert "param land = 8" in old.lines and "Forgotten by %reset" in old.text
    assert "This is out of date" in old.text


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
