"""`subto` and `sos`: loops, choices and `vif` around rows."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import sizes_of
from zimpl_kernel.columns.keys import KeyIndex
from zimpl_kernel.columns.numbers import ZERO
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.evaluate import loops
from zimpl_kernel.evaluate.constraints import switches
from zimpl_kernel.evaluate.constraints.big_m import Guard, add_guarded
from zimpl_kernel.evaluate.constraints.penalties import add_penalty
from zimpl_kernel.evaluate.constraints.relations import SENSES, Relation, check_emptied
from zimpl_kernel.evaluate.constraints.switches import Switch
from zimpl_kernel.evaluate.evaluator import Evaluator, first_value
from zimpl_kernel.evaluate.expressions.references import split
from zimpl_kernel.evaluate.frames import Chunk, Frame
from zimpl_kernel.evaluate.linear import Linear
from zimpl_kernel.evaluate.statement_output import NO, RowBatch
from zimpl_kernel.problem import terms as algebra
from zimpl_kernel.problem.blocks import Sense
from zimpl_kernel.semantics.sorts import Sort
from zimpl_kernel.syntax import tree


def add_rows(
    evaluator: Evaluator, node: tree.Rows, frame: Frame, guard: Guard | None = None
) -> None:
    match node:
        case tree.Row():
            for relation in _relations(evaluator, node, frame):
                if guard:
                    add_guarded(evaluator, node, frame, relation, guard)
                else:
                    add_plain(evaluator, node, frame, relation, node.attributes)
        case tree.RowGroup(parts=parts):
            for part in parts:
                add_rows(evaluator, part, frame, guard)
        case tree.RowLoop(body=body):

            def visit(chunk: Chunk) -> None:
                inner = guard and guard._replace(on=guard.on.repeated(chunk.owners, frame.size))
                add_rows(evaluator, body, chunk.frame, inner)

            loops.over(evaluator, node, frame, visit, "nonzeros")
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
        message = "both signs of a range must point the same way"
        raise ZimplError(Code.RANGE_SIGNS_DIFFER, message, node.span, (), remedy)
    if len(sides) == 2 or any(evaluator.infos[side].sort is Sort.TERM for side in node.sides[::2]):
        differences = [left.minus(right) for left, right in zip(sides, sides[1:])]
        return [Relation.to_zero(difference, SENSES[senses[0]]) for difference in differences]
    low, middle, high = sides[::step]
    if (crossed := arithmetic.compare(low.constant, high.constant, np.greater)).any():
        limits = (
            f"{first_value(low.constant, crossed)} is above {first_value(high.constant, crossed)}"
        )
        raise ZimplError(Code.RANGE_LIMITS_CROSS, f"this range can never hold: {limits}", node.span)
    lower, upper = (arithmetic.subtract(end.constant, middle.constant) for end in (low, high))
    return [Relation(middle.terms, Sense.RANGE, lower, upper)]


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
        remain = relation.has_terms(count)
    if not remain.all():
        check_emptied(evaluator, node, relation, remain, has_terms)
    if "qubo" in attributes:
        batch = add_penalty(evaluator, frame, relation, attributes, node.span)
    else:
        batch = relation.batch(count, attributes)
        batch.written = None if remain.all() else remain
        if any(name.startswith("penalty") for name in attributes):
            message = "a penalty has no effect without qubo"
            evaluator.warn(frame, None, Code.PENALTY_WITHOUT_QUBO, message, node.span)
    batch.numbered = None if has_terms.all() else has_terms
    evaluator.output.add_rows(frame, batch)


def _add_vif(evaluator: Evaluator, node: tree.Vif, frame: Frame, guard: Guard | None) -> None:
    count = frame.size
    attributes = [*node.attributes, *(guard.attributes if guard else ())]
    switch: Switch = switches.switch_of(evaluator, node.condition, frame)
    if "indicator" in attributes and not guard:
        switch = switch._replace(on=switches.as_one_variable(evaluator, frame, switch.on))
    for branch, own in ((node.then, switch), (node.otherwise, switch.negated())):
        rows = np.flatnonzero(~own.ruled_out(count))
        if branch and len(rows):
            on = switches.both(evaluator, frame, guard.on, own.on) if guard else own.on
            add_rows(evaluator, branch, frame.take(rows), Guard(on, attributes).take(rows, count))
    if not guard:
        evaluator.output.add_rows(frame, RowBatch(np.zeros(1, np.int8), written=NO))


def _add_ordered_set(evaluator: Evaluator, node: tree.OrderedSet, frame: Frame) -> None:
    terms, constant = evaluator.term(node.members, frame).merged()
    if constant.signs().any() or algebra.split(terms)[1]:
        message = "a special ordered set takes only variables, each with a weight"
        remedy = "Write it as 1 * x + 2 * y."
        raise ZimplError(Code.SOS_CONSTANT, message, node.members.span, remedy=remedy)
    batch = RowBatch(np.array([Sense.SOS1 if node.type == 1 else Sense.SOS2], np.int8), terms)
    batch.written = Linear(terms, ZERO).has_terms(frame.size)
    if node.priority:
        priorities = evaluator.numbers(node.priority, frame)
        message = "a priority must be a whole number; its fraction is dropped"
        evaluator.warn(
            frame, ~priorities.is_whole(), Code.SOS_PRIORITY, message, node.priority.span
        )
        batch.priorities = arithmetic.truncate(priorities)
    repeats = KeyIndex([terms.rows, terms.coefficients.keys()]).first != np.arange(len(terms.rows))
    evaluator.warn(
        frame, sizes_of(terms.rows[repeats], frame.size) > 0, Code.SOS_WEIGHT_REPEATED,
        "two members of this set have the same weight", node.members.span,
        "The weights give the members their order, so make them differ.",
    )  # fmt: skip
    evaluator.output.add_rows(frame, batch)
