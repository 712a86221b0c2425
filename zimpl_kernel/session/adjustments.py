"""Changes to what a declaration gives, for `Workspace.adjust`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.column import Column, concatenate
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.evaluate.execute import Effect
from zimpl_kernel.evaluate.symbols import ParameterSymbol, VariableSymbol
from zimpl_kernel.evaluate.value_errors import outside_index
from zimpl_kernel.problem.blocks import Bounds

Key = tuple[Fraction | str, ...]


def _column(value: Fraction | str) -> Column:
    return Strings.of([value]) if isinstance(value, str) else Numbers.of([value])


def position_of(symbol: ParameterSymbol, key: Key) -> int:
    assert symbol.index
    columns, index = list(map(_column, key)), symbol.index
    fits = tuple(map(type, columns)) == index.set.kinds
    if not fits or (position := int(index.set.locate(columns)[0])) < 0:
        raise outside_index(Code.CANNOT_VARY, symbol.name, index, columns, None, None)
    return position


def with_elements(elements: Sequence[tuple[Key, Fraction | str]], effect: Effect) -> Effect:
    """Other values for some elements of a parameter."""
    (symbol,) = effect.symbols
    assert isinstance(symbol, ParameterSymbol)
    for key, value in elements:
        try:
            position = position_of(symbol, key)
        except ZimplError as error:
            return replace(effect, symbols=[], error=error)
        values, given = symbol.values, symbol.positions
        if given is None or position in given:
            row = int(symbol.rows_at(np.array([position]))[0])
            rest = row + 1
        else:
            row = rest = len(given)
            given = np.append(given, position)
        parts = [values.take(slice(row)), _column(value), values.take(slice(rest, None))]
        symbol = replace(symbol, values=concatenate([*filter(len, parts)]), positions=given)
    return replace(effect, symbols=[symbol])


def with_wider_bounds(amount: int | None, effect: Effect) -> Effect:
    """A variable whose bounds are further out by that amount, or gone if it is None."""
    (symbol,) = effect.symbols
    assert isinstance(symbol, VariableSymbol)
    if not symbol.block.count:
        return effect

    def moved(side: Bounds, sign: int) -> Bounds:
        if amount is None:
            return side._replace(finite=np.zeros(len(side.finite), bool))
        return side._replace(values=arithmetic.add(side.values, Numbers.constant(sign * amount)))

    block = replace(
        symbol.block, lower=moved(symbol.block.lower, -1), upper=moved(symbol.block.upper, 1)
    )
    return replace(effect, symbols=[replace(symbol, block=block)], blocks=[block])
