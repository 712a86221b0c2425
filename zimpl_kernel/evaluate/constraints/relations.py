"""Rows before they are written: terms between limits."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Ints, Mask
from zimpl_kernel.columns.column import pick
from zimpl_kernel.columns.numbers import ONE, ZERO, Numbers
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.evaluate.evaluator import Evaluator, first_value
from zimpl_kernel.evaluate.frames import Frame
from zimpl_kernel.evaluate.linear import Linear
from zimpl_kernel.evaluate.statement_output import NO, RowBatch
from zimpl_kernel.problem.blocks import Bounds, Flag, Sense, VariableType
from zimpl_kernel.problem.terms import Terms
from zimpl_kernel.syntax import tree

SENSES = {"<=": Sense.AT_MOST, ">=": Sense.AT_LEAST, "==": Sense.EQUAL}
_FLAGS = {"separate": Flag.SEPARATE, "checkonly": Flag.CHECKONLY}


class Relation(NamedTuple):
    """`lower <= terms <= upper`, where the sense says which limits count."""

    terms: Terms
    sense: Sense
    lower: Numbers
    upper: Numbers

    @staticmethod
    def to_zero(difference: Linear, sense: Sense) -> Relation:
        limit = arithmetic.negate(difference.constant)
        lower = ZERO if sense is Sense.AT_MOST else limit
        return Relation(difference.terms, sense, lower, ZERO if sense is Sense.AT_LEAST else limit)

    def take(self, rows: Ints, count: int) -> Relation:
        terms = Linear(self.terms, ZERO).take(rows, count).terms
        return Relation(terms, self.sense, pick(self.lower, rows), pick(self.upper, rows))

    def has_terms(self, count: int) -> Mask:
        return Linear(self.terms, ZERO).has_terms(count)

    def excesses(self) -> list[Linear]:
        """The terms that the relation says are at most 0."""
        excesses = []
        if self.sense is not Sense.AT_LEAST:
            excesses.append(Linear(self.terms, arithmetic.negate(self.upper)))
        if self.sense is not Sense.AT_MOST:
            excesses.append(Linear.of(self.lower).minus(Linear(self.terms, ZERO)))
        return excesses

    def batch(self, count: int, attributes: Sequence[str] = ()) -> RowBatch:
        """The relation as rows. Its terms are merged already."""
        senses = np.array([self.sense], np.int8)
        if self.sense is Sense.RANGE:
            is_tight = arithmetic.compare(self.lower, self.upper, np.equal)
            senses = np.where(is_tight, Sense.EQUAL, Sense.RANGE).astype(np.int8)
        batch = RowBatch(senses, self.terms, self.lower, self.upper)
        batch.flags = sum(flag for name, flag in _FLAGS.items() if name in attributes)
        if "scale" in attributes:
            sizes = arithmetic.absolute(self.terms.coefficients)
            rows = arithmetic.least_by(-sizes.ranks(), self.terms.rows, count)
            scales = arithmetic.divide(ONE, Numbers.concatenate([sizes, ONE]).take(rows))
            batch.terms, batch.scales = Linear(self.terms, ZERO).scaled(scales).terms, scales
            batch.lower = arithmetic.multiply(self.lower, scales)
            batch.upper = arithmetic.multiply(self.upper, scales)
        return batch


def check_emptied(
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
        Code.EMPTY_RANGE_FALSE if relation.sense is Sense.RANGE else Code.EMPTY_ROW_FALSE,
        f"{evaluator.output.task} has a row that can never hold: it reads {reads[relation.sense]}",
        node.span,
        [cause],
        "Fix the data, or leave that case out with a condition on the forall.",
    )


def add_helper(evaluator: Evaluator, frame: Frame, difference: Linear, sense: str) -> RowBatch:
    """Add rows `difference sense 0` that define auxiliary variables."""
    batch = Relation.to_zero(difference.merged(), SENSES[sense]).batch(frame.size)
    batch.flags, batch.tag, batch.numbered = Flag.HELPER, "a", NO
    evaluator.output.add_rows(frame, batch)
    return batch


def finite(values: Numbers) -> Bounds:
    return Bounds(values, ~NO)


def add_integers(evaluator: Evaluator, frame: Frame, lower: Numbers, upper: Numbers) -> Linear:
    ids = evaluator.output.add_variables(frame, VariableType.INTEGER, finite(lower), finite(upper))
    return Linear.variables(ids, frame.size)


def add_binaries(evaluator: Evaluator, frame: Frame) -> Linear:
    return add_integers(evaluator, frame, ZERO, ONE)
