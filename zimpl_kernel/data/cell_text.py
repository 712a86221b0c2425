"""Cells of workbooks, and dates from Python, as text."""

from __future__ import annotations

import datetime

_BREAKS = str.maketrans("\r\n\0", "   ")


def cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return str(cell.date())
    if isinstance(cell, datetime.time) and not cell.second and not cell.microsecond:
        return cell.isoformat("minutes")
    return str(cell).translate(_BREAKS).strip()


def cell_name(row: int, column: int) -> str:
    """Both count from 1."""
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"
