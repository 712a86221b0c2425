"""What a solve can be asked for."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from zimpl_kernel.diagnostics import Code, ZimplError, did_you_mean
from zimpl_kernel.solve.backends.capabilities import SOLVERS
from zimpl_kernel.solve.backends.protocol import Options

_MOST_THREADS = 1024


@dataclass(frozen=True)
class SolveOptions:
    """`time_limit` is in seconds. `gap` is relative, and 0 unless given.

    With `threads` 0, the solver chooses their number. `options` are the solver's own: a mapping,
    or texts such as "NAME=VALUE".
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
                remedy = did_you_mean(name, SOLVERS) or f"Choose one of {', '.join(SOLVERS)}."
                message = f"there is no solver called {self.solver}"
                raise ZimplError(Code.BAD_SOLVE_OPTION, message, remedy=remedy)
            object.__setattr__(self, "solver", name)
        if self.time_limit is not None and not _number(self.time_limit, Real) > 0:
            raise _refusal("the time limit", "a positive number of seconds", self.time_limit)
        if self.gap is not None and not 0 <= _number(self.gap, Real) < math.inf:
            raise _refusal("the gap", "a fraction from 0 up, such as 0.01 for 1%", self.gap)
        if not _number(self.solutions, Integral) >= 1:
            raise _refusal("the number of solutions", "a whole number from 1 up", self.solutions)
        if not 0 <= _number(self.threads, Integral) <= _MOST_THREADS:
            expected = f"a whole number up to {_MOST_THREADS}"
            raise _refusal("the number of threads", expected, self.threads)
        object.__setattr__(self, "threads", int(self.threads))
        object.__setattr__(self, "options", _pairs(self.options))
        for switch in ("relax", "log", "exact"):
            if getattr(self, switch) not in (True, False):
                raise _refusal(switch, "True or False", getattr(self, switch))


def _pairs(options: Any) -> Options:
    if not isinstance(options, Mapping | list | tuple | None):
        raise _refusal("the solver's options", "a dict of names and values", options)
    pairs: list[tuple[str, Any]] = []
    for item in options.items() if isinstance(options, Mapping) else options or ():
        match [part.strip() for part in item.split("=", 1)] if isinstance(item, str) else item:
            case str(name), value if name and isinstance(value, str | Real | np.bool_):
                pairs.append((name, value.item() if isinstance(value, np.generic) else value))
            case _:
                raise _refusal("an option of the solver", "a name and a value, NAME=VALUE", item)
    return tuple(pairs)


def _number(value: float, kind: type) -> float:
    """NaN, which fails every comparison, for what is not of that kind."""
    return value if isinstance(value, kind) and not isinstance(value, bool) else math.nan


def _refusal(option: str, expected: str, value: object) -> ZimplError:
    return ZimplError(Code.BAD_SOLVE_OPTION, f"{option} must be {expected}, not {value!r}")
