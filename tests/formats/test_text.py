"""Text by array operations gives what Python's own strings give."""

import random
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest

from zimpl_kernel.columns.as_text import digits, tabled
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.text import Texts, join, padded, woven
from zimpl_kernel.formats.numerals import decimals, factors, fractions


def words(rng, count):
    lengths = rng.choice([[0], [3], [0, 1, 2], [7, 16, 17, 40], [1] * 20 + [900]])
    return ["".join(rng.choices("abcdef", k=rng.choice(lengths))) for _ in range(count)]


@pytest.mark.parametrize("seed", range(60))
def test_join_cut_and_weave(seed):
    rng = random.Random(seed)
    count = rng.choice([0, 1, 2, 50])
    a, b, c = (words(rng, count) for _ in range(3))
    joined = join(b"<", Texts.of(a), *padded(Texts.of(b), 9), b"|", Texts.of(c).cut(5))
    lines = [f"<{x}{y:9}|{z[:5]}" for x, y, z in zip(a, b, c)]
    assert joined.to_list() == lines
    sizes = np.array([rng.randrange(4) for _ in a], np.int64)
    items = words(rng, sizes.sum())
    rest = iter(items)
    groups = ["".join(next(rest) for _ in range(size)) for size in sizes]
    assert Texts.of(items).merged(sizes).to_list() == groups
    text = woven(joined, Texts.of(items), sizes, Texts.of(c)).tobytes().decode()
    assert text == "".join(map("".join, zip(lines, groups, c)))


@pytest.mark.parametrize("seed", range(30))
def test_take(seed):
    rng = random.Random(seed)
    strings = words(rng, rng.choice([1, 5, 60]))
    rows = rng.choices(range(len(strings)), k=rng.choice([0, 1, 20, 200]))
    for texts in (Texts.of(strings), Texts.concatenate([Texts.of(strings)] * 2)):
        taken = join(texts.take(np.array(rows, np.int64)), b";")
        assert taken.to_list() == [f"{strings[row]};" for row in rows]


def test_one_long_text_costs_only_its_own_length():
    texts = Texts.of(["a"] * 20_000 + ["b" * 100_000])
    tracemalloc.start()
    size = len(join(b"<", texts, b">").data())
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert size == 20_000 * 3 + 100_002
    assert peak < 10_000_000


def test_digits():
    values = [
        sign * (10**power + step) for power in range(19) for step in (-1, 0) for sign in (1, -1)
    ]
    assert digits(np.array(values)).to_list() == list(map(str, values))
    assert digits(np.abs(values), 16).to_list() == [f"{abs(value):x}" for value in values]


def test_doubles_read_back_and_are_short():
    rng = np.random.default_rng(1)
    doubles = rng.normal(size=2000) * 10.0 ** rng.integers(-300, 300, 2000)
    assert list(map(float, decimals(Numbers.of_doubles(doubles)).to_list())) == doubles.tolist()
    numbers = Numbers.of([Fraction(1, 10), 100, Fraction(-5, 2), 0])
    assert decimals(numbers).to_list() == ["0.1", "100", "-2.5", "0"]
    assert fractions(numbers).to_list() == ["1/10", "100", "-5/2", "0"]


@pytest.mark.parametrize("distinct", [3, 20_000])
def test_a_table_of_scattered_numbers_gives_the_same_texts(distinct):
    values = np.random.default_rng(2).integers(1, distinct, 30_000)
    numbers = Numbers(values * 10**9, values % 7 + 1)
    assert tabled(numbers, fractions).to_list() == fractions(numbers).to_list()


def test_a_table_gives_the_same_texts():
    numbers = Numbers(np.arange(100) % 9 - 4, 4)
    assert tabled(numbers, decimals).to_list() == decimals(numbers).to_list()
    assert factors(numbers, decimals).to_list()[:9:4] == [" - ", " +0 ", " + "]
