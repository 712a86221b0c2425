"""The stream of random numbers, and how a batch gets each row the draws that are its due."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from zimpl_kernel.columns.arrays import NO_INTS, Ints, inverse_of, is_increasing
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


class Draws:
    """One statement's use of the stream."""

    def __init__(self, stream: RandomStream, position: int) -> None:
        self._stream, self.position = stream, position
        self._plan: Ints | None = None
        self._plan_start = 0

    def take(self, frame: Frame) -> Ints:
        """One output for each row."""
        tickets = np.arange(self.position, self.position + frame.size)
        self.position += frame.size
        if not frame.alone:
            frame.record(_STREAM, tickets)
        if self._plan is None:
            return self._stream.at(tickets)
        if self.position - self._plan_start > len(self._plan):
            raise Diverged
        return self._stream.at(self._plan[tickets - self._plan_start])

    def in_order(self, attempt: Callable[[], tuple[Frame, _Result]]) -> tuple[Frame, _Result]:
        """Evaluate a batch so that it draws as a tuple-by-tuple run would.

        If the first attempt drew out of turn, it still shows whose turn each draw was, and a
        second deals them out that way. That is right if it then takes the same turns.
        """
        start = self.position
        try:
            frame, result = attempt()
            turns = _turns(frame)
            if not is_increasing(turns):
                self.position = self._plan_start = start
                self._plan = inverse_of(turns - start) + start
                frame, result = attempt()
                if not np.array_equal(_turns(frame), turns):
                    raise Diverged
        except BaseException:
            self.position = start
            raise
        finally:
            self._plan = None
        return frame, result


def _turns(frame: Frame) -> Ints:
    events = frame.events.pop(_STREAM, None)
    return events.in_order()[0] if events else NO_INTS
