"""`param` statements."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import NO_INTS, Ints, inverse_of, is_increasing, starts_of
from zimpl_kernel.columns.column import Column, concatenate, tuple_text, value_text
from zimpl_kernel.columns.keys import KeyIndex
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.diagnostics import Code, Diagnostic, Span, ZimplError, counted
from zimpl_kernel.evaluate.evaluator import Evaluator
from zimpl_kernel.evaluate.expressions import reading
from zimpl_kernel.evaluate.expressions.repetitions import entries_of
from zimpl_kernel.evaluate.frames import Frame
from zimpl_kernel.evaluate.statements.indices import Indexing, check_form, entry_positions
from zimpl_kernel.evaluate.symbols import Index, ParameterSymbol
from zimpl_kernel.semantics.sort_errors import brief
from zimpl_kernel.semantics.sorts import Sort
from zimpl_kernel.syntax import tree
from zimpl_kernel.syntax.run_nodes import RepeatedEntries


class _ParameterEntries(NamedTuple):
    """Some entries that were written together. `describe` says where one stands in a file."""

    keys: Sequence[Column]
    values: Column
    span: Span
    describe: Callable[[int], str] | None = None


def declare_parameter(
    evaluator: Evaluator, node: tree.ParameterDeclaration, root: Frame
) -> ParameterSymbol:
    value = node.value
    if node.index is None:
        if value:
            return ParameterSymbol(node.name, None, evaluator.value(value, root))
        return _scalar_from_file(evaluator, node, root)
    indexing = Indexing(evaluator, node.index, root)
    if value is None:
        return _from_entries(evaluator, node, root, indexing.index)
    return ParameterSymbol(
        node.name, indexing.index, by_formula(evaluator, node, value, indexing, root)
    )


def by_formula(
    evaluator: Evaluator,
    node: tree.Declaration,
    value: tree.Expression,
    indexing: Indexing,
    rows: Frame,
) -> Column:
    """The values over the index set, for each of the rows."""
    seen: list[Column] = []

    def body(frame: Frame) -> Column:
        values = evaluator.value(value, frame)
        _check_one_type(node, seen[0] if seen else values, values, value.span)
        seen[:] = [values]
        return values.spread(frame.size)

    return concatenate(indexing.each(rows, body, value) or [Numbers(NO_INTS)])


def _check_one_type(node: tree.Declaration, first: Column, other: Column, span: Span) -> None:
    if type(first) is not type(other):
        both = f"It has both {value_text(first.value(0))} and {value_text(other.value(0))}."
        message = f"{node.name} cannot hold both numbers and strings"
        raise ZimplError(Code.MIXED_PARAMETER, message, span, [both])


def _scalar_from_file(
    evaluator: Evaluator, node: tree.ParameterDeclaration, root: Frame
) -> ParameterSymbol:
    if len(node.entries) != 1 or not isinstance(source := node.entries[0], tree.Read):
        message = f"{node.name} is given entries, but has no index set"
        remedy = f"Write param {node.name}[SET] := ..."
        raise ZimplError(Code.SYNTAX, message, node.name_span, remedy=remedy)
    values = reading.read(evaluator, source, root, "scalar").values
    if not values:
        message = f"the file has no line for {node.name}, so it has no value"
        evaluator.warn(root, None, Code.NO_LINE_READ, message, source.span)
        return ParameterSymbol(node.name, None, Numbers(NO_INTS), NO_INTS)
    if len(values) > 1:
        message = f"the file has {len(values):,} values for {node.name}; the first stays"
        remedy = "Pick the line with skip and use 1."
        evaluator.warn(root, None, Code.DUPLICATE_ENTRY, message, source.span, remedy)
    return ParameterSymbol(node.name, None, values.take(slice(1)))


def _table(evaluator: Evaluator, table: tree.Table, root: Frame) -> list[_ParameterEntries]:
    head, cells = evaluator.values(table.head, root), []
    for row in table.rows:
        if len(row.cells) != len(head):
            found, wanted = counted(len(row.cells), "value"), counted(len(head), "column")
            message = f"this line has {found}, but the table has {wanted}"
            remedy = "Is a comma or a value missing?"
            raise ZimplError(Code.TABLE_ROW_LENGTH, message, row.span, remedy=remedy)
        key = evaluator.values(row.key, root)
        for last, value, cell in zip(head, evaluator.values(row.cells, root), row.cells):
            cells.append(_ParameterEntries([*key, last], value, cell.span))
    return cells


def _read(
    evaluator: Evaluator,
    node: tree.ParameterDeclaration,
    read: tree.Read,
    root: Frame,
    index: Index,
) -> list[_ParameterEntries]:
    records = reading.read(evaluator, read, root, "parameter", index.set)
    keys, values, size = records.keys, records.values, index.set.size
    if not values:
        return []
    if not keys:
        places = np.arange(len(values)) if records.places is None else records.places
        if extra := int((places >= size).sum()):
            more = counted(extra, "more value")
            message = f"the file has {more} than {node.name} has indices; the rest is ignored"
            evaluator.warn(root, None, Code.SURPLUS_VALUES, message, read.span)
        cells = records.cells or len(values)
        is_meant = len(node.entries) > 1 or any(option.name == "use" for option in read.options)
        if cells < size and not is_meant:
            message = (
                f"the file has {counted(cells, 'value')}, but {node.name} has {size:,} indices"
            )
            remedy = "Values are dealt out in order, so one that is missing shifts all later ones."
            evaluator.warn(root, None, Code.TOO_FEW_VALUES, message, read.span, remedy)
        kept = slice(len(places) - extra)
        keys, values = index.set.members(places[kept]), values.take(kept)
    return [_ParameterEntries(keys, values, read.span, records.describe)] if len(values) else []


def _entries(
    evaluator: Evaluator, node: tree.ParameterDeclaration, root: Frame, index: Index
) -> list[_ParameterEntries]:
    groups: list[list[_ParameterEntries]] = []
    for entry in node.entries[::-1]:
        if isinstance(entry, tree.Entry):
            key = evaluator.values(entry.key.components, root)
            groups.append([_ParameterEntries(key, evaluator.value(entry.value, root), entry.span)])
        elif isinstance(entry, RepeatedEntries):
            _, keys, values = entries_of(evaluator, entry, root, Sort.VALUE)
            groups.append([_ParameterEntries(keys, values.spread(len(keys[0])), entry.span)])
        elif isinstance(entry, tree.Table):
            groups.append(_table(evaluator, entry, root))
        elif isinstance(entry, tree.Read):
            groups.append(_read(evaluator, node, entry, root, index))
        elif entry.values:
            groups.append([_ParameterEntries(entry.keys, entry.values, entry.span)])
    return [entries for group in groups[::-1] for entries in group]


def _from_entries(
    evaluator: Evaluator, node: tree.ParameterDeclaration, root: Frame, index: Index
) -> ParameterSymbol:
    name, parts = node.name, _entries(evaluator, node, root, index)
    default = [evaluator.value(node.default, root)] if node.default else []
    if not parts:
        return ParameterSymbol(name, index, default[0] if default else Numbers(NO_INTS), NO_INTS)
    if node.index and not index.set.size:
        message = f"{name} is given values, but its index set is empty"
        details = [f"{brief(node.index)} has no members."]
        raise ZimplError(Code.PARAM_INDEX_EMPTY, message, node.index.span, details)
    for part in parts:
        check_form(name, index, part.keys, part.span)
        _check_one_type(node, parts[0].values, part.values, part.span)
    if node.default:
        _check_one_type(node, parts[0].values, default[0], node.default.span)
    starts = starts_of(np.array([len(part.values) for part in parts]))

    def place(row: int) -> tuple[Span, list[str]]:
        number = int(starts.searchsorted(row, "right")) - 1
        _, _, span, describe = parts[number]
        return span, [describe(row - int(starts[number]))] if describe else []

    keys = [concatenate(pieces) for pieces in zip(*(part.keys for part in parts))]
    values = concatenate([part.values for part in parts])
    positions = entry_positions(Code.PARAM_ENTRY_OUTSIDE, name, index, keys, place)
    if not is_increasing(positions):
        is_first = KeyIndex([positions]).first == np.arange(len(positions))
        if not is_first.all():
            row, count = int(is_first.argmin()), int((~is_first).sum())
            message = f"{name} has a second value for {tuple_text(keys, row)}; the first stays"
            root.warnings.append(
                Diagnostic(Code.DUPLICATE_ENTRY, message, *place(row), count=count)
            )
            positions, values = positions[is_first], values.take(np.flatnonzero(is_first))
    return listed(name, index, positions, values, default)


def listed(
    name: str, index: Index, positions: Ints, values: Column, default: Sequence[Column]
) -> ParameterSymbol:
    """With values at distinct positions of the index set."""
    if len(positions) == index.set.size:
        return ParameterSymbol(name, index, values.take(inverse_of(positions)))
    return ParameterSymbol(name, index, concatenate([values, *default]), positions)
