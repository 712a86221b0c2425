"""Which statement needs which, and an order in which they can be evaluated."""

from __future__ import annotations

import heapq
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.session import mappings
from zimpl_kernel.session.model_statement import ModelStatement

_Edges = dict[ModelStatement, set[ModelStatement]]


class CycleThroughRuns(Exception):  # noqa: N818
    """A run needs all that any of its statements needs, so the cycle may go if these are split."""

    def __init__(self, runs: set[ModelStatement]) -> None:
        self.runs = runs


@dataclass(frozen=True)
class DependencyGraph:
    """`declarers` has the statement behind each key, and `mentioned` all names that they use."""

    declarers: Mapping[str, ModelStatement] = field(default_factory=dict)
    mentioned: frozenset[str] = frozenset()

    def extended(self, statements: Sequence[ModelStatement]) -> DependencyGraph:
        declarers = {key: statement for statement in statements for key in statement.keys}
        names = {name for statement in statements for name in statement.mentions.names}
        mentioned = self.mentioned if names <= self.mentioned else self.mentioned | names
        return DependencyGraph(mappings.extended(self.declarers, declarers), mentioned)

    def touches(self, keys: Collection[str]) -> bool:
        """Whether any statement declares or mentions one of these."""
        return any(key in self.declarers or key in self.mentioned for key in keys)

    def sorted(
        self,
        places: Sequence[ModelStatement],
        live: Sequence[ModelStatement],
        own: Collection[ModelStatement],
        declared_before: Collection[str],
    ) -> Sequence[ModelStatement]:
        """`places` with each live statement after those it needs, and otherwise as they were.

        `declared_before` are the names that `own` may use ahead of its own declarations.
        """
        declarers = self.declarers
        position = {entry: at for at, entry in enumerate(places)}
        needs: _Edges = {entry: set() for entry in places}
        for entry in live:
            is_own = entry in own
            names = entry.mentions.needed if is_own or entry.kind != "function" else frozenset()
            for name in (names | entry.resolved) & declarers.keys():
                other = declarers[name]
                is_ahead = other.run == entry.run and other.ordinal >= entry.ordinal
                if not is_ahead or name in (declared_before if is_own else entry.resolved):
                    needs[entry].add(other)
        if all(position[other] < position[entry] for entry in live for other in needs[entry]):
            return places
        # A parameter must not move ahead of a statement that has its name as a loop name.
        waits: _Edges = {entry: set() for entry in places}
        for entry in live:
            for name in entry.mentions.binders & declarers.keys():
                if position[declarers[name]] > position[entry] and name not in entry.resolved:
                    waits[declarers[name]].add(entry)
        return _sorted(places, needs, waits, own)


def _sorted(
    entries: Sequence[ModelStatement],
    needs: _Edges,
    waits: _Edges,
    own: Collection[ModelStatement],
) -> list[ModelStatement]:
    """A stable topological order. `waits` give way where they would make a cycle."""
    position = {entry: at for at, entry in enumerate(entries)}
    users: dict[ModelStatement, list[ModelStatement]] = {entry: [] for entry in entries}
    for entry in entries:
        for other in needs[entry] | waits[entry]:
            users[other].append(entry)
    ready = [position[entry] for entry in entries if not needs[entry] and not waits[entry]]
    done: dict[ModelStatement, None] = {}
    while len(done) < len(entries):
        if not ready:
            left = [entry for entry in entries if entry not in done]
            first = next((e for e in left if not needs[e]), None) or _in_cycle(left, needs, own)
            _refuse_runs(waits[first])
            ready.append(position[first])
        entry = entries[heapq.heappop(ready)]
        if entry not in done:
            done[entry] = None
            for user in users[entry]:
                needs[user].discard(entry)
                waits[user].discard(entry)
                if not needs[user] and not waits[user]:
                    heapq.heappush(ready, position[user])
    return list(done)


def _refuse_runs(cycle: Collection[ModelStatement]) -> None:
    if runs := {entry for entry in cycle if entry.pieces}:
        raise CycleThroughRuns(runs)


def _in_cycle(
    left: Sequence[ModelStatement],
    needs: _Edges,
    own: Collection[ModelStatement],
) -> ModelStatement:
    """Refuse a cycle through the new statements. Of any other, give an entry, which will break."""
    path = [next((entry for entry in left if entry in own), left[0])]
    while (step := min(needs[path[-1]], key=lambda entry: (entry.run, entry.ordinal))) not in path:
        path.append(step)
    cycle = path[path.index(step) :]
    _refuse_runs(cycle)
    culprit = next((entry for entry in cycle if entry in own), None)
    if culprit is None:
        return step
    cycle = cycle[cycle.index(culprit) :] + cycle[: cycle.index(culprit) + 1]
    raise ZimplError(
        Code.DEPENDENCY_CYCLE,
        f"{culprit.name} would depend on itself: {' -> '.join(entry.name for entry in cycle)}",
        culprit.node.span,
        ["Each needs the next. A new declaration replaces the old one, so it cannot build on it."],
        "Give the new one another name.",
    )
