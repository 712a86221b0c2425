"""Declarations that come from outside a model's text: from Python values, and from -D."""

from __future__ import annotations

import re
from typing import Any

from zimpl_kernel.diagnostics import Code, Diagnostic, Source, Span, Warn, ZimplError
from zimpl_kernel.session.model_statement import OUTSIDE, ModelStatement
from zimpl_kernel.syntax.keywords import is_valid_name
from zimpl_kernel.syntax.parser import parse_statement

_STARTS_AS_NUMBER = re.compile(r"[-+]?\.?[0-9]")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?(/0*[1-9][0-9]*)?")


def _from_text(name: str, value: str) -> ModelStatement:
    text = f"param {name} := {value};"
    span = Span(Source(OUTSIDE, text), 0, len(text))
    return ModelStatement("param", [name], parse_statement(span, lambda _: None), span)


def from_definition(definition: str, warn: Warn) -> ModelStatement | None:
    """`name=value`, as after -D. A value that starts like a number must be one."""
    name, _, value = definition.partition("=")
    if not is_valid_name(name) or not value:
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


def _check_name(name: object, remedy: str = "") -> None:
    if not is_valid_name(name):
        remedy = (
            f"A name has letters, digits and _, starts with no digit, and is no keyword.{remedy}"
        )
        raise ZimplError(Code.BAD_NAME, f"{name!r} cannot be a name in ZIMPL", remedy=remedy)


def from_value(name: str, value: Any, over: Any = None, default: Any = None) -> ModelStatement:
    from zimpl_kernel.data import python_values, to_zimpl
    from zimpl_kernel.session import python_declarations

    _check_name(name)
    has_index_set = over is not None
    data = python_values.from_python(value, has_index_set or default is not None, has_index_set)
    if isinstance(data, python_values.ScalarData) and not has_index_set and default is None:
        return _from_text(name, to_zimpl.scalar_text(data.value))
    return python_declarations.declaration(name, data, over, default)


def from_table(name: str, table: Any, index: Any) -> list[ModelStatement]:
    """The set of a table's keys, and a parameter over it for each other column."""
    from zimpl_kernel.data import python_tables
    from zimpl_kernel.session.python_declarations import declaration

    _check_name(name)
    keys, parameters = python_tables.from_table(table, index)
    for column in parameters:
        _check_name(column, "\nRename the column, or leave it out.")
    if name in parameters:
        message, remedy = f"the set and a column are both called {name}", "Rename one of them."
        raise ZimplError(Code.BAD_NAME, message, remedy=remedy)
    return [declaration(name, keys), *(declaration(*each, name) for each in parameters.items())]
