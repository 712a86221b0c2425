import itertools
import random

import pytest

from tests.support import problem_of, ran
from zimpl_kernel.display.plots.region import refusal, region_picture
from zimpl_kernel.solve.options import SolveOptions

XY = "var x; var y;"


def picture_of(model, **options):
    return region_picture(ran(model).solve(SolveOptions(**options)))


def legend(axes):
    return [text.get_text().strip() for text in axes.get_legend().get_texts()]


def dots(axes):
    lines = [line for line in axes.lines if line.get_marker() == "o"]
    return {tuple(spot) for line in lines for spot in line.get_xydata().tolist()}


def test_the_textbook_picture(drawn):
    model = """var x <= 6; var y; maximize gain: 3 * x + 5 * y;
        subto _land: x + 2 * y <= 8; subto far: y <= 99;"""
    assert "Optimal at x = 6, y = 1, with the objective 23" in picture_of(model).text
    assert legend(drawn[0]) == [
        "_land: x + 2 y ≤ 8", "far: y ≤ 99 (out of sight)", "0 ≤ x ≤ 6", "y ≥ 0", "feasible",
        "gain = 23", "optimum (6, 1)",
    ]  # fmt: skip
    assert set(map(tuple, drawn[0].patches[0].get_xy())) == {(0, 0), (6, 0), (6, 1), (0, 4)}
    [goal] = [line for line in drawn[0].lines if line.get_linestyle() == "--"]
    assert goal.get_xydata() @ [3, 5] == pytest.approx([23, 23])


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (f"{XY} maximize o: x; subto a: x - y <= 1;", "Unbounded"),
        (f"{XY} minimize o: x + y; subto a: x + 2 * y >= 4;", "Optimal at x = 0, y = 2"),
        (f"{XY} subto a: x + y <= 1; subto b: x + y >= 2;", "no point meets all"),
        (f"{XY} subto a: x / 3 + y / 7 == 0.1; subto b: x == y;", "Corners: (0.21, 0.21)."),
        (f"{XY} subto a: x + y == 4; subto b: 1 <= x - y <= 3;", "(2.5, 1.5), (3.5, 0.5)."),
        ("var x integer <= 3; var y integer; subto a: 0.2 <= x - y <= 0.8;", "no integer point"),
        ("var x integer <= 999; var y integer <= 9;", "too close together"),
        ("var x[{1, 2}] >= -infinity;", "The feasible region."),
        ("var x >= 1e9 <= 1e9 + 1; var y >= -1e-7 <= 0; maximize o: x;", "Optimal"),
    ],
)
def test_unusual_regions(model, words):
    assert words in picture_of(model).text


@pytest.mark.parametrize("seed", range(5))
def test_the_dots_are_exactly_the_integer_solutions(seed, drawn):
    draw = random.Random(seed).randint
    rows = [(draw(-5, 5), draw(1, 5) * (-1) ** k, draw(0, 20)) for k in range(4)]
    model = "var x integer >= -6 <= 6; var y integer >= -6 <= 6;" + "".join(
        f"subto c{k}: ({a}/10) * x + ({b}/10) * y <= {c}/10;" for k, (a, b, c) in enumerate(rows)
    )
    picture_of(model)
    grid = itertools.product(range(-6, 7), repeat=2)
    assert dots(drawn[0]) == {
        (x, y) for x, y in grid if all(a * x + b * y <= c for a, b, c in rows)
    }


def test_a_series_of_pictures_keeps_its_axes_while_they_fit(drawn):
    ranges = []
    for land in (8, 4, 0.1):
        region_picture(ran(f"{XY} subto a: x + y <= {land};").solve(SolveOptions()), ranges)
    assert [axes.get_xlim()[1] for axes in drawn] == pytest.approx([9.6, 9.6, 0.12])


def test_one_integer_variable_gives_segments_and_a_relaxation_none(drawn):
    model = "var x; var y integer; subto a: 2 * x + 2 * y <= 3;"
    picture_of(model)
    picture_of(model, relax=True)
    assert [dots(axes) for axes in drawn] == [{(0, 0), (1.5, 0), (0, 1), (0.5, 1)}, set()]


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ("var x[{1..3}];", "the model has 3"),
        (f"{XY} subto a: x * y <= 1;", "not linear"),
        (f"{XY} minimize o: x * x;", "not linear"),
        (f"{XY} sos s: type1: x + 2 * y;", "sos"),
        ("var x integer >= -3 <= 3; var y; subto a: vabs(x) >= 1;", "vabs"),
        (f"{XY} subto a: forall <i> in {{1..501}}: x + i * y <= i;", "too many"),
    ],
)
def test_what_would_be_drawn_wrongly_is_refused(model, cause):
    assert cause in str(refusal(problem_of(model)))
