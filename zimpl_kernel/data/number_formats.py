"""Columns of numbers as spreadsheets write them: decimal commas, thousands, other minus signs."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from zimpl_kernel.columns.arrays import Ints, Mask
from zimpl_kernel.columns.decoding import NUMBER, parse_numbers
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.data.fields import Fields
from zimpl_kernel.data.lines import Lines
from zimpl_kernel.data.scanning import bytes_of, joined

_PLAIN = {"\u2212": "-", "\u2019": "'"} | dict.fromkeys("\xa0\u2009\u202f", " ")
_PLAIN |= {unicodedata.lookup(f"FULLWIDTH {unicodedata.name(c)}"): c for c in "0123456789.-"}
_LOCAL = re.compile(r"[-+]?(?:\d{1,3}(?:[.,' ]\d{3})++|\d++)(?:[.,]\d++)?(?:[eE][-+]?\d++)?")
# A field's end, found quickly by its comma; then the whole field, to be sure.
_DECIMAL_END = re.compile(rb",(?<=\d,)\d++ *+[;\t|\n]")
_DECIMAL_FIELD = re.compile(rb"(?<![^;\t|\n]) *+-?[\d.]++,\d++ *+[;\t|\n]")


class Reading(NamedTuple):
    """`doubtful` is a row whose mark could as well have meant the other thing."""

    numbers: Numbers
    valid: Mask
    doubtful: int | None = None


def is_numeral(field: str) -> bool:
    """Whether the field is a number in some country."""
    field = field.translate(str.maketrans(_PLAIN)).strip()
    return bool(NUMBER.fullmatch(field) or _LOCAL.fullmatch(field))


def read_numbers(fields: Fields, chosen: Ints, fs: str | None) -> Reading:
    """The whole column follows one convention: decimal point or decimal comma."""
    buffer, starts, ends = (
        bytes_of(fields.text),
        fields.starts.take(chosen),
        fields.ends.take(chosen),
    )
    comma_is_free = fs not in (None, ",")
    comma_seen = comma_is_free and _has_decimal_comma(fields.text)
    if not comma_seen and (plain := Reading(*parse_numbers(buffer, starts, ends))).valid.all():
        return plain
    text = _plain(joined(buffer, starts, ends))
    # In a file of commas, 1.234 is a decimal whatever else the column holds.
    conventions = [(b".", b","), (b",", b"" if fs == "," else b".")]
    if comma_seen or comma_is_free and b"," in text:
        conventions.reverse()
    best = _in_convention(text, *conventions[0])
    if not best.valid.all():
        return max(best, _in_convention(text, *conventions[1]), key=lambda r: r.valid.sum())
    marks = [mark for mark in (b",", b".", b" ", b"'") if mark in text]
    is_open = marks == [b","] or marks == [b"."] and comma_seen
    if not is_open or _misplaced(marks[0], b"").search(text):
        return best
    return best._replace(doubtful=text.count(b"\n", 0, text.index(marks[0])))


def _has_decimal_comma(text: bytes) -> bool:
    return bool(b"," in text and _DECIMAL_END.search(text) and _DECIMAL_FIELD.search(text))


def _plain(text: bytes) -> bytes:
    if not text.isascii():
        for odd, plain in _PLAIN.items():
            text = text.replace(odd.encode(), plain.encode())
    if text.startswith(b" ") or b" \n" in text or b"\n " in text:
        text = b"\n".join(map(bytes.strip, text.split(b"\n")))
    return text


def _misplaced(group: bytes, point: bytes) -> re.Pattern[bytes]:
    """Finds a thousands mark that does not stand between groups of three before the point."""
    faults = rb"[%s](?:(?!\d{3}(?![\deE]))|(?<!\d.)|(?<=\d{4}.)|(?<=(?<!\d)0.))" % group
    return re.compile(faults + (rb"|[%seE][-+]?\d*+[%s]" % (point, group) if point else b""))


def _in_convention(text: bytes, point: bytes, group: bytes) -> Reading:
    groups = bytes(mark for mark in group + b"' " if mark in text)
    if groups:
        text = _misplaced(groups, point).sub(b"?", text)
    table = bytes.maketrans(point + b".", b".?") if point != b"." else None
    lines = Lines.of(text.translate(table, groups))
    return Reading(*parse_numbers(bytes_of(lines.text), lines.starts, lines.ends))
