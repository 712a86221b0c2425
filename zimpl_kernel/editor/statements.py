"""A text as parsed statements, whatever mistakes it has. After an edit, only that part is read."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from zimpl_kernel.diagnostics import Code, Diagnostic, Source, Span, Warn, ZimplError
from zimpl_kernel.semantics.checking import Checked
from zimpl_kernel.session.slices import starred
from zimpl_kernel.syntax import splitter, tree
from zimpl_kernel.syntax.keywords import STATEMENT_KEYWORDS
from zimpl_kernel.syntax.parser import parse_expression, parse_statement
from zimpl_kernel.syntax.tokens import STRING, digest_of

_DECLARING = "|".join(word for word in STATEMENT_KEYWORDS if word not in ("do", "include"))
_NEXT_STATEMENT = re.compile(
    rf"{STRING}|#.*|(?P<start>\b(?:{_DECLARING})\s+[A-Za-z_]\w*\s*[\[(:;\w<>]|\bdo\s+(?:print|check)\b"
    r"""|^[ \t]*+(?:do\s+forall\b|include\s*["']))""",
    re.MULTILINE,
)
_NAME_MEANT = re.compile(r"(?:\w+\s+)?([A-Za-z_]\w*)\s*(?:[\[;<>=]|:=|\w)")
_BLANK = re.compile(r"(?:\s++|#.*+)*+")
_BLOCK = 1 << 16


@dataclass(eq=False)
class Statement:
    """It has a source of its own, so that it stays the same when it moves in the text.

    It `is_unfinished` if its only mistake is that it ends too early.
    """

    source: Source
    keyword: str = ""
    name: str | None = None
    node: tree.Node | None = None
    error: Diagnostic | None = None
    warnings: list[Diagnostic] = field(default_factory=list)
    is_unfinished: bool = False
    checked: Checked | None = None
    names_known: int = 0  # when it was checked, as remedies suggest other names

    @cached_property
    def digest(self) -> str:
        return digest_of(self.source.text)

    @cached_property
    def words(self) -> frozenset[str]:
        """For one that has no tree."""
        return frozenset(re.findall(r"[A-Za-z_]\w*", self.source.text))


class Statements:
    """Statement k starts at `starts[k]`. A cell may end in an expression, and needs no last `;`."""

    def __init__(self, is_cell: bool = False) -> None:
        self.text, self._is_cell = "", is_cell
        self.starts: list[int] = []
        self.statements: list[Statement] = []

    def __iter__(self) -> Iterator[tuple[int, Statement]]:
        return zip(self.starts, self.statements)

    def update(self, text: str) -> Statements:
        if text == self.text:
            return self
        old, shift = self.text, len(text) - len(self.text)
        head = _common_length(old, text, min(len(old), len(text)), False)
        tail = _common_length(old, text, min(len(old), len(text)) - head, True)
        # A mistake or a comment on the edited line may depend on what follows it.
        kept = bisect_left(self.starts, old.rfind("\n", 0, head) + 1)
        while kept and not self._is_settled(kept - 1, old.rfind("\n", 0, head)):
            kept -= 1
        starts, statements = self.starts[:kept], self.statements[:kept]
        for start, statement in self._read(
            text, self._end_of(kept - 1) if kept else 0, len(text) - tail, shift
        ):
            if statement is None:
                at = bisect_left(self.starts, start - shift)
                starts += [own + shift for own in self.starts[at:]]
                statements += self.statements[at:]
                break
            starts.append(start)
            statements.append(statement)
        self.text, self.starts, self.statements = text, starts, statements
        return self

    def _end_of(self, at: int) -> int:
        return self.starts[at] + len(self.statements[at].source.text)

    def _is_settled(self, at: int, place: int) -> bool:
        own = self.statements[at]
        is_whole = own.keyword and not own.error and own.source.text.endswith(";")
        return bool(is_whole) and self._end_of(at) <= place

    def _read(
        self, text: str, place: int, same_from: int, shift: int
    ) -> Iterator[tuple[int, Statement | None]]:
        """None stands for the old statements from there on."""
        source = Source("", text)
        while place < len(text):
            try:
                piece = next(splitter.pieces(source, lambda _: None, place, None), None)
            except ZimplError as error:  # a string is not closed
                piece = _with_open_string(source, place, error), True, False
            if not piece:
                return
            (_, start, end), is_statement, _ = piece
            old = bisect_left(self.starts, start - shift)
            if start >= same_from and self.starts[old : old + 1] == [start - shift]:
                yield start, None
                return
            is_last = bool(_BLANK.fullmatch(text, end))
            statement = self._parsed(text[start:end], is_statement, is_last)
            if statement.error and (cut := _next_statement(statement.source.text)):
                own = text[start : start + cut].rstrip()
                shorter = self._parsed(own, is_statement, False)
                statement = (
                    shorter if shorter.error else _without_semicolon(shorter, statement.error)
                )
                end = start + cut
            yield start, statement
            place = end

    def _parsed(self, text: str, is_statement: bool, is_last: bool) -> Statement:
        statement = Statement(source := Source("", text))
        span, warn = Span(source, 0, len(text)), statement.warnings.append
        if is_statement:
            statement.keyword, statement.name = splitter.head(span)
        try:
            if self._is_cell and (is_statement or is_last):
                spans, shown = splitter.split_cell(source, warn)
                statement.node = _last_line(shown, warn) if shown else None
            else:
                spans = splitter.split(source, warn)
            if spans:
                statement.node = parse_statement(spans[0], warn)
        except ZimplError as error:
            statement.error = own = error.diagnostic
            own.span = own.span or span
            is_at_end = not text[own.span.end :].strip("; \t\r\n")
            statement.is_unfinished = (
                is_at_end or not text.endswith(";") or own.number == Code.OPEN_STRING
            )
            if not is_statement and (meant := _NAME_MEANT.match(text)):
                statement.name = meant[1]
        return statement


def _last_line(span: Span, warn: Warn) -> tree.Node | None:
    """The grammar has no stars, so of a slice only the other indices are checked."""
    written = starred(span)
    return written.fixed_part(warn) if written else parse_expression(span, warn)


def _with_open_string(source: Source, place: int, error: ZimplError) -> Span:
    """The statement is taken to end at the next ; after the quote."""
    assert error.diagnostic.span
    quote = error.diagnostic.span.start
    before = next(splitter.pieces(source, lambda _: None, place, quote), None)
    end = source.text.find(";", quote) + 1 or len(source.text)
    return Span(source, before[0].start if before else quote, end)


def _next_statement(text: str) -> int:
    """Where another one seems to start within a statement that has a mistake; 0 if nowhere."""
    found = (own.start() for own in _NEXT_STATEMENT.finditer(text, 1) if own["start"])
    return next(found, 0)


def _without_semicolon(statement: Statement, error: Diagnostic) -> Statement:
    """It is sound by itself, so the error that it gave with the next one is the only mistake."""
    assert error.span
    end = len(statement.source.text)
    error.span = Span(statement.source, min(error.span.start, end - 1), min(error.span.end, end))
    statement.error, statement.is_unfinished = error, True
    statement.warnings = [own for own in statement.warnings if own.number != Code.TRAILING_TEXT]
    return statement


def _common_length(a: str, b: str, most: int, from_end: bool) -> int:
    """Of their starts or of their ends, by comparing ever shorter stretches."""
    done, size = 0, _BLOCK
    while size:
        size = min(size, most - done)
        first, second = (len(own) - done - size if from_end else done for own in (a, b))
        if size and a[first : first + size] == b[second : second + size]:
            done += size
        else:
            size //= 2
    return done
