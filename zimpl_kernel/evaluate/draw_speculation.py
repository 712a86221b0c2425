"""Finding who gets which draw by trial, for the tests that `draw_planning` cannot follow.

A tuple is evaluated at every place in the stream where it may start, all at once. That tells how
many draws it would take at each, and so where the next one starts.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable

import numpy as np

from zimpl_kernel.columns.arrays import Ints, owners_of, runs, starts_of
from zimpl_kernel.evaluate.draws import RowDraws, Unplannable
from zimpl_kernel.evaluate.evaluator import Evaluator
from zimpl_kernel.evaluate.frames import Chunk

FEWEST_TUPLES = 32
_MOST_DRAWS = 64  # for a tuple, on average: the work grows with their square
_TRIALS = 1 << 14
_DEVIATIONS = 2.5


class Speculation:
    """For `count` tuples. `chunk_of` gives them by their numbers, and `visit` evaluates those."""

    def __init__(
        self,
        evaluator: Evaluator,
        count: int,
        chunk_of: Callable[[Ints], Chunk],
        visit: Callable[[Chunk], object],
    ) -> None:
        self._evaluator, self._count = evaluator, count
        self._chunk_of, self._visit = chunk_of, visit

    def plan(self) -> dict[Hashable, Ints]:
        """The numbers of the draws, in the order in which one batch of all tuples asks for them."""
        some = np.arange(FEWEST_TUPLES)
        probe = self._trial(some * self._count // len(some), some * _MOST_DRAWS)
        if not probe.are_in_turn() or probe.counts.mean() > _MOST_DRAWS:
            raise Unplannable
        for follow in (self._as_if_alike, self._in_windows):
            starts = follow(probe.counts)
            found = self._trial(np.arange(self._count), starts)
            if np.array_equal((starts + found.counts)[:-1], starts[1:]):
                return {None: found.numbers()}
        raise Unplannable

    def _trial(self, tuples: Ints, starts: Ints) -> RowDraws:
        chunk = self._chunk_of(tuples)
        draws = RowDraws(self._evaluator.draws, chunk.frame, starts)
        with self._evaluator.drawing(draws):
            self._visit(chunk)
        return draws

    def _as_if_alike(self, counts: Ints) -> Ints:
        """Most often, how many draws a tuple takes does not depend on which it is."""
        starts, place = list[int](), 0
        while left := self._count - len(starts):
            first, size = place, min(int(1.1 * left * counts.mean()) + FEWEST_TUPLES, _TRIALS)
            counts = self._trial(np.zeros(size, np.int64), first + np.arange(size)).counts
            steps = counts.tolist()
            for _ in range(left):
                if place >= first + size:
                    break
                starts.append(place)
                place += steps[place - first]
        return np.array(starts)

    def _in_windows(self, counts: Ints) -> Ints:
        """The start of the k-th tuple from here is uncertain by a multiple of the root of k."""
        starts, place = list[int](), 0
        while left := self._count - len(starts):
            ahead = np.arange(min(left, _TRIALS))
            margins = (_DEVIATIONS * counts.std() * np.sqrt(ahead)).astype(np.int64) + 1
            sizes = 2 * margins + 1
            sizes = sizes[sizes.cumsum() <= _TRIALS]
            if len(sizes) < min(left, FEWEST_TUPLES):
                raise Unplannable
            lows = place + (ahead * counts.mean() - margins).clip(0).astype(np.int64)[: len(sizes)]
            counts = self._trial(len(starts) + owners_of(sizes), runs(lows, sizes)).counts
            for low, size, first in zip(lows.tolist(), sizes.tolist(), starts_of(sizes).tolist()):
                if not low <= place < low + size:
                    break
                starts.append(place)
                place += int(counts[first + place - low])
        return np.array(starts)
