"""What number and string columns have in common, and how their values are spelt."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias, TypeVar, cast

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.columns.numbers import Numbers, Rational, nearest_double
from zimpl_kernel.columns.strings import Strings

Column: TypeAlias = Numbers | Strings
Kind: TypeAlias = type[Numbers] | type[Strings]
AnyColumn = TypeVar("AnyColumn", bound=Column)


def pick(column: AnyColumn, rows: Ints) -> AnyColumn:
    """`take`, where a column of one value stands for that value in every row."""
    return column if len(column) == 1 else cast(AnyColumn, column.take(rows))


def concatenate(parts: Sequence[Column]) -> Column:
    """The parts that are not empty have one type."""
    filled = [part for part in parts if len(part)] or [parts[0]]
    if len(filled) == 1:
        return filled[0]
    if isinstance(filled[0], Numbers):
        return Numbers.concatenate(cast(list[Numbers], filled))
    return Strings.concatenate(cast(list[Strings], filled))


def whole_text(value: Rational) -> str:
    """All digits of a whole number; Python's own `str` refuses long ones."""
    if abs(value) < 1 << 64:
        return str(int(value))
    from gmpy2 import mpz

    return str(mpz(value))


def number_text(value: Rational) -> str:
    """A whole number exactly, any other to 16 digits."""
    return whole_text(value) if value.denominator == 1 else f"{nearest_double(value):.16g}"


def value_text(value: Rational | str) -> str:
    """As it stands in a tuple: strings in quotes."""
    return f'"{value}"' if isinstance(value, str) else number_text(value)


def tuple_text(columns: Sequence[Column], row: int) -> str:
    values = (column.value(row if len(column) > 1 else 0) for column in columns)
    return f"<{','.join(map(value_text, values))}>"
