"""Expanded rows and objectives: rounded as tables are, and wrapped between their terms."""

from __future__ import annotations

import re
from collections.abc import Sequence
from html import escape

from zimpl_kernel.display.cell_output import CellOutput, Tone, preformatted, shortened
from zimpl_kernel.display.dataframes import GAP, cell_text
from zimpl_kernel.display.markdown import fenced

_INDICES = r"""\[(?:"[^"]*"|[^\]"])*\]"""
_DECIMAL = re.compile(rf"{_INDICES}|(?<![\w.])(\d+\.\d+(?:e[-+]?\d+)?)")
_TERM = re.compile(rf"(?:{_INDICES}|.)+?(?= (?:[-+]|[<>=]=) |$)", re.DOTALL)
_PAGE_WIDTH = 76
_LONGEST_UNBROKEN = 60  # a longer term may not fit the window


def rounded(row: str, most: int) -> str:
    """If it has over `most` characters, it ends after a term."""
    row = _DECIMAL.sub(lambda own: cell_text(float(own[1])) if own[1] else own[0], row)
    if len(row) <= most:
        return row
    ends = [own.end() for own in _TERM.finditer(row, 0, most)][:-1]
    return f"{row[: ends[-1]]} {GAP}" if ends else shortened(row, most)


def rows_output(rows: Sequence[str], tone: Tone = "plain") -> CellOutput:
    terms = [_TERM.findall(row) for row in rows]
    html = preformatted("".join(map(_html_line, terms)), tone)
    return CellOutput("\n".join(rows), html, fenced("\n".join(map(_wrapped, terms))))


def _html_line(terms: Sequence[str]) -> str:
    """What wraps is indented, so that each row stands out."""
    if sum(map(len, terms)) <= _LONGEST_UNBROKEN:
        return escape("".join(terms)) + "\n"
    first, *rest = terms
    words = " ".join(
        f'<span style="white-space:pre">{escape(own)}</span>'
        if len(own) <= _LONGEST_UNBROKEN
        else escape(own)
        for own in [first, *(term[1:] for term in rest)]
    )
    return f'<span style="display:block;padding-left:2.4em;text-indent:-2.4em">{words}\n</span>'


def _wrapped(terms: Sequence[str]) -> str:
    """For paper, where a long line would run off the page."""
    lines = [""]
    for term in terms:
        if lines[-1] and len(lines[-1]) + len(term) > _PAGE_WIDTH:
            lines.append("   ")
        lines[-1] += term
    return "\n".join(lines)
