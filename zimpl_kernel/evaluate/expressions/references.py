"""Literals, names, subscripts, calls and `if`: the rules that serve every sort."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from zimpl_kernel import limits
from zimpl_kernel.columns import column as columns
from zimpl_kernel.columns.arrays import ZERO_INT, Floats, Ints, Mask, inverse_of, pick, spread
from zimpl_kernel.columns.column import Column, tuple_text
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.ordering import common_kinds, stacked
from zimpl_kernel.columns.sets import Sets
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.evaluate import value_errors
from zimpl_kernel.evaluate.evaluator import Evaluator, rule
from zimpl_kernel.evaluate.frames import Diverged, Frame
from zimpl_kernel.evaluate.linear import Linear
from zimpl_kernel.evaluate.symbols import ParameterSymbol, SetSymbol, Symbol, VariableSymbol
from zimpl_kernel.semantics import shape_errors
from zimpl_kernel.semantics.sort_errors import brief
from zimpl_kernel.semantics.sorts import Sort
from zimpl_kernel.syntax import tree

Reference = tree.Name | tree.Subscript
_NOISE = 1e-9


@rule(tree.Number, Sort.VALUE)
def _number(evaluator: Evaluator, node: tree.Number, frame: Frame) -> Column:
    return Numbers.constant(node.numerator, node.denominator)


@rule(tree.String, Sort.VALUE)
def _string(evaluator: Evaluator, node: tree.String, frame: Frame) -> Column:
    return Strings.of([node.value])


def _row(key: Sequence[Column], where: Mask) -> list[Column]:
    return [columns.pick(column, ZERO_INT + int(where.argmax())) for column in key]


def positions_of(
    evaluator: Evaluator, node: Reference, symbol: Symbol, frame: Frame
) -> tuple[Ints, list[Column]]:
    """Where the node's indices lie in the symbol's index set, and their values."""
    name, index = symbol.name, symbol.index
    if isinstance(node, tree.Name):
        if index is None:
            return ZERO_INT, []
        about = value_errors.about_index(name, index)
        raise shape_errors.needs_indices(node, symbol.kind, index.set.dimension, about)
    try:
        key = evaluator.values(node.indices, frame)
    except ZimplError as error:
        raise value_errors.with_neighbour_remedy(error, node, index) from None
    if index is None:
        raise shape_errors.not_indexed(node, symbol.kind, tuple_text(key, 0))
    fits = tuple(map(type, key)) == index.set.kinds
    positions = index.set.locate(key) if fits else ZERO_INT - 1
    if positions.min() < 0:
        usual_remedy = None
        if evaluator.infos[node].names:
            written = ",".join(brief(part, 500) for part in node.indices)
            keys = f"indexset({name})" if "..." in index.text else index.text
            usual_remedy = f"To leave that case out, add to the loop: with <{written}> in {keys}"
        raise value_errors.outside_index(
            Code.UNKNOWN_INDEX, name, index, _row(key, positions < 0), node.span, usual_remedy,
            list(map(brief, node.indices)),
        )  # fmt: skip
    return positions, key


def _not_given(node: Reference, key: Sequence[Column], where: Mask, remedy: str) -> ZimplError:
    shown = tuple_text(_row(key, where), 0)
    details = [f"{shown} is in the index set, but the declaration of {node.name} leaves it out."]
    message = f"{node.name} has no value for {shown}"
    return ZimplError(Code.UNKNOWN_INDEX, message, node.span, details, remedy)


def solved_numbers(values: Floats) -> Numbers:
    """A solver's values; one that is all but whole counts as whole. A tiny one is meant."""
    whole = values.round()
    return Numbers.of_doubles(
        np.where(np.abs(values - whole) < _NOISE * np.abs(whole).clip(0, 1), whole, values)
    )


def _variable_ids(evaluator: Evaluator, node: Reference, frame: Frame) -> Ints:
    symbol = cast(VariableSymbol, evaluator.infos[node].symbol)
    return positions_of(evaluator, node, symbol, frame)[0] + symbol.first


@rule(tree.Name, Sort.VALUE)
@rule(tree.Subscript, Sort.VALUE)
def _value(evaluator: Evaluator, node: Reference, frame: Frame) -> Column:
    symbol = evaluator.infos[node].symbol
    if symbol is None:
        return frame.column(node.name)
    if not isinstance(symbol, ParameterSymbol):
        assert evaluator.solution is not None
        return solved_numbers(evaluator.solution(_variable_ids(evaluator, node, frame)))
    return parameter_at(evaluator, node, symbol, frame)


def parameter_at(
    evaluator: Evaluator, node: Reference, symbol: ParameterSymbol, frame: Frame
) -> Column:
    positions, key = positions_of(evaluator, node, symbol, frame)
    rows = symbol.rows_at(positions)
    if rows is not positions and rows.min() < 0:
        remedy = "Give it a value there, or end the declaration with a default, as in: default 0"
        raise _not_given(node, key, rows < 0, remedy)
    return columns.pick(symbol.values, rows)


@rule(tree.Name, Sort.TERM)
@rule(tree.Subscript, Sort.TERM)
def _variable(evaluator: Evaluator, node: Reference, frame: Frame) -> Linear:
    return Linear.variables(_variable_ids(evaluator, node, frame), frame.size)


@rule(tree.Name, Sort.SET)
@rule(tree.Subscript, Sort.SET)
def _set(evaluator: Evaluator, node: Reference, frame: Frame) -> Sets:
    return set_at(evaluator, node, cast(SetSymbol, evaluator.infos[node].symbol), frame)


def set_at(evaluator: Evaluator, node: Reference, symbol: SetSymbol, frame: Frame) -> Sets:
    positions, key = positions_of(evaluator, node, symbol, frame)
    if symbol.part_of is None or symbol.rows is None:
        return symbol.parts[0].pick(positions)
    parts = symbol.part_of.take(positions)
    if parts.min() < 0:
        raise _not_given(node, key, parts < 0, "Give it a set there, if only {}.")
    if parts.min() != parts.max():
        raise Diverged
    return symbol.parts[int(parts[0])].pick(symbol.rows.take(positions))


@rule("indexset", Sort.SET)
def _index_set(evaluator: Evaluator, node: tree.Builtin, frame: Frame) -> Sets:
    symbol = cast(SetSymbol, evaluator.infos[node].symbol)
    assert symbol.index is not None
    return symbol.index.set


@rule(tree.Call, Sort.VALUE, Sort.TRUTH, Sort.SET)
def _call(evaluator: Evaluator, node: tree.Call, frame: Frame) -> Any:
    (declaration, inner), depth = evaluator.call_frame(node, frame), len(evaluator.calls)
    if depth >= limits.get("recursion"):
        error = limits.exceeded("recursion", depth + 1, "this recursion", node.span)
        error.diagnostic.details = [f"Does {node.name} ever reach a case that does not call it?"]
        raise error
    if frame.size > 1 and depth * frame.size > evaluator.batching.kept_rows // 4:
        raise Diverged  # every level keeps its columns
    evaluator.calls.append(node)
    try:
        if evaluator.infos[node].sort is Sort.VALUE:
            return evaluator.value(declaration.body, inner)
        return evaluator.evaluate(declaration.body, inner)
    except ZimplError as error:
        diagnostic = error.diagnostic
        if inner.alone and not diagnostic.loop_values:
            diagnostic.loop_values = inner.values_at(0)
        if inner.alone and not depth:
            place = node.span.place()
            called = f"This was reached from {brief(node)} in {place}."
            diagnostic.details = [*diagnostic.details, called]
        raise
    finally:
        evaluator.calls.pop()


def split(mask: Mask, frame: Frame) -> tuple[Ints, Ints]:
    """The rows where the mask holds, and the others."""
    mask = spread(mask, frame.size)
    return mask.nonzero()[0], (~mask).nonzero()[0]


@rule(tree.Conditional, Sort.VALUE, Sort.TRUTH, Sort.SET, Sort.TERM)
def _conditional(evaluator: Evaluator, node: tree.Conditional, frame: Frame) -> Any:
    sort = evaluator.infos[node].sort
    branch: Any = {Sort.VALUE: evaluator.value, Sort.TERM: evaluator.term}.get(
        sort, evaluator.evaluate
    )
    yes, no = split(evaluator.truth(node.condition, frame), frame)
    if not len(yes) or not len(no):
        return branch(node.then if len(yes) else node.otherwise, frame)
    then, otherwise = branch(node.then, frame.take(yes)), branch(node.otherwise, frame.take(no))
    return interleaved(sort, [then, otherwise], [yes, no])


def interleaved(sort: Sort, parts: Sequence[Any], rows: Sequence[Ints]) -> Any:
    """One result of several, each of which is for some ascending rows of a frame."""
    if len(parts) == 1:
        return parts[0]
    counts = list(map(len, rows))
    if sort is Sort.TERM:
        count = sum(counts)
        return Linear.total([part.placed(own, count) for part, own in zip(parts, rows)])
    places = inverse_of(np.concatenate(rows))
    if sort is Sort.TRUTH:
        return pick(np.concatenate(list(map(spread, parts, counts))), places)
    if sort is Sort.SET:
        if common_kinds(parts) is None:
            raise Diverged
        return stacked(parts, counts).pick(places)
    if len(set(map(type, parts))) > 1:
        raise Diverged
    return columns.concatenate([p.spread(count) for p, count in zip(parts, counts)]).take(places)
