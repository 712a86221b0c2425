"""All cells in their order, as the extension reports them or as they were first run."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest

from zimpl_kernel.jupyter.page.cell import Cell, Step
from zimpl_kernel.jupyter.page.cell_run import CellRun
from zimpl_kernel.jupyter.page.items import Item
from zimpl_kernel.session.arrangement import Moves
from zimpl_kernel.session.model_statement import OFF_PAGE


class Page:
    """`order` has the cells of each notebook, and then those that are on no page that we know.

    A statement belongs to the cell that has its text, whichever cell it ran in. That covers moving,
    merging and splitting. If its cell is gone, it waits for its text to come back.
    """

    def __init__(self) -> None:
        self.cells: dict[str, Cell] = {}
        self.order: list[str] = []
        self.position: dict[str, int] = {}
        self.outside: dict[str, object] = {}  # digests of what widgets declared, between cells
        self._notebooks: dict[str, list[str]] = {}
        self._waiting: dict[str, Sequence[Step]] = {}
        self._moves: dict[tuple[int, str], str] = {}
        self._first_changed: int | None = None
        self._turns = 0

    @property
    def is_known(self) -> bool:
        return bool(self._notebooks)

    def update(
        self, notebook: str, texts: Mapping[str, Sequence[Item]], blank: Collection[str]
    ) -> None:
        """`texts` has the items of its code cells, from top to bottom."""
        before = [(id, self.cells[id]) for id in self.order]
        gone = {id for id in self._notebooks.get(notebook, ()) if id not in texts}
        for own in self._notebooks.values():
            own[:] = [id for id in own if id not in texts]
        self._notebooks[notebook] = list(texts)
        for id, items in texts.items():
            cell = self.cells.get(id, Cell())
            if cell.items != items or not cell.is_on_page:
                self.cells[id] = replace(cell, items=items, is_on_page=True)
        self._follow_texts(list(texts), gone.union(blank))
        on_pages = [id for own in self._notebooks.values() for id in own]
        self._set_order([*on_pages, *(id for id in self.order if not self.cells[id].is_on_page)])
        after = ((id, self.cells[id]) for id in self.order)
        pairs = enumerate(zip_longest(before, after))
        if (first := next((at for at, (old, new) in pairs if old != new), None)) is not None:
            self.changed_at(first)

    def _follow_texts(self, ids: Sequence[str], gone: Collection[str]) -> None:
        for id in gone:
            if steps := self.cells[id].steps:
                self._give(id, {})
                self._waiting.update(steps)
                self._move(steps.values(), OFF_PAGE)
        holders: dict[str, str] = {}  # of the items that an edit has taken out of their cells
        for id in ids:
            written = {item.id for item in self.cells[id].items}
            holders.update(dict.fromkeys(self.cells[id].steps.keys() - written, id))
        taken: dict[str, set[str]] = {}
        for id in ids:
            found: dict[str, Sequence[Step]] = {}
            for item in self.cells[id].items:
                if item.id in self.cells[id].steps or item.repeats or item.id in found:
                    continue
                if holder := holders.pop(item.id, None):
                    found[item.id] = self.cells[holder].steps[item.id]
                    taken.setdefault(holder, set()).add(item.id)
                elif item.id in self._waiting:
                    found[item.id] = self._waiting.pop(item.id)
            if found:
                self._give(id, {**self.cells[id].steps, **found})
                self._move(found.values(), id)
        for id, items in taken.items():
            self._give(
                id, {k: steps for k, steps in self.cells[id].steps.items() if k not in items}
            )

    def _give(self, id: str, steps: Mapping[str, Sequence[Step]]) -> None:
        self.cells[id] = replace(self.cells[id], steps=steps)

    def _move(self, items: Iterable[Sequence[Step]], id: str) -> None:
        self._moves.update(
            {own: id for steps in items for step in steps for own in step.statements}
        )

    def take_moves(self) -> Moves:
        """The statements that have changed cells since the last call."""
        moves, self._moves = self._moves, {}
        return moves

    def take_first_changed(self) -> int | None:
        """The position of the highest cell that has changed since the last call."""
        first, self._first_changed = self._first_changed, None
        return first

    def changed_at(self, position: int) -> None:
        first = self._first_changed
        self._first_changed = position if first is None else min(first, position)

    def _set_order(self, order: list[str]) -> None:
        self.order, self.position = order, {id: at for at, id in enumerate(order)}

    def delete(self, ids: Collection[str]) -> set[str]:
        """A client's word that cells are gone counts only for those that are on no page."""
        gone = {id for id in ids if id in self.position and not self.cells[id].is_on_page}
        if gone:
            self.changed_at(min(map(self.position.__getitem__, gone)))
            self._set_order([id for id in self.order if id not in gone])
        for id in gone:
            del self.cells[id]
        return gone

    def forget_runs(self, notebook: str) -> list[str]:
        """As if none of its cells had run. Gives those cells."""
        self._waiting = {}
        for id in self._notebooks[notebook]:
            self.cells[id] = Cell(self.cells[id].items, is_on_page=True)
        return self._notebooks[notebook]

    def forget_failures(self) -> None:
        """Where nobody tells us that a failed cell is gone, %reset is the way to be rid of it."""
        for id, cell in self.cells.items():
            if cell.failed and not cell.is_on_page:
                self.cells[id] = replace(cell, failed=None)

    def begin(self, run: CellRun) -> None:
        if run.cell not in self.position:
            self.position[run.cell] = len(self.order)
            self.order.append(run.cell)
        cell, self._turns = self.cells.get(run.cell, Cell()), self._turns + 1
        self.cells[run.cell] = replace(cell, items=run.items, name=run.name, turn=self._turns)

    def end(self, run: CellRun, failed: bool, is_unchanged: bool) -> None:
        """A run that fails may leave the model `is_unchanged`."""
        cell = replace(self.cells[run.cell], failed=None)
        if not is_unchanged:
            cell = replace(cell, steps=run.steps_by_item(failed))
        if failed and (is_unchanged or cell.differing(()) or any(item.file for item in run.items)):
            cell = replace(cell, failed=run.items)
        self.cells[run.cell] = cell
        self.changed_at(self.position[run.cell])

    def above(self, id: str) -> list[str]:
        """The cells that count for one: those above it, from the last that resets the model.

        A console is below them all, except for the cells at the end that have not run yet.
        """
        found: list[str] = []
        is_reached, last_reset = self.cells[id].is_on_page, 0
        for other in reversed(self.order[: self.position[id]]):
            cell = self.cells[other]
            is_reached = is_reached or cell.is_on_page and bool(cell.name or cell.steps)
            if (is_reached or not cell.is_on_page) and cell.turn >= last_reset:
                found.append(other)
                if cell.as_written.resets and cell.is_on_page:
                    break
                # A reset with no known place does not hide the cells that have run since.
                last_reset = cell.turn if cell.as_written.resets else last_reset
        return found[::-1]

    def declared_by(self, ids: Iterable[str]) -> dict[str, object]:
        """The digests that these cells give, from top to bottom. None stands for a drop."""
        digests: dict[str, object] = {}
        for id in ids:
            digests.update(self.cells[id].as_written.digests if id in self.position else {})
        return digests

    def holders(self) -> dict[tuple[str, object], str]:
        """The lowest cell whose run declared each key with each digest."""
        return {pair: id for id in self.order for pair in self.cells[id].as_run.digests.items()}

    def digest_above(self, id: str) -> str:
        """Stays the same in another kernel, for as long as the cells above declare the same."""
        total = 0
        cells = [] if any(item.resets for item in self.cells[id].items[:1]) else self.above(id)
        for item in (item for other in cells for item in self.cells[other].items):
            if item.declares or item.file:
                total = (0 if item.resets else total + int(item.id, 16)) % 2**48
        return f"{total:x}"
