"""Each question against trying every point. ZIMPL_SEEDS makes the run longer."""

import os
from fractions import Fraction

import pytest

from tests.session.small_models import HIGHEST, Goal, Model, Row, point_of
from zimpl_kernel import ZimplError
from zimpl_kernel.session.api import workspace_of
from zimpl_kernel.session.last_plan import PlanCheck

each_seed = pytest.mark.parametrize("seed", range(int(os.environ.get("ZIMPL_SEEDS", 25))))
LOOSE = ("<=", ">=")


def solver_for(seed):
    return {"solver": "scip"} if seed % 4 == 0 else {}


@each_seed
def test_softening(seed):
    model = Model(seed, 5)
    weights = {k: model.rng.choice([1, 2, 10, 0.5]) for k in range(5) if model.rng.random() < 0.8}
    named = {f"r{k}": weight for k, weight in weights.items()} if seed % 3 else {}
    weights = weights if named else dict.fromkeys(range(5), 1)
    result = model.session.soften(**named, **solver_for(seed))
    hard = [row for k, row in enumerate(model.rows) if k not in weights]
    ranks = {
        point: (sum(w * model.rows[k](point) for k, w in weights.items()), model.goal(point))
        for point in model.points()
        if not any(row(point) for row in hard)
    }
    assert result.status == ("optimal" if ranks else "infeasible")
    if ranks:
        assert ranks[point := point_of(result)] == min(ranks.values())
        assert (result.violation, result.objective) == pytest.approx(
            (ranks[point][0], model.goal.sum(point))
        )
        for k in weights:
            assert result[f"r{k}"]["violation"].sum() == pytest.approx(model.rows[k](point))


@each_seed
def test_softening_of_bounds(seed):
    model = Model(seed, 3)
    result = model.session.soften("x", r0=3, r1=3, r2=3)

    def outside(point):
        return [max(-value, value - HIGHEST, 0) for value in point]

    def rank(point):
        return sum(outside(point)) + 3 * sum(row(point) for row in model.rows), model.goal(point)

    assert result.status == "optimal"
    point = point_of(result)
    assert rank(point) <= min(map(rank, model.points(beyond=4)))
    assert result.violation == pytest.approx(rank(point)[0])
    assert result["x"]["violation"].tolist() == pytest.approx(outside(point))


@each_seed
def test_ranking(seed):
    model = Model(seed, 2, LOOSE)
    goals, slack = [Goal(model.rng, name) for name in "abc"], [0, 0.1, 0.5][seed % 3]
    result = model.session.lexicographic("".join(map(str, goals)), slack, **solver_for(seed))
    left = model.solutions()
    assert result.status == ("optimal" if left else "infeasible")
    for goal in goals if left else ():
        best = min(map(goal, left))
        room = abs(best) * Fraction(str(slack)) * (goal is not goals[-1])
        left = [point for point in left if goal(point) <= best + room]
    if left:
        best = min(left, key=lambda point: [goal(point) for goal in goals])
        assert point_of(result) in left
        assert result.objectives == {goal.name: goal.sum(best) for goal in goals}


@each_seed
def test_the_front(seed):
    model = Model(seed, 2, LOOSE)
    goals = [Goal(model.rng, name) for name in "ab"]
    text, values = "".join(map(str, goals)), {(goals[0](p), goals[1](p)) for p in model.solutions()}
    if not values:
        with pytest.raises(ZimplError, match="infeasible"):
            model.session.pareto(text)
        return
    front = sorted(
        v for v in values if not any(w != v and w[0] <= v[0] and w[1] <= v[1] for w in values)
    )
    for most in (64, 3):
        frame = model.session.pareto(text, most, **solver_for(seed))
        found = [(a * goals[0].sign, b * goals[1].sign) for a, b in zip(frame["a"], frame["b"])]
        assert found == [own for own in front if own in found]
        assert (len(found), found[0], found[-1]) == (min(most, len(front)), front[0], front[-1])
        assert [tuple(goal(point_of(own)) for goal in goals) for own in frame["result"]] == found


@each_seed
def test_what_if_stays_near_and_an_edit_knows_what_it_breaks(seed):
    model = Model(seed, 1, LOOSE)
    model.goal.sum.factors[1:] = 0, 0  # for many equal optima
    model.session.run(str(model.goal))
    before, wish = model.session.solve(), Row(model.rng)
    after, left = model.session.what_if(f"subto wish: {wish};"), model.solutions(wish)
    assert after.status == ("optimal" if left else "infeasible")
    if before.status != "optimal":
        return
    plan = point_of(before)

    def rank(point):
        return model.goal(point), sum(abs(a - b) for a, b in zip(point, plan))

    if left:
        assert rank(point := point_of(after)) == min(map(rank, left))
        changed = {f"x[{k}]": [a, b] for k, (a, b) in enumerate(zip(plan, point)) if a != b}
        assert before.compare(after).T.to_dict("list") == changed
    workspace = workspace_of(model.session)
    model.session.run(f"subto wish: {wish};")
    verdict = PlanCheck(workspace.result).verdict(workspace)
    assert not verdict.unchecked
    assert dict(verdict.broken.worst) == ({"wish": pytest.approx(wish(plan))} if wish(plan) else {})
