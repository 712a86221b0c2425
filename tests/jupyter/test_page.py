"""With the extension, the model is what is on the page."""

import re

import pytest

from tests.jupyter.client import Client
from tests.jupyter.page import GREEN, Cell, Page

DATA = 'set C := { "oats", "rye" }; param gain[C] := <"oats"> 3, <"rye"> 5;'
MODEL = "var x[C] <= 10; maximize inc: sum <c> in C: gain[c] * x[c];"
LAND, CAP = "subto land: sum <c> in C: x[c] <= 12;", 'subto cap: x["rye"] <= 2;'
FARM = [DATA, MODEL, LAND, CAP, "%solve"]


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    client = Client("zimpl", tmp_path_factory.mktemp("page"))
    yield client
    client.close()


@pytest.fixture
def page(client):
    page = Page(client, *FARM)
    Page(client, "%reset").run(0)
    assert green(page.run_all()) == 40
    return page


def objective(ran):
    return float(re.search(r"Objective: \w+ = (\S+)", ran.text)[1])


def green(ran):
    assert GREEN in ran.html and not re.search("has not been run|failed|out of date", ran.text)
    return objective(ran)


def named(ran):
    """The lines that name cells, without their numbers."""
    assert GREEN[:7] not in ran.html
    lines = ran.text.partition("differs from the page:\n")[2].partition("\nRun those")[0]
    return re.sub(r"\[\d+\]", "[]", lines).replace("  ", "").splitlines()


@pytest.mark.parametrize("how", [{"text": " \n"}, {"is_code": False}])
def test_a_cell_that_is_empty_or_no_code_declares_nothing_until_it_is_back(page, how):
    vars(page.cells[3]).update(how)
    assert green(page.run(-1)) == 56
    vars(page.cells[3]).update(text=CAP, is_code=True)
    assert green(page.run(-1)) == 40


def test_an_emptied_cell_does_not_get_its_old_statements_back_with_other_text(page):
    page.cells[3].text = ""
    page.run(-1)
    page.cells[3].text = "# a note"
    assert green(page.run(-1)) == 56


@pytest.mark.parametrize("runs_merged", [True, False])
def test_merging_leaves_nothing_behind(page, runs_merged):
    page.merge(2)
    if runs_merged:
        assert "Replaced" not in page.run(2).text
    assert green(page.run(-1)) == 40
    assert "Removed: cap" in page.run(2, LAND).text
    assert green(page.run(-1)) == 56


@pytest.mark.parametrize("half", [3, 4])
def test_splitting_loses_nothing_even_of_statements_read_in_bulk(page, half):
    rows = [f'subto r{k}: x["rye"] <= {61 - k};' for k in range(60)]
    page.run(3, "\n".join(rows))
    page.split(3, 30)
    page.run(half)
    assert green(page.run(-1)) == 40
    lower = page.cells.pop(4)
    assert green(page.run(-1)) == 56
    page.cells.insert(3, lower)
    assert green(page.run(-1)) == 40


def test_a_cell_that_comes_back_replaces_again_what_it_replaced(page):
    page.cells.insert(4, tighter := Cell(CAP.replace("2", "0")))
    page.run(tighter)
    assert green(page.run(-1)) == 30 and page.marks() == {3: "replaced"}
    page.cells.remove(tighter)
    assert green(page.run(-1)) == 40 and page.marks() == {}
    page.cells.insert(4, tighter)
    assert green(page.run(-1)) == 30
    page.cells.insert(3, page.cells.pop(4))
    assert named(page.run(-1)) == ["In[] has not been run since cap was replaced by In[]"]


def test_an_edit_is_named_and_marked_until_it_is_run_or_undone(page):
    solved, echo = page.cells[-1].ran, page.cells[2].ran
    page.cells[0].text = DATA.replace("5", "7")
    assert page.marks() == {0: "not run"}
    assert "out of date" in solved.text and "out of date" not in echo.text
    page.cells[0].text = f"# the data\n{DATA.replace(' := ', ':=')}"
    assert page.marks() == {} and green(solved) == 40
    page.cells[0].text = DATA.replace("5", "7")
    (line,) = named(page.run(-1))
    assert line.startswith("In[] has not been run since it was edited: param gain")
    page.run(0)
    assert "out of date" in page.cells[-1].ran.text and green(page.run(-1)) == 44


@pytest.mark.parametrize(
    "magic",
    ["%export lp", "%%export lp\nvar y;", "%sensitivity", "%explain", "%plot --region",
     "%sweep k=1,2", "%interact k=0..2", "%%report\ndo print inc;"],
)  # fmt: skip
def test_whatever_uses_the_model_names_a_failed_cell(page, magic):
    page.run(0, f"{DATA} param k := 1;")
    page.run(-1)
    page.run(3, 'subto cap: x["ray"] <= 2;')
    assert named(page.run(-1, magic)) == ['In[] failed: subto cap: x["ray"] <= 2;']
    assert page.marks() == {3: "failed"}


def test_a_cell_that_fails_after_its_declarations_does_not_differ(page):
    assert page.run(3, f"{CAP}\n%shwo cap").error
    assert green(page.run(-1)) == 40


def test_only_cells_above_need_to_have_run(page):
    page.cells += [Cell('subto more: x["oats"] <= 1;')]
    page.cells.insert(0, Cell("do print 1;\n%who"))
    assert green(page.run(-2)) == 40 and page.marks() == {}
    page.cells.insert(1, Cell("param k := 1;"))
    assert named(page.run(-2)) == ["A cell has not been run: param k := 1;"]
    assert page.marks() == {1: "not run"}


def test_a_cell_further_down_that_is_in_the_model_is_named(page):
    page.cells += [Cell('subto more: x["oats"] <= 1;')]
    page.run(-1)
    assert green(page.cells[-2].ran) == 40
    solved = page.run(-2)
    assert green(solved) == 13 and "from further down: more (In[" in solved.text
    assert "further down" in page.run(-2, "%plot x").text
    assert "further down" not in page.run(-2, "%plot C").text
    page.cells[-1].text = "# gone"
    assert "the model still has: subto more" in named(page.run(-2))[0]


def test_run_all_gives_what_a_new_kernel_would(page):
    page.cells += [
        Cell('subto more: x["oats"] <= 1;'),
        Cell("%solve"),
        Cell("%reset\nset C := {1};"),
    ]
    for _ in range(2):
        page.run_all()
        assert [green(page.cells[k].ran) for k in (4, 6)] == [40, 13]
        assert not re.search(
            "Removed|further down|Updated", "".join(c.ran.text for c in page.cells)
        )
        assert not any(map(page.ask().__getitem__, ["marks", "outOfDate", "mistakes"]))
    page.run(0)
    assert page.marks() == {7: "replaced"} and green(page.cells[4].ran) == 40


def test_a_drop_counts_where_it_stands(page):
    page.cells.insert(4, Cell("%drop cap"))
    page.run(4)
    assert green(page.run(-1)) == 56
    del page.cells[4]
    assert named(page.run(-1)) == ["In[] has not been run since cap was removed"]
    page.cells.insert(4, Cell("%drop cap"))
    page.run(3)
    assert named(page.run(-1)) == ["A cell has not been run since In[] declared cap"]


def test_a_console_sees_the_page_and_the_page_sees_the_console(page):
    page.cells[3].text = ""
    assert green(page.console("%solve")) == 56
    page.console('subto typed: x["rye"] <= 0;')
    assert green(page.console("%solve")) == 30
    assert named(page.run(-1)) == ["In[] declared typed, but is not in this notebook"]
    page.console("%drop typed")
    assert green(page.run(-1)) == 56


def test_another_client_gets_the_last_page_that_was_sent(page):
    page.cells[3].text = ""
    page.ask()
    assert green(page.kernel.run("%solve")) == 56


def test_a_broken_cell_is_marked(page):
    page.run(0, DATA.replace("rye", "corn"))
    assert page.marks() == {3: "broken"}


def test_cells_draw_random_numbers_in_the_order_of_the_page(page):
    texts = ["param a := random(0, 1);", "param b := random(0, 1);", "a"]
    page.cells = list(map(Cell, texts))
    first = page.run_all().value
    page.cells.insert(0, page.cells.pop(1))
    assert page.run(-1, "b").value == first != page.run(-1, "a").value


def test_python_cells_and_files_count_too(page):
    gain = 'param gain[C] := read "gain.txt" as "<1s> 2n";'
    page.cells[1:1] = map(Cell, ["%%writefile gain.txt\noats 3\nrye 6", gain, "%run more.zpl"])
    page.cells.insert(4, Cell("%%python\nzimpl['k'] = 2\nzimpl['gain'].sum()"))
    (page.kernel.folder / "more.zpl").write_text("param unused := 1;")
    assert green(page.run_all()) == 42
    (page.kernel.folder / "more.zpl").write_text("param unused := 2;")
    page.cells[1].text += "0"
    page.cells[4].text += "  # 2"
    assert named(page.run(-1)) == [
        "In[] has not been run since it was edited: %%writefile gain.txt",
        "In[] has not been run since more.zpl changed: %run more.zpl",
        "In[] has not been run since it was edited: zimpl['k'] = 2",
    ]
    page.run(1)
    assert "What this cell read from the model is out of date" in page.cells[4].ran.text


def test_a_very_long_cell_is_known_by_its_digest(page):
    def run(cell, digest):
        sent = page.sent()
        sent["cells"][0] |= {"text": DATA[:40], "digest": digest}
        return page.kernel.attempt(page.cells[cell].text, page.cells[cell].id, zimplPage=sent)

    run(0, "one")
    assert green(run(-1, "one")) == 40
    assert "has not been run" in named(run(-1, "two"))[0]


def test_outputs_of_an_earlier_kernel_are_judged_by_the_cells_above(page, tmp_path):
    page.kernel = Client("zimpl", tmp_path)
    try:
        page.run(0)
        assert page.ask()["outOfDate"] == []
        page.run(2, LAND.replace("12", "11"))
        assert set(page.ask()["outOfDate"]) == {cell.id for cell in page.cells[3:]}
    finally:
        page.kernel.close()
