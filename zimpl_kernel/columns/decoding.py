"""Fields of a byte buffer, `buffer[starts[k]:ends[k]]`, as columns."""

from __future__ import annotations

import re

import numpy as np

from zimpl_kernel import limits
from zimpl_kernel.columns.arrays import NO_INTS, Array, Ints, Mask
from zimpl_kernel.columns.numbers import LIMIT, Numbers, Rational
from zimpl_kernel.columns.strings import Strings

NUMBER = re.compile(r"([-+]?)(?=\.?\d)(\d*)\.?(\d*)(?:[eE]([-+]?\d+))?", re.ASCII)

_NUMBER_CHUNK = 1 << 15  # the scanner's arrays stay in the processor's cache
_STRING_CHUNK = 1 << 20
_LONGEST_SCANNED = 26
_LONGEST_HASHED = 64
_POWERS = 10 ** np.arange(19)
_BYTE_MASKS = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)

# NUMBER as an automaton. The first two states are those that have just read a mantissa digit.
_WHOLE, _FRACTION, _START, _SIGN, _BARE_POINT, _POINT, _E, _E_PLUS, _E_MINUS = range(9)
_UP, _DOWN, _ACCEPTED, _REFUSED = range(9, 13)
_END = 0xFF  # never part of UTF-8


def _transitions() -> Array:
    digit, end = b"0123456789", bytes([_END])
    moves = {
        _START: {digit: _WHOLE, b"+-": _SIGN, b".": _BARE_POINT},
        _SIGN: {digit: _WHOLE, b".": _BARE_POINT},
        _WHOLE: {digit: _WHOLE, b".": _POINT, b"eE": _E, end: _ACCEPTED},
        _BARE_POINT: {digit: _FRACTION},
        _POINT: {digit: _FRACTION, b"eE": _E, end: _ACCEPTED},
        _FRACTION: {digit: _FRACTION, b"eE": _E, end: _ACCEPTED},
        _E: {digit: _UP, b"+": _E_PLUS, b"-": _E_MINUS},
        _E_PLUS: {digit: _UP},
        _E_MINUS: {digit: _DOWN},
        _UP: {digit: _UP, end: _ACCEPTED},
        _DOWN: {digit: _DOWN, end: _ACCEPTED},
        _ACCEPTED: {end: _ACCEPTED},
    }
    table = np.full((_REFUSED + 1, 256), _REFUSED, np.uint8)
    for state, targets in moves.items():
        for characters, target in targets.items():
            table[state, list(characters)] = target
    return table


_TRANSITIONS = _transitions()


def parse_numbers(buffer: Array, starts: Ints, ends: Ints) -> tuple[Numbers, Mask]:
    """Exact decimals, and which fields are wholly a number. The others come out as 0."""
    if not len(starts) or not len(buffer):
        return Numbers(np.zeros(len(starts), np.int64)), np.zeros(len(starts), bool)
    chunks = (
        _scan(buffer, starts[first : first + _NUMBER_CHUNK], ends[first : first + _NUMBER_CHUNK])
        for first in range(0, len(starts), _NUMBER_CHUNK)
    )
    parts, masks = zip(*chunks)
    return Numbers.concatenate(parts), np.concatenate(masks)


def _scan(buffer: Array, starts: Ints, ends: Ints) -> tuple[Numbers, Mask]:
    """Step all fields through the automaton together, one character at a time."""
    count, places = len(starts), starts.astype(np.int64)
    lengths = np.minimum(ends - places, _LONGEST_SCANNED + 1).astype(np.uint8)
    hard = lengths > _LONGEST_SCANNED
    negative = buffer.take(places, mode="clip") == ord("-")
    state, decimals = np.full(count, _START, np.uint8), np.zeros(count, np.uint8)
    mantissa, exponent = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for step in range(int((lengths * ~hard).max())):
        characters = buffer.take(places, mode="clip") | (lengths <= step) * np.uint8(_END)
        places += 1
        state = _TRANSITIONS.take(state.astype(np.uint16) << 8 | characters)
        digits, counts = characters - ord("0"), state <= _FRACTION
        if step >= 18:
            hard |= counts & (mantissa >= LIMIT // 10)
        mantissa *= counts * np.uint8(9) + np.uint8(1)
        mantissa += digits * counts
        decimals += state == _FRACTION
        if len(rows := ((state == _UP) | (state == _DOWN)).nonzero()[0]):
            signed = np.where(state[rows] == _UP, 1, -1) * digits[rows]
            exponent[rows] = (exponent[rows] * 10 + signed).clip(-1000, 1000)
    valid = _TRANSITIONS[:, _END].take(state) == _ACCEPTED
    hard = hard & valid | (lengths > _LONGEST_SCANNED)
    easy = valid & ~hard
    mantissa *= easy * (1 - 2 * negative.view(np.int8))
    numbers, unfit = _scaled(mantissa, (exponent - decimals) * easy)
    if not len(rows := (hard | unfit).nonzero()[0]):
        return numbers, valid
    texts, which = _distinct_texts(buffer, starts[rows], ends[rows])
    matches = list(map(NUMBER.fullmatch, texts))
    valid[rows] = np.array(list(map(bool, matches)))[which]
    exact = Numbers.of([_exact(match) if match else 0 for match in matches])
    order = np.arange(count)
    order[rows] = count + which
    return Numbers.concatenate([numbers, exact]).take(order), valid


def _scaled(mantissa: Ints, exponent: Ints) -> tuple[Numbers, Mask]:
    """`mantissa * 10**exponent`, and the rows where int64 cannot hold that."""
    least, most = min(int(exponent.min()), 0), int(exponent.max())
    peak = max(int(np.abs(mantissa).max()), 1)
    if least >= -18 and peak * 10 ** (most - least) < LIMIT:
        num = mantissa if least == most else mantissa * _POWERS.take(exponent - least)
        return Numbers(num, 10**-least), np.zeros(len(num), bool)
    factors = _POWERS.take(exponent, mode="clip")
    unfit = (np.abs(exponent) > 18) | (np.abs(mantissa) >= LIMIT // factors)
    return Numbers(mantissa * factors * ~unfit, _POWERS.take(-exponent, mode="clip")), unfit


def _exact(match: re.Match[str]) -> Rational:
    from gmpy2 import mpq, mpz

    sign, whole, fraction, power = match.groups("0")
    exponent = float(power) - len(fraction)
    digits = max(len(whole) + len(fraction) + max(exponent, 0), -exponent)
    if digits > limits.get("digits"):
        raise limits.exceeded("digits", digits, f"the number {match[0][:30]}")
    mantissa, scale = mpz(sign.lstrip("+") + whole + fraction), mpz(10) ** int(abs(exponent))
    return mpq(mantissa, scale) if exponent < 0 else mantissa * scale


def parse_strings(buffer: Array, starts: Ints, ends: Ints) -> Strings:
    """The fields as UTF-8 text."""
    codes = [NO_INTS]
    for first in range(0, len(starts), _STRING_CHUNK):
        rows = slice(first, first + _STRING_CHUNK)
        texts, which = _distinct_texts(buffer, starts[rows], ends[rows])
        codes.append(Strings.of(texts).codes.take(which))
    return Strings(np.concatenate(codes))


def _distinct_texts(buffer: Array, starts: Ints, ends: Ints) -> tuple[list[str], Ints]:
    """The texts, short ones without repeats, and for every field its place in that list."""
    twins = np.arange(len(starts))
    if len(starts) > 64:
        twins = _first_twins(buffer, starts, ends)
    is_new = twins == np.arange(len(twins))
    view = np.ascontiguousarray(buffer).data
    bounds = zip(starts[is_new].tolist(), ends[is_new].tolist())
    texts = [str(view[start:end], "utf-8", "replace") for start, end in bounds]
    return texts, (is_new.cumsum() - 1).take(twins)


def _first_twins(buffer: Array, starts: Ints, ends: Ints) -> Ints:
    """For each field the first with the same bytes; for a long field, itself."""
    low, high = int(starts.min()), int(ends.max())
    padded = np.concatenate([buffer[low:high], np.zeros(_LONGEST_HASHED + 8, np.uint8)])
    words = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))  # one at every byte
    twins, lengths = np.arange(len(starts)), ends - starts
    rows = (lengths <= _LONGEST_HASHED).nonzero()[0]
    places, lengths = starts.take(rows) - low, lengths.take(rows)
    keys = [lengths.astype(np.uint64)] + [
        words[places + offset] & _BYTE_MASKS.take(lengths - offset, mode="clip")
        for offset in range(0, int(lengths.max(initial=0)), 8)
    ]
    hashes = np.zeros(len(rows), np.uint64)
    while len(rows):
        # Each slot goes to the first field that hashes to it. Those that differ from it try again.
        for key in keys:
            hashes ^= key
            hashes *= _SCRAMBLE
            hashes ^= hashes >> np.uint64(32)
        bits = len(rows).bit_length() + 1
        slots = (hashes >> np.uint64(64 - bits)).view(np.int64)
        table = np.full(1 << bits, len(rows), np.int32)
        np.minimum.at(table, slots, np.arange(len(rows), dtype=np.int32))
        holders = table.take(slots).astype(np.int64)
        twins[rows] = rows.take(holders)
        again = np.logical_or.reduce([key.take(holders) != key for key in keys]).nonzero()[0]
        rows, hashes, keys = rows[again], hashes[again], [key[again] for key in keys]
    return twins
