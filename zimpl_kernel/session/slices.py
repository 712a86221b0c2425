"""Slices such as x["Ana",*,*]: the part of a declaration in which some indices are fixed."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from zimpl_kernel.cell_syntax.slice_arguments import SUBSCRIPT
from zimpl_kernel.columns.arrays import ZERO_INT, Ints, Mask
from zimpl_kernel.columns.column import Column, value_text
from zimpl_kernel.columns.sets import Lists, Products, Sets
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Code, Span, Warn, ZimplError, counted, near_names
from zimpl_kernel.evaluate.symbols import Index, ParameterSymbol, SetSymbol, VariableSymbol
from zimpl_kernel.problem.blocks import RowBlock
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.syntax import tree
from zimpl_kernel.syntax.parser import parse_expression
from zimpl_kernel.syntax.tokens import tokenize

# For each index its value, or None for a star.
Key: TypeAlias = Sequence[Column | None]
_BRACKETS = {**dict.fromkeys("([{", 1), **dict.fromkeys(")]}", -1)}
_NAME = re.compile(rf"(?:{SUBSCRIPT}|[^\s,])+")
_MOST_COMPARED = 10_000


class Subscripted(NamedTuple):
    """A name with its indices as they are written. None is a star."""

    span: Span
    name: str
    indices: Sequence[Span | None]

    def fixed_part(self, warn: Warn) -> tree.Tuple | None:
        """The indices that are no stars, for a checker."""
        fixed = [parse_expression(own, warn) for own in self.indices if own]
        return tree.Tuple(self.span, fixed) if fixed else None


@dataclass(eq=False)
class VariableSlice:
    """`positions` has the place in the symbol's index of each member of `index`."""

    name: str
    symbol: VariableSymbol
    index: Index
    positions: Ints

    @staticmethod
    def whole(symbol: VariableSymbol, index: Index) -> VariableSlice:
        return VariableSlice(symbol.name, symbol, index, np.arange(index.set.size))

    def columns_in(self, problem: Problem) -> Ints:
        return problem.columns.numbers_of(self.positions + self.symbol.first)


class RowSlice(NamedTuple):
    """`chosen` counts through the rows of the constraint as the user wrote them."""

    name: str
    constraint: str
    chosen: Ints


Slice: TypeAlias = SetSymbol | ParameterSymbol | VariableSlice | RowSlice


def listed(words: Iterable[str]) -> list[str]:
    """The names and slices among some words. Commas may part them too."""
    return _NAME.findall(" ".join(words))


def subscripted(span: Span) -> Subscripted | None:
    """None unless the text is one name and its brackets, with or without stars."""
    if not span.text.rstrip("; \n").endswith("]"):
        return None
    kinds, words, starts, ends = tokenize(span, lambda _: None, with_runs=False)
    last = len(words) - 2 - (words[-2] == ";")
    if kinds[0] != "NAME" or words[1] != "[":
        return None
    cuts, depth, open_tuples = [1], 0, 0
    for place, word in enumerate(words[2:last], 2):
        if (depth := depth + _BRACKETS.get(word, 0)) < 0:
            return None
        # The commas in `sum <i, j> in A` part no indices.
        open_tuples += word == "<" and kinds[place - 1] not in ("NAME", "NUMBER", "STRING")
        open_tuples -= word == ">" and open_tuples > 0
        cuts += [place] * (word == "," and not depth and not open_tuples)
    parts = [(before + 1, after) for before, after in zip(cuts, [*cuts[1:], last])]
    if any(first >= end for first, end in parts):
        return None
    indices = [
        None if words[first:end] == ["*"] else Span(span.source, starts[first], ends[end - 1])
        for first, end in parts
    ]
    return Subscripted(Span(span.source, starts[0], ends[last]), words[0], indices)


def starred(span: Span) -> Subscripted | None:
    """None unless it is a slice."""
    written = subscripted(span) if "*" in span.text else None
    return written if written and None in written.indices else None


def _key_text(key: Key) -> str:
    return ",".join("*" if own is None else value_text(own.value(0)) for own in key)


def _check_length(name: str, key: Key, count: int) -> None:
    if len(key) != count:
        takes = counted(count, "index", "indices") if count else "no index"
        remedy = f"Write {name}[{','.join('*' * count)}], with values in place of some stars."
        message = f"{name} takes {takes}, not {len(key)}"
        raise ZimplError(Code.UNKNOWN_INDEX, message, remedy=remedy if count else f"Write {name}.")


def _not_there(name: str, key: Key, known: Sequence[Column]) -> ZimplError:
    """`known` has some of the values of each index."""
    remedy = f"%show {name} lists what it has."
    for number, (own, column) in enumerate(zip(key, known), 1):
        if own is not None and type(own) is not type(column):
            kind = "string, in quotes" if isinstance(column, Strings) else "number"
            remedy = f"Index {number} is a {kind}."
        elif isinstance(own, Strings) and isinstance(column, Strings):
            texts = column.distinct()[0]
            if own.value(0) not in texts and (near := near_names(own.value(0), texts)):
                remedy = f"Did you mean {' or '.join(map(value_text, near))}?"
    return ZimplError(Code.UNKNOWN_INDEX, f"{name} has no index <{_key_text(key)}>", remedy=remedy)


def _matching(columns: Sequence[Column], key: Key) -> Mask:
    matches = np.ones(len(columns[0]), bool)
    for column, own in zip(columns, key):
        if own is not None:
            matches &= type(own) is type(column) and column.keys() == own.keys()[0]
    return matches


def _kept(key: Key) -> list[int]:
    """The indices that remain. Without a star that is all, to have something to show."""
    return [k for k, own in enumerate(key) if own is None] or list(range(len(key)))


def _selected(name: str, sets: Sets, key: Key) -> Sets:
    _check_length(name, key, sets.dimension)
    fixed: Mapping[int, Column] = {k: own for k, own in enumerate(key) if own is not None}
    if not fixed:
        return sets
    fits = all(type(own) is sets.kinds[k] for k, own in fixed.items())
    if fits and sets.size and (selected := sets.select(fixed)).size:
        return selected
    spread = np.linspace(0, sets.size, min(sets.size, _MOST_COMPARED), endpoint=False)
    raise _not_there(name, key, sets.members(spread.astype(np.int64)))


def _projected(sets: Sets, kept: Sequence[int]) -> Sets:
    """The other components have one value each. A product is not written out."""
    factors, first = [], 0
    for factor in sets.factors if isinstance(sets, Products) else [sets]:
        own = [k - first for k in kept if 0 <= k - first < factor.dimension]
        if len(own) == factor.dimension:
            factors.append(factor)
        elif own:
            columns = factor.columns()
            factors.append(Lists.single([columns[k] for k in own]))
        first += factor.dimension
    return Products(factors) if len(factors) > 1 else factors[0]


def symbol_slice(symbol: SetSymbol | ParameterSymbol | VariableSymbol, key: Key) -> Slice:
    """A set without an index is sliced by the components of its members."""
    name, kept = f"{symbol.name}[{_key_text(key)}]", _kept(key)
    if isinstance(symbol, SetSymbol) and not symbol.index:
        members = _projected(_selected(symbol.name, symbol.parts[0], key), kept)
        return SetSymbol(name, None, [symbol.names[k] for k in kept], [members])
    _check_length(symbol.name, key, symbol.index.set.dimension if symbol.index else 0)
    assert symbol.index
    whole, headings, text = symbol.index
    selected = _selected(symbol.name, whole, key)
    index = Index(_projected(selected, kept), [headings[k] for k in kept], text)
    if isinstance(symbol, ParameterSymbol) and symbol.positions is not None:
        given = whole.members(symbol.positions)
        rows = _matching(given, key).nonzero()[0]
        places = index.set.locate([given[k].take(rows) for k in kept]) if len(rows) else rows
        rows = np.append(rows, ZERO_INT + len(symbol.positions)) if symbol.has_default else rows
        return ParameterSymbol(name, index, symbol.values.take(rows), places, symbol.is_solved)
    positions = whole.locate(selected.columns()) if selected.size else np.arange(0)
    if isinstance(symbol, VariableSymbol):
        return VariableSlice(name, symbol, index, positions)
    if isinstance(symbol, ParameterSymbol):
        return replace(symbol, name=name, index=index, values=symbol.values.take(positions))
    if symbol.part_of is None or symbol.rows is None:
        return replace(symbol, name=name, index=index, parts=[symbol.parts[0].pick(positions)])
    part_of, rows = symbol.part_of[positions], symbol.rows[positions]
    return replace(symbol, name=name, index=index, part_of=part_of, rows=rows)


def row_slice(name: str, block: RowBlock | None, key: Key) -> RowSlice:
    """A constraint is sliced by the values of its `forall`."""
    from zimpl_kernel.solve.user_rows import UserRows

    levels = UserRows(block, 0, name).levels if block else []
    _check_length(name, key, len(levels))
    columns = [level.values for level in levels]
    matches = _matching(columns, key)
    for level, own in zip(levels, key):
        matches &= level.inside | (own is None)
    if not matches.any():
        raise _not_there(name, key, columns)
    return RowSlice(f"{name}[{_key_text(key)}]", name, matches.nonzero()[0])
