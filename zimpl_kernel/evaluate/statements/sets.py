"""`set` statements."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from zimpl_kernel.columns import ordering
from zimpl_kernel.columns.arrays import Ints, runs, starts_of
from zimpl_kernel.columns.column import Column, concatenate, tuple_text
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.sets import Ranges, Sets
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.evaluate.evaluator import Evaluator
from zimpl_kernel.evaluate.expressions.families import family
from zimpl_kernel.evaluate.expressions.sets import tuple_of
from zimpl_kernel.evaluate.frames import Frame
from zimpl_kernel.evaluate.statements.indices import Indexing, check_form, entry_positions, headings
from zimpl_kernel.evaluate.symbols import Index, SetSymbol, Sort
from zimpl_kernel.syntax import tree


def declare_set(evaluator: Evaluator, node: tree.SetDeclaration, root: Frame) -> SetSymbol:
    analysis, value = evaluator.analysis, node.value
    if node.index:
        analysis.loop(node.index, node)
    if value:
        sorts = [Sort.SET] * (bool(node.index) or not node.indexed) + [Sort.FAMILY] * node.indexed
        analysis.expect(value, *sorts)
    for entry in node.entries:
        analysis.expect(entry.key, Sort.TUPLE)
        analysis.expect(entry.value, Sort.SET)
    if value and not node.indexed:
        sets = evaluator.sets(value, root)
        names = [node.name]
        if sets.dimension != 1:
            names = headings(evaluator, value, sets.dimension, node.name)
        return SetSymbol(node.name, None, names, [sets])

    indexing = Indexing(evaluator, node.index, root) if node.index else None
    index = indexing.index if indexing else None
    if node.index and index and not index.set.size:
        raise ZimplError(197, f"the index set of {node.name} is empty", node.index.span)
    if not value:
        return _from_entries(evaluator, node, root, index)
    if isinstance(value, tree.Builtin) and evaluator.facts[value].sort is Sort.FAMILY:
        subsets, positions = family(evaluator, value, root), None
        if index:
            keys = [Numbers(np.arange(len(subsets)))]
            check_form(node.name, index, keys, value.span)
            positions = entry_positions(131, node.name, index, keys, lambda _: (value.span, []))
        index = index or Index(Ranges.upto(len(subsets)), ["index"], f"indexset({node.name})")
        return _indexed(evaluator, node, index, [(subsets, len(subsets))], positions)
    assert indexing is not None
    parts = indexing.each(lambda frame: (evaluator.sets(value, frame), frame.size))
    return _indexed(evaluator, node, indexing.index, parts, None)


def _from_entries(
    evaluator: Evaluator, node: tree.SetDeclaration, root: Frame, index: Index | None
) -> SetSymbol:
    keys: list[list[Column]] = []
    parts: list[tuple[Sets, int]] = []
    for entry in node.entries[::-1]:
        keys.append(tuple_of(evaluator, entry.key, root))
        parts.append((evaluator.sets(entry.value, root), 1))
    keys, parts = keys[::-1], parts[::-1]
    owners, text = np.zeros(len(keys), np.int64), f"indexset({node.name})"
    form = index or Index(ordering.sequence(owners[:1], keys[0], 1), (), text)
    for entry, key in zip(node.entries, keys):
        check_form(node.name, form, key, entry.key.span)
    columns = [concatenate(pieces) for pieces in zip(*keys)]
    names = headings(evaluator, None, len(columns), "index")
    index = index or Index(ordering.sequence(owners, columns, 1), names, text)
    positions = entry_positions(
        131, node.name, index, columns, lambda row: (node.entries[row].key.span, [])
    )
    firsts = ordering.first_rows(owners, columns)
    for row in np.delete(np.arange(len(keys)), firsts)[:1]:
        message = f"{node.name} has two sets for {tuple_text(columns, row)}; the first stays"
        evaluator.warn(root, None, 166, message, node.entries[row].key.span)
    return _indexed(evaluator, node, index, [parts[row] for row in firsts], positions[firsts])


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
