"""What the extension tells the kernel about a notebook, and what it gets back.

The page comes in the metadata of each execution. After an edit it comes through a comm, and
the kernel answers. labextension/README.md has the formats.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from zimpl_kernel.jupyter.page import differences
from zimpl_kernel.jupyter.page.items import Item, items_of
from zimpl_kernel.jupyter.page.page import Page
from zimpl_kernel.jupyter.views import Views
from zimpl_kernel.session.state import State
from zimpl_kernel.syntax.tokens import digest_of

METADATA_KEY, COMM = "zimplPage", "zimpl.page"
_VERSION = 1


def is_page(sent: object) -> bool:
    return isinstance(sent, dict) and sent.get("version") == _VERSION


class PageReader:
    """A text is cut into items once. Of a very long one, only a digest and the opening come."""

    def __init__(self, page: Page) -> None:
        self.is_zimpl_kernel, self._page = False, page
        self._known: dict[str, Sequence[Item]] = {}
        self._long: dict[str, Sequence[Item]] = {}

    def items_of(self, text: str) -> Sequence[Item]:
        known = self._known.get(text)
        return items_of(text, self.is_zimpl_kernel) if known is None else known

    def read(self, sent: Mapping[str, Any], running: str | None = None, text: str = "") -> None:
        """`text` is all of the cell that is `running`."""
        known, texts = {}, {}
        for cell in sent["cells"]:
            id, digest = cell["id"], cell.get("digest")
            if digest and id == running:
                self._long[digest] = self.items_of(text)
            texts[id] = known[cell["text"]] = self.items_of(cell["text"])
            if digest:
                texts[id] = self._long.get(digest) or _unseen(texts[id], digest)
        blank = [cell["id"] for cell in sent["cells"] if not cell["text"].strip()]
        self._known = known
        self._page.update(str(sent["notebook"]), texts, blank)


def _unseen(opening: Sequence[Item], digest: str) -> list[Item]:
    """One item for a long text that has not run."""
    first = next((item for item in opening if item.declares), opening[0] if opening else None)
    return [first._replace(id=digest_of(digest), key=None)] if first else []


def answer(sent: Mapping[str, Any], page: Page, views: Views, state: State) -> dict[str, Any]:
    """Also sends again the outputs of which the page has an older form, as after a reload."""
    out_of_date = set()
    for output in sent.get("outputs", ()):
        cell, view = output["cell"], views.by_id.get(output.get("id"))
        if view and view.basis.cell == cell:
            if view.revision != output.get("revision"):
                view.publish()
        elif "above" in output and output["above"] != page.digest_above(cell):
            out_of_date.add(cell)
    marks = {id: mark._asdict() for id, mark in differences.marks(page, state).items()}
    return {"marks": marks, "outOfDate": sorted(out_of_date)}
