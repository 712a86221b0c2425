"""What a solver must offer. Its objects live in the worker process."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, Protocol

from zimpl_kernel.columns.arrays import Floats, Mask
from zimpl_kernel.solve.model_diff import ModelDiff
from zimpl_kernel.solve.result import Status
from zimpl_kernel.solve.solver_model import SolverModel


class Settings(NamedTuple):
    gap: float = 0.0
    strict: bool = False  # with the tightest tolerances that the solver can work to
    presolve: bool = True
    with_basis: bool = False
    threads: int = 0  # as many as the solver likes
    log_file: Path | None = None


class Basis(NamedTuple):
    """How far each cost and each binding limit can move while an optimal vertex lasts.

    `is_basic` has the columns, then the rows. The ranges have the lowest values, then the highest.
    """

    is_basic: Mask
    cost_ranges: Floats
    limit_ranges: Floats


class BackendResult(NamedTuple):
    """What a solver claims. "unbounded" may also mean infeasible. `reason` is for "failed".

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
    """One model in one solver. It is made without arguments, and raises MemoryError if it must."""

    def solve(
        self, model: SolverModel, diff: ModelDiff | None, settings: Settings, task: SolveTask
    ) -> BackendResult:
        """`diff` leads to `model` from that of the last call, whose answer is the start."""
