import random
from fractions import Fraction
from itertools import combinations, pairwise, product

import pytest
from gmpy2 import mpq

from tests.support import problem_of
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.display.plots.branch_and_bound import MOST_NODES, Search
from zimpl_kernel.display.plots.plane import Limit
from zimpl_kernel.display.plots.simplex import simplex_path
from zimpl_kernel.display.plots.steps import steps_picture

KITES = """maximize z: 25 * x + 30 * y;
subto a: 2 * x + 3 * y <= 84; subto b: 4 * x + 12 * y <= 288; subto c: 3 * x + 2 * y <= 96;"""


def limit(name, *numbers):
    return Limit(name, "", *(None if own is None else mpq(own) for own in numbers))


def random_model(chance, bounds):
    """Small whole numbers make parallel lines and degenerate corners frequent."""
    limits = []
    for _ in range(chance.randint(0, 5)):
        a, b, c = chance.randint(-3, 4), chance.randint(-3, 4), chance.randint(-2, 9)
        ends = chance.choice([(None, c)] * 5 + [(c - 4, None)] * 2 + [(c, c), (c - 3, c)])
        limits += [limit("row", a, b, *ends)] * bool(a or b)
    limits += [limit(None, 1 - k, k, *chance.choice(bounds)) for k in (0, 1)]
    return limits, (mpq(chance.randint(-3, 4)), mpq(chance.randint(-3, 4)))


def rows_of(limits):
    return [tuple(Fraction(str(own)) for own in half) for one in limits for half in one.halves]


def holds(rows, x, y):
    return all(a * x + b * y <= c for a, b, c in rows)


def best_corner(rows, gains, reach):
    """By trying every crossing within a square."""
    rows = [*rows, (1, 0, reach), (-1, 0, reach), (0, 1, reach), (0, -1, reach)]
    corners = [
        (Fraction(c * e - b * f, det), Fraction(a * f - c * d, det))
        for (a, b, c), (d, e, f) in combinations(rows, 2)
        if (det := a * e - b * d)
    ]
    values = (int(gains[0]) * x + int(gains[1]) * y for x, y in corners if holds(rows, x, y))
    return max(values, default=None)


def test_the_simplex_method_agrees_with_trying_every_corner():
    chance, seen = random.Random(1), set()
    for _ in range(600):
        bounds = [(0, None)] * 4 + [(None, None), (None, 3), (-2, 4), (1, 1)]
        limits, gains = random_model(chance, bounds)
        rows, path = rows_of(limits), simplex_path(limits, gains)
        near, far = (best_corner(rows, gains, reach) for reach in (10**4, 10**5))
        status = "infeasible" if near is None else "optimal" if near == far else "unbounded"
        assert path.status == status
        is_feasible = [holds(rows, *spot) for spot in path.spots]
        assert is_feasible == [k >= path.first_feasible for k in range(len(path.spots))]
        walked = path.spots[path.first_feasible :]
        values = [gains[0] * x + gains[1] * y for x, y in walked]
        assert all(before < after for before, after in pairwise(values))
        if status == "optimal":
            assert values[-1] == near
        elif status == "unbounded":
            assert all(a * path.ray[0] + b * path.ray[1] <= 0 for a, b, _ in rows)
            assert gains[0] * path.ray[0] + gains[1] * path.ray[1] > 0
        for move in pairwise(walked) if all(own.halves for own in limits) else ():
            assert any(all(a * x + b * y == c for x, y in move) for a, b, c in rows)
        seen.add((status, path.first_feasible > 0))
    assert len(seen) == 5


@pytest.mark.parametrize("is_whole", [(True, True), (True, False)])
def test_branch_and_bound_agrees_with_trying_every_whole_number(is_whole):
    chance, outcomes = random.Random(2), set()
    for _ in range(400 if all(is_whole) else 100):
        limits, gains = random_model(chance, [(0, 6), (-2, 5), (0, mpq(9, 2))])
        rows, search = rows_of(limits), Search(limits, gains, is_whole)
        if all(is_whole):
            points = [own for own in product(range(-2, 7), repeat=2) if holds(rows, *own)]
            values = [gains[0] * x + gains[1] * y for x, y in points]
        else:
            values = [best_corner([*rows, (1, 0, x), (-1, 0, -x)], gains, 9) for x in range(-2, 7)]
        assert search.is_finished
        best = max((own for own in values if own is not None), default=None)
        assert (search.best.value if search.best else None) == best
        for node in search.nodes:
            bound = best_corner(rows + rows_of(node.branches), gains, 9)
            assert bound == (None if node.outcome == "infeasible" else node.value)
            assert node.outcome != "pruned" or node.value <= best
            outcomes.add(node.outcome)
    assert outcomes >= {"split", "integer", "infeasible"} | ({"pruned"} if all(is_whole) else set())


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (
            KITES,
            "0: (0, 0), z = 0; 1: (0, 24), z = 720; 2: (12, 20), z = 900; 3: (24, 12), z = 960.",
        ),
        (
            "minimize z: 2 * x + 3 * y + 7; subto a: x + 2 * y >= 4; subto b: x + y >= 3;",
            "0: (0, 0), not feasible; 1: (0, 2), not feasible; 2: (2, 1), z = 14.",
        ),
        (
            "maximize z: 2 * x + y; subto a: x <= 2; subto b: x - y <= 2; subto c: x + y <= 5;",
            "0: (0, 0), z = 0; 1: (2, 0), z = 4; 2: (2, 3), z = 7.",
        ),
        ("maximize z: x + y; subto a: x - y <= 2;", "Unbounded"),
        ("maximize z: x; subto a: x + y >= 4; subto b: x + y <= 3;", "Infeasible"),
        ("subto a: x + y == 4;", "1: (4, 0), objective = 0"),
        ("minimize z: x + y;", "takes 0 steps"),
    ],
)
def test_the_path_in_words(model, words):
    text = steps_picture(problem_of(f"var x; var y; {model}")).text
    assert words in text and "textbook method, not the solver's own steps" in text


def whole(model):
    return steps_picture(problem_of(f"var x integer; var y integer; {model}"))


def test_the_tree_stands_beside_the_splits(drawn):
    text = whole("maximize z: 3 * x + 2 * y; subto a: 2 * x + 2 * y <= 7; subto b: y <= 9;").text
    assert "Optimal at x = 3, y = 0, with the objective 9" in text
    assert "1: 10.5, (3.5, 0); 2: x ≤ 3, 10, (3, 0.5); 3: x ≥ 4, infeasible" in text
    region, tree = drawn[0].figure.axes
    boxes = [own for own in tree.texts if own.get_bbox_patch()]
    assert boxes[0].get_text() == "1: 10.5\n(3.5, 0)"
    assert len({own.get_position() for own in boxes}) == len(boxes)
    assert any(
        line.get_xydata().tolist() in ([[3, 0], [3, 0.5]], [[3, 0.5], [3, 0]])
        for line in region.lines
    )


def test_a_search_that_is_cut_short_claims_nothing():
    text = whole("minimize z: x; subto a: 2 * x - 2 * y == 1;").text
    assert f"not finished after {MOST_NODES} nodes" in text and "still open" in text
    assert "ptimal" not in text and "Infeasible" not in text


def test_a_region_without_a_whole_point():
    assert "no integer point" in whole("minimize z: x; subto a: 4 * x + 4 * y == 2;").text


def test_an_unbounded_relaxation_is_refused():
    with pytest.raises(ZimplError, match="cannot start"):
        whole("maximize z: x; subto a: 2 * x - 2 * y == 1;")
