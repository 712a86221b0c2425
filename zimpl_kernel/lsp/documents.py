"""The open documents as models, and places in them as the protocol counts them."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from lsprotocol import types
from pygls import uris
from pygls.lsp.server import LanguageServer

from zimpl_kernel.data import files
from zimpl_kernel.diagnostics import Source, Span, ZimplError
from zimpl_kernel.editor.checker import Files, ModelCheck, Placed
from zimpl_kernel.semantics.checking import UNSURE
from zimpl_kernel.session.script import model_path

_INCLUDE = re.compile(rb"""(?m)^\s*include\s*["']([^"'\n]+)""")
_HEAD = 1 << 20  # of a file, in which its includes are looked for
_LONGEST_QUOTED = 2000


def path_of(uri: str) -> Path:
    """A document that is not saved yet gets a name in the working folder."""
    return Path(
        (uri.startswith("file:") and uris.to_fs_path(uri)) or re.sub(r"\W", "_", uri)
    ).resolve()


class Documents:
    """`defined` are the names that a run would get with -D."""

    def __init__(self, server: LanguageServer) -> None:
        self._server, self._files = server, Files(self._text)
        self.defined: Sequence[str] = ()
        self._roots: dict[Path, Path] = {}

    @property
    def uris(self) -> dict[Path, str]:
        return {path_of(own.uri): own.uri for own in self._server.workspace.text_documents.values()}

    def _text(self, path: Path) -> str:
        if uri := self.uris.get(path.resolve()):
            text = self._server.workspace.get_text_document(uri).source
            return re.sub("\r(?!\n)", "\n", text) if "\r" in text else text
        return files.read_text(path, lambda _: None)

    def forget_includes(self) -> None:
        self._roots.clear()

    def model(self, uri: str) -> ModelCheck:
        """A file that another one in its folder, or in the one above, includes is checked there."""
        path = path_of(uri)
        if path not in self._roots:
            self._roots[path] = _root_of(path, set())
        for root in (self._roots[path], path):
            model = ModelCheck(self._files, dict.fromkeys(self.defined, UNSURE))
            with suppress(ZimplError):
                model.add_file(root)
            if any(self.statements_of(model, uri)):
                break
        return model

    def statements_of(self, model: ModelCheck, uri: str) -> list[Placed]:
        sources = {place.source for place in model.placed}
        own = {source for source in sources if Path(source.name).resolve() == path_of(uri)}
        return [place for place in model.placed if place.source in own]

    def offset(self, uri: str, position: types.Position) -> int:
        text = self._text(path_of(uri))
        lines = text.split("\n", position.line + 1)
        if position.line >= len(lines):
            return len(text)
        line, units = lines[position.line], self._server.workspace.position_codec.client_num_units
        column = bisect_right(
            range(len(line) + 1), position.character, key=lambda k: units(line[:k])
        )
        return sum(map(len, lines[: position.line])) + position.line + column - 1

    def ranges(self, spans: Iterable[Span]) -> list[types.Range]:
        """One pass over a text for all its spans."""
        spans, positions = list(spans), {}
        units = self._server.workspace.position_codec.client_num_units
        for source in {span.source for span in spans}:
            text, line, done = source.text, 0, 0
            for place in sorted(
                {end for span in spans if span.source is source for end in span[1:]}
            ):
                line, done = line + text.count("\n", done, place), place
                before = text[text.rfind("\n", 0, place) + 1 : place]
                positions[source, place] = types.Position(
                    line, len(before) if before.isascii() else units(before)
                )
        return [
            types.Range(positions[own, start], positions[own, end]) for own, start, end in spans
        ]

    def uri_of(self, source: Source) -> str:
        path = Path(source.name).resolve()
        return self.uris.get(path) or path.as_uri()

    def locations(self, spans: Sequence[Span]) -> list[types.Location]:
        found = {source: self.uri_of(source) for source in {span.source for span in spans}}
        return [
            types.Location(found[span.source], own) for span, own in zip(spans, self.ranges(spans))
        ]

    def context(self, uri: str, position: types.Position) -> tuple[str, int]:
        """The declarations before a place, without long data, then its statement; and the place."""
        model, offset, text = self.model(uri), self.offset(uri, position), self._text(path_of(uri))
        own = self.statements_of(model, uri)
        done = [place for place in own if place.span.end <= offset]
        if done and not done[-1].span.text.endswith(";") and done[-1].statement.name:
            done.pop()  # it is being written
        start, count = done[-1].span.end if done else 0, len(done)
        earlier = model.placed[: model.placed.index(own[count])] if own[count:] else model.placed
        before = "".join(_as_declaration(place) for place in earlier if place.statement.name)
        return before + text[start : offset + _LONGEST_QUOTED], len(before) + offset - start


def _as_declaration(place: Placed) -> str:
    statement, text = place.statement, place.statement.source.text
    if statement.error:
        return f"{statement.keyword} {statement.name};\n"
    if len(text) > _LONGEST_QUOTED:
        text = f"{text[:_LONGEST_QUOTED].partition(':')[0]} := ...;"
    return f"{text}\n"


def _root_of(path: Path, seen: set[Path]) -> Path:
    for folder in dict.fromkeys([path.parent, path.parent.parent]):
        with suppress(OSError):
            for other in sorted(set(folder.glob("*.zpl")) - seen - {path}):
                if other.is_file() and path in _included_by(other):
                    return _root_of(other, {*seen, path})
    return path


def _included_by(path: Path) -> list[Path]:
    with path.open("rb") as file:
        names = _INCLUDE.findall(file.read(_HEAD))
    return [model_path(path.parent / name.decode(errors="replace")).resolve() for name in names]
