"""Data from Python as declarations. Their text is written only when someone asks for it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from zimpl_kernel.columns.arrays import NO_INTS
from zimpl_kernel.columns.column import Column
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.data import to_zimpl
from zimpl_kernel.data.python_values import (
    Data,
    FamilyData,
    ParameterData,
    ScalarData,
    SetData,
    from_python,
)
from zimpl_kernel.diagnostics import Code, Source, Span, ZimplError
from zimpl_kernel.session.model_statement import OUTSIDE, ModelStatement
from zimpl_kernel.syntax import tree
from zimpl_kernel.syntax.parser import parse_statement


class _IndexSet(NamedTuple):
    loop: tree.Loop
    text: Callable[[], str]


def declaration(name: str, data: Data, over: Any = None, default: Any = None) -> ModelStatement:
    is_set = isinstance(data, SetData | FamilyData)
    keyword = "set" if is_set else "param"
    written = f"[{over}]" if isinstance(over, str) else ""
    span = _span(f"{keyword} {name}{written} := (a value from Python);")
    has_keys = isinstance(data, FamilyData | ParameterData)
    if (
        default is not None
        and (is_set or not has_keys)
        or isinstance(data, SetData)
        and over is not None
    ):
        message = f"this value for {name} has no keys, or is a set, so over and default do not fit"
        remedy = "For a parameter, give a dict, a Series or a DataFrame."
        raise ZimplError(Code.PYTHON_TYPE, message, remedy=remedy)
    if isinstance(data, SetData):
        members = _listing(span, data.columns)
        return ModelStatement(
            keyword, [name], tree.SetDeclaration(span, name, span, False, None, members, []), span,
            spell=lambda: f"set {name} := {to_zimpl.set_text(data.columns)};",
            headings=_headings(data),
        )  # fmt: skip
    index = (
        _own_keys(name, data.keys)
        if over is None and not isinstance(data, ScalarData)
        else _index_set(name, over)
    )
    node, body = (
        _family(name, span, index, data)
        if isinstance(data, FamilyData)
        else _parameter(name, span, index, data, default)
    )

    def spell() -> str:
        # ZIMPL has no empty list of entries, and a default would give values that are not there.
        entries = body()
        return (
            f"{keyword} {name}[{index.text() if entries else '{}'}] :=\n{entries or 'default 0'};"
        )

    headings = (
        None if over is not None or isinstance(data, ScalarData | FamilyData) else _headings(data)
    )
    return ModelStatement(keyword, [name], node, span, spell=spell, headings=headings)


def _family(
    name: str, span: Span, index: _IndexSet, data: FamilyData
) -> tuple[tree.Declaration, Callable[[], str]]:
    entries = [tree.SetLiterals(span, data.keys, data.owners, data.members)]
    node = tree.SetDeclaration(span, name, span, True, index.loop, None, entries)
    return node, lambda: to_zimpl.family_text(data.keys, data.owners, data.members)


def _parameter(
    name: str, span: Span, index: _IndexSet, data: ParameterData | ScalarData, default: Any
) -> tuple[tree.Declaration, Callable[[], str]]:
    if isinstance(data, ScalarData):
        default = data.value.value(0)
        data = ParameterData([Numbers(NO_INTS)], Numbers(NO_INTS), None, NO_INTS)
    keys = (
        [key.take(data.given) for key in data.keys]
        if len(data.given) < len(data.keys[0])
        else data.keys
    )
    ending, value = "", None
    if default is not None:
        scalar = from_python(default)
        if not isinstance(scalar, ScalarData):
            message = f"the default of {name} is neither a number nor a string"
            raise ZimplError(Code.PYTHON_TYPE, message)
        ending = f"default {to_zimpl.scalar_text(scalar.value)}"
        value = _parsed(f"param {name}[{{}}] := {ending};").default
    entries = tree.Literals(span, keys, data.values)
    node = tree.ParameterDeclaration(span, name, span, index.loop, None, [entries], value)
    return node, lambda: f"{to_zimpl.entries_text(keys, data.values)} {ending}".strip()


def _index_set(name: str, over: Any) -> _IndexSet:
    if isinstance(over, str):
        loop = _parsed(f"param {name}[{over}] := default 0;").index
        if loop and loop.span.text == over.strip():
            return _IndexSet(loop, lambda: over)
    if not isinstance(members := from_python(over), SetData):
        remedy = 'Write it as in a model: over="Plant * Town".'
        raise ZimplError(Code.PYTHON_TYPE, "over is not a set", remedy=remedy)
    return _own_keys(name, members.columns)


def _own_keys(name: str, keys: Sequence[Column]) -> _IndexSet:
    span = _span(f"indexset({name})")  # how messages name it
    loop = tree.Loop(span, None, _listing(span, keys), None)
    return _IndexSet(loop, lambda: to_zimpl.set_text(keys))


def _parsed(text: str) -> tree.ParameterDeclaration:
    node = parse_statement(_span(text), lambda _: None)
    assert isinstance(node, tree.ParameterDeclaration)
    return node


def _span(text: str) -> Span:
    return Span(Source(OUTSIDE, text), 0, len(text))


def _listing(span: Span, columns: Sequence[Column]) -> tree.Listing:
    has_members = columns and len(columns[0])
    return tree.Listing(span, None, [tree.Literals(span, [*columns], None)] if has_members else [])


def _headings(data: SetData | ParameterData) -> list[str] | None:
    return [str(label) for label in data.names] if data.names and all(data.names) else None
