"""Ties are settled by one heap at a time, or by many in step."""

import pytest

from tests.support import printed_by
from zimpl_kernel.evaluate.expressions import argminmax


@pytest.mark.parametrize("score", ["(i * j * 7919) mod 5", "floor(j / 4)", "-floor(j / 4)", "1"])
def test_both_ways_give_the_same_members_in_the_same_order(score, monkeypatch):
    text = (
        "do forall <i> in { 0 .. 40 } do print "
        f"argmin(1 + i mod 13) <j> in {{ 1 to 2 * i }}: {score};"
    )
    one_at_a_time = printed_by(text)
    monkeypatch.setattr(argminmax, "FEWEST_IN_STEP", 0)
    assert printed_by(text) == one_at_a_time
