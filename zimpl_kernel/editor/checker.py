"""Every mistake of a model that can be seen without its data."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple

from zimpl_kernel import limits
from zimpl_kernel.diagnostics import Code, Diagnostic, Source, Span, ZimplError, placed
from zimpl_kernel.editor.statements import Statement, Statements
from zimpl_kernel.semantics.checking import UNSURE, Checked, check
from zimpl_kernel.semantics.shapes import Finding, Scope, unreached
from zimpl_kernel.semantics.sorts import Signature
from zimpl_kernel.session import file_kinds, redeclarations
from zimpl_kernel.session.model_statement import OBJECTIVE, key_of, kind_of
from zimpl_kernel.session.script import model_path
from zimpl_kernel.syntax import tree
from zimpl_kernel.syntax.keywords import ROW_KEYWORDS

Level = Literal["error", "warning", "hint"]
_NOTHING = Checked()


class Placed(NamedTuple):
    """A statement, at `start` of a source."""

    statement: Statement
    source: Source
    start: int

    def moved(self, span: Span) -> Span:
        """From the statement's own source to this one."""
        return Span(self.source, self.start + span.start, self.start + span.end)

    @property
    def span(self) -> Span:
        return Span(self.source, self.start, self.start + len(self.statement.source.text))

    @property
    def name_span(self) -> Span:
        name, text = self.statement.name or "", self.statement.source.text
        if isinstance(node := self.statement.node, tree.Declaration):
            return self.moved(node.name_span)
        start = self.start + max(text.find(name, len(self.statement.keyword)), 0)
        return Span(self.source, start, start + len(name))


class Mistake(NamedTuple):
    diagnostic: Diagnostic
    level: Level
    placed: Placed

    @property
    def span(self) -> Span:
        return self.diagnostic.span or self.placed.span

    @property
    def words(self) -> str:
        """For an editor, which shows the place itself."""
        own = self.diagnostic
        return "\n".join([own.message, *own.details, *filter(None, [own.remedy])])

    def __str__(self) -> str:
        return self.diagnostic.as_error() if self.level == "error" else self.diagnostic.as_warning()


class Files:
    """The files of a model, kept between checks. `read` gives a file's present text."""

    def __init__(self, read: Callable[[Path], str]) -> None:
        self._read, self._known = read, dict[Path, Statements]()

    def parsed(self, path: Path) -> tuple[Source, Statements | None]:
        """An LP or MPS file has no statements."""
        text = self._read(path)
        if file_kinds.kind_of(path, text, None) != "zimpl":
            return Source(str(path), text, True), None
        statements = self._known.setdefault(path.absolute(), Statements()).update(text)
        return Source(str(path), text, True), statements


@dataclass
class ModelCheck:
    """Give it the files or cells in their order, and then ask for the `mistakes`.

    `symbols` starts with those from outside, and `given` names those that win over the text's own.
    `is_open` says that something unseen may declare more, as do the LP and MPS files `imported`.
    A cell's includes start in `folder`.
    """

    files: Files
    symbols: dict[str, Signature] = field(default_factory=dict)
    given: Iterable[str] = ()
    unique_rows: bool = True
    is_open: bool = False
    folder: Path = Path()
    placed: list[Placed] = field(default_factory=list)
    imported: list[Source] = field(default_factory=list)
    _found: list[tuple[Finding, Placed]] = field(default_factory=list)
    _declared: dict[str, Placed | None] = field(default_factory=dict)
    _row_names: set[str] = field(default_factory=set)  # these have values after a solve

    def __post_init__(self) -> None:
        self._declared = dict.fromkeys(self.given)

    def begin_cell(self) -> None:
        """A cell may declare again what an earlier one has."""
        self._declared = {}

    def add_file(self, name: str | Path, within: Sequence[Path] = ()) -> None:
        path = model_path(name)
        if path.resolve() in within:
            raise ZimplError(Code.INCLUDE_CYCLE, f"{path.name} includes itself")
        limits.check("include_depth", len(within), "this chain of includes")
        source, statements = self.files.parsed(path)
        if statements is None:
            self.imported.append(source)
            self.is_open = True
        else:
            self.add(source, statements, within=[*within, path.resolve()])

    def add(
        self,
        source: Source,
        statements: Statements,
        offset: int = 0,
        within: Sequence[Path] = (),
        solved: bool = False,
    ) -> None:
        for start, statement in statements:
            self.placed.append(place := Placed(statement, source, offset + start))
            if statement.name and not self._counts(place):
                statement.checked = None
                continue
            if statement.error:
                self._found.append((Finding(statement.error, "error"), place))
            for warning in statement.warnings:
                self._found.append((Finding(warning, "warning"), place))
            if isinstance(statement.node, tree.Include):
                self._include(statement.node, place, within)
                continue
            is_solved = solved or not statement.keyword
            checked = self._checked(statement, is_solved)
            for finding in checked.findings:
                is_shown = is_solved and finding.name in self._row_names
                if not (finding.name and self.is_open or is_shown):
                    self._found.append((finding, place))
            if statement.name and statement.keyword not in ROW_KEYWORDS:
                self.symbols[statement.name] = checked.signature or UNSURE
            elif statement.name:
                self._row_names.add(statement.name)

    def _include(self, node: tree.Include, place: Placed, within: Sequence[Path]) -> None:
        folder = Path(place.source.name).parent if place.source.is_file else self.folder
        try:
            self.add_file(folder / node.file, within)
        except ZimplError as error:
            self._found.append((Finding(placed(error, node.span).diagnostic, "error"), place))
            self.is_open = True

    def _checked(self, statement: Statement, solved: bool) -> Checked:
        if not statement.node:
            return _NOTHING
        old, symbols = statement.checked, self.symbols
        if old and (not old.findings or statement.names_known == len(symbols)):
            for name, symbol in old.lookups.items():
                if (now := symbols.get(name)) is not symbol and now != symbol:
                    break
            else:
                return old
        statement.checked, statement.names_known = (
            check(statement.node, symbols, solved),
            len(symbols),
        )
        return statement.checked

    def _counts(self, place: Placed) -> bool:
        """Whether the declaration counts: a second one of a parameter is skipped."""
        statement = place.statement
        name, node = statement.name or "", statement.node
        key = key_of(statement.keyword, name)
        if key not in self._declared or not statement.keyword:
            self._declared[key] = place
            return True
        earlier = self._declared[key]
        first, whole = (
            earlier and earlier.span,
            Span(statement.source, 0, len(statement.source.text)),
        )
        if statement.keyword == "param":
            self._found.append(
                (Finding(redeclarations.parameter_skipped(name, whole, first), "warning"), place)
            )
            return False
        if not isinstance(node, tree.Declaration):
            return True
        if key == OBJECTIVE and earlier:
            warning = redeclarations.second_objective(
                name, node.name_span, earlier.statement.name or ""
            )
            self._found.append((Finding(warning, "warning"), place))
        elif key == name:
            kind = kind_of(earlier.statement.keyword) if earlier else "parameter"
            error = redeclarations.name_taken(name, node.name_span, kind, first)
            self._found.append((Finding(error.diagnostic, "error"), place))
            self.symbols[name] = UNSURE
            return False
        elif self.unique_rows and earlier:
            # It is an error only if the first has made a row.
            rows = getattr(earlier.statement.node, "rows", None)
            level: Literal["error", "guarded"] = (
                "error" if isinstance(rows, tree.Row) else "guarded"
            )
            self._found.append(
                (
                    Finding(
                        redeclarations.second_constraint(name, node.name_span).diagnostic, level
                    ),
                    place,
                )
            )
        return True

    def mistakes(self, used_elsewhere: Callable[[str], bool] = lambda name: False) -> list[Mistake]:
        """In the order of the text."""
        found = [*self._settled(), *self._unused(used_elsewhere)]
        order = {place.statement: at for at, place in enumerate(self.placed)} if found else {}
        return sorted(
            found,
            key=lambda own: (
                order[own.placed.statement],
                own.span.start,
            ),
        )

    def _settled(self) -> Iterator[Mistake]:
        said: set[object] = set()
        for finding, place in self._found:
            diagnostic, level, name = finding
            if level == "reached" and not isinstance(
                place.statement.node, tree.FunctionDeclaration
            ):
                level = "error"
            elif level == "reached":
                callers = list(self._callers(place.statement.name or "", set()))
                if name and callers and all(name in scope.names for scope in callers):
                    continue  # a function sees the loop names of its caller
                is_reached = any(
                    not scope.is_guarded and name not in scope.names for scope in callers
                )
                level = "error" if is_reached else "guarded"
            # A missing declaration is one mistake, wherever it is used. So is a habit.
            is_habit = level == "warning" and diagnostic.number == Code.NOT_PORTABLE
            key = (
                diagnostic.message
                if is_habit
                else name and (name, level, self._is_loop_name(name) and place.statement)
            )
            if key and key in said:
                continue
            said.add(key)
            diagnostic = replace(
                diagnostic, span=place.moved(diagnostic.span) if diagnostic.span else place.span
            )
            if level == "guarded":
                yield Mistake(unreached(diagnostic), "warning", place)
            else:
                yield Mistake(diagnostic, level, place)

    def _is_loop_name(self, name: str) -> bool:
        checked = (place.statement.checked for place in self.placed)
        return any(
            bound and bound.text == name
            for own in checked
            if own and name in own.lookups
            for _, bound in own.uses
        )

    def _callers(self, name: str, within: set[str]) -> Iterator[Scope]:
        """The scope of each call that a statement other than a function leads to."""
        for statement, _, _ in self.placed:
            for called, scope in (statement.checked or _NOTHING).calls:
                if called != name:
                    continue
                if not isinstance(statement.node, tree.FunctionDeclaration):
                    yield scope
                elif statement.node.name not in within | {name}:
                    for outer in self._callers(statement.node.name, within | {name}):
                        yield Scope(
                            {**outer.names, **scope.names}, outer.is_guarded or scope.is_guarded
                        )

    def _unused(self, used_elsewhere: Callable[[str], bool]) -> Iterator[Mistake]:
        used: set[str] = set()
        for statement, _, _ in self.placed:
            if statement.node and statement.checked:
                used.update(statement.checked.lookups)
            elif statement.error:
                used.update(statement.words)
        for place in self.placed:
            keyword, name = place.statement.keyword, place.statement.name
            if (
                name
                and name not in used
                and keyword not in ROW_KEYWORDS
                and place.statement.checked
                and not used_elsewhere(name)
            ):
                message = f"the {kind_of(keyword)} {name} is not used"
                remedy = "Is a term or a constraint missing? If not, it can go."
                yield Mistake(
                    Diagnostic(Code.NEVER_USED, message, place.name_span, (), remedy), "hint", place
                )


def signatures_of(entries: Iterable[tree.Node]) -> Mapping[str, Signature]:
    """Of declarations that use no other."""
    declarations = (node for node in entries if isinstance(node, tree.Declaration))
    return {node.name: check(node, {}).signature or UNSURE for node in declarations}
