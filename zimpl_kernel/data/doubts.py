"""Warnings about a file that fits its template, but perhaps not as its author meant.

They look closely at a sample: the first lines, and those with another number of fields.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.data.fields import split
from zimpl_kernel.data.files import printable
from zimpl_kernel.data.misfits import fits, fs_option, listed
from zimpl_kernel.data.numerals import is_numeral, read_numbers
from zimpl_kernel.data.tables import Table, header_size, is_name
from zimpl_kernel.data.templates import Template
from zimpl_kernel.diagnostics import Diagnostic

_SAMPLE = 40
_WHOLE_LINE = "\0"  # as a separator: one that no file holds
_TIME = re.compile(r"(?:.*[ T])?([0-2]?\d):([0-5]\d)(?::[0-5]\d)?")
_DECIMAL_COMMA = re.compile(r"[-+\u2212]?[\d.\xa0\u202f]+,\d+(?:[eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"(?<![\w.])[1-9]\d{0,2}(?:,\d{3})+(?!\d)")
_TOTAL = re.compile(r"(?:grand )?totals?|sum|summe|gesamt|totale|somme|suma", re.IGNORECASE)


@dataclass
class _Sample:
    """`rows[k]` are the fields of the table's row `places[k]`."""

    table: Table
    template: Template
    places: Ints
    rows: list[list[str]]

    def taken(self, fields: list[str]) -> list[str]:
        slots = self.template.slots_for(len(fields))
        return [fields[slot.field] if slot.field < len(fields) else "" for slot in slots]

    def warning(self, number: int, k: int, message: str, remedy: str) -> Diagnostic:
        details = [self.table.describe(self.places[k]), f"Its fields are {listed(self.rows[k])}"]
        return Diagnostic(number, message, None, details, remedy)


def doubts(table: Table, template: Template) -> Iterator[Diagnostic]:
    if not len(table):
        return
    for row in table.fields.unclosed[:1]:
        remedy = "Close the quote. A comment character ends a line even within quotes."
        message = "a quote is not closed, so its field runs to the end of the line"
        yield Diagnostic(1213, message, None, [table.describe(row)], remedy)
    widths = table.fields.widths
    unlike = ((widths != width).nonzero()[0][:_SAMPLE] for width in widths[[0, -1]])
    places = np.array(sorted({*range(min(len(table), _SAMPLE)), *np.concatenate([*unlike])}))
    sample = _Sample(table, template, places, table.rows(places, table.fs))
    yield from filter(None, [_header(sample), _split(sample), _total(table)])


def _header(sample: _Sample) -> Diagnostic | None:
    size = header_size(sample.rows)
    if not size or len(sample.rows) < size + 2 or sample.template.is_stream:
        return None
    remedy = f"If it is one, write skip {sample.table.skips[sample.places[size - 1]]}."
    return sample.warning(1210, size - 1, "a line that looks like a header is read as data", remedy)


def _split(sample: _Sample) -> Diagnostic | None:
    if sample.table.fs:
        return _extra_field(sample)
    for fs in "\t;, ":
        rows = sample.table.rows(sample.places, fs)
        if len(set(map(len, rows))) == 1 and any(any(fields[1:]) for fields in rows):
            return _other_reading(sample, fs, rows)
    whole_lines = sample.table.rows(sample.places, _WHOLE_LINE)
    return (
        _extra_field(sample)
        or _blank_in_name(sample)
        or _other_reading(sample, _WHOLE_LINE, whole_lines)
    )


def _other_reading(sample: _Sample, fs: str, rows: list[list[str]]) -> Diagnostic | None:
    """`rows` are the lines split at `fs` only, which gives them all the same number of fields."""
    if max(slot.field for slot in sample.template.slots) >= len(rows[0]):
        return None  # the template is written for the fields as they are
    ours, theirs = ([tuple(sample.taken(row)) for row in each] for each in (sample.rows, rows))
    differing = [k for k in range(len(rows)) if ours[k] != theirs[k]]
    names = {fields[0] for fields in sample.rows}
    used = {slot.field for slot in sample.template.slots_for(max(map(len, sample.rows)))}
    is_uneven = len(differing) < len(rows)
    merges = len(set(ours)) < len(set(theirs))
    for k in differing:
        pairs = enumerate(zip(rows[k], sample.rows[k] + [""] * len(rows[k])))
        field, whole = next(((n, text) for n, (text, cut) in pairs if text != cut), (0, None))
        if whole is None:
            continue
        words, is_valid = whole.split(" "), fits(rows[k], sample.template)
        takes_a_part = not {field, field + 1} <= used
        cause = None
        if not whole:
            if is_uneven:
                cause = f"field {field + 1} is empty, and the fields after it move up"
        elif _DECIMAL_COMMA.fullmatch(whole):
            alone = fs == _WHOLE_LINE and not (is_uneven and max(map(len, sample.rows)) == 2)
            if fs in "\t;" or takes_a_part and not alone:
                cause = f"{whole} is read as two fields, but may have a decimal comma"
        elif time := _TIME.fullmatch(whole):
            if is_valid and (takes_a_part or fs != _WHOLE_LINE and len(time[1]) == 2):
                cause = f"{whole} is split at the colon, but looks like a time"
        elif is_valid and all(words) and not (sample.template.is_stream and fs == _WHOLE_LINE):
            # "a b c" may list what belongs to a, and "a 3" give its size.
            is_name_like = is_name(words[-1]) and len(words) > 1 and not set(words[1:]) <= names
            if fs == _WHOLE_LINE:
                suspect = is_uneven and len(words) > 1 and (is_name_like or merges)
            else:
                suspect = is_uneven or takes_a_part and (is_name_like or merges)
            if suspect:
                cause = f"{printable(whole, 40)} is read as several fields, but may be one"
        if cause:
            option = fs_option(";" if fs == _WHOLE_LINE else fs)
            remedy = f"To read them as {listed(rows[k])}, add {option} to the read."
            return sample.warning(1211, k, cause, remedy)
    return None


def _extra_field(sample: _Sample) -> Diagnostic | None:
    """In a file of commas, a comma within a number or a name makes its line too long."""
    table, rows = sample.table, sample.rows
    if table.fs not in (None, ",") or table.file.is_sheet or sample.template.is_stream:
        return None
    lines = (table.above + table.lines.take(sample.places).joined()).decode().split("\n")[:-1]
    cells = split("".join(f"{line.rstrip(', ')}\n" for line in lines).encode(), ",").widths.tolist()
    has_header = bool(table.above) and cells[0] > 1 and not re.search(r"(^|,)\d+(,|$)", lines[0])
    width = cells[0] if has_header else min(cells[-len(rows) :])
    lines, cells = lines[-len(rows) :], cells[-len(rows) :]
    surplus = [count - width for count in cells]
    marks = ["".join(_THOUSANDS.findall(line)).count(",") for line in lines]
    explained = all(extra <= count for extra, count in zip(surplus, marks))
    long = next((k for k, extra in enumerate(surplus) if extra > 0), None)
    if long is None or width < 2:
        return None
    if explained and any(slot.is_number for slot in sample.template.slots):
        cause = "a thousands separator"
    elif has_header and surplus.count(0) * 2 >= len(rows) and max(surplus) == 1:
        cause = "a decimal comma, or a comma in a name"
    else:
        return None
    message = f"a line has {cells[long]} fields where others have {width}: it may hold {cause}"
    remedy = 'Put such fields in double quotes, or separate by ; and add fs ";" to the read.'
    return sample.warning(1211, long, message, remedy)


def _blank_in_name(sample: _Sample) -> Diagnostic | None:
    """Lines that all end in the same number of numbers, after more or fewer words."""
    shapes = ["".join("sn"[is_numeral(text)] for text in row) for row in sample.rows]
    words = [len(shape.rstrip("n")) for shape in shapes]
    tails = {shape.lstrip("s") for shape in shapes}
    if len(tails) > 1 or set(*tails) != {"n"} or not 0 < min(words) < max(words):
        return None
    if sample.template.is_stream or all(
        slot.field < min(words) - 1 for slot in sample.template.slots
    ):
        return None
    remedy = 'Put it in double quotes, or separate by ; and add fs ";" to the read.'
    message = "a name with a blank seems to be read as several fields"
    return sample.warning(1211, words.index(max(words)), message, remedy)


def _total(table: Table) -> Diagnostic | None:
    """A last line that is called a total, and is one."""
    fields, last = table.fields, len(table) - 1
    if (
        last < 2
        or not fields.widths.all()
        or not _TOTAL.fullmatch(fields.field(fields.firsts[last]))
    ):
        return None
    for field in range(1, min(fields.widths.min(), _SAMPLE)):
        column = read_numbers(fields, fields.firsts[:-1] + field, table.fs)
        values = column.numbers.to_floats().tolist()
        if column.valid.all() and values[-1] and math.isclose(sum(values[:-1]), values[-1]):
            remedy = f"If it is not data, delete it or add use {last} to the read."
            message = "the last line is the sum of the others, and is read as data"
            return Diagnostic(1216, message, None, [table.describe(last)], remedy)
    return None
