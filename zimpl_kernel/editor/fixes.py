"""Changes that fix a mistake, where there is no doubt about them."""

from __future__ import annotations

import re
from typing import NamedTuple

from zimpl_kernel.diagnostics import Span
from zimpl_kernel.editor.checker import Mistake
from zimpl_kernel.editor.statements import Statements

_REPLACEMENT = re.compile(r"Did you mean (\S+)\?$|Write (\S+?)(?:\.(?: |$)| in place of | for )")
_LONGEST_TRIED = 20_000


class Fix(NamedTuple):
    """`text` takes the place of `span`."""

    title: str
    span: Span
    text: str


def fix_of(mistake: Mistake) -> Fix | None:
    """It is what the remedy names, if that leaves a statement that can be parsed."""
    whole = mistake.placed.span
    if whole.end - whole.start > _LONGEST_TRIED:
        return None
    if not (fix := _suggested(mistake)):
        return None
    text = whole.source.text
    fixed = text[whole.start : fix.span.start] + fix.text + text[fix.span.end : whole.end]
    return None if any(own.error for _, own in Statements(is_cell=True).update(fixed)) else fix


def _suggested(mistake: Mistake) -> Fix | None:
    span, remedy = mistake.span, mistake.diagnostic.remedy or ""
    end = span._replace(start=span.end)
    if (found := _REPLACEMENT.match(remedy)) and "..." not in (text := found[1] or found[2]):
        # A remedy may be for the whole name with its indices, or for the name alone.
        if span.text.isidentifier() == text.isidentifier() or not found[1]:
            return Fix(f"Write {text}", span, text)
    elif remedy.startswith("Add a ;") or remedy == "Add one.":
        return Fix("Add ;", end, ";")
    elif mistake.diagnostic.message == "the colon after the name is missing":
        return Fix("Add :", end, ":")
    return None
