"""Conditions that are really joins: finding the tuples worth testing without visiting the rest.

This only prunes. The loop still tests the whole condition on what is left, in the same order.
A part of the condition may prune only once it, and every part before it, is known not to fail on
any tuple, so that pruning can never hide an error.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from zimpl_kernel import limits
from zimpl_kernel.columns.arrays import ZERO_INT, Ints, pick, spread
from zimpl_kernel.columns.column import Column
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.sets import Lists, Products, Ranges, Sets
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.evaluate.evaluator import Evaluator
from zimpl_kernel.evaluate.frames import Diverged, Domain, Frame
from zimpl_kernel.evaluate.join_indexes import WORTHWHILE, JoinIndexes
from zimpl_kernel.semantics.sorts import DRAWS, SOLVED, Sort
from zimpl_kernel.syntax import tree

_OUTER = -1


def _bound(sets: Sets, binders: Mapping[str, int], at: Ints) -> dict[str, Callable[[], Column]]:
    return {name: partial(sets.component, which, at) for name, which in binders.items()}


def _parts(condition: tree.Expression) -> list[tree.Expression]:
    if isinstance(condition, tree.Logic) and condition.operators[0] == "and":
        return [part for operand in condition.operands for part in _parts(operand)]
    return [condition]


def _cannot_fail(node: tree.Node) -> bool:
    """Whether the node succeeds whenever its operands do, and have the right types."""
    if isinstance(node, tree.Multiplication):
        return set(node.operators) == {"*"}
    if isinstance(node, tree.Builtin):
        return node.name in ("abs", "min", "max")
    simple = tree.Comparison, tree.Membership, tree.Logic, tree.Not, tree.Addition, tree.Sign
    return isinstance(node, simple)


class _Plan:
    """The *sources* of a loop are its outer rows and each factor of its set."""

    def __init__(self, evaluator: Evaluator, domain: Domain, factors: list[Sets]) -> None:
        self.evaluator, self.domain, self.factors = evaluator, domain, factors
        self.outer = outer = domain.frame.trial()
        self.source_of = dict.fromkeys(outer.names, _OUTER) if outer.size > 1 else {}
        self.live = {_OUTER: np.arange(outer.size)}
        self.frames = {_OUTER: outer}
        self.binders: list[dict[str, int]] = []
        first = 0
        for number, factor in enumerate(factors):
            end = first + factor.dimension
            own = {name: k - first for name, k in domain.binders.items() if first <= k < end}
            self.binders.append(own)
            self.source_of |= dict.fromkeys(own, number)
            if len(factor) == 1 and factor.size <= evaluator.batching.kept_rows:
                everyone = self.live[number] = np.arange(factor.size)
                self.frames[number] = Frame(
                    factor.size, outer, ZERO_INT, _bound(factor, own, everyone)
                )
            first = end
        row = ZERO_INT + int(spread(domain.sets.sizes(), outer.size).argmax())
        self.sample = Frame(1, outer, row, _bound(domain.sets.pick(row), domain.binders, ZERO_INT))
        self.links: list[tree.Expression] = []

    def sources(self, node: tree.Node) -> set[int]:
        names = self.evaluator.infos[node].names
        return {self.source_of[name] for name in names if name in self.source_of}

    def _only_source(self, node: tree.Node) -> int | None:
        sources = self.sources(node) or {_OUTER}
        return sources.pop() if len(sources) == 1 and sources <= self.frames.keys() else None

    def _is_safe(self, node: tree.Node) -> bool:
        """Raises where the node does fail."""
        if isinstance(node, tree.Tuple):
            return all(self._is_safe(component) for component in node.components)
        if not isinstance(node, tree.Expression):
            return False
        info = self.evaluator.infos[node]
        if isinstance(node, tree.Name) and info.symbol is None:
            return True
        if (source := self._only_source(node)) is not None:
            self.evaluator.evaluate(node, self.frames[source])
            return True
        if info.sort is Sort.SET or not _cannot_fail(node):
            return False
        if not all(self._is_safe(child) for child in node.children()):
            return False
        self.evaluator.evaluate(node, self.sample)
        return True

    def take_in(self, condition: tree.Expression) -> bool:
        """Filter each source by the parts about it alone. False if a source is left empty."""
        for part in _parts(condition):
            source = self._only_source(part)
            try:
                if source is None:
                    if not self._is_safe(part):
                        break
                    self.links.append(part)
                    continue
                frame = self.frames[source]
                rows = np.flatnonzero(spread(self.evaluator.truth(part, frame), frame.size))
            except (ZimplError, Diverged):
                break
            if not len(rows):
                return False
            self.frames[source], self.live[source] = frame.take(rows), self.live[source][rows]
        return True

    def join(self, total: float) -> Sets | None:
        """Bind the factors one by one, each through the best index that the links allow."""
        frame, owners = self.frames[_OUTER], self.live[_OUTER]
        positions = np.zeros(frame.size, np.int64)
        for number, factor in enumerate(self.factors):
            sets = factor.pick(owners)
            found: Sets = Ranges(ZERO_INT, ZERO_INT + 1, sets.sizes())
            if number in self.frames:
                access = JoinIndexes(
                    self.evaluator,
                    self.sources,
                    number,
                    self.frames[number],
                    self.live[number],
                    frame,
                )
                found = access.best(self.links)
            count = found.total_size(frame.size)
            if count > total / WORTHWHILE and self.evaluator.batching.join_from:
                return None
            if count > self.evaluator.batching.kept_rows and self.outer.size > 1:
                raise Diverged
            if count > limits.get("set_size"):
                return None
            rows, (places,) = found.flat(frame.size)
            owners, at = owners.take(rows), places.keys()
            positions = positions.take(rows) * pick(sets.sizes(), rows) + at
            if not len(rows) or number == len(self.factors) - 1:
                break
            frame = Frame(len(rows), frame, rows, _bound(sets.pick(rows), self.binders[number], at))
            for link in [link for link in self.links if max(self.sources(link)) == number]:
                rows = np.flatnonzero(spread(self.evaluator.truth(link, frame), frame.size))
                owners, positions = owners[rows], positions[rows]
                if not len(rows):
                    return Ranges.upto(0)
                frame = frame.take(rows)
        return Lists.owned(owners, [Numbers(positions)], self.outer.size)


def candidates(evaluator: Evaluator, domain: Domain) -> Sets | None:
    """For each outer row, the ascending positions worth testing; None if that is all of them."""
    condition, sets, rows = domain.condition, domain.sets, domain.frame.size
    if condition is None or evaluator.infos[condition].traits & (DRAWS | SOLVED):
        return None
    total = sets.total_size(rows)
    factors = sets.factors if isinstance(sets, Products) else [sets]
    if total <= evaluator.batching.join_from:
        return None
    largest_source = max(rows, *(factor.total_size(len(factor)) for factor in factors))
    if total < WORTHWHILE * largest_source and evaluator.batching.join_from:
        return None
    plan = _Plan(evaluator, domain, factors)
    try:
        found = plan.join(total) if plan.take_in(condition) else Ranges.upto(0)
    except ZimplError:
        return None
    return None if plan.outer.warnings else found
