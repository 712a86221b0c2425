from fractions import Fraction

import pytest

from tests.support import ran
from zimpl_kernel.cell_syntax.magic_arguments import words_of
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.session.sweep.axes import axes_of, scales_of

MODEL = """
param a := 8; param rate := 0.125; param town := "Ulm";
set I := {1, 2}; param p[I] := default 1; var x;
"""


def numbers(text):
    return [Fraction(word) for word in text.split()]


@pytest.mark.parametrize(
    ("line", "values"),
    [
        ("a=1,2,5", numbers("1 2 5")),
        ("a = 1, 2 , 5", numbers("1 2 5")),
        ("a=0..100:40", numbers("0 40 80")),
        ("a=-2..1", numbers("-2 -1 0 1")),
        ("a=0..0.3:0.1", numbers("0 1/10 2/10 3/10")),
        ("a=3..-3:-3", numbers("3 0 -3")),
        ("a=.5,1e-3,1/3,2..3,2.0", numbers("1/2 1/1000 1/3 2 3")),
        ("town=Bonn,O'Hare,2024", ["Bonn", "O'Hare", "2024"]),
        ("""town="Halle, Saale",'a"b',"","1..2\"""", ["Halle, Saale", 'a"b', "", "1..2"]),
    ],
)
def test_values(line, values):
    [axis] = axes_of(ran(MODEL), words_of(line))
    assert axis.values == values


@pytest.mark.parametrize(
    ("line", "number", "words"),
    [
        ("a", 1650, "Write a=1,2,5"),
        ("a= rate=1", 1650, "a= is not"),
        ("a=1 a=2", 1650, "twice"),
        ("rat=1", 1651, "Did you mean rate?"),
        ("p=1", 1651, "p is indexed"),
        ("p[9]=1", 1651, "no index <9>"),
        ("x=1", 1651, "x is a variable"),
        ("I=1", 1651, "I is a set"),
        ("a=1,,2", 1652, "one comma"),
        ('town="Ulm', 1652, "close every quote"),
        ("a=1..", 1652, "a is a number"),
        ("a=ten", 1652, "a is a number"),
        ("a=1/0", 1652, "a is a number"),
        ("a=1e999999999", 1652, "a is a number"),
        ("a=5..1", 1652, "empty"),
        ("a=1..5:0", 1652, "is 0"),
        ("town=1..5", 1652, "town is a string"),
        ("a=0..1e30", 1653, "the most is 100,000"),
        ("a=1..1000 rate=1..1000", 1653, "1,000,000 points"),
    ],
)
def test_what_a_sweep_refuses(line, number, words):
    with pytest.raises(ZimplError) as caught:
        axes_of(ran(MODEL), words_of(line))
    assert (caught.value.number, words in str(caught.value)) == (number, True)


def test_a_broken_model_is_refused():
    workspace = ran("param a := 1; param b := 1 / a;")
    workspace.do("param a := 0;")
    with pytest.raises(ZimplError, match="broken: b"):
        axes_of(workspace, ["a=1,2"])


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("a=0..12", "0 12 1 8"),
        ("a=0..10000", "0 10000 1 8"),
        ("a=100..10000", "100 10000 100 100"),
        ("a=0..1", "0 1 0.01 1"),
        ("a=0..10:3", "0 9 3 9"),
        ("rate=0..1", "0 1 0.001 0.125"),
        ("rate=-1..1:0.25", "-1 1 0.25 0"),
    ],
)
def test_the_stops_of_a_slider(word, expected):
    [scale] = scales_of(ran(MODEL), [word])
    assert [scale.low, scale.high, scale.step, scale.nearest(scale.now)] == numbers(expected)


@pytest.mark.parametrize("word", ["a=1", "a=3..3", "a=5..1", "a=0..1:2", "a=0..1:-1", "town=0..1"])
def test_what_a_slider_refuses(word):
    with pytest.raises(ZimplError) as caught:
        scales_of(ran(MODEL), [word])
    assert caught.value.number == (1651 if word.startswith("town") else 1652)
