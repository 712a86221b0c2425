"""One run of a cell, from its start to its end."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from zimpl_kernel.session.arrangement import Arrangement
from zimpl_kernel.session.state import State


@dataclass(frozen=True)
class CellTransaction:
    """The running `cell`, and what must leave the model with its first step that succeeds.

    That is all that the `deleted` cells declared, and if it `retracts`, all that it declared
    itself. `before` is the state at its start, whose effects its statements may use again.
    Between cells, `before` is None.
    """

    cell: str | None = None
    before: State | None = None
    retracts: bool = False
    deleted: frozenset[str] = frozenset()

    def deleting(self, cells: Iterable[str], but: str | None) -> CellTransaction:
        return replace(self, deleted=self.deleted.union(cells) - {but})

    def begun(self, cell: str | None, state: State) -> CellTransaction:
        retracts = cell is not None and any(s.cell == cell for s in state.arrangement.places)
        return CellTransaction(cell, state, retracts, self.deleted)

    def applied(self, arrangement: Arrangement) -> Arrangement:
        """The arrangement on which the next step builds."""
        left = arrangement
        if self.deleted:
            left = left.without(lambda statement: statement.cell in self.deleted)
        if self.retracts:
            left = left.without(lambda statement: statement.cell == self.cell, hold_places=True)
        return left if left is arrangement else left.in_order()

    def committed(self) -> CellTransaction:
        return CellTransaction(self.cell, self.before)

    def ended(self) -> CellTransaction:
        return CellTransaction(deleted=self.deleted)
