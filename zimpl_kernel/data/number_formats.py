"""Columns of numbers as spreadsheets write them: decimal commas, thousands, other minus signs."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from zimpl_kernel.columns.arrays import Array, Ints, Mask
from zimpl_kernel.columns.decoding import NUMBER, parse_numbers
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.data.fields import Fields
from zimpl_kernel.data.lines import Lines
from zimpl_kernel.data.scanning import bytes_of, joined

_PLAIN = {"\u2212": "-", "\u2019": "'"} | dict.fromkeys("\xa0\u2009\u202f", " ")
_PLAIN |= {unicodedata.lookup(f"FULLWIDTH {unicodedata.name(c)}"): c for c in "0123456789.-"}
_LOCAL = re.compile(r"[-+]?(?:\d{1,3}(?:[.,' ]\d{3})++|\d++)(?:[.,]\d++)?(?:[eE][-+]?\d++)?")
# Fields that show what the decimal mark is. For the comma: 2,5 and 1.234,567 and 1.234.567.
_SHOWS_MARK = (
    rb"(?:\d*+%(point)s(?:\d\d?|\d{4,})|(?:0|\d{4,})%(point)s\d++"
    rb"|\d{1,3}(?:[%(group)s' ]\d{3})++%(point)s\d++|\d{1,3}(?:%(group)s\d{3}){2,})"
)
_POINT, _COMMA = b".", b","
_SHOWS = {
    point: _SHOWS_MARK % {b"point": re.escape(point), b"group": re.escape(group)}
    for point, group in ((_POINT, _COMMA), (_COMMA, _POINT))
}
_LOOKED_AT = 200_000  # fields of a table, for its decimal mark


class Reading(NamedTuple):
    """`doubtful` is a row whose mark could as well have meant the other thing."""

    numbers: Numbers
    valid: Mask
    doubtful: int | None = None


def is_numeral(field: str) -> bool:
    """Whether the field is a number in some country."""
    field = field.translate(str.maketrans(_PLAIN)).strip()
    return bool(NUMBER.fullmatch(field) or _LOCAL.fullmatch(field))


def read_numbers(
    fields: Fields, chosen: Ints, fs: str | None, is_sheet: bool = False, is_named: bool = False
) -> Reading:
    """The whole column follows one convention: decimal point or decimal comma.

    If it fits both, as 1,200 does, the other columns decide. In a sheet they say nothing about
    a cell that holds text. Without `is_named`, the last resort is what files have always meant.
    """
    buffer, starts, ends = (
        bytes_of(fields.text),
        fields.starts.take(chosen),
        fields.ends.take(chosen),
    )
    comma_is_free = fs not in (None, ",")
    if (plain := Reading(*parse_numbers(buffer, starts, ends))).valid.all() and not (
        comma_is_free and _may_be_grouped(buffer, starts, ends)
    ):
        return plain
    text = _plain(joined(buffer, starts, ends))
    # In a file of commas, 1.234 is a decimal whatever else the column holds.
    groups = {_POINT: _COMMA, _COMMA: b"" if fs == "," else _POINT}
    marks = [mark for mark in (_COMMA, _POINT, b" ", b"'") if mark in text]
    point = _COMMA if comma_is_free and _COMMA in text else _POINT
    is_open = (marks == [_COMMA] or marks == [_POINT] and comma_is_free) and not _misplaced(
        marks[0], b""
    ).search(text)
    if is_open:
        shown = [] if is_sheet else _marks_shown(fields)
        if len(shown) == 1:
            point, is_open = shown[0], False
        elif shown and comma_is_free:
            point = _COMMA
        elif is_named and _is_whole(text):
            point = groups[marks[0]] or _POINT
        else:
            is_open = marks == [_COMMA] or fs == ";"
    best = _in_convention(text, point, groups[point])
    if not best.valid.all():
        other = _COMMA if point == _POINT else _POINT
        return max(best, _in_convention(text, other, groups[other]), key=lambda r: r.valid.sum())
    return best._replace(doubtful=text.count(b"\n", 0, text.index(marks[0]))) if is_open else best


def _may_be_grouped(buffer: Array, starts: Ints, ends: Ints) -> bool:
    """A quick test of plain numbers, before the column's text is looked at."""
    has_three = (buffer.take(ends - 4, mode="clip") == _POINT[0]) & (ends - starts > 4)
    top = joined(buffer, starts[:100], ends[:100])
    return bool(has_three.any()) and not _misplaced(_POINT, b"").search(top)


def _marks_shown(fields: Fields) -> list[bytes]:
    """The decimal marks that the first fields of the table leave no doubt about."""
    starts, ends = fields.starts[:_LOOKED_AT], fields.ends[:_LOOKED_AT]
    text = _plain(joined(bytes_of(fields.text), starts, ends))
    return [mark for mark, field in _SHOWS.items() if re.search(rb"(?m)^-?%s$" % field, text)]


def _is_whole(text: bytes) -> bool:
    """Whoever writes 35 without decimals does not write 1.2 as 1.200."""
    return all(re.search(shape, text) for shape in (rb"(?m)^-?\d+$", rb"(?m)[.,]\d\d0$"))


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
