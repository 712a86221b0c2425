"""Rows inside a `vif`: as indicator rows, or relaxed by just enough where their switch is 0."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import Ints, Mask, spread
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.evaluate.constraints import switches
from zimpl_kernel.evaluate.constraints.activity_bounds import activity_bounds, variable_name
from zimpl_kernel.evaluate.constraints.relations import Relation, check_emptied
from zimpl_kernel.evaluate.evaluator import Evaluator
from zimpl_kernel.evaluate.frames import Frame
from zimpl_kernel.evaluate.linear import Linear
from zimpl_kernel.evaluate.statement_output import NO
from zimpl_kernel.problem import terms as algebra
from zimpl_kernel.problem.blocks import Sense
from zimpl_kernel.syntax import tree


class Guard(NamedTuple):
    """Inside a `vif`: rows hold only where `on` is 1."""

    on: Linear
    attributes: Sequence[str]

    def take(self, rows: Ints, count: int) -> Guard:
        return self._replace(on=self.on.take(rows, count))


def add_guarded(
    evaluator: Evaluator, node: tree.Row, frame: Frame, relation: Relation, guard: Guard
) -> None:
    count, attributes = frame.size, [*node.attributes, *guard.attributes]
    if "qubo" in attributes:
        raise ZimplError(Code.QUBO_IN_VIF, "a row inside a vif cannot be a qubo penalty", node.span)
    if not relation.has_terms(count).all():
        remedy = "To forbid the condition, say so in a row of its own."
        message = "a row inside a vif needs variables"
        raise ZimplError(Code.VIF_ROW_EMPTY, message, node.span, remedy=remedy)
    relation = relation._replace(terms=algebra.merged(relation.terms))
    if algebra.split(relation.terms)[1]:
        raise ZimplError(Code.VIF_ROW_NOT_LINEAR, "a row inside a vif must be linear", node.span)

    def add(rows: Ints, own: Relation, indicator: tuple[Ints, Mask] | None = None) -> None:
        if not len(rows):
            return
        own = own.take(rows, count)
        remain = own.has_terms(len(rows))
        if not indicator:
            check_emptied(evaluator, node, own, remain, ~remain)
        batch = own.batch(len(rows), attributes)
        batch.tag, batch.numbered, batch.written, batch.indicator = "v", NO, remain, indicator
        evaluator.output.add_rows(frame.take(rows), batch)

    on = guard.on
    by_indicator = np.zeros(count, bool)
    if "indicator" in attributes:
        on = switches.as_one_variable(evaluator, frame, on)
        by_indicator = relation.has_terms(count)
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
        activity = activity_bounds(evaluator, excess, count)
        if name := variable_name(evaluator, np.where(by_indicator, -1, activity.unbounded_above)):
            message = f"a row inside a vif needs bounds on its variables, and {name} has none"
            remedy = f"Declare {name} with both bounds, or add the attribute: end, indicator;"
            raise ZimplError(Code.VIF_ROW_UNBOUNDED, message, node.span, remedy=remedy)
        can_fail = activity.high.signs() > 0
        message = "the bounds of its variables already make this row hold"
        if relation.sense in (Sense.EQUAL, Sense.RANGE):
            message = "the bounds of its variables already make one side of this row hold"
        evaluator.warn(frame, ~can_fail & ~by_indicator, Code.VIF_ROW_REDUNDANT, message, node.span)
        relaxed = excess.minus(switches.ALWAYS.minus(on).scaled(activity.high)).merged()
        rows = np.flatnonzero(can_fail & is_open & ~by_indicator)
        add(rows, Relation.to_zero(relaxed, Sense.AT_MOST))
