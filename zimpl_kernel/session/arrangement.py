"""Which entries make up the model, and in what order. Nothing is evaluated here."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.session.model_statement import ModelStatement


@dataclass(frozen=True)
class Arrangement:
    """`places` has every entry in the order of a file, with those that are out of the model.

    A `replaced` entry comes back when its replacement goes. A `retracted` one only holds its place
    while its cell runs again.
    """

    places: Sequence[ModelStatement] = ()
    replaced: frozenset[ModelStatement] = field(default_factory=frozenset)
    retracted: frozenset[ModelStatement] = field(default_factory=frozenset)

    @cached_property
    def live(self) -> list[ModelStatement]:
        return [e for e in self.places if e not in self.replaced and e not in self.retracted]

    def split(self, must_split: Callable[[ModelStatement], bool]) -> Arrangement:
        """With some flat entries as one entry for each of their statements."""
        chosen = {e for e in self.places if e.pieces and e not in self.retracted and must_split(e)}
        if not chosen:
            return self
        places = [part for e in self.places for part in (e.parts if e in chosen else [e])]
        replaced = (self.replaced - chosen).union(*(e.parts for e in self.replaced & chosen))
        return Arrangement(places, replaced, self.retracted)

    def split_at(self, keys: set[str]) -> Arrangement:
        """So that no entry has both some of these keys and others."""
        return self.split(lambda e: not keys.isdisjoint(e.keys) and not keys.issuperset(e.keys))

    def without(
        self, goes: Callable[[ModelStatement], bool], hold_places: bool = False
    ) -> Arrangement:
        """Less some entries, and with what only they had replaced."""
        gone = frozenset(filter(goes, self.places))
        if not gone:
            return self
        places = self.places if hold_places else [e for e in self.places if e not in gone]
        retracted = self.retracted | gone if hold_places else self.retracted - gone
        replaced = self.replaced - gone
        if replaced:
            newest: dict[str, int] = {}
            for entry in places:
                for key in entry.keys if entry not in retracted else ():
                    newest[key] = max(newest.get(key, 0), entry.run)
            replaced = frozenset(e for e in replaced if any(newest[k] > e.run for k in e.keys))
        return Arrangement(places, replaced, retracted)

    def with_run(self, own: Sequence[ModelStatement]) -> Arrangement:
        """With the entries of one run, each in the place of what it replaces."""
        if not own or not self.places:
            return replace(self, places=[*self.places, *own])
        cell, keys = own[0].cell, {key for entry in own for key in entry.keys}
        rivals = [entry for entry in self.places if not keys.isdisjoint(entry.keys)]
        spots = self._spots(own, rivals)
        # Without a cell, nothing could ever bring a replaced entry back.
        lost = {e for e in rivals if cell is None or e.cell == cell and e not in self.retracted}
        following: dict[ModelStatement | None, list[ModelStatement]] = {}
        for entry in own:
            following.setdefault(spots.get(entry), []).append(entry)
        places = []
        for entry in self.places:
            places += [entry] * (entry not in lost) + following.get(entry, [])
        replaced = self.replaced.union(rivals) - lost - self.retracted
        return Arrangement([*places, *following.get(None, [])], replaced, self.retracted - lost)

    def _spots(
        self, own: Sequence[ModelStatement], rivals: Sequence[ModelStatement]
    ) -> dict[ModelStatement, ModelStatement | None]:
        """The entry after which each new one goes; None stands for the end."""
        cell, position = own[0].cell, {entry: at for at, entry in enumerate(self.places)}
        ranked = sorted(rivals, key=lambda entry: (entry in self.retracted, entry.run))
        holder = {key: entry for entry in ranked for key in entry.keys}
        spots = {e: next((holder[key] for key in e.keys if key in holder), None) for e in own}
        earlier = [entry for entry in self.places if entry.cell == cell] if cell else []
        if not self.retracted.intersection(earlier):
            return spots
        # The cell is running again: its statements fill its old places, in their new order.
        home = [entry for entry in own if (spot := spots[entry]) is None or spot.cell == cell]
        old = iter(sorted(filter(None, (spots[e] for e in home)), key=position.__getitem__))
        last = next((e for e in earlier[::-1] if e not in self.retracted), earlier[0])
        for entry in home:
            if spots[entry]:
                last = max(last, next(old), key=position.__getitem__)
            spots[entry] = last
        return spots

    def in_order(
        self, own: Collection[ModelStatement], declared_before: Collection[str]
    ) -> Arrangement:
        """With each entry after those it needs, and otherwise as it was.

        `declared_before` are the names that `own` may use ahead of its own declarations.
        """
        live = self.live
        declarers = {key: entry for entry in live for key in entry.keys}
        position = {entry: at for at, entry in enumerate(self.places)}
        needs: dict[ModelStatement, set[ModelStatement]] = {entry: set() for entry in self.places}
        for entry in live:
            is_own = entry in own
            names = entry.mentions.needed if is_own or entry.kind != "function" else frozenset()
            for name in (names | entry.resolved) & declarers.keys():
                other = declarers[name]
                is_ahead = other.run == entry.run and other.ordinal >= entry.ordinal
                if not is_ahead or name in (declared_before if is_own else entry.resolved):
                    needs[entry].add(other)
        if all(position[other] < position[entry] for entry in live for other in needs[entry]):
            return self
        # A parameter must not move ahead of a statement that has its name as a loop name.
        waits: dict[ModelStatement, set[ModelStatement]] = {entry: set() for entry in self.places}
        for entry in live:
            for name in entry.mentions.binders & declarers.keys():
                if position[declarers[name]] > position[entry] and name not in entry.resolved:
                    waits[declarers[name]].add(entry)
        return replace(self, places=_sorted(self.places, needs, waits, own))


def _sorted(
    entries: Sequence[ModelStatement],
    needs: dict[ModelStatement, set[ModelStatement]],
    waits: dict[ModelStatement, set[ModelStatement]],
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
            ready.append(
                position[
                    next((e for e in left if not needs[e]), None) or _in_cycle(left, needs, own)
                ]
            )
        entry = entries[heapq.heappop(ready)]
        if entry not in done:
            done[entry] = None
            for user in users[entry]:
                needs[user].discard(entry)
                waits[user].discard(entry)
                if not needs[user] and not waits[user]:
                    heapq.heappush(ready, position[user])
    return list(done)


def _in_cycle(
    left: Sequence[ModelStatement],
    needs: dict[ModelStatement, set[ModelStatement]],
    own: Collection[ModelStatement],
) -> ModelStatement:
    """Refuse a cycle through the new statements. Of any other, give an entry, which will break."""
    path = [next((entry for entry in left if entry in own), left[0])]
    while (step := min(needs[path[-1]], key=lambda entry: (entry.run, entry.ordinal))) not in path:
        path.append(step)
    cycle = path[path.index(step) :]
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
