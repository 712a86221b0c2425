"""A statement as the session keeps it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from zimpl_kernel.diagnostics import Diagnostic, Span
from zimpl_kernel.evaluate.execute import Effect
from zimpl_kernel.semantics.scopes import Mentions, mentions
from zimpl_kernel.syntax import tree
from zimpl_kernel.syntax.parser import parse_statement
from zimpl_kernel.syntax.run_nodes import Run
from zimpl_kernel.syntax.tokens import digest_of

OBJECTIVE = "the objective"
OUTSIDE = "(given)"  # the name of the source of a value from Python or -D
OFF_PAGE = "(off the page)"  # the cell of a statement whose own has gone, but may come back
_KINDS = {
    "set": "set",
    "param": "parameter",
    "var": "variable",
    "minimize": "objective",
    "maximize": "objective",
    "subto": "constraint",
    "sos": "sos",
    "do": "command",
}


def kind_of(keyword: str) -> str:
    return _KINDS.get(keyword, "function")


def row_key(name: str) -> str:
    """Rows have a namespace of their own."""
    return f"subto {name}"


def key_of(keyword: str, name: str) -> str:
    """Two declarations with one key replace each other."""
    if keyword in ("minimize", "maximize"):
        return OBJECTIVE
    return row_key(name) if keyword in ("subto", "sos") else name


def extent_of(pieces: Sequence[tuple[Span, Span]]) -> Span:
    return pieces[0][1].through(pieces[-1][1])


@dataclass(eq=False, repr=False)
class ModelStatement:
    """One statement, or a run of them, which has several `names`.

    `extent` is its span with the comments around it. An entry that came from Python has `spell`,
    which writes it as ZIMPL, and may have `headings`. An entry whose node is only for the evaluator
    has the span and extent of each statement as `pieces`. Entries that are not in their written
    order share a `stretch`.
    `run` and `ordinal` say which run declared it, and as which statement;
    `resolved` has the declarations that it used then, and `folder` is where it reads its files.
    """

    keyword: str
    names: Sequence[str]
    node: tree.Statement
    extent: Span
    warnings: Sequence[Diagnostic] = ()
    spell: Callable[[], str] | None = None
    headings: Sequence[str] | None = None
    pieces: Sequence[tuple[Span, Span]] = ()
    stretch: Span | None = None
    cell: str | None = None
    run: int = 0
    ordinal: int = 0
    resolved: frozenset[str] = frozenset()
    folder: Path | None = None
    adjust: Callable[[Effect], Effect] | None = None  # in a copy of the model, for a question

    @property
    def kind(self) -> str:
        """set, parameter, variable, function, objective, constraint, sos or command."""
        return kind_of(self.keyword)

    @property
    def name(self) -> str:
        if len(self.names) > 1:
            return f"{self.names[0]} to {self.names[-1]}"
        return self.names[0] if self.names else "do"

    @cached_property
    def keys(self) -> list[str]:
        if self.keyword == "do":
            return [self.node.span.text]
        if self.keyword in ("minimize", "maximize"):
            return [OBJECTIVE]
        prefix = key_of(self.keyword, "")
        return [prefix + name for name in self.names]

    @cached_property
    def digests(self) -> dict[str, object]:
        """For each key, a value that is equal for statements that say the same."""
        if self.spell:
            return dict.fromkeys(self.keys, self.run)
        digest = hash if self.node.span.source.is_file else digest_of
        spans = [span for span, _ in self.pieces] or [self.node.span]
        return {key: digest(span.text) for key, span in zip(self.keys, spans)}

    def _with(self, numbers: Sequence[int], node: tree.Statement) -> ModelStatement:
        """An entry for some of the `pieces`."""
        pieces = [self.pieces[number] for number in numbers]
        entry = replace(
            self, names=[self.names[number] for number in numbers], node=node,
            extent=extent_of(pieces), pieces=pieces if isinstance(node, Run) else (),
        )  # fmt: skip
        entry.resolved = self.resolved and self.resolved & entry.mentions.names
        return entry

    def part(self, number: int) -> ModelStatement:
        """One statement as an ordinary entry."""
        if not self.pieces:
            return self
        return self._with([number], parse_statement(self.pieces[number][0], lambda _: None))

    @cached_property
    def smaller(self) -> list[ModelStatement]:
        """The same statements in shorter runs, or as ordinary entries."""
        if len(self.pieces) < 2 or not isinstance(self.node, Run):
            return [self.part(0)]
        from zimpl_kernel.syntax.runs import divided

        entries: list[ModelStatement] = []
        for numbers, node in divided(self.node):
            is_run = isinstance(node, Run)
            entries += [self._with(numbers, node)] if node and is_run else map(self.part, numbers)
        return entries

    def span_of(self, name: str) -> Span:
        """The statement that declares one of its names."""
        return self.node.spans[name] if isinstance(self.node, Run) else self.node.span

    def piece(self, number: int) -> tuple[Span, Span]:
        return self.pieces[number] if self.pieces else (self.node.span, self.extent)

    def text(self, number: int = 0) -> str:
        """One statement as ZIMPL, with its comments and its semicolon."""
        if self.spell:
            return self.spell()
        span, extent = self.piece(number)
        text, closing = extent.source.text, "" if span.text.endswith(";") else ";"
        return (text[extent.start : span.end] + closing + text[span.end : extent.end]).strip()

    @cached_property
    def mentions(self) -> Mentions:
        if isinstance(self.node, tree.Imported):
            return Mentions(frozenset((self.node.variables or ())[:1]), frozenset())
        return mentions(self.node)

    @cached_property
    def rests_on_bounds(self) -> bool:
        """Whether it has a vif or vabs, whose rows are made from the bounds of variables."""
        waiting: list[tree.Node] = [self.node] if self.kind in ("constraint", "objective") else []
        while waiting:
            node = waiting.pop()
            if isinstance(node, tree.Vif) or isinstance(node, tree.Builtin) and node.name == "vabs":
                return True
            waiting += node.children()
        return False


def as_written(entries: Iterable[ModelStatement]) -> Iterator[tuple[ModelStatement, int]]:
    """Each statement, as an entry and a number in it. Gathered ones are back in their order."""
    for _, stretch in itertools.groupby(entries, lambda entry: entry.stretch or entry):
        own = [(entry, number) for entry in stretch for number in range(len(entry.pieces) or 1)]
        yield from sorted(own, key=lambda pair: pair[0].piece(pair[1])[0].start)
