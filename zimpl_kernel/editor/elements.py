"""The strings that could stand at the cursor: those of the set that it indexes or selects from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import takewhile

import numpy as np

from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.sets import Lists, Products, Ranges, Sets
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.editor.cursor import Cursor, components, open_tuple, tokens_of
from zimpl_kernel.evaluate.symbols import SetSymbol, Symbol


class Elements:
    """A set is known if it has been evaluated, is listed in this cell, or is a product of such."""

    def __init__(self, symbols: Mapping[str, Symbol], cursor: Cursor) -> None:
        self._symbols, self._cursor = symbols, cursor

    def strings(self) -> list[str]:
        """In the set's order, and only those that go with the literals before the cursor."""
        sets, before = self._place()
        if not sets or len(before) >= sets.dimension:
            return []
        fixed = {which: part[0] for which, part in enumerate(before) if len(part) == 1}
        return _strings(sets, len(before), fixed)

    def _place(self) -> tuple[Sets | None, list[list[str]]]:
        """The set, and the components before the one at the cursor."""
        words, inner = self._cursor.words, self._cursor.brackets[-1].place
        last = words[-1] if words else ""
        if last in ("==", "!=") and len(words) > 1:
            binding = self._cursor.bindings.get(words[-2])
            if binding and binding.set_place:
                return self._set(words[binding.set_place :]), [[]] * binding.which
        if last not in ("[", "<", ","):
            return None, []
        opening, parts = open_tuple(words, len(words))
        if opening > inner:
            return self._tuple_set(), parts[:-1]
        if inner > 0 and words[inner] == "[":
            return self._index(words[inner - 1]), components(words[inner + 1 :])[:-1]
        return None, []

    def _tuple_set(self) -> Sets | None:
        """The set after a pattern's `in`, or else the index set that an entry belongs to."""
        words, rest = self._cursor.words, self._cursor.rest
        after = rest[rest.index(">") + 1 :] if ">" in rest else []
        if after[:1] == ["in"]:
            return self._set(after[1:])
        is_entry = words[0] in ("param", "set") and len(self._cursor.brackets) == 1
        return self._declared_index(words) if is_entry else None

    def _index(self, name: str) -> Sets | None:
        span = self._cursor.declared.get(name)
        if span and (sets := self._declared_index(tokens_of(span).values)):
            return sets
        symbol = self._symbols.get(name)
        return symbol.index.set if symbol and symbol.index else None

    def _declared_index(self, words: Sequence[str]) -> Sets | None:
        if words[2:3] != ["["]:
            return None
        has_pattern = words[3:4] == ["<"] and "in" in words
        return self._set(words[words.index("in") + 1 if has_pattern else 3 :])

    def _set(self, words: Sequence[str]) -> Sets | None:
        """The product that the words start with."""
        factors: list[Sets] = []
        while not factors or words[:1] in (["*"], ["cross"]):
            words = words[1:] if factors else words
            size = len(list(takewhile("}".__ne__, words))) + 1 if words[:1] == ["{"] else 1
            factor = _listed(words[:size]) or (self._named(words[0]) if words else None)
            if not factor:
                return None
            factors.append(factor)
            words = words[size:]
        return Products(factors)

    def _named(self, name: str) -> Sets | None:
        span = self._cursor.declared.get(name)
        if span and (sets := _listed(tokens_of(span).values[3:-1])):
            return sets
        symbol = self._symbols.get(name)
        return symbol.parts[0] if isinstance(symbol, SetSymbol) and not symbol.index else None


def _listed(words: Sequence[str]) -> Sets | None:
    """A set of plain strings. A range stands for some numbers, which are never offered."""
    if words[:1] != ["{"] or words[-1] != "}" or "<" in words:
        return None
    if "to" in words or ".." in words:
        return Ranges.upto(0)
    texts = [part[0][1:-1] for part in components(words[1:-1]) if part and _is_string(part[0])]
    return Lists.single([Strings.of(list(dict.fromkeys(texts)))]) if texts else None


def _is_string(word: str) -> bool:
    return len(word) > 1 and word[0] in "\"'"


def _strings(sets: Sets, which: int, fixed: Mapping[int, str]) -> list[str]:
    """A product is never written out: only the factor with that component is looked at."""
    if isinstance(sets, Products):
        for factor in sets.factors:
            if which < factor.dimension:
                return _strings(factor, which, fixed)
            which -= factor.dimension
            fixed = {k - factor.dimension: w for k, w in fixed.items() if k >= factor.dimension}
    if sets.kinds[which] is Numbers:
        return []
    columns = sets.columns()
    fits = np.ones(sets.size, bool)
    for place, word in fixed.items():
        column = columns[place]
        if isinstance(column, Strings) and _is_string(word):
            fits &= column.codes == Strings.of([word[1:-1]]).codes
        elif isinstance(column, Numbers) and word.isdecimal():
            fits &= column.to_floats() == float(word)
    wanted = columns[which]
    assert isinstance(wanted, Strings)
    return wanted.take(fits.nonzero()[0]).distinct()[0]
