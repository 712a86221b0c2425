"""Pieces of text that differ only in their literals and declared names have one *form*.

The first piece of each form is parsed. In its tree, each leaf that varies then gives way to a node
with that leaf of all the pieces as a column.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

import numpy as np

from zimpl_kernel.columns.arrays import Ints, Mask, grouped, runs, starts_of
from zimpl_kernel.columns.column import Column
from zimpl_kernel.columns.keys import distinct
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Diagnostic
from zimpl_kernel.syntax import run_nodes, tree
from zimpl_kernel.syntax.parser import parse_statement, parse_tokens
from zimpl_kernel.syntax.repetitions import Outline
from zimpl_kernel.syntax.run_nodes import (
    Batch,
    RepeatedEntries,
    RepeatedMembers,
    RepeatedTerms,
    Varying,
    VaryingName,
    refused,
)
from zimpl_kernel.syntax.token_columns import (
    CODES,
    ENTRIES,
    MEMBERS,
    NAME,
    NUMBER,
    STRING,
    TERMS,
    TokenColumns,
)
from zimpl_kernel.syntax.tokens import Tokens, kinds_of

_STAND_INS = {MEMBERS: ["0"], TERMS: ["t"], ENTRIES: ["<", "0", ">", "0"]}
_BEFORE_ENTRY = ["param", "p", "[", "S", "]", ":="]
_ODD = 0x61C8864680B583EB


def _refuse(warning: Diagnostic) -> None:
    raise refused()


def form_numbers(
    outline: Outline, tokens: TokenColumns, firsts: Ints, ends: Ints, fixed: Mask | None = None
) -> Ints:
    """Numbers that are equal for pieces of one form. Undeclared names and `fixed` tokens stay."""
    sizes = ends - firsts
    places, starts = runs(firsts, sizes), starts_of(sizes)[:-1]
    codes = tokens.codes.take(places)
    keys, is_fixed = codes.astype(np.int64), codes == NAME
    names = (is_fixed if fixed is None else is_fixed | fixed.take(places)).nonzero()[0]
    keys[names] += tokens.values[places[names]] << 8
    lists = (codes == MEMBERS).nonzero()[0]
    keys[lists] += outline.member_types[tokens.values[places[lists]]] << 8
    offsets = places - firsts.repeat(sizes)
    weights = np.arange(1, sizes.max() + 1) * _ODD
    weights = (weights ^ weights >> 29) * _ODD
    weights ^= weights >> 32
    heads, numbers = distinct([np.add.reduceat(keys * weights.take(offsets), starts) >> 2, sizes])
    differs = keys != keys.take(starts[heads[numbers]].repeat(sizes) + offsets)
    if differs.any():  # two forms have one hash
        odd = np.logical_or.reduceat(differs, starts)
        return distinct([np.where(odd, len(heads) + np.arange(len(odd)), numbers)])[1]
    return numbers


def batch_of(
    outline: Outline, tokens: TokenColumns, firsts: Ints, ends: Ints, forms: Ints, code: int = 0
) -> Batch:
    """`code` tells what the pieces are items of; without it, they are statements."""
    heads, forms = distinct([forms])
    places, nodes = np.empty(len(forms), np.int64), []
    for head, (_, rows) in zip(heads, grouped(forms)):
        places[rows] = np.arange(len(rows))
        nodes.append(_Form(outline, tokens, firsts[rows], ends[head] - firsts[head]).node(code))
    return Batch(tokens.span(firsts[0], ends[-1]), nodes, forms, places)


class _Form:
    """Pieces of `size` tokens each, from the tokens `firsts` on."""

    def __init__(self, outline: Outline, tokens: TokenColumns, firsts: Ints, size: int) -> None:
        self._outline, self._tokens, self._firsts = outline, tokens, firsts
        own = slice(firsts[0], firsts[0] + size)
        self._span = tokens.span(own.start, own.stop)
        self._codes: list[int] = tokens.codes[own].tolist()
        self._starts: list[int] = tokens.starts[own].tolist()
        self._ends: list[int] = tokens.ends[own].tolist()

    def node(self, code: int) -> tree.Node:
        is_short = self._span.end - self._span.start < run_nodes.FEWEST_CHARACTERS
        if (
            len(self._firsts) == 1
            and not code
            and (is_short or not _STAND_INS.keys() & self._codes)
        ):
            return parse_statement(self._span, _refuse)
        if code == ENTRIES:
            parsed = self._parsed("statement", _BEFORE_ENTRY)
            entries = parsed.entries if isinstance(parsed, tree.ParameterDeclaration) else []
            if len(entries) != 1 or not isinstance(entries[0], tree.Entry):
                raise refused()
            return self._varied(entries[0])
        return self._varied(self._parsed("display" if code else "statement"))

    def _parsed(self, start: str, before: Sequence[str] = ()) -> tree.Node:
        text, first, last = self._span.source.text, self._span.start, self._span.end
        pieces = [(word, first, first) for word in before]
        for code, begin, end in zip(self._codes, self._starts, self._ends):
            pieces += [(word, begin, end) for word in _STAND_INS.get(code) or [text[begin:end]]]
        texts, starts, ends = map(list, zip(*pieces, ("", last, last)))
        return parse_tokens(
            start, Tokens(kinds_of(texts), texts, starts, ends), self._span, _refuse
        )

    def _varied(self, node: tree.Node) -> tree.Node:
        if isinstance(node, tree.Entry) and self._codes[self._token(node)] == ENTRIES:
            return self._leaf(node)
        for name in node.__match_args__:
            value = getattr(node, name)
            if isinstance(value, tree.Node):
                setattr(node, name, self._varied(value))
            elif isinstance(value, list) and value and isinstance(value[0], tree.Node):
                value[:] = map(self._varied, value)
        is_leaf = isinstance(node, tree.Number | tree.String | tree.Name | tree.Subscript)
        if isinstance(node, tree.Call) and self._codes[self._token(node)] != NAME:
            raise refused()
        return self._leaf(node) if is_leaf else node

    def _token(self, node: tree.Node) -> int:
        """The first of a node, inside any brackets."""
        token = bisect_left(self._starts, node.span.start)
        while self._codes[token] == CODES["("]:
            token += 1
        return token

    def _leaf(self, node: Any) -> tree.Node:
        tokens, token = self._tokens, self._token(node)
        code, values = self._codes[token], tokens.values.take(self._firsts + token)
        if code in _STAND_INS:
            return _repetition(self._outline, node, code, values)
        if code not in (NUMBER, STRING):
            heads, which = distinct([values])
            names = list(map(tokens.names.__getitem__, values[heads].tolist()))
            return VaryingName(node.span, node, names, which) if len(names) > 1 else node
        column: Column = (tokens.numbers if code == NUMBER else tokens.strings).take(values)
        if isinstance(column, Strings):
            is_constant = (column.codes == column.codes[0]).all()
        else:
            den = column.denominators()
            is_constant = (column.num == column.num[0]).all() and (den == den[0]).all()
            if not isinstance(column.den, int) or not (column.num % column.den).any():
                column = column.reduced()
        return node if is_constant else Varying(node.span, column)


def _repetition(outline: Outline, stand_in: tree.Node, code: int, numbers: Ints) -> tree.Node:
    items = outline.items[code]
    sizes = items.starts[numbers + 1] - items.starts[numbers]
    chosen, tokens = runs(items.starts[numbers], sizes), items.tokens
    firsts, ends, starts = items.firsts[chosen], items.ends[chosen], starts_of(sizes)
    if (firsts >= ends).any():
        raise refused()
    forms = form_numbers(outline, tokens, firsts, ends)
    batch = batch_of(outline, tokens, firsts, ends, forms, code)
    if code == TERMS:
        return RepeatedTerms(stand_in.span, batch, starts, tokens.codes[firsts - 1] == ord("-"))
    if code == ENTRIES:
        return RepeatedEntries(stand_in.span, batch, starts)
    if len({isinstance(form, tree.Tuple) for form in batch.forms}) > 1:
        raise refused()
    return RepeatedMembers(stand_in.span, batch, starts)
