"""The mistakes and the declarations of a notebook's cells, for the extension."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from zimpl_kernel.cell_syntax import cells
from zimpl_kernel.cell_syntax.cells import CellPart
from zimpl_kernel.data import files
from zimpl_kernel.diagnostics import Code, Source, Span, ZimplError
from zimpl_kernel.display.declarations import Declared, size_of
from zimpl_kernel.editor.checker import Files, Mistake, ModelCheck, Placed
from zimpl_kernel.editor.fixes import fix_of
from zimpl_kernel.editor.statements import Statements
from zimpl_kernel.jupyter.page.page import Page
from zimpl_kernel.semantics.checking import UNSURE
from zimpl_kernel.semantics.sorts import Signature
from zimpl_kernel.session.model_statement import OUTSIDE, ModelStatement, key_of, kind_of
from zimpl_kernel.session.state import State

_ON_A_COPY = ("whatif", "lexicographic", "pareto", "report")
_MOST_MISTAKES, _MOST_LISTED = 100, 500
_NOT_MARKED = (Code.NOT_PORTABLE, Code.SECOND_OBJECTIVE)


class PageCheck:
    """It keeps each cell's statements, and so reads only what an edit has changed."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self._files = Files(lambda path: files.read_text(path, lambda _: None))
        self._parts: dict[str, tuple[Source, list[tuple[CellPart, Statements]]]] = {}

    def answer(
        self, sent: Sequence[Mapping[str, Any]], state: State, is_zimpl_kernel: bool
    ) -> dict[str, Any]:
        self._parts = {
            cell["id"]: self._parts_of(
                cell["id"], "" if cell.get("digest") else cell["text"], is_zimpl_kernel
            )
            for cell in sent
        }
        model = ModelCheck(self._files, self._from_elsewhere(state))
        for id, (source, parts) in self._parts.items():
            self._add_cell(model, id, source, parts)
        # Magics and Python use names too.
        others = "\n".join(
            "\n".join(part.span.text for part, _ in parts if part.mark) if parts else cell["text"]
            for cell, (_, parts) in zip(sent, self._parts.values())
        )
        has_rows = any(place.statement.keyword == "subto" for place in model.placed)
        words, ids = (
            set(re.findall(r"\w+", others)),
            {own: id for id, (own, _) in self._parts.items()},
        )
        mistakes: dict[str, list[dict[str, Any]]] = {}
        for own in model.mistakes(lambda name: not has_rows or name in words)[:_MOST_MISTAKES]:
            if own.placed.source in ids and own.diagnostic.number not in _NOT_MARKED:
                mistakes.setdefault(ids[own.placed.source], []).append(_mark(own))
        own_parts = (part for _, parts in self._parts.values() for part in parts)
        aside = {own for part, each in own_parts if part.mark for _, own in each}
        outline = _outline([p for p in model.placed if p.statement not in aside], ids, state)
        return {"mistakes": mistakes, "outline": list(islice(outline, _MOST_LISTED))}

    def _parts_of(
        self, id: str, text: str, is_zimpl_kernel: bool
    ) -> tuple[Source, list[tuple[CellPart, Statements]]]:
        source, old = self._parts.get(id, (None, []))
        if source and source.text == text:
            return source, old
        source = Source("this cell", text)
        is_python = cells.code_start(text, is_zimpl_kernel) is not None
        parts = [] if is_python else list(_flattened(Span(source, 0, len(text))))
        known = (statements for _, statements in old)
        return source, [
            (
                part,
                (next(known, None) or Statements(is_cell=True)).update(_statements_in(part).text),
            )
            for part in parts
        ]

    def _from_elsewhere(self, state: State) -> dict[str, Signature]:
        """What Python and files have declared, and what any cell declares, even further down."""
        symbols: dict[str, Signature] = {}
        for entry in state.entries:
            source, cell = entry.node.span.source, self._parts.get(entry.cell or "")
            is_read_here = cell and any(not part.mark for part, _ in cell[1])
            if source.name == OUTSIDE or source.is_file or not is_read_here:
                symbols |= {n: state.symbols.get(n, UNSURE) for n in entry.names if n in entry.keys}
        for id in self._parts:
            for item in self._page.cells[id].items:
                if item.key and item.key.isidentifier():
                    symbols.setdefault(item.key, UNSURE)
        return symbols

    def _add_cell(
        self,
        model: ModelCheck,
        id: str,
        source: Source,
        parts: Sequence[tuple[CellPart, Statements]],
    ) -> None:
        cell = self._page.cells[id]
        # Until it has run, we cannot know what Python, %run or a very long cell declares.
        unseen = [item for item in cell.items if item.declares and not item.key and not item.resets]
        is_unread = not parts or any(part.name == "run" for part, _ in parts)
        model.is_open |= is_unread and any(item.id not in cell.steps for item in unseen)
        for part, statements in parts:
            model.begin_cell()
            start = _statements_in(part).start
            if not part.mark:
                model.add(source, statements, start)
            elif part.name in ("reset", "drop"):
                gone = (
                    re.findall(r"\w+", part.arguments) if part.name == "drop" else [*model.symbols]
                )
                # Python further down may declare them again.
                model.symbols |= dict.fromkeys(model.symbols.keys() & gone, UNSURE)
            elif part.name in _ON_A_COPY:
                symbols = dict(model.symbols)
                model.add(source, statements, start, solved=part.name == "report")
                model.symbols = symbols


def _flattened(span: Span) -> Iterator[CellPart]:
    for part in cells.split(span):
        yield part
        if part.body and part.name in cells.WITH_ZIMPL_BODY:
            yield from _flattened(part.body)


def _statements_in(part: CellPart) -> Span:
    if part.body and part.name in _ON_A_COPY:
        return part.body
    return part.span._replace(end=part.span.start) if part.mark else part.span


def _units(span: Span) -> list[int]:
    """JavaScript counts some characters twice."""
    text = span.source.text
    return [
        at if text.isascii() else len(text[:at].encode("utf-16-le", "surrogatepass")) // 2
        for at in span[1:]
    ]


def _mark(mistake: Mistake) -> dict[str, Any]:
    """While the cursor is within `typing`, it may only be unfinished."""
    statement, span, fix = mistake.placed.statement, mistake.span, fix_of(mistake)
    typing = (
        mistake.placed.span
        if statement.is_unfinished or not statement.source.text.endswith(";")
        else None
    )
    if not typing and span.text.isidentifier():
        typing = span._replace(start=span.end)
    number = f"{mistake.level.capitalize()} {int(mistake.diagnostic.number)}"
    return {
        "range": _units(span),
        "severity": mistake.level,
        "message": f"{number}: {mistake.words}",
        "typing": typing and _units(typing),
        "fix": fix and {"title": fix.title, "range": _units(fix.span), "text": fix.text},
    }


def _outline(
    placed: Sequence[Placed], ids: Mapping[Source, str], state: State
) -> Iterator[dict[str, Any]]:
    """The declarations of the page, and then those that come from Python or files."""
    declarers, seen = state.arrangement.graph.declarers, set()

    def row(
        name: str, kind: str, cell: str | None, entry: ModelStatement | None, now: str
    ) -> dict[str, Any]:
        size = ""
        if entry in state.broken:
            now = "broken"
        elif entry and now == "ok":
            with suppress(ZimplError):
                size = size_of(Declared(state, entry, name))
        return {"name": name, "kind": kind, "cell": cell, "size": size, "state": now}

    for place in placed:
        keyword, name, id = place.statement.keyword, place.statement.name, ids.get(place.source)
        if name and keyword and id:
            entry, now = declarers.get(key := key_of(keyword, name)), "not run"
            if entry and name in entry.names and entry.cell == id:
                is_same = entry.digests[key] == place.statement.digest
                now = "ok" if is_same else now
            elif entry and any(
                own.cell == id and key in own.keys for own in state.arrangement.replaced
            ):
                now = "replaced"
            seen.add((key, id))
            yield {
                **row(name, kind_of(keyword), id, entry if now == "ok" else None, now),
                "range": _units(place.name_span),
            }
    for entry in state.entries:
        for name, key in zip(entry.names, entry.keys):
            if (key, entry.cell) not in seen:
                yield row(name, entry.kind, entry.cell, entry, "ok")
