"""Evaluating an arrangement as a fresh run would, but only where something has changed."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from zimpl_kernel import progress
from zimpl_kernel.data import files
from zimpl_kernel.diagnostics import Code, Diagnostic, Warn, ZimplError
from zimpl_kernel.evaluate.execute import Effect, Environment, execute
from zimpl_kernel.evaluate.symbols import ParameterSymbol, SetSymbol, Symbol, are_equal
from zimpl_kernel.problem.blocks import Block, RowBlock
from zimpl_kernel.session.arrangement import Arrangement
from zimpl_kernel.session.mappings import extended
from zimpl_kernel.session.model_statement import ModelStatement, as_written
from zimpl_kernel.session.redeclarations import second_constraint
from zimpl_kernel.syntax.run_nodes import refused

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
    def warned(self) -> set[tuple[int, str, int]]:
        """For each warning, the run and key of its statement, and its number."""
        return {
            (entry.run, entry.keys[number], warning.number)
            for entry, effect in self.effects.items()
            for number, warning in effect.numbered_warnings()
        }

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
        self._divided: set[ModelStatement] = set()
        self._made_rows: defaultdict[int, set[str]] = defaultdict(set)  # keys, by their run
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
        turn = 0
        for _, entries in itertools.groupby(live, lambda e: e in self.own and e.stretch or e):
            stretch = list(entries)
            for command in [c for k in range(len(stretch)) for c in commands.get(turn + k, ())]:
                self._take([command], self.commands)
            self._take(stretch, self.effects)
            progress.report(stretch[0].name, turn / len(live))
            turn += len(stretch)
        for command in commands.get(len(live), ()):
            self._take([command], self.commands)
        if self.resumes and arrangement is start.arrangement:
            return start
        if self._divided:
            arrangement = arrangement.split(self._divided.__contains__)
        return State(
            arrangement,
            extended(start.effects, self.effects),
            self.symbols,
            self.environment.drawn,
            {entry: effect.error for entry, effect in self.effects.items() if effect.error},
            start.files
            | {read for effect in self.effects.values() for read in effect.files.items()},
        )

    def _take(self, stretch: Sequence[ModelStatement], into: dict[ModelStatement, Effect]) -> None:
        """Evaluate entries, and tell of their warnings and first error in the written order."""
        waiting, failure, limit = list(stretch[::-1]), None, math.inf
        said: list[tuple[int, Diagnostic]] = []
        while waiting:
            entry = waiting.pop()
            if (span := entry.node.span).start > limit:
                continue
            try:
                effect = self._evaluate(entry, said) if span.end <= limit else None
            except ZimplError as error:
                failure, failed, limit = error, entry, span.start
                continue
            if effect and not (entry.pieces and effect.error):
                into[entry] = effect
            else:
                self._divided.add(entry)
                self.own.update(entry.smaller if entry in self.own else ())
                waiting += entry.smaller[::-1]
        for start, warning in sorted(said, key=lambda pair: pair[0]):
            if start <= limit:
                self._warn(warning)
        if failure and len(stretch) > 1:  # once more, so that it suggests no later name
            for entry, number in as_written(stretch):
                if entry.piece(number)[0].start > limit:
                    self.symbols.pop(entry.keys[number], None)
            self._evaluate(failed, [])
        if failure:
            raise failure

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
                    if same and not other.spell and other.names == entry.names:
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
        if self._unique_rows and entry.keys[0] in self._made_rows[entry.run]:
            return second_constraint(entry.name, entry.node.span)
        return None

    def _evaluate(self, entry: ModelStatement, said: list[tuple[int, Diagnostic]]) -> Effect:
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
            said += self._news(entry, effect)
        if is_own and effect.error:
            raise effect.error
        if is_own:
            entry.resolved = frozenset(name for name, found in effect.lookups.items() if found)
        if effect.error and entry.keys[0] in entry.names:
            self._broken.update(dict.fromkeys(entry.names, entry))
        for block in effect.blocks:
            if isinstance(block, RowBlock):
                taken = [block.taken] if block.taken_by is None else block.taken_by.tolist()
                self._made_rows[entry.run].update(itertools.compress(entry.keys, taken))
        self.symbols.update({symbol.name: symbol for symbol in effect.symbols})
        self.environment.drawn += effect.draws
        return effect

    def _news(self, entry: ModelStatement, effect: Effect) -> Iterator[tuple[int, Diagnostic]]:
        """The warnings to give, each after the start of its statement."""
        is_own, muted = entry in self.own, set()
        if entry.spell:  # an empty dict has no loop that its author could see
            muted.add(Code.EMPTY_LOOP)
        if entry.kind == "function" and effect.warnings and self._is_called(entry.name):
            muted.add(Code.MISTAKE_NOT_REACHED)  # its callers may bind the names that it lacks
        of_parser = [(0, warning) for warning in entry.warnings if is_own]
        for number, warning in [*of_parser, *effect.numbered_warnings()]:
            # A dependant does not repeat what it has said before.
            said = entry.run, entry.keys[number], warning.number
            is_old = not is_own and any(said in state.warned for state in self._earlier)
            if warning.number not in muted and not is_old:
                yield entry.piece(number)[0].start, warning

    def _is_called(self, name: str) -> bool:
        entries = [*self._written, *self._earlier[0].effects]
        return any(name in entry.mentions.needed for entry in entries)

    def _execute(self, entry: ModelStatement, is_own: bool) -> Effect:
        environment = self.environment
        if not is_own:
            environment = replace(environment, printer=lambda text: None, folder=entry.folder)
        effect = execute(entry.node, environment)
        if entry.pieces and effect.warnings and not effect.error:
            effect = _explained(entry, effect, environment)
        self.environment.first_id += effect.new_ids
        if entry.adjust and not effect.error:
            effect = entry.adjust(effect)
        if entry.headings:
            effect.symbols = [_with_headings(symbol, entry.headings) for symbol in effect.symbols]
        for state in self._earlier if entry.kind in ("parameter", "set") else ():
            effect.symbols = [_kept(state, entry, symbol) for symbol in effect.symbols]
        return effect


def _kept(state: State, entry: ModelStatement, new: Symbol) -> Symbol:
    """A run is evaluated as a whole, but what uses only its unchanged members need not be."""
    old = state.symbols.get(new.name)
    is_of_run = old and (entry.pieces or state.arrangement.graph.declarers[new.name].pieces)
    return old if old and is_of_run and are_equal(old, new) else new


def _explained(entry: ModelStatement, effect: Effect, environment: Environment) -> Effect:
    """With the warnings that the statements of a run give on their own."""
    if not effect.suspects or effect.draws:
        return Effect(error=refused())
    found = [
        (number, warning)
        for number in effect.suspects
        for warning in execute(entry.part(number).node, environment).warnings
    ]
    effect.warned, effect.warnings = [number for number, _ in found], [own for _, own in found]
    return effect


def _with_headings(symbol: Symbol, headings: Sequence[str]) -> Symbol:
    if isinstance(symbol, ParameterSymbol) and symbol.index:
        return replace(symbol, index=symbol.index._replace(names=headings))
    return replace(symbol, names=headings) if isinstance(symbol, SetSymbol) else symbol
