"""What Shift-Tab and `name?` show in a ZIMPL cell, with its magics."""

from __future__ import annotations

from zimpl_kernel.diagnostics.front_end import speaking_to
from zimpl_kernel.editor import inspection
from zimpl_kernel.editor.cursor import Cursor
from zimpl_kernel.editor.inspection import Bundle, declaration_of
from zimpl_kernel.jupyter.magics.help import known_page
from zimpl_kernel.session.workspace import Workspace


@speaking_to("notebook")
def inspect(workspace: Workspace, code: str, cursor: int) -> Bundle | None:
    place = Cursor(code, cursor)
    word = "" if place.quote else place.whole
    if place.magic is not None:
        head = place.magic.split()[0]
        if head == place.magic:
            return _help(f"%{word}")
        return declaration_of(workspace, place, word) or _help(head)
    if code.strip() == word:  # `solve?` and `142?`, where a model's own names come first
        return declaration_of(workspace, place, word) or _help(word)
    return inspection.inspect(workspace, place)


def _help(topic: str) -> Bundle | None:
    page = known_page(topic)
    return page.bundle() if page else None
