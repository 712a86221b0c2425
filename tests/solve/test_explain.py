import numpy as np
import pytest

from tests.solve.models import WORKSHOP, no_warning, solved, sum_text
from tests.support import problem_of
from zimpl_kernel.solve.analysis import iis
from zimpl_kernel.solve.analysis.explain import explain
from zimpl_kernel.solve.options import SolveOptions


def explained(text, **options):
    return explain(problem_of(text), no_warning, SolveOptions(**options))


def test_the_text_of_a_conflict():
    result = explained(WORKSHOP + 'subto order: make["table"] >= 8;')
    name = result.items[0].span.source.name
    assert str(result).split("\n")[:8] == [
        "The model is infeasible, because these cannot all hold:",
        "  supply allows 14 at most, in one of its rows",
        "  order needs 8 or more",
        "  the bounds of make",
        "In detail:",
        f'  supply["wood"]: make["stool"] + 2 * make["table"] <= 14   ({name} line 9)',
        f'  order: make["table"] >= 8   ({name} line 10)',
        f'  make["stool"] >= 0   ({name} line 7)',
    ]


def model_of(items):
    """Only what the items say, of variables that are otherwise free."""
    texts = [item.text for item in items]
    types = ["integer" * (f"x{k} is integer" in texts) for k in range(5)]
    declarations = [f"var x{k} {kind} >= -infinity;" for k, kind in enumerate(types)]
    rows = [f"subto c{k}: {text};" for k, text in enumerate(texts) if " is " not in text]
    return "".join(declarations + rows)


@pytest.mark.parametrize("kind", ["real", "integer"])
@pytest.mark.parametrize("seed", range(3))
def test_a_conflict_is_infeasible_and_minimal(kind, seed):
    random = np.random.default_rng(seed)
    text = "".join(f"var x{k} {kind} >= -2 <= 3;" for k in range(5))
    while solved(text).status == "optimal":
        sense = random.choice(["<=", ">=", "=="])
        row = sum_text(random.choice([-3, -2, 0, 2, 4], 5) + np.eye(5)[random.integers(5)])
        text += f"subto c{len(text)}: {row} {sense} {random.integers(-9, 9)};"
    result = explained(text)
    assert result.status == solved(model_of(result.items)).status == "infeasible"
    assert result.is_minimal
    for item in result.items:
        rest = [other for other in result.items if other is not item]
        assert solved(model_of(rest)).status == "optimal"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("var n integer; var m integer; subto a: 2 * n == 1 and m <= 4;",
         ["a (1): 2 * n == 1", "n is integer"]),
        ("var a binary; var b binary; subto c: a + b >= 3;", ["c: a + b >= 3", "a <= 1", "b <= 1"]),
        ("var a binary; var b binary; subto c: a + b == 1; subto d: a == b;",
         ["c: a + b == 1", "d: a - b == 0", "b is binary"]),
        ("var x >= 1; var y; sos s: type1: x + 2 * y; sos t: type2: x + 2 * y; subto c: y >= 2;",
         ["c: y >= 2", "s: type1: 1 * x + 2 * y", "x >= 1"]),
        ("var x >= 2; var y; subto c: x * x + y * y <= 1;", ["c: x^2 + y^2 <= 1", "x >= 2"]),
        ("var x <= 4; subto c: sqrt(x) >= 3;", ["c: sqrt(x) >= 3", "x <= 4"]),
        ("var x >= -9 <= -1; minimize o: sqrt(x);", ["o: sqrt(x)", "x <= -1"]),
        ("var b binary; var x >= 5; subto on: b >= 1;"
         "subto c: vif b == 1 then x <= 2 end, indicator;",
         ["on: b >= 1", "c: vif b == 1 then x <= 2 end, indicator", "b is binary*", "x >= 5"]),
        ("var n integer <= 5; var x[{1, 2}] <= 10; subto a: n >= 4; subto b: x[2] >= 7;"
         "subto c: forall <i> in {1, 2}:\n vif n >= 3 then x[i] <= 2 end;",
         ["a: n >= 4", "b: x[2] >= 7",
          "c[2]: forall <i> in {1, 2}: vif n >= 3 then x[i] <= 2 end, with i = 2",
          "n is integer*", "n >= 0*", "n <= 5*", "x[2] <= 10*"]),
        ("var b binary; var x <= 10; subto c: vif b == 1 then x <= 2 end; subto d: x >= 11;",
         ["d: x >= 11", "x <= 10"]),
    ],
)  # fmt: skip
def test_conflicts_of_every_kind(text, expected):
    items = explained(text).items
    assert [str(item).split("   (")[0] + "*" * item.is_relied_on for item in items] == expected


@pytest.mark.parametrize("most_confirmed", [0, 1000])
def test_a_long_chain_is_found_among_other_rows(monkeypatch, most_confirmed):
    monkeypatch.setattr(iis, "_MOST_CONFIRMED", most_confirmed)
    result = explained(
        """var t[{0..900}] <= 1000; subto due: t[60] <= 59;
        subto after: forall <i> in {1..900}: t[i] >= t[i - 1] + 1;"""
    )
    labels = ["due", *(f"after[{i}]" for i in range(1, 61)), "t[0]"]
    assert [item.label for item in result.items] == labels and result.is_minimal


def test_without_time_nothing_is_claimed():
    assert explained(WORKSHOP, time_limit=1e-9).status == "unknown"


@pytest.mark.parametrize(
    ("text", "steps"),
    [
        ("maximize o: x + z; subto c: x - 2 * y <= 1;", {"x": 2, "y": 1}),
        ("var f >= -infinity; var g >= -infinity; minimize o: f + x; subto c: g >= f;", {"f": -1}),
        ("var n integer; maximize o: n + z; subto c: n + x >= 3;", {"n": 1}),
        ("maximize o: y + z; sos s: type1: x + 2 * y;", {"y": 1}),
        ("var f >= -infinity <= 0; maximize o: f * f + z - x;", {"f": -1}),
        ("maximize o: sqrt(x) + z; subto c: y >= x;", {"x": 1, "y": 1}),
    ],
)
def test_the_variables_that_run_away(text, steps):
    result = explained(f"var x; var y; var z <= 5; {text}")
    assert result.status == "unbounded"
    assert {item.label: item.step for item in result.items} == steps


@pytest.mark.parametrize("text", ["", WORKSHOP, "var x <= 2; maximize o: x * x;"])
def test_a_solvable_model_needs_no_explanation(text):
    result = explained(text)
    assert (result.status, result.items) == ("solvable", []) and "neither" in str(result)
