"""Completion in statements. It never evaluates anything."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from zimpl_kernel.editor.cursor import Cursor
from zimpl_kernel.editor.elements import Elements
from zimpl_kernel.evaluate.symbols import ParameterSymbol
from zimpl_kernel.session.workspace import Workspace
from zimpl_kernel.syntax.keywords import RESERVED, ROW_KEYWORDS, STATEMENT_KEYWORDS
from zimpl_kernel.syntax.parse_tables import tables
from zimpl_kernel.syntax.recognizer import acceptable, read_ahead
from zimpl_kernel.syntax.templates import written_name

MOST_MATCHES = 200
_READ = re.compile(r"""read\s*(?:(["'])(?P<file>[^\n]*)\1|(?P<name>\w+))\s*as\Z""")
_SHEET = re.compile(r'[^;]*?\bsheet\s*(?:"([^"]+)"|([0-9]{1,5}))')


def complete(workspace: Workspace, place: Cursor) -> tuple[list[str], str]:
    """The matches, and the text before the cursor that each would replace."""
    if place.in_comment or place.typed[:1].isdigit():
        return [], place.typed
    if place.quote:
        return _in_string(workspace, place), place.typed[1:]
    return _in_statement(workspace, place), place.typed


def matching(typed: str, *tiers: Iterable[str]) -> list[str]:
    """From the first tier that has any. Case counts only if that leaves a match."""
    for tier in map(list, tiers):
        for fold in (str, str.casefold):
            start = fold(typed)
            if found := list(islice((w for w in tier if fold(w).startswith(start)), MOST_MATCHES)):
                return list(dict.fromkeys(found))
    return []


def all_names(workspace: Workspace, place: Cursor) -> list[str]:
    return [*(name for entry in workspace.state.entries for name in entry.names), *place.declared]


def _value_names(workspace: Workspace, place: Cursor) -> list[str]:
    """Without constraints and objectives, which cannot stand in an expression."""
    live = (
        name for e in workspace.state.entries if e.keyword not in ROW_KEYWORDS for name in e.names
    )
    own = (name for name, span in place.declared.items() if not span.text.startswith(ROW_KEYWORDS))
    return [*place.bindings, *own, *live]


def _keywords(kinds: Iterable[str]) -> list[str]:
    wanted = set(kinds)
    return sorted(word for word in RESERVED if tables().kinds[word] in wanted)


def _in_statement(workspace: Workspace, place: Cursor) -> list[str]:
    """The grammar says which words can come next. After a mistake, all are offered."""
    kinds, words, typed = place.tokens.kinds, place.words, place.typed
    is_statement = bool(words) and words[0] in STATEMENT_KEYWORDS
    count, states = read_ahead("statement" if is_statement else "display", kinds)
    expected = acceptable(states) if count == len(kinds) else {"NAME", *tables().kinds.values()}
    keywords = _keywords(expected)
    if not words:
        return matching(typed, [*STATEMENT_KEYWORDS, *all_names(workspace, place)], keywords)
    if is_statement and len(words) == 1 and words[0] != "do":
        again = (n for e in workspace.state.entries if e.keyword == words[0] for n in e.names)
        return matching(typed, again)
    names = _value_names(workspace, place) if "NAME" in expected else []
    if "READ_OPTION" in expected:
        names = ["fs", "sheet"]
    strings = Elements(workspace.state.symbols, place).strings()
    quoted = [f'"{text}"' for text in matching(typed, strings) if '"' not in text]
    everything = [*_value_names(workspace, place), *sorted(RESERVED)] if typed else []
    if found := matching(typed, [*names, *keywords]):
        loop_names = [name for name in found if name in place.bindings]
        return list(dict.fromkeys([*loop_names, *quoted, *found]))
    return quoted or matching(typed, everything)


def _in_string(workspace: Workspace, place: Cursor) -> list[str]:
    quote, typed = place.quote, place.typed[1:]
    closing = "" if place.is_closed else quote
    if place.words[-1:] in (["read"], ["include"]):
        return [name if name.endswith("/") else name + closing for name in file_names(typed)]
    if place.words[-1:] == ["as"]:
        return _column_names(workspace, place)
    strings = matching(typed, Elements(workspace.state.symbols, place).strings())
    return [text + closing for text in strings if quote not in text]


def _column_names(workspace: Workspace, place: Cursor) -> list[str]:
    """In a template. Each match is the whole text so far, with its last name completed."""
    from zimpl_kernel.data.headers import column_names

    before, typed = place.code[: place.start].rstrip(), place.typed[1:]
    if not (read := _READ.search(before[-1000:])):
        return []
    path, symbol = read["file"], workspace.state.symbols.get(read["name"] or "")
    if isinstance(symbol, ParameterSymbol) and not symbol.index and len(symbol.values):
        path = str(symbol.values.value(0))
    sheet = _SHEET.match(place.code, place.place)
    names = column_names(Path(path), sheet and (sheet[1] or int(sheet[2]))) if path else []
    done = re.match(r"(?:(?:'[^']*'|[^<>,\s'])*+[<>,\s])*+", typed)
    head = done[0] if done else ""
    written = {name: written_name(name) for name in names if place.quote not in written_name(name)}
    return [head + written[name] for name in matching(typed[len(head) :].lstrip("'"), written)]


def file_names(typed: str) -> list[str]:
    """A folder ends in a slash, which Windows takes too."""
    start = os.path.basename(typed)
    folder = typed.removesuffix(start)
    try:
        with os.scandir(Path(folder)) as entries:
            names = [entry.name + "/" * entry.is_dir() for entry in entries]
    except (OSError, ValueError):
        return []
    shown = sorted(name for name in names if start or not name.startswith("."))
    return [folder + name for name in matching(start, shown)]
