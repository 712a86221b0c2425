"""`set` statements."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns import ordering
from zimpl_kernel.columns.arrays import Ints, runs, starts_of
from zimpl_kernel.columns.column import Column, concatenate, tuple_text
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.sets import Lists, Ranges, Sets
from zimpl_kernel.diagnostics import Code, Span, ZimplError
from zimpl_kernel.evaluate.evaluator import Evaluator
from zimpl_kernel.evaluate.expressions.families import family
from zimpl_kernel.evaluate.expressions.repetitions import entries_of
from zimpl_kernel.evaluate.expressions.set_builders import tuple_of
from zimpl_kernel.evaluate.frames import Frame
from zimpl_kernel.evaluate.statements.indices import Indexing, check_form, entry_positions, headings
from zimpl_kernel.evaluate.symbols import Index, SetSymbol
from zimpl_kernel.semantics.sorts import Sort
from zimpl_kernel.syntax import tree
from zimpl_kernel.syntax.run_nodes import RepeatedEntries, refused


class _SetEntries(NamedTuple):
    keys: Sequence[Column]
    sets: Sets
    span: Span


def plain_set(evaluator: Evaluator, name: str, value: tree.Expression, sets: Sets) -> SetSymbol:
    names = [name] if sets.dimension == 1 else headings(evaluator, value, sets.dimension, name)
    return SetSymbol(name, None, names, [sets])


def declare_set(evaluator: Evaluator, node: tree.SetDeclaration, root: Frame) -> SetSymbol:
    value = node.value
    if value and not node.indexed:
        return plain_set(evaluator, node.name, value, evaluator.sets(value, root))

    indexing = Indexing(evaluator, node.index, root) if node.index else None
    index = indexing.index if indexing else None
    if node.index and index and not index.set.size:
        message = f"the index set of {node.name} is empty"
        raise ZimplError(Code.SET_INDEX_EMPTY, message, node.index.span)
    if value and indexing and evaluator.infos[value].sort is Sort.SET:
        parts = indexing.each(root, lambda frame: (evaluator.sets(value, frame), frame.size), value)
        return _indexed(evaluator, node, indexing.index, parts, None)
    entries = [_entry(evaluator, entry, root) for entry in node.entries[::-1]][::-1]
    if isinstance(value, tree.Builtin):
        subsets = family(evaluator, value, root)
        if not index and not entries:
            index = Index(Ranges.upto(len(subsets)), ["index"], f"indexset({node.name})")
            return _indexed(evaluator, node, index, [(subsets, len(subsets))], None)
        numbers = np.arange(len(subsets))[::-1]  # entries after a family turn its order round
        entries.insert(0, _SetEntries([Numbers(numbers)], subsets.pick(numbers), value.span))
    return _from_entries(evaluator, node, root, index, entries)


def _entry(evaluator: Evaluator, entry: tree.Entry | tree.SetLiterals, root: Frame) -> _SetEntries:
    if isinstance(entry, RepeatedEntries):
        _, keys, found = entries_of(evaluator, entry, root, Sort.SET)
        if len(ordering.first_rows(np.zeros(len(keys[0]), np.int64), keys)) < len(keys[0]):
            raise refused()
        return _SetEntries(keys, found, entry.span)
    if isinstance(entry, tree.SetLiterals):
        sets = ordering.ranked(entry.owners, entry.members, len(entry.keys[0]))
        return _SetEntries(entry.keys, sets, entry.span)
    key = tuple_of(evaluator, entry.key, root)
    return _SetEntries(key, evaluator.sets(entry.value, root), entry.key.span)


def _from_entries(
    evaluator: Evaluator,
    node: tree.SetDeclaration,
    root: Frame,
    index: Index | None,
    entries: Sequence[_SetEntries],
) -> SetSymbol:
    starts = starts_of(np.array([len(entry.keys[0]) for entry in entries]))
    owners, text = np.zeros(starts[-1], np.int64), f"indexset({node.name})"
    form = index or Index(Lists.single(entries[0].keys), (), text)
    for entry in entries:
        check_form(node.name, form, entry.keys, entry.span)
    columns = [concatenate(pieces) for pieces in zip(*(entry.keys for entry in entries))]
    names = headings(evaluator, None, len(columns), "index")
    index = index or Index(ordering.sequence(owners, columns, 1), names, text)

    def span_of(row: int) -> Span:
        return entries[int(starts.searchsorted(row, "right")) - 1].span

    positions = entry_positions(
        Code.SET_ENTRY_OUTSIDE, node.name, index, columns, lambda row: (span_of(row), [])
    )
    firsts = ordering.first_rows(owners, columns)
    for row in np.delete(np.arange(len(owners)), firsts)[:1]:
        message = f"{node.name} has two sets for {tuple_text(columns, row)}; the first stays"
        evaluator.warn(root, None, Code.DUPLICATE_ENTRY, message, span_of(row))
    # An entry with several sets stands first, and repeats no key.
    kept = [entry for entry, is_new in zip(entries, np.isin(starts, firsts)) if is_new]
    parts = [(entry.sets, len(entry.keys[0])) for entry in kept]
    return _indexed(evaluator, node, index, parts, positions[firsts])


def _indexed(
    evaluator: Evaluator,
    node: tree.SetDeclaration,
    index: Index,
    parts: Sequence[tuple[Sets, int]],
    positions: Ints | None,
) -> SetSymbol:
    """`parts` are columns of so many sets each, for these positions of the index or for all."""
    groups: dict[object, list[int]] = {}
    is_uniform = ordering.common_kinds([sets for sets, _ in parts]) is not None
    for number, (sets, _) in enumerate(parts):
        groups.setdefault(is_uniform or sets.kinds, []).append(number)
    counts = np.array([count for _, count in parts])
    stacks = [
        ordering.stacked([parts[k][0] for k in group], counts[group].tolist())
        for group in groups.values()
    ]
    names = headings(evaluator, node.value, stacks[0].dimension, node.name)
    symbol = SetSymbol(node.name, index, [node.name] if len(names) == 1 else names, stacks)
    if positions is not None or not is_uniform:
        symbol.part_of, symbol.rows = np.full((2, index.set.size), -1)
        for number, group in enumerate(groups.values()):
            places = runs(starts_of(counts)[group], counts[group])
            places = places if positions is None else positions[places]
            symbol.part_of[places], symbol.rows[places] = number, np.arange(len(places))
    return symbol
