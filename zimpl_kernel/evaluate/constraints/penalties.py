"""`qubo`: a row as a square in the objective, with binary slack for an inequality."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.numbers import ONE, ZERO, Numbers
from zimpl_kernel.diagnostics import Code, Span, ZimplError
from zimpl_kernel.evaluate.constraints.activity_bounds import activity_bounds, variable_name
from zimpl_kernel.evaluate.constraints.relations import Relation, add_binaries
from zimpl_kernel.evaluate.evaluator import Evaluator
from zimpl_kernel.evaluate.frames import Frame
from zimpl_kernel.evaluate.linear import Linear
from zimpl_kernel.evaluate.statement_output import NO, RowBatch
from zimpl_kernel.problem.blocks import Sense

_MOST_SLACK = Numbers.constant(2**30)


def _with_slack(evaluator: Evaluator, frame: Frame, relation: Relation, span: Span) -> Linear:
    """A term that some choice of slack makes 0 exactly where the inequality holds."""
    count, excess = frame.size, relation.excesses()[0]
    activity = activity_bounds(evaluator, excess, count)
    room = arithmetic.negate(activity.low)
    if relation.sense is Sense.RANGE:
        width = arithmetic.subtract(relation.upper, relation.lower)
        room = arithmetic.choose(
            activity.unbounded_below >= 0, width, arithmetic.minimum(room, width)
        )
    elif name := variable_name(evaluator, activity.unbounded_below):
        message = f"the slack of this qubo row has no limit, because {name} is unbounded"
        raise ZimplError(Code.QUBO_SLACK, message, span, remedy=f"Give {name} both bounds.")
    if name := variable_name(evaluator, activity.continuous):
        message = f"slack moves in steps, so this penalty is not exact for the real variable {name}"
        evaluator.warn(frame, activity.continuous >= 0, Code.QUBO_REAL, message, span)
    terms = excess.terms
    step = arithmetic.measure_by(terms.coefficients, terms.rows, count, excess.constant)
    step = arithmetic.measure_by(step, np.arange(count), count, ONE)
    steps = arithmetic.floor(arithmetic.divide(arithmetic.maximum(room, ZERO), step))
    if arithmetic.compare(steps, _MOST_SLACK, np.greater).any():
        message = "this qubo row needs a slack of more than 2^30 steps"
        remedy = "Use smaller coefficients or tighter bounds."
        raise ZimplError(Code.QUBO_SLACK, message, span, remedy=remedy)
    remaining, weight, parts = steps.spread(count).keys().copy(), 1, [excess]
    while len(rows := np.flatnonzero(remaining)):
        weights = np.minimum(remaining, weight)
        bit = add_binaries(evaluator, frame.take(rows)).placed(rows, count)
        parts.append(bit.scaled(arithmetic.multiply(Numbers(weights), step)))
        remaining, weight = remaining - weights, 2 * weight
    return Linear.total(parts)


def add_penalty(
    evaluator: Evaluator, frame: Frame, relation: Relation, attributes: Sequence[str], span: Span
) -> RowBatch:
    """The relation's terms are merged."""
    if relation.terms.degree > 1 and (relation.terms.factors[:, 1] >= 0).any():
        message = "a qubo row must be linear, since it is squared"
        raise ZimplError(Code.QUBO_NOT_LINEAR, message, span)
    if relation.sense is Sense.EQUAL:
        miss = relation.excesses()[0]
    else:
        miss = _with_slack(evaluator, frame, relation, span)
    powers = [int(name[-1]) for name in attributes if name.startswith("penalty")]
    terms, constant = miss.times(miss, frame.size).scaled(
        Numbers.constant(10 ** min(powers, default=0))
    )
    senses = np.array([Sense.EQUAL], np.int8)
    return RowBatch(senses, terms, upper=constant, written=NO, is_penalty=True)
