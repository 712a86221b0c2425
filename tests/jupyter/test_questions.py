"""%soften, %%whatif, %%lexicographic, %%pareto and the last plan, in a real kernel."""

import pytest

from tests.jupyter.page import GREEN
from tests.session.sweep.models import SWITCHED
from tests.session.test_questions import AIMS, FARM, NURSES


def test_explain_opens_with_totals_and_points_to_soften(kernel):
    lines = kernel.run(f"{NURSES}%explain").lines
    at = lines.index("The model is infeasible, because these cannot all hold:")
    assert lines[at + 1].startswith("cover needs 35") and lines[at + 2].startswith("week allows 32")
    assert lines[-1].startswith("%soften")


def test_soften_shows_what_gives_and_is_not_green(kernel):
    ran = kernel.run(f"{FARM}subto order: x['oats'] >= 7;\n%soften x = 2, field")
    assert ran.lines.count('x["oats"] 2 7') == 1 and "The least violation is 4." in ran.text
    assert GREEN not in ran.html
    assert "order 2 too low" in kernel.run("%soften").lines
    assert GREEN in kernel.run("%drop order\n%soften").html


def test_whatif_shows_only_what_changes_or_why_not(kernel):
    kernel.run(f"{FARM}%solve")
    ran = kernel.run("%%whatif\nparam land := 7;")
    assert "Before: income = 34. The change is -3, which is worse." in ran.lines
    assert 'x["oats"] 3 2' in ran.lines and "rye" not in ran.text
    by_hand = kernel.run("%%whatif\nsubto hand: forall <c> in Crop: x[c] == 4.5;")
    assert "hand needs 9 exactly, in the sum of its 2 rows" in by_hand.lines
    assert (kernel.run("land").value, kernel.run("income").value) == ("8", "34")


def test_ranks_and_the_front(kernel):
    ranked = kernel.run(f"{FARM}%%lexicographic --slack 0.5\n{AIMS}")
    assert {"Objective: money = 17", "Objective: work = 7.6"} <= set(ranked.lines)
    front = kernel.run(f"%%pareto --points 2\n{AIMS}")
    assert front.lines[1:4] == ["point money work", "1 34 24", "2 0 1"]
    assert "image/png" in front.outputs[-1]["data"]


@pytest.mark.parametrize(
    "question",
    [
        "subto none: sum <i> in I: (over[i] + under[i]) <= 0;\n%soften none",
        "%%whatif\nparam bonus := 1;",
        "%%lexicographic\nminimize a: sum <i> in I: (over[i] + under[i]); minimize b: x[1];",
        "%%pareto\nminimize a: sum <i> in I: (over[i] + under[i]); minimize b: x[1];",
    ],
)
def test_a_long_question_shows_progress_and_can_be_interrupted(kernel, question):
    kernel.run(SWITCHED.replace("hard := 0", "hard := 1"))
    assert "interrupted" in kernel.attempt(question, interrupt_at="solving").error
    assert kernel.run("hard").value == "1"


@pytest.mark.parametrize(
    ("edit", "line"),
    [
        ("param land := 9;", "The last plan still holds, and gives income = 34."),
        ("param gain[Crop] := default 1;", "The last plan still holds, and gives income = 8."),
        ("param land := 6.5;", "The last plan breaks field by 1.5."),
        ("var x[Crop] <= 4;", 'The last plan breaks the bound of x["rye"] by 1.'),
        (
            "subto c: forall <k> in {1 .. 9}: x['rye'] <= k - 1;",
            "The last plan breaks c[1] by 5, c[2] by 4, c[3] by 3 and 2 more.",
        ),
        ("sos s: type1: x['oats'] + 2 * x['rye'];", "The last plan breaks s by 5."),
        (
            "var y >= 1; subto c: y >= x['oats'];",
            "The last plan, with the new variables nearest to 0, breaks c by 2.",
        ),
        (
            "subto c: sqrt(x['rye']) <= 1;",
            "Only a solve can tell whether the last plan holds in c.",
        ),
        ("param other := 1;", None),
    ],
)
def test_an_edit_says_what_it_does_to_the_last_plan(kernel, edit, line):
    kernel.run(f"{FARM}%solve")
    assert [own for own in kernel.run(edit).lines if "last plan" in own] == [line] * bool(line)


def test_a_row_that_an_earlier_edit_broke_is_still_broken(kernel):
    kernel.run(f"{FARM}%solve\nparam land := 7;")
    assert "The last plan breaks field by 1." in kernel.run("subto c: x['rye'] >= 1;").lines
