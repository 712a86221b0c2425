"""Cuts a statement into words, numbers, strings and signs."""

from __future__ import annotations

import re
import string
from itertools import accumulate
from typing import Any, NamedTuple

from zimpl_kernel.diagnostics import Span, Warn
from zimpl_kernel.syntax import pasted
from zimpl_kernel.syntax.tables import END, tables

STRING = r""""[^"\n]*+"|'[^'\n]*+'"""
STRAY = "STRAY"

_TOKEN = re.compile(
    r"(\s*+(?:#.*+\s*+)*+)"
    r"([A-Za-z_]\w*+|(?:\d++(?:\.\d++)?+|\.\d++)(?:[eE][-+]?+\d++)?+"
    rf"|[:<>=!]=|\.\.|\*\*|{STRING}|.|\Z)",
    re.ASCII,
)
_KIND_BY_START = {
    **dict.fromkeys(string.ascii_letters + "_", "NAME"),
    **dict.fromkeys(string.digits + ".", "NUMBER"),
    **dict.fromkeys("\"'", "STRING"),
}
_KINDS = {**tables().kinds, **dict.fromkeys(".\"'", STRAY)}


class Tokens(NamedTuple):
    """Lists of equal length, whose last token is END. Places count from the start of the source."""

    kinds: list[str]
    values: list[Any]  # the text, or the Literals node that a long run of data has become
    starts: list[int]
    ends: list[int]


def tokenize(span: Span, warn: Warn) -> Tokens:
    text = span.text
    if text.isascii():
        return scan(text, span.start)
    text, source_place = pasted.mend(span, warn)
    kinds, values, starts, ends = scan(text, 0)
    return Tokens(kinds, values, list(map(source_place, starts)), list(map(source_place, ends)))


def scan(text: str, offset: int) -> Tokens:
    parts = _TOKEN.split(text)
    places = list(accumulate(map(len, parts), initial=offset))
    texts = parts[2::3]
    del texts[texts.index("") :]
    known, by_start = _KINDS.get, _KIND_BY_START.get
    kinds = [known(token) or by_start(token[0], STRAY) for token in texts]
    stop = 3 * len(texts) + 4
    return Tokens([*kinds, END], [*texts, ""], places[2:stop:3], places[3:stop:3])
