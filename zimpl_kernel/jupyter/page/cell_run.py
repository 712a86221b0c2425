"""The record of the cell that is running."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from zimpl_kernel.data import files
from zimpl_kernel.jupyter.page.cell import Declarations, Step
from zimpl_kernel.jupyter.page.items import Item
from zimpl_kernel.session.change import Change
from zimpl_kernel.session.script import Script
from zimpl_kernel.session.state import State
from zimpl_kernel.syntax.tokens import digest_of


class CellRun:
    """`cause` is the item that answers for what no statement of the cell has done."""

    def __init__(self, cell: str, name: str, text: str, items: Sequence[Item]) -> None:
        self.cell, self.name, self.text, self.items = cell, name, text, items
        self.cause = items[0] if items else Item("", "")
        self.declarations = Declarations()
        self._steps: list[Step] = []
        self._by_id: dict[object, Item] = {item.id: item for item in items}

    def enter(self, magic: Item) -> None:
        self.cause = self._by_id.get(magic.id, self.cause)

    def add(self, step: Step) -> None:
        self._steps.append(step)
        self.declarations.add(step)

    def record(self, change: Change, state: State) -> None:
        if change.script:
            self._record_script(change.script, state)
        elif change.dropped or change.is_reset:
            self.add(Step(self.cause, dict.fromkeys(change.dropped), change.is_reset))

    def _record_script(self, script: Script, state: State) -> None:
        includes = {
            source: self._by_id.get(digest_of(span.text), self.cause)
            for source, span in script.includes.items()
        }
        for entry in script.entries:
            source, is_kept = (
                entry.node.span.source,
                entry.kind != "command" or entry in state.effects,
            )
            if source.is_file:
                groups = [(includes.get(source, self.cause), entry.digests)]
            else:
                groups = [
                    (self._by_id.get(digest, self.cause), {key: digest})
                    for key, digest in entry.digests.items()
                ]
            for item, digests in groups:
                statements = [(entry.run, key) for key in digests]
                self.add(Step(item, digests if is_kept else {}, statements=statements))
        if script.paths:
            sources = {path: files.fingerprint(path) for path in script.paths}
            self.add(Step(next(iter(includes.values()), self.cause), sources=sources))

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        count = len(self._steps)
        try:
            yield
        except BaseException:
            del self._steps[count:]
            self.declarations = Declarations.of(self._steps)
            raise

    def steps_by_item(self, failed: bool) -> dict[str, list[Step]]:
        """After a run to the end, items that did nothing have run too."""
        found: dict[str, list[Step]] = {}
        for step in self._steps:
            found.setdefault(step.item.id, []).append(step)
        for item in () if failed else self.items:
            found.setdefault(item.id, [Step(item)])
        return found
