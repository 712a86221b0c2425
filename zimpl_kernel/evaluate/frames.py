"""Frames: batches of bindings, with one column per loop name."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from zimpl_kernel.columns import column as columns
from zimpl_kernel.columns.arrays import ZERO_INT, Ints, is_sorted, pick, spread, stable_order
from zimpl_kernel.columns.column import Column, value_text
from zimpl_kernel.columns.sets import Sets
from zimpl_kernel.diagnostics import Diagnostic, Span
from zimpl_kernel.syntax import tree
from zimpl_kernel.syntax.run_nodes import STATEMENT


class Diverged(Exception):  # noqa: N818
    """The rows of a frame cannot be evaluated together. The loop around it takes fewer."""


class Events:
    """Things that happened, such as draws or new rows, with the frame row behind each.

    A batch does one step for all its rows before the next step. Sorting the events by row gives
    the order in which a tuple-by-tuple run would have made them.
    """

    def __init__(self) -> None:
        self.tickets: list[Ints] = []
        self.rows: list[Ints] = []
        self.payloads: list[Any] = []

    def in_order(self) -> tuple[Ints, Ints]:
        """All tickets, and their rows."""
        if len(self.rows) == 1:
            return self.tickets[0], self.rows[0]
        tickets, rows = np.concatenate(self.tickets), np.concatenate(self.rows)
        if is_sorted(rows):
            return tickets, rows
        order = stable_order(rows)
        return tickets[order], rows[order]


class Frame:
    """`size` rows, where row k continues row `rows[k]` of the parent.

    `rows` is None if they are the parent's own, and has one item if all continue the same row.
    A frame is `alone` if it and all around it have one row, so that it runs tuple by tuple.
    Events and warnings gather in the nearest frame that is a `scope`, and count only once that
    has been kept: a failed attempt leaves no trace.
    """

    __slots__ = (
        "_columns", "_in_scope", "_scope", "alone", "bound", "events", "is_loop", "names",
        "parent", "rows", "size", "warnings",
    )  # fmt: skip

    def __init__(
        self,
        size: int = 1,
        parent: Frame | None = None,
        rows: Ints | None = None,
        bound: Mapping[str, Callable[[], Column]] | None = None,
        scope: bool = False,
    ) -> None:
        self.size, self.parent, self.rows, self.bound = size, parent, rows, bound or {}
        self.names: frozenset[str] = parent.names if parent else frozenset()
        if bound:
            self.names = self.names.union(bound)
        self.alone: bool = size == 1 and (parent is None or parent.alone)
        self.is_loop = False
        self._columns: dict[str, Column] = {}
        self._in_scope: Ints | None = None
        # None stands for the frame itself: a cycle would keep its columns alive.
        self._scope: Frame | None = None if scope or parent is None else parent.scope
        self.events: dict[str, Events] = {}
        self.warnings: list[Diagnostic] = []

    @property
    def scope(self) -> Frame:
        return self._scope or self

    def column(self, name: str) -> Column:
        column = self._columns.get(name)
        if column is None:
            if name in self.bound:
                column = self.bound[name]()
            else:
                assert self.parent is not None
                column = self.parent.column(name)
                if self.rows is not None:
                    column = columns.pick(column, self.rows)
            self._columns[name] = column
        return column

    def take(self, rows: Ints) -> Frame:
        """These rows, which are ascending and at least one."""
        return self if len(rows) == self.size else Frame(len(rows), self, rows)

    def trial(self) -> Frame:
        """The same rows, for an attempt that may be thrown away, and so must not retry."""
        frame = Frame(self.size, self, scope=True)
        frame.alone = False
        return frame

    def _rows_in_scope(self, rows: Ints) -> Ints:
        if self._scope is None:
            return rows
        if self._in_scope is None:
            assert self.parent is not None
            own = np.arange(self.size) if self.rows is None else self.rows
            self._in_scope = self.parent._rows_in_scope(own)
        return spread(pick(self._in_scope, rows), len(rows))

    def rows_in(self, outer: Frame) -> Ints:
        """For each row, the one that it continues in a frame around it."""
        frame, rows = self, np.arange(self.size)
        while frame is not outer and frame.parent:
            frame, rows = frame.parent, rows if frame.rows is None else pick(frame.rows, rows)
        return spread(rows, self.size)

    def record(self, stream: str, tickets: Ints, *payloads: Any, rows: Ints | None = None) -> None:
        """Note an event per row of the frame, or per item of the ascending `rows`."""
        events = self.scope.events.setdefault(stream, Events())
        events.tickets.append(tickets)
        events.rows.append(self._rows_in_scope(np.arange(self.size) if rows is None else rows))
        events.payloads += payloads

    def keep(self) -> None:
        """Hand what happened in this scope to the frame around it."""
        assert self.parent is not None
        self.parent.scope.warnings += self.warnings
        for stream, events in self.events.items():
            tickets, rows = events.in_order()
            if self.rows is not None:
                rows = spread(pick(self.rows, rows), len(rows))
            self.parent.record(stream, tickets, *events.payloads, rows=rows)

    def statements(self) -> Ints:
        """In a run, the number of each row's statement; else 0."""
        return self.column(STATEMENT).keys() if STATEMENT in self.names else ZERO_INT

    def lineage(self) -> list[Frame]:
        """The frames from the outermost to this one."""
        frames: list[Frame] = [self]
        while parent := frames[-1].parent:
            frames.append(parent)
        return frames[::-1]

    def values_at(self, row: int) -> list[tuple[str, str]]:
        """Each loop name and its value, for a message."""
        names = dict.fromkeys(name for frame in self.lineage() for name in frame.bound)
        found = {name: self.column(name) for name in names if name.isidentifier()}
        return [(n, value_text(c.value(row if len(c) > 1 else 0))) for n, c in found.items()]


class Domain(NamedTuple):
    """What a loop runs over: a set per row of `frame`, and the component that each name takes."""

    frame: Frame
    sets: Sets
    binders: Mapping[str, int]
    span: Span
    condition: tree.Expression | None = None
    is_whole: bool = True  # no component is fixed
    candidates: Sets | None = None  # for each row, the only positions to visit
    body: Sequence[tree.Node] = ()  # what is evaluated for each tuple, to plan its draws by
    explains: bool = True  # whether it matters which error comes first


class Chunk(NamedTuple):
    """Some tuples of a loop: row k is member `positions[k]` of the set of outer row `owners[k]`."""

    frame: Frame
    owners: Ints
    positions: Ints
    sets: Sets

    def members(self) -> list[Column]:
        return self.sets.pick(self.owners).members(self.positions)
