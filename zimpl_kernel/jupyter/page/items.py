"""What a cell's text would do to the model, found without running it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from zimpl_kernel.cell_syntax import cells
from zimpl_kernel.cell_syntax.cells import CellPart
from zimpl_kernel.cell_syntax.magic_table import MAGICS
from zimpl_kernel.diagnostics import Source, Span, ZimplError
from zimpl_kernel.display.cell_output import shortened
from zimpl_kernel.session.model_statement import OBJECTIVE, key_of
from zimpl_kernel.session.script import normalized
from zimpl_kernel.syntax import splitter
from zimpl_kernel.syntax.tokens import digest_of

_MEANT_TO_DECLARE = re.compile(r"(?m)^[^#\n]*(;|:=|\w\s+\w+\s*:)")
_PYTHON_DECLARES = re.compile(
    r"(?m)^[^#\n]*?(\bzimpl\s*\[.*\]\s*[-+*/]?=(?!=)|\bdel\s+zimpl\s*\["
    r"|\bzimpl\.(load|assign|add_table)\b|%zimpl\s+%?(run|drop|reset)\b|%%zimpl"
    r"|\bzimpl\.run\(\W*\w?[\"'\s]*(set|param|var|subto|m..imize|sos|def\w+|include)\b)"
)
_WRITTEN_FILE = re.compile(r"\s*%%(?:writefile|file)\s+(?:-\S+\s+)*(.+)")


class Item(NamedTuple):
    """A statement, a magic, or all of a Python cell. Texts that say the same have one `id`.

    It `declares` if it is plain that it changes the model, under its `key` if it has one. It
    `may_write` if it is code that could change a data file, and `file` is the name of one that it
    does write. A statement `repeats` if its cell cannot run, since its name is taken.
    """

    id: str
    label: str
    declares: bool = False
    key: str | None = None
    resets: bool = False
    draws: bool = False
    repeats: bool = False
    may_write: bool = False
    file: str | None = None


def items_of(text: str, is_zimpl_kernel: bool) -> list[Item]:
    text = normalized(text)
    start = cells.code_start(text, is_zimpl_kernel)
    if start is None:
        return list(_zimpl_items(Span(Source("", text), 0, len(text))))
    code = text[start:].strip()
    declares = bool(_PYTHON_DECLARES.search(code))
    return [_code_item(code, declares)] if code else []


def magic_item(part: CellPart) -> Item:
    if part.name in MAGICS and part.mark != "!":
        return Item(
            digest_of(part.span.text), _label(part.span.text),
            declares=part.name in ("run", "drop", "reset"), resets=part.name == "reset",
            may_write=part.name in ("export", "run"),
        )  # fmt: skip
    has_data = part.body and part.name not in cells.WITH_ZIMPL_BODY
    return _code_item(part.span.through(part.body if part.body and has_data else part.span).text)


def _code_item(code: str, declares: bool = False) -> Item:
    """In other languages, and in data, spaces and # may matter."""
    code, match = code.strip(), _WRITTEN_FILE.match(code)
    file = match and Path(match[1].strip().strip("\"'")).name
    return Item(
        digest_of(code.encode(errors="replace").hex()),
        _label(code),
        declares,
        may_write=True,
        file=file,
    )


def _label(text: str) -> str:
    return shortened(text[:200].partition("\n")[0].strip(), 60)


def _zimpl_items(span: Span) -> Iterator[Item]:
    for part in cells.split(span):
        if not part.mark:
            yield from _statement_items(part.span)
        elif part.mark != "?":
            if part.name != "zimpl" or not part.body:
                yield magic_item(part)
            if part.body and part.name in cells.WITH_ZIMPL_BODY:
                yield from _zimpl_items(part.body)


def _statement_items(stretch: Span) -> Iterator[Item]:
    try:
        spans, _ = splitter.split_cell(stretch.source, lambda _: None, *stretch[1:])
    except ZimplError:
        if _MEANT_TO_DECLARE.search(text := stretch.text):
            yield Item(digest_of(text), _label(text.strip()), declares=True)
        return
    taken: set[str] = set()
    for span in spans:
        (keyword, name), text = splitter.head(span), span.text
        key = key_of(keyword, name) if name else None
        repeats = key in taken and key != OBJECTIVE
        if not (repeats and keyword == "param"):  # a run skips that one
            draws = "random" in text and bool(re.search(r"(?m)^[^#\n]*\brandom\s*\(", text))
            declares = draws or keyword != "do"
            yield Item(digest_of(text), _label(text), declares, key, draws=draws, repeats=repeats)
        taken.update([key] if key else [])
