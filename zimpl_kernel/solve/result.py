"""What a solve gives back."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from zimpl_kernel.columns.arrays import Array, Floats
from zimpl_kernel.problem.model import Problem

Status = Literal[
    "optimal",
    "infeasible",
    "unbounded",
    "time limit",
    "interrupted",
    "feasible",  # a solution that passed our check, but is not confirmed to be the best
    "failed",  # no solver gave an answer that passed our check
]


class ExactSolution(NamedTuple):
    """Fractions, by column and by row. `slack` is the distance from a row's nearer limit."""

    objective: Fraction
    values: Array
    reduced_costs: Array | None
    duals: Array | None
    activity: Array
    slack: Array


class Violations(NamedTuple):
    """By how much each row and each column's bounds are missed. Only those `named` may be."""

    total: Any
    rows: Array
    columns: Array
    named: frozenset[tuple[str, str]]  # "variable" or "constraint", and the name


@dataclass(eq=False, repr=False)
class Solution:
    """One solution. `values` and `reduced_costs` go by column number, `duals` by row number.

    Both prices are the change of the objective per unit, whether it is minimised or maximised.
    """

    objective: float
    values: Floats
    reduced_costs: Floats | None = None
    duals: Floats | None = None
    exact: ExactSolution | None = None
    violations: Violations | None = None  # after softening
    objectives: dict[str, Any] | None = None  # if there were several

    @property
    def shown(self) -> Solution | ExactSolution:
        return self.exact or self


class Incumbent(NamedTuple):
    """How far a running solve is. `objective` is that of the best solution so far."""

    seconds: float
    objective: float | None
    bound: float | None
    gap: float | None


@dataclass(eq=False)
class SolveResult:
    """`solutions` has the best solution first. No solution is better than `bound`."""

    problem: Problem = field(repr=False)
    solver: str
    status: Status
    solutions: list[Solution] = field(default_factory=list, repr=False)
    bound: float | None = None
    seconds: float = 0.0
    relaxed: bool = False
    notes: list[str] = field(default_factory=list)

    @property
    def objective(self) -> float | None:
        return self.solutions[0].objective if self.solutions else None

    @property
    def gap(self) -> float | None:
        return gap_between(self.objective, self.bound)


def gap_between(objective: float | None, bound: float | None) -> float | None:
    """The distance as a fraction of the objective."""
    if objective is None or bound is None:
        return None
    if math.isclose(objective, bound, rel_tol=1e-15):
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else math.inf
