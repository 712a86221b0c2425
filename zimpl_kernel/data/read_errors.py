"""Why a line does not fit the template, and what would fix it."""

from __future__ import annotations

import re

from zimpl_kernel.data.cell_text import cell_name
from zimpl_kernel.data.file_table import FileTable, is_name
from zimpl_kernel.data.files import printable
from zimpl_kernel.data.number_formats import is_numeral
from zimpl_kernel.diagnostics import Code, ZimplError, counted
from zimpl_kernel.diagnostics.remedies import NO_LIMIT
from zimpl_kernel.syntax.templates import Template

_LONGEST_HEADER = 30
_REMEDIES = {
    r"": "Fill in the number, or leave out the line and give the parameter a default.",
    r"(?i:#.*[A!?0]|n/?a|nan|null|none|[-–?])": (
        "Put a number in place of the missing value, or leave out that entry."
    ),
    r"#NOT CALCULATED": "The formula has no saved result. Open the workbook, and save it again.",
    r"(?i:[-+]?(inf|infinity|∞|unlimited))": NO_LIMIT,
    r".*%": "Write a percentage as a plain number: 5% is 0.05, or 5.",
    r"\d{4}-\d\d-\d\d.*|\d\d?([-/.])\d\d?\1\d\d.*|\d+:\d\d.*": (
        "To read a date or a time, make it a string: 2s by number, or day:s by name."
    ),
    r"-?\d+/\d+": "Write the decimal, or give numerator and denominator a field each.",
    r"\([\d.,]+\)|[\d.,]+-|[–—][\d.,]+": "Write a negative number with - in front.",
    r"[-+]?[\d.,' ]+": (
        "Use either a decimal point or a decimal comma in a column, and no thousands separator."
    ),
    r".*\d\xa0\d.*": "Separate fields with a plain space: the gap here is a no-break space.",
    r"\W{0,3}\d.*": "A number is the whole field: take out units and currency signs.",
}


def fits(fields: list[str], template: Template) -> bool:
    return all(
        slot.field < len(fields) and (not slot.is_number or is_numeral(fields[slot.field]))
        for slot in template.slots_for(len(fields))
    )


def fs_option(fs: str) -> str:
    return 'fs "\\t"' if fs == "\t" else f'fs "{fs}"'


def listed(fields: list[str]) -> str:
    return printable(" ".join(f"[{field}]" for field in fields))


def too_few_fields(table: FileTable, template: Template, row: int, position: int) -> ZimplError:
    """`position` is that of the slot in the template."""
    is_value = template.has_value and position == len(template.slots) - 1
    width, wanted = int(table.fields.widths[row]), template.slots[position].field + 1
    message = f"the template asks for field {wanted}, but this line has {counted(width, 'field')}"
    remedy = "Complete the line, or change the field number in the template."
    if "\xa0" in table.describe(row):
        remedy = "Separate fields with a plain space: a gap here is a no-break space."
    return _error(
        Code.VALUE_FIELD_MISSING if is_value else Code.INDEX_FIELD_MISSING,
        message,
        table,
        template,
        row,
        "",
        remedy,
    )


def not_a_number(table: FileTable, template: Template, row: int, field: int) -> ZimplError:
    text = table.fields.field(int(table.fields.firsts[row]) + field)
    found = f'"{printable(text, 40)}"' if text else "empty"
    remedy = _remedy_for(text) or "To read it as a string, write s for n in the template."
    message = f"field {field + 1} should be a number, but is {found}"
    return _error(Code.NOT_A_NUMBER, message, table, template, row, text, remedy)


def bad_cell(table: FileTable, row: int, column: int, subject: str, remedy: str) -> ZimplError:
    """For a cell under a header. `remedy` serves if its text suggests no better one."""
    text = table.fields.field(int(table.fields.firsts[row]) + column)
    place = f" in {cell_name(int(table.lines.numbers[row]), column + 1)}" * table.file.is_sheet
    message = f'{subject} should be a number, but is "{printable(text, 40)}"{place}'
    own = _remedy_for(text) or remedy
    return ZimplError(Code.NOT_A_NUMBER, message, None, [table.describe(row)], own)


def empty_key(table: FileTable, row: int, subject: str) -> ZimplError:
    remedy = "Fill it in, even if it is the same as in the line above."
    if row == len(table) - 1:
        remedy += f"\nIf this last line is a total, add use {row} to the read."
    message = f"{subject} is empty in a line that has data"
    return ZimplError(Code.ROW_UNLIKE_HEADER, message, None, [table.describe(row)], remedy)


def _remedy_for(text: str) -> str | None:
    return next((own for shape, own in _REMEDIES.items() if re.fullmatch(shape, text[:100])), None)


def _error(
    number: Code,
    message: str,
    table: FileTable,
    template: Template,
    row: int,
    text: str,
    remedy: str,
) -> ZimplError:
    """`remedy` is for the field's `text`; the fault may also lie with the line as a whole."""
    fields = table.rows(slice(row, row + 1), table.fs)[0]
    details = [table.describe(row), f"Its fields are {listed(fields)}"]
    details += [table.file.sheet_note] * table.file.is_sheet
    if _is_grid(table, template, row):
        remedy = 'For a grid with labels on two sides, write "table" as the template, and no skip.'
    elif not fits(fields, template) and (advice := _separator_advice(table, template, row)):
        remedy = advice
    elif not re.match(r"\W{0,3}\d", text) and (
        advice := _layout_advice(table, template, row, fields)
    ):
        remedy = f"{advice}\nIf not, {remedy[0].lower()}{remedy[1:]}"
    return ZimplError(number, message, None, details, remedy)


def _is_grid(table: FileTable, template: Template, row: int) -> bool:
    """Whether the last rows have a label, and then numbers."""
    if not (template.is_stream and template.has_value) or row > 2:
        return False
    rows = table.rows(slice(max(len(table) - 2, min(1, len(table) - 1)), None), table.fs)
    return all(
        len(own) > 2 and is_name(own[0]) and all(is_numeral(cell) for cell in own[1:] if cell)
        for own in rows
    )


def _separator_advice(table: FileTable, template: Template, row: int) -> str | None:
    for fs in "" if table.file.is_sheet else "\t;,|":
        rows = table.rows(slice(row, row + 2), fs)
        if len(rows[0]) > 1 and all(fits(fields, template) for fields in rows):
            return f"To split the lines at this separator only, read with {fs_option(fs)}."
    return None


def _layout_advice(table: FileTable, template: Template, row: int, fields: list[str]) -> str | None:
    """For a note, a header, a name with a space, or a footer."""
    lead = "".join(fields[:1])
    if lead.startswith(("#", "%", "//")) and not lead.startswith("#N"):
        return f'If lines that start with {lead[0]} are notes, add comment "{lead[0]}" to the read.'
    if last := _end_of_header(table, template, row):
        top, bottom = table.lines.numbers[[0, last - 1]]
        subject = f"line {top} is" if top == bottom else f"lines {top} to {bottom} are"
        return f"If {subject} a header or title, write skip {table.skips[last - 1]}."
    name = next((slot.field for slot in template.slots if not slot.is_number), len(fields))
    shortened = (fields[:name] + fields[name + extra :] for extra in (1, 2, 3))
    may_be_cut = not table.fs and not template.is_stream and all(fields)
    if may_be_cut and any(fits(rest, template) for rest in shortened):
        return 'If a name has a space, put it in double quotes, or separate by ; and add fs ";".'
    if 0 < row == len(table) - 1 and not any(map(is_numeral, fields)):
        return f"If this last line is not data, add use {row} to the read."
    return None


def _end_of_header(table: FileTable, template: Template, row: int) -> int:
    """The first row of data, if this row is part of a header above it; otherwise 0."""
    top = slice(_LONGEST_HEADER)
    readings = list(zip(*(table.rows(top, fs) for fs in table.fs or (None, *"\t;,|"))))
    fitting = [any(fits(fields, template) for fields in each) for each in readings]
    end = next((k for k in range(row, len(fitting)) if fitting[k]), int(len(table) == 1))
    if end <= row or row > 1:
        return 0
    # The row may also be faulty data, or follow a title that fits by chance: "Prices 2024".
    words = readings[end - 1][0]
    is_wordy = sum(map(is_name, words)) > 1 and not is_numeral(words[-1])
    is_top = row == 0 and (end > 1 or not any(map(is_numeral, words[1:])))
    return end if is_top or is_wordy and (row == 0 or not table.fs) else 0
