"""The tokens of many statements as arrays, with one letter for each, its *code*.

A sign is its own code, and reserved words have the codes from 128 on. What the grammar's own
tokenizer might read differently, or would refuse, is STRAY.
"""

from __future__ import annotations

import string
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from zimpl_kernel.columns.arrays import Array, Ints, Mask, runs
from zimpl_kernel.columns.decoding import distinct_texts
from zimpl_kernel.columns.keys import distinct
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Source, Span
from zimpl_kernel.syntax.keywords import RESERVED
from zimpl_kernel.syntax.literals import blank_out, numbers_in

NUMBER, STRING, NAME, STRAY = b"nsw?"
PARAMETER, VARIABLE, SET, DECLARED = b"pvSd"  # names of which more is known
MEMBERS, TERMS, ENTRIES = b"mte"  # each stands for many tokens
_PAIRS = {"<=": "L", ">=": "G", "==": "E", "!=": "N", ":=": "A", "..": "R", "**": "^"}
CODES = {
    **{sign: ord(sign) for sign in "!()*+,-/:;<=>[\\]^{|}"},
    **{pair: ord(letter) for pair, letter in _PAIRS.items()},
    **{word: code for code, word in enumerate(sorted(RESERVED), 128)},
}
_IN_WORD = string.ascii_letters + string.digits + "_."
_CLASSES = bytes(
    NAME if c in _IN_WORD else ord(" ") if c in string.whitespace else CODES.get(c, STRAY)
    for c in map(chr, range(256))
)


def among(words: str, *codes: int) -> Mask:
    """A table that tells for each code whether it is one of these."""
    table = np.zeros(256, bool)
    table[[*map(CODES.__getitem__, words.split()), *codes]] = True
    return table


_BEFORE_EQUALS = np.zeros(256, np.uint8)
_BEFORE_EQUALS[[*b"<>=!:"]] = [CODES[f"{sign}="] for sign in "<>=!:"]


@dataclass(frozen=True, eq=False)
class TokenColumns:
    """`values` has the place of a token in `numbers`, `strings` or `names`, by its code."""

    source: Source
    codes: Array  # uint8
    values: Ints
    starts: Ints
    ends: Ints
    numbers: Numbers
    strings: Strings
    names: Sequence[str]

    def __len__(self) -> int:
        return len(self.codes)

    def take(self, tokens: Ints) -> TokenColumns:
        codes, values, starts, ends = (
            own.take(tokens) for own in (self.codes, self.values, self.starts, self.ends)
        )
        return replace(self, codes=codes, values=values, starts=starts, ends=ends)

    def share_values(self, chosen: Mask) -> None:
        """Let equal literals among these tokens have one value."""
        for code, column in (NUMBER, self.numbers), (STRING, self.strings):
            if len(own := (chosen & (self.codes == code)).nonzero()[0]):
                heads, which = distinct([column.take(self.values[own]).keys()])
                self.values[own] = self.values[own[heads[which]]]

    def span(self, first: int, end: int) -> Span:
        return Span(self.source, int(self.starts[first]), int(self.ends[end - 1]))

    def counts(self, mask: Mask, firsts: Ints, ends: Ints) -> Ints:
        """How many of the tokens in each range the mask has."""
        places = mask.nonzero()[0]
        return np.asarray(places.searchsorted(ends) - places.searchsorted(firsts))


def _join_pairs(buffer: Array, classes: Array) -> Ints:
    """Give each sign of two characters its code, and a blank. Returns where they start."""
    equals = (classes[1:] == ord("=")).nonzero()[0]
    equals = equals[_BEFORE_EQUALS.take(classes[equals]) > 0]
    found = [(equals, _BEFORE_EQUALS.take(classes[equals]))]
    for sign in ".*":
        places = (buffer[:-1] == ord(sign)).nonzero()[0]
        is_pair = (buffer[places + 1] == ord(sign)) & (classes[places] != ord(" "))
        found.append((places[is_pair], CODES[2 * sign]))
    for places, codes in found:
        classes[places + 1] = ord(" ")
        classes[places] = codes
        classes[places[:-1][np.diff(places) == 1]] = STRAY
    return np.concatenate([places for places, _ in found])


def _join_exponents(buffer: Array, classes: Array) -> None:
    """The sign in 1e-3 is part of the number."""
    after_e = (buffer[:-2] | 0x20 == ord("e")) & (classes[:-2] == NAME)
    signs = after_e.nonzero()[0] + 1
    signs = signs[among("+ -").take(classes[signs]) & (buffer[signs + 1] - ord("0") < 10)]
    if len(signs):
        starts = np.diff(classes == NAME, prepend=False).nonzero()[0]
        first = buffer[starts[starts.searchsorted(signs) - 1]]
        classes[signs[first <= ord("9")]] = NAME


def _strings(text: str, buffer: Array, starts: Ints, ends: Ints) -> Strings:
    if text.isascii():
        texts, which = distinct_texts(buffer, starts, ends)
    else:
        bounds, which = zip(starts.tolist(), ends.tolist()), np.arange(len(starts))
        texts = [unicodedata.normalize("NFC", text[start:end]) for start, end in bounds]
    return Strings.of([own.replace("\t", " ") for own in texts]).take(which)


def scan(spans: Sequence[Span]) -> tuple[TokenColumns, Ints]:
    """The tokens of statements in one source, and the number of them in each.

    A statement whose tokens do not end where its text does has a STRAY one.
    """
    source, offset = spans[0].source, spans[0].start
    text = source.text[offset : spans[-1].end]
    data = text.encode("ascii", "replace") + b"  "  # one byte for each character
    buffer = np.frombuffer(data, np.uint8)
    classes = np.frombuffer(bytearray(data.translate(_CLASSES)), np.uint8)
    quotes, closings = blank_out(data, buffer, classes)
    pairs = _join_pairs(buffer, classes)
    _join_exponents(buffer, classes)
    in_word = classes == NAME
    is_start = classes != ord(" ")
    is_start[1:] &= ~(in_word[1:] & in_word[:-1])
    starts = is_start.nonzero()[0]
    codes, ends, values = classes.take(starts), starts + 1, np.zeros(len(starts), np.int64)
    ends[starts.searchsorted(pairs)] += 1
    own = (codes == STRING).nonzero()[0]
    ends[own], values[own] = closings, np.arange(len(own))
    words = (codes == NAME).nonzero()[0]
    ends[words] = (in_word[:-1] & ~in_word[1:]).nonzero()[0] + 1
    is_number = buffer.take(starts.take(words)) <= ord("9")
    own, words = words[is_number], words[~is_number]
    numbers, valid = numbers_in(buffer, starts[own], ends[own])
    codes[own], values[own] = np.where(valid, NUMBER, STRAY), np.arange(len(own))
    names, which = distinct_texts(buffer, starts[words], ends[words])
    if len(set(names)) < len(names):
        numbering = {name: number for number, name in enumerate(dict.fromkeys(names))}
        names, which = [*numbering], np.array([numbering[name] for name in names]).take(which)
    of_names = np.array([STRAY if "." in n else CODES.get(n, NAME) for n in names], np.uint8)
    codes[words], values[words] = of_names.take(which), which
    strings = _strings(text, buffer, quotes + 1, closings - 1)
    tokens = TokenColumns(source, codes, values, starts, ends, numbers, strings, names)
    starts += offset
    ends += offset
    return _within(tokens, spans)


def _within(tokens: TokenColumns, spans: Sequence[Span]) -> tuple[TokenColumns, Ints]:
    _, starts, ends = zip(*spans)
    firsts = tokens.starts.searchsorted(starts).clip(max=len(tokens) - 1)
    sizes = np.maximum(tokens.starts.searchsorted(ends) - firsts, 1)
    is_whole = (tokens.starts[firsts] == starts) & (tokens.ends[firsts + sizes - 1] == ends)
    if sizes.sum() != len(tokens) or not is_whole.all():
        tokens = tokens.take(runs(firsts, sizes))
        tokens.codes[(sizes.cumsum() - 1)[~is_whole]] = STRAY
    return tokens, sizes
