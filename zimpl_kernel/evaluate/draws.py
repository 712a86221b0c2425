"""The stream of random numbers, and how a batch gets each row the draws that are its due."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable
from typing import TypeVar

import numpy as np

from zimpl_kernel.columns.arrays import (
    NO_INTS,
    Ints,
    inverse_of,
    is_increasing,
    sizes_of,
    starts_of,
)
from zimpl_kernel.diagnostics import Span
from zimpl_kernel.evaluate.frames import Diverged, Frame

DEFAULT_SEED = 13021967
LARGEST_DRAW = 2**32 - 1
_STREAM = "draws"
_Result = TypeVar("_Result")


class RandomStream:
    """The outputs of MT19937 for a seed, by position."""

    def __init__(self, seed: int = DEFAULT_SEED) -> None:
        self.seed = seed % 2**32
        self._outputs: Ints = NO_INTS

    def at(self, positions: Ints) -> Ints:
        needed = int(positions.max()) + 1
        if needed > len(outputs := self._outputs):  # copies on other threads share the stream
            generator = np.random.RandomState(self.seed)
            self._outputs = outputs = generator.randint(0, 2**32, max(2 * needed, 1024), np.uint32)
        return outputs.take(positions).astype(np.int64)


class Unplannable(Exception):  # noqa: N818
    """The draws of a loop depend on each other in a way that no plan foresees."""


class Draws:
    """One statement's use of the stream. A *site* is a `random` with the calls that led to it."""

    def __init__(self, stream: RandomStream, position: int) -> None:
        self._stream, self.position = stream, position
        # The positions still to be dealt out: for each site, or under None for all of them.
        self._plan: dict[Hashable, Ints] | None = None
        self.failures: Counter[tuple[Span, str]] = Counter()  # by loop and way of planning

    def ahead(self, steps: Ints) -> Ints:
        return self._stream.at(self.position + steps)

    def take(self, frame: Frame, site: Hashable) -> Ints:
        """One output for each row."""
        if (plan := self._plan) is None:
            positions = np.arange(self.position, self.position + frame.size)
        else:
            site = None if None in plan else site
            if len(left := plan.get(site, NO_INTS)) < frame.size:
                raise Diverged
            positions, plan[site] = left[: frame.size], left[frame.size :]
        self.position += frame.size
        if not frame.alone:
            frame.record(_STREAM, positions)
        return self._stream.at(positions)

    def in_order(
        self, attempt: Callable[[], tuple[Frame, _Result]], plan: dict[Hashable, Ints] | None = None
    ) -> tuple[Frame, _Result]:
        """Evaluate a batch so that it draws as a tuple-by-tuple run would.

        A `plan` has the numbers of each site's draws. Without one, an attempt that drew out of
        turn still shows whose turn each draw was, and a second deals them out that way.
        """
        start = self.position
        try:
            if plan:
                self._plan = {site: start + numbers for site, numbers in plan.items()}
            frame, result = attempt()
            turns = _turns(frame)
            if not plan and not is_increasing(turns):
                self.position, self._plan = start, {None: inverse_of(turns - start) + start}
                frame, result = attempt()
                turns = _turns(frame)
            if len(turns) and not np.array_equal(turns, np.arange(start, self.position)):
                raise Diverged
        except BaseException:
            self.position = start
            raise
        finally:
            self._plan = None
        return frame, result


class FixedDraws(Draws):
    """Gives these outputs whatever is drawn, and notes each site with its number of rows."""

    def __init__(self, outputs: Ints) -> None:
        super().__init__(RandomStream(), 0)
        self._outputs = outputs
        self.taken: list[tuple[Hashable, int]] = []

    def take(self, frame: Frame, site: Hashable) -> Ints:
        self.taken.append((site, frame.size))
        return np.resize(self._outputs, frame.size) if len(self._outputs) > 1 else self._outputs


class RowDraws(Draws):
    """Gives each row of a frame the draws from its own start on, and counts them."""

    def __init__(self, draws: Draws, frame: Frame, starts: Ints) -> None:
        super().__init__(draws._stream, draws.position)
        self._frame, self._starts, self._taken = frame, starts, [NO_INTS]
        self.counts = np.zeros(frame.size, np.int64)

    def take(self, frame: Frame, site: Hashable) -> Ints:
        rows = frame.rows_in(self._frame)
        sizes = sizes_of(rows, len(self.counts))
        own = (self.counts - starts_of(sizes)[:-1]).take(rows) + np.arange(frame.size)
        self.counts += sizes
        self._taken.append(self._starts.take(rows) + own)
        frame.record(_STREAM, (rows << 32) + own)
        return self.ahead(self._taken[-1])

    def numbers(self) -> Ints:
        return np.concatenate(self._taken)

    def are_in_turn(self) -> bool:
        """Whether each row drew as it would on its own. An inner loop may not."""
        return is_increasing(_turns(self._frame))


def _turns(frame: Frame) -> Ints:
    events = frame.events.pop(_STREAM, None)
    return events.in_order()[0] if events else NO_INTS
