"""Cutting a cell into stretches of statements and the magics between them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from zimpl_kernel.cell_syntax.magic_table import MAGICS
from zimpl_kernel.diagnostics import Source, Span, ZimplError
from zimpl_kernel.syntax import pasted, splitter
from zimpl_kernel.syntax.keywords import STATEMENT_KEYWORDS

_LINE = re.compile(
    rf"^[ \t{pasted.BLANKS}{pasted.INVISIBLE}]*+"
    r"(?P<line>(?P<question>\?{1,2}%{0,2}\w+|%{0,2}\w+\?{1,2})[ \t]*$"
    r"|(?P<mark>%%?|!(?!=))(?P<name>[\w-]*).*)",
    re.MULTILINE,
)
WITH_ZIMPL_BODY = ("zimpl", "time", "capture", "export")
_COMMENTS = r"(?:\s*+#.*+)*+\s*+"
_BLANK = re.compile(_COMMENTS)
_STATEMENT = re.compile(rf"{_COMMENTS}(?:{'|'.join(STATEMENT_KEYWORDS)})\b")
_PYTHON = re.compile(rf"{_COMMENTS}%%python(?![\w-]).*+\n?")


class CellPart(NamedTuple):
    """For a magic, `span` is its line. A %% magic has the rest of the cell as its `body`."""

    mark: Literal["", "%", "%%", "!", "?"]
    span: Span
    name: str = ""
    body: Span | None = None

    @property
    def arguments(self) -> str:
        return self.span.text[len(self.mark) + len(self.name) :]

    @property
    def has_statements(self) -> bool:
        if self.mark:
            return self.mark + self.name in ("%run", "%%export")
        return bool(_STATEMENT.match(self.span.source.text, self.span.start, self.span.end))


def python_start(cell: str) -> int | None:
    """Where the code begins, if this is a %%python cell."""
    match = _PYTHON.match(cell)
    return match.end() if match else None


def code_start(cell: str, is_zimpl_kernel: bool) -> int | None:
    """Where the Python code begins, in either kernel. None for a ZIMPL cell."""
    if is_zimpl_kernel:
        return python_start(cell)
    return None if cell.lstrip().startswith("%%zimpl") else 0


def split(cell: Span) -> Iterator[CellPart]:
    """A stretch has no mark. Blank ones are left out, unless the cell has nothing else."""
    source, start, end = cell
    for match in _LINE.finditer(source.text, start, end):
        before, line = Span(source, start, match.start()), Span(source, *match.span("line"))
        # One of our own magics cannot continue a statement, so the ; before it may be left out.
        if not (match["name"] in MAGICS and match["mark"] != "!" or _is_finished(before)):
            continue
        if not _is_blank(before):
            yield CellPart("", before)
        start = min(match.end() + 1, end)
        if match["question"]:
            yield CellPart("?", line, match["question"].strip("?"))
        elif match["mark"] == "%%":
            yield CellPart("%%", line, match["name"], Span(source, start, end))
            return
        else:
            yield CellPart("!" if match["mark"] == "!" else "%", line, match["name"])
    rest = Span(source, start, end)
    if rest == cell or not _is_blank(rest):
        yield CellPart("", rest)


def _is_blank(stretch: Span) -> bool:
    return bool(_BLANK.fullmatch(stretch.source.text, stretch.start, stretch.end))


def _is_finished(stretch: Span) -> bool:
    try:
        spans, shown = splitter.split_cell(stretch.source, lambda _: None, *stretch[1:])
    except ZimplError:
        return True  # running the stretch reports it
    last = shown.text if shown else spans[-1].text if spans else ";"
    return last.endswith(";") or last.startswith("include")


def is_complete(text: str) -> bool:
    """Whether a console should run the text now. An empty line ends a %% magic."""
    *_, last = split(Span(Source("", text), 0, len(text)))
    if last.mark == "%%":
        return text.rstrip(" \t").endswith("\n")
    return bool(last.mark) or splitter.is_complete(last.span.text)
