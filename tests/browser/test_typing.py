"""What helps while a person types, in real JupyterLab and Notebook."""

import pytest
from playwright.sync_api import expect

from tests.jupyter.test_page import FARM
from tests.session.sweep.models import SWITCHED

pytestmark = pytest.mark.browser


def errors(lab, number):
    return lab.cell(number).locator(".cm-lintRange-error")


def test_a_mark_appears_and_goes(lab, tmp_path):
    lab.open(tmp_path, FARM)
    page = lab.page
    lab.write(3, '# 🌾\nsubto cap: gian["rye"] * x["rye"] <= 2;')
    expect(errors(lab, 3)).to_have_text(["gian"])
    errors(lab, 3).hover()
    expect(page.locator(".cm-tooltip-lint")).to_contain_text("gian is not declared")
    page.locator(".cm-diagnosticAction", has_text="Write gain").click()
    expect(lab.cell(3)).to_contain_text('gain["rye"]')
    expect(errors(lab, 3)).to_have_count(0)

    lab.write(3, "subto bad: x[1] <= 1;\nsubto cap: forall <c> in C:")
    page.keyboard.press("Enter")
    page.keyboard.type("x[c] <=")
    expect(errors(lab, 3)).to_have_text(["x[1]"])
    expect(lab.cell(3).locator(".cm-line").last).to_have_js_property("textContent", "    x[c] <=")
    lab.select(4)
    expect(errors(lab, 3)).to_have_text(["x[1]", "<="])

    lab.write(2, "subto land: sum <c> in C")
    page.keyboard.press("F12")
    expect(lab.cell(0)).to_contain_class("jp-mod-active")
    page.wait_for_function("() => getSelection().toString() == 'C'")
    assert lab.complaints == []


def test_the_side_panel_lists_the_model_and_jumps(lab, tmp_path):
    lab.open(tmp_path, FARM)
    lab.run_again(0)
    lab.page.locator('.lm-TabBar-tab[data-id="zimpl-outline"]').click()
    rows = lab.page.locator(".zimpl-outline button")
    expect(rows.locator("span:first-child")).to_have_text(["C", "gain", "x", "inc", "land", "cap"])
    expect(rows.nth(1)).to_contain_text("2 values")
    expect(rows.last).to_contain_text("not run")
    rows.last.click()
    expect(lab.cell(3)).to_contain_class("jp-mod-active")


def test_typing_goes_on_during_a_solve(lab, tmp_path):
    lab.open(tmp_path, [SWITCHED.replace("hard := 0", "hard := 1") + "%solve", ""])
    lab.select(0)
    lab.command("notebook:run-cell")
    expect(lab.output(0)).to_contain_text("miss")
    lab.write(1, "subto c: ovre[1] <= 1;")
    expect(lab.cell(1)).to_contain_text("ovre[1]")
    expect(lab.cell(0).locator(".jp-InputPrompt")).to_contain_text("*")
    lab.command("notebook:interrupt-kernel")
    expect(errors(lab, 1)).to_have_text(["ovre"])


def test_names_from_python_in_notebook_7(lab, tmp_path):
    cells = ["%load_ext zimpl_kernel", 'zimpl["S"] = [1, 2]', "%%zimpl\nvar x[S]; var y[T];"]
    lab.open(tmp_path, cells, "python3", "notebooks")
    lab.run_again(0)
    lab.run_again(1)
    expect(errors(lab, 2)).to_have_text(["T"])
