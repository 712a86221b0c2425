"""The constraints of a model with two variables, and exact geometry on them.

Rounding would lose an equation's segment, or a region that is one point.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple, TypeAlias

from gmpy2 import mpq

from zimpl_kernel.columns.numbers import Rational
from zimpl_kernel.problem.blocks import Sense
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.problem.names import column_label, row_label

Spot: TypeAlias = tuple[Rational, Rational]
Polygon: TypeAlias = list[Spot]  # convex; also a segment, a point or nothing
FAR = mpq(10) ** 150  # stands for infinity


class HalfPlane(NamedTuple):
    """The half-plane `a x + b y <= c`."""

    a: Rational
    b: Rational
    c: Rational

    def flipped(self) -> HalfPlane:
        return HalfPlane(-self.a, -self.b, -self.c)

    def excess(self, spot: Spot) -> Rational:
        return self.a * spot[0] + self.b * spot[1] - self.c


class Limit(NamedTuple):
    """`lower <= a x + b y <= upper`: a row of the statement `name`, or a variable's bounds."""

    name: str | None
    label: str
    a: Rational
    b: Rational
    lower: Rational | None
    upper: Rational | None

    @property
    def halves(self) -> list[HalfPlane]:
        below = [] if self.upper is None else [HalfPlane(self.a, self.b, self.upper)]
        return below + ([] if self.lower is None else [HalfPlane(-self.a, -self.b, -self.lower)])


def limits_of(problem: Problem) -> Iterator[Limit]:
    rows = problem.rows
    for row in range(rows.count):
        block, at = rows.place(row)
        terms = [mpq(0), mpq(0)]
        for entry in range(block.starts[at], block.starts[at + 1]):
            column = problem.columns.numbers_of(block.variables[entry : entry + 1])[0]
            terms[column] = mpq(block.coefficients.value(entry))
        lower = None if block.senses[at] == Sense.AT_MOST else mpq(block.lower.value(at))
        upper = None if block.senses[at] == Sense.AT_LEAST else mpq(block.upper.value(at))
        yield Limit(block.names.value(at), row_label(rows, row), terms[0], terms[1], lower, upper)
    for column in (0, 1):
        own, at = problem.columns.place(column)
        lower, upper = (
            mpq(end.values.value(at)) if end.finite[at] else None for end in (own.lower, own.upper)
        )
        yield Limit(None, column_label(problem, column), mpq(1 - column), mpq(column), lower, upper)


def box(left: Rational, right: Rational, bottom: Rational, top: Rational) -> Polygon:
    corners = (left, bottom), (right, bottom), (right, top), (left, top)
    return [(mpq(x), mpq(y)) for x, y in corners]


def clipped(polygon: Polygon, halves: Iterable[HalfPlane]) -> Polygon:
    for half in halves:
        kept = []
        excesses = list(map(half.excess, polygon))
        for k, (spot, excess) in enumerate(zip(polygon, excesses)):
            last, before = polygon[k - 1], excesses[k - 1]
            if before * excess < 0:
                share = before / (before - excess)
                kept.append(tuple(old + share * (new - old) for old, new in zip(last, spot)))
            if excess <= 0:
                kept.append(spot)
        polygon = list(dict.fromkeys(kept))
    return polygon


def edge(polygon: Polygon, half: HalfPlane) -> Polygon:
    """Where the half-plane's line lies in the polygon."""
    return clipped(polygon, [half, half.flipped()])


def is_near(spot: Spot) -> bool:
    return bool(max(map(abs, spot)) < FAR)


def crossings(halves: Sequence[HalfPlane]) -> Iterator[Spot]:
    for one, other in combinations(halves, 2):
        if det := one.a * other.b - one.b * other.a:
            yield (
                (one.c * other.b - one.b * other.c) / det,
                (one.a * other.c - one.c * other.a) / det,
            )
