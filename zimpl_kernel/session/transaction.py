"""One run of a cell, from its start to its end."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from zimpl_kernel.session.arrangement import Arrangement, Moves
from zimpl_kernel.session.state import State


@dataclass(frozen=True)
class CellTransaction:
    """The running `cell`, and what must leave the model with its first step that succeeds.

    That is all that the `deleted` cells declared, and if it `retracts`, all that it declared
    itself. The `moves` take effect then too. `before` is the state at its start, whose effects
    its statements may use again. Between cells, `before` is None.
    """

    cell: str | None = None
    before: State | None = None
    retracts: bool = False
    deleted: frozenset[str] = frozenset()
    moves: Moves = field(default_factory=dict)

    def after(self, deleted: Iterable[str], moves: Moves, but: str | None) -> CellTransaction:
        """With more that has happened to cells."""
        gone = self.deleted.union(deleted) - {but}
        return replace(self, deleted=gone, moves={**self.moves, **moves})

    def begun(self, cell: str | None, state: State) -> CellTransaction:
        retracts = cell is not None and any(s.cell == cell for s in state.arrangement.places)
        return CellTransaction(cell, state, retracts, self.deleted, self.moves)

    def applied(self, arrangement: Arrangement) -> Arrangement:
        """The arrangement on which the next step builds."""
        left = arrangement.moved(self.moves) if self.moves else arrangement
        if self.deleted:
            left = left.without(lambda statement: statement.cell in self.deleted)
        if self.retracts:
            left = left.without(lambda statement: statement.cell == self.cell, hold_places=True)
        return left if left is arrangement else left.in_order()

    def committed(self) -> CellTransaction:
        return CellTransaction(self.cell, self.before)

    def ended(self) -> CellTransaction:
        return CellTransaction(deleted=self.deleted, moves=self.moves)
