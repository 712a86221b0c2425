"""Columns of numbers as text."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Floats, Mask
from zimpl_kernel.columns.as_text import digits, tabled
from zimpl_kernel.columns.numbers import ONE, Numbers
from zimpl_kernel.columns.text import Texts, constant, join

Spell: TypeAlias = Callable[[Numbers], Texts]

_SIGNS = Texts.of([" -", " +"])


def decimals(numbers: Numbers) -> Texts:
    """The shortest text that reads back as the nearest double."""
    if numbers.is_plain and numbers.peak <= 1 << 53:
        return digits(numbers.num)
    return shortest(numbers.to_floats())


def shortest(doubles: Floats) -> Texts:
    import orjson  # spells an array of doubles 15 times faster than repr does

    data = orjson.dumps(np.ascontiguousarray(doubles), option=orjson.OPT_SERIALIZE_NUMPY)
    characters = np.frombuffer(data, np.uint8)
    ends = np.append((characters == ord(",")).nonzero()[0], len(data) - 1)[: len(doubles)]
    starts = np.append(1, ends[:-1] + 1)[: len(doubles)]
    is_whole = (characters.take(ends - 2) == ord(".")) & (characters.take(ends - 1) == ord("0"))
    return Texts.within(data, starts, ends - starts - 2 * is_whole)


def fractions(numbers: Numbers) -> Texts:
    """Exactly: 5 or 1/3."""
    lowest = numbers.reduced()
    if lowest.wide is not None:
        return Texts.of(map(str, lowest.to_mpq()))
    den = lowest.denominators()
    return join(digits(lowest.num), join(b"/", digits(den)).where(den != 1))


def factors(numbers: Numbers, spell: Spell) -> Texts:
    """What stands before a variable: " +2.5 ", or only " + " or " - "."""

    def spelt(own: Numbers) -> Texts:
        sizes = arithmetic.absolute(own)
        signs = _SIGNS.take((own.signs() >= 0).astype(np.int64))
        return join(signs, spell(sizes).where(arithmetic.compare(sizes, ONE, np.not_equal)), b" ")

    return tabled(numbers, spelt)


def framed(before: bytes, numbers: Numbers, after: bytes, spell: Spell) -> Texts:
    return tabled(numbers, lambda own: join(before, spell(own), after))


def either(mask: Mask, yes: Texts | bytes, no: Texts | bytes) -> Texts:
    yes, no = (constant(own) if isinstance(own, bytes) else own for own in (yes, no))
    if mask.all() or not mask.any():
        return (yes if mask.all() else no).spread(len(mask))
    return join(yes.where(mask), no.where(~mask))
