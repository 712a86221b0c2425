"""Outputs that are kept true as the page changes: refreshed, or else marked as out of date."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any
from uuid import uuid4

from IPython.display import publish_display_data

from zimpl_kernel.data import files
from zimpl_kernel.display.bundles import Bundle, out_of_date, with_remark
from zimpl_kernel.jupyter.page.basis import Basis, Live
from zimpl_kernel.jupyter.page.page import Page
from zimpl_kernel.session.state import State

# Nothing tells us when the outputs of a console or a script are gone.
_MOST_OFF_PAGE = 200

Render = Callable[[State], Bundle]


class OutputSlot:
    """A place below a cell whose content can be replaced."""

    def __init__(self) -> None:
        self.id, self.is_filled = uuid4().hex[:16], False

    @property
    def transient(self) -> dict[str, str]:
        return {"display_id": self.id}

    def fill(self, data: Mapping[str, Any], metadata: Mapping[str, Any] | None = None) -> None:
        publish_display_data(data, metadata, transient=self.transient, update=self.is_filled)  # type: ignore[no-untyped-call]
        self.is_filled = True


class View:
    """One output. With `render`, it can be made again from another state of the model."""

    def __init__(
        self, bundle: Bundle, basis: Basis, above: str, render: Render | None, subject: str
    ) -> None:
        self.slot, self.basis, self.revision, self.is_stale = OutputSlot(), basis, 0, False
        self._bundle, self._above, self._render, self._subject = bundle, above, render, subject
        self._remark = ""

    def shown(self) -> Bundle:
        """Its tag lets the extension find it after a reload, and judge it after a restart."""
        bundle = with_remark(self._bundle, self._remark) if self._remark else self._bundle
        data, metadata = out_of_date(self._bundle, self._subject) if self.is_stale else bundle
        tag = {"id": self.slot.id, "revision": self.revision}
        above = {} if self.is_stale else {"above": self._above}
        return Bundle(data, {**metadata, "zimpl": tag | above})

    def publish(self) -> None:
        self.slot.fill(*self.shown())

    def renew(self, page: Page, live: Live, cause: str) -> None:
        before = self.is_stale, self._bundle
        self.is_stale, usage = self.basis.review(live)
        if self.is_stale and usage and self._render:
            self.basis.rest_on(usage)
            self._bundle, self.is_stale = self._render(live.state), False
            if self._bundle != before[1]:
                self._remark = f"Updated by {cause}"
        if (self.is_stale, self._bundle) != before:
            self._above, self.revision = page.digest_above(self.basis.cell), self.revision + 1
            self.publish()


class Views:
    def __init__(self, page: Page) -> None:
        self._page, self.by_id = page, dict[str, View]()
        self._fingerprints: dict[Path, object] = {}

    def add(self, view: View) -> None:
        self.by_id[view.slot.id] = view
        self._fingerprints = view.basis.usage.files | self._fingerprints

    def forget(self, cells: Collection[str]) -> None:
        known = self._page.cells
        kept = [view for view in self.by_id.values() if view.basis.cell not in cells]
        off_page = [view for view in kept if not known[view.basis.cell].is_on_page]
        oldest = set(off_page[:-_MOST_OFF_PAGE])
        self.by_id = {view.slot.id: view for view in kept if view not in oldest}

    def note_files(self, writer: str | None = None) -> None:
        """Look for data files that have changed: by the cell `writer`, or else from outside."""
        position = self._page.position
        top = position[writer] + 1 if writer else 0
        for path, known in self._fingerprints.items():
            if (fingerprint := files.fingerprint(path)) != known:
                self._fingerprints[path] = fingerprint
                self._page.changed_at(top)
                for view in self.by_id.values():
                    if position.get(view.basis.cell, top) >= top:
                        view.basis.note_file(path, fingerprint)

    def renew(self, live: Live, cause: str) -> None:
        """Those at or below the highest cell that has changed."""
        position = self._page.position
        if (top := self._page.take_first_changed()) is None:
            return
        for view in self.by_id.values():
            cells = view.basis.cell, *view.basis.borrowed
            if cells[0] in position and any(position.get(id, top) >= top for id in cells):
                view.renew(self._page, live, cause)
                self._fingerprints = view.basis.usage.files | self._fingerprints
