from math import inf

import numpy as np
import pytest
from pytest import approx

from tests.solve.models import WORKSHOP, no_warning, solved, sum_text
from tests.support import problem_of
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.solve.analysis.sensitivity import sensitivity


def report(text):
    return sensitivity(problem_of(text), no_warning)


def test_the_report_of_a_textbook(solver):
    answer = solved(WORKSHOP, solver)
    result = sensitivity(answer.problem, no_warning, answer)
    assert (result.objective, result.notes) == (240, [])
    assert result.variables.T.to_dict("list") == {
        'make["stool"]': [6, 0, 20, 10, 5],
        'make["table"]': [4, 0, 30, 10, 10],
    }
    assert result.constraints.T.to_dict("list") == {
        'supply["wood"]': [14, 10, 14, 6, 3],
        'supply["glue"]': [10, 10, 10, 1.5, 3],
        'supply["paint"]': [6, 0, 9, inf, 3],
    }


def steps(line):
    """Moves just inside and just outside the allowable range."""
    for sign, room in (1, line.allowable_increase), (-1, line.allowable_decrease):
        yield sign * min(room * 0.99, 1000), True
        if room < inf:
            yield sign * (room * 1.01 + 0.01), False


@pytest.mark.parametrize("seed", range(4))
def test_the_ranges_hold_when_the_data_move(seed):
    random = np.random.default_rng(seed)
    costs, matrix = random.uniform(-5, 5, 5).round(3), random.uniform(-2, 5, (5, 5)).round(3)
    centres = matrix @ [1, 1, 1, 1, 2]
    limits = (centres[[0, 1, 2, 3, 3, 4]] + [3, -3, 0, -2, 2, 90]).round(3)

    def text(costs, limits):
        rows, n = list(map(sum_text, matrix)), [f"{limit:.9f}" for limit in limits]
        return f"""var x0 <= 9; var x1 <= 2; var x2 >= -3 <= 9; var x3 >= -infinity;
            var x4 >= 2 <= 2; {"maximize" if seed % 2 else "minimize"} o: {sum_text(costs)};
            subto a: {rows[0]} <= {n[0]}; subto b: {rows[1]} >= {n[1]};
            subto c: {rows[2]} == {n[2]}; subto d: {rows[3]} >= {n[3]} and {rows[3]} <= {n[4]};
            subto e: {rows[4]} <= {n[5]}, scale;"""

    result = report(text(costs, limits))
    for unit, line in zip(np.eye(5), result.variables.itertuples(), strict=True):
        for step, is_inside in steps(line):
            values = solved(text(costs + step * unit, limits)).solutions[0].values
            assert np.allclose(values, result.variables["value"]) == is_inside
    for unit, line in zip(np.eye(6), result.constraints.itertuples(), strict=True):
        for step, is_inside in steps(line):
            objective = solved(text(costs, limits + step * unit)).objective
            expected = approx(result.objective + step * line.shadow_price, abs=1e-6)
            assert (objective == expected) == is_inside


@pytest.mark.parametrize(
    ("objective", "row", "figures"),
    [
        ("maximize", "2 <= x <= 5", [5, 1, 5, 4, 3]),
        ("minimize", "2 <= x <= 5", [2, 1, 2, 3, 2]),
        ("maximize", "2 <= x <= 12", [9, 0, 12, inf, 3]),
        ("maximize", "8 <= x <= 20", [9, 0, 8, 1, inf]),
    ],
)
def test_a_range_reports_its_nearer_side(objective, row, figures):
    result = report(f"var x <= 9; {objective} o: x; subto c: {row};")
    assert result.constraints.loc["c"].tolist() == figures


def test_models_without_rows_or_variables():
    assert report("var x <= 4; maximize o: 3 * x;").variables.iloc[0].tolist() == [4, 3, 3, inf, 3]
    assert report("").variables.shape == report("").constraints.shape == (0, 5)


@pytest.mark.parametrize(
    ("rows", "words"),
    [("x <= 1 and y <= 1 and x + y <= 2", "degenerate"), ("x + y <= 2", "as good")],
)
def test_degeneracy_is_noted(rows, words):
    (note,) = report(f"var x; var y; maximize o: x + y; subto c: {rows};").notes
    assert words in note


def test_an_integer_model_is_analysed_with_its_integers_fixed():
    text = """var n integer <= 3; var y <= 20; maximize o: 5 * n + 2 * y;
        subto cap: 2 * n + y <= 7.5; subto link: vif n >= 2 then y <= 4 end;"""
    result = report(text)
    assert result.objective == 18 and "hold them fixed" in result.notes[0]
    assert result.variables.index.tolist() == ["n", "y"]
    assert result.variables.loc["n"].isna().tolist() == [False, True, False, True, True]
    assert result.constraints.loc["cap", "shadow_price"] == 2
    assert result.constraints.loc["link"].isna().all()


def test_a_relaxed_answer_gives_the_report_of_the_relaxation():
    answer = solved("var n integer; maximize o: n; subto c: 2 * n <= 5;", relax=True)
    result = sensitivity(answer.problem, no_warning, answer)
    assert result.constraints.loc["c"].tolist() == [5, 0.5, 5, inf, 5]


def test_sets_and_indicators_are_held_too():
    text = """var x; var y; var b binary; maximize o: 2 * x + y + b; sos s: type1: x + 2 * y;
        subto cap: x + y <= 4; subto c: vif b == 1 then x <= 1 end, indicator;"""
    assert report(text).constraints.loc["cap"].tolist() == [4, 2, 4, inf, 4]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("var x; minimize o: x * x;", "needs a linear model"),
        ("var x; subto c: x <= -1;", "infeasible"),
        ("var x integer; maximize o: x;", "unbounded"),
    ],
)
def test_there_is_no_report_without_a_linear_optimum(text, words):
    with pytest.raises(ZimplError, match=words):
        report(text)
