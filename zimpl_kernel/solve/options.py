"""What a solve can be asked for."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from zimpl_kernel.diagnostics import Code, ZimplError, did_you_mean
from zimpl_kernel.solve.backends.capabilities import SOLVERS


@dataclass(frozen=True)
class SolveOptions:
    """`time_limit` is in seconds. `gap` is relative, and 0 unless given.

    `threads` is for HiGHS, where 0 leaves the number to it.
    """

    solver: str | None = None
    time_limit: float | None = None
    gap: float | None = None
    relax: bool = False
    solutions: int = 1
    log: bool = False
    threads: int = 0
    exact: bool = False
    options: Any = None

    def __post_init__(self) -> None:
        if self.solver is not None:
            name = str(self.solver).lower()
            if name not in SOLVERS:
                remedy = did_you_mean(name, SOLVERS) or f"Choose {' or '.join(SOLVERS)}."
                message = f"there is no solver called {self.solver}"
                raise ZimplError(Code.BAD_SOLVE_OPTION, message, remedy=remedy)
            object.__setattr__(self, "solver", name)
        if self.time_limit is not None and not _number(self.time_limit, Real) > 0:
            raise _refusal("the time limit", "a positive number of seconds", self.time_limit)
        if self.gap is not None and not 0 <= _number(self.gap, Real) < math.inf:
            raise _refusal("the gap", "a fraction from 0 up, such as 0.01 for 1%", self.gap)
        if not _number(self.solutions, Integral) >= 1:
            raise _refusal("the number of solutions", "a whole number from 1 up", self.solutions)
        for switch in ("relax", "log", "exact"):
            if getattr(self, switch) not in (True, False):
                raise _refusal(switch, "True or False", getattr(self, switch))


def _number(value: float, kind: type) -> float:
    """NaN, which fails every comparison, for what is not of that kind."""
    return value if isinstance(value, kind) and not isinstance(value, bool) else math.nan


def _refusal(option: str, expected: str, value: object) -> ZimplError:
    return ZimplError(Code.BAD_SOLVE_OPTION, f"{option} must be {expected}, not {value!r}")
