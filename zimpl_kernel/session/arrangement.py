"""Which entries make up the model, and in what order. Nothing is evaluated here."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby

from zimpl_kernel.session.dependency_graph import CycleThroughRuns, DependencyGraph
from zimpl_kernel.session.model_statement import OFF_PAGE, ModelStatement

# The new cell of some statements, each given by its run and one of its keys.
Moves = Mapping[tuple[int, str], str]


@dataclass(frozen=True)
class Arrangement:
    """`places` has every entry in the order of a file, with those that are out of the model.

    A `replaced` entry comes back when its replacement goes. A `retracted` one only holds its place
    while its cell runs again, or is off the page.
    """

    places: Sequence[ModelStatement] = ()
    replaced: frozenset[ModelStatement] = field(default_factory=frozenset)
    retracted: frozenset[ModelStatement] = field(default_factory=frozenset)

    @cached_property
    def live(self) -> list[ModelStatement]:
        return [e for e in self.places if e not in self.replaced and e not in self.retracted]

    @cached_property
    def graph(self) -> DependencyGraph:
        return DependencyGraph().extended(self.live)

    def split(self, must_split: Callable[[ModelStatement], bool]) -> Arrangement:
        """With some runs in smaller ones, as far as needed."""

        def leaves(entry: ModelStatement) -> Iterator[ModelStatement]:
            if not entry.pieces or entry in self.retracted or not must_split(entry):
                yield entry
                return
            for part in entry.smaller:
                part.cell = entry.cell
                yield from leaves(part)

        chosen = {e: own for e in self.places if e.pieces and (own := [*leaves(e)]) != [e]}
        if not chosen:
            return self
        places = [part for entry in self.places for part in chosen.get(entry, [entry])]
        replaced = frozenset(part for e in self.replaced for part in chosen.get(e, [e]))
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
            newest = _newest_runs(places, retracted)
            replaced = frozenset(e for e in replaced if any(newest[k] > e.run for k in e.keys))
        return Arrangement(places, replaced, retracted)

    def moved(self, moves: Moves) -> Arrangement:
        """With some entries in other cells. Those that come back to the page count again."""
        runs = {run for run, _ in moves}

        def cells(entry: ModelStatement) -> set[str | None]:
            return {moves.get((entry.run, key), entry.cell) for key in entry.keys}

        places = (
            Arrangement(self.places).split(lambda e: e.run in runs and len(cells(e)) > 1).places
        )
        for entry in places:
            if entry.run in runs:
                (entry.cell,) = cells(entry)
        gone = frozenset(entry for entry in places if entry.cell == OFF_PAGE)
        newest = _newest_runs(places, gone)

        def fates(entry: ModelStatement) -> set[bool]:
            return {entry not in gone and newest[key] > entry.run for key in entry.keys}

        places = Arrangement(places).split(lambda entry: len(fates(entry)) > 1).places
        return Arrangement(places, frozenset(e for e in places if True in fates(e)), gone)

    def in_order_of(self, ranks: Mapping[str, int]) -> Arrangement:
        """Sorted by the ranks of the keys. An entry without one stays after its neighbour."""
        rank, ranked = -1, {}
        for _, (*entries,) in groupby(self.places, lambda e: (e.stretch or e, e.cell)):
            rank = ranks.get(entries[0].keys[0], rank)
            ranked.update(dict.fromkeys(entries, rank))
        return replace(self, places=sorted(ranked, key=ranked.__getitem__)).in_order()

    def with_run(self, own: Sequence[ModelStatement]) -> Arrangement:
        """With the statements of one run, each in the place of what it replaces, and in order."""
        if not own:
            return self
        if not self.places:
            return Arrangement(own)
        keys = {key for entry in own for key in entry.keys}
        if self.retracted or self.graph.touches(keys):
            return (
                self.split_at(keys)._with_rivals(own, keys).in_order(set(own), self.graph.declarers)
            )
        longer = replace(self, places=[*self.places, *own])
        # Carried over, so that adding statements one by one takes linear time.
        live = [*self.live, *own] if self.replaced else longer.places
        vars(longer).update(live=live, graph=self.graph.extended(own))
        return longer

    def _with_rivals(self, own: Sequence[ModelStatement], keys: set[str]) -> Arrangement:
        cell = own[0].cell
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
        self, own: Collection[ModelStatement] = (), declared_before: Collection[str] = ()
    ) -> Arrangement:
        arrangement = self
        while True:
            try:
                graph, live = arrangement.graph, arrangement.live
                places = graph.sorted(arrangement.places, live, own, declared_before)
            except CycleThroughRuns as cycle:
                if not cycle.runs.isdisjoint(own):
                    raise
                arrangement = arrangement.split(cycle.runs.__contains__)
            else:
                is_same = places is arrangement.places
                return arrangement if is_same else replace(arrangement, places=places)


def _newest_runs(
    places: Sequence[ModelStatement], retracted: Collection[ModelStatement]
) -> dict[str, int]:
    newest: dict[str, int] = {}
    for entry in places:
        for key in entry.keys if entry not in retracted else ():
            newest[key] = max(newest.get(key, 0), entry.run)
    return newest
