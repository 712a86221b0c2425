"""Characters that come with text pasted from a PDF, a web page or a word processor."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Callable

from zimpl_kernel.diagnostics import Code, Diagnostic, Span, Warn

INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"
BLANKS = "\u00a0\u2028\u2029\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
LIGATURES = "ﬀﬁﬂﬃﬄﬅﬆ"
SEMICOLONS = "\uff1b\u037e"
QUOTES = "“”„‘’‚"
CURLY_STRING = r"""[“”„][^“”„"\n]*+[“”"]|[‘’‚][^‘’‚'\n]*+[‘’']"""

_WIDE_SIGNS = "！（）＊＋，－／：＜＝＞［］｛｜｝"
_PLAIN: dict[str, str] = {
    **dict.fromkeys(INVISIBLE, ""),
    **dict.fromkeys(BLANKS, " "),
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"),
    **dict.fromkeys("×∗·⋅", "*"),
    **dict.fromkeys("≤⩽≦", "<="),
    **dict.fromkeys("≥⩾≧", ">="),
    **dict(zip("≠≔÷ˆ⟨⟩∣∖∈∞", ["!=", ":=", *"/^<>|\\", " in ", " infinity "])),
    **{sign: unicodedata.normalize("NFKC", sign) for sign in LIGATURES + SEMICOLONS + _WIDE_SIGNS},
}
_NEXT = (
    r"""(?:[\0-!$-&(-\x7f]++|"[^"\n]*+"|'[^'\n]*+'|#.*+|["'])*+"""
    rf"(?:(?P<odd>{CURLY_STRING}|.)|\Z)"
)


def plain(piece: str) -> str:
    """What one character, or a string in curly quotes, stands for."""
    if len(piece) == 1:
        return _PLAIN.get(piece, piece)
    quote = "'" if '"' in piece[1:-1] else '"'
    return quote + piece[1:-1] + quote


def first_sign(span: Span) -> str:
    return plain(span.source.text[span.start])


def cleaned(span: Span, warn: Warn) -> tuple[str, Callable[[int], int]]:
    """The span's text in plain characters, and the way from a place in it back to the source."""
    text = span.text
    parts: list[str] = []
    fixed_places, places = [0], [0]
    warnings: dict[str, Diagnostic] = {}
    for match in re.finditer(_NEXT, text):
        if (piece := match["odd"]) and (meant := plain(piece)) != piece:
            start, end = match.span("odd")
            parts += text[places[-1] : start], meant
            fixed_places.append(fixed_places[-1] + start - places[-1] + len(meant))
            places.append(end)
            if piece[0] in warnings:
                warnings[piece[0]].count += 1
            else:
                warnings[piece[0]] = _warning(
                    Span(span.source, span.start + start, span.start + end)
                )
    for warning in warnings.values():
        warn(warning)

    def source_place(place: int) -> int:
        last = bisect_right(fixed_places, place) - 1
        shifted = places[last] + place - fixed_places[last]
        return span.start + min([shifted, *places[last + 1 : last + 2]])

    return "".join(parts) + text[places[-1] :], source_place


def described(character: str) -> str:
    name = f"U+{ord(character):04X} {unicodedata.name(character, '').lower()}".strip()
    return f"{character} ({name})" if character.isprintable() else name


def _warning(span: Span) -> Diagnostic:
    meant = plain(span.text)
    if len(span.text) > 1:
        message, remedy = "curly quotes are read as straight ones", 'Type " in their place.'
    elif meant:
        meant = meant.strip() or "a space"
        message, remedy = (
            f"{described(span.text)} is read as {meant}",
            f"Type {meant} in its place.",
        )
    else:
        message, remedy = f"the invisible {described(span.text)} is ignored", "Delete it."
    details = ["Pasted text often has such characters. zimpl 3.8.0 rejects them."]
    return Diagnostic(Code.PASTED_CHARACTER, message, span, details, remedy)
