"""Outputs that are kept true as the model changes."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Mapping, Sequence
from typing import Any
from uuid import uuid4

from IPython.display import publish_display_data

from zimpl_kernel.display.cell_output import CellOutput, code, faded, message, stacked
from zimpl_kernel.display.declarations import Declared
from zimpl_kernel.session.model_statement import ModelStatement, key_of
from zimpl_kernel.session.state import State

# Without cell ids, nothing tells us that a cell has run again and its old outputs are gone.
_MOST_ALIKE = 4

Render = Callable[[Declared], CellOutput]


class OutputSlot:
    """A place below a cell whose content can be replaced."""

    def __init__(self) -> None:
        self._transient = {"display_id": uuid4().hex}
        self.is_filled = False

    def fill(self, bundle: Mapping[str, Any]) -> None:
        publish_display_data(bundle, transient=self._transient, update=self.is_filled)  # type: ignore[no-untyped-call]
        self.is_filled = True


class _View:
    def __init__(self, output: CellOutput, cell: str | None) -> None:
        self.slot, self.output, self.cell = OutputSlot(), output, cell
        self.slot.fill(output.bundle())


class _Result(_View):
    """It stays as it is, but says when it is for another model than the present one."""

    def __init__(self, output: CellOutput, cell: str | None, state: State) -> None:
        super().__init__(output, cell)
        self._blocks, self._is_current = [weakref.ref(block) for block in state.blocks], True

    def renew(self, state: State) -> None:
        is_current = not state.broken and [block() for block in self._blocks] == state.blocks
        if is_current != self._is_current:
            notice = message("This is out of date: the model has changed since.", "warning")
            shown = self.output if is_current else stacked([notice, faded(self.output)])
            self.slot.fill(shown.bundle())
            self._is_current = is_current


class _Declarations(_View):
    def __init__(self, shown: Sequence[Declared], render: Render, cell: str | None) -> None:
        super().__init__(stacked(map(render, shown)), cell)
        self._names = {key_of(one.entry.keyword, one.name): one.name for one in shown}
        self._render, self.topic = render, (render, *self._names)
        self._stamps = [_stamp(one.state, one.entry) for one in shown]

    def renew(
        self,
        state: State,
        entries: dict[str, ModelStatement],
        cause: str,
        made: dict[object, CellOutput],
    ) -> None:
        """`made` has the outputs that are known to be right for this state, by topic."""
        stamps = [_stamp(state, entries.get(key)) for key in self._names]
        if stamps == self._stamps:
            made[self.topic] = self.output
            return
        if self.topic not in made:
            made[self.topic] = stacked(self._part(state, entries, key) for key in self._names)
        if made[self.topic] != self.output:
            self.output = made[self.topic]
            self.remark(f"Updated by {cause}")
        self._stamps = stamps

    def _part(self, state: State, entries: dict[str, ModelStatement], key: str) -> CellOutput:
        if not (entry := entries.get(key)):
            return code(f"{self._names[key]} is no longer declared", "quiet")
        if self._names[key] not in entry.names:
            return code(f"{self._names[key]} is replaced by the objective {entry.name}", "quiet")
        return self._render(Declared(state, entry, self._names[key]))

    def remark(self, text: str) -> None:
        self.slot.fill(stacked([self.output, message(text, "quiet")]).bundle())


def _stamp(state: State, entry: ModelStatement | None) -> object:
    """Equal stamps give equal outputs."""
    return entry and (str(state.broken.get(entry, "")) or state.effects[entry])


class Views:
    """`cell` is the id of the running cell, which owns what is added."""

    def __init__(self) -> None:
        self.cell: str | None = None
        self._declarations: list[_Declarations] = []
        self._results: list[_Result] = []

    def add_declarations(self, shown: Sequence[Declared], render: Render) -> None:
        view = _Declarations(shown, render, self.cell)
        alike = [other for other in self._declarations if other.topic == view.topic]
        if len(alike) >= _MOST_ALIKE:
            self._declarations.remove(alike[1])
        self._declarations.append(view)

    def add_result(self, output: CellOutput, state: State) -> None:
        self._results.append(_Result(output, self.cell, state))

    def forget(self, cells: set[str]) -> None:
        self._declarations = [view for view in self._declarations if view.cell not in cells]
        self._results = [view for view in self._results if view.cell not in cells]

    def renew(self, state: State, cause: str) -> None:
        entries = {key: entry for entry in state.entries for key in entry.keys}
        made: dict[object, CellOutput] = {}
        for view in reversed(self._declarations):
            view.renew(state, entries, cause, made)
        for result in self._results:
            result.renew(state)

    def release(self, cause: str) -> None:
        """They stay as a record, so that a notebook can hold one model after another."""
        for view in self._declarations:
            view.remark(f"Forgotten by %reset in {cause}")
        for result in self._results:
            result.renew(State())
        self._declarations, self._results = [], []
