"""Columns of numbers and strings as Texts, with each value spelt once."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np

from zimpl_kernel.columns.arrays import ZERO_INT, Array, Ints, spread
from zimpl_kernel.columns.keys import distinct
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.columns.text import WORD, Texts, compact, constant

_WORTH_HASHING = 1024
_ODD = 0x61C8864680B583EB


@cache
def _quartets(base: int) -> Array:
    """The four digits of each number below `base ** 4`, as one word."""
    places = np.indices((base,) * 4, np.uint8).reshape(4, -1).T
    return np.frombuffer(b"0123456789abcdef", np.uint8).take(places).view(np.uint32).ravel()


def digits(values: Ints, base: int = 10) -> Texts:
    if not len(values):
        return constant(b"").spread(0)
    signed = values.min() < 0
    sizes = np.abs(values) if signed else values
    least, most = (len(np.base_repr(size, base)) for size in (sizes.min(), sizes.max()))
    pitch = (most + signed + 3) // 4 * 4
    words, rest = np.empty((len(values) + WORD, pitch // 4), np.uint32), sizes
    for word in reversed(range(pitch // 4)):
        higher = rest // base**4
        words[: len(values), word] = _quartets(base).take(rest - higher * base**4)
        rest = higher
    lengths = spread(ZERO_INT + least, len(values))
    for power in range(least, most):
        lengths = lengths + (sizes >= base**power)
    pool, ends = words.view(np.uint8).ravel(), np.arange(pitch, (len(values) + 1) * pitch, pitch)
    if signed:
        lengths = lengths + (values < 0)
        pool[(ends - lengths)[values < 0]] = ord("-")
    return Texts(pool, ends - lengths, lengths, pitch if least == most and not signed else None)


def table_of(numbers: Numbers) -> tuple[Numbers, Ints]:
    """Fewer numbers that include all of these, where that is cheap, and each row's place there."""
    count, den = len(numbers), numbers.denominators()
    if isinstance(numbers.den, int) and count > 1:
        low, high = int(compact(numbers.num).min()), int(compact(numbers.num).max())
        if high - low < count // 2:
            table = Numbers(np.arange(low, high + 1), numbers.den)
            return table, spread(compact(numbers.num) - low, count)
    rows = np.arange(count)
    if count < _WORTH_HASHING:
        return numbers, rows
    # Each value has a slot by its hash. A row whose slot went to another value stands for itself.
    slots = ((numbers.num * _ODD + den) * _ODD >> 50) + (1 << 13)
    holders = np.empty(1 << 14, np.int64)
    holders[slots] = rows
    twins = holders.take(slots)
    twins = np.where((numbers.num[twins] == numbers.num) & (den[twins] == den), twins, rows)
    is_kept = twins == rows
    return numbers.take(is_kept.nonzero()[0]), (is_kept.cumsum() - 1).take(twins)


def tabled(numbers: Numbers, spell: Callable[[Numbers], Texts]) -> Texts:
    """`spell(numbers)`, without spelling the same number again and again."""
    table, places = table_of(numbers)
    return spell(numbers) if table is numbers else spell(table).take(places)


def spelt_doubles(numbers: Numbers, spell: Callable[[float], str]) -> Texts:
    """`spell` of the nearest doubles, called once for each that differs."""
    doubles = numbers.to_floats()
    firsts, places = distinct([doubles.view(np.int64) >> 32, doubles.view(np.int64) & 0xFFFFFFFF])
    return Texts.of(map(spell, doubles.take(firsts).tolist())).take(places)


def spelt_strings(strings: Strings, spell: Callable[[str], str] = str) -> Texts:
    """`spell` of the strings, called once for each that differs."""
    if len(strings) and (compact(strings.codes) == strings.codes[0]).all():
        return Texts.of([spell(strings.value(0))]).spread(len(strings))
    texts, places = strings.distinct()
    return Texts.of(map(spell, texts)).take(places)
