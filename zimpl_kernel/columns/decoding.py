"""Fields of a byte buffer, `buffer[starts[k]:ends[k]]`, as columns."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from zimpl_kernel import limits
from zimpl_kernel.columns.arrays import NO_INTS, Array, Ints, Mask, runs
from zimpl_kernel.columns.numbers import LIMIT, Numbers, Rational
from zimpl_kernel.columns.strings import Strings

NUMBER = re.compile(r"([-+]?)(?=\.?\d)(\d*+)\.?(\d*+)(?:[eE]([-+]?\d++))?", re.ASCII)

_CHUNK = 1 << 15  # arrays of this size stay in the processor's cache
_STRING_CHUNK = 1 << 20
_FEW = 64
_LONGEST_SCANNED = 26
_LONGEST_HASHED = 64
_POWERS = 10 ** np.arange(19)
_BYTE_MASKS = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)


class _Decimals(NamedTuple):
    """How fields start: with a sign, digits and at most one point, which end before `stops`."""

    mantissas: Ints
    places: Array  # digits after the point
    stops: Ints
    has_digits: Mask
    has_point: Mask
    overflows: Mask


def parse_numbers(buffer: Array, starts: Ints, ends: Ints) -> tuple[Numbers, Mask]:
    """Exact decimals, and which fields are wholly a number. The others come out as 0."""
    if not len(starts) or not len(buffer):
        return Numbers(np.zeros(len(starts), np.int64)), np.zeros(len(starts), bool)
    chunks = (
        _scan(buffer, starts[first : first + _CHUNK], ends[first : first + _CHUNK])
        for first in range(0, len(starts), _CHUNK)
    )
    parts, masks = zip(*chunks)
    return Numbers.concatenate(parts), np.concatenate(masks)


def _decimals(buffer: Array, starts: Ints, ends: Ints) -> _Decimals:
    """Step through all fields together, one character at a time, in the narrowest arrays."""
    count, first = len(starts), buffer.take(starts, mode="clip")
    negative = first == ord("-")
    starts = starts.astype(np.int64) + (negative | (first == ord("+")))
    lengths = (ends - starts).clip(0, _LONGEST_SCANNED).astype(np.uint8)
    going, has_point, overflows = np.ones(count, bool), np.zeros(count, bool), np.zeros(count, bool)
    size, places = np.zeros(count, np.uint8), np.zeros(count, np.uint8)
    mantissas, longest = np.zeros(count, np.int64), int(lengths.max())
    for group in range(0, longest, 4):
        value, scale = np.zeros(count, np.uint16), np.ones(count, np.uint16)
        for step in range(group, min(group + 4, longest)):
            characters = buffer[step:].take(starts, mode="clip")
            digits = characters - ord("0")
            is_digit, is_point = digits < 10, (characters == ord(".")) & ~has_point
            going &= (is_digit | is_point) & (lengths > step)
            counts = (is_digit & going).view(np.uint8)
            has_point |= is_point & going
            size += going.view(np.uint8)
            places += counts & has_point.view(np.uint8)
            factor = (counts * 9 + 1).astype(np.uint16)
            value *= factor
            value += digits * counts
            scale *= factor
        if group + 4 > 18:
            overflows |= (mantissas + 1.0) * scale > LIMIT * 0.99
        mantissas *= scale
        mantissas += value
    if negative.any():
        mantissas *= 1 - 2 * negative.view(np.int8)
    return _Decimals(mantissas, places, starts + size, size > has_point, has_point, overflows)


def _scan(buffer: Array, starts: Ints, ends: Ints) -> tuple[Numbers, Mask]:
    found = _decimals(buffer, starts, ends)
    valid, exponents = found.has_digits & (found.stops == ends), -found.places.astype(np.int64)
    hard = found.overflows | (ends - starts > _LONGEST_SCANNED)
    rows = (found.has_digits & ~valid).nonzero()[0]
    if len(rows := rows[buffer.take(found.stops[rows]) | 0x20 == ord("e")]):
        powers = _decimals(buffer, found.stops[rows] + 1, ends[rows])
        valid[rows] = powers.has_digits & ~powers.has_point & (powers.stops == ends[rows])
        exponents[rows] += powers.mantissas
        hard[rows] |= powers.overflows
    easy = valid & ~hard
    numbers, unfit = _scaled(found.mantissas * easy, exponents * easy)
    if not len(rows := (hard | unfit).nonzero()[0]):
        return numbers, valid
    texts, which = distinct_texts(buffer, starts[rows], ends[rows])
    matches = list(map(NUMBER.fullmatch, texts))
    valid[rows] = np.array(list(map(bool, matches)))[which]
    exact = Numbers.of([_exact(match) if match else 0 for match in matches])
    order = np.arange(len(starts))
    order[rows] = len(starts) + which
    return Numbers.concatenate([numbers, exact]).take(order), valid


def _scaled(mantissa: Ints, exponent: Ints) -> tuple[Numbers, Mask]:
    """`mantissa * 10**exponent`, and the rows where int64 cannot hold that."""
    least, most = min(int(exponent.min()), 0), int(exponent.max())
    peak = max(int(np.abs(mantissa).max()), 1)
    if least >= -18 and most <= 18 and peak * 10 ** (most - least) < LIMIT:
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
        texts, which = distinct_texts(buffer, starts[rows], ends[rows])
        codes.append(Strings.of(texts).codes.take(which))
    return Strings(np.concatenate(codes))


def distinct_texts(buffer: Array, starts: Ints, ends: Ints) -> tuple[list[str], Ints]:
    """The texts, short ones without repeats, and for every field its place in that list."""
    twins = np.arange(len(starts))
    if len(starts) > _FEW:
        twins = _first_twins(buffer, starts, ends)
    is_new = twins == np.arange(len(twins))
    starts, ends, texts = starts[is_new], ends[is_new], []
    for first in range(0, len(starts), _CHUNK):
        texts += _texts(buffer, starts[first : first + _CHUNK], ends[first : first + _CHUNK])
    return texts, (is_new.cumsum() - 1).take(twins)


def _texts(buffer: Array, starts: Ints, ends: Ints) -> list[str]:
    sizes = ends - starts + 1
    if len(starts) > _FEW and len(buffer) and sizes.mean() < _LONGEST_HASHED:
        # Decoding one text and splitting it is several times quicker than decoding each.
        together = buffer.take(runs(starts, sizes), mode="clip")
        together[sizes.cumsum() - 1] = 0
        texts = together.tobytes().decode(errors="replace").split("\0")[:-1]
        if len(texts) == len(starts):
            return texts
    bounds = zip(starts.tolist(), ends.tolist())
    return [buffer[start:end].tobytes().decode(errors="replace") for start, end in bounds]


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
