"""`do print` and `do check`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from zimpl_kernel import limits
from zimpl_kernel.columns.arrays import spread, starts_of
from zimpl_kernel.columns.column import Column, number_text, value_text
from zimpl_kernel.columns.numbers import Numbers, Rational, nearest_double
from zimpl_kernel.columns.sets import Sets
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.evaluate import loops
from zimpl_kernel.evaluate.evaluator import Evaluator
from zimpl_kernel.evaluate.expressions.operators import per_distinct
from zimpl_kernel.evaluate.frames import Diverged, Frame
from zimpl_kernel.evaluate.symbols import VariableSymbol
from zimpl_kernel.problem.blocks import Bounds, VariableType
from zimpl_kernel.semantics.sort_errors import brief
from zimpl_kernel.semantics.sorts import DRAWS, SOLVED, Sort
from zimpl_kernel.syntax import tree

_TYPE_NAMES = {
    VariableType.REAL: "real",
    VariableType.INTEGER: "integer",
    VariableType.IMPLICIT: "implicit integer",
}


def run_command(evaluator: Evaluator, node: tree.Command, frame: Frame) -> None:
    if node.loops:
        keeps = "printed" if node.action == "print" else None
        rest = tree.Command(node.span, node.loops[1:], node.action, node.items)
        domain = loops.domain_of(evaluator, node.loops[0], frame, [rest])
        loops.run(evaluator, domain, lambda chunk: run_command(evaluator, rest, chunk.frame), keeps)
    elif node.action == "check":
        _check(evaluator, node.items[0], frame)
    else:
        parts = [_texts(evaluator, item, frame) for item in node.items[::-1]][::-1]
        evaluator.output.add_lines(frame, "\n".join(map("".join, zip(*parts))) + "\n")


def solved_text(value: Rational) -> str:
    """A value from a solver, without the digits that are only its noise."""
    return number_text(value) if value.denominator == 1 else f"{nearest_double(value):.10g}"


def _spelt(column: Column, count: int, bare: bool = False, solved: bool = False) -> list[str]:
    spell: Callable[[Any], str] = value_text
    if isinstance(column, Numbers) and solved:
        spell = solved_text
    elif bare and not isinstance(column, Numbers):
        spell = str
    texts, places = per_distinct(spell, column) if count else ([], np.zeros(0, int))
    return list(map(texts.__getitem__, spread(places, count).tolist()))


def _tuples(components: Sequence[Sequence[str]]) -> list[str]:
    return list(map("<{}>".format, map(",".join, zip(*components))))


def _set_texts(evaluator: Evaluator, sets: Sets) -> list[str]:
    limits.check("printed", 4 * sets.total_size(len(sets)), "this set, printed,")
    owners, members = loops.flatten(evaluator, sets, len(sets))
    tuples = _tuples([_spelt(column, len(owners)) for column in members])
    starts = starts_of(spread(sets.sizes(), len(sets))).tolist()
    return ["{" + ",".join(tuples[first:end]) + "}" for first, end in zip(starts, starts[1:])]


def _bound_texts(bounds: Bounds, infinity: str) -> list[str]:
    texts = np.array(_spelt(bounds.values, len(bounds.finite)), object)
    return list(np.where(bounds.finite, texts, infinity))


def _variable_text(evaluator: Evaluator, symbol: VariableSymbol) -> str:
    block, name = symbol.block, symbol.name
    first, count = symbol.first - block.first, symbol.index.set.size if symbol.index else 1
    limits.check("printed", 30 * count, "this variable, printed,")
    members = symbol.index.set.columns() if symbol.index else []
    keys = _tuples([_spelt(column, count) for column in members]) or ["<>"] * count
    marked = [
        map(partial(str.__add__, "#" if isinstance(c, Numbers) else "$"), _spelt(c, count, True))
        for c in members
    ]
    names = map("".join, zip([name] * count, *marked))
    own = slice(first, first + count)
    lower, upper = _bound_texts(block.lower, "-inf")[own], _bound_texts(block.upper, "inf")[own]
    kind = _TYPE_NAMES[VariableType(block.types[first])] if count else ""
    line = f'\t{{:3}}: {{}} -> "{{}}" {kind} [{{}},{{}}] '.format
    index = _set_texts(evaluator, symbol.index.set)[0] if symbol.index else "{<>}"
    head = [f"Name  : {name}", "Type  : Var", f"Index : {index}", "Entries:"]
    return "\n".join([*head, *map(line, range(count), keys, names, lower, upper)])


def _texts(
    evaluator: Evaluator, node: tree.Expression, frame: Frame, bare: bool = True
) -> list[str]:
    """What `print` shows for the node in each row."""
    info, count = evaluator.infos[node], frame.size
    if isinstance(node, tree.Name) and evaluator.is_unknown(node, frame):
        error = evaluator.analysis.unknown(Code.UNDECLARED, node, frame.names)
        if evaluator.solution:
            raise error
        message = f"{error.diagnostic.message}, so the name itself is printed"
        evaluator.warn(
            frame, None, Code.PRINT_UNDECLARED, message, node.span, error.diagnostic.remedy
        )
        return [node.name] * count
    if isinstance(node, tree.Tuple):
        return _tuples([_texts(evaluator, c, frame, False) for c in node.components[::-1]][::-1])
    if isinstance(info.symbol, VariableSymbol) and info.sort is Sort.TERM:
        return [_variable_text(evaluator, info.symbol)] * count
    if info.sort is Sort.SET:
        texts = _set_texts(evaluator, evaluator.sets(node, frame))
        return texts if len(texts) == count else texts * count
    if info.sort is Sort.TRUTH:
        return list(np.where(spread(evaluator.truth(node, frame), count), "true", "false").tolist())
    return _spelt(evaluator.value(node, frame), count, bare, bool(info.traits & SOLVED))


def _findings(evaluator: Evaluator, node: tree.Node, frame: Frame) -> list[str]:
    """The values on both sides of the comparisons in a condition."""
    if isinstance(node, tree.Logic | tree.Not):
        return [line for part in node.children() for line in _findings(evaluator, part, frame)]
    lines = []
    for side in (node.left, node.right) if isinstance(node, tree.Comparison) else ():
        info = evaluator.infos[side]
        is_plain = not info.symbol and isinstance(side, tree.Number | tree.String | tree.Name)
        if info.sort is Sort.VALUE and not info.traits & DRAWS and not is_plain:
            try:
                shown = _texts(evaluator, side, frame.trial(), False)[0]
            except (ZimplError, Diverged):
                continue
            lines.append(f"{brief(side)} is {shown}.")
    return lines


def _check(evaluator: Evaluator, condition: tree.Expression, frame: Frame) -> None:
    if not evaluator.truth(condition, frame).all():
        details = _findings(evaluator, condition, frame) if frame.alone else []
        raise ZimplError(Code.CHECK_FAILED, "this check does not hold", condition.span, details)
