"""`subto` and `sos`: loops, choices and `vif` around rows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Ints, Mask, sizes_of, spread
from zimpl_kernel.columns.keys import KeyIndex
from zimpl_kernel.columns.numbers import ZERO
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.evaluate import loops, switches
from zimpl_kernel.evaluate.analysis import Analysis
from zimpl_kernel.evaluate.evaluator import Evaluator, first_value
from zimpl_kernel.evaluate.frames import Frame
from zimpl_kernel.evaluate.linear import Linear
from zimpl_kernel.evaluate.output import NO, Piece
from zimpl_kernel.evaluate.penalties import add_penalty
from zimpl_kernel.evaluate.references import split
from zimpl_kernel.evaluate.relations import SENSES, Relation, reach_of, take, variable_name
from zimpl_kernel.evaluate.switches import Switch
from zimpl_kernel.evaluate.symbols import Sort
from zimpl_kernel.problem import terms as algebra
from zimpl_kernel.problem.blocks import Sense
from zimpl_kernel.syntax import tree


def analyse(analysis: Analysis, node: tree.Rows) -> None:
    match node:
        case tree.Row(sides=sides):
            sorts = [analysis.expect(side, Sort.VALUE, Sort.TERM).sort for side in sides]
            if len(sides) == 3 and Sort.TERM in (sorts[0], sorts[2]):
                remedy = "Write it as two rows: a <= b and b <= c."
                analysis.not_portable(node.span, "variables in the limits of a range", remedy)
        case tree.OrderedSet():
            if node.priority:
                analysis.expect(node.priority, Sort.VALUE)
            analysis.expect(node.members, Sort.TERM)
        case tree.RowLoop():
            analysis.loop(node.loop, node)
        case tree.RowChoice():
            analysis.expect(node.condition, Sort.TRUTH)
        case tree.Vif(condition=condition):
            if analysis.expect(condition, Sort.CONDITION, Sort.TRUTH).sort is Sort.TRUTH:
                analysis.not_portable(condition.span, "a vif without variables", "Write if.")
    for child in node.children():
        if isinstance(child, tree.Rows):
            analyse(analysis, child)


class _Guard(NamedTuple):
    """Inside a `vif`: rows hold only where `on` is 1."""

    on: Linear
    attributes: Sequence[str]

    def take(self, rows: Ints, count: int) -> _Guard:
        return self._replace(on=self.on.take(rows, count))


def add_rows(
    evaluator: Evaluator, node: tree.Rows, frame: Frame, guard: _Guard | None = None
) -> None:
    match node:
        case tree.Row():
            for relation in _relations(evaluator, node, frame):
                if guard:
                    _add_guarded(evaluator, node, frame, relation, guard)
                else:
                    add_plain(evaluator, node, frame, relation, node.attributes)
        case tree.RowGroup(parts=parts):
            for part in parts:
                add_rows(evaluator, part, frame, guard)
        case tree.RowLoop(loop=loop, body=body):

            def visit(chunk: loops.Chunk) -> None:
                inner = guard and guard._replace(on=guard.on.repeated(chunk.owners, frame.size))
                add_rows(evaluator, body, chunk.frame, inner)

            loops.over(evaluator, loop, frame, visit, "nonzeros")
        case tree.RowChoice():
            branches = node.then, node.otherwise
            for rows, branch in zip(split(evaluator.truth(node.condition, frame), frame), branches):
                if branch and len(rows):
                    inner = guard and guard.take(rows, frame.size)
                    add_rows(evaluator, branch, frame.take(rows), inner)
        case tree.Vif():
            _add_vif(evaluator, node, frame, guard)
        case tree.OrderedSet():
            _add_ordered_set(evaluator, node, frame)


def _relations(evaluator: Evaluator, node: tree.Row, frame: Frame) -> list[Relation]:
    senses = node.senses
    step = -1 if senses == [">=", ">="] else 1  # a range is evaluated from its lower end
    sides = [evaluator.term(side, frame) for side in node.sides[::step]][::step]
    if len(sides) == 3 and (senses[0] != senses[1] or senses[0] == "=="):
        remedy = "Write low <= term <= high, or high >= term >= low."
        raise ZimplError(
            107, "both signs of a range must point the same way", node.span, (), remedy
        )
    if len(sides) == 2 or any(evaluator.facts[side].sort is Sort.TERM for side in node.sides[::2]):
        differences = [left.minus(right) for left, right in zip(sides, sides[1:])]
        return [Relation.to_zero(difference, SENSES[senses[0]]) for difference in differences]
    low, middle, high = sides[::step]
    if (crossed := arithmetic.compare(low.constant, high.constant, np.greater)).any():
        limits = (
            f"{first_value(low.constant, crossed)} is above {first_value(high.constant, crossed)}"
        )
        raise ZimplError(109, f"this range can never hold: {limits}", node.span)
    lower, upper = (arithmetic.subtract(end.constant, middle.constant) for end in (low, high))
    return [Relation(middle.terms, Sense.RANGE, lower, upper)]


def _check_emptied(
    evaluator: Evaluator, node: tree.Node, relation: Relation, remain: Mask, written: Mask
) -> None:
    """A row without variables is dropped, so it had better be true."""
    violated = ~remain & ((relation.lower.signs() > 0) | (relation.upper.signs() < 0))
    if not violated.any():
        return
    lower, upper = first_value(relation.lower, violated), first_value(relation.upper, violated)
    reads = {Sense.AT_MOST: f"0 <= {upper}", Sense.AT_LEAST: f"0 >= {lower}"}
    reads |= {Sense.EQUAL: f"0 == {upper}", Sense.RANGE: f"{lower} <= 0 <= {upper}"}
    cause = "A sum runs over no tuples, or every coefficient is 0."
    if written[violated.argmax()]:
        cause = "Its variables cancel each other."
    raise ZimplError(
        108 if relation.sense is Sense.RANGE else 106,
        f"{evaluator.output.task} has a row that can never hold: it reads {reads[relation.sense]}",
        node.span,
        [cause],
        "Mend the data, or leave that case out with a condition on the forall.",
    )


def add_plain(
    evaluator: Evaluator,
    node: tree.Node,
    frame: Frame,
    relation: Relation,
    attributes: Sequence[str],
) -> None:
    count, written = frame.size, relation.terms
    relation = relation._replace(terms=algebra.merged(written))
    remain = has_terms = Linear(written, ZERO).has_terms(count)
    if relation.terms is not written:
        remain = Linear(relation.terms, ZERO).has_terms(count)
    if not remain.all():
        _check_emptied(evaluator, node, relation, remain, has_terms)
    if "qubo" in attributes:
        piece = add_penalty(evaluator, frame, relation, attributes, node.span)
    else:
        piece = relation.piece(count, attributes)
        piece.written = None if remain.all() else remain
        if any(name.startswith("penalty") for name in attributes):
            evaluator.warn(frame, None, 1033, "a penalty has no effect without qubo", node.span)
    piece.numbered = None if has_terms.all() else has_terms
    evaluator.output.add_rows(frame, piece)


def _add_vif(evaluator: Evaluator, node: tree.Vif, frame: Frame, guard: _Guard | None) -> None:
    count = frame.size
    attributes = [*node.attributes, *(guard.attributes if guard else ())]
    switch: Switch = switches.switch_of(evaluator, node.condition, frame)
    if "indicator" in attributes and not guard:
        switch = switch._replace(on=switches.as_one_variable(evaluator, frame, switch.on))
    for branch, own in ((node.then, switch), (node.otherwise, switch.negated())):
        rows = np.flatnonzero(~own.ruled_out(count))
        if branch and len(rows):
            on = switches.both(evaluator, frame, guard.on, own.on) if guard else own.on
            add_rows(evaluator, branch, frame.take(rows), _Guard(on, attributes).take(rows, count))
    if not guard:
        evaluator.output.add_rows(frame, Piece(np.zeros(1, np.int8), written=NO))


def _add_guarded(
    evaluator: Evaluator, node: tree.Row, frame: Frame, relation: Relation, guard: _Guard
) -> None:
    count, attributes = frame.size, [*node.attributes, *guard.attributes]
    if "qubo" in attributes:
        raise ZimplError(404, "a row inside a vif cannot be a qubo penalty", node.span)
    if not Linear(relation.terms, ZERO).has_terms(count).all():
        remedy = "To forbid the condition, say so in a row of its own."
        raise ZimplError(181, "a row inside a vif needs variables", node.span, remedy=remedy)
    relation = relation._replace(terms=algebra.merged(relation.terms))
    if algebra.split(relation.terms)[1]:
        raise ZimplError(222, "a row inside a vif must be linear", node.span)

    def add(rows: Ints, own: Relation, indicator: tuple[Ints, Mask] | None = None) -> None:
        if not len(rows):
            return
        own = take(own, rows, count)
        remain = Linear(own.terms, ZERO).has_terms(len(rows))
        if not indicator:
            _check_emptied(evaluator, node, own, remain, ~remain)
        piece = own.piece(len(rows), attributes)
        piece.tag, piece.numbered, piece.written, piece.indicator = "v", NO, remain, indicator
        evaluator.output.add_rows(frame.take(rows), piece)

    on = guard.on
    by_indicator = np.zeros(count, bool)
    if "indicator" in attributes:
        on = switches.as_one_variable(evaluator, frame, on)
        by_indicator = Linear(relation.terms, ZERO).has_terms(count)
        switched = on.take(np.flatnonzero(by_indicator), count).terms
        indicator = switched.factors[:, 0], switched.coefficients.signs() > 0
        halves = [relation]
        if relation.sense is Sense.RANGE:
            halves = [Relation.to_zero(excess, Sense.AT_MOST) for excess in relation.excesses()]
        for half in halves:
            add(np.flatnonzero(by_indicator & on.has_terms(count)), half, indicator)
    is_open = on.has_terms(count)
    is_certain = spread(~is_open & (on.constant.signs() > 0), count)
    add(np.flatnonzero(is_certain), relation)
    for excess in relation.excesses():
        reach = reach_of(evaluator, excess, count)
        if name := variable_name(evaluator, np.where(by_indicator, -1, reach.unbounded_above)):
            raise ZimplError(
                179,
                f"a row inside a vif needs bounds on its variables, and {name} lacks one",
                node.span,
                remedy=f"Declare {name} with both bounds, or add the attribute: end, indicator;",
            )
        can_fail = reach.high.signs() > 0
        message = "the bounds of its variables already make this row hold"
        evaluator.warn(frame, ~can_fail & ~by_indicator, 180, message, node.span)
        relaxed = excess.minus(switches.ALWAYS.minus(on).scaled(reach.high)).merged()
        rows = np.flatnonzero(can_fail & is_open & ~by_indicator)
        add(rows, Relation.to_zero(relaxed, Sense.AT_MOST))


def _add_ordered_set(evaluator: Evaluator, node: tree.OrderedSet, frame: Frame) -> None:
    terms, constant = evaluator.term(node.members, frame).merged()
    if constant.signs().any() or algebra.split(terms)[1]:
        message = "a special ordered set takes only variables, each with a weight"
        raise ZimplError(199, message, node.members.span, remedy="Write it as 1 * x + 2 * y.")
    piece = Piece(np.array([Sense.SOS1 if node.type == 1 else Sense.SOS2], np.int8), terms)
    piece.written = Linear(terms, ZERO).has_terms(frame.size)
    if node.priority:
        priorities = evaluator.numbers(node.priority, frame)
        message = "a priority must be a whole number; its fraction is dropped"
        evaluator.warn(frame, ~priorities.is_whole(), 302, message, node.priority.span)
        piece.priorities = arithmetic.truncate(priorities)
    repeats = KeyIndex([terms.rows, terms.coefficients.keys()]).first != np.arange(len(terms.rows))
    evaluator.warn(
        frame, sizes_of(terms.rows[repeats], frame.size) > 0, 200,
        "two members of this set have the same weight", node.members.span,
        "The weights give the members their order, so make them differ.",
    )  # fmt: skip
    evaluator.output.add_rows(frame, piece)
