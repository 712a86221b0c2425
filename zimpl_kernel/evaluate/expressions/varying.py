"""Literals and names that differ between the pieces of text that have one form."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from zimpl_kernel.columns.arrays import ZERO_INT, Ints, grouped, spread
from zimpl_kernel.columns.column import Column, concatenate
from zimpl_kernel.columns.ordering import stacked
from zimpl_kernel.columns.sets import Ranges, Sets
from zimpl_kernel.evaluate.evaluator import Evaluator, rule
from zimpl_kernel.evaluate.expressions import references
from zimpl_kernel.evaluate.frames import Diverged, Frame
from zimpl_kernel.evaluate.linear import Linear
from zimpl_kernel.evaluate.symbols import ParameterSymbol, SetSymbol, VariableSymbol
from zimpl_kernel.semantics.sorts import Sort
from zimpl_kernel.syntax.run_nodes import PLACE, Varying, VaryingName

_Symbol = SetSymbol | ParameterSymbol | VariableSymbol
_LARGEST_COPIED = 4096


def places_in(frame: Frame) -> Ints:
    return frame.column(PLACE).keys() if PLACE in frame.names else ZERO_INT


@rule(Varying, Sort.VALUE)
def _literal(evaluator: Evaluator, node: Varying, frame: Frame) -> Column:
    return node.values.take(places_in(frame))


class _Stack(NamedTuple):
    """Symbols with the index set of the `first`, whose data lie end to end if there are several."""

    first: _Symbol
    data: Column | Sets | None


def _stack_key(symbol: _Symbol) -> object:
    index = symbol.index and symbol.index.set.identity()
    if isinstance(symbol, VariableSymbol):
        return index
    if isinstance(symbol, ParameterSymbol):
        is_small = symbol.positions is None and len(symbol.values) <= _LARGEST_COPIED
        return (index, type(symbol.values), len(symbol.values)) if is_small else symbol
    sets = symbol.parts[0]
    is_small = not index and (isinstance(sets, Ranges) or sets.size <= _LARGEST_COPIED)
    return (type(sets), sets.kinds) if is_small else symbol


def _stack(symbols: Sequence[Any]) -> tuple[_Stack, Ints]:
    """Also where the data of each symbol begin."""
    first, numbers = symbols[0], np.arange(len(symbols))
    if isinstance(first, VariableSymbol):
        return _Stack(first, None), np.array([symbol.first for symbol in symbols])
    if len(symbols) == 1:
        return _Stack(first, None), numbers
    if isinstance(first, SetSymbol):
        return _Stack(first, stacked([s.parts[0] for s in symbols], [1] * len(symbols))), numbers
    return _Stack(first, concatenate([s.values for s in symbols])), numbers * len(first.values)


def _stacks(evaluator: Evaluator, node: VaryingName) -> tuple[list[_Stack], Ints, Ints]:
    """The stacks, and for each name the number of its own and where its data begin in that."""
    symbols = cast(list[_Symbol], list(map(evaluator.analysis.lookups.__getitem__, node.names)))
    keys = list(map(_stack_key, symbols))
    numbering = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    numbers = np.array(list(map(numbering.__getitem__, keys)))
    stacks, offsets = [], np.empty(len(symbols), np.int64)
    for _, own in grouped(numbers):
        stack, offsets[own] = _stack(list(map(symbols.__getitem__, own.tolist())))
        stacks.append(stack)
    return stacks, numbers, offsets


def _from_stack(
    evaluator: Evaluator, node: references.Reference, stack: _Stack, offsets: Ints, frame: Frame
) -> Column | Sets | Linear:
    first, data = stack
    if data is None and isinstance(first, SetSymbol):
        return references.set_at(evaluator, node, first, frame)
    if data is None and isinstance(first, ParameterSymbol):
        return references.parameter_at(evaluator, node, first, frame)
    places = references.positions_of(evaluator, node, first, frame)[0] + offsets
    if data is None:
        return Linear.variables(places, frame.size)
    return data.pick(places) if isinstance(data, Sets) else data.take(places)


@rule(VaryingName, Sort.VALUE, Sort.TERM, Sort.SET)
def _name(evaluator: Evaluator, node: VaryingName, frame: Frame) -> Any:
    stacks, numbers, offsets = evaluator.once(node, lambda: _stacks(evaluator, node))
    which, sort = spread(node.which.take(places_in(frame)), frame.size), evaluator.infos[node].sort
    groups = grouped(numbers.take(which))
    parts = [
        _from_stack(evaluator, node.first, stacks[number], offsets[which[rows]], frame.take(rows))
        for number, rows in groups
    ]
    if sort is Sort.SET and len({cast(Sets, part).kinds for part in parts}) > 1:
        raise Diverged
    return references.interleaved(sort, parts, [rows for _, rows in groups])
