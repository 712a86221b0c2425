import pytest
from playwright.sync_api import expect

from tests.jupyter.models import DATA, MODEL

pytestmark = pytest.mark.browser


def colour_of(cell, word):
    token = cell.locator(".cm-line span").get_by_text(word, exact=True).first
    return token.evaluate("token => getComputedStyle(token).color")


def test_from_the_launcher_to_an_exported_file(lab):
    page = lab.page
    lab.new_notebook("ZIMPL")
    expect(lab.run(0, DATA).locator("table")).to_have_count(1)
    assert len({colour_of(lab.cell(0), word) for word in ("param", '"rye"', "8")}) == 3

    lab.write(1, "lan")
    page.keyboard.press("Tab")
    page.locator('.jp-Completer-item[data-value="land"]').click()
    expect(lab.cell(1).locator(".cm-content")).to_have_text("land")

    double = lab.run(1, "param double[<c> in Crop] := 2 * gain[c];")
    solved = lab.run(2, f"{MODEL}%solve")
    expect(solved).to_contain_text("Objective: income = 34")

    expect(lab.run(0, DATA.replace("5", "7"))).to_contain_text("Evaluated again: double, income")
    expect(double.get_by_role("row", name="rye")).to_contain_text("14")
    expect(solved).to_contain_text("This is out of date")

    sliders = lab.run(3, "%interact land=0..10")
    sliders.locator(".noUi-handle").press("ArrowLeft")
    expect(sliders.locator(".jupyter-widgets").first).to_contain_text("41")

    odd = lab.run(4, 'set Odd := {"$a$ <i>b</i> \\(c\\)"};\n%math field')
    expect(odd.locator("mjx-container")).to_have_count(1)
    expect(odd.locator("td")).to_have_text("$a$ <i>b</i> \\(c\\)")

    lab.cell(4).locator(".jp-InputPrompt").click()
    lab.command("notebook:delete-cell")
    exported = lab.run(4, '%export lp "my farm.lp"')
    expect(exported).to_contain_text("Removed: Odd")
    exported.get_by_role("link", name="my farm.lp").click()
    expect(page.locator(".jp-FileEditor")).to_contain_text("Maximize")
    assert lab.complaints == []
