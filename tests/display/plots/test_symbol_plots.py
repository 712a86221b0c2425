import io

import matplotlib
import numpy as np
import pytest
from PIL import Image

from tests.support import ran
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.display.plots.symbol_plots import symbol_picture
from zimpl_kernel.solve.options import SolveOptions

ROADS = """
set V := {"a", "b", "c"}; set A := {<"a", "b">, <"b", "c">, <"a", "c">};
param miles[A] := <"a", "b"> 1, <"b", "c"> 2, <"a", "c"> 7;
param px[V] := <"a"> 0, <"b"> 4, <"c"> 5; param py[V] := <"a"> 1, <"b"> 3, <"c"> 0;
param part[V] := <"a"> 0; param word[V] := default "w"; param one := 1;
var go[A]; minimize way: sum <i, j> in A: miles[i, j] * go[i, j];
subto leave: go["a", "b"] + go["a", "c"] == 5; subto through: go["a", "b"] == go["b", "c"];
"""


def texts(axes):
    return [text.get_text() for text in axes.texts]


@pytest.mark.parametrize(
    ("model", "kind"),
    [
        ('param p[{"a", "b"}] := default 0;', "bars"),
        ("param p[<t> in {1..50}] := t;", "line"),
        ("param p[<i, j> in {1..3} * {1..3}] := i - j;", "heat"),
        ("param p[{1} * {1}] := default -2;", "heat"),
        ('param p[<i, j, k> in {1, 2} * {"a"} * {1, 2}] := i + k;', "heat"),
        ("param p[<i, j> in {1..4} * {1..4}] := if i == j then 1 else 0 end;", "board"),
        ("param p[{1..4} * {1..4}] := default 0;", "board"),
        ('param p[{1, 2} * {1, 2}] := default "x";', "board"),
        ("set p := {2, 3, 10^15};", "board"),
        ("set p := {1, 10^30};", "board"),
        ('set p := {<1, "a">, <2, "b">};', "board"),
        ("set I := {1..3}; set J := {1..4}; set p := {<i, j> in I * J with i < j};", "board"),
        ("set p := {<1, 2>, <2, 3>, <3, 3>};", "network"),
        ("set p[<i> in {1..3}] := {i + 1};", "network"),
        ("set p := {<i, j> in {1..900} * {1..900} with j == i + 1};", "board"),
        ('set V := {"a", "b", "c"}; param p[V * V] := <"a", "b"> 4 default 0;', "network"),
        ("set I := {1..10^5}; param p[I * I] := <1, 2> 4, <7, 9> 5 default 0;", "heat"),
    ],
)
def test_the_kind_suits_the_symbol(model, kind):
    picture = symbol_picture(ran(model), "p")
    assert picture.text.startswith(f"[{kind}] p")
    assert len(picture.png) < 60_000
    assert Image.open(io.BytesIO(picture.png)).convert("RGBA").getpixel((0, 0)) == (255,) * 4


def test_strings_stay_text_whatever_the_users_settings(drawn):
    workspace = ran(r'param p[{"$\frac$", "<b>寿司"}] := <"$\frac$"> 3, <"<b>寿司"> -1;')
    with matplotlib.rc_context({"text.usetex": True}):
        symbol_picture(workspace, "p")
        assert matplotlib.rcParams["text.usetex"]
    [axes] = drawn
    assert [tick.get_text() for tick in axes.get_yticklabels()] == [r"$\frac$", "<b>寿司"]
    assert [bar.get_width() for bar in axes.patches] == [3, -1]


def test_a_heat_map_keeps_the_order_of_its_sets_and_leaves_gaps(drawn):
    model = 'param p[{"z", "a"} * {2, 1}] := <"a", 1> 1, <"z", 2> 2, <"z", 1> 3;'
    assert "Grey: no value" in symbol_picture(ran(model), "p").text
    assert drawn[0].images[0].get_array().tolist() == [[3, 2], [1, None]]
    assert [tick.get_text() for tick in drawn[0].get_yticklabels()] == ["z", "a"]


def test_a_third_index_is_written_on_the_board(drawn):
    symbol_picture(ran('set p := {<1, 1, "Ann">, <1, 2, "Bo">, <2, 2, "Ann">};'), "p")
    cells = {text.get_position(): text.get_text() for text in drawn[0].texts}
    assert cells == {(0, 0): "Ann", (1, 0): "Bo", (1, 1): "Ann"}


def test_large_symbols_keep_what_stands_out(drawn):
    workspace = ran("param p[{1..300000}] := <123457> 9, <5> -2 default 0;")
    symbol_picture(workspace, "p")
    heights = drawn[0].lines[0].get_ydata()
    assert (heights.min(), heights.max(), len(heights)) == (-2, 9, 2000)
    assert "The 2 of 300,000 that are not 0" in symbol_picture(workspace, "p", "bars").text
    assert texts(drawn[1]) == ["9", "-2"]


def test_a_solved_flow_at_its_coordinates(drawn):
    workspace = ran(ROADS)
    workspace.solve(SolveOptions())
    assert "2 arcs among 3 nodes" in symbol_picture(workspace, "go", at=["px", "py"]).text
    places = {text.get_text(): text.get_position() for text in drawn[0].texts}
    assert [places[node] for node in "abc"] == [(0, 1), (4, 3), (5, 0)]
    assert texts(drawn[0]).count("5") == 2
    symbol_picture(workspace, "px", at=["px", "py"])
    assert sorted(texts(drawn[1])) == ["a: 0", "b: 4", "c: 5"]


def test_a_path_is_laid_out_from_left_to_right(drawn):
    symbol_picture(ran("set p := {<3, 1>, <1, 4>, <4, 2>};"), "p")
    order = np.argsort([text.get_position()[0] for text in drawn[0].texts])
    assert [texts(drawn[0])[k] for k in order] == ["3", "1", "4", "2"]


@pytest.mark.parametrize("model", ["set p := {};", "set I := {}; param p[I] := default 1;"])
def test_an_empty_symbol(model):
    assert symbol_picture(ran(model), "p").text == "p is empty, so there is nothing to draw."


@pytest.mark.parametrize(
    ("name", "options", "number"),
    [
        ("mils", {}, 133),
        ("go", {}, 1505),
        ("one", {}, 1660),
        ("leave", {}, 1660),
        ("miles", {"kind": "line"}, 1661),
        ("px", {"kind": "network"}, 1661),
        ("word", {"kind": "bars"}, 1661),
        ("A", {"kind": "heat", "at": ["px", "py"]}, 1661),
        ("huge", {}, 1662),
        ("vast", {}, 1662),
        ("star", {"kind": "network"}, 1662),
        ("A", {"at": ["px", "part"]}, 1663),
        ("A", {"at": ["px", "word"]}, 1663),
        ("A", {"at": ["V", "px"]}, 1663),
    ],
)
def test_refusals(name, options, number):
    workspace = ran(ROADS)
    workspace.do("set huge := {1..10^9}; param vast[V] := default 10^400;")
    workspace.do("set star := {1..500} * {0};")
    with pytest.raises(ZimplError) as caught:
        symbol_picture(workspace, name, **options)
    assert caught.value.number == number
