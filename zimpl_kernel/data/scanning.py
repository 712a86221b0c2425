"""Searches through UTF-8 text for many places at once."""

from __future__ import annotations

import numpy as np

from zimpl_kernel.columns.arrays import Array, Ints, Mask

NEWLINE, QUOTE = b'\n"'


def bytes_of(text: bytes) -> Array:
    return np.frombuffer(text, np.uint8)


def among(buffer: Array, characters: bytes) -> Mask:
    mask: Mask = buffer == characters[0] if characters else np.zeros(len(buffer), bool)
    for character in characters[1:]:
        mask |= buffer == character
    return mask


def past(buffer: Array, places: Ints, characters: bytes, step: int = 1) -> Ints:
    """From each place, the nearest that holds none of the characters; backwards for step -1.

    The buffer ends with a line end, which is not among the characters.
    """
    rows = among(buffer.take(places), characters).nonzero()[0]
    if not len(rows):
        return places
    places = places.copy()
    places[rows] += step
    rows = rows[among(buffer.take(places[rows]), characters)]
    if len(rows):
        mask = among(buffer, characters)
        edges = (np.roll(mask, step) & ~mask).nonzero()[0]
        found = edges.searchsorted(places[rows])
        places[rows] = edges[found] if step > 0 else np.append(-1, edges)[found]
    return places


def joined(buffer: Array, starts: Ints, ends: Ints) -> bytes:
    """The pieces, each with a line end. They are in order, with a byte or more between them."""
    if not len(starts):
        return b""
    sizes = np.diff(np.column_stack([starts, ends + 1]).ravel())
    pieces = buffer[starts[0] : ends[-1] + 1][(np.arange(len(sizes)) & 1 == 0).repeat(sizes)]
    pieces[sizes[::2].cumsum() - 1] = NEWLINE
    return bytes(pieces)
