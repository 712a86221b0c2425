"""The template of a `read`: which fields to take, and as what."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from zimpl_kernel.diagnostics import Code, Diagnostic, Span, ZimplError
from zimpl_kernel.syntax.parse_warnings import not_portable

Purpose: TypeAlias = Literal["set", "parameter", "scalar"]

_LAST_FIELD = 65536
_EXAMPLES = {
    "set": 'A set is read with a template such as "<town>", "<1s,2n>" or "<n+>".',
    "parameter": 'A parameter is read with a template such as "<town> price", "<1s> 2n" or "n+".',
    "scalar": 'A single value is read with a template such as "price", "2n" or "1s".',
}
_STREAM = re.compile(r"(<)?(?P<first>[0-9]*)(?P<type>[ns])\+(?(1)>)")
_GRID = re.compile(r"\s*table(?::([ns]))?\s*")
_WORD = re.compile(
    r"""(?:(?P<quote>['"])(?P<quoted>(?:(?!(?P=quote)).|(?P=quote){2})++)(?P=quote)"""
    r"""|(?P<bare>[^<>,\s]+?))(?::(?P<type>[ns]))?(?![^<>,\s])"""
)
_NUMBERED = re.compile(r"-?[0-9]")


class TemplateField(NamedTuple):
    """`field` counts from 0. One with a `name` may leave its type open."""

    field: int
    is_number: bool | None
    name: str = ""


@dataclass(frozen=True)
class Template:
    """The value, if there is one, is the last slot. A stream and a grid have one for all fields."""

    slots: tuple[TemplateField, ...]
    has_value: bool
    form: Literal["numbered", "stream", "named", "grid"]

    @property
    def is_stream(self) -> bool:
        return self.form == "stream"

    def slots_for(self, width: int) -> tuple[TemplateField, ...]:
        """What is taken from a line of `width` fields."""
        if self.is_stream:
            first = self.slots[0]
            return tuple(first._replace(field=field) for field in range(first.field, width))
        return self.slots


def portability_warning(text: str, span: Span) -> Diagnostic | None:
    stream = _STREAM.fullmatch(text)
    words = (word[0] for word in _WORD.finditer(text))
    if stream["first"] if stream else not all(map(_NUMBERED.match, words)):
        remedy = (
            'It takes fields by their numbers, as in "<1s> 2n". If you never use it, all is well.'
        )
        return not_portable(span, "templates for names and labels", remedy)
    return None


def written_name(name: str) -> str:
    """A column's name as it stands in a template."""
    is_plain = re.fullmatch(r"[^\W\d][^<>,\s:+]*", name) and name != "table"
    return name if is_plain else "'" + name.replace("'", "''") + "'"


def parse_template(text: str, purpose: Purpose) -> Template:
    try:
        template = _template(text)
        if template.form == "grid" and purpose != "parameter":
            raise ZimplError(Code.TEMPLATE_SHAPE, "is for a parameter with two or more indices")
        if purpose == "set" and template.has_value:
            fault = "has a field outside <…>, and a set has only tuples"
            raise ZimplError(Code.SET_WITH_VALUE_FIELD, fault)
        if purpose != "set" and not template.has_value:
            raise ZimplError(Code.NO_VALUE_FIELD, "names no field for the value")
    except ZimplError as error:
        error.diagnostic.message = f'the template "{text}" {error.diagnostic.message}'
        error.diagnostic.remedy = error.diagnostic.remedy or _EXAMPLES[purpose]
        raise
    return template


def _template(text: str) -> Template:
    if grid := _GRID.fullmatch(text):
        return Template((TemplateField(0, grid[1] != "s"),), True, "grid")
    if stream := _STREAM.fullmatch(text):
        first = _numbered(f"{stream['first'] or 1}{stream['type']}")
        return Template((first,), "<" not in text, "stream")
    words = list(_WORD.finditer(text))
    shape = _WORD.sub(lambda word: "w" if word["quote"] else word[0], text)
    if "+" in shape:
        fault = "has a +, which may only stand alone, as in <n+>, <2s+> or n+"
        raise ZimplError(Code.TEMPLATE_SHAPE, fault)
    if (shape.count("<"), shape.count(">")) not in ((0, 0), (1, 1)):
        raise ZimplError(Code.TEMPLATE_SHAPE, "must have one < and one >, or neither")
    if "<" in shape and not re.search(r"<[,\s]*[^>,\s].*>", shape):
        raise ZimplError(Code.TEMPLATE_EMPTY, "has no field between < and >")
    is_named = not all(_NUMBERED.match(word[0]) for word in words)
    before, after = shape.partition("<")[0] * ("<" in shape), shape.rpartition(">")[2]
    quoting = "Put a name with a space in single quotes: \"<town> 'unit price'\"."
    if "<" not in shape and len(words) != 1:
        fault = "has no <…>, and so must name exactly one field"
        raise ZimplError(Code.TEMPLATE_WITHOUT_TUPLE, fault, remedy=quoting if is_named else None)
    if is_named and (before.strip() or len(_WORD.findall(after)) > 1):
        raise ZimplError(Code.TEMPLATE_SHAPE, "has more than one value", remedy=quoting)
    slots = tuple(_named(word) if is_named else _numbered(word[0]) for word in words)
    return Template(slots, bool(after.strip(", ")), "named" if is_named else "numbered")


def _named(word: re.Match[str]) -> TemplateField:
    if _NUMBERED.match(word[0]):
        remedy = f"Name all the columns, or number them all. If it is a name, write '{word[0]}'."
        raise ZimplError(Code.TEMPLATE_FIELD, f"has {word[0]} among names", remedy=remedy)
    if word[0][0] in "'\"" and not word["quote"]:
        raise ZimplError(Code.TEMPLATE_FIELD, "has a quote that does not enclose a name")
    name = word["bare"] or word["quoted"].replace(word["quote"] * 2, word["quote"])
    return TemplateField(0, word["type"] == "n" if word["type"] else None, name)


def _numbered(word: str) -> TemplateField:
    match = re.fullmatch(r"(-?[0-9]+)([^0-9])[^0-9]*", word)
    if not match:
        remedy = f"Add n for a number or s for a string. If it is a column's name, write '{word}'."
        fault = f"has {word} where a field number with n or s should be"
        raise ZimplError(Code.TEMPLATE_FIELD, fault, remedy=remedy)
    if not 1 <= float(match[1]) <= _LAST_FIELD:
        fault = f"asks for field {match[1]}; fields count from 1 to {_LAST_FIELD}"
        raise ZimplError(Code.FIELD_NUMBER, fault)
    if match[2] not in "ns":
        raise ZimplError(Code.FIELD_TYPE, f"has the type {match[2]}; n is a number, and s a string")
    return TemplateField(int(float(match[1])) - 1, match[2] == "n")
