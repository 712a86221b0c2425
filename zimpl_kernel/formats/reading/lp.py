"""Takes special ordered sets, indicators and quadratic rows out of an LP file."""

from __future__ import annotations

import re
from functools import cache

from zimpl_kernel.formats.reading.prepared import (
    MARKER,
    NUMBER,
    FileFault,
    Indicator,
    OrderedSet,
    Prepared,
    Product,
    cannot_hold,
    line_ends,
    number_in,
)

_SIGNS = "[]+-*^<>=:"
_NAME = r"[^\s\[\]+\-*^<>=:0-9.][^\s\[\]+\-*^<>=:]*"
_HEADING = re.compile(rb"(?:\s*+\\.*+)*+")
_OBJECTIVE = re.compile(rb"(?i)\s*m(?:in|ax)\w*\s+(?:(multi-objectives)|([^\s:]+)[ \t]*:)?")
_ROWS = re.compile(rb"(?i)(?:subject\s+to|such\s+that|st\.?|s\.t\.)\s")
# A line that starts with a sign or a number is passed over by its first character.
_TITLE = re.compile(
    rb"(?i)\n[ \t]*+(?=[a-z])(sos|lazy constraints(?: \d)?|user cuts|general constraints|pwl\w*"
    rb"|scenario \S+|bounds?|bin(?:ary|aries)?|gen(?:erals?)?|semi[-\w]*|end)[ \t]*(?=\n|\Z)"
)
_REFUSED = {
    "general constraints": "general constraints",
    "pwl": "piecewise linear functions",
    "scenario": "scenarios",
}
_SUBSCRIPT = re.compile(rb"\[(?<=[^\s\[+\-*^<>=:]\[)[^\s\]]*\]")
_ODD_BRACKET = re.compile(rb"\[(?:(?<=[\s+\-:>]\[)|[^\]\s+\-*^<>=:]*+[^\]])")
_RESPELT = {ord(sign): 0xE100 + ord(sign) for sign in _SIGNS}
_CONDITION = re.compile(rf"(?m)^(\s*(?:[^\s:]+\s*:\s*)?)({_NAME})\s*=\s*([01])\s*(<?->)".encode())
_PRODUCT = re.compile(
    rf"\s*([-+]?)\s*({NUMBER})?\s*(?:\*\s*)?({_NAME})\s*(?:\*\s*({_NAME})|\^\s*2(?![0-9.]))\s*"
)
_SET_HEAD = re.compile(r"(?i)(?<!\S)(?:([^\s:]+)\s*:\s*)?S([12])\s*::")


def prepare(text: bytes) -> Prepared:
    # Comments are mostly at the top, where they can stay. That saves a copy of the text.
    start = (heading := _HEADING.match(text)) and heading.end() or 0
    if text.find(b"\\", start) >= 0 or text.find(b"[", start) >= 0:
        end = text.find(b"\n", text.rfind(b"\\") + 1) % (len(text) + 1)
        text, start = re.sub(rb"\\[^\n]*", b"", text[:end]) + memoryview(text)[end:], 0
    prepared = Prepared([line_ends(text[:start])])
    if not (objective := _OBJECTIVE.match(text, start)):
        line = text[start:].lstrip()[:200].partition(b"\n")[0].decode(errors="replace")
        raise FileFault("it does not start with Minimize or Maximize", line)
    if objective[1]:
        raise cannot_hold("several objectives")
    prepared.objective = (objective[2] or b"").decode()
    if not start and b"[" in text:
        text = _without_subscripts(text, prepared)
    titles, whole = list(_TITLE.finditer(text, start)), memoryview(text)
    ends = [*(title.start() for title in titles), len(text)]
    is_linear = all(text.find(mark, start, ends[0]) < 0 for mark in (b"[", b"->"))
    if not is_linear and (rows := _rows_start(first := text[start : ends[0]])):
        prepared.parts += [first[:rows], _linear_rows(first[rows:], prepared)]
    else:
        prepared.parts.append(whole[start : ends[0]])
    for title, end in zip(titles, ends[1:]):
        word, body = title[1].decode().lower(), whole[title.end() : end]
        for opening, what in _REFUSED.items():
            if word.startswith(opening):
                raise cannot_hold(what)
        if word == "sos":
            prepared.ordered_sets += _ordered_sets(str(body, "utf-8"))
            prepared.parts += [b"\n", line_ends(bytes(body))]
        elif word.startswith(("lazy", "user")):
            prepared.parts += [b"\nst", _linear_rows(bytes(body), prepared)]
        else:
            prepared.parts += [b"\n", title[1], body]
    return prepared


def _rows_start(text: bytes) -> int | None:
    starts = (m.end() for m in _ROWS.finditer(text) if text[m.start() - 1 : m.start()].isspace())
    return next(starts, None)


def _without_subscripts(text: bytes, prepared: Prepared) -> bytes:
    """Gurobi writes names such as x[1,-2], in which the format allows no bracket or sign."""
    prepared.respelt = {new: old for old, new in _RESPELT.items()}

    @cache
    def respelt(subscript: bytes) -> bytes:
        return subscript.decode().translate(_RESPELT).encode()

    if _ODD_BRACKET.search(text):
        return _SUBSCRIPT.sub(lambda match: respelt(match[0]), text)
    return text.replace(b"[", respelt(b"[")).replace(b"]", respelt(b"]"))


def _linear_rows(text: bytes, prepared: Prepared) -> bytes:
    def marker() -> str:
        return f"{MARKER}{len(prepared.indicators) + len(prepared.products)}"

    def condition(match: re.Match[bytes]) -> bytes:
        if match[4] != b"->":
            raise cannot_hold("an indicator that holds in both directions")
        row = marker()
        prepared.indicators.append(Indicator(row, match[2].decode(), match[3] == b"1"))
        return match[1] + row.encode() + b" +" + line_ends(match[0][len(match[1]) :])

    def bracket(match: re.Match[bytes]) -> bytes:
        row, terms, at = marker(), match[1].decode(), 0
        while not at or at < len(terms):
            if not (term := _PRODUCT.match(terms, at)) or at and not term[1]:
                raise FileFault("a term in [ ] is not a product", terms[at:].strip())
            sign, size, first, second = term.groups()
            factor = number_in(sign + (size or "1"), term[0])
            prepared.products.append(Product(row, first, second or first, factor))
            at = term.end()
        return b" %s%s " % (row.encode(), line_ends(match[0]))

    text = _CONDITION.sub(condition, text) if b"->" in text else text
    return re.sub(rb"\[([^\]]*)\](?!\s*/)", bracket, text)


def _ordered_sets(text: str) -> list[OrderedSet]:
    before, *rest = _SET_HEAD.split(text)
    if before.strip():
        raise FileFault("a special ordered set has no S1:: or S2::", before.strip())
    sets = []
    for name, type, body in zip(rest[::3], rest[1::3], rest[2::3]):
        pairs = (word.partition(":") for word in re.sub(r"\s*:\s*", ":", body).split())
        members = [(own, number_in(weight or own, body.strip())) for own, _, weight in pairs]
        sets.append(OrderedSet(name or "", int(type), members))
    return sets
