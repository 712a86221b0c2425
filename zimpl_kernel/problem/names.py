"""The names of columns and rows: whole tables of them for files, and single ones for display."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from zimpl_kernel.columns.arrays import NO_INTS, Ints, inverse_of, is_sorted, runs, starts_of
from zimpl_kernel.columns.as_text import digits, spelt_doubles, spelt_strings, tabled
from zimpl_kernel.columns.chunks import in_chunks
from zimpl_kernel.columns.column import Column, concatenate, number_text, value_text
from zimpl_kernel.columns.keys import KeyIndex
from zimpl_kernel.columns.sets import Products
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.columns.text import Part, Texts, constant, join
from zimpl_kernel.problem.blocks import LoopValues, RowBlock, VariableBlock
from zimpl_kernel.problem.model import ColumnTable, Problem, RowTable

RowStyle: TypeAlias = Literal["cn", "cm", "cf"]
Respell: TypeAlias = Callable[[str], str]

_PLAIN = re.compile(r"\w*", re.ASCII)
_SMALL_BLOCK = 1024
_EXACT_IN_NAMES = 1 << 53


class Names(NamedTuple):
    """`numbers` count from 0 in order of creation. `firsts` are where declarations begin."""

    texts: Texts
    numbers: Ints
    firsts: Ints
    may_repeat: bool = False
    is_plain: bool = False  # nothing but ASCII letters, digits, _, # and $


def column_label(problem: Problem, column: int) -> str:
    """As the model writes it: x[1,"a"]."""
    block, position = problem.columns.place(column)
    members = block.index.members(np.array([position])) if block.index else []
    return _label(block.names.value(position), [value_text(own.value(0)) for own in members])


def column_labels(problem: Problem, columns: Ints) -> list[str]:
    if len(columns) < _SMALL_BLOCK:
        return [column_label(problem, column) for column in columns.tolist()]
    return column_names(problem.columns, as_labels=True).texts.take(columns).to_list()


def row_label(table: RowTable, row: int) -> str:
    """The statement's name with the row's loop values: need["Energy"]."""
    block, position = table.place(row)
    values = [
        value_text(column.value(place if len(column) > 1 else 0))
        for bound in block.loop_values
        for place in (bound.rows == position).nonzero()[0].tolist()
        for loop in bound.loops
        for _, column in loop
    ]
    return _label(block.names.value(position), values)


def _label(name: str, values: Sequence[str]) -> str:
    return f"{name}[{','.join(values)}]" if values else name


def _built(count: int, parts: Callable[[slice], Sequence[Part]]) -> Texts:
    def make(chunk: slice) -> Texts:
        return join(*parts(chunk)).spread(chunk.stop - chunk.start).packed()

    return Texts.concatenate(list(in_chunks(count, make, "Naming")))


@dataclass
class _Speller:
    """Spells indices, and notes whether two tuples might come out the same."""

    respell: Respell = str
    may_repeat: bool = False
    is_plain: bool = True

    def value(self, column: Column, before: str = "") -> Texts:
        if isinstance(column, Strings):
            return spelt_strings(column, lambda text: before + self.string(text))
        numbers = column.reduced()
        if numbers.is_plain and numbers.peak <= _EXACT_IN_NAMES:
            self.is_plain &= bool(numbers.num.min(initial=0) >= 0)
            return tabled(numbers, lambda own: join(before.encode(), digits(own.num)))
        self.may_repeat, self.is_plain = True, False
        return spelt_doubles(numbers, lambda value: f"{before}{value:.16g}")

    def string(self, text: str) -> str:
        if _PLAIN.fullmatch(text):
            return text
        spelt, self.is_plain = self.respell(text), False
        self.may_repeat |= spelt != text or "$" in text or "#" in text
        return spelt

    def component(self, column: Column, place: int, dimension: int) -> Texts:
        return self.value(column, "$" if isinstance(column, Strings) else "#")


class _LabelSpeller(_Speller):
    def component(self, column: Column, place: int, dimension: int) -> Texts:
        if isinstance(column, Strings):
            values = spelt_strings(column, value_text)
        elif (numbers := column.reduced()).is_plain:
            values = tabled(numbers, lambda own: digits(own.num))
        else:
            values = Texts.of(map(number_text, numbers.to_list()))
        return join(b"," if place else b"[", values, b"]" * (place == dimension - 1))


def column_names(columns: ColumnTable, respell: Respell = str, as_labels: bool = False) -> Names:
    """x#1$a, or with `as_labels` x[1,"a"]. `respell` is applied to the strings in a name."""
    speller = _LabelSpeller() if as_labels else _Speller(respell)
    groups: dict[object, list[int]] = {}
    for number, block in enumerate(columns.blocks):
        kinds = block.index.kinds if block.index else ()
        is_alone = block.count >= _SMALL_BLOCK or block.has_own_names
        groups.setdefault(number if is_alone else kinds, []).append(number)
    texts = Texts.concatenate(
        [_names_of([columns.blocks[n] for n in group], speller) for group in groups.values()]
    )
    order = np.array([number for group in groups.values() for number in group], np.int64)
    if not is_sorted(order):
        texts = texts.take(
            inverse_of(runs(columns.offsets[order], np.diff(columns.offsets)[order]))
        )
    firsts = [
        offset + _name_starts(block) for block, offset in zip(columns.blocks, columns.offsets)
    ]
    numbers = np.arange(columns.count)
    return Names(
        texts, numbers, np.concatenate([NO_INTS, *firsts]), speller.may_repeat, speller.is_plain
    )


def _name_starts(block: VariableBlock) -> Ints:
    if block.has_own_names:
        return np.arange(block.count)
    return _run_starts(block.names.codes) if len(block.spans) > 1 else np.zeros(1, np.int64)


def _run_starts(codes: Ints) -> Ints:
    return np.append(0, (codes[1:] != codes[:-1]).nonzero()[0] + 1)[: len(codes)]


def _names_of(blocks: Sequence[VariableBlock], speller: _Speller) -> Texts:
    """Of one block, or of several whose indices have the same kinds."""
    index = blocks[0].index
    if index and blocks[0].has_own_names and not isinstance(speller, _LabelSpeller):
        speller.may_repeat = True
        return speller.value(index.columns()[0])
    if len(blocks) == 1 and isinstance(index, Products):
        factors = [factor.columns() for factor in index.factors]
    else:
        members = (block.index.columns() for block in blocks if block.index)
        factors = [[concatenate(parts) for parts in zip(*members)]]
    dimension = sum(map(len, factors))
    places = iter(range(dimension))
    labels = [
        [speller.component(column, next(places), dimension) for column in factor]
        for factor in factors
    ]
    names = blocks[0].names if len(blocks) == 1 else Strings.concatenate([b.names for b in blocks])
    stems = spelt_strings(names, speller.string)

    def parts(chunk: slice) -> list[Part]:
        later: list[Part] = []
        rows: Ints | slice = chunk
        if len(labels) > 1:
            rows = np.arange(chunk.start, chunk.stop)
            for factor in labels[:0:-1]:
                outer = rows // len(factor[0])
                later[:0] = [label.take(rows - outer * len(factor[0])) for label in factor]
                rows = outer
        return [stems.take(chunk), *(label.take(rows) for label in labels[0]), *later]

    return _built(len(names), parts)


def row_names(problem: Problem, table: RowTable, style: RowStyle, respell: Respell = str) -> Names:
    """The names of the problem's rows or of its special ordered sets."""
    if not table.count:
        return Names(Texts.of([]), NO_INTS, NO_INTS)
    names = Strings.concatenate([block.names for block in table.blocks])
    own_numbers = np.concatenate([block.numbers for block in table.blocks])
    firsts = _run_starts(names.codes)
    speller = _Speller(respell, may_repeat=style == "cf", is_plain=style != "cf")
    stems = spelt_strings(names.take(firsts), lambda name: speller.string(name) + "_")
    suffixes = _suffixes(table, speller)
    loops = _loop_texts(table, speller) if style == "cf" else None
    overall = _counted(problem, table, True) if style == "cm" else None

    def parts(chunk: slice) -> list[Part]:
        suffix = suffixes.take(chunk)
        if overall is not None:
            return [b"c", digits(overall[chunk]), suffix]
        first, last = firsts.searchsorted([chunk.start, chunk.stop - 1], "right") - 1
        sizes = np.diff([chunk.start, *firsts[first + 1 : last + 1].tolist(), chunk.stop])
        stem = stems.take(slice(first, last + 1)).take(np.arange(len(sizes)).repeat(sizes))
        return [stem, digits(own_numbers[chunk]) if loops is None else loops.take(chunk), suffix]

    # With suffixes, row 1 of a_1 may meet row 1 of a.
    may_repeat = speller.may_repeat or (
        suffixes.longest > 0 and any(re.search(r"_\d", stem) for stem in stems.to_list())
    )
    numbers = np.arange(table.count)
    if sum(block.taken for block in _blocks_like(problem, table)) > table.count or suffixes.longest:
        # A row whose terms all cancelled is not written, but it was counted.
        reached = np.maximum.accumulate(_counted(problem, table, False))
        numbers += np.maximum(np.diff(reached, prepend=0) - 1, 0).cumsum()
    texts = _built(table.count, parts)
    for block, first, end in zip(table.blocks, table.offsets, table.offsets[1:]):
        if block.has_own_names and style != "cm":
            own = speller.value(block.loop_values[0].loops[0][0][1])
            texts = Texts.concatenate([texts.take(slice(first)), own, texts.take(slice(end, None))])
            firsts, may_repeat = np.union1d(firsts, np.arange(first, end)), True
    return Names(texts, numbers, firsts, may_repeat, speller.is_plain)


def _blocks_like(problem: Problem, table: RowTable, with_others: bool = False) -> list[RowBlock]:
    """The blocks of the table's kind, including those that have no rows left."""
    blocks = (block for block in problem.blocks if isinstance(block, RowBlock))
    return [block for block in blocks if with_others or block.is_sos == table.blocks[0].is_sos]


def _counted(problem: Problem, table: RowTable, with_others: bool) -> Ints:
    """The rows' numbers, counted on from statement to statement."""
    blocks = _blocks_like(problem, table, with_others)
    taken_before = dict(zip(blocks, starts_of(np.array([block.taken for block in blocks]))))
    return np.concatenate([_within(block) + taken_before[block] for block in table.blocks])


def _within(block: RowBlock) -> Ints:
    if block.taken_by is None:
        return block.numbers
    owners = KeyIndex([Strings.of(list(block.spans)).codes]).find([block.names.codes])
    return np.asarray(block.numbers + starts_of(block.taken_by).take(owners))


def _suffixes(table: RowTable, speller: _Speller) -> Texts:
    if not any(block.suffixes for block in table.blocks):
        return constant(b"").spread(table.count)
    none = Strings.of([""])
    parts = [block.suffixes or none.spread(block.count) for block in table.blocks]
    return spelt_strings(Strings.concatenate(parts), speller.string)


def _loop_texts(table: RowTable, speller: _Speller) -> Texts:
    """Such as ;a@1;2; with the innermost loop first, and each loop's last value first."""

    def spelt(bound: LoopValues) -> Texts:
        columns = [constant(b";")]
        for loop in reversed(bound.loops):
            for place, (_, column) in enumerate(reversed(loop)):
                columns.append(speller.value(column, "@" if place else ""))
            columns.append(constant(b";"))
        columns = [column.spread(len(bound.rows)) for column in columns]
        return _built(len(bound.rows), lambda chunk: [column.take(chunk) for column in columns])

    looped = [
        (bound, offset)
        for block, offset in zip(table.blocks, table.offsets)
        for bound in block.loop_values
        if bound.loops
    ]
    rows = np.concatenate([NO_INTS, *(bound.rows + offset for bound, offset in looped)])
    return Texts.concatenate([spelt(bound) for bound, _ in looped]).at(rows, table.count)
