"""`vabs` and the nonlinear functions of a term, as new variables with rows that define them."""

from __future__ import annotations

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.columns.column import pick
from zimpl_kernel.columns.numbers import ONE, ZERO, Numbers
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.evaluate.constraints.relations import (
    add_binaries,
    add_helper,
    add_integers,
    finite,
)
from zimpl_kernel.evaluate.constraints.switches import ALWAYS, checked_bounds, where
from zimpl_kernel.evaluate.evaluator import Evaluator, rule
from zimpl_kernel.evaluate.frames import Frame
from zimpl_kernel.evaluate.linear import MINUS_ONE, Linear
from zimpl_kernel.evaluate.statement_output import UNBOUNDED
from zimpl_kernel.problem.blocks import VariableType
from zimpl_kernel.semantics.sorts import Sort
from zimpl_kernel.syntax import tree

_NOT_NEGATIVE = finite(ZERO), UNBOUNDED
_WITHIN_ONE = finite(MINUS_ONE), finite(ONE)
_RESULTS = {
    "sqrt": _NOT_NEGATIVE,
    "abs": _NOT_NEGATIVE,
    "sgn": _WITHIN_ONE,
    "sin": _WITHIN_ONE,
    "cos": _WITHIN_ONE,
}


@rule("vabs", Sort.TERM)
def _absolute(evaluator: Evaluator, node: tree.Builtin, frame: Frame) -> Linear:
    count, written = frame.size, evaluator.term(node.arguments[0], frame)
    if not written.has_terms(count).all():
        remedy = "Leave that case out, or use abs for plain numbers."
        message = "no variable is left in this vabs"
        raise ZimplError(Code.VABS_CONSTANT, message, node.span, remedy=remedy)
    term = written.merged()
    low, high, *_ = checked_bounds(
        evaluator, term, count, node, (Code.VABS_REAL, Code.VABS_UNBOUNDED)
    )

    def with_variables(inner: Frame, rows: Ints) -> Linear:
        own = term.take(rows, count)
        step = arithmetic.measure_by(
            own.terms.coefficients, own.terms.rows, inner.size, own.constant
        )
        depth = arithmetic.divide(arithmetic.negate(pick(low, rows)), step).reduced()
        height = arithmetic.divide(pick(high, rows), step).reduced()
        size = add_integers(evaluator, inner, ZERO, arithmetic.maximum(depth, height))
        fall, is_up = add_integers(evaluator, inner, ZERO, depth), add_binaries(evaluator, inner)
        rise = size.minus(fall)
        in_steps = own.scaled(arithmetic.divide(ONE, step))
        add_helper(evaluator, inner, in_steps.minus(rise).plus(fall), "==")
        add_helper(evaluator, inner, rise, ">=")
        add_helper(evaluator, inner, rise.minus(is_up.scaled(height)), "<=")
        add_helper(evaluator, inner, fall.minus(ALWAYS.minus(is_up).scaled(depth)), "<=")
        return size.scaled(step)

    is_negative = low.signs() < 0
    one_sided = written.scaled(Numbers(np.where(is_negative, -1, 1)))
    return where(is_negative & (high.signs() > 0), frame, with_variables, one_sided)


@rule("sqrt log ln exp sin cos tan abs sgn pow sgnpow", Sort.TERM)
def _nonlinear(evaluator: Evaluator, node: tree.Builtin, frame: Frame) -> Linear:
    name, count, add_variables = node.name, frame.size, evaluator.output.add_variables
    term = evaluator.term(node.arguments[0], frame)
    exponent = evaluator.numbers(node.arguments[1], frame) if node.arguments[1:] else ZERO
    free = UNBOUNDED, UNBOUNDED
    domain = _NOT_NEGATIVE if name in ("sqrt", "log", "ln") else free
    arguments = add_variables(frame, VariableType.REAL, *domain)
    kind = VariableType.INTEGER if name == "sgn" else VariableType.REAL
    result = Linear.variables(add_variables(frame, kind, *_RESULTS.get(name, free)), count)
    add_helper(evaluator, frame, term.minus(Linear.variables(arguments, count)), "==")
    batch = add_helper(evaluator, frame, result.scaled(MINUS_ONE), "==")
    batch.function = Strings.of([name]).spread(count), arguments, exponent.spread(count)
    return result
