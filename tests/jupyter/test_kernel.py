"""The protocol, cells and errors, in a real kernel."""

import json
import re

import jupyter_kernel_test
import nbclient
import nbformat
import pytest

from tests.jupyter.client import Client
from tests.jupyter.models import DATA, ENDLESS, FARM


class TestProtocol(jupyter_kernel_test.KernelTests):
    kernel_name = language_name = "zimpl"
    file_extension = ".zpl"
    code_hello_world = 'do print "hello, world";'
    code_stderr = "param twice := 1; param twice := 2;"
    completion_samples = [{"text": "maximi", "matches": {"maximize"}}]
    complete_code_samples = [
        "var x;", "1 + 2", "%solve", "var x;\n%who", "!ls", "", "var x\n", "%%python\n1\n", "x?",
    ]  # fmt: skip
    incomplete_code_samples = [
        "var x", "set A := {1,\n2", "1 +", "%who\nsubto c:", "%%python", "%%report\ndo print 1;",
    ]  # fmt: skip
    code_page_something = "%cd?"
    code_generate_error = "param zero := 1 / 0;"
    code_execute_result = [
        {"code": "6 * 7", "result": "42"},
        {"code": "card({1..5})", "result": "5"},
    ]
    code_display_data = [{"code": "set A := {1, 2};", "mime": "text/html"}]
    code_history_pattern = "6 * ?"
    supported_history_operations = ("tail", "search")
    code_inspect_sample = "forall"
    code_clear_output = "%%python\nfrom IPython.display import clear_output; clear_output()"


def test_the_kernel_offers_zimpl_and_no_debugger_or_subshells(kernel):
    info = kernel.ask("kernel_info")
    assert info["supported_features"] == []
    assert info["language_info"]["mimetype"] == "text/x-zimpl"
    assert info["language_info"]["codemirror_mode"] == info["language_info"]["pygments_lexer"]


def test_a_start_is_light_and_ignores_modules_beside_the_notebook(tmp_path):
    (tmp_path / "argparse.py").write_text("raise SystemExit")
    startup = tmp_path / ".ipython" / "profile_default" / "startup"
    startup.mkdir(parents=True)
    (startup / "look.py").write_text("import sys; early = {'numpy', 'debugpy'} & set(sys.modules)")
    client = Client("zimpl", tmp_path)
    try:
        assert client.run("%%python\nearly").value == "set()"
    finally:
        client.close()


def test_a_cell_shows_what_it_declares(kernel):
    assert kernel.run(FARM.rstrip(";\n")).lines == [
        "set Crop, param gain: 2 members", "Crop gain", "oats 3", "rye 5",
        "param land = 8",
        "var sow: 2 real variables, from 0 to 5",
        'maximize income: 3 * sow["oats"] + 5 * sow["rye"]',
        'subto field: sow["oats"] + sow["rye"] <= 8',
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("land", "8"),
        ('gain["rye"] / 4;', "1.25"),
        ("2^200", str(2**200)),
        ('"a" + "b"', '"ab"'),
        ("land > 3", "true"),
        ('<1, "a">', '<1, "a">'),
        ("{<c> in Crop with gain[c] > 4}", "set: 1 member\nCrop\n rye"),
    ],
)
def test_a_last_line_gives_its_value(kernel, line, value):
    assert kernel.run(DATA + line).value == value


def test_text_is_normalised(kernel):
    kernel.run('set A := {"e\u0301"};\r\n%who\r\n')
    assert kernel.run('<"\u00e9"> in A').value == "true"


def test_hundreds_of_declarations_give_one_line(kernel):
    flat = "".join(f"var x{k};\n" for k in range(500))
    ran = kernel.run(f"param p := 1;\n{flat}subto c: x1 + x2 <= 1;")
    assert ran.text.startswith("Declared 1 parameter, 500 variables, 1 constraint.")
    assert len(ran.outputs) == 1
    assert "x8} \\ge 0" in kernel.run("%math x8").text
    assert kernel.run("var x7 <= 2;").lines[0] == "var x7: real, from 0 to 2"
    assert kernel.run("%drop x9").text == "Removed: x9"


def test_a_million_rows_stay_small(kernel):
    ran = kernel.run("set I := {1..1000000}; param p[<i> in I] := i / 7; var x[I];\n%show x\n%who")
    assert "set I, param p: 1,000,000 members" in ran.lines
    assert len(json.dumps(ran.outputs)) < 50_000


def test_very_long_strings_stay_small(kernel):
    ran = kernel.run("".join(f'param s{k} := "{"x" * 20_000}";' for k in range(50)))
    assert len(ran.lines) == 50 and len(json.dumps(ran.outputs)) < 50_000


def test_prints_and_warnings_go_to_their_streams(kernel):
    ran = kernel.run('param a := 1; param a := 2; do print "a is ", a;')
    assert ran.stream("stdout") == "a is 1\n"
    assert ran.stream("stderr").startswith("--- Warning 252")


@pytest.mark.parametrize("head", ["%who", "%%time", "%%export lp", "%%zimpl"])
def test_line_numbers_are_the_cells(kernel, head):
    error = kernel.fail(f"\n{head}\nvar x;\nparam bad := 1 / 0;")
    assert " Line 4\n  4 | param bad" in error


@pytest.mark.parametrize("ending", ["param b := 1 / 0;", "do check a == 1;", "a + nothing"])
def test_a_failed_cell_changes_nothing(kernel, ending):
    first = kernel.run("param a := 1;", "one")
    kernel.fail(f"param a := 2;\n{ending}", "two")
    assert kernel.run("a").value == "1"
    assert first.text == "param a = 1"


def test_a_failed_cell_keeps_what_came_before_its_last_magic(kernel):
    kernel.fail("param a := 1;\n%who\nparam b := 2; param c := 1 / 0;")
    assert kernel.run("%%python\nlist(zimpl)").value == "['a']"


def test_a_fault_of_ours_says_so_and_leaves_the_session_usable(kernel):
    kernel.run("%%python\nfrom zimpl_kernel.display import declarations as d; echo = d.echo")
    kernel.run("%%python\nd.echo = None")
    error = kernel.fail("param a := 1;")
    kernel.run("%%python\nd.echo = echo")
    assert "Error 1999" in error
    assert kernel.run("%who").text == "Nothing is declared yet."


def test_long_work_shows_a_bar_and_can_be_interrupted(kernel):
    kernel.run("param slow := 1;", "cell")
    ran = kernel.attempt(f"param other := 1; {ENDLESS}", "cell", interrupt_at="<progress")
    assert (ran.reply["status"], ran.reply["ename"]) == ("error", "KeyboardInterrupt")
    assert ran.error.startswith("*** Error 1604: interrupted")
    bars = [m["content"]["data"] for m in ran.messages if m["msg_type"] == "display_data"]
    assert bars[0]["text/plain"].startswith("slow") and "<progress" not in ran.html
    assert kernel.run("%%python\n{name: zimpl[name] for name in zimpl}").value == "{'slow': 1}"


def test_python_cells_are_pythons_own(kernel):
    kernel.run(DATA)
    assert (
        kernel.run("%%python\nimport asyncio\nawait asyncio.sleep(0)\nzimpl['land']").value == "8"
    )
    assert kernel.run("%%python\n%time int(zimpl['gain'].sum())").value == "8"
    assert kernel.run("%%time\n%%python\nlen([1])").value == "1"
    failed = kernel.attempt("# note\n%%python\n1 / 0")
    assert failed.reply["ename"] == "ZeroDivisionError"
    assert re.search(r"line 3|----> 3", failed.error)
    assert "Error 1602" in kernel.fail("var x;\n%%python\n1")


def test_each_language_completes_and_explains_its_own(kernel, tmp_path):
    (tmp_path / "folder").mkdir()
    kernel.run(DATA)
    assert kernel.completed("do print gai") == ["do print gain"]
    assert kernel.completed("%%python\nzimpl.sol") == ["%%python\nzimpl.solve"]
    assert kernel.completed("var x;\n%cd fol") == ["var x;\n%cd folder/"]
    assert {"%solve", "%save"} <= set(kernel.completed("%s"))
    assert "2 values" in kernel.ask("inspect", "gain")["data"]["text/plain"]
    assert "Solve with" in kernel.ask("inspect", "%%python\nzimpl.solve")["data"]["text/plain"]
    assert not kernel.ask("inspect", "nothing")["found"]
    assert "2 values" in kernel.run("gain?").text
    assert "Did you mean gain?" in kernel.fail("gian?")


def test_nbclient_sees_a_failed_check_as_an_error_output(tmp_path):
    cells = [f"{FARM}%solve", "param land := 7;\n%solve", '%%report\ndo check sow["rye"] == 4;']
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    resources = {"metadata": {"path": str(tmp_path)}}
    nbclient.NotebookClient(
        notebook, kernel_name="zimpl", allow_errors=True, resources=resources
    ).execute()
    nbformat.validate(notebook)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    errors = [output for output in outputs if output.output_type == "error"]
    assert errors == notebook.cells[-1].outputs
    assert errors[0].evalue.startswith("*** Error 900")
    assert "out of date" not in str(notebook)


def test_gathered_statements_are_edited_and_typeset_one_by_one(kernel):
    block = "param a{0} := {0}; var v{0}[{{ 1 .. 2 }}] <= 9; subto c{0}: v{0}[1] >= a{0} / 10;\n"
    text = "".join(map(block.format, range(70))) + "maximize o: v3[2];"
    kernel.run(text, "model")
    assert "frac" in kernel.run("%math c5").text
    kernel.run("%solve")
    assert "v3[2]" in kernel.run(text.replace("<= 9", "<= 8"), "model").text  # the plan's bound
    assert "Replaced: a7 from" in kernel.run("param a7 := 99;").text
    assert "c7" in kernel.run("%explain").text
