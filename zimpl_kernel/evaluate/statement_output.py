"""What a statement makes besides its symbol: rows, auxiliary variables, and printed lines."""

from __future__ import annotations

from bisect import bisect_right, insort
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from zimpl_kernel import limits
from zimpl_kernel.columns.arrays import ZERO_INT, Array, Ints, Mask, spread
from zimpl_kernel.columns.column import Column
from zimpl_kernel.columns.numbers import ZERO, Numbers
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.evaluate.frames import Frame
from zimpl_kernel.problem.blocks import Bounds, VariableBlock, VariableType
from zimpl_kernel.problem.terms import NO_TERMS, Terms
from zimpl_kernel.syntax.run_nodes import STATEMENT

ROWS, VARIABLES, LINES, SUSPECTS = "rows", "variables", "lines", "suspects"
YES, NO = np.ones(1, bool), np.zeros(1, bool)
UNBOUNDED = Bounds(ZERO, NO)


@dataclass(eq=False, repr=False)
class RowBatch:
    """A row for each row of a frame. Columns and arrays may have one item that serves them all.

    A row may be `written` without being `numbered`, as a helper is, and the other way round.
    `tag` goes into the name of a row that is not the user's own.
    """

    senses: Array
    terms: Terms = NO_TERMS
    lower: Numbers = ZERO
    upper: Numbers = ZERO
    flags: int = 0
    tag: str = ""
    written: Mask | None = None
    numbered: Mask | None = None
    scales: Numbers | None = None
    priorities: Numbers | None = None
    indicator: tuple[Ints, Mask] | None = None
    function: tuple[Strings, Ints, Numbers] | None = None
    is_penalty: bool = False
    count: int = 0
    statements: Ints = field(default_factory=lambda: ZERO_INT)
    first_ticket: int = 0
    loops: Sequence[Sequence[tuple[str, Column]]] = ()


class StatementOutput:
    """`task` names the statement. Auxiliary variables get ids from `first_id` on."""

    def __init__(
        self, task: str, first_id: int, printer: Callable[[str], None], live: bool
    ) -> None:
        self.task, self.first_id, self.next_id = task, first_id, first_id
        self.folder: Path | None = None
        self.files: dict[Path, object] = {}
        self._printer, self.live = printer, live
        self._firsts: list[int] = []
        self._blocks: dict[int, VariableBlock] = {}
        self._tickets = self._printed = self._kept = self._counted = 0

    def know(self, block: VariableBlock) -> None:
        """Let `blocks_of` find these variables."""
        if block.count and block.first not in self._blocks:
            self._blocks[block.first] = block
            insort(self._firsts, block.first)

    def blocks_of(self, ids: Ints) -> Iterator[tuple[VariableBlock, Ints]]:
        """The blocks that hold these variables, each with the places in `ids` that lie in it."""
        places = np.arange(len(ids))
        while len(places):
            block = self._blocks[self._firsts[bisect_right(self._firsts, int(ids[0])) - 1]]
            inside = (ids >= block.first) & (ids < block.first + block.count)
            yield block, places[inside]
            ids, places = ids[~inside], places[~inside]

    def add_variables(self, frame: Frame, kind: VariableType, lower: Bounds, upper: Bounds) -> Ints:
        """One auxiliary variable for each row."""
        count, first = frame.size, self.next_id
        self.next_id += count
        lower, upper = (
            Bounds(b.values.spread(count), spread(b.finite, count)) for b in (lower, upper)
        )
        types, names = spread(np.array([kind], np.int8), count), Strings.of(["@@"]).spread(count)
        block = VariableBlock(
            first, count, names, {}, None, (), types, lower, upper, auxiliary=True
        )
        self.know(block)
        ids = np.arange(first, first + count)
        frame.record(VARIABLES, ids, (block, spread(frame.statements(), count)))
        return ids

    def add_rows(self, frame: Frame, batch: RowBatch) -> None:
        batch.count, batch.first_ticket = frame.size, self._tickets
        self._tickets += frame.size
        batch.statements = frame.statements()
        if self.live and frame.names:
            batch.loops = [
                [(name, frame.column(name)) for name in loop.bound if name.isidentifier()]
                for loop in frame.lineage()
                if loop.is_loop
            ]
        frame.record(ROWS, np.arange(batch.first_ticket, self._tickets), batch)

    def add_suspects(self, frame: Frame, where: Mask | None) -> None:
        """In a run, note the statements that may have a warning."""
        if STATEMENT in frame.names:
            rows = np.flatnonzero(spread(YES if where is None else where, frame.size))
            frame.record(SUSPECTS, spread(frame.statements(), frame.size)[rows], rows=rows)

    def add_lines(self, frame: Frame, text: str) -> None:
        frame.record(LINES, np.arange(frame.size), text)

    def flush(self, frame: Frame) -> None:
        """Print what is now certain to stay, and check the statement's size. `frame` is alone."""
        events = frame.scope.events
        if lines := events.pop(LINES, None):
            self._printed += sum(map(len, lines.payloads))
            limits.check("printed", self._printed, "what this statement prints")
            self._printer("".join(lines.payloads))
        if ROWS in events:
            # Pieces come in the order of their tickets, and an outer scope sees them again.
            for batch in reversed(events[ROWS].payloads):
                if batch.first_ticket < self._counted:
                    break
                self._kept += len(batch.terms.rows) + batch.count
            self._counted = self._tickets
            limits.check("nonzeros", self._kept, "this statement, with its rows and terms,")
