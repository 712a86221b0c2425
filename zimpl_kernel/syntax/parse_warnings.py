"""The warnings that reading a model can give."""

from __future__ import annotations

import re

from zimpl_kernel.diagnostics import Code, Diagnostic, Span


def not_portable(span: Span, form: str, remedy: str | None) -> Diagnostic:
    message = f"zimpl 3.8.0 rejects {form}, so this model is no longer portable"
    return Diagnostic(Code.NOT_PORTABLE, message, span, remedy=remedy)


def brief(span: Span, most: int = 40) -> str:
    """The span's text on one line and without comments, cut to fit into a message."""
    text = span.source.text[span.start : min(span.end, span.start + 20 * most)]
    text = " ".join(re.sub(r"""("[^"\n]*"|'[^'\n]*')|#.*""", r"\1", text).split())
    return text if len(text) <= most else text[: most - 4] + " ..."
