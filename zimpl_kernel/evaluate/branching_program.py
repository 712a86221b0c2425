"""A branching program over the random stream: each instruction reads one draw, and goes on by it.

A *label* is a place in the program. It is made first, and later gets an instruction or a jump.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator

import numpy as np

from zimpl_kernel.columns.arrays import Ints, sizes_of, stable_order, starts_of
from zimpl_kernel.evaluate.frames import Diverged

END, NOWHERE = 0, -1
_PEEK = -1
_MOST_LABELS = 1 << 22
_STRETCH = 1 << 15


class BranchingProgram:
    def __init__(self) -> None:
        self._size = END + 1
        self._sites: dict[Hashable, int] = {}
        self._instructions: list[tuple[Ints, int, Ints | int, Ints, Ints]] = []
        self._jumps: list[tuple[Ints, Ints]] = []

    def labels(self, count: int) -> Ints:
        self._size += count
        if self._size > _MOST_LABELS:
            raise Diverged
        return np.arange(self._size - count, self._size, dtype=np.int32)

    def _number(self, site: Hashable | None) -> int:
        return _PEEK if site is None else self._sites.setdefault(site, len(self._sites))

    def draw(self, at: Ints, site: Hashable) -> Ints:
        """Give the next draw to `site`. Returns the labels after that."""
        after = self.labels(len(at))
        self._instructions.append((at, self._number(site), 0, after, after))
        return after

    def fork(self, at: Ints, thresholds: Ints, site: Hashable | None) -> tuple[Ints, Ints]:
        """The labels for a draw below the threshold, and the others. Without a site, it stays."""
        below, above = self.labels(len(at)), self.labels(len(at))
        self._instructions.append((at, self._number(site), thresholds, below, above))
        return below, above

    def jump(self, at: Ints, to: Ints) -> None:
        self._jumps.append((at, to))

    def merged(self, a: Ints, b: Ints) -> Ints:
        """One label for each pair, of which either may be NOWHERE."""
        both = (a != NOWHERE) & (b != NOWHERE)
        self.jump(b[both], a[both])
        return np.where(a == NOWHERE, b, a)

    def _destinations(self) -> Ints:
        """For each label, the one with an instruction that its jumps lead to."""
        to = np.arange(self._size, dtype=np.int32)
        for sources, targets in self._jumps:
            to[sources] = targets
        while not np.array_equal(further := to.take(to), to):
            to = further
        return to

    def run(self, start: int, outputs: Callable[[Ints], Ints]) -> dict[Hashable, Ints]:
        """For each site, the numbers of its draws. `outputs` gives draws by their numbers."""
        sites, thresholds = np.full(self._size, _PEEK, np.int16), np.empty(self._size, np.int64)
        below, above = np.empty((2, self._size), np.int32)
        for at, site, own, _, _ in self._instructions:
            sites[at], thresholds[at] = site, own
        to = self._destinations()
        to = np.where(sites.take(to) == _PEEK, ~to, to)
        for at, _, _, low, high in self._instructions:
            below[at], above[at] = to.take(low), to.take(high)
        stretches = (outputs(np.arange(k, k + _STRETCH)) for k in range(0, self._size, _STRETCH))
        path = _path(int(to[start]), thresholds, below, above, stretches)
        drawn = sites.take(np.array(path, np.int64))
        parts = np.split(stable_order(drawn), starts_of(sizes_of(drawn, len(self._sites)))[1:-1])
        return dict(zip(self._sites, parts))


def _path(
    label: int, thresholds: Ints, below: Ints, above: Ints, stretches: Iterator[Ints]
) -> list[int]:
    """The instruction that takes each draw. Labels that take none are written as ~label."""
    limits, lows, highs, path = thresholds.data, below.data, above.data, list[int]()
    for stretch in stretches:
        for draw in stretch.tolist():
            while label < 0:
                if label == ~END:
                    return path
                label = lows[~label] if draw < limits[~label] else highs[~label]
            path.append(label)
            label = lows[label] if draw < limits[label] else highs[label]
    return path
