"""Large frames, one-row frames and eager joins must be impossible to tell apart."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.evaluate.models import Models
from tests.support import Recorded, contents
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.evaluate.evaluator import Batching

ONE_BY_ONE = Batching(rows=1, join_from=10**18)
OTHERS = [Batching(), Batching(rows=5, kept_rows=12), Batching(join_from=0)]


def outcome(text, batching):
    workspace = Recorded()
    workspace.batching = batching
    try:
        workspace.do(text)
    except ZimplError as error:
        return workspace.printed, str(error)
    numbers = {warning.number for warning in workspace.warnings}
    return workspace.printed, numbers, workspace.state.drawn, contents(workspace.problem())


def assert_batching_is_invisible(text):
    expected = outcome(text, ONE_BY_ONE)
    for batching in OTHERS:
        assert outcome(text, batching) == expected, (batching, text)


@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 2**32))
def test_generated_models(seed):
    assert_batching_is_invisible(Models(random.Random(seed)).model(2))


@pytest.mark.parametrize(
    "condition",
    [
        "p[j] > 0 and i == j",
        "i == j and p[j] > 0",
        "1 / (j - 7) > 0 and i == j + 9",
        "i > 1 and p[i - 1] == j",
        "i == j or 1 / (i + j - 17) > 0",
        '<i,j> in E and "a" < j',
        "j >= i - 2 and j <= i and <j,i> in E",
        "abs(i - j) <= 1 and random(0, 1) < 0.5",
        "i + j == 9 or i == 2 * j or <i,j> in E",
    ],
)
def test_a_join_hides_no_error_and_keeps_the_order(condition):
    assert_batching_is_invisible(
        "set I := {1 .. 9}; set E := {<4,3>, <2,2>, <3,4>}; param p[I] := <1> 1, <2> 4, <3> 2;"
        f"do forall <i,j> in I * I with {condition} do print i, j;"
        f"do forall <i> in I do print sum <j> in I with {condition}: j;"
    )
