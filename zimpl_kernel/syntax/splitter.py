"""Cuts a file or a cell into statements, without parsing them."""

from __future__ import annotations

import re
from collections.abc import Iterator

from zimpl_kernel.diagnostics import Code, Diagnostic, Source, Span, Warn, ZimplError
from zimpl_kernel.syntax import pasted
from zimpl_kernel.syntax.keywords import STATEMENT_KEYWORDS
from zimpl_kernel.syntax.parse_tables import END
from zimpl_kernel.syntax.parse_warnings import brief
from zimpl_kernel.syntax.recognizer import read_ahead
from zimpl_kernel.syntax.tokens import STRING, tokenize

_BLANK = rf"\s{pasted.BLANKS}"
_GAP = rf"(?:[{_BLANK}{pasted.INVISIBLE}]++|#.*+)*+"
_STRING = f"{STRING}|{pasted.CURLY_STRING}"
_SEMICOLON = f";{pasted.SEMICOLONS}"
_KEYWORD = "|".join(word for word in STATEMENT_KEYWORDS if word != "include")
_PIECE = re.compile(
    rf"(?P<gap>{_GAP})(?:(?P<include>include{_GAP}(?:{_STRING})(?:{_GAP}[{_SEMICOLON}])?+)"
    rf"|(?P<keyword>(?:{_KEYWORD})(?=[{pasted.INVISIBLE}]*+[{_BLANK}#]))?+"
    rf"(?:[^{_SEMICOLON}\"'#{pasted.QUOTES}]++|{_STRING}|#.*+|['{pasted.QUOTES}])*+"
    rf"(?P<stop>[{_SEMICOLON}\"]?+))",
    re.ASCII,
)
_NOT_MEANT_AS_VALUE = r"solve\s*;|\w+\s*=(?!=)"
_HEAD = re.compile(r"([a-z]*+)\s*+(?:#.*+\s*+)*+([A-Za-z_]\w*+)?+", re.ASCII)


def split(source: Source, warn: Warn, start: int = 0, end: int | None = None) -> list[Span]:
    """Each statement of a file, from its keyword through its semicolon."""
    statements: list[Span] = []
    for span, is_statement, is_closed in pieces(source, warn, start, end):
        if is_statement:
            statements.append(span)
            if not is_closed:
                details = ["It counts here, but zimpl 3.8.0 would leave it out."]
                last = span._replace(start=span.end - 1)
                warn(
                    Diagnostic(
                        Code.TRAILING_TEXT, "the last statement has no ;", last, details, "Add one."
                    )
                )
        elif is_closed:
            raise _no_statement(span, statements)
        else:
            message = f"the text after the last ; is ignored: {brief(span)}"
            remedy = _no_statement(span, statements).diagnostic.remedy
            warn(Diagnostic(Code.TRAILING_TEXT, message, span, remedy=remedy))
    return statements


def split_cell(
    source: Source, warn: Warn, start: int = 0, end: int | None = None
) -> tuple[list[Span], Span | None]:
    """The statements of a cell, and the expression that it ends in, if any."""
    statements: list[Span] = []
    shown = None
    for span, is_statement, _ in pieces(source, warn, start, end):
        if shown:
            raise _no_statement(shown, statements)
        if is_statement:
            statements.append(span)
        else:
            shown = span
    if shown and (re.match(_NOT_MEANT_AS_VALUE, shown.text) or _misfit("display", shown)):
        from zimpl_kernel.syntax.statement_start_errors import mistaken_opening

        if error := mistaken_opening(shown):
            raise error
    return statements, shown


def head(span: Span) -> tuple[str, str | None]:
    """A statement's keyword, and the name that it declares."""
    match = _HEAD.match(span.source.text, span.start, span.end)
    if not match or not span.source.text[match.end() : match.end() + 1].isascii():
        match = _HEAD.match(pasted.cleaned(span, _ignore)[0])
    assert match
    return match[1], None if match[1] in ("do", "include") else match[2]


def is_complete(text: str) -> bool:
    """Whether a console should run the text now. A mistake is complete: running reports it."""
    try:
        *_, (span, is_statement, is_closed) = pieces(Source("", text), _ignore, 0, None)
    except (ZimplError, ValueError):
        return True
    if is_closed or text.rstrip(" \t").endswith("\n"):  # an empty line ends the input
        return True
    return (
        not is_statement and span.text not in STATEMENT_KEYWORDS and _misfit("display", span) != END
    )


def pieces(
    source: Source, warn: Warn, start: int, end: int | None
) -> Iterator[tuple[Span, bool, bool]]:
    """Each piece, whether it starts with a keyword, and whether it is properly ended."""
    text = source.text
    for match in _PIECE.finditer(text, start, len(text) if end is None else end):
        gap, include, keyword, stop = match.groups()
        first, last = match.end(1), match.end()
        if not gap.isascii():
            pasted.cleaned(Span(source, match.start(), first), warn)
        if stop == '"':
            raise _open_string(Span(source, last - 1, last))
        if include or stop:
            yield tuple.__new__(Span, (source, first, last)), bool(include or keyword), True
        elif first < last:
            yield _trimmed(Span(source, first, last)), bool(keyword), False


def _trimmed(span: Span) -> Span:
    """Without the blanks and comments at its end."""
    lines = span.text.rstrip("\n").split("\n")
    while len(lines) > 1 and re.fullmatch(_GAP, lines[-1], re.ASCII):
        lines.pop()
    code = re.match(rf"(?:{_STRING}|[^#])*+", lines.pop())
    assert code
    return span._replace(end=span.start + len("\n".join([*lines, code[0].rstrip() or code[0]])))


def _misfit(start: str, span: Span) -> str | None:
    """The kind of the first token that the grammar has no place for."""
    kinds = tokenize(span, _ignore, with_runs=False).kinds
    count, _ = read_ahead(start, kinds)
    return kinds[count] if count < len(kinds) else None


def _no_statement(span: Span, earlier: list[Span]) -> ZimplError:
    from zimpl_kernel.syntax.statement_start_errors import mistaken_opening, unknown_opening

    return mistaken_opening(span) or unknown_opening(
        span, any(_misfit("statement", last) == "SEMICOLON" for last in earlier[-1:])
    )


def _open_string(quote: Span) -> ZimplError:
    line = quote.source.text[quote.start :].partition("\n")[0]
    remedy = "End it with \" on the same line. There are no escapes: for a \" inside, use '...'."
    if any(curly in line for curly in "“”"):
        remedy = 'A curly quote does not end it: type " in its place.'
    place = quote._replace(end=quote.start + len(line))
    return ZimplError(Code.OPEN_STRING, "this string has no closing quote", place, remedy=remedy)


def _ignore(warning: Diagnostic) -> None:
    pass
