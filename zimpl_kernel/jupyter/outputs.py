"""Showing things below the running cell. What comes from the model is kept true as a `View`."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from typing import TYPE_CHECKING, Any

from IPython.display import display

from zimpl_kernel.display import declarations
from zimpl_kernel.display.bundles import NOTHING, Bundle
from zimpl_kernel.display.cell_output import CellOutput, code, in_doubt, message, stacked
from zimpl_kernel.display.dataframes import LazyTable, table
from zimpl_kernel.display.declarations import Declared
from zimpl_kernel.display.shared_tables import groups_of
from zimpl_kernel.jupyter.page.basis import SOLVED, Basis, Live, Scope
from zimpl_kernel.jupyter.page.cell import SOLUTION, Step
from zimpl_kernel.jupyter.page.cell_run import CellRun
from zimpl_kernel.jupyter.page.page import Page
from zimpl_kernel.jupyter.views import View, Views
from zimpl_kernel.session.change import Change
from zimpl_kernel.session.model_statement import as_written, key_of
from zimpl_kernel.session.state import State
from zimpl_kernel.session.workspace import WHOLE_MODEL, Workspace
from zimpl_kernel.syntax import tree

if TYPE_CHECKING:
    from zimpl_kernel.solve.result import SolveResult

_MOST_ECHOED = 60


class Outputs:
    """`scope` is what the things that are shown now rest on, or None if not on the model."""

    def __init__(self, shell: Any, workspace: Workspace, page: Page) -> None:
        self._shell, self._workspace, self._page = shell, workspace, page
        self.views = Views(page)
        self.run: CellRun | None = None
        self.scope: Scope | None = None
        self.is_in_doubt = False
        self._value: tuple[object, Basis] | None = None
        self._read: Scope | None = None
        self._result: SolveResult | None = None
        self._solution: object = None
        self._solved: View | None = None

    def begin(self, run: CellRun, deleted: Collection[str]) -> None:
        self.views.forget({run.cell, *deleted})
        self.views.note_files()
        self.note_solution()
        self.run = run

    def end(self) -> None:
        run, solved = self.run, self._solved
        assert run
        try:
            if self._read and self._page.cells[run.cell].is_on_page:
                self.cover("What this cell read from the model", self._read)
            was_current = solved and not solved.is_stale
            self.views.note_files(run.cell if any(item.may_write for item in run.items) else None)
            self.renew(run.name)
            # Without the extension, a page that has been reloaded takes no updates.
            is_old = solved is self._solved and solved and was_current and solved.is_stale
            if is_old and not self._page.is_known:
                self.tell(
                    message("The solution is out of date. %solve finds a new one.", "warning")
                )
        finally:
            self.run = self._value = self._read = None

    def renew(self, cause: str) -> None:
        self.views.note_files()
        self.views.renew(self._live(), cause)

    @contextmanager
    def resting_on(self, scope: Scope | None) -> Iterator[None]:
        before, self.scope = (self.scope, self.is_in_doubt), scope
        try:
            yield
        finally:
            self.scope, self.is_in_doubt = before

    def note_solution(self) -> None:
        if (result := self._workspace.result) is not self._result:
            self._result, self._solution = result, result and _digest(result)
            if result and self.run:
                self.run.add(Step(self.run.cause, {SOLUTION: self._solution}))
                if self.scope is None:  # Python has solved
                    self._read = SOLVED._replace(keys=SOLVED.keys | (self._read or SOLVED).keys)

    def note_read(self, text: str) -> None:
        """Python has asked for the value of this."""
        self._read = self.scope_of(text, self._read or Scope())
        if text == WHOLE_MODEL:
            self._read = SOLVED._replace(keys=SOLVED.keys | self._read.keys)

    def scope_of(self, text: str, scope: Scope | None = None) -> Scope:
        """For the value of an expression. That of a variable or row comes from the solution."""
        scope, state = (scope or Scope()).with_names_in(text), self._workspace.state
        kinds = {entry.kind for entry in state.entries if not scope.keys.isdisjoint(entry.names)}
        is_solved = not kinds <= {"set", "parameter", "function"}
        return SOLVED._replace(keys=SOLVED.keys | scope.keys) if is_solved else scope

    def _live(self) -> Live:
        state = self._workspace.state
        return Live(state, state.digests | {SOLUTION: self._solution})

    def _basis(self, scope: Scope | None) -> Basis | None:
        if scope is None or not self.run:
            return None
        self.note_solution()
        if not self._workspace.is_current(self._result):
            scope = scope._replace(keys=scope.keys - {SOLUTION})
        return Basis(scope, self._page, self.run, self._live())

    def _bundle(self, thing: object) -> Bundle:
        if self.is_in_doubt and isinstance(thing, CellOutput):
            thing = in_doubt(thing)
        return (
            thing
            if isinstance(thing, Bundle)
            else Bundle(*self._shell.display_formatter.format(thing))
        )

    def _view(
        self, bundle: Bundle, basis: Basis, render: Any = None, subject: str = "This"
    ) -> View:
        view = View(bundle, basis, self._page.digest_above(basis.cell), render, subject)
        self.views.add(view)
        if SOLUTION in basis.usage.digests:
            self._solved = view
        return view

    def tell(self, thing: object) -> None:
        """Something that is about this moment, and stays as it is."""
        if isinstance(thing, Bundle):
            display(thing.data, metadata=thing.metadata, raw=True)  # type: ignore[no-untyped-call]
        else:
            display(thing)  # type: ignore[no-untyped-call]

    def show(
        self,
        thing: object,
        scope: Scope | None = None,
        render: Callable[[State], object] | None = None,
    ) -> None:
        """A `CellOutput`, a `LiveView`, or anything that IPython displays.

        When what it rests on changes, it is made again by `render`, or else marked.
        """
        if not (basis := self._basis(scope or self.scope)):
            self.tell(thing)
            return
        still, *pictures = getattr(thing, "stills", [thing])
        again = render and (lambda state: self._bundle(render(state)))
        self._view(self._bundle(still), basis, again).publish()
        for picture in pictures:
            self.show(picture, scope)
        if still is not thing:
            self.tell(vars(thing)["widget"])

    def cover(self, subject: str, scope: Scope | None = None) -> None:
        """For printed text, which cannot change: an empty output that can become a warning."""
        if basis := self._basis(scope or self.scope):
            self._view(NOTHING, basis, subject=subject).publish()

    def hold(self, value: object) -> object:
        """Note what a value rests on, in case it becomes the cell's result."""
        if value is not None and (basis := self._basis(self.scope)):
            self._value = value, basis
        return value

    def show_value(self, value: object) -> None:
        """One that is not the cell's last."""
        if view := self.result_view(value, self._bundle(value)):
            view.publish()
        else:
            self.tell(value)

    def result_view(self, value: object, bundle: Bundle) -> View | None:
        """For a value that was held."""
        if not self._value or self._value[0] is not value:
            return None
        return self._view(bundle, self._value[1])

    def show_all(self, listing: LazyTable, scope: Scope | None = None) -> None:
        title, count, frame_of, _ = listing
        if count > declarations.MOST_UNPAGED:
            from zimpl_kernel.display.pager import paged_table

            self.show(paged_table(title, count, frame_of), scope)
        else:
            self.show(table(*listing, most_rows=count), scope)

    def show_declarations(
        self, shown: Sequence[Declared], render: Callable[[Declared], CellOutput]
    ) -> None:
        names = {key_of(one.entry.keyword, one.name): one.name for one in shown}

        def again(state: State) -> CellOutput:
            kept, gone = [], []
            for key, name in names.items():
                if not (entry := state.arrangement.graph.declarers.get(key)):
                    gone.append(f"{name} is no longer declared")
                elif name not in entry.names:
                    gone.append(f"{name} is replaced by the objective {entry.name}")
                else:
                    kept.append(Declared(state, entry, name))
            tables = [declarations.together(kept, render)] if kept else []
            return stacked([*tables, *(code(line, "quiet") for line in gone)])

        self.show(declarations.together(shown, render), Scope(frozenset(names)), again)

    def echo(self, change: Change) -> None:
        """A table or a line for each declaration. Neighbours of one kind share an output."""
        self._cover_prints(change)
        entries = [entry for entry in change.declared if entry.names]
        if sum(len(entry.names) for entry in entries) > _MOST_ECHOED:
            keys = frozenset(entry.keys[0] for entry in entries)
            self.show(declarations.tally(entries), Scope(keys))
            return
        if len({entry.node.span.source for entry in entries}) == 1:
            entries.sort(key=lambda entry: entry.node.span.start)  # as written, not as evaluated
        state = self._workspace.state
        shown = [Declared(state, entry, entry.names[k]) for entry, k in as_written(entries)]
        in_turn = [shown[k] for own in groups_of(map(declarations.column_of, shown)) for k in own]
        for _, group in groupby(in_turn, lambda one: one.has_table):
            self.show_declarations(list(group), declarations.echo)

    def _cover_prints(self, change: Change) -> None:
        names: set[str] = set()
        for entry in change.script.entries if change.script else ():
            if isinstance(entry.node, tree.Command) and entry.node.action == "print" and entry.cell:
                names |= entry.mentions.needed
        if names:
            self.cover("The printed text", Scope(frozenset(names)))


def _digest(result: SolveResult) -> object:
    return result.status, *(hash(point.values.tobytes()) for point in result.solutions)
