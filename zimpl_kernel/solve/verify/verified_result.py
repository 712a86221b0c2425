"""What is known after a solver's claims have been checked."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

from zimpl_kernel.solve.result import Solution, Status
from zimpl_kernel.solve.verify.check import Violation

# The row or bound that the solver's point misses, or else words that follow the solver's name.
Doubt: TypeAlias = Violation | str


class VerifiedResult(NamedTuple):
    """`doubt` says what was wrong, if the status is "failed" or "feasible"."""

    solver: str
    status: Status
    point: Solution | None = None
    bound: float | None = None
    doubt: Doubt | None = None


def unconfirmed(
    solver: str, stopped: Status | None, point: Solution | None, doubt: Doubt | None
) -> VerifiedResult:
    if stopped:
        return VerifiedResult(solver, stopped, point)
    return VerifiedResult(solver, "feasible" if point else "failed", point, None, doubt)
