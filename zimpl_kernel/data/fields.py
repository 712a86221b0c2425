"""Lines split into fields, all at once."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from zimpl_kernel import progress
from zimpl_kernel.columns.arrays import NO_INTS, ZERO_INT, Array, Ints, Mask
from zimpl_kernel.columns.decoding import parse_strings
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.data.scanning import NEWLINE, QUOTE, among, bytes_of, past

_BLOCK = 1 << 19
_BLANKS = b" \t"


@dataclass
class Fields:
    """Field k is `text[starts[k]:ends[k]]`. Line r has the fields from `firsts[r]` on.

    A quote within a field is still doubled. `unclosed` are the lines that end inside quotes.
    """

    text: bytes
    starts: Ints
    ends: Ints
    firsts: Ints
    unclosed: Ints

    @cached_property
    def widths(self) -> Ints:
        return np.diff(self.firsts)

    @cached_property
    def _has_doubled_quotes(self) -> bool:
        return QUOTE in self.text and b'""' in self.text

    def strings(self, chosen: Ints) -> Strings:
        starts, ends = self.starts.take(chosen), self.ends.take(chosen)
        strings = parse_strings(bytes_of(self.text), starts, ends)
        if not self._has_doubled_quotes:
            return strings
        texts, places = strings.distinct()
        return Strings.of([text.replace('""', '"') for text in texts]).take(places)

    def rows(self, most_fields: int = 200) -> list[list[str]]:
        """The first fields of each line, for looking closely at a few lines."""
        return [
            [self.field(k) for k in range(first, min(last, first + most_fields))]
            for first, last in zip(self.firsts.tolist(), self.firsts[1:].tolist())
        ]

    def field(self, k: int) -> str:
        return self.text[self.starts[k] : self.ends[k]].decode().replace('""', '"')


def separators(fs: str | None) -> tuple[bytes, bytes]:
    """The characters that each end a field, and those of which a run ends one."""
    if fs is None:
        return b",;:", _BLANKS
    return (b"", _BLANKS) if fs == " " else (fs.encode(), b"")


def split(text: bytes, fs: str | None) -> Fields:
    """`text` is whole lines."""
    offset = np.int32 if len(text) < 1 << 28 else np.int64  # requoting can lengthen the text
    none = NO_INTS.astype(offset)
    starts, ends, firsts = [none], [none], [ZERO_INT]
    texts, unclosed, has_quotes = [], [NO_INTS], QUOTE in text
    done = size = fields = lines = 0
    while done < len(text):
        progress.report("reading data", done / len(text))
        stop = text.find(b"\n", done + _BLOCK) + 1 or len(text)
        block = _split_block(text[done:stop], fs)
        if has_quotes:
            texts.append(block.text)
        starts.append(np.add(block.starts, size, dtype=offset))
        ends.append(np.add(block.ends, size, dtype=offset))
        firsts.append(block.firsts[1:] + fields)
        unclosed.append(block.unclosed + lines)
        done, size = stop, size + len(block.text)
        fields, lines = fields + len(block.starts), lines + len(block.firsts) - 1
    text = b"".join(texts) if has_quotes else text
    return Fields(text, *(np.concatenate(parts) for parts in (starts, ends, firsts, unclosed)))


def _split_block(text: bytes, fs: str | None) -> Fields:
    hard, soft = separators(fs)
    unclosed, has_quotes = NO_INTS, QUOTE in text
    if has_quotes:
        text, unclosed = _with_regular_quotes(text, hard, soft)
    buffer = bytes_of(text)
    ends = among(buffer, bytes(byte for byte in b'\n"' + hard + soft if byte in text)).nonzero()[0]
    if has_quotes:
        is_quote = buffer.take(ends) == QUOTE
        ends = ends.compress(~(is_quote | np.bitwise_xor.accumulate(is_quote)))
    starts, cuts = np.append(-1, ends[:-1]) + 1, buffer.take(ends)
    lasts = (cuts == NEWLINE).nonzero()[0]
    if not soft:
        if blanks := bytes(byte for byte in _BLANKS.replace(hard, b"") if byte in text):
            starts = past(buffer, starts, blanks)
            ends = np.maximum(past(buffer, ends - 1, blanks, -1) + 1, starts)
    elif (empty := starts == ends).any():
        kept = _real_fields(empty, cuts, soft)
        starts, ends, lasts = starts[kept], ends[kept], kept.searchsorted(lasts, "right") - 1
    if has_quotes:
        quoted = buffer.take(starts) == QUOTE
        starts, ends = starts + quoted, ends - quoted
    return Fields(text, starts, ends, np.append(0, lasts + 1), unclosed)


def _real_fields(empty: Mask, cuts: Array, soft: bytes) -> Ints:
    """Spaces and one comma make one separator, and a separator at a line's end adds no field."""
    is_soft = among(cuts, soft)
    pieces = (~(empty & is_soft)).nonzero()[0]
    follows_blank = np.append(False, is_soft[pieces[:-1]])
    return pieces.compress(~(empty[pieces] & (follows_blank | (cuts[pieces] == NEWLINE))))


def _with_regular_quotes(text: bytes, hard: bytes, soft: bytes) -> tuple[bytes, Ints]:
    """The lines, rewritten where a quote does not enclose a whole field, and the unclosed ones."""
    buffer = bytes_of(text)
    quotes, line_ends = (buffer == QUOTE).nonzero()[0], (buffer == NEWLINE).nonzero()[0]
    counts = np.diff(quotes.searchsorted(line_ends), prepend=0)
    opens = (np.arange(len(quotes)) - (counts.cumsum() - counts).repeat(counts)) & 1 == 0
    outside = buffer.take(quotes + 1 - 2 * opens)
    stray = quotes[~among(outside, b'\n"' + hard + soft)]
    irregular = np.union1d(line_ends.searchsorted(stray), (counts & 1).nonzero()[0])
    if not len(irregular):
        return text, NO_INTS
    lines, unclosed = text.split(b"\n"), []
    for row in irregular.tolist():
        lines[row], closed = _requoted(lines[row], hard, soft)
        if not closed:
            unclosed.append(row)
    return b"\n".join(lines), np.array(unclosed, np.int64)


def _requoted(line: bytes, hard: bytes, soft: bytes) -> tuple[bytes, bool]:
    """A quote that does not open a field is a character like any other: 3" wide."""
    closed = True

    def regular(match: re.Match[bytes]) -> bytes:
        nonlocal closed
        if match["inner"] is not None:
            closed = closed and bool(match["close"])
            return b'"%s"%s' % (match["inner"], soft[:1])
        return b'"%s"' % match[0].strip(_BLANKS).replace(b'"', b'""')

    cut = re.escape(hard + soft)
    quoted = rb'"(?P<inner>(?:[^"]++|"")*+)(?P<close>"?)'
    if soft:
        pattern = rb'%s|(?:(?<![0-9])"[^"]*+"|[^%s])++' % (quoted, cut)
    else:
        blanks = _BLANKS.replace(hard, b"")
        pattern = rb"[%s]*+%s[%s]*+(?![^%s])|[^%s]++" % (blanks, quoted, blanks, cut, cut)
    return re.sub(pattern, regular, line), closed
