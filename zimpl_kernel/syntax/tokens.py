"""Cuts a statement into words, numbers, strings and signs."""

from __future__ import annotations

import re
import string
from itertools import accumulate
from typing import Any, NamedTuple

from zimpl_kernel.diagnostics import Span, Warn
from zimpl_kernel.syntax import pasted
from zimpl_kernel.syntax.parse_tables import END, tables
from zimpl_kernel.syntax.tree import Literals

STRING = r""""[^"\n]*+"|'[^'\n]*+'"""
STRAY = "STRAY"
_FEWEST_LITERALS = 50
_LONGEST_TO_COMPARE = 50_000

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
_KINDS = {**tables().kinds, **dict.fromkeys(".\"'", STRAY), "": END}


def digest_of(text: str) -> str:
    """Equal for texts that differ only in spaces and comments. Long ones must be the same."""
    from hashlib import blake2b

    if len(text) < _LONGEST_TO_COMPARE:
        text = " ".join(token for _, token in _TOKEN.findall(text)).rstrip()
    return blake2b(text.encode(errors="replace"), digest_size=8).hexdigest()


class Tokens(NamedTuple):
    """Lists of equal length, whose last token is END. Places count from the start of the source."""

    kinds: list[str]
    values: list[Any]  # the text, or the Literals node that a long run of data has become
    starts: list[int]
    ends: list[int]


def tokenize(span: Span, warn: Warn, with_runs: bool = True) -> Tokens:
    text, source_place = span.text, None
    if not text.isascii():
        text, source_place = pasted.cleaned(span, warn)
    offset = 0 if source_place else span.start
    tokens, done, runs = Tokens([], [], [], []), 0, []
    if with_runs and _may_have_runs(text):
        from zimpl_kernel.syntax.literals import find_runs

        for run in find_runs(text, _FEWEST_LITERALS):
            _scan(text[done : run.start], offset + done, tokens)
            runs.append((len(tokens.kinds) - 1, run))
            tokens.starts[-1], tokens.ends[-1], done = offset + run.start, offset + run.end, run.end
    _scan(text[done:], offset + done, tokens)
    if source_place:
        tokens.starts[:] = map(source_place, tokens.starts)
        tokens.ends[:] = map(source_place, tokens.ends)
    for place, (_, _, keys, values) in runs:  # each takes the place of the END before it
        where = Span(span.source, tokens.starts[place], tokens.ends[place])
        tokens.kinds[place] = "LITERAL_MEMBERS" if values is None else "LITERAL_ENTRIES"
        tokens.values[place] = Literals(where, keys, values)
    return tokens


def _may_have_runs(text: str) -> bool:
    return (":=" in text or "{" in text) and any(
        len(text.split(separator, _FEWEST_LITERALS)) >= _FEWEST_LITERALS for separator in ",|"
    )


def kinds_of(texts: list[str]) -> list[str]:
    known, by_start = _KINDS.get, _KIND_BY_START.get
    return [known(token) or by_start(token[0], STRAY) for token in texts]


def _scan(text: str, offset: int, tokens: Tokens) -> None:
    parts = _TOKEN.split(text)
    places = list(accumulate(map(len, parts), initial=offset))
    texts = parts[2::3]
    del texts[texts.index("") + 1 :]
    tokens.kinds.extend(kinds_of(texts))
    tokens.values.extend(texts)
    tokens.starts.extend(places[2 : 3 * len(texts) : 3])
    tokens.ends.extend(places[3 : 3 * len(texts) + 1 : 3])
