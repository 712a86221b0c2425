"""Runs of flat statements, as one frame with a row for each statement.

These rules explain nothing. When they refuse, the session runs the statements one by one.
"""

from __future__ import annotations

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.numbers import ONE, ZERO
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.evaluate.constraints import assembly
from zimpl_kernel.evaluate.constraints.relations import SENSES, Relation
from zimpl_kernel.evaluate.constraints.subto import add_plain
from zimpl_kernel.evaluate.evaluator import Evaluator, rule
from zimpl_kernel.evaluate.frames import Frame
from zimpl_kernel.evaluate.linear import Linear
from zimpl_kernel.evaluate.symbols import VariableSymbol
from zimpl_kernel.problem.blocks import Bounds, RowBlock, VariableBlock
from zimpl_kernel.problem.terms import Terms
from zimpl_kernel.semantics.sorts import Sort
from zimpl_kernel.syntax import tree


def _require(holds: object) -> None:
    if not holds:
        raise ZimplError(Code.SYNTAX, "these statements cannot run together")


@rule(tree.FlatTerms, Sort.TERM)
def _terms(evaluator: Evaluator, node: tree.FlatTerms, frame: Frame) -> Linear:
    symbols = [s for s in map(evaluator.analysis.look_up, node.names) if type(s) is VariableSymbol]
    _require(len(symbols) == len(node.names))
    _require(sum(symbol.index is not None for symbol in symbols) == len(node.subscripts))
    ids = np.array([symbol.first for symbol in symbols]).take(node.which)
    for name, (terms, keys) in node.subscripts.items():
        index = symbols[name].index
        fits = index is not None and index.set.kinds == tuple(map(type, keys))
        positions = index.set.locate(keys) if index and fits else np.array([-1])
        _require(positions.min() >= 0)
        ids[terms] += positions
    return Linear(Terms(node.owners, ids[:, None], node.coefficients).without_zeros(), ZERO)


def flat_rows(evaluator: Evaluator, node: tree.FlatRows) -> RowBlock:
    count = len(node.spans)
    frame = Frame(count)
    difference = _terms(evaluator, node.terms, frame).minus(Linear.of(node.limits))
    for written, sense in SENSES.items():
        if len(rows := np.flatnonzero(node.senses == written)):
            relation = Relation.to_zero(difference.take(rows, count), sense)
            add_plain(evaluator, node, frame.take(rows), relation, ())
    block = assembly.row_block(frame, Strings.of(list(node.spans)), node.spans, lambda ids: ids)
    assert block is not None
    _require(block.count == count)
    return block


def flat_variables(evaluator: Evaluator, node: tree.FlatVariables) -> list[VariableSymbol]:
    (lower, upper), (has_lower, has_upper) = node.bounds, node.finite
    is_binary = node.types == "binary"
    is_whole = is_binary | (node.types == "integer")
    upper, has_upper = arithmetic.choose(is_binary, ONE, upper), has_upper | is_binary
    _require((~is_whole | lower.is_whole() & upper.is_whole()).all())
    _require(not (has_lower & has_upper & arithmetic.compare(lower, upper, np.greater)).any())
    first, names = evaluator.output.first_id, list(node.spans)
    block = VariableBlock(
        first, len(names), Strings.of(names), node.spans, None, (), is_whole.astype(np.int8),
        Bounds(lower, has_lower), Bounds(upper.spread(len(names)), has_upper),
    )  # fmt: skip
    return [VariableSymbol(name, None, block, id) for id, name in enumerate(names, first)]
