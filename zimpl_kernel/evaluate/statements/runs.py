"""A run of statements, as a loop with a row for each.

Its errors and warnings explain nothing. The session takes a run that fails in smaller ones, and
runs a statement that has warned again on its own.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np

from zimpl_kernel.columns.arrays import Ints, inverse_of, sizes_of, spread, starts_of
from zimpl_kernel.columns.keys import distinct
from zimpl_kernel.columns.sets import Ranges
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.evaluate import loops
from zimpl_kernel.evaluate.constraints import subto
from zimpl_kernel.evaluate.evaluator import Evaluator
from zimpl_kernel.evaluate.expressions.repetitions import by_form, entries_of
from zimpl_kernel.evaluate.frames import Chunk, Domain, Frame
from zimpl_kernel.evaluate.loops import Result
from zimpl_kernel.evaluate.statements import set_declarations, variables
from zimpl_kernel.evaluate.statements.indices import Indexing
from zimpl_kernel.evaluate.statements.parameters import by_formula, listed
from zimpl_kernel.evaluate.symbols import Index, ParameterSymbol, SetSymbol, VariableSymbol
from zimpl_kernel.problem.blocks import Bounds, VariableBlock
from zimpl_kernel.semantics.sorts import Sort
from zimpl_kernel.syntax import tree
from zimpl_kernel.syntax.run_nodes import STATEMENT, RepeatedEntries, Run, refused


def _each(
    evaluator: Evaluator, node: Run, root: Frame, body: Callable[[Any, Frame], Result]
) -> list[tuple[Ints, Any, Result]]:
    """The numbers of some statements, their form, and `body` of that."""

    def visit(chunk: Chunk) -> list[tuple[Ints, Any, Result]]:
        numbers = chunk.positions
        pieces = by_form(node.statements, numbers, chunk.frame, np.arange(len(numbers)))
        return [(numbers[rows], form, body(form, frame)) for form, rows, frame in pieces]

    domain = Domain(root, Ranges.upto(len(node.spans)), {STATEMENT: 0}, node.span, explains=False)
    return [part for parts in loops.run(evaluator, domain, visit) for part in parts]


def add_rows(evaluator: Evaluator, node: Run, root: Frame) -> None:
    _each(evaluator, node, root, lambda form, frame: subto.add_rows(evaluator, form.rows, frame))


def _indexing(evaluator: Evaluator, loop: tree.Loop, root: Frame) -> Indexing:
    """All statements of a form have the same index."""
    frame, drawn = Frame(1, root, scope=True), evaluator.draws.position
    indexing = Indexing(evaluator, loop, frame)
    if frame.warnings or evaluator.draws.position != drawn or not indexing.index.set.size:
        raise refused()
    return indexing


def _listed(
    evaluator: Evaluator,
    form: tree.ParameterDeclaration,
    index: Index,
    names: list[str],
    frame: Frame,
) -> list[ParameterSymbol]:
    if len(form.entries) != 1 or not isinstance(entries := form.entries[0], RepeatedEntries):
        raise refused()
    owners, keys, values = entries_of(evaluator, entries, frame, Sort.VALUE)
    values = values.spread(len(owners))
    defaults = [evaluator.value(form.default, frame).spread(frame.size)] if form.default else []
    if tuple(map(type, keys)) != index.set.kinds or {*map(type, defaults)} - {type(values)}:
        raise refused()
    positions = index.set.locate(keys)
    if positions.min() < 0 or len(distinct([owners, positions])[0]) < len(owners):
        raise refused()
    bounds = itertools.pairwise(starts_of(sizes_of(owners, frame.size)).tolist())
    return [
        listed(
            name,
            index,
            positions[a:b],
            values.take(slice(a, b)),
            [d.take(slice(k, k + 1)) for d in defaults],
        )
        for k, (name, (a, b)) in enumerate(zip(names, bounds))
    ]


def parameters(evaluator: Evaluator, node: Run, root: Frame) -> list[ParameterSymbol]:
    """All have one form."""
    form, all_names = cast(tree.ParameterDeclaration, node.statements.forms[0]), list(node.spans)
    indexing = _indexing(evaluator, form.index, root) if form.index else None
    index, size = (indexing.index, indexing.index.set.size) if indexing else (None, 1)

    def body(_: object, frame: Frame) -> list[ParameterSymbol]:
        names = list(map(all_names.__getitem__, frame.statements().tolist()))
        if form.value and indexing:
            values = by_formula(evaluator, form, form.value, indexing, frame)
        elif form.value:
            values = evaluator.value(form.value, frame).spread(frame.size)
        elif index:
            return _listed(evaluator, form, index, names, frame)
        else:
            raise refused()
        parts = (values.take(slice(k, k + size)) for k in range(0, len(values), size))
        return [ParameterSymbol(name, index, own) for name, own in zip(names, parts)]

    return [symbol for _, _, symbols in _each(evaluator, node, root, body) for symbol in symbols]


def sets(evaluator: Evaluator, node: Run, root: Frame) -> list[SetSymbol]:
    """All have one form."""
    names, symbols = list(node.spans), []
    for numbers, form, found in _each(
        evaluator, node, root, lambda f, at: evaluator.sets(f.value, at)
    ):
        for row, number in zip(np.arange(len(numbers))[:, None], numbers.tolist()):
            own = found.pick(row)
            symbols.append(set_declarations.plain_set(evaluator, names[number], form.value, own))
    return symbols


def declare_variables(evaluator: Evaluator, node: Run, root: Frame) -> list[VariableSymbol]:
    forms = cast(list[tree.VariableDeclaration], node.statements.forms)
    indexings = {form: _indexing(evaluator, form.index, root) for form in forms if form.index}
    parts = _each(
        evaluator,
        node,
        root,
        lambda f, at: variables.all_attributes(evaluator, f, indexings.get(f), at),
    )
    if not any(form.index or form.priority or form.start for form in forms):
        return _in_one_block(evaluator.output.first_id, node, parts)
    found: dict[int, tuple[Any, Index | None, variables.Attributes]] = {}
    for numbers, form, own in parts:
        index, size = indexings[form].index if form.index else None, own.count // len(numbers)
        found |= {
            n: (form, index, own.part(k * size, size)) for k, n in enumerate(numbers.tolist())
        }
    symbols, first = [], evaluator.output.first_id
    for number, (name, span) in enumerate(node.spans.items()):
        form, index, own = found[number]
        symbols.append(variables.variable(form, name, span, first, index, own))
        first += own.count
    return symbols


def _in_one_block(
    first: int, node: Run, parts: Sequence[tuple[Ints, Any, variables.Attributes]]
) -> list[VariableSymbol]:
    order = inverse_of(np.concatenate([numbers for numbers, _, _ in parts]))

    def in_order(sides: Sequence[tuple[Bounds, int]]) -> Bounds:
        values, finite = variables.stacked(sides)
        return Bounds(values.take(order), finite.take(order))

    types = np.concatenate([spread(variables.type_of(form), own.count) for _, form, own in parts])
    names = list(node.spans)
    block = VariableBlock(
        first, len(names), Strings.of(names), node.spans, None, (), types.take(order),
        in_order([(own.lower, own.count) for _, _, own in parts]),
        in_order([(own.upper, own.count) for _, _, own in parts]),
    )  # fmt: skip
    return [VariableSymbol(name, None, block, id) for id, name in enumerate(names, first)]
