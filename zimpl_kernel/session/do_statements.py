"""What becomes of `do` statements once they have run."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from zimpl_kernel.diagnostics import Code, Warn
from zimpl_kernel.evaluate.execute import Effect, execute
from zimpl_kernel.evaluate.symbols import Symbol
from zimpl_kernel.semantics.sorts import FunctionSymbol
from zimpl_kernel.session.arrangement import Moves
from zimpl_kernel.session.model_statement import OFF_PAGE, ModelStatement
from zimpl_kernel.session.state import Pass
from zimpl_kernel.syntax import tree


def _calls_random(node: tree.Node) -> bool:
    waiting = [node]
    while waiting:
        node = waiting.pop()
        if isinstance(node, tree.Builtin) and node.name == "random":
            return True
        waiting += node.children()
    return False


def part_of_model(
    entries: Sequence[ModelStatement], symbols: Mapping[str, Symbol]
) -> list[ModelStatement]:
    """A `do` is part of the model only if it draws, since that moves the random stream."""
    if all(entry.kind != "command" for entry in entries):
        return list(entries)
    drawing = {n for n, s in symbols.items() if isinstance(s, FunctionSymbol) and s.draws}
    kept = []
    for entry in entries:
        if entry.kind in ("function", "command") and (
            _calls_random(entry.node) or drawing & entry.mentions.needed
        ):
            drawing.update(entry.names)
        elif entry.kind == "command":
            continue
        kept.append(entry)
    return kept


class Checks:
    """A `do check` that has passed keeps watch, and warns when its data change for the worse."""

    def __init__(self) -> None:
        self._watching: dict[str, tuple[ModelStatement, Effect]] = {}

    def copied(self) -> Checks:
        twin = Checks()
        twin._watching = {
            k: (replace(e, cell=None), own)
            for k, (e, own) in self._watching.items()
            if e.cell != OFF_PAGE
        }
        return twin

    def forget(self, cells: Collection[str | None]) -> None:
        self._watching = {
            k: pair for k, pair in self._watching.items() if pair[0].cell not in cells
        }

    def move(self, moves: Moves) -> None:
        for key, (entry, _) in self._watching.items():
            entry.cell = moves.get((entry.run, key), entry.cell)

    def review(self, walk: Pass, warn: Warn) -> None:
        """`walk` has ended, and its state is the session's."""
        for entry, effect in walk.commands.items():
            if isinstance(entry.node, tree.Command) and entry.node.action == "check":
                self._watching[entry.keys[0]] = entry, effect
        for key, (entry, effect) in self._watching.items():
            if entry.cell != OFF_PAGE and not walk.still_holds(effect):
                effect = execute(entry.node, walk.environment)
                self._watching[key] = entry, effect
                if effect.error and effect.error.number == Code.CHECK_FAILED:
                    warning = effect.error.diagnostic
                    warning.number, warning.message = (
                        Code.CHECK_FAILS_NOW,
                        "this check no longer holds",
                    )
                    warn(warning)
