"""What is shown about the word at the cursor. It never evaluates anything."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from zimpl_kernel.diagnostics import Span, ZimplError
from zimpl_kernel.diagnostics.front_end import worded
from zimpl_kernel.display import declarations
from zimpl_kernel.display.cell_output import shortened
from zimpl_kernel.display.dataframes import GAP, frame_output
from zimpl_kernel.display.declarations import Declared
from zimpl_kernel.display.help import keywords
from zimpl_kernel.editor.cursor import Cursor
from zimpl_kernel.session.model_statement import OUTSIDE
from zimpl_kernel.session.workspace import Workspace

_FIRST_VALUES = 6
_MOST_LINES = 8
_LONGEST_LINE = 200
_SIGN = re.compile(r"[:<>=!]=|\.\.|\*\*|\S")

Bundle = dict[str, str]


def inspect(workspace: Workspace, place: Cursor) -> Bundle | None:
    """The first that is known of: the word at the cursor, the `x[` or `f(` around it, its sign."""
    if place.in_comment:
        return None
    word = "" if place.quote else place.whole
    words = place.words
    around = [words[b.place - 1] for b in place.brackets[::-1] if _follows_name(words, b.place)]
    for name in [word, *around]:
        if bundle := declaration_of(workspace, place, name) or _keyword(name):
            return bundle
    if binding := place.bindings.get(word):
        role = "a loop name" if binding.set_place else f"an argument of {words[1]}"
        return {"text/plain": f"{word} is {role}."}
    return None if place.quote or word else _keyword(_sign_at(place))


def _follows_name(words: list[str], place: int) -> bool:
    return place > 0 and words[place] in ("[", "(") and words[place - 1].isidentifier()


def _sign_at(place: Cursor) -> str:
    start = place.code.rfind("\n", 0, place.place) + 1
    signs = _SIGN.finditer(place.code, start, place.place + 2)
    return next((sign[0] for sign in signs if sign.start() <= place.place <= sign.end()), "")


def _keyword(word: str) -> Bundle | None:
    topic = keywords().get(word)
    return topic.page().bundle() if topic else None


def declaration_of(workspace: Workspace, place: Cursor, name: str) -> Bundle | None:
    state = workspace.state
    texts = ["\n".join(_lines(Declared(state, entry, name))) for entry in state.named(name)]
    if not texts and name in place.declared:
        texts = [_excerpt(place.declared[name]) + worded(notebook="\n\nIt has not been run yet.")]
    return {"text/plain": "\n\n".join(texts)} if texts else None


def _excerpt(span: Span) -> str:
    lines = span.text.strip().split("\n", _MOST_LINES)
    lines[_MOST_LINES:] = [f"   {GAP}"] if lines[_MOST_LINES:] else []
    return "\n".join(shortened(line, _LONGEST_LINE) for line in lines)


def _lines(declared: Declared) -> Iterator[str]:
    entry, name = declared.entry, declared.name
    span = entry.span_of(name)
    if entry.spell or span.source.name == OUTSIDE:
        yield f"{entry.keyword} {name}, given from outside the model\n"
    else:
        yield _excerpt(span if entry.pieces else _with_comments(span, entry.extent)) + "\n"
    if error := declared.state.broken.get(entry):
        yield f"It is broken:\n{error}"
        return
    try:
        yield from _values(declared)
    except ZimplError as error:  # a product of sets can be too large to number its members
        yield error.diagnostic.message


def _with_comments(span: Span, extent: Span) -> Span:
    """With the comments beside it and directly above it."""
    text = span.source.text
    above = re.search(r"(?m)(?:^[ \t]*#.*\n){0,3}[ \t]*\Z", text[extent.start : span.start])
    beside = text[span.end : extent.end].partition("\n")[0]
    return Span(span.source, span.start - len(above[0] if above else ""), span.end + len(beside))


def _values(declared: Declared) -> Iterator[str]:
    listing = declarations.listing_of(declared)
    fits_a_line = listing and listing.row_count <= (0 if declared.has_table else 1)
    if not listing or fits_a_line:
        yield declarations.echo(declared).text
        return
    _, count, frame_of, size = listing
    yield size
    frame = frame_of(np.arange(min(count, _FIRST_VALUES)))
    if declared.symbol:
        yield frame_output(frame).text
    else:
        yield from (shortened(row, _LONGEST_LINE) for row in frame["row"])
    if count > _FIRST_VALUES:
        yield GAP
