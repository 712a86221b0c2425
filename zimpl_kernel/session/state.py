"""Evaluating an arrangement as a fresh run would, but only where something has changed."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from zimpl_kernel import progress
from zimpl_kernel.data import files
from zimpl_kernel.diagnostics import Code, Warn, ZimplError
from zimpl_kernel.evaluate.execute import Effect, Environment, execute
from zimpl_kernel.evaluate.symbols import ParameterSymbol, SetSymbol, Symbol
from zimpl_kernel.problem.blocks import Block, RowBlock
from zimpl_kernel.session.arrangement import Arrangement
from zimpl_kernel.session.mappings import extended
from zimpl_kernel.session.model_statement import ModelStatement
from zimpl_kernel.session.redeclarations import second_constraint

# These errors have causes that an effect does not record, so they are never reused.
_PASSING = (Code.NEEDS_BROKEN, Code.DUPLICATE_CONSTRAINT, Code.LIMIT_EXCEEDED, Code.OUT_OF_MEMORY)


def declarations(statements: Collection[ModelStatement]) -> list[ModelStatement]:
    """Without `do` statements, and without an objective that a later one replaces."""
    goals = [entry for entry in statements if entry.kind == "objective"]
    return [e for e in statements if e.kind != "command" and e not in goals[:-1]]


@dataclass(frozen=True, eq=False)
class State:
    """A whole model. It never changes, so that a session moves on by one assignment."""

    arrangement: Arrangement = field(default_factory=Arrangement)
    effects: Mapping[ModelStatement, Effect] = field(default_factory=dict)
    symbols: Mapping[str, Symbol] = field(default_factory=dict)
    drawn: int = 0
    broken: Mapping[ModelStatement, ZimplError] = field(default_factory=dict)
    files: frozenset[tuple[Path, object]] = frozenset()  # each with its fingerprint when read

    @cached_property
    def entries(self) -> list[ModelStatement]:
        return declarations(self.effects)

    @cached_property
    def by_key(self) -> dict[str, list[ModelStatement]]:
        found: dict[str, list[ModelStatement]] = {}
        for entry in self.effects:
            found.setdefault(entry.keys[0], []).append(entry)
        return found

    @cached_property
    def digests(self) -> dict[str, object]:
        """By key: see `ModelStatement.digests`."""
        return {key: digest for entry in self.effects for key, digest in entry.digests.items()}

    @cached_property
    def blocks(self) -> list[Block]:
        return [block for entry in self.entries for block in self.effects[entry].blocks]

    def named(self, name: str) -> list[ModelStatement]:
        """A symbol, a constraint and the objective may share a name."""
        return [entry for entry in self.entries if name in entry.names]


class Pass:
    """One walk over the live entries, with the `own` statements of the run that caused it.

    `earlier` are states whose effects may be reused. An error of an own statement is raised;
    any other entry that fails is merely broken. Where the first of those states is the start of the
    new one, and still holds, the walk `resumes` at its end.
    """

    def __init__(
        self,
        environment: Environment,
        earlier: Sequence[State],
        own: Sequence[ModelStatement],
        warn: Warn,
        unique_rows: bool,
    ) -> None:
        self.symbols: dict[str, Symbol] = {}
        self.environment = replace(environment, symbols=self.symbols)
        self.effects: dict[ModelStatement, Effect] = {}
        self.commands: dict[ModelStatement, Effect] = {}  # those that are no part of the model
        self._earlier, self._warn, self._unique_rows = earlier, warn, unique_rows
        self.own, self._written, self.resumes = set(own), own, False
        self._broken: dict[str, ModelStatement] = {}
        self._made_rows: set[tuple[int, str]] = set()
        self._fingerprints: dict[Path, object] = {}

    def walk(self, arrangement: Arrangement) -> State:
        live, start = arrangement.live, self._earlier[0]
        done = start.arrangement.live
        if (
            done
            and live[: len(done)] == done
            and not start.broken
            and self._is_as_read(start.files)
        ):
            self.resumes, live, self.environment.drawn = True, live[len(done) :], start.drawn
            self.symbols.update(start.symbols)
        else:
            start = State()
        commands = self._commands_by_turn(live)
        for turn, entry in enumerate(live):
            for command in commands.get(turn, ()):
                self.commands[command] = self._evaluate(command)
            effect = self._evaluate(entry)
            if entry.pieces and effect.error:
                self.own.update(entry.parts if entry in self.own else ())
                for part in entry.parts:
                    self.effects[part] = self._evaluate(part)
            else:
                self.effects[entry] = effect
            progress.report(entry.name, turn / len(live))
        for command in commands.get(len(live), ()):
            self.commands[command] = self._evaluate(command)
        if self.resumes and arrangement is start.arrangement:
            return start
        if failed := {entry for entry in live if entry not in self.effects}:
            arrangement = arrangement.split(failed.__contains__)
        return State(
            arrangement,
            extended(start.effects, self.effects),
            self.symbols,
            self.environment.drawn,
            {entry: effect.error for entry, effect in self.effects.items() if effect.error},
            start.files
            | {read for effect in self.effects.values() for read in effect.files.items()},
        )

    def _commands_by_turn(self, live: Sequence[ModelStatement]) -> dict[int, list[ModelStatement]]:
        """A `do` runs after the statements written before it, and after all that it mentions."""
        after = {entry: turn + 1 for turn, entry in enumerate(live)}
        commands: dict[int, list[ModelStatement]] = {}
        declarers: dict[str, ModelStatement] | None = None
        turn = 0
        for entry in self._written:
            if entry in after:
                turn = max(turn, after[entry])
                continue
            declarers = declarers or {key: other for other in live for key in other.keys}
            for name in entry.mentions.names & declarers.keys():
                if declarers[name] not in self.own:
                    turn = max(turn, after[declarers[name]])
            commands.setdefault(turn, []).append(entry)
        return commands

    def _candidates(self, entry: ModelStatement) -> Iterable[Effect]:
        """Earlier effects of the entry, or of one with the same text."""
        key, text = entry.keys[0], entry.node.span.text if entry in self.own else None
        for state in self._earlier:
            if entry in state.effects:
                yield state.effects[entry]
            elif entry in self.own and key in state.arrangement.graph.declarers:
                for other in state.by_key.get(key, ()):
                    same = other.node.span.text == text and other.folder == entry.folder
                    if same and not other.spell:
                        yield state.effects[other]

    def still_holds(self, effect: Effect) -> bool:
        if effect.error and effect.error.number in _PASSING:
            return False
        if effect.draws and effect.first_draw != self.environment.drawn:
            return False
        if any(self.symbols.get(name) is not symbol for name, symbol in effect.lookups.items()):
            return False
        return self._is_as_read(effect.files.items())

    def _is_as_read(self, read: Collection[tuple[Path, object]]) -> bool:
        for path in {path for path, _ in read} - self._fingerprints.keys():
            self._fingerprints[path] = files.fingerprint(path)
        return all(self._fingerprints[path] == seen for path, seen in read)

    def _obstacle(self, entry: ModelStatement) -> ZimplError | None:
        if self._broken:
            for name in sorted(entry.mentions.names & self._broken.keys()):
                cause = self.effects[self._broken[name]].error
                assert cause is not None
                details = [f"{name} fails with: {cause.diagnostic.message}"]
                message = f"{entry.name} needs {name}, which is broken"
                remedy = "Fix that first."
                return ZimplError(Code.NEEDS_BROKEN, message, entry.node.span, details, remedy)
        if self._unique_rows and (entry.run, entry.keys[0]) in self._made_rows:
            return second_constraint(entry.name, entry.node.span)
        return None

    def _evaluate(self, entry: ModelStatement) -> Effect:
        is_own = entry in self.own
        effect = Effect(error=error) if (error := self._obstacle(entry)) else None
        if effect is None and not (is_own and entry.kind == "command"):
            usable = (e for e in self._candidates(entry) if not (is_own and e.error))
            effect = next(filter(self.still_holds, usable), None)
        is_fresh = effect is None
        effect = effect or self._execute(entry, is_own)
        if entry.pieces and effect.error:
            return effect
        if is_own or is_fresh:
            # A dependant does not repeat what it has said before.
            before = () if is_own else self._candidates(entry)
            said = {warning.number for old in before for warning in old.warnings}
            if entry.spell:  # an empty dict has no loop that its author could see
                said.add(Code.EMPTY_LOOP)
            if entry.kind == "function" and effect.warnings and self._is_called(entry.name):
                said.add(Code.MISTAKE_NOT_REACHED)  # its callers may bind the names that it lacks
            for warning in [*(entry.warnings if is_own else ()), *effect.warnings]:
                if warning.number not in said:
                    self._warn(warning)
        if is_own and effect.error:
            raise effect.error
        if is_own:
            entry.resolved = frozenset(name for name, found in effect.lookups.items() if found)
        if effect.error and entry.keys[0] in entry.names:
            self._broken.update(dict.fromkeys(entry.names, entry))
        if any(isinstance(block, RowBlock) and block.taken for block in effect.blocks):
            self._made_rows.update((entry.run, key) for key in entry.keys)
        self.symbols.update({symbol.name: symbol for symbol in effect.symbols})
        self.environment.drawn += effect.draws
        return effect

    def _is_called(self, name: str) -> bool:
        entries = [*self._written, *self._earlier[0].effects]
        return any(name in entry.mentions.needed for entry in entries)

    def _execute(self, entry: ModelStatement, is_own: bool) -> Effect:
        environment = self.environment
        if not is_own:
            environment = replace(environment, printer=lambda text: None, folder=entry.folder)
        effect = execute(entry.node, environment)
        self.environment.first_id += effect.new_ids
        if entry.adjust and not effect.error:
            effect = entry.adjust(effect)
        if entry.headings:
            effect.symbols = [_with_headings(symbol, entry.headings) for symbol in effect.symbols]
        return effect


def _with_headings(symbol: Symbol, headings: Sequence[str]) -> Symbol:
    if isinstance(symbol, ParameterSymbol) and symbol.index:
        return replace(symbol, index=symbol.index._replace(names=headings))
    return replace(symbol, names=headings) if isinstance(symbol, SetSymbol) else symbol
