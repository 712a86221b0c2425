"""Warnings about a file that fits its template, but perhaps not as its author meant.

They look closely at a sample: the first lines, and those with another number of fields.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.columns.column import number_text
from zimpl_kernel.columns.numbers import Rational
from zimpl_kernel.data.fields import split
from zimpl_kernel.data.file_table import FileTable, header_size, is_name
from zimpl_kernel.data.files import printable
from zimpl_kernel.data.header_warnings import Sample, against_header
from zimpl_kernel.data.number_formats import is_numeral, read_numbers
from zimpl_kernel.data.read_errors import fits, fs_option, listed
from zimpl_kernel.diagnostics import Code, Diagnostic
from zimpl_kernel.syntax.templates import Template

_SAMPLE = 40
_WHOLE_LINE = "\0"  # as a separator: one that no file holds
_TIME = re.compile(r"(?:.*[ T])?([0-2]?\d):([0-5]\d)(?::[0-5]\d)?")
_DECIMAL_COMMA = re.compile(r"[-+\u2212]?[\d.\xa0\u202f]+,\d+(?:[eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"(?<![\w.])[1-9]\d{0,2}(?:,\d{3})+(?!\d)")
TOTAL = re.compile(r"(?:grand )?totals?|sum|summe|gesamt|totale|somme|suma", re.IGNORECASE)


def read_warnings(table: FileTable, template: Template) -> Iterator[Diagnostic]:
    if not len(table):
        return
    yield from open_quote(table)
    widths = table.fields.widths
    unlike = ((widths != width).nonzero()[0][:_SAMPLE] for width in widths[[0, -1]])
    places = np.array(sorted({*range(min(len(table), _SAMPLE)), *np.concatenate([*unlike])}))
    sample = Sample(table, template, places, table.rows(places, table.fs))
    split_doubt = _split(sample) or against_header(sample)
    yield from filter(None, [_header(sample), split_doubt, _empty_key(table, template)])
    rows, columns = np.arange(len(table)), range(int(widths.min()))
    if is_called_total(table, rows, columns) and is_sum(table, rows, columns):
        yield total_as_data(table, len(table) - 1, "is the sum of the others")


def open_quote(table: FileTable) -> Iterator[Diagnostic]:
    for row in table.fields.unclosed[:1]:
        remedy = "Close the quote. A comment character ends a line even within quotes."
        message = "a quote is not closed, so its field runs to the end of the line"
        yield Diagnostic(Code.OPEN_QUOTE, message, None, [table.describe(row)], remedy)


def doubtful_mark(table: FileTable, row: int, field: int, value: Rational) -> Diagnostic:
    text = table.fields.field(field)
    mark = "comma" if "," in text else "point"
    message = (
        f"{text} is read as {number_text(value)}, but the file does not show "
        f"whether that is a decimal {mark} or a thousands separator"
    )
    remedy = "Save the numbers without thousands separators, and with other than three decimals."
    return Diagnostic(Code.DOUBTFUL_NUMBER, message, None, [table.describe(row)], remedy)


def _header(sample: Sample) -> Diagnostic | None:
    size = header_size(sample.rows)
    if not size or len(sample.rows) < size + 2 or sample.template.is_stream:
        return None
    remedy = f"If it is one, write skip {sample.table.skips[sample.places[size - 1]]}."
    return sample.warning(
        Code.HEADER_AS_DATA, size - 1, "a line that looks like a header is read as data", remedy
    )


def _split(sample: Sample) -> Diagnostic | None:
    """Compare with each separator that could be the file's only one."""
    if sample.table.fs:
        return _extra_field(sample)
    rivals = [_OtherSplit(sample, fs, sample.table.rows(sample.places, fs)) for fs in "\t;, "]
    found = [rival.doubt() for rival in rivals if rival.is_even or rival.splits_all]
    if not any(rival.is_even for rival in rivals):
        one_column = _OtherSplit(sample, _WHOLE_LINE, sample.table.rows(sample.places, _WHOLE_LINE))
        found += [_extra_field(sample), _blank_in_name(sample), one_column.doubt()]
    return next(filter(None, found), None)


class _OtherSplit:
    """The sample as it would be read with `fs`."""

    def __init__(self, sample: Sample, fs: str, rows: list[list[str]]) -> None:
        self.sample, self.fs, self.rows = sample, fs, rows
        ours, theirs = list(map(sample.taken, sample.rows)), list(map(sample.taken, rows))
        self.differing = [k for k in range(len(rows)) if ours[k] != theirs[k]]
        # Where every line differs, the file may well be meant to have two kinds of separator.
        self.some_agree = len(self.differing) < len(rows)
        keys = slice(-1 if sample.template.has_value else None)
        self.keeps_apart = len({row[keys] for row in theirs}) > len({row[keys] for row in ours})
        self.is_even = len(set(map(len, rows))) == 1 and any(any(row[1:]) for row in rows)
        self.splits_all = fs in ";," and min(map(len, rows)) > 1
        widest = max(map(len, sample.rows))
        self.used = {slot.field for slot in sample.template.slots_for(widest)}

    def doubt(self) -> Diagnostic | None:
        if max(slot.field for slot in self.sample.template.slots) >= min(map(len, self.rows)):
            return None  # the template is written for the fields as they are
        for k in self.differing:
            pairs = enumerate(zip_longest(self.rows[k], self.sample.rows[k], fillvalue=""))
            broken = [(field, whole) for field, (whole, piece) in pairs if whole != piece]
            if broken and (cause := self._cause(k, *broken[0])):
                option = fs_option(";" if self.fs == _WHOLE_LINE else self.fs)
                remedy = f"To read them as {listed(self.rows[k])}, add {option} to the read."
                return self.sample.warning(Code.DOUBTFUL_SPLIT, k, cause, remedy)
        return None

    def _cause(self, k: int, field: int, whole: str) -> str | None:
        """Why it matters that `whole` is not one field, if it does."""
        is_alone, takes_a_part = self.fs == _WHOLE_LINE, not {field, field + 1} <= self.used
        if not whole:
            suspect = any(any(row[field : field + 1]) for row in self.rows)
            cause = f"field {field + 1} is empty, and the fields after it move up"
        elif _DECIMAL_COMMA.fullmatch(whole):
            is_pair = self.some_agree and max(map(len, self.sample.rows)) == 2
            suspect = self.fs in "\t;" or takes_a_part and (is_pair if is_alone else field > 0)
            cause = f"{whole} is read as two fields, but may have a decimal comma"
        elif self.fs == ";" and is_numeral(whole):
            suspect = takes_a_part
            cause = f"{whole} is read as several fields, but may have a thousands separator"
        elif self.fs == " " or not fits(self.rows[k], self.sample.template):
            return None
        elif time := _TIME.fullmatch(whole):
            suspect = takes_a_part or not is_alone and len(time[1]) == 2
            cause = f"{printable(whole, 40)} is split at the colon, but looks like a time"
        else:
            if is_alone:
                is_list = self.sample.template.is_stream
                suspect = self.some_agree and not is_list and self._is_name(whole)
            else:
                loses = takes_a_part or self.keeps_apart
                suspect = self.some_agree or loses and self._is_name(whole)
            cause = f"{printable(whole, 40)} is read as several fields, but may be one"
        return cause if suspect else None

    def _is_name(self, whole: str) -> bool:
        """New York is one name. "a b c" may list what belongs to a, and "a 3" give its size."""
        words, leaders = whole.split(" "), {fields[0] for fields in self.sample.rows}
        if not all(words) or set(words[1:]) <= leaders or re.search("[,;:]", whole):
            return False
        return is_name(words[-1]) or self.keeps_apart and is_name(words[0]) and len(words) == 2


def _extra_field(sample: Sample) -> Diagnostic | None:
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
    # 1,200 after another field is a likelier number than 101,102, which may list nodes.
    likely = has_header or re.search(r",[1-9]\d?,\d{3}", lines[long])
    if explained and likely and any(slot.is_number for slot in sample.template.slots):
        cause = "a thousands separator"
    elif has_header and surplus.count(0) * 2 >= len(rows) and max(surplus) == 1:
        cause = "a decimal comma, or a comma in a name"
    else:
        return None
    others = "the header has" if has_header else "others have"
    message = f"a line has {cells[long]} fields where {others} {width}: it may hold {cause}"
    remedy = 'Put such fields in double quotes, or separate by ; and add fs ";" to the read.'
    return sample.warning(Code.DOUBTFUL_SPLIT, long, message, remedy)


def _blank_in_name(sample: Sample) -> Diagnostic | None:
    """Lines that all end in the same number of numbers, after more or fewer words."""
    shapes = ["".join("sn"[is_numeral(text)] for text in row) for row in sample.rows]
    words = [len(shape.rstrip("n")) for shape in shapes]
    tails = {shape.lstrip("s") for shape in shapes}
    if len(tails) > 1 or set(*tails) != {"n"} or not 0 < min(words) < max(words):
        return None
    last_used = max(slot.field for slot in sample.template.slots)
    if sample.template.is_stream or last_used < min(words) - 1:
        return None
    remedy = 'Put it in double quotes, or separate by ; and add fs ";" to the read.'
    message = "a name with a space seems to be read as several fields"
    return sample.warning(Code.DOUBTFUL_SPLIT, words.index(max(words)), message, remedy)


def _empty_key(table: FileTable, template: Template) -> Diagnostic | None:
    keys = template.slots[: -1 if template.has_value else None]
    for slot in keys if table.file.is_sheet and not template.is_stream else ():
        cells = table.fields.firsts[:-1] + slot.field
        if (empty := table.fields.starts[cells] == table.fields.ends[cells]).any():
            details = [table.describe(int(empty.argmax())), table.file.sheet_note]
            remedy = "Fill it in. Of merged cells only the first holds the value."
            message = f'field {slot.field + 1} is read as ""'
            return Diagnostic(Code.EMPTY_INDEX_CELL, message, None, details, remedy)
    return None


def is_called_total(table: FileTable, rows: Ints, columns: range) -> bool:
    """Of the last of these rows."""
    last = table.rows(rows[-1:], table.fs, columns.stop) if len(rows) > 2 else [[]]
    return any(map(TOTAL.fullmatch, last[0][columns.start :]))


def is_sum(table: FileTable, rows: Ints, columns: range) -> bool:
    """Whether the last row has the sum of the others in some column."""
    fields = table.fields
    for field in columns[:_SAMPLE]:
        picked = (fields.firsts[rows] + field)[field < fields.widths[rows]]
        values = read_numbers(fields, picked, table.fs).numbers.to_floats().tolist()
        if values and values[-1] and math.isclose(sum(values[:-1]), values[-1]):
            return True
    return False


def total_as_data(table: FileTable, row: int, sign: str) -> Diagnostic:
    remedy = f"If it is not data, delete it or add use {row} to the read."
    message = f"the last line {sign}, and is read as data"
    return Diagnostic(Code.TOTAL_AS_DATA, message, None, [table.describe(row)], remedy)
