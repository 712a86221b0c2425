"""From the text of a cell or of files to entries, by the rules of a file."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from zimpl_kernel import limits
from zimpl_kernel.data import files
from zimpl_kernel.diagnostics import (
    Code,
    Diagnostic,
    Source,
    Span,
    Warn,
    ZimplError,
    without_repeats,
)
from zimpl_kernel.semantics.sorts import Signature
from zimpl_kernel.session import redeclarations
from zimpl_kernel.session.file_kinds import kind_of
from zimpl_kernel.session.model_statement import (
    OBJECTIVE,
    OUTSIDE,
    ModelStatement,
    extent_of,
    key_of,
)
from zimpl_kernel.syntax import splitter, tree
from zimpl_kernel.syntax.parser import parse_statement
from zimpl_kernel.syntax.run_nodes import Run, is_worth_a_run

_REST_OF_LINE = re.compile(r"[ \t]*#.*")
_COMMENTS = re.compile(r"(?:\s*#.*)*")

Piece = tuple[Span, Span]  # a statement, and the same with the comments around it
Reader = Callable[[Path, Warn, Span | None], str]


def normalized(text: str) -> str:
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))


def model_path(name: str | Path) -> Path:
    """The file that a name stands for: itself, or else the same with .zpl."""
    path, longer = Path(name), Path(f"{name}.zpl")
    return longer if not files.locate(path).is_file() and files.locate(longer).is_file() else path


class Script:
    """The statements of one run. All text is cut before any of it is parsed.

    A statement that cannot be parsed ends `entries` and becomes `failure`, which counts only once
    those before it have run.
    """

    def __init__(
        self, warn: Warn, read: Reader = files.read_text, folder: Path | None = None
    ) -> None:
        self.folder = folder  # in place of the working folder
        self.entries: list[ModelStatement] = []
        self.failure: ZimplError | None = None
        self.shown: Span | None = None
        self.paths: list[Path] = []
        self.includes: dict[Source, Span] = {}  # the include in a cell that led to each file
        self._warn, self._read = warn, read
        self._pieces: list[Piece | ModelStatement] = []
        self._declared: dict[str, ModelStatement] = {}
        self._given: dict[str, bool] = {}  # by name: whether the text declares it too
        self._overrides = False

    @property
    def is_empty(self) -> bool:
        return not self._pieces

    def add_given(self, entry: ModelStatement) -> None:
        """A declaration from outside the text, which goes before it."""
        name = entry.names[0]
        self.entries = [*(other for other in self.entries if other.names[0] != name), entry]
        self._declared[name] = entry

    def add_files(
        self, names: Iterable[str | Path], given: Iterable[ModelStatement], overrides: bool
    ) -> None:
        """The `given` values win. Unless that `overrides` them, a file's own get a warning."""
        for name in names:
            self.add_file(name)
        for entry in given:
            self.add_given(entry)
            self._given[entry.name] = False
        self._overrides = overrides

    def override(self, names: Iterable[str]) -> None:
        """Pass over the text's declarations of these names, which have their values already."""
        self._given, self._overrides = dict.fromkeys(names, False), True

    def unused(self) -> list[str]:
        """After the run: the names given to the files that they neither declare nor use."""
        names = [name for name, is_declared in self._given.items() if not is_declared]
        return [name for name in names if not any(name in e.resolved for e in self.entries)]

    def add_cell(self, source: Source, start: int = 0, end: int | None = None) -> None:
        spans, self.shown = splitter.split_cell(source, self._warn, start, end)
        self._add(spans, start, len(source.text) if end is None else end, [])

    def add_file(
        self, name: str | Path, span: Span | None = None, within: Sequence[Path] = ()
    ) -> None:
        path = model_path(name)
        if path.resolve() in within:
            raise ZimplError(Code.INCLUDE_CYCLE, f"{path.name} includes itself", span)
        limits.check("include_depth", len(within), "this chain of includes", span)
        source = Source(str(path), self._read(path, self._warn, span), is_file=True)
        self.paths.append(files.locate(path).absolute())
        if (kind := kind_of(path, source.text, span)) != "zimpl":
            from zimpl_kernel.session.imported import statements

            self._pieces += statements(path, kind, source.text, self._warn, span)
            return
        if span and (include := self.includes.get(span.source) if within else span):
            self.includes[source] = include
        spans = splitter.split(source, self._warn)
        self._add(spans, 0, len(source.text), [*within, path.resolve()])

    def _add(self, spans: Sequence[Span], start: int, end: int, within: Sequence[Path]) -> None:
        for span in spans:
            source, first, last = span
            text = source.text
            if span is spans[-1] or text[last : last + 1] != "\n":
                comments = (_COMMENTS if span is spans[-1] else _REST_OF_LINE).match(
                    text, last, end
                )
                last = comments.end() if comments else last
            extent, start = tuple.__new__(Span, (source, start, last)), last
            if text[first] != "i" or not text.startswith("include", first):
                self._pieces.append((span, extent))
            elif isinstance(node := parse_statement(span, self._warn), tree.Include):
                folder = Path(source.name).parent if source.is_file else self.folder or Path()
                self.add_file(folder / node.file, span, within)

    def parse(self, symbols: Mapping[str, Signature] = {}, row_names: str = "cm") -> Script:
        """The model's `symbols` and its style of names help to find statements of one form."""
        try:
            written: list[Piece] = []
            for piece in self._pieces:
                if isinstance(piece, tuple):
                    written.append(piece)
                else:
                    self._parse_all(written, symbols, row_names)
                    written = []
                    self._append(piece)
            self._parse_all(written, symbols, row_names)
        except ZimplError as error:
            self.failure = error
        # One habit in many statements is one warning, at the first of them.
        kept = set(without_repeats([w for entry in self.entries for w in entry.warnings]))
        for entry in self.entries:
            entry.warnings = [warning for warning in entry.warnings if warning in kept]
        return self

    def _parse_all(
        self, written: Sequence[Piece], symbols: Mapping[str, Signature], row_names: str
    ) -> None:
        spans = [span for span, _ in written]
        if not is_worth_a_run(spans):
            for span, extent in written:
                self._parse(span, extent)
            return
        from zimpl_kernel.syntax.runs import stretches

        def known_kind(name: str) -> str | None:
            known = self._declared.get(name) or symbols.get(name)
            return known.kind if known else None

        for groups in stretches(spans, known_kind, self._are_taken, row_names == "cm"):
            self._add_stretch([([written[k] for k in numbers], node) for numbers, node in groups])

    def _are_taken(self, keyword: str, names: Sequence[str]) -> list[bool]:
        prefix, declared, given = key_of(keyword, ""), self._declared, self._given
        return [(key := prefix + name) in declared or key in given for name in names]

    def _add_stretch(self, groups: Sequence[tuple[list[Piece], tree.Declaration | None]]) -> None:
        """If there are several groups, they are not in their written order."""
        before = len(self.entries)
        try:
            for pieces, node in groups:
                if node:
                    self._add_together(node, pieces)
                for span, extent in () if node else pieces:
                    self._parse(span, extent)
        except ZimplError:
            if len(groups) == 1:
                raise
            while len(self.entries) > before:
                for key in self.entries.pop().keys:
                    del self._declared[key]
            every = (piece for pieces, _ in groups for piece in pieces)
            self._add_stretch([(sorted(every, key=lambda piece: piece[0].start), None)])
        for entry in self.entries[before:] if len(groups) > 1 else ():
            entry.stretch = groups[0][0][0][0]

    def drop_known_warnings(self, model: Iterable[ModelStatement]) -> None:
        """It is enough to hear once that a form makes the model not portable."""
        if own := [entry for entry in self.entries if entry.warnings]:
            warnings = (warning for entry in model for warning in entry.warnings)
            known = {w.message for w in warnings if w.number == Code.NOT_PORTABLE}
            for entry in own:
                entry.warnings = [w for w in entry.warnings if w.message not in known]

    def _add_together(self, node: tree.Declaration, pieces: Sequence[Piece]) -> None:
        names = list(node.spans) if isinstance(node, Run) else [node.name]
        keyword = splitter.head(pieces[0][0])[0]
        self._append(
            entry := ModelStatement(keyword, names, node, extent_of(pieces), pieces=pieces)
        )
        self._declared.update(dict.fromkeys(entry.keys, entry))

    def _parse(self, span: Span, extent: Span) -> None:
        keyword, name = splitter.head(span)
        key = key_of(keyword, name or "")
        earlier = self._declared.get(key)
        if key in self._given and keyword in ("param", "set"):
            self._given[key] = True
            if self._overrides:
                return
        if earlier and keyword == "param":
            self._warn(redeclarations.parameter_skipped(key, span, _place(earlier, key)))
            return
        warnings: list[Diagnostic] = []
        node = parse_statement(span, warnings.append)
        names = [node.name] if isinstance(node, tree.Declaration) else []
        self._append(ModelStatement(keyword, names, node, extent, warnings))

    def _append(self, entry: ModelStatement) -> None:
        if isinstance(node := entry.node, tree.Declaration):
            earlier = self._declared.get(key := key_of(entry.keyword, node.name))
            if earlier and key == OBJECTIVE:
                second = redeclarations.second_objective(node.name, node.name_span, earlier.name)
                entry.warnings = [*entry.warnings, second]
            elif earlier and key == node.name:
                place = _place(earlier, key)
                raise redeclarations.name_taken(key, node.name_span, earlier.kind, place)
            self._declared[key] = entry
        self.entries.append(entry)


def _place(entry: ModelStatement, name: str) -> Span | None:
    span = entry.span_of(name)
    return None if span.source.name == OUTSIDE else span
