"""Draws that decide on further draws: batches against a tuple-by-tuple run."""

import random

import pytest

from tests.evaluate.test_batching import ONE_BY_ONE, outcome
from zimpl_kernel.evaluate import draw_speculation
from zimpl_kernel.evaluate.draws import Draws
from zimpl_kernel.evaluate.evaluator import Batching

START = """
    set I := { 1 .. 7 }; var x[I];
    defnumb between(a, b) := round(random(a, b));
    defbool coin(p) := random(0, 1) < p;
    defnumb again(n) := if random(0, 1) < 0.5 then n else again(n + 1) end;
"""
TESTS = [
    "random(0, 1) < 0.4",
    "1 / {i} >= random(0, 1)",
    "{i} * random(0, 2) > 3",
    "between(0, 3) == {i} mod 3",
    "2 - floor(random(0, 3)) != 1",
    "random(0, 1)^2 <= {i} / 9",
    "coin({i} / 8)",
    "random(0, 1) < 2",
    "{i} mod 3 != 0",
]
UNPLANNABLE = [
    "random(0, 1) < random(0, 1)",
    "abs(random(-1, 1)) < 0.5",
    "again(0) > 0",
    "<between(0, 9)> in I",
    "exists(<e> in I with coin(0.1))",
    "coin(random(0, 1))",
    "random(0, 1) < 0.99 or 1 / 0 > 0",
]


def generated(seed, tests):
    rng = random.Random(seed)

    def test(names, depth=1):
        if depth and rng.random() < 0.5:
            word = rng.choice(["and", "or", "and not"])
            return f"({test(names, depth - 1)}) {word} ({test(names, depth - 1)})"
        return rng.choice(tests).format(i=rng.choice(names))

    def value(names, depth=2):
        if not depth:
            return rng.choice(["random(1, 9)", "between(1, 5)", rng.choice(names)])
        a, b, k = value(names, depth - 1), value(names, depth - 1), f"k{depth}"
        inner = value([*names, k], depth - 1)
        return rng.choice(
            [
                f"if {test(names)} then {a} else {b} end",
                f"({a} {rng.choice('+-*')} {b})",
                f"max({a}, {b})",
                f"(sum <{k}> in I with {test([*names, k])}: {inner})",
                f"(sum <{k}> in {{ 1 to {names[0]} - 3 }}: {inner})",
                f"(sum <{k}> in {{ 1 .. between(1, 1 + {names[0]}) }}: {a})",
            ]
        )

    one, two = ["i"], ["i", "j"]
    return START + rng.choice(
        [
            f"param a[<i,j> in I * I] := {value(two)}; subto c: x[1] <= a[1,2] + a[7,7];",
            f"do forall <i> in I do forall <j> in I with {test(two)} do print {value(two)}, "
            f"{value(two, 0)};",
            f"subto c: forall <i> in I with {test(one)}: if {test(one)} then "
            f"{value(one)} * x[i] + x[1] >= {value(one, 1)} else x[i] <= {value(one, 0)} end;",
            f"var y[<i> in I] >= -abs({value(one, 1)}) <= abs({value(one)});",
        ]
    )


@pytest.mark.parametrize("seed", range(40))
def test_plans_hold_at_the_first_attempt(seed, monkeypatch):
    text, batches, in_order = generated(seed, TESTS), [], Draws.in_order
    expected = outcome(text, ONE_BY_ONE)
    monkeypatch.setattr(Draws, "in_order", lambda *given: batches.append(1) or in_order(*given))
    assert outcome(text, Batching()) == expected
    assert len(batches) == 2, text  # the first declares x


@pytest.mark.parametrize("seed", range(18))
def test_a_plan_that_fails_changes_nothing(seed):
    text = generated(seed, TESTS + UNPLANNABLE)
    expected = outcome(text, ONE_BY_ONE)
    assert outcome(text, Batching()) == outcome(text, Batching(rows=11)) == expected, text


@pytest.mark.parametrize(
    "test",
    [
        "random(0, 1) < random(0, 1)",
        "random(0, 1) < random(0, 1 + i mod 3)",
        "abs(random(-1, 1)) < 0.5",
        "floor(random(0, 100)) mod 2 == 0",
        "again(i) > i",
        "<between(0, 9)> in I",
        "(sum <k> in { 1 .. 1 + i mod 5 }: random(0, 1)) > 1",
    ],
)
def test_trials_find_the_draws_that_no_program_does(test, monkeypatch):
    text = f"""{START} subto c: forall <i> in {{ 1 .. 150 }} with i mod 7 != 0:
        if {test} then random(1, 9) * x[1] <= 1 else x[2] <= i end;"""
    batches, in_order, expected = [], Draws.in_order, outcome(text, ONE_BY_ONE)
    monkeypatch.setattr(Draws, "in_order", lambda *given: batches.append(1) or in_order(*given))
    monkeypatch.setattr(draw_speculation, "_TRIALS", 2000)
    assert outcome(text, Batching()) == expected
    assert len(batches) == 3  # x, the attempt that shows the need, and the one that holds
