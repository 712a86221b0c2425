"""What people do to cells, in real JupyterLab and Notebook. With cap the optimum is 40, else 56."""

import pytest
from playwright.sync_api import expect

from tests.jupyter.test_page import CAP, DATA, FARM, LAND

pytestmark = pytest.mark.browser
GREEN = '[style*="#43a047"], [style*="rgb(67, 160, 71)"]'


def opened(lab, *notebook):
    lab.open(*notebook)
    lab.do(0, "run-all-cells")


def is_green(output, objective):
    expect(output.locator(GREEN).filter(has_text="Status")).to_contain_text(f"inc = {objective}")
    expect(output).not_to_contain_text("differs from the page")


def names(output, words):
    expect(output).to_contain_text(words)
    expect(output).to_contain_text("Status: optimal")
    expect(output.locator(GREEN)).to_have_count(0)


def test_the_model_is_what_is_on_the_page(lab, tmp_path):
    opened(lab, tmp_path, FARM)
    is_green(lab.output(-1), 40)

    lab.write(3, " ")
    expect(lab.output(-1)).to_contain_text("out of date")
    is_green(lab.run_again(-1), 56)
    lab.write(3, CAP)
    is_green(lab.run_again(-1), 40)

    lab.do(3, "change-cell-to-markdown")
    is_green(lab.run_again(-1), 56)
    lab.page.locator(".jp-MarkdownCell .jp-InputPrompt").click()
    lab.command("notebook:change-cell-to-code")
    expect(lab.cell(3)).to_contain_text("cap")
    is_green(lab.run_again(-1), 40)

    lab.do(3, "cut-cell")
    lab.do(1, "paste-cell-below")
    expect(lab.cell(2)).to_contain_text("cap")
    is_green(lab.run_again(-1), 40)

    lab.do(2, "delete-cell")
    is_green(lab.run_again(-1), 56)
    lab.do(0, "undo-cell-action")
    expect(lab.cell(2)).to_contain_text("cap")
    is_green(lab.run_again(-1), 40)

    lab.do(2, "merge-cell-below", "run-cell")
    lab.write(2, LAND)
    expect(lab.run_again(2)).to_contain_text("Removed: cap")
    is_green(lab.run_again(-1), 56)

    lab.write(2, f"{LAND}\n{CAP}")
    lab.run_again(2)
    lab.cell(2).locator(".cm-line").last.click()
    lab.page.keyboard.press("Home")
    lab.page.keyboard.press("ControlOrMeta+Shift+Minus")
    expect(lab.cell(3).locator(".cm-content")).to_have_text(CAP)
    lab.run_again(2)
    is_green(lab.run_again(-1), 40)

    lab.write(0, DATA.replace("5", "7"))
    expect(lab.mark(0)).to_have_text("not run")
    names(lab.run_again(-1), "has not been run since it was edited: param gain")
    lab.write(0, DATA.replace("5", "1 / 0"))
    lab.run_again(0)
    expect(lab.mark(0)).to_have_text("failed")
    names(lab.run_again(-1), "failed: param gain")
    lab.write(0, DATA.replace("rye", "corn"))
    lab.run_again(0)
    expect(lab.mark(3)).to_have_text("broken")
    expect(lab.mark(0)).to_have_count(0)

    lab.page.evaluate("() => window.jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    lab.wait_for_kernel()
    solved = lab.run_again(-1)
    expect(solved).to_contain_text("No variable is declared")
    expect(solved).not_to_contain_text("optimal")
    assert lab.complaints == []


def test_outputs_stay_true_after_a_reload_and_a_restart(lab, tmp_path):
    derived = ["%plot --region", "%%report\ndo print inc;", 'gain["rye"] * 11']
    opened(lab, tmp_path, [*FARM, *derived, "%show gain"])
    lab.do(0, "docmanager:save")
    lab.page.reload()
    lab.wait_for_kernel()
    lab.write(0, DATA.replace("5", "7"))
    lab.run_again(0)
    for number in range(4, 8):
        expect(lab.output(number)).to_contain_text("out of date")
    expect(lab.output(8).get_by_role("row", name="rye")).to_contain_text("7")

    lab.do(0, "run-all-cells")
    is_green(lab.output(4), 44)
    lab.page.evaluate("() => window.jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    lab.wait_for_kernel()
    lab.write(3, CAP.replace("2", "3"))
    lab.run_again(0)
    expect(lab.cell(4)).to_contain_text("out of date")
    expect(lab.page.locator(".zimpl-out-of-date")).to_have_count(5)


def test_a_second_view_and_a_console_share_the_page(lab, tmp_path):
    opened(lab, tmp_path, FARM)
    lab.do(0, "docmanager:clone")
    expect(lab.page.locator(".jp-Notebook:visible")).to_have_count(2)
    lab.write(3, CAP.replace("2", "3"))
    expect(lab.page.locator(".zimpl-mark")).to_have_text(["not run"] * 2)
    lab.do(3, "create-console")
    prompt = lab.page.locator(".jp-CodeConsole-promptCell .cm-content")
    prompt.click()
    lab.wait_for_kernel()
    lab.page.keyboard.insert_text("%solve")
    lab.command("console:run-forced")
    names(lab.page.locator(".jp-CodeConsole-content"), "has not been run since it was edited")


def test_zimpl_cells_of_a_python_notebook_in_notebook_7(lab, tmp_path):
    cells = ["%load_ext zimpl_kernel", *(f"%%zimpl\n{text}" for text in FARM[:-1]), "%zimpl solve"]
    opened(lab, tmp_path, cells, "python3", "notebooks")
    is_green(lab.output(-1), 40)
    lab.write(4, f"%%zimpl\n{CAP.replace('2', '3')}")
    expect(lab.mark(4)).to_have_text("not run")
    names(lab.run_again(-1), "has not been run since it was edited: subto cap")
    lab.write(4, " ")
    is_green(lab.run_again(-1), 56)
