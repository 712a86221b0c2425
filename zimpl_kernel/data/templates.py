"""The template of a `read`: which fields to take, and as what."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from zimpl_kernel.diagnostics import Code, ZimplError

Purpose: TypeAlias = Literal["set", "parameter", "scalar"]

_LAST_FIELD = 65536
_EXAMPLES = {
    "set": 'A set is read with a template such as "<1s>", "<1s,2n>" or "<n+>".',
    "parameter": 'A parameter is read with a template such as "<1s> 2n", "2n" or "n+".',
    "scalar": 'A single value is read with a template such as "2n" or "1s".',
}


class TemplateField(NamedTuple):
    """`field` counts from 0."""

    field: int
    is_number: bool


@dataclass(frozen=True)
class Template:
    """The value, if there is one, is the last slot. A stream has one slot, for every field."""

    slots: tuple[TemplateField, ...]
    has_value: bool
    is_stream: bool

    def slots_for(self, width: int) -> tuple[TemplateField, ...]:
        """What is taken from a line of `width` fields."""
        if self.is_stream:
            return tuple(TemplateField(field, self.slots[0].is_number) for field in range(width))
        return self.slots


def parse_template(text: str, purpose: Purpose) -> Template:
    def refusal(number: Code, fault: str) -> ZimplError:
        return ZimplError(number, f'the template "{text}" {fault}', remedy=_EXAMPLES[purpose])

    def slot(word: str) -> TemplateField:
        match = re.fullmatch(r"(-?[0-9]+)([^0-9])[^0-9]*", word)
        if not match:
            raise refusal(
                Code.TEMPLATE_FIELD, f"has {word} where a field number with n or s should be"
            )
        if not 1 <= float(match[1]) <= _LAST_FIELD:
            raise refusal(
                Code.FIELD_NUMBER,
                f"asks for field {match[1]}; fields count from 1 to {_LAST_FIELD}",
            )
        if match[2] not in "ns":
            raise refusal(
                Code.FIELD_TYPE, f"has the type {match[2]}; n is a number, and s a string"
            )
        return TemplateField(int(float(match[1])) - 1, match[2] == "n")

    words = re.findall(r"[^<>,\s]+", text)
    is_stream = text in ("<n+>", "<s+>", "n+", "s+")
    if "+" in text and not is_stream:
        raise refusal(
            Code.TEMPLATE_SHAPE, "has a +, which may only stand alone: <n+>, <s+>, n+ or s+"
        )
    if (text.count("<"), text.count(">")) not in ((0, 0), (1, 1)):
        raise refusal(Code.TEMPLATE_SHAPE, "must have one < and one >, or neither")
    if "<" in text and not re.search(r"<[,\s]*[^>,\s].*>", text):
        raise refusal(Code.TEMPLATE_EMPTY, "has no field between < and >")
    if "<" not in text and len(words) != 1:
        raise refusal(Code.TEMPLATE_WITHOUT_TUPLE, "has no <…>, and so must name exactly one field")
    slots = (TemplateField(0, "n" in text),) if is_stream else tuple(map(slot, words))
    has_value = bool(text.rpartition(">")[2].strip(", "))
    if purpose == "set" and has_value:
        raise refusal(
            Code.SET_WITH_VALUE_FIELD, "has a field outside <…>, and a set has only tuples"
        )
    if purpose != "set" and not has_value:
        raise refusal(Code.NO_VALUE_FIELD, "names no field for the value")
    return Template(slots, has_value, is_stream)
