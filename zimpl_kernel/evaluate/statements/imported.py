"""The parts of a model from an LP or MPS file. They come as finished blocks."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.evaluate.evaluator import Evaluator
from zimpl_kernel.evaluate.symbols import Index, Symbol, VariableSymbol
from zimpl_kernel.problem import terms as algebra
from zimpl_kernel.problem.blocks import Block, Monomials, Objective, RowBlock, VariableBlock
from zimpl_kernel.syntax import tree


def imported(evaluator: Evaluator, node: tree.Imported) -> tuple[list[Symbol], list[Block]]:
    block = node.block
    if isinstance(block, VariableBlock) and block.index:
        block = replace(block, first=evaluator.output.first_id)
        index = Index(node.block.index, block.index_names, f"indexset({node.name})")
        return [VariableSymbol(node.name, index, block, block.first)], [block]
    ids = _ids(evaluator, node)

    def renumbered(own: Monomials | None) -> Monomials | None:
        return own and own._replace(factors=algebra.in_order(ids[own.factors]))

    if isinstance(block, Objective):
        terms = block.terms
        terms = terms._replace(variables=ids[terms.variables], products=renumbered(terms.products))
        return [], [replace(block, terms=terms)]
    assert isinstance(block, RowBlock)
    block = replace(block, variables=ids[block.variables], products=renumbered(block.products))
    if switches := block.indicators:
        block.indicators = switches._replace(variables=ids[switches.variables])
    return [], [block]


def _ids(evaluator: Evaluator, node: tree.Imported) -> Ints:
    """Found by name, since the user may have declared the variables again."""
    assert node.variables
    name, names = node.variables
    symbol, positions = evaluator.analysis.look_up(name), np.full(1, -1)
    if isinstance(symbol, VariableSymbol) and symbol.index:
        if symbol.index.set.kinds == (Strings,):
            positions = symbol.index.set.locate([names])
        if positions.min() >= 0 and not (symbol.block.has_own_names and not _same(symbol, names)):
            ids: Ints = positions + symbol.first
            return ids
    message = f"{node.name} is from a file, and {name} no longer has the variables of that file"
    raise ZimplError(Code.UNDECLARED, message, remedy=f"Load the file again, or drop {node.name}.")


def _same(symbol: VariableSymbol, names: Strings) -> bool:
    """Another file's variables are not these, even if their names agree."""
    assert symbol.index
    return np.shares_memory(symbol.index.set.columns()[0].keys(), names.codes)
