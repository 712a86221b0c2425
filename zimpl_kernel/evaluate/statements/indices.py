"""The index set of a declaration, and headings for the components of a set."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from zimpl_kernel.columns.arrays import ZERO_INT, Ints
from zimpl_kernel.columns.column import Column, pick, tuple_text
from zimpl_kernel.diagnostics import Code, Span
from zimpl_kernel.evaluate import loops, value_errors
from zimpl_kernel.evaluate.evaluator import Evaluator
from zimpl_kernel.evaluate.expressions.set_builders import filtered
from zimpl_kernel.evaluate.frames import Frame
from zimpl_kernel.evaluate.loops import Result
from zimpl_kernel.evaluate.symbols import Index, SetSymbol
from zimpl_kernel.semantics import shape_errors
from zimpl_kernel.semantics.sort_errors import brief
from zimpl_kernel.semantics.sorts import shape_of
from zimpl_kernel.syntax import tree


def _inherited(evaluator: Evaluator, node: tree.Node) -> list[str] | None:
    """Headings from the sets that the expression is built from."""
    symbol = evaluator.infos[node].symbol if node in evaluator.infos else None
    match node:
        case tree.Name() | tree.Subscript() if isinstance(symbol, SetSymbol):
            return list(symbol.names)
        case tree.Multiplication(operands=operands):
            parts = [_inherited(evaluator, operand) for operand in operands]
            return [name for part in parts for name in part or [""]]
        case tree.Addition(operands=operands):
            return _inherited(evaluator, operands[0])
        case tree.Selection(image=None) | tree.Best():
            return _inherited(evaluator, node.loop)
        case tree.Loop(pattern=pattern):
            names = _inherited(evaluator, node.set)
            if pattern and (not names or "" in names or len(set(names)) < len(names)):
                return [c.name if isinstance(c, tree.Name) else "" for c in pattern.components]
            return names
    return None


def headings(evaluator: Evaluator, node: tree.Node | None, dimension: int, stem: str) -> list[str]:
    """A different name for each component; `stem` serves where nothing better is known."""
    names = (_inherited(evaluator, node) if node else None) or []
    names = [name or stem for name in names] if len(names) == dimension else [stem] * dimension
    return [
        name if names.count(name) == 1 else f"{name}_{place}" for place, name in enumerate(names, 1)
    ]


class Indexing:
    """A declaration's index. Its whole condition runs first, and only then its values."""

    def __init__(self, evaluator: Evaluator, loop: tree.Loop, root: Frame) -> None:
        self._evaluator = evaluator
        domain = loops.domain_of(evaluator, loop, root)
        sets = filtered(evaluator, domain)
        self._domain = domain._replace(sets=sets, condition=None)
        text = brief(loop.set)
        if sets is not domain.sets:
            text = f"{{ {brief(loop, 60)} }}"
        self.index = Index(sets, headings(evaluator, loop, sets.dimension, "index"), text)

    def each(
        self, frame: Frame, body: Callable[[Frame], Result], *nodes: tree.Node | None
    ) -> list[Result]:
        """`body`, which evaluates the `nodes`, for chunks of the index set in each row."""
        domain = self._domain._replace(frame=frame, body=[node for node in nodes if node])
        return loops.run(self._evaluator, domain, lambda c: body(c.frame), "set_size")


def check_form(name: str, index: Index, key: Sequence[Column], span: Span) -> None:
    """Refuse an entry whose key is not shaped like the index set's tuples."""
    kinds = tuple(map(type, key))
    if kinds == index.set.kinds or not index.set.size:
        return
    given, wanted = shape_of(kinds), shape_of(index.set.kinds)
    raise shape_errors.wrong_entry(name, index.text, tuple_text(key, 0), given, wanted, span)


def entry_positions(
    number: Code,
    name: str,
    index: Index,
    keys: Sequence[Column],
    place: Callable[[int], tuple[Span, list[str]]],
) -> Ints:
    """Where the entries' keys lie in the index set. `place` says where an entry was written."""
    fits = tuple(map(type, keys)) == index.set.kinds
    positions = index.set.locate(keys) if fits else np.full(len(keys[0]), -1)
    if positions.min() < 0:
        row = int((positions < 0).argmax())
        span, origin = place(row)
        key = [pick(column, ZERO_INT + row) for column in keys]
        usual_remedy = "Add it to the set, or remove this entry."
        error = value_errors.outside_index(number, name, index, key, span, usual_remedy)
        error.diagnostic.details = [*origin, *error.diagnostic.details]
        raise error
    return positions
