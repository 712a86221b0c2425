"""The built-in functions that give numbers and strings."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import reduce

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Floats, Mask
from zimpl_kernel.columns.column import Column
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.evaluate.draws import LARGEST_DRAW
from zimpl_kernel.evaluate.evaluator import Evaluator, first_value, rule
from zimpl_kernel.evaluate.expressions.operators import per_distinct
from zimpl_kernel.evaluate.expressions.reductions import extreme_member
from zimpl_kernel.evaluate.frames import Diverged, Frame
from zimpl_kernel.semantics.sort_errors import brief
from zimpl_kernel.semantics.sorts import Sort
from zimpl_kernel.syntax import tree

_EXACT: dict[str, Callable[[Numbers], Numbers]] = {
    "abs": arithmetic.absolute,
    "vabs": arithmetic.absolute,
    "sgn": lambda numbers: Numbers(numbers.signs(), peak=1),
    "floor": arithmetic.floor,
    "ceil": arithmetic.ceil,
    "round": arithmetic.round_half_away,
}
# The error number, and which arguments are allowed.
_DOMAINS: dict[str, tuple[Code, str, Callable[[Floats], Mask]]] = {
    "sqrt": (Code.SQRT_DOMAIN, "at least 0", lambda x: x >= 0),
    "log": (Code.LOG_DOMAIN, "above 0", lambda x: x > 0),
    "ln": (Code.LN_DOMAIN, "above 0", lambda x: x > 0),
    "exp": (Code.FUNCTION_OVERFLOW, "at most 709", lambda x: x <= 709.782712893384),
    "asin": (Code.ASIN_DOMAIN, "from -1 to 1", lambda x: np.abs(x) <= 1),
    "acos": (Code.ACOS_DOMAIN, "from -1 to 1", lambda x: np.abs(x) <= 1),
}


@rule(" ".join(_EXACT), Sort.VALUE)
def _exact(evaluator: Evaluator, node: tree.Builtin, frame: Frame) -> Numbers:
    return _EXACT[node.name](evaluator.numbers(node.arguments[0], frame))


@rule("sqrt log ln exp sin cos tan asin acos atan", Sort.VALUE)
def _in_doubles(evaluator: Evaluator, node: tree.Builtin, frame: Frame) -> Numbers:
    name, numbers = node.name, evaluator.numbers(node.arguments[0], frame)
    doubles = numbers.to_floats()
    number, allowed, inside = _DOMAINS.get(name, (Code.FUNCTION_OVERFLOW, "", np.isfinite))
    if (unfit := ~np.isfinite(doubles)).any():
        raise ZimplError(number, f"the argument of {name} is too large for a double", node.span)
    if (unfit := ~inside(doubles)).any():
        shown = repr(float(doubles[unfit][0])).removesuffix(".0")
        message = f"{name} needs an argument that is {allowed}, not {shown}"
        raise ZimplError(number, message, node.span)
    if name == "sqrt":
        return Numbers.of_doubles(np.sqrt(doubles))
    # NumPy's own versions may differ in the last digit with the length of the array.
    function = getattr(math, {"log": "log10", "ln": "log"}.get(name, name))
    values, places = np.unique(doubles, return_inverse=True)
    return Numbers.of_doubles(np.fromiter(map(function, values.tolist()), float)).take(places)


@rule("pow sgnpow", Sort.VALUE)
def _real_power(evaluator: Evaluator, node: tree.Builtin, frame: Frame) -> Numbers:
    exponent, base = (evaluator.numbers(a, frame).to_floats() for a in node.arguments[::-1])
    with np.errstate(all="ignore"):
        powers = base**exponent if node.name == "pow" else np.sign(base) * abs(base) ** exponent
    if not np.isfinite(powers).all():
        message = "this power is not a real number that a double can hold"
        raise ZimplError(Code.FUNCTION_OVERFLOW, message, node.span)
    return Numbers.of_doubles(powers)


@rule("random", Sort.VALUE)
def _random(evaluator: Evaluator, node: tree.Builtin, frame: Frame) -> Numbers:
    low, high = [evaluator.numbers(argument, frame) for argument in node.arguments]
    if (unfit := arithmetic.compare(low, high, np.greater_equal)).any():
        limits = f"{first_value(low, unfit)} is not below {first_value(high, unfit)}"
        message = f"random needs a lower and a higher limit, but {limits}"
        raise ZimplError(Code.RANDOM_LIMITS, message, node.span)
    outputs = evaluator.draws.take(frame, (node, *evaluator.calls))
    share = Numbers(outputs, LARGEST_DRAW, peak=LARGEST_DRAW)
    return arithmetic.add(low, arithmetic.multiply(arithmetic.subtract(high, low), share))


@rule("min max", Sort.VALUE)
def _extreme(evaluator: Evaluator, node: tree.Builtin, frame: Frame) -> Numbers:
    if evaluator.infos[node.arguments[0]].sort is Sort.SET:
        return extreme_member(evaluator, node, frame)
    number = Code.MIN_OF_STRINGS if node.name == "min" else Code.MAX_OF_STRINGS
    candidates = []
    for argument, column in zip(node.arguments, evaluator.values(node.arguments, frame, number)):
        if isinstance(column, Strings):
            message = f'{node.name} takes numbers only, and "{column.value(0)}" is a string'
            raise ZimplError(number, message, argument.span)
        candidates.append(column)
    return reduce(arithmetic.minimum if node.name == "min" else arithmetic.maximum, candidates)


@rule("length", Sort.VALUE)
def _length(evaluator: Evaluator, node: tree.Builtin, frame: Frame) -> Numbers:
    lengths, places = per_distinct(len, evaluator.strings(node.arguments[0], frame))
    return Numbers(np.array(lengths).take(places))


def _part(text: str, begin: int, length: int) -> str:
    begin = max(begin + len(text), 0) if begin < 0 else begin
    return text[begin : begin + length]


@rule("substr", Sort.VALUE)
def _substring(evaluator: Evaluator, node: tree.Builtin, frame: Frame) -> Strings:
    texts = evaluator.strings(node.arguments[0], frame)
    begins = evaluator.integers(
        node.arguments[1], frame, Code.SUBSTR_START, "the start of a substr"
    )
    lengths = evaluator.integers(
        node.arguments[2], frame, Code.SUBSTR_LENGTH_NOT_WHOLE, "the length of a substr"
    )
    if lengths.min() < 0:
        message = f"the length of a substr cannot be negative, but it is {lengths.min()}"
        raise ZimplError(Code.SUBSTR_LENGTH, message, node.arguments[2].span)
    parts, places = per_distinct(_part, texts, Numbers(begins), Numbers(lengths))
    return Strings.of(parts).take(places)


@rule("card", Sort.VALUE)
def _cardinality(evaluator: Evaluator, node: tree.Builtin, frame: Frame) -> Numbers:
    return evaluator.sets(node.arguments[0], frame).cardinalities()


@rule("ord", Sort.VALUE)
def _ordinal(evaluator: Evaluator, node: tree.Builtin, frame: Frame) -> Column:
    source, member, component = node.arguments
    sets = evaluator.sets(source, frame)
    places = evaluator.integers(member, frame, Code.ORD_POSITION_NOT_WHOLE, "the position in ord")
    components = evaluator.integers(
        component, frame, Code.ORD_COMPONENT_NOT_WHOLE, "the component in ord"
    )
    if (outside := (places < 1) | (places > sets.sizes())).any():
        size = first_value(Numbers(sets.sizes()), outside)
        place = first_value(Numbers(places), outside)
        message = f"{brief(source)} has no member number {place}"
        details = [f"ord counts from 1, and the set has {size} members."]
        raise ZimplError(Code.ORD_POSITION, message, member.span, details)
    if (outside := (components < 1) | (components > sets.dimension)).any():
        message = f"there is no component {first_value(Numbers(components), outside)}"
        details = [f"ord counts from 1, and the tuples of this set have {sets.dimension}."]
        raise ZimplError(Code.ORD_COMPONENT, message, component.span, details)
    wanted = np.unique(components).tolist()
    found = [sets.component(which - 1, places - 1) for which in wanted]
    result = found[0]
    for which, column in zip(wanted[1:], found[1:]):
        if isinstance(result, Numbers) and isinstance(column, Numbers):
            result = arithmetic.choose(components == which, column, result)
        elif isinstance(result, Strings) and isinstance(column, Strings):
            result = Strings(np.where(components == which, column.codes, result.codes))
        else:
            raise Diverged
    return result
