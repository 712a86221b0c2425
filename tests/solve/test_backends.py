"""What every back end must do. They are called directly, so no check hides a fault of theirs."""

import itertools
import math
import operator
import pkgutil
import random
import threading
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

from tests.solve.models import HARD_MIP, WORKSHOP, sum_text
from tests.support import problem_of
from zimpl_kernel.solve.backends.capabilities import SOLVERS
from zimpl_kernel.solve.backends.protocol import Settings, SolveTask
from zimpl_kernel.solve.model_diff import ModelDiff
from zimpl_kernel.solve.solver_model import SolverModel


@pytest.fixture
def new_backend(solver):
    return pkgutil.resolve_name(SOLVERS[solver].backend)


@pytest.fixture
def any_backend(any_solver):
    return pkgutil.resolve_name(SOLVERS[any_solver].backend)


def model_of(text):
    return SolverModel.of(problem_of(text))


@pytest.mark.parametrize("settings", [Settings(), Settings(strict=True, presolve=False)])
@pytest.mark.parametrize(
    ("text", "values", "duals"),
    [
        (WORKSHOP, [6, 4], [10, 10, 0]),
        ("var x; var y; minimize o: 2*x + 3*y; subto a: x + y >= 6; subto b: x <= 2;",
         [2, 4], [3, -1]),
        ("var x >= -infinity; maximize o: -2 * x; subto r: -3 <= x <= 5;", [-3], [-2]),
        ("var n integer; var x <= 1; maximize o: 3 * n + x; subto c: 2 * n + x <= 5.5;",
         [2, 1], None),
    ],
)  # fmt: skip
def test_values_and_duals(new_backend, settings, text, values, duals):
    claim = new_backend().solve(model_of(text), None, settings, SolveTask(math.inf))
    assert (claim.status, claim.values) == ("optimal", approx(values))
    assert claim.duals is None if duals is None else claim.duals == approx(duals)


@pytest.mark.parametrize(
    ("text", "status"),
    [("var x; subto c: x <= -1;", "infeasible"), ("var x; maximize o: x;", "unbounded")],
)
def test_no_optimum(new_backend, text, status):
    assert new_backend().solve(model_of(text), None, Settings(), SolveTask(60)).status == status


def test_it_reports_and_stops(any_backend):
    task, model, ended = SolveTask(math.inf), model_of(HARD_MIP), threading.Event()

    def stop():
        while not ended.wait(0.01):
            if task.best is not None and task.bound is not None:
                task.stop()

    threading.Thread(target=stop).start()
    try:
        claim = any_backend().solve(model, None, Settings(), task)
    finally:
        ended.set()
    assert claim.status in ("interrupted", "time limit")
    assert claim.bound <= model.objective_at(claim.values) <= model.objective_at(task.best) + 1e-6


def test_it_keeps_a_time_limit(any_backend):
    claim = any_backend().solve(model_of(HARD_MIP), None, Settings(), SolveTask(0.2))
    assert claim.status == "time limit"


def changing_models(rng, kind):
    """Other costs, bounds and limits each time, and now and then another row or column."""
    width, height = 2, 1
    for _ in range(12):
        width, height = width + rng.randint(0, 1), height + rng.randint(0, 1)
        yield model_of(f"""set J := {{1..{width}}}; set I := {{1..{height}}};
            var x[<j> in J] {kind} >= {rng.randint(-1, 0)} <= (j * {rng.randint(1, 3)}) mod 5;
            maximize o: sum <j> in J: (1 + (j * {rng.randint(1, 3)}) mod 7) * x[j];
            subto c: forall <i> in I:
                sum <j> in J: (1 + (i * j * j) mod 4) * x[j] <= 7 + i * {rng.randint(1, 2)};""")


@pytest.mark.parametrize("kind", ["real", "integer"])
def test_an_updated_model_is_the_new_model(new_backend, kind):
    backend, held = new_backend(), None
    for model in changing_models(random.Random(1), kind):
        diff = held and ModelDiff.between(held, model)
        held = diff.applied_to(held) if held else model
        for own, wanted in zip(
            [*held.matrix, held.costs, held.upper], [*model.matrix, model.costs, model.upper]
        ):
            assert np.array_equal(own, wanted)
        claim = backend.solve(held, diff, Settings(), SolveTask(60))
        fresh = new_backend().solve(model, None, Settings(), SolveTask(60))
        assert model.objective_at(claim.values) == approx(model.objective_at(fresh.values))


@pytest.mark.parametrize("seed", range(25))
def test_small_integer_models_against_enumeration(any_solver, any_backend, seed):
    text, optimum = integer_model(random.Random(seed), SOLVERS[any_solver].title)
    model = model_of(text)
    claim = any_backend().solve(model, None, Settings(), SolveTask(60))
    if optimum is None:
        assert claim.status in ("infeasible", "unbounded"), text
    else:
        assert claim.status == "optimal", text
        assert model.objective_at(claim.values.round()) == approx(float(optimum)), text
        assert claim.bound in (None, approx(float(optimum), abs=1e-4)), text


def integer_model(rng, title):
    """With fractions and ranges, and with as much else as the solver takes."""

    def linear():
        factors = [Fraction(rng.randint(-9, 9) or 1, rng.choice([1, 3, 10])) for _ in range(4)]
        return sum_text(factors), lambda point: sum(map(operator.mul, factors, point))

    (goal, goal_at), (row, row_at), (other, other_at) = linear(), linear(), linear()
    low, sign = Fraction(rng.randint(-20, 20), 10), rng.choice([1, -1])
    tests = [lambda point: low <= row_at(point) <= low + Fraction(4, 3)]
    lines = [f"subto range: {low} <= {row} <= {low} + 4/3;"]
    curve = rng.choice([0, Fraction(1, 2), -1]) if title != "HiGHS" else 0
    if title != "HiGHS" and rng.random() < 0.5:
        lines.append(f"subto if_off: vif x0 == 0 then {other} >= 1 end, indicator;")
        tests.append(lambda point: point[0] or other_at(point) >= 1)
    if title != "HiGHS" and (width := rng.choice([0, 1, 2])):
        lines.append(f"sos few: type{width}: 3 * x1 + x2 + 2 * x3;")
        windows = [(2,), (3,), (1,)] if width == 1 else [(2, 3), (3, 1)]
        tests.append(lambda p: any({k for k in (1, 2, 3) if p[k]} <= set(w) for w in windows))
    if title not in ("HiGHS", "CPLEX") and rng.random() < 0.5:
        lines.append("subto curved: x1 * x2 + x3 * x3 / 3 <= 2;")
        tests.append(lambda point: point[1] * point[2] + Fraction(point[3] ** 2, 3) <= 2)
    points = itertools.product(range(2), *[range(-2, 4)] * 3)
    values = [
        7 + goal_at(p) + curve * p[1] * p[2] for p in points if all(test(p) for test in tests)
    ]
    text = "var x0 binary;" + "".join(f" var x{k} integer >= -2 <= 3;" for k in (1, 2, 3))
    text += f"{'minimize' if sign > 0 else 'maximize'} o: 7 + {goal} + ({curve}) * x1 * x2;"
    return "\n".join([text, *lines]), (min if sign > 0 else max)(values, default=None)
