import asyncio
from fractions import Fraction

import pytest

from tests.session.sweep.models import FARM
from tests.support import ran
from zimpl_kernel.display import sliders as module
from zimpl_kernel.display.sliders import Sliders
from zimpl_kernel.session import state
from zimpl_kernel.session.sweep.axes import scales_of
from zimpl_kernel.solve.options import SolveOptions


def sliders_of(workspace, line):
    return Sliders(workspace, scales_of(workspace, line.split()), SolveOptions())


@pytest.fixture
def points(monkeypatch):
    seen, problem_at = [], module.problem_at
    monkeypatch.setattr(module, "problem_at", lambda w, p: seen.append(p) or problem_at(w, p))
    return seen


def test_a_move_evaluates_only_its_dependants_and_leaves_the_model(monkeypatch):
    workspace = ran(FARM)
    effects, view = dict(workspace.state.effects), sliders_of(workspace, "land=0..12 price=0..9")
    assert "gain = 37" in view.view.value and "<img" in view.view.value
    evaluated, execute = [], state.execute
    monkeypatch.setattr(state, "execute", lambda n, s: evaluated.append(n.name) or execute(n, s))
    view.sliders[0].value = 10
    assert "gain = 43" in view.view.value
    assert evaluated == ["land", "field"]
    assert workspace.state.effects == effects and workspace.result is None


def test_errors_show_and_go():
    view = sliders_of(ran(FARM + "var third;"), "price=0..9")
    for price, words in [(0, "Error 110"), (1, "Status: infeasible"), (6, "gain = 49")]:
        view.sliders[0].value = price
        assert words in view.view.value and "<img" not in view.view.value


def test_positions_are_exact(points):
    sliders_of(ran(FARM), "land=0..9:0.1").sliders[0].value = 0.1 + 0.2
    assert points == [{"land": 8}, {"land": Fraction(3, 10)}]


def test_only_the_newest_position_is_solved(points):
    async def drag():
        view = sliders_of(ran(FARM), "land=0..12")
        for land in range(12):
            view.sliders[0].value = land
        while "land = 11" not in view.view.value:
            await asyncio.sleep(0.01)

    asyncio.run(asyncio.wait_for(drag(), 60))
    assert points == [{"land": 8}, {"land": 11}]


def test_it_keeps_to_the_model_that_it_began_with():
    workspace = ran(FARM)
    view = sliders_of(workspace, "land=0..12")
    workspace.do("param price := 100;")
    view.sliders[0].value = 10
    assert "gain = 43" in view.view.value


def test_sliders_line_up():
    view = sliders_of(ran(FARM), "land=0..12 price=0..9:0.5")
    assert len({(own.style.description_width, own.layout.width) for own in view.sliders}) == 1
    assert view.sliders[0].style.description_width.endswith("em")
