import io

import matplotlib
import numpy as np
import pytest
from PIL import Image

from tests.support import ran
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.display.plots import canvas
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
    assert Image.open(io.BytesIO(picture.png)).convert("RGBA").getpixel((0, 0))[3] == 0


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


PLACES = "set V := {1..3}; set K := {1..3}; param px[<v> in V] := v; param py[<v> in V] := v^2;"
TRIPS = [(1, 2, 1), (2, 1, 1), (1, 3, 3), (3, 2, 3), (2, 1, 3)]


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (0, 2, 1)])
@pytest.mark.parametrize("sets", ["VVK", ["{1..3}"] * 3])
def test_each_vehicle_has_a_colour(drawn, order, sets):
    entries = ", ".join(f"<{','.join(str(trip[k]) for k in order)}> 1" for trip in TRIPS)
    model = f"{PLACES} param go[{' * '.join(sets[k] for k in order)}] := {entries} default 0;"
    symbol_picture(ran(model), "go", at=["px", "py"])
    key = drawn[0].get_legend()
    vehicles = {a.get_facecolor(): int(b.get_text()) for a, b in zip(key.legend_handles, key.texts)}
    arrows = [(*own._posA_posB, vehicles[own.get_edgecolor()]) for own in drawn[0].patches]
    assert sorted((tail[0], head[0], k) for tail, head, k in arrows) == sorted(TRIPS)
    twice = [own for own in drawn[0].patches if [end[0] for end in own._posA_posB] == [2, 1]]
    assert len({own.get_connectionstyle().rad for own in twice}) == 2


WEEKS = """set W := {1..3}; param make[<w> in W] := 10 * w; param buy[W] := <1> 5, <2> -4, <3> 0;
param stock[<w> in {0..3}] := w; param both[<p, w> in {"a", "b"} * W] := w;
param far[{7}] := <7> 1;"""


def spans(axes):
    return [[(bar.get_y(), bar.get_height()) for bar in own] for own in axes.containers]


def test_several_symbols_share_a_chart(drawn):
    symbol_picture(ran(WEEKS), "make,stock", "line")
    make, stock = (line.get_xydata() for line in drawn[0].lines)
    assert make[1:].tolist() == [[1, 10], [2, 20], [3, 30]] and np.isnan(make[0, 1])
    assert stock[:, 1].tolist() == [0, 1, 2, 3]
    symbol_picture(ran(WEEKS), 'make both["b", *]')
    assert spans(drawn[1]) == [[(0, 10), (0, 20), (0, 30)], [(0, 1), (0, 2), (0, 3)]]
    assert [own.get_text() for own in drawn[1].get_legend().texts] == [" make", ' both["b",*]']


def test_stacks(drawn):
    symbol_picture(ran(WEEKS), "make buy", stacked=True, line=['both["a",*]'])
    assert spans(drawn[0])[1] == [(10, 5), (0, -4), (30, 0)]
    assert drawn[0].lines[-1].get_ydata().tolist() == [1, 2, 3]
    symbol_picture(ran(WEEKS), "both", stacked=True)
    assert spans(drawn[1])[1] == [(1, 1), (2, 2), (3, 3)]


def test_a_long_stack_is_drawn_as_areas(drawn):
    symbol_picture(ran("param a[{1..8760}] := default 2;"), "a a", stacked=True)
    assert [own.get_paths()[0].vertices[:, 1].max() for own in drawn[0].collections] == [2, 4]


@pytest.mark.parametrize(
    ("names", "flags"),
    [
        ("make far", {}),
        ("make both", {}),
        ("make buy", {"kind": "heat"}),
        ("make buy", {"kind": "line", "stacked": True}),
        ("make", {"kind": "bars", "length": "buy"}),
        ("make", {"by": "W"}),
    ],
)
def test_what_cannot_share_a_chart(names, flags):
    with pytest.raises(ZimplError) as caught:
        symbol_picture(ran(WEEKS), names, **flags)
    assert caught.value.number == 1661


@pytest.mark.parametrize("colour", [canvas.INK, canvas.RED, *canvas.COLOURS])
def test_colours_read_on_light_and_on_dark(colour):
    parts = [((own + 0.055) / 1.055) ** 2.4 for own in matplotlib.colors.to_rgb(colour)]
    luminance = np.dot(parts, [0.2126, 0.7152, 0.0722]) + 0.05
    assert min(1.05 / luminance, luminance / 0.056) >= 3
