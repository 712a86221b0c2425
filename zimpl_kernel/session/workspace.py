"""The live model behind a notebook, a Session or the command."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from zimpl_kernel.diagnostics import Code, Source, Span, Warn, ZimplError, did_you_mean
from zimpl_kernel.diagnostics.front_end import worded
from zimpl_kernel.evaluate.draws import DEFAULT_SEED, RandomStream
from zimpl_kernel.evaluate.evaluator import Batching
from zimpl_kernel.evaluate.execute import Effect, Environment
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.session.arrangement import Arrangement, Moves
from zimpl_kernel.session.change import Change
from zimpl_kernel.session.dependency_graph import CycleThroughRuns
from zimpl_kernel.session.do_statements import Checks, part_of_model
from zimpl_kernel.session.model_statement import OFF_PAGE, ModelStatement, key_of
from zimpl_kernel.session.script import Script
from zimpl_kernel.session.state import Pass, State, declarations
from zimpl_kernel.session.transaction import CellTransaction
from zimpl_kernel.solve.warm_start import WarmStart

if TYPE_CHECKING:
    from zimpl_kernel.solve.solver import Incumbent, SolveOptions, SolveResult

WHOLE_MODEL = "*"  # for `on_read`
_folder = lru_cache(1)(Path)  # statements share it


class Workspace:
    """Each step either succeeds and replaces `state`, or raises and leaves it.

    `printer` gets what `do print` writes, `warn` each warning, and `on_change` every step that
    changed something. `on_read` gets the names that Python asks for. A workspace
    that is not `live` runs once, and keeps less.
    """

    def __init__(
        self,
        printer: Callable[[str], None],
        warn: Warn,
        seed: int = DEFAULT_SEED,
        row_names: Literal["cn", "cm", "cf"] = "cn",
        live: bool = True,
    ) -> None:
        self.printer, self.warn, self.row_names, self.live = printer, warn, row_names, live
        self.stream, self.batching = RandomStream(seed), Batching()
        self.on_change: Callable[[Change], None] = lambda change: None
        self.on_read: Callable[[str], None] = lambda names: None
        self.state = State()
        self.result: SolveResult | None = None
        self.model_files: set[Path] = set()
        self.warm = WarmStart()
        self._next_id = self._runs = 0
        self._problem: Problem | None = None
        self._transaction, self._checks = CellTransaction(), Checks()

    def fork(self) -> Workspace:
        """A copy to try changes on. It shares all that has been evaluated, and reports nothing."""
        self.refresh()
        twin = copy.copy(self)
        twin.on_change, twin.on_read, twin.printer, twin.warn = (lambda _: None,) * 4
        twin.model_files, twin.warm = set(self.model_files), WarmStart()
        twin._transaction, twin._checks = CellTransaction(), Checks()
        return twin

    def copied(self) -> Workspace:
        """A fork that is a model in its own right, with the checks that keep watch."""
        twin = self.fork()
        twin.printer, twin.warn, twin._checks = self.printer, self.warn, self._checks.copied()
        return twin

    def begin_cell(
        self, cell: str | None, deleted: Iterable[str] = (), moves: Moves | None = None
    ) -> None:
        """What is declared from now on belongs to this cell, in place of what it had declared."""
        self._transaction = self._transaction.after(gone := set(deleted), moves or {}, but=cell)
        self._checks.move(moves or {})
        self._checks.forget({*gone, cell} - {None})
        # If this is interrupted, they go with the next step, which may be the remedy.
        if gone or moves:
            self.refresh()
        self._transaction = self._transaction.begun(cell, self.state)

    def end_cell(self, failed: bool = False) -> None:
        try:
            if self._transaction.retracts and not failed:
                self.refresh()
        finally:
            self._transaction, arrangement = self._transaction.ended(), self.state.arrangement
            if gone := {entry for entry in arrangement.retracted if entry.cell != OFF_PAGE}:
                places = [entry for entry in arrangement.places if entry not in gone]
                arrangement = Arrangement(
                    places, arrangement.replaced, arrangement.retracted - gone
                )
                self.state = replace(self.state, arrangement=arrangement)

    @property
    def has_old_declarations(self) -> bool:
        """Whether the model still has what the running cell declared in its last run."""
        return self._transaction.retracts or not self._transaction.before

    def forget_cells(self, cells: Iterable[str], moves: Moves) -> None:
        """As if they had never run."""
        self.result, self.warm = None, WarmStart()
        self.begin_cell(None, cells, moves)

    def draw_in_order(self, keys: Callable[[], Iterable[str]]) -> None:
        """Let statements take their random numbers in the order of their keys."""
        drawing = [entry.keys[0] for entry, effect in self.state.effects.items() if effect.draws]
        if len(drawing) > 1:
            ranks = {key: rank for rank, key in enumerate(keys())}
            if (now := [ranks[key] for key in drawing if key in ranks]) != sorted(now):
                self._commit(self._base().in_order_of(ranks))

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """Undo the steps within if anything fails, also after the last of them."""
        before = self.state, self._transaction
        try:
            yield
        except BaseException:
            self.state, self._transaction = before
            raise

    def environment(self) -> Environment:
        """For evaluating something after the last statement."""
        return Environment(
            self.state.symbols, self.stream, self.state.drawn, self._next_id, self.printer,
            self.live, self.batching,
        )  # fmt: skip

    def _base(self) -> Arrangement:
        return self._transaction.applied(self.state.arrangement)

    def _commit(
        self,
        arrangement: Arrangement,
        script: Script | None = None,
        dropped: Collection[str] = (),
        is_reset: bool = False,
    ) -> Change:
        own, old = script.entries if script else [], self.state
        earlier = list(dict.fromkeys([old, self._transaction.before or old]))
        environment = replace(self.environment(), drawn=0, folder=script.folder if script else None)
        walk = Pass(environment, earlier, own, self.warn, self.row_names == "cn")
        state = walk.walk(arrangement)
        if script and script.failure:
            raise script.failure
        self._next_id = walk.environment.first_id
        self.state, self._transaction = state, self._transaction.committed()
        if walk.resumes and walk.own.issuperset(walk.effects):
            change = Change(declarations(walk.effects))
        else:
            change = Change.between(old, state, walk.own)
        change.script, change.dropped, change.is_reset = script, dropped, is_reset
        if script or is_reset or state is not old:
            self.on_change(change)
        if self.live:
            self._checks.review(walk, self.warn)
        return change

    def refresh(self) -> Change:
        """Catch up with files that have changed, and retract what the current cell had declared."""
        return self._commit(self._base())

    def run_script(self, script: Script) -> Change:
        script.parse(self.state.symbols, self.row_names)
        self._runs += 1
        folder = script.folder or _folder(os.getcwd())
        for ordinal, entry in enumerate(script.entries):
            entry.cell, entry.folder = self._transaction.cell, folder
            entry.run, entry.ordinal = self._runs, ordinal
        known, base = self.state.symbols, self._base()
        script.drop_known_warnings(base.places)
        change = self._commit(self._arranged(base, script), script)
        if any(e.kind == "variable" and e.names[0] in known for e in script.entries):
            # A notebook that runs from the top must not start from its last run's answers.
            self.warm = WarmStart()
        self.model_files.update(script.paths)
        return change

    def _arranged(self, base: Arrangement, script: Script) -> Arrangement:
        while True:
            try:
                return base.with_run(part_of_model(script.entries, self.state.symbols))
            except CycleThroughRuns as cycle:
                finer = Arrangement(script.entries).split(cycle.runs.__contains__)
                script.entries = list(finer.places)

    def run(
        self, source: Source, start: int = 0, end: int | None = None
    ) -> tuple[Change, Span | None]:
        """Run statements. Also gives the expression that they end in, for `queries.value_of`."""
        script = Script(self.warn)
        script.add_cell(source, start, end)
        return self.run_script(script), script.shown

    def assign(self, values: dict[str, Any]) -> Change:
        """Declare sets and parameters from Python values, in one step."""
        from zimpl_kernel.session.external_values import from_value

        return self.declare([from_value(name, value) for name, value in values.items()])

    def declare(self, entries: Iterable[ModelStatement]) -> Change:
        script = Script(self.warn)
        for entry in entries:
            script.add_given(entry)
        return self.run_script(script)

    def adjust(self, changes: Mapping[str, Callable[[Effect], Effect]]) -> Change:
        """For a fork: from now on, change what the declarations of these names give."""
        base = self._base()
        for name in changes:
            base = base.split_at({name})
        live = set(base.live)
        places = [
            replace(e, adjust=changes[e.keys[0]]) if e.keys[0] in changes and e in live else e
            for e in base.places
        ]
        return self._commit(replace(base, places=places))

    def drop(self, names: Sequence[str]) -> Change:
        """The name `do` stands for the commands that are kept because they draw."""
        known = [name for entry in self.state.entries for name in entry.names]
        keys = {e.keys[0] for e in self.state.effects if e.kind == "command" and "do" in names}
        for name in names:
            if name not in known and not (name == "do" and keys):
                message = f"{name} is not declared"
                raise ZimplError(Code.UNDECLARED, message, remedy=did_you_mean(name, known))
        keys |= {key_of(entry.keyword, name) for name in names for entry in self.state.named(name)}
        return self.drop_keys(keys)

    def drop_keys(self, keys: set[str]) -> Change:
        arrangement = self._base().split_at(keys)
        arrangement = arrangement.without(lambda entry: not keys.isdisjoint(entry.keys))
        return self._commit(arrangement.in_order(), dropped=keys)

    def reset(self) -> Change:
        self.result, self._problem, self.model_files = None, None, set()
        self._transaction, self._checks = CellTransaction(self._transaction.cell), Checks()
        self.warm = WarmStart()
        return self._commit(Arrangement(), is_reset=True)

    def require_whole(self) -> None:
        """Refuse to go on while anything is broken."""
        for entry, error in self.state.broken.items():
            names = list(dict.fromkeys(entry.name for entry in self.state.broken))
            listed = ", ".join(names[:8]) + (", ..." if len(names) > 8 else "")
            message = f"the model cannot be used while part of it is broken: {listed}"
            details = [f"{entry.name} fails with:", str(error)]
            drop = worded(python=f'del session["{entry.name}"]', notebook=f"%drop {entry.name}")
            remedy = f"Fix it or what it uses, or remove it with {drop}"
            raise ZimplError(Code.MODEL_BROKEN, message, details=details, remedy=remedy)

    def problem(self) -> Problem:
        """The model as it stands now."""
        if self.live:
            self.refresh()
        self.require_whole()
        if self._problem is None or self._problem.blocks != self.state.blocks:
            self._problem = Problem(self.state.blocks, self._problem)
        return self._problem

    def solve(
        self,
        options: SolveOptions,
        on_progress: Callable[[Incumbent], None] | None = None,
        on_log: Callable[[str], None] | None = None,
    ) -> SolveResult:
        from zimpl_kernel.solve.solver import solve

        self.result = solve(self.problem(), options, self.warn, on_progress, on_log, self.warm)
        return self.result

    def is_current(self, result: SolveResult | None) -> bool:
        """Whether an answer is for the model as it stands."""
        state = self.state
        return result is not None and not state.broken and result.problem.blocks == state.blocks
