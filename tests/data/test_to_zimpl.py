import random
from fractions import Fraction

import pytest

from tests.support import printed_by
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.data.to_zimpl import entries_text, scalar_text, set_text


@pytest.mark.parametrize(
    "text",
    ["0", "-120", "0.1", "-0.25", "1/3", "-22/7", "1" + "0" * 30, "1e-300", "0.0000019073486328125",
     "123456789012345678901234567890.5"],
)  # fmt: skip
def test_numbers(text):
    assert scalar_text(Numbers.of([Fraction(text)])) == text


def test_numbers_read_back_exactly():
    rng = random.Random(1)
    dens = [1, 10, 100, 3, 2**40, 10**18, 10**25]
    values = [
        Fraction(rng.randint(-(10**k), 10**k), rng.choice(dens)) for k in range(25) for _ in dens
    ]
    text = entries_text([Numbers.of(range(len(values)))], Numbers.of(values))
    assert [Fraction(entry.split()[1]) for entry in text.split(",")] == values


def test_zimpl_reads_the_text_back():
    names = Strings.of(["a;b", "it's", '3" # wide', "Köln"])
    values = Numbers.of([Fraction(-1, 3), Fraction(1, 10**300), -(10**30), Fraction(5, 2)])
    checks = ["3 * p['a;b'] == -1", """p["it's"] == 10^-300""", """p['3" # wide'] == -(10^30)"""]
    text = f"set K := {set_text([names])}; param p[K] := {entries_text([names], values)};"
    text += f"do check {' and '.join(checks)}; do print p['Köln'];"
    assert printed_by(text) == ["2.5"]


def test_sets_and_entries():
    keys = [Numbers.of([1, 2]), Strings.of(["it's", '3" %s'])]
    assert set_text(keys) == """{ <1,"it's">, <2,'3" %s'> }"""
    assert entries_text(keys[:1], keys[1]) == """<1> "it's", <2> '3" %s'"""
    assert set_text([Numbers.of([])]) == "{}"


def test_long_lists_are_wrapped():
    text = set_text([Numbers.of(range(70_000))])
    assert max(map(len, text.split("\n"))) <= 100
    assert "".join(text.split()) == "{" + ",".join(f"<{k}>" for k in range(70_000)) + "}"
