"""Finds the parts of statements that have any number of items, and makes each a single token.

These are the members of a literal set, the terms of a written sum, and the entries of an indexed
set or a parameter. Statements that differ only within them then have one form.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import NO_INTS, Array, Ints, Mask, runs, sizes_of
from zimpl_kernel.syntax.keywords import FUNCTIONS
from zimpl_kernel.syntax.token_columns import (
    CODES,
    ENTRIES,
    MEMBERS,
    NAME,
    NUMBER,
    PARAMETER,
    STRING,
    TERMS,
    VARIABLE,
    TokenColumns,
    among,
)

_MOST_SUMS = 32  # in one statement, since each costs as much as some dozen terms
_NAMES = NAME, PARAMETER, VARIABLE
_STEPS = among("( [ {").astype(np.int8) - among(") ] }")
_HEADER_STEPS = among("sum forall").astype(np.int8) - among(": do")
_IN_LIST = among(", + - * / ^ < >", NUMBER, STRING)
_IN_TERM = among(f"+ - * / ^ mod modulo div ) ] {' '.join(FUNCTIONS)}", NUMBER, *_NAMES)
_OPERAND_ENDS = among(") ]", NUMBER, *_NAMES)
_BEFORE_SUM = among(": do <= >= == != vif then else and or not")
_AFTER_SUM = among("; , <= >= == != then else end and or")
# The order of their evaluation shows, or they have a variable that is no term.
_NOT_IN_SUM = among("random vabs indexset")


class Items(NamedTuple):
    """Item k is `tokens[firsts[k]:ends[k]]`. Repetition r has the items from `starts[r]` on."""

    tokens: TokenColumns
    firsts: Ints
    ends: Ints
    starts: Ints


@dataclass
class Outline:
    """Statement k is `tokens[bounds[k]:bounds[k + 1]]`.

    The value of a token that stands for a repetition is its number in `items[code]`.
    """

    tokens: TokenColumns
    bounds: Ints
    items: dict[int, Items] = field(default_factory=dict)

    @cached_property
    def member_types(self) -> Ints:
        """For each list of members, a number that differs where the types of its first do."""
        if MEMBERS not in self.items:
            return NO_INTS
        tokens, firsts, ends, starts = self.items[MEMBERS]
        firsts, ends, codes = firsts[starts[:-1]], ends[starts[:-1]], tokens.codes
        numbers, strings = (tokens.counts(codes == own, firsts, ends) for own in (NUMBER, STRING))
        is_tuple = codes[firsts] == CODES["<"]
        return np.asarray(
            (numbers << 16) + 4 * strings + is_tuple * (1 + (codes[ends - 2] == STRING))
        )

    def depths(self, steps: Array) -> tuple[Array, Mask]:
        """How many brackets are open after each token, and the statements that close them all."""
        totals = np.add.reduceat(steps, self.bounds[:-1], dtype=np.int32)
        steps = steps.astype(np.int32)
        steps[self.bounds[1:] - 1] -= totals
        return steps.cumsum(out=steps), totals == 0

    def owners(self, tokens: Ints) -> Ints:
        return np.asarray(self.bounds.searchsorted(tokens, "right") - 1)

    def collapse(self, code: int, firsts: Ints, ends: Ints, separators: Ints) -> None:
        """Make each of these ranges one token. Separators that lie in none are ignored."""
        if not len(firsts):
            return
        inside = ends.searchsorted(separators, "right").clip(max=len(ends) - 1)
        separators = separators[(firsts[inside] < separators) & (separators < ends[inside])]
        item_firsts = np.sort(np.concatenate([firsts, separators + 1]), kind="stable")
        item_ends = np.sort(np.concatenate([ends, separators]), kind="stable")
        starts = np.append(item_firsts.searchsorted(firsts), len(item_firsts))
        self.items[code] = Items(self.tokens, item_firsts, item_ends, starts)
        gap_firsts = np.append(0, ends)
        gaps = np.append(firsts + 1, len(self.tokens)) - gap_firsts
        kept, places = runs(gap_firsts, gaps), gaps.cumsum()[:-1] - 1
        last_ends, self.tokens = self.tokens.ends[ends - 1], self.tokens.take(kept)
        self.tokens.codes[places], self.tokens.values[places] = code, np.arange(len(places))
        self.tokens.ends[places], self.bounds = last_ends, kept.searchsorted(self.bounds)

    def collapse_members(self) -> None:
        codes = self.tokens.codes
        if not len(firsts := (codes == CODES["{"]).nonzero()[0] + 1):
            return
        others = np.append((~_IN_LIST.take(codes)).nonzero()[0], len(codes) - 1)
        ends = others[others[:-1].searchsorted(firsts)]
        is_list = (codes[ends] == CODES["}"]) & (ends > firsts)
        firsts, ends = firsts[is_list], ends[is_list]
        commas = (codes[:-1] == CODES[","]).nonzero()[0]
        if len(firsts):
            has_tuples = codes[firsts[firsts.searchsorted(commas) - 1]] == CODES["<"]
            commas = commas[~has_tuples | (codes[commas + 1] == CODES["<"])]
        self.collapse(MEMBERS, firsts, ends, commas)

    def index_tokens(self, is_indexed: Mask) -> Mask:
        """Those from the third of these statements up to the bracket that closes it."""
        depths, _ = self.depths(_STEPS.take(self.tokens.codes))
        firsts, outside = self.bounds[:-1][is_indexed] + 2, (depths == 0).nonzero()[0]
        inside = np.zeros(len(depths), bool)
        inside[runs(firsts, outside[outside.searchsorted(firsts)] - firsts)] = True
        return inside

    def collapse_entries(self, is_data: Mask) -> None:
        codes, (depths, is_closed) = self.tokens.codes, self.depths(_STEPS.take(self.tokens.codes))
        is_before_key = np.append(codes[1:] == CODES["<"], False) & (depths == 0)
        firsts = ((codes == CODES[":="]) & is_before_key).nonzero()[0] + 1
        stops = np.append((among("; default").take(codes) & (depths == 0)).nonzero()[0], len(codes))
        ends, owners = stops[stops.searchsorted(firsts)], self.owners(firsts)
        fits = (is_data & is_closed & (sizes_of(owners, len(is_data)) == 1))[owners]
        fits &= ends < self.bounds[owners + 1]
        commas = ((codes == CODES[","]) & is_before_key).nonzero()[0]
        self.collapse(ENTRIES, firsts[fits], ends[fits], commas)

    def collapse_terms(self, is_row: Mask) -> None:
        """Of the sums that are a whole side of a row, or the whole objective."""
        codes, colons = self.tokens.codes, self.bounds[:-1][is_row] + 2
        depths, is_closed = self.depths(_STEPS.take(codes))
        is_outside = depths == 0
        in_term = _IN_TERM.take(codes) | ~is_outside
        steps = _HEADER_STEPS.take(codes) * is_outside
        steps[colons] = 0
        if steps.any():
            headers, has_colons = self.depths(steps)
            in_header, is_closed = (headers != 0) | (steps != 0), is_closed & has_colons
            openings = (steps > 0).nonzero()[0]
            is_sum = np.append(False, codes[openings] == CODES["sum"])
            in_sum = is_sum.repeat(np.diff(openings, prepend=0, append=len(codes)))
            in_term, is_outside = np.where(in_header, in_sum, in_term), is_outside & ~in_header
        in_term[self.bounds[:-1]] = in_term[self.bounds[1:] - 1] = False
        firsts, ends = np.diff(in_term, prepend=False).nonzero()[0].reshape(-1, 2).T
        counts = self.tokens.counts
        fits = _BEFORE_SUM.take(codes[firsts - 1]) & _AFTER_SUM.take(codes[ends])
        fits &= counts(codes == VARIABLE, firsts, ends) > 0
        owners = self.owners(firsts)
        fits &= (is_row & is_closed & (sizes_of(owners[fits], len(is_row)) <= _MOST_SUMS))[owners]
        fits &= counts(_NOT_IN_SUM.take(codes), firsts, ends) == 0
        signs = (among("+ -").take(codes) & is_outside).nonzero()[0]
        self.collapse(TERMS, firsts[fits], ends[fits], signs[_OPERAND_ENDS.take(codes[signs - 1])])
