"""Declarations that come from outside a model's text: from Python values, and from -D."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from zimpl_kernel.columns.column import Column
from zimpl_kernel.diagnostics import Code, Diagnostic, Source, Span, Warn, ZimplError
from zimpl_kernel.session.model_statement import OUTSIDE, ModelStatement
from zimpl_kernel.syntax import tree
from zimpl_kernel.syntax.keywords import RESERVED
from zimpl_kernel.syntax.parser import parse_statement

_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_STARTS_AS_NUMBER = re.compile(r"[-+]?\.?[0-9]")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?(/0*[1-9][0-9]*)?")


def _is_name(name: object) -> bool:
    return isinstance(name, str) and bool(_NAME.fullmatch(name)) and name not in RESERVED


def _from_text(name: str, value: str) -> ModelStatement:
    text = f"param {name} := {value};"
    span = Span(Source(OUTSIDE, text), 0, len(text))
    return ModelStatement("param", [name], parse_statement(span, lambda _: None), span)


def from_definition(definition: str, warn: Warn) -> ModelStatement | None:
    """`name=value`, as after -D. A value that starts like a number must be one."""
    name, _, value = definition.partition("=")
    if not _is_name(name) or not value:
        message = f"-D {definition} is ignored"
        warn(Diagnostic(Code.DEFINITION_IGNORED, message, remedy="Write it as -D name=value."))
        return None
    if not _STARTS_AS_NUMBER.match(value):
        return from_value(name, value)
    if not _NUMBER.fullmatch(value):
        remedy = f'For a string, declare it in a file: param {name} := "{value}";'
        message = f"in -D {definition}, {value} is not a number"
        raise ZimplError(Code.NOT_A_NUMBER, message, remedy=remedy)
    return _from_text(name, re.sub(r"\.(?![0-9])", "", value))


def _listing(span: Span, columns: Sequence[Column]) -> tree.Listing:
    has_members = columns and len(columns[0])
    return tree.Listing(span, None, [tree.Literals(span, [*columns], None)] if has_members else [])


def from_value(name: str, value: Any) -> ModelStatement:
    """A set or parameter. Its text is written only when someone asks for it."""
    from zimpl_kernel.data import python_values, to_zimpl

    if not _is_name(name):
        remedy = "A name has letters, digits and _, starts with no digit, and is no keyword."
        raise ZimplError(Code.BAD_NAME, f"{name!r} cannot be a name in ZIMPL", remedy=remedy)
    data = python_values.from_python(value)
    if isinstance(data, python_values.ScalarData):
        return _from_text(name, to_zimpl.scalar_text(data.value))
    keyword = "set" if isinstance(data, python_values.SetData) else "param"
    text = f"{keyword} {name} := (a value from Python);"
    span = Span(Source(OUTSIDE, text), 0, len(text))
    node: tree.Declaration
    if isinstance(data, python_values.SetData):
        node = tree.SetDeclaration(span, name, span, False, None, _listing(span, data.columns), [])

        def spell() -> str:
            return f"set {name} := {to_zimpl.set_text(data.columns)};"
    else:
        written = Source(OUTSIDE, f"indexset({name})")  # how messages name its keys
        keys = _listing(Span(written, 0, len(written.text)), data.keys)
        index = tree.Loop(span, None, keys, None)
        entries = tree.Literals(span, data.keys, data.values)
        node = tree.ParameterDeclaration(span, name, span, index, None, [entries], None)

        def spell() -> str:
            values = to_zimpl.entries_text(data.keys, data.values) if data.values else "default 0"
            return f"param {name}[{to_zimpl.set_text(data.keys)}] :=\n{values};"

    headings = [str(label) for label in data.names] if data.names and all(data.names) else None
    return ModelStatement(keyword, [name], node, span, spell=spell, headings=headings)
