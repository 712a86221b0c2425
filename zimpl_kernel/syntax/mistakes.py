"""Explains why a token does not fit."""

from __future__ import annotations

from zimpl_kernel.diagnostics import Span, ZimplError
from zimpl_kernel.syntax.tokens import Tokens


def syntax_error(start: str, tokens: Tokens, place: int, span: Span) -> ZimplError:
    at = Span(span.source, tokens.starts[place], tokens.ends[place])
    return ZimplError(800, f"{at.text or 'the end'} does not fit here", at)
