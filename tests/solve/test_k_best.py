import itertools

import numpy as np
import pytest

from tests.solve.models import WORKSHOP, solved, sum_text


@pytest.mark.parametrize("seed", range(3))
def test_the_best_solutions_are_those_of_a_full_enumeration(any_solver, seed):
    random = np.random.default_rng(seed)
    costs, rows = random.integers(-9, 10, 4), random.integers(-2, 5, (2, 4))
    sense, sign = ("maximize", -1) if seed % 2 else ("minimize", 1)
    text = f"""var x0 binary; var x1 binary; var x2 integer >= -2 <= 3; var x3 integer <= 4;
        {sense} o: {sum_text(costs)};
        subto a: {sum_text(rows[0])} <= 7; subto b: {sum_text(rows[1])} >= 2;"""
    points = np.array(list(itertools.product(range(2), range(2), range(-2, 4), range(5))))
    feasible = points[(points @ rows[0] <= 7) & (points @ rows[1] >= 2)]
    result = solved(text, any_solver, solutions=8)
    found = {tuple(point.values) for point in result.solutions}
    assert len(found) == 8 and found <= set(map(tuple, feasible))
    expected = np.sort(feasible @ costs * sign)[:8] * sign
    assert [point.objective for point in result.solutions] == expected.tolist()


def test_integers_need_no_bounds(solver):
    text = (
        "var n integer >= -infinity; var d; minimize o: d; subto c: d >= n - 7.2 and d >= 7.2 - n;"
    )
    assert [point.values[0] for point in solved(text, solver, solutions=4).solutions] == [
        7,
        8,
        6,
        9,
    ]


def test_auxiliary_variables_make_no_new_solution(any_solver):
    result = solved("var n integer >= -1 <= 1; minimize o: vabs(n);", any_solver, solutions=10)
    assert sorted(point.values[0] for point in result.solutions) == [-1, 0, 1]
    assert result.status == "optimal" and "only 3 solutions" in result.notes[0]


def test_an_lp_has_one_solution(solver):
    result = solved(WORKSHOP, solver, solutions=3)
    assert len(result.solutions) == 1 and "integer variables" in result.notes[0]


def test_the_time_limit_ends_the_search(solver):
    result = solved("var n integer; minimize o: n;", solver, solutions=10**9, time_limit=0.5)
    assert result.status == "time limit"
    assert [point.objective for point in result.solutions] == list(range(len(result.solutions)))
