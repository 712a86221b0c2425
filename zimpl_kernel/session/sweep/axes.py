"""Which parameters vary, and over what: `NAME=1,2,5` and `NAME=0..100:10`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.session.sweep.targets import Target, Value, exact, scalar_names, targets_of
from zimpl_kernel.session.workspace import Workspace

MOST_POINTS = 100_000
_MOST_STOPS = 10**9
_STOPS_BY_DEFAULT = 200
_DIGITS = "[0-9]{1,40}"
_DECIMAL = rf"(?:{_DIGITS}(?:\.{_DIGITS})?|\.{_DIGITS})(?:[eE][-+]?[0-9][0-9]?)?"
_NUMBER = rf"[-+]?(?:{_DIGITS}/(?=0*[1-9]){_DIGITS}|{_DECIMAL})"
_RANGE = re.compile(rf"({_NUMBER})\.\.({_NUMBER})(?::({_NUMBER}))?")
_ITEM = r""""[^"]*"|'[^']*'|[^,"'][^,"]*"""
_PAIR = re.compile(r"""((?:"[^"]*"|'[^']*'|[^=])++)=(.+)""")


class Axis(NamedTuple):
    name: str
    values: Sequence[Value]


class Choice(NamedTuple):
    """The values of a menu. It starts at `now`."""

    name: str
    values: Sequence[Value]
    now: Value


class Scale(NamedTuple):
    """The stops of a slider. `now` is the parameter's value in the model."""

    name: str
    low: Fraction
    high: Fraction
    step: Fraction
    now: Fraction

    def nearest(self, position: float | Fraction) -> Fraction:
        """The exact stop, which a browser gives only as a float."""
        inside = min(max(Fraction(position), self.low), self.high)
        return self.low + round((inside - self.low) / self.step) * self.step


def plain(value: Value) -> int | float | str:
    if isinstance(value, str):
        return value
    return int(value) if value.denominator == 1 and abs(value) < 2**63 else float(value)


def axes_of(workspace: Workspace, words: Sequence[str]) -> list[Axis]:
    pairs = _assignments(workspace, words, "1,2,5 or {}=0..100:10")
    return _checked([_listed(target, text) for target, text in pairs])


def axes_from_python(workspace: Workspace, given: Mapping[str, Iterable[Any]]) -> list[Axis]:
    from zimpl_kernel.data.python_columns import InvalidValue, to_column

    if not isinstance(given, Mapping) or not given:
        remedy = 'Write sweep({"land": [4, 8]}).'
        raise ZimplError(Code.NOT_NAME_VALUES, "a sweep needs names with values", remedy=remedy)
    axes = []
    for target, own in zip(targets_of(workspace, list(map(str, given))), given.values()):
        is_one = isinstance(own, str) or not isinstance(own, Iterable)
        try:
            column = to_column([own] if is_one else list(islice(own, MOST_POINTS + 1)))
        except InvalidValue as invalid:
            message = f"a value for {target.name} {invalid.fault}"
            raise ZimplError(Code.BAD_SWEEP_VALUES, message) from None
        if not len(column) or isinstance(column, Strings) != target.is_string:
            message = (
                f"{target.name} needs one or more {'strings' if target.is_string else 'numbers'}"
            )
            raise ZimplError(Code.BAD_SWEEP_VALUES, message)
        axes.append(Axis(target.name, list(dict.fromkeys(map(exact, column.to_list())))))
    return _checked(axes)


def _checked(axes: list[Axis]) -> list[Axis]:
    _check_count(math.prod(len(axis.values) for axis in axes))
    return axes


def _listed(target: Target, text: str) -> Axis:
    if not re.fullmatch(rf"(?:{_ITEM})(?:,(?:{_ITEM}))*", text):
        remedy = "Put one comma between values, and close every quote."
        message = f"{target.name}={text} is not a list of values"
        raise ZimplError(Code.BAD_SWEEP_VALUES, message, remedy=remedy)
    values = [value for item in re.findall(_ITEM, text) for value in _values(target, item)]
    return Axis(target.name, list(dict.fromkeys(values)))


def scales_of(workspace: Workspace, words: Sequence[str]) -> list[Scale | Choice]:
    scales: list[Scale | Choice] = []
    for target, text in _assignments(workspace, words, "0..100 or {}=0..1:0.05"):
        name = target.name
        if target.is_string and _RANGE.fullmatch(text):
            remedy = f"For a menu, list its values: {name}=first,second"
            message = f"{name} is a string, and a slider needs numbers"
            raise ZimplError(Code.CANNOT_VARY, message, remedy=remedy)
        if target.is_string or "," in text:
            values = _listed(target, text).values
            scales.append(Choice(name, values, max(values, key=lambda own: own == target.now)))
            continue
        low, high, step = _range(name, text, "Write LOW..HIGH or LOW..HIGH:STEP, as in 0..1:0.05")
        now = target.now if isinstance(target.now, Fraction) else low
        if low >= high:
            message = f"{name}={text} does not rise"
            raise ZimplError(Code.BAD_SWEEP_VALUES, message, remedy="Put the low end first.")
        step = step or _natural_step(low, high, now)
        if not 1 <= (high - low) / step <= _MOST_STOPS:
            remedy = "Give a positive step that is neither longer than the range nor minute."
            message = f"the step of {name}={text} does not fit"
            raise ZimplError(Code.BAD_SWEEP_VALUES, message, remedy=remedy)
        scales.append(Scale(name, low, high - (high - low) % step, step, now))
    return scales


def _natural_step(low: Fraction, high: Fraction, now: Fraction) -> Fraction:
    """A power of ten. Whole numbers stay whole, since the parameter may be a count."""
    step = Fraction(10) ** math.ceil(math.log10((high - low) / _STOPS_BY_DEFAULT))
    if low.denominator == high.denominator == now.denominator == 1 and high - low > 1:
        step = max(step, Fraction(1))
    stops = [high, now] if low < now < high else [high]
    finer = (step / 10**places for places in range(4))
    return next((own for own in finer if all((stop - low) % own == 0 for stop in stops)), step)


def _assignments(
    workspace: Workspace, words: Sequence[str], example: str
) -> Iterable[tuple[Target, str]]:
    names, texts = [], []
    for word in _glued(words):
        if not (pair := _PAIR.fullmatch(word)):
            scalars = scalar_names(workspace)
            name = word.partition("=")[0]
            name = name if name in scalars else next(iter(scalars), "NAME")
            remedy = f"Write {name}={example.format(name)}"
            raise ZimplError(Code.NOT_NAME_VALUES, f"{word} is not NAME=VALUES", remedy=remedy)
        names.append(pair[1])
        texts.append(pair[2])
    return zip(targets_of(workspace, names), texts)


def _glued(words: Sequence[str]) -> list[str]:
    """Spaces may stand around the signs, as in `a = 1, 2, 5`."""
    glued: list[str] = []
    for word in words:
        is_open = glued and glued[-1][-1] in "=,:.[" and not re.match(r"\w+(=|\[)", word)
        if is_open or glued and word.startswith(("=", ",", ":", "..", "]")):
            glued[-1] += word
        else:
            glued.append(word)
    return glued


def _values(target: Target, item: str) -> Sequence[Value]:
    name, is_quoted = target.name, item[0] in "\"'"
    if target.is_string and not _RANGE.fullmatch(item):
        return [item[1:-1] if is_quoted else item]
    if target.is_string:
        remedy = "List its values, with commas between them."
        message = f"{name} is a string, so it has no range {item}"
        raise ZimplError(Code.BAD_SWEEP_VALUES, message, remedy=remedy)
    if re.fullmatch(_NUMBER, item):
        return [Fraction(item)]
    first, last, step = _range(name, item, f"{name} is a number: write 1,2.5,-3 or 0..100:10")
    step = step or Fraction(1)
    if (last - first) / step < 0:
        remedy = "Put the low end first, or count down with a negative step, as in 10..0:-2"
        raise ZimplError(Code.BAD_SWEEP_VALUES, f"the range {name}={item} is empty", remedy=remedy)
    _check_count(count := (last - first) // step + 1)
    return [first + number * step for number in range(count)]


def _range(name: str, text: str, remedy: str) -> tuple[Fraction, Fraction, Fraction | None]:
    if not (found := _RANGE.fullmatch(text)):
        message = f"{name} cannot take the values {text}"
        raise ZimplError(Code.BAD_SWEEP_VALUES, message, remedy=remedy)
    step = Fraction(found[3]) if found[3] else None
    if step == 0:
        raise ZimplError(Code.BAD_SWEEP_VALUES, f"the step of {name}={text} is 0", remedy=remedy)
    return Fraction(found[1]), Fraction(found[2]), step


def _check_count(count: int) -> None:
    if count > MOST_POINTS:
        message = f"this sweep has {count:,} points, and the most is {MOST_POINTS:,}"
        remedy = "Take larger steps, as in 0..1000:50, or vary fewer parameters at once."
        raise ZimplError(Code.SWEEP_TOO_LARGE, message, remedy=remedy)
