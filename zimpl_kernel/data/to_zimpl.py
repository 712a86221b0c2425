"""Columns as ZIMPL text that reads back exactly."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from zimpl_kernel import progress
from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.columns.column import Column, whole_text
from zimpl_kernel.columns.numbers import Numbers, Rational
from zimpl_kernel.columns.strings import Strings

_CHUNK = 1 << 15
_LINE_WIDTH = 96
_MOST_PLACES = 18
_NEXT_LINE = "\n   "


def set_text(columns: Sequence[Column]) -> str:
    return f"{{ {_listing(columns, None)} }}" if len(columns[0]) else "{}"


def entries_text(keys: Sequence[Column], values: Column) -> str:
    return _listing(keys, values)


def family_text(keys: Sequence[Column], owners: Ints, members: Sequence[Column]) -> str:
    """The entries of an indexed set."""
    texts = _items(members, None)
    ends = owners.searchsorted(np.arange(len(keys[0]) + 1)).tolist()
    return f",{_NEXT_LINE}".join(
        f"{key} {{ {', '.join(texts[start:end])} }}"
        for key, (start, end) in zip(_items(keys, None), pairwise(ends))
    )


def scalar_text(column: Column) -> str:
    return _texts(column)[0]


def _items(keys: Sequence[Column], values: Column | None, rows: slice = slice(None)) -> list[str]:
    form = f"<{','.join(['%s'] * len(keys))}>" + ("" if values is None else " %s")
    columns = [*keys] if values is None else [*keys, values]
    return list(map(form.__mod__, zip(*(_texts(column.take(rows)) for column in columns))))


def _listing(keys: Sequence[Column], values: Column | None) -> str:
    count = len(keys[0])
    lines: list[str] = []
    for first in range(0, count, _CHUNK):
        progress.report("writing data", first / count)
        items = _items(keys, values, slice(first, first + _CHUNK))
        per_line = max(1, _LINE_WIDTH // (max(map(len, items)) + 2))
        lines += (", ".join(items[k : k + per_line]) for k in range(0, len(items), per_line))
    return f",{_NEXT_LINE}".join(lines)


def _texts(column: Column) -> list[str]:
    if isinstance(column, Strings):
        texts, places = column.distinct()
        quoted = [f"'{text}'" if '"' in text else f'"{text}"' for text in texts]
        return list(map(quoted.__getitem__, places.tolist()))
    return list(map(str, column.num.tolist())) if column.is_plain else _number_texts(column)


def _number_texts(numbers: Numbers) -> list[str]:
    den, unit = np.maximum(numbers.denominators(), 1), 10**_MOST_PLACES
    whole, rest = np.divmod(np.abs(numbers.num), den)
    signs = np.where(numbers.num < 0, "-", "")
    parts = zip(signs.tolist(), whole.tolist(), (rest * (unit // den)).tolist())
    padded = map(f"%s%d.%0{_MOST_PLACES}d".__mod__, parts)
    texts = [text.rstrip("0").rstrip(".") for text in padded]
    for row in ((unit % den != 0) | (numbers.denominators() == 0)).nonzero()[0].tolist():
        texts[row] = _exact_text(numbers.value(row))
    return texts


def _exact_text(value: Rational) -> str:
    from gmpy2 import remove

    odd, twos = remove(value.denominator, 2)
    rest, fives = remove(odd, 5)
    if rest != 1:
        return f"{whole_text(value.numerator)}/{whole_text(value.denominator)}"
    places = max(twos, fives)
    digits = whole_text(abs(value.numerator) * 10**places // value.denominator)
    sign = "-" if value < 0 else ""
    if places > len(digits) + 6:
        return f"{sign}{digits}e-{places}"
    digits = digits.rjust(places + 1, "0")
    return f"{sign}{digits[:-places]}.{digits[-places:]}" if places else sign + digits
