"""What a solver must offer. Its objects live in the worker process."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, Protocol, TypeAlias

from zimpl_kernel.columns.arrays import Floats, Mask
from zimpl_kernel.solve.model_diff import ModelDiff
from zimpl_kernel.solve.result import Status
from zimpl_kernel.solve.solver_model import SolverModel

OptionValue: TypeAlias = bool | int | float | str
Options: TypeAlias = tuple[tuple[str, OptionValue], ...]
# Bounds on a curved objective meet only in the limit.
_NONLINEAR_GAP, _GAP_WITH_CURVED_ROWS = 1e-8, 5e-6
_NONLINEAR_ABSOLUTE_GAP = 1e-5


class Settings(NamedTuple):
    gap: float = 0.0
    strict: bool = False  # with the tightest tolerances that the solver can work to
    presolve: bool = True
    with_basis: bool = False
    threads: int = 0  # as many as the solver likes
    log_file: Path | None = None
    options: Options = ()  # the user's, in the solver's own names. They are set last.

    def gaps(self, model: SolverModel) -> tuple[float, float]:
        """The relative and the absolute gap at which a search in floating point can end."""
        if model.is_linear:
            return float(self.gap), 0.0
        least = _GAP_WITH_CURVED_ROWS if len(model.nonlinear_rows()) else _NONLINEAR_GAP
        return max(self.gap, least), _NONLINEAR_ABSOLUTE_GAP


class Basis(NamedTuple):
    """How far each cost and each binding limit can move while an optimal vertex lasts.

    `is_basic` has the columns, then the rows. The ranges have the lowest values, then the highest.
    """

    is_basic: Mask
    cost_ranges: Floats
    limit_ranges: Floats


class BackendResult(NamedTuple):
    """What a solver claims. "unbounded" may also mean infeasible.

    "feasible" means that it stopped at a limit of its own, other than the time, with or without
    `values`. For that and for "failed", there is a `reason`.

    `duals` are the change of the objective per unit of each row's limit. For an infeasible LP,
    `farkas` may have weights with which its rows add up to a contradiction.
    """

    status: Status
    values: Floats | None = None
    bound: float | None = None
    duals: Floats | None = None
    reason: str = ""
    farkas: Floats | None = None
    basis: Basis | None = None


def finite(bound: float) -> float | None:
    """Solvers have large numbers of their own for a bound that is not known yet."""
    return bound if math.isfinite(bound) and abs(bound) < 1e19 else None


class SolveTask:
    """One run, as another thread sees it. The solver keeps `best` and `bound` up to date."""

    def __init__(self, seconds: float) -> None:
        self._deadline, self.stopping = time.monotonic() + seconds, False
        self.best: Floats | None = None
        self.bound: float | None = None
        self._halt: Callable[[], object] | None = None
        self._lock = threading.Lock()

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - time.monotonic(), 0.0)

    @contextmanager
    def halted_by(self, halt: Callable[[], object]) -> Iterator[None]:
        """Within this, a stop calls `halt` from the other thread, again and again."""
        self._halt = halt
        try:
            yield
        finally:
            with self._lock:
                self._halt = None

    def stop(self) -> None:
        self.stopping = True
        with self._lock:
            if self._halt:
                self._halt()


class Backend(Protocol):
    """One model in one solver. It is made without arguments.

    It raises MemoryError if it must, and a ZimplError for what the user can put right.
    """

    def option_types(self) -> dict[str, type[OptionValue]]:
        """All of the solver's own options."""

    def accepts(self, name: str, value: OptionValue) -> bool:
        """The option is known, and the value has its type."""

    def solve(
        self, model: SolverModel, diff: ModelDiff | None, settings: Settings, task: SolveTask
    ) -> BackendResult:
        """`diff` leads to `model` from that of the last call, whose answer is the start."""
