"""The simplex method as textbooks teach it, for two variables and in exact arithmetic.

Each half-plane has a slack variable. The two slacks that are not in the basis are 0, so their
lines cross at the present point, and a pivot moves along one of them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

from gmpy2 import mpq

from zimpl_kernel.display.plots.plane import HalfPlane, Limit, Spot, crossings


class Path(NamedTuple):
    """The points visited. Those before `first_feasible` belong to phase 1.

    If it is unbounded, the objective improves without end along `ray` from the last point.
    """

    status: Literal["optimal", "infeasible", "unbounded"]
    spots: list[Spot]
    first_feasible: int
    ray: Spot | None = None


def _along(half: HalfPlane, way: Spot) -> mpq:
    return half.a * way[0] + half.b * way[1]


class _Simplex:
    """A free variable starts at 0. Its axis then counts as a line, which may be left either way."""

    def __init__(self, limits: Sequence[Limit]) -> None:
        bounds = [limit.halves[::-1] for limit in limits if not limit.name]
        axes = HalfPlane(mpq(-1), mpq(0), mpq(0)), HalfPlane(mpq(0), mpq(-1), mpq(0))
        self.halves = [own[0] if own else axis for own, axis in zip(bounds, axes)]
        self.free = {k for k in (0, 1) if not bounds[k]}
        self.halves += [half for limit in limits if limit.name for half in limit.halves]
        self.halves += [half for own in bounds for half in own[1:]]
        self.nonbasic = [0, 1]
        self.spots: list[Spot] = [next(crossings(self.halves[:2]))]
        # Each row that the start breaks has an artificial variable, until that leaves the basis.
        self.artificial = {k for k, own in enumerate(self.halves) if own.excess(self.spots[0]) > 0}

    def _edges(self) -> list[tuple[int, Spot]]:
        """For each slack that may enter, the move that raises it by 1."""
        edges = []
        for entering in sorted(self.nonbasic):
            own, other = self.halves[entering], self.halves[sum(self.nonbasic) - entering]
            rate = _along(own, (other.b, -other.a))
            signs = (1, -1) if entering in self.free else (1,)
            edges += [(entering, (-s * other.b / rate, s * other.a / rate)) for s in signs]
        return edges

    def _ratios(self, way: Spot) -> list[tuple[mpq, int]]:
        """How far each basic variable lets the point move."""
        return [
            (-half.excess(self.spots[-1]) / rate, k)
            for k, half in enumerate(self.halves)
            if k not in self.free
            and (rate := _along(half, way))
            and (rate < 0) == (k in self.artificial)
        ]

    def violation(self) -> mpq:
        return sum((self.halves[k].excess(self.spots[-1]) for k in self.artificial), mpq(0))

    def improve(self, gains: Spot | None) -> Spot | None:
        """Gives a ray if there is no end. Without `gains`, it lowers the artificial variables."""
        seen, is_cycling = set[frozenset[int]](), False
        while gains or self.violation():
            broken = [self.halves[k] for k in self.artificial]
            a, b = gains or (-sum(own.a for own in broken), -sum(own.b for own in broken))
            rates = [(a * way[0] + b * way[1], k, way) for k, way in self._edges()]
            if not (rates := [own for own in rates if own[0] > 0]):
                break
            # Dantzig's rule. If a basis comes back, Bland's rule takes over, which always ends.
            is_cycling |= frozenset(self.nonbasic) in seen
            seen.add(frozenset(self.nonbasic))
            _, entering, way = rates[0] if is_cycling else max(rates, key=lambda own: own[0])
            if not (ratios := self._ratios(way)):
                return way
            step, leaving = min(ratios)
            self.nonbasic[self.nonbasic.index(entering)] = leaving
            self.artificial.discard(leaving)
            if step:
                x, y = self.spots[-1]
                self.spots.append((x + step * way[0], y + step * way[1]))
        return None


def simplex_path(limits: Sequence[Limit], gains: Spot) -> Path:
    """Maximises. It starts where both variables are at a bound, which is usually the origin."""
    method = _Simplex(limits)
    method.improve(None)
    if method.violation():
        return Path("infeasible", method.spots, len(method.spots))
    method.artificial.clear()
    first_feasible, ray = len(method.spots) - 1, method.improve(gains)
    return Path("unbounded" if ray else "optimal", method.spots, first_feasible, ray)
