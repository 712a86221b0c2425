"""The notebooks of example_notebooks/, run from a copy, and the nbgrader steps of the manual."""

import csv
import json
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

from tests.jupyter.client import Client
from tests.jupyter.page import GREEN, Cell, Page

ROOT = Path(__file__).parents[1]
COURSE = ROOT / "example_notebooks"
NAMES = sorted(path.stem for path in COURSE.glob("*.ipynb"))
EXERCISE = "11-graded-exercise"
ORANGE = "#fb8c00"
VERDICT = re.compile(r"(?m)^(?:(?:Status|Objective): .*|The last plan|start\[\*)")
each_notebook = pytest.mark.parametrize("name", NAMES)

# Each moves the optimum, and leaves a model that solves.
SLIPS = {
    "01-first-lp": ('<"work"> 96', '<"work"> 95'),
    "02-sets-and-data": ("budget := 360000", "budget := 359000"),
    "03-blending": ("most_zinc := 10", "most_zinc := 1"),
    "04-transport-and-flow": ("in Road] <= limit[a, b]", "in Road] <= limit[a, b] + 1"),
    "05-integer-models": ("take[i] <= 100", "take[i] <= 106"),
    "06-logic-and-piecewise": ("sos neighbours:", "# sos neighbours:"),
    "07-tour-with-cuts": ("distance: sum <a, b> in Leg:", "distance: sum <a, b> in Leg: 1.01 *"),
    "08-production-planning": ("room := 500", "room := 510"),
    "09-infeasible": (">= arrival - sooner", ">= arrival"),
    "10-pandas-and-export": ("efficiency * charge[h]", "charge[h]"),
    EXERCISE: ("integer <= room[m]", "<= room[m]"),
    "12-scheduling": ("in Pair * Machine:\n    start[b", 'in Pair * {"saw"}:\n    start[b'),
    "13-several-objectives": ("cable := 900", "cable := 700"),
    "14-numerical-traps": ("sepia <= 200", "sepia <= 200.000000000001"),
}
# The words with which a lesson explains a warning, and the mark "replaced".
TAUGHT_WARNING, TAUGHT_MARK = "gives a warning|orange line|a note says", "as *replaced*"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    return shutil.copytree(COURSE, tmp_path / "course")


def read(name, folder=COURSE):
    return nbformat.read(folder / f"{name}.ipynb", as_version=4)


def run(notebook, folder):
    client = NotebookClient(notebook, timeout=120, coalesce_streams=True)
    return client.execute(cwd=str(folder))


def replace(notebook, old, new):
    (cell,) = (cell for cell in code_cells(notebook) if old in cell.source)
    cell.source = cell.source.replace(old, new)
    return notebook


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def prose(notebook):
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def stable_words(cell):
    """Without what a solver or library may choose: timings, one of equal optima, a layout."""
    for output in cell.outputs:
        text = output.get("text") or output.data["text/plain"]
        if verdict := VERDICT.findall(text):
            yield verdict
        elif not text.startswith("Ran for"):
            yield sorted(output.data) if output.output_type == "execute_result" else text.split()


@each_notebook
def test_it_runs_and_its_stored_outputs_are_current(folder, name):
    fresh = run(read(name), folder)
    for stored, cell in zip(code_cells(read(name)), code_cells(fresh)):
        advice = f"example_notebooks/README.md says how to refresh this cell:\n{cell.source}"
        assert stored.execution_count == cell.execution_count, advice
        assert [*stable_words(stored)] == [*stable_words(cell)], advice


@each_notebook
def test_a_wrong_optimum_fails_it(folder, name):
    with pytest.raises(CellExecutionError, match="Error 900|AssertionError"):
        run(replace(read(name), *SLIPS[name]), folder)


@each_notebook
def test_what_is_stored_is_small_and_clean(name):
    notebook = read(name)
    nbformat.validate(notebook)
    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    drawn = list(filter(is_picture, outputs))
    pictures = [output.data.pop("image/png") for output in drawn]
    assert all(own.metadata["image/png"]["width"] <= 672 for own in drawn)  # 7 inches, for paper
    assert pictures and sum(map(len, pictures)) < 150_000
    rest = json.dumps(notebook)
    assert len(rest) < 70_000
    assert not re.search(r"/(home|Users|tmp|work)/|\b[A-Z]:\\\\", rest)
    assert not re.search("out of date|differs from the page", json.dumps(outputs))
    assert "widgets" not in notebook.metadata
    assert not any("execution" in cell.metadata for cell in notebook.cells)
    assert "error" not in [output.output_type for output in outputs]
    warnings = [output for output in outputs if output.get("name") == "stderr"]
    assert len(warnings) == (name == "02-sets-and-data")
    is_warned = bool(warnings) or ORANGE in rest
    assert is_warned == bool(re.search(TAUGHT_WARNING, prose(notebook)))
    assert "matplotlib" not in rest  # its pictures are white in a dark theme
    assert notebook.cells[-1].source.count("## Exercises") == 1


def is_picture(output):
    return "image/png" in output.get("data", {})


def test_the_readme_lists_them_in_order():
    readme = (COURSE / "README.md").read_text(encoding="utf-8")
    assert re.findall(r"\]\((.*)\.ipynb\)", readme) == NAMES == list(SLIPS)


def answered(released, solved):
    for cell, solution in zip(released.cells, solved.cells):
        if cell.metadata.get("nbgrader", {}).get("solution"):
            cell.source = solution.source
    return released


def save(notebook, folder):
    folder.mkdir(parents=True)
    nbformat.write(notebook, folder / f"{EXERCISE}.ipynb")


def test_nbgrader_grades_the_exercise(folder):
    def nbgrader(*words):
        subprocess.run([sys.executable, "-m", "nbgrader", *words], cwd=folder, check=True)

    manual = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
    settings = re.search(r"(?s)file=nbgrader_config.py\n(.*?)```", manual)[1]
    (folder / "nbgrader_config.py").write_text(textwrap.dedent(settings), encoding="utf-8")
    save(read(EXERCISE), folder / "source" / "hives")
    nbgrader("generate_assignment", "hives")

    def released():
        return read(EXERCISE, folder / "release" / "hives")

    def right():
        return answered(released(), read(EXERCISE))

    assert not re.search("subto|hives=40|part of a meadow", json.dumps(released()))
    not_portable = "if room[m] > 0 then place[m] else 0 end"
    answers = {
        "right": right(),
        "warned": replace(right(), "place[m] <= hives", f"{not_portable} <= hives"),
        "wrong": replace(right(), "<= room[m] * rent[m]", "<= room[m]"),
        "hard-coded": replace(right(), "<= hours", "<= 330"),
        "blank": released(),
    }
    for student, notebook in answers.items():
        save(notebook, folder / "submitted" / student / "hives")
    nbgrader("autograde", "hives")
    assert "Warning 1001" in json.dumps(read(EXERCISE, folder / "autograded" / "warned" / "hives"))
    nbgrader("export")
    with (folder / "grades.csv").open(encoding="utf-8") as grades:
        points = {row["student_id"]: float(row["score"]) for row in csv.DictReader(grades)}
    assert points == {"right": 8, "warned": 8, "wrong": 5, "hard-coded": 2, "blank": 0}


@each_notebook
def test_run_all_leaves_no_mark_however_often(folder, name):
    notebook = read(name)
    client = Client(notebook.metadata.kernelspec.name, folder)
    try:
        page = Page(client, *(cell.source for cell in code_cells(notebook)))
        for _ in range(2):
            page.run_all()
            taught = {"replaced"} if TAUGHT_MARK in prose(notebook) else set()
            assert set(page.marks().values()) == taught
            shown = "".join(cell.ran.text + cell.ran.error for cell in page.cells)
            assert not re.search("out of date|from the page|further down|Error", shown)
    finally:
        client.close()


def test_an_exercise_that_declares_again_is_undone_by_deleting_its_cell(folder):
    notebook = read("08-production-planning")
    again = re.search(r"declare `(.*?)` again without", prose(notebook))[1]
    rest = "var needed; subto c: forall <m> in Month: regular[m] <= needed; minimize o: needed;"
    client = Client("zimpl", folder)
    try:
        page = Page(client, *(cell.source for cell in code_cells(notebook)[:2]))
        page.cells += [Cell(f"{again} {rest}\n%solve")]
        # May to July need 2,200 suits. The store gives 500 of them, and overtime 600.
        assert f"o = {(2200 - 500 - 600) / 3:.10g}" in page.run_all().text
        page.cells[-1] = Cell("%solve")
        assert GREEN in page.run(-1).html and "cost = 180400" in page.cells[-1].ran.text
    finally:
        client.close()
