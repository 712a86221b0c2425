"""What a skipped header shows about lines that are read by field numbers."""

from __future__ import annotations

import re
from dataclasses import dataclass

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.data.fields import split
from zimpl_kernel.data.file_table import FileTable, is_name
from zimpl_kernel.data.number_formats import is_numeral
from zimpl_kernel.data.read_errors import fs_option, listed
from zimpl_kernel.diagnostics import Code, Diagnostic, counted
from zimpl_kernel.syntax.templates import Template

_WORD = re.compile(r'"[^"]*"|\S+')


@dataclass
class Sample:
    """`rows[k]` are the fields of the table's row `places[k]`."""

    table: FileTable
    template: Template
    places: Ints
    rows: list[list[str]]

    def taken(self, fields: list[str]) -> tuple[str, ...]:
        slots = self.template.slots_for(len(fields))
        return tuple(fields[slot.field] if slot.field < len(fields) else "" for slot in slots)

    def warning(self, number: Code, k: int, message: str, remedy: str) -> Diagnostic:
        details = [self.table.describe(self.places[k]), f"Its fields are {listed(self.rows[k])}"]
        return Diagnostic(number, message, None, details, remedy)


def against_header(sample: Sample) -> Diagnostic | None:
    table = sample.table
    if table.file.is_sheet:
        return None
    header = table.above.decode().rstrip("\n")
    lines = table.lines.take(sample.places).joined().decode().split("\n")[:-1]
    if any(map(is_numeral, re.split(r"[\t;,|]| {2,}", header))):
        header = ""
    if table.fs and (doubt := _other_separator(sample, header, lines)):
        return doubt
    if sample.template.is_stream:
        return _split_label(sample)
    if not header:
        return None
    for fs in table.fs or "\t;,":
        if fs != " " and fs in header and all(fs in line for line in lines):
            return _longer_line(sample, fs)
    if table.fs in (None, " ") and not re.search("[;,|]", header + "".join(lines)):
        return _gap(sample, header, lines) or _several_words(sample, header)
    return None


def _split_label(sample: Sample) -> Diagnostic | None:
    """For "<2s+>", which takes the labels of a header."""
    slot = sample.template.slots[0]
    for fs in "\t;," if slot.field and not slot.is_number and not sample.table.fs else "":
        if len(cells := sample.table.rows(sample.places[:1], fs)[0]) > 2:
            if (
                sample.taken(cells) == sample.taken(sample.rows[0])
                or not any(cells[-1:])
                and " " not in "".join(cells)
            ):
                return None
            remedy = f"To read them as {listed(cells)}, add {fs_option(fs)} to the read."
            return sample.warning(Code.DOUBTFUL_SPLIT, 0, "a label seems to be split", remedy)
    return None


def _other_separator(sample: Sample, header: str, lines: list[str]) -> Diagnostic | None:
    for fs in "\t;," if header else "\t;":
        counts = {line.count(fs) for line in [*lines, *[header] * bool(header)]}
        if fs == sample.table.fs or len(counts) > 1 or counts == {0} or sample.table.fs == " ":
            continue
        is_ours = str(sample.table.fs) in header or '"' in "".join(lines)
        if not is_ours and any(fs in field for field in sample.taken(sample.rows[0])):
            remedy = f"If it separates the fields, write {fs_option(fs)}."
            message = "every line has another separator than the one that fs names"
            return sample.warning(Code.DOUBTFUL_SPLIT, 0, message, remedy)
    return None


def _longer_line(sample: Sample, fs: str) -> Diagnostic | None:
    width, slots = int(split(sample.table.above, fs).widths[0]), sample.template.slots
    for k, row in enumerate(sample.table.rows(sample.places, fs, width + 3)):
        # With only its first field taken, a line may well list what belongs to that.
        if any(row[width:]) and any(slot.field or not is_numeral(row[0]) for slot in slots):
            is_note = not any(map(is_numeral, row[width:])) and is_numeral(row[width - 1])
            if not is_note and (any(slot.field for slot in slots) or is_name(row[1])):
                message = f"a line has more fields than its header, which has {width}"
                remedy = "Put a name or a number that holds the separator in double quotes."
                return sample.warning(Code.DOUBTFUL_SPLIT, k, message, remedy)
    return None


def _gap(sample: Sample, header: str, lines: list[str]) -> Diagnostic | None:
    """In aligned columns, a value that stands under a later name than its number says."""
    names = [word.span() for word in _WORD.finditer(header.expandtabs())]
    last = max(slot.field for slot in sample.template.slots)
    for k, line in enumerate(lines):
        words = [word.span() for word in _WORD.finditer(line.expandtabs())]
        for at, (start, end) in enumerate(words[: last + 1] if len(words) < len(names) else ()):
            is_later = start >= names[at][1] and end > names[at + 1][0]
            if is_later and line.expandtabs()[:start].endswith("   "):
                message = f"by the header, field {at + 1} is empty, and the fields after it move up"
                remedy = "Fill it in, or separate the columns by commas and read them by name."
                return sample.warning(Code.DOUBTFUL_SPLIT, k, message, remedy)
    return None


def _several_words(sample: Sample, header: str) -> Diagnostic | None:
    """Under a header of so many names, the further words of a line belong to its first field."""
    width, rows = len(_WORD.findall(header)), sample.rows
    taken, leaders = {slot.field for slot in sample.template.slots}, {row[0] for row in rows}
    for k, row in enumerate(rows):
        words = row[: len(row) - width + 1] if len(row) > width else []
        is_cut = 0 in taken and not set(range(len(words))) <= taken
        if is_cut and all(map(is_name, words)) and not set(words[1:]) <= leaders:
            message = f"the header has {counted(width, 'name')}, so a name seems to be split"
            remedy = 'Read the column by its name, or put it in double quotes, or add fs ";".'
            return sample.warning(Code.DOUBTFUL_SPLIT, k, message, remedy)
    return None
