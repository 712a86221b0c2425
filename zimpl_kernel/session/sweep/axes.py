"""Which parameters vary, and over what: `NAME=1,2,5` and `NAME=0..100:10`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Code, ZimplError, did_you_mean
from zimpl_kernel.evaluate.symbols import ParameterSymbol, Symbol
from zimpl_kernel.session.workspace import Workspace

Value: TypeAlias = Fraction | str

MOST_POINTS = 100_000
_MOST_STOPS = 10**9
_STOPS_BY_DEFAULT = 200
_DIGITS = "[0-9]{1,40}"
_DECIMAL = rf"(?:{_DIGITS}(?:\.{_DIGITS})?|\.{_DIGITS})(?:[eE][-+]?[0-9][0-9]?)?"
_NUMBER = rf"[-+]?(?:{_DIGITS}/(?=0*[1-9]){_DIGITS}|{_DECIMAL})"
_RANGE = re.compile(rf"({_NUMBER})\.\.({_NUMBER})(?::({_NUMBER}))?")
_ITEM = r""""[^"]*"|'[^']*'|[^,"'][^,"]*"""


class Axis(NamedTuple):
    name: str
    values: Sequence[Value]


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
    axes: list[Axis] = []
    for symbol, text in _assignments(workspace, words, "1,2,5 or {}=0..100:10"):
        if not re.fullmatch(rf"(?:{_ITEM})(?:,(?:{_ITEM}))*", text):
            remedy = "Put one comma between values, and close every quote."
            message = f"{symbol.name}={text} is not a list of values"
            raise ZimplError(Code.BAD_SWEEP_VALUES, message, remedy=remedy)
        values = [value for item in re.findall(_ITEM, text) for value in _values(symbol, item)]
        axes.append(Axis(symbol.name, list(dict.fromkeys(values))))
    _check_count(math.prod(len(axis.values) for axis in axes))
    return axes


def scales_of(workspace: Workspace, words: Sequence[str]) -> list[Scale]:
    scales = []
    for symbol, text in _assignments(workspace, words, "0..100 or {}=0..1:0.05"):
        name = symbol.name
        if isinstance(symbol.values, Strings):
            remedy = f"To compare several: %sweep {name}=first,second"
            message = f"{name} is a string, and a slider needs numbers"
            raise ZimplError(Code.CANNOT_VARY, message, remedy=remedy)
        low, high, step = _range(name, text, "Write LOW..HIGH or LOW..HIGH:STEP, as in 0..1:0.05")
        own = symbol.values.value(0) if len(symbol.values) else low
        now = Fraction(int(own.numerator), int(own.denominator))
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
) -> Iterator[tuple[ParameterSymbol, str]]:
    workspace.refresh()
    workspace.require_whole()
    symbols = workspace.state.symbols
    scalars = [name for name, symbol in symbols.items() if _is_scalar(symbol)]
    seen = set()
    for word in _glued(words):
        name, _, text = word.partition("=")
        if not name or not text:
            name = name if name in scalars else next(iter(scalars), "NAME")
            remedy = f"Write {name}={example.format(name)}"
            raise ZimplError(Code.NOT_NAME_VALUES, f"{word} is not NAME=VALUES", remedy=remedy)
        if name in seen:
            message = f"{name} is named twice"
            raise ZimplError(Code.NOT_NAME_VALUES, message, remedy="Give its values once.")
        seen.add(name)
        symbol = symbols.get(name)
        if not isinstance(symbol, ParameterSymbol) or symbol.index:
            raise _cannot_vary(name, symbol, scalars)
        yield symbol, text


def _glued(words: Sequence[str]) -> list[str]:
    """Spaces may stand around the signs, as in `a = 1, 2, 5`."""
    glued: list[str] = []
    for word in words:
        is_open = glued and glued[-1][-1] in "=,:." and not re.match(r"\w+=", word)
        if is_open or glued and word.startswith(("=", ",", ":", "..")):
            glued[-1] += word
        else:
            glued.append(word)
    return glued


def _is_scalar(symbol: Symbol) -> bool:
    return isinstance(symbol, ParameterSymbol) and not symbol.index


def _cannot_vary(name: str, symbol: Symbol | None, scalars: Sequence[str]) -> ZimplError:
    choice = f"These can vary: {', '.join(scalars[:12])}." if scalars else None
    if isinstance(symbol, ParameterSymbol) or "[" in name:
        remedy = "Declare param factor := 1; use it in the entries that should move, and vary that."
        message = f"{name} is indexed, and only a single value can vary"
        return ZimplError(Code.CANNOT_VARY, message, remedy=remedy)
    if symbol:
        message = f"{name} is a {symbol.kind}, and only a parameter can vary"
        return ZimplError(Code.CANNOT_VARY, message, remedy=choice)
    remedy = did_you_mean(name, scalars) or choice or f"Declare it first: param {name} := 1;"
    return ZimplError(Code.CANNOT_VARY, f"there is no parameter called {name}", remedy=remedy)


def _values(symbol: ParameterSymbol, item: str) -> Sequence[Value]:
    name, is_quoted = symbol.name, item[0] in "\"'"
    if isinstance(symbol.values, Strings) and not _RANGE.fullmatch(item):
        return [item[1:-1] if is_quoted else item]
    if isinstance(symbol.values, Strings):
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
