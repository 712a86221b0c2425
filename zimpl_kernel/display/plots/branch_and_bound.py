"""Branch and bound as textbooks teach it, for two variables and in exact arithmetic."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from gmpy2 import mpq

from zimpl_kernel.display.plots.plane import Limit, Spot
from zimpl_kernel.display.plots.simplex import simplex_path

MOST_NODES = 31
Outcome = Literal["open", "split", "integer", "pruned", "infeasible", "unbounded"]


@dataclass(eq=False)
class Node:
    """`branches` lead here from the root. `spot` and `value` are its relaxation's optimum."""

    number: int
    branches: list[Limit]
    outcome: Outcome
    spot: Spot = (0, 0)
    value: mpq = field(default_factory=mpq)
    children: list[Node] = field(default_factory=list)


class Search:
    """Maximises. It takes the open node with the best bound, and its most fractional variable.

    `nodes` are in the order in which they were solved. Some stay open if there are too many.
    """

    def __init__(self, limits: Sequence[Limit], gains: Spot, is_whole: Sequence[bool]) -> None:
        self._limits, self._gains, self._is_whole = list(limits), gains, is_whole
        self.nodes: list[Node] = []
        self.best: Node | None = None
        self._solve([])
        while (waiting := self._open_nodes()) and len(self.nodes) + 2 <= MOST_NODES:
            self._split(max(waiting, key=lambda node: node.value))

    @property
    def is_finished(self) -> bool:
        return all(node.outcome not in ("open", "unbounded") for node in self.nodes)

    def _fractions(self, spot: Spot) -> list[mpq]:
        """How far each integer variable is from a whole number."""
        parts = (mpq(own - math.floor(own)) for own in spot)
        return [min(part, 1 - part) * is_whole for part, is_whole in zip(parts, self._is_whole)]

    def _solve(self, branches: list[Limit]) -> Node:
        path = simplex_path([*self._limits, *branches], self._gains)
        self.nodes.append(node := Node(len(self.nodes) + 1, branches, "open", path.spots[-1]))
        node.value = self._gains[0] * node.spot[0] + self._gains[1] * node.spot[1]
        if path.status != "optimal":
            node.outcome = path.status
        elif not any(self._fractions(node.spot)):
            node.outcome = "integer"
            self.best = self.best if self.best and self.best.value >= node.value else node
        return node

    def _open_nodes(self) -> list[Node]:
        for node in self.nodes:
            if node.outcome == "open" and self.best and node.value <= self.best.value:
                node.outcome = "pruned"
        return [node for node in self.nodes if node.outcome == "open"]

    def _split(self, node: Node) -> None:
        fractions = self._fractions(node.spot)
        which = fractions.index(max(fractions))
        a, b, below = mpq(1 - which), mpq(which), mpq(math.floor(node.spot[which]))
        node.outcome = "split"
        node.children = [
            self._solve([*node.branches, Limit("branch", "", a, b, lower, upper)])
            for lower, upper in ((None, below), (below + 1, None))
        ]
