"""Completion in a ZIMPL cell, with its magics."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from zimpl_kernel import limits
from zimpl_kernel.cell_syntax.magic_arguments import words_of
from zimpl_kernel.cell_syntax.magic_table import MAGICS, Magic
from zimpl_kernel.display import help
from zimpl_kernel.editor import completion
from zimpl_kernel.editor.completion import all_names, file_names, matching
from zimpl_kernel.editor.cursor import Cursor
from zimpl_kernel.evaluate.symbols import ParameterSymbol
from zimpl_kernel.session.exporting import FORMATS
from zimpl_kernel.session.workspace import Workspace

_LAST_ARGUMENT = re.compile(r"""(?:(?:"[^"]*"|[^\s"])*\s+)*+(?:--\S*=|-D)?(?P<quote>"?)""")


def complete(workspace: Workspace, code: str, cursor: int) -> tuple[list[str], int, int]:
    """The matches, and the start and end of the text that each would replace."""
    place = Cursor(code, cursor)
    if place.magic is None:
        matches, typed = completion.complete(workspace, place)
    else:
        matches, typed = _in_magic(workspace, place, place.magic)
    return matches, place.place - len(typed), place.place


def _in_magic(workspace: Workspace, place: Cursor, line: str) -> tuple[list[str], str]:
    """The matches, and the text that they replace."""
    if len(words_of(f"{line} x")) == len(words_of(line)) and line.count('"') % 2 == 0:
        return [], ""  # in a comment
    head, *_ = line.split()
    if head == line:
        names = [mark + magic.name for magic in MAGICS.values() for mark in magic.marks]
        return matching(line, names) or matching(f"%{line}", names), line
    last = _LAST_ARGUMENT.match(line)
    assert last
    typed, magic = line[last.end() :], MAGICS.get(head.lstrip("%"))
    if magic and typed.startswith("-"):
        return matching(typed, magic.parser.flags), typed
    settings = _argument(magic, words_of(line[: last.start("quote")])[1:]) if magic else None
    if magic and settings and settings["metavar"] != "FILE":
        return matching(typed, _choices(workspace, place, magic, settings["metavar"])), typed
    if magic and not settings:
        return matching(typed, magic.parser.flags), typed
    return [f'"{n}"' if " " in n and not last["quote"] else n for n in file_names(typed)], typed


def _argument(magic: Magic, before: list[str]) -> dict[str, Any] | None:
    """The settings of the argument that follows these words."""
    valued = {flag: own for flag, own in magic.arguments if flag[0] == "-" and "metavar" in own}
    if before and (flag := before[-1].removesuffix("=")) in valued:
        return valued[flag]
    if len(before) > 1 and valued.get(before[-2], {}).get("nargs") == 2:
        return valued[before[-2]]
    taken = sum(w[0] != "-" and earlier not in valued for earlier, w in zip(["", *before], before))
    for place, settings in enumerate(own for flag, own in magic.arguments if flag[0] != "-"):
        if place == taken or settings.get("nargs") in ("+", "*"):
            return settings
    return None


def _choices(workspace: Workspace, place: Cursor, magic: Magic, metavar: str) -> Iterable[str]:
    if metavar.startswith("NAME="):
        symbols = workspace.state.symbols.values()
        scalars = (s.name for s in symbols if isinstance(s, ParameterSymbol) and not s.index)
        if magic.name == "limit":
            return (f"{name}=" for name in limits.DEFAULTS)
        indexed = (s.name for s in symbols if isinstance(s, ParameterSymbol) and s.index)
        return [
            *(f"{name}=" for name in scalars),
            *(f"{name}[" for name in indexed if magic.name != "run"),
        ]
    if magic.name == "soften" and metavar == "NAME":
        entries = workspace.state.entries
        return [name for e in entries if e.kind in ("constraint", "variable") for name in e.names]
    match metavar:
        case "NAME" | "COORDINATE":
            return all_names(workspace, place)
        case "FORMAT":
            return FORMATS
        case "TOPIC":
            return [*MAGICS, *sorted(filter(str.isalnum, help.keywords())), *help.messages()]
    return metavar.split("|") if "|" in metavar else ()
