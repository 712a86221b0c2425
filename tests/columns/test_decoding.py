import itertools
import random
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest

from zimpl_kernel.columns.decoding import parse_numbers, parse_strings
from zimpl_kernel.diagnostics import ZimplError


def fields(texts):
    encoded = [text.encode() for text in texts]
    lengths = np.array(list(map(len, encoded)), np.int64)
    return np.frombuffer(b"".join(encoded), np.uint8), lengths.cumsum() - lengths, lengths.cumsum()


def assert_agrees_with_fraction(texts):
    numbers, valid = parse_numbers(*fields(texts))
    for text, value, is_number in zip(texts, numbers.to_list(), valid, strict=True):
        try:
            expected = True, Fraction(text)
        except ValueError:
            expected = False, 0
        assert (is_number, value) == expected, text


def test_every_short_spelling():
    spellings = (itertools.product("07+-.ex", repeat=size) for size in range(6))
    assert_agrees_with_fraction(["".join(letters) for letters in itertools.chain(*spellings)])


@pytest.mark.parametrize("most_digits", [3, 9, 19, 40])
def test_random_decimals_are_exact(most_digits):
    rng = random.Random(most_digits)

    def digits():
        return "".join(rng.choices("0123456789", k=rng.randint(0, most_digits)))

    def number():
        power = rng.choice(["", "", f"E{rng.randint(-most_digits, most_digits):+}"])
        return rng.choice(["", "-", "+"]) + digits() + rng.choice(["", "." + digits()]) + power

    assert_agrees_with_fraction([number() for _ in range(3000)])


@pytest.mark.parametrize("near", [2**62, 2**63, 2**64, 10**18])
@pytest.mark.parametrize("ending", ["", "e-18", "e-19", "e1", ".0"])
def test_the_edge_of_int64(near, ending):
    assert_agrees_with_fraction([f"{s}{near + d}{ending}" for d in range(-9, 9) for s in "+-"])


def test_a_number_is_the_whole_field():
    texts = ["12abc", "1/2", " 1", "1 ", "1_0", "٣", "inf", "1" * 10**6 + "x", "1" * 40 + "\n"]
    assert not parse_numbers(*fields(texts))[1].any()


def test_decimals_share_a_denominator():
    numbers, _ = parse_numbers(*fields(["1.5", "2", "0.25"]))
    assert (numbers.num.tolist(), numbers.den) == ([150, 200, 25], 100)


@pytest.mark.parametrize("text", ["1e999999999", "1e-999999999", "1e" + "9" * 5000, "7" * 1000001],
                         ids=len)  # fmt: skip
def test_the_limit_on_digits(text):
    with pytest.raises(ZimplError, match="limit digits"):
        parse_numbers(*fields([text]))


@pytest.mark.parametrize("count", [0, 1, 60, 20_000])
@pytest.mark.parametrize("letters", ["aaab\nö", "aaab\0"])
def test_strings(count, letters):
    rng = random.Random(count)
    sizes = rng.choices([0, 1, 2, 7, 8, 9, 16, 64, 65], k=count)
    texts = ["".join(rng.choices(letters, k=size)) for size in sizes]
    assert parse_strings(*fields(texts)).to_list() == texts


def test_one_long_field_does_not_widen_the_others():
    texts = ["1"] * 20_000 + ["x" * 500_000]
    arguments = fields(texts)
    tracemalloc.start()
    strings, (_, valid) = parse_strings(*arguments), parse_numbers(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (strings.to_list(), valid.sum()) == (texts, 20_000)
    assert peak < 20_000_000
