"""A data file as the lines that `skip` and `use` count."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from zimpl_kernel import progress
from zimpl_kernel.columns.arrays import Ints, Mask
from zimpl_kernel.data.scanning import NEWLINE, QUOTE, bytes_of, joined, past

FILLER = b"\0"  # stands for a line that `skip` counts but that holds no data

_CHUNK = 1 << 16
_SEPARATOR_LINE = re.compile(rb'"?sep=([,;:|\t])"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_EMPTY_CELLS = re.compile(rb'^""(?:[,;\t]"")++[,;\t]?$', re.MULTILINE)
_ODD_BLANKS = (b"\xc2\xa0", b"\xe2\x80\xaf")  # no-break spaces, wide and narrow
_ODD_RUN = re.compile(b"(?:%s|%s)++" % _ODD_BLANKS)
_ALL_BUT_QUOTES = bytes(set(range(256)) - {QUOTE, NEWLINE})
_CELL = rb'(?<![^,;\t\n])"(?:[^"]++|"")*+"(?=[,;\t\n])'
_ROW_OF_SEVERAL_LINES = re.compile(
    rb'^(?:[^"\n]++|"(?:[^"\n]++|"")*+")*+%s(?:%s|[^"\n]++)*+$' % (_CELL, _CELL), re.MULTILINE
)


@dataclass
class Lines:
    """Pieces of `text`. `numbers` count the file's lines from 1."""

    text: bytes
    starts: Ints
    ends: Ints
    numbers: Ints

    @staticmethod
    def of(text: bytes) -> Lines:
        ends = (bytes_of(text) == NEWLINE).nonzero()[0]
        return Lines(text, np.append(0, ends + 1)[:-1], ends, np.arange(1, len(ends) + 1))

    def __len__(self) -> int:
        return len(self.starts)

    def take(self, rows: Ints | Mask | slice) -> Lines:
        return Lines(self.text, self.starts[rows], self.ends[rows], self.numbers[rows])

    def joined(self) -> bytes:
        if len(self) and (self.starts[1:] - self.ends[:-1] == 1).all():
            return self.text[self.starts[0] : self.ends[-1] + 1]
        if len(self) < 1000:  # perhaps far apart
            return b"".join(
                self.text[start : end + 1] for start, end in zip(self.starts, self.ends)
            )
        return joined(bytes_of(self.text), self.starts, self.ends)

    def made_of(self, characters: bytes) -> Mask:
        only: Mask = past(bytes_of(self.text), self.starts, characters) == self.ends
        return only

    def passing(self, test: Callable[[bytes], object]) -> Mask:
        passed: list[bool] = []
        for first in range(0, len(self), _CHUNK):
            progress.report("matching lines", first / len(self))
            texts = self.take(slice(first, first + _CHUNK)).joined().splitlines()
            passed += map(bool, map(test, map(bytes.lstrip, texts)))
        return np.array(passed, bool)


def declared_separator(text: bytes) -> str | None:
    """What a first line such as `sep=;` names."""
    match = _SEPARATOR_LINE.match(text)
    return match[1].decode() if match else None


def counted_lines(text: bytes, comment: str | None) -> Lines:
    """The lines that are left without comments and empty lines."""
    lines = Lines.of(_tidied(text, comment))
    return lines.take(~empty) if (empty := lines.made_of(b" \t")).any() else lines


def _tidied(text: bytes, comment: str | None) -> bytes:
    """Without comments and what programs leave in a file. Every line keeps its number."""
    if declaration := _SEPARATOR_LINE.match(text):
        text = FILLER + text[declaration.end() :]
    if comment:
        marks = b"|".join(re.escape(mark.encode()) for mark in comment)
        text = re.sub(b"(?:%s).*" % marks, b"", text)
    text = text.replace(b"\f", b" ").replace(b"\v", b" ")
    if not text.isascii():
        text = text.replace("\ufeff".encode(), b"").replace("\u200b".encode(), b"")
        if any(blank in text for blank in _ODD_BLANKS):
            text = _ODD_RUN.sub(_plain_at_edge, text)
    if QUOTE in text:
        if text.startswith(b'""') or b'\n""' in text:
            text = _EMPTY_CELLS.sub(FILLER, text)
        if QUOTE in text.translate(None, _ALL_BUT_QUOTES).replace(b'""', b""):  # an odd number
            text = _ROW_OF_SEVERAL_LINES.sub(_on_one_line, text)
    return text


def _on_one_line(row: re.Match[bytes]) -> bytes:
    parts = row[0].split(b"\n")
    return b"\n".join([b" ".join(parts), *(FILLER if part.strip() else b"" for part in parts[1:])])


def _plain_at_edge(run: re.Match[bytes]) -> bytes:
    """No-break spaces beside a separator are padding. Within a field they belong to it."""
    neighbours = run.string[run.start() - 1], run.string[run.end()]
    return b" " if any(byte in b" \t\n,;:|" for byte in neighbours) else run[0]
