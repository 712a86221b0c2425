"""`vif`, `vabs` and `qubo` against plain enumeration."""

import itertools
import operator
import random
from fractions import Fraction

import numpy as np
import pytest

from tests.support import problem_of
from zimpl_kernel.problem.blocks import Flag

DOMAINS = {"m": range(-2, 3), "n": range(3), "b": range(2)}
DECLARATIONS = "var m integer >= -2 <= 2; var n integer <= 2; var b binary;"
TESTS = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
CONNECTIVES = {"and": operator.and_, "or": operator.or_, "xor": operator.xor}
FACTORS = [Fraction(1), Fraction(-1), Fraction(2), Fraction(1, 2), Fraction(-2, 3)]


def term(rng, depth):
    """Its text, and its value as a function of a point. So too for the others."""
    factors = {name: rng.choice(FACTORS) for name in rng.sample(sorted(DOMAINS), rng.randint(1, 3))}
    shift = rng.choice([0, 0, 1, Fraction(-1, 2)])
    text = " + ".join([*(f"({c}) * {name}" for name, c in factors.items()), f"({shift})"])
    if depth and rng.random() < 0.3:
        inner_text, inner = term(rng, depth - 1)
        return (
            f"vabs({inner_text}) - ({text})",
            lambda point: (
                abs(inner(point)) - shift - sum(c * point[name] for name, c in factors.items())
            ),
        )
    return text, lambda point: shift + sum(c * point[name] for name, c in factors.items())


def comparison(rng, signs, depth):
    (text, value), sign = term(rng, depth), rng.choice(signs)
    limit = rng.choice([0, 1, -1, Fraction(1, 2), Fraction(3, 2)])
    return f"{text} {sign} {limit}", lambda point: TESTS[sign](value(point), limit)


def condition(rng, depth):
    if not depth or rng.random() < 0.4:
        return comparison(rng, list(TESTS), 2)
    (left_text, left), word = condition(rng, depth - 1), rng.choice([*CONNECTIVES, "not"])
    if word == "not":
        return f"not ({left_text})", lambda point: not left(point)
    right_text, right = condition(rng, depth - 1)
    return f"({left_text} {word} {right_text})", lambda p: CONNECTIVES[word](left(p), right(p))


def rows(rng, depth):
    if not depth:
        return comparison(rng, ["<=", ">=", "=="], 1)
    (if_text, holds), (then_text, then) = condition(rng, 2), rows(rng, rng.randrange(depth))
    if rng.random() < 0.5:
        return f"vif {if_text} then {then_text} end", lambda p: not holds(p) or then(p)
    else_text, otherwise = rows(rng, rng.randrange(depth))
    text = f"vif {if_text} then {then_text} else {else_text} end"
    return text, lambda point: then(point) if holds(point) else otherwise(point)


def feasible_points(problem):
    """Every integer point of all columns that meets all rows, found column by column."""
    table, columns = problem.rows, problem.columns
    matrix = np.zeros((table.count, columns.count))
    matrix[np.repeat(np.arange(table.count), np.diff(table.starts)), table.columns] = table.values
    last = np.array([row.nonzero()[0].max() for row in matrix], int)
    switches = {}
    for row, column, value in zip(*table.indicators or ()):
        switches[row], last[row] = (column, value), max(last[row], column)
    points = np.zeros((1, 0))
    for column in range(columns.count):
        values = np.arange(columns.lower[column], columns.upper[column] + 1)
        points = np.column_stack([points.repeat(len(values), 0), np.tile(values, len(points))])
        for row in np.flatnonzero(last == column):
            activity = points @ matrix[row, : column + 1]
            holds = (activity >= table.lower[row] - 1e-9) & (activity <= table.upper[row] + 1e-9)
            if row in switches:
                holds |= points[:, switches[row][0]] != switches[row][1]
            points = points[holds]
    return points


@pytest.mark.parametrize("seed", range(150))
def test_the_reformulation_allows_exactly_the_points_that_the_logic_does(seed):
    rng = random.Random(seed)
    text, holds = rows(rng, seed % 3)
    attribute = ", indicator" if seed % 4 == 1 and seed % 3 else ""
    points = [dict(zip(DOMAINS, values)) for values in itertools.product(*DOMAINS.values())]
    expected = {tuple(point.values()) for point in points if holds(point)}
    problem = problem_of(f"{DECLARATIONS} subto c: {text}{attribute};")
    assert {tuple(point[:3]) for point in feasible_points(problem)} == expected, text


@pytest.mark.parametrize("written", ["b == 1", "b == 0", "b >= 1", "b < 1", "not 2 * b != 2"])
@pytest.mark.parametrize("attribute", ["", ", indicator"])
def test_a_condition_on_one_binary_needs_no_auxiliary_variable(written, attribute):
    problem = problem_of(f"{DECLARATIONS} subto c: vif {written} then m <= 0 end{attribute};")
    assert (problem.columns.count, problem.rows.count) == (3, 1)
    assert not problem.rows.flags[0] & Flag.HELPER


def test_data_in_a_condition_guard_what_follows():
    problem = problem_of(
        "set T := {1 .. 3}; var on[T] binary;"
        "subto c: forall <t> in T: vif t > 1 and on[t - 1] == 1 then on[t] + on[t - 1] >= 2 end;"
    )
    allowed = {tuple(point) for point in feasible_points(problem)}
    assert allowed == {(0, 0, 0), (0, 0, 1), (0, 1, 1), (1, 1, 1)}


@pytest.mark.parametrize(
    ("row", "holds"),
    [
        ("2 * a + b + 3 * c <= 4", lambda a, b, c: 2 * a + b + 3 * c <= 4),
        ("3 * a - 2 * b >= 0.5", lambda a, b, c: 3 * a - 2 * b >= 0.5),
        ("a + b + c == 2", lambda a, b, c: a + b + c == 2),
        ("1 <= a / 2 + b + c <= 1.5", lambda a, b, c: 1 <= a / 2 + b + c <= 1.5),
    ],
)
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_a_qubo_penalty_is_zero_exactly_where_the_row_holds(row, holds, sense):
    problem = problem_of(
        f"var a binary; var b binary; var c binary; subto r: {row}, qubo; {sense} o: 0 * a;"
    )
    points, (_, _, products, constant) = feasible_points(problem), problem.objective
    squares = points[:, products.factors].prod(axis=2) @ products.coefficients.to_floats()
    costs = (points @ problem.costs + squares + constant.to_floats()) * (1 - 2 * problem.maximize)
    assert costs.min() > -1e-9
    expected = {point for point in itertools.product([0, 1], repeat=3) if holds(*point)}
    assert {tuple(point[:3]) for point in points[costs < 1e-9]} == expected
