"""What can vary: a scalar parameter, or one element of an indexed one."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from zimpl_kernel.columns.column import tuple_text
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Code, ZimplError, did_you_mean
from zimpl_kernel.evaluate.symbols import ParameterSymbol
from zimpl_kernel.session.adjustments import Key, position_of, with_elements
from zimpl_kernel.session.workspace import Workspace

Value: TypeAlias = Fraction | str

_INDEX = r"""\s*(?:"([^"]*)"|'([^']*)'|([-+]?[0-9]{1,40}(?:\.[0-9]+|/[1-9][0-9]*)?)|(\w+))\s*"""
_ELEMENT = re.compile(rf"(\w+)\s*\[((?:{_INDEX},)*{_INDEX})\]")


class Target(NamedTuple):
    """`now` is its value in the model, if it has one."""

    name: str
    is_string: bool
    now: Value | None


def exact(value: Any) -> Value:
    return (
        value if isinstance(value, str) else Fraction(int(value.numerator), int(value.denominator))
    )


def _parsed(name: str) -> tuple[str, Key]:
    """A word without quotes is a string too."""
    if not (element := _ELEMENT.fullmatch(name.strip())):
        return name.strip(), ()
    parts = re.findall(_INDEX, element[2])
    return element[1], tuple(Fraction(own[2]) if own[2] else "".join(own) for own in parts)


def scalar_names(workspace: Workspace) -> list[str]:
    symbols = workspace.state.symbols.values()
    return [own.name for own in symbols if isinstance(own, ParameterSymbol) and not own.index]


def targets_of(workspace: Workspace, names: Sequence[str]) -> list[Target]:
    workspace.refresh()
    workspace.require_whole()
    targets, seen = [], set()
    for written in names:
        name, key = _parsed(written)
        if (name, key) in seen:
            message = f"{written} is named twice"
            raise ZimplError(Code.NOT_NAME_VALUES, message, remedy="Give its values once.")
        seen.add((name, key))
        symbol = workspace.state.symbols.get(name)
        if not isinstance(symbol, ParameterSymbol) or bool(symbol.index) != bool(key):
            raise _cannot_vary(workspace, name)
        row = int(symbol.rows_at(np.array([position_of(symbol, key)]))[0]) if key else 0
        now = exact(symbol.values.value(row)) if 0 <= row < len(symbol.values) else None
        targets.append(Target(written.strip(), isinstance(symbol.values, Strings), now))
    return targets


def set_values(trial: Workspace, point: Mapping[str, Value]) -> None:
    """In a fork. Each point of a sweep has the same names, so it replaces the one before."""
    scalars, elements = {}, dict[str, list[tuple[Key, Value]]]()
    for written, value in point.items():
        name, key = _parsed(written)
        if key:
            elements.setdefault(name, []).append((key, value))
        else:
            scalars[name] = value
    if scalars:
        trial.assign(scalars)
    if elements:
        trial.adjust({name: partial(with_elements, own) for name, own in elements.items()})


def _cannot_vary(workspace: Workspace, name: str) -> ZimplError:
    symbols, scalars = workspace.state.symbols, scalar_names(workspace)
    symbol = symbols.get(name := name.partition("[")[0])
    choice = f"These can vary: {', '.join(scalars[:12])}." if scalars else None
    if isinstance(symbol, ParameterSymbol) and symbol.index:
        first = symbol.index.set.members(np.arange(min(symbol.index.set.size, 1)))
        example = tuple_text(first, 0)[1:-1] if symbol.index.set.size else "..."
        remedy = f"Name one element, as in {name}[{example}]. To move all, multiply by a scalar."
        message = f"{name} is indexed, and only a single value can vary"
    elif isinstance(symbol, ParameterSymbol):
        message, remedy = f"{name} has no index", f"Write {name} alone."
    elif symbol:
        message, remedy = f"{name} is a {symbol.kind}, and only a parameter can vary", choice or ""
    else:
        known = [own.name for own in symbols.values() if isinstance(own, ParameterSymbol)]
        message = f"there is no parameter called {name}"
        remedy = did_you_mean(name, known) or choice or f"Declare it first: param {name} := 1;"
    return ZimplError(Code.CANNOT_VARY, message, remedy=remedy or None)
