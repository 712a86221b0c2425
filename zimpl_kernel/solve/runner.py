"""Runs solvers in a worker process, while the calling thread reports and can be interrupted.

No signal handler is involved: this works on any thread and on every platform.
"""

from __future__ import annotations

import itertools
import math
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from queue import Empty
from typing import Any, NamedTuple

from zimpl_kernel import progress
from zimpl_kernel.solve.backends.capabilities import SOLVERS
from zimpl_kernel.solve.backends.protocol import BackendResult, Options, Settings
from zimpl_kernel.solve.backends.solver_options import hiding_option
from zimpl_kernel.solve.model_diff import ModelDiff
from zimpl_kernel.solve.result import Incumbent, Status, gap_between
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.warm_start import KeptModel, WarmStart
from zimpl_kernel.solve.worker import process, server

_SECONDS_BETWEEN_LOOKS = 0.05
_SECONDS_BEFORE_KILL = 1.0
_keys = itertools.count()


class Units(NamedTuple):
    """The user's objective is `factor` times the solver's, plus `constant`."""

    factor: float
    constant: float

    def of(self, objective: float | None) -> float | None:
        return None if objective is None else objective * self.factor + self.constant


class Runner:
    """Runs one solver after another, under one time limit."""

    def __init__(
        self,
        time_limit: float | None = None,
        on_progress: Callable[[Incumbent], None] | None = None,
        on_log: Callable[[str], None] | None = None,
        task: str = "solving",
        threads: int = 0,
    ) -> None:
        self._began = time.monotonic()
        self._limit = math.inf if time_limit is None else time_limit
        self.interrupted, self._threads = False, threads
        self.preferred: str | None = None  # the solver that is tried first, where it is able
        self._options: tuple[str | None, Options] = None, ()
        self.why_stopped: str | None = None  # if it was for one of the solver's own options
        self._on_progress, self._on_log, self._task = on_progress, on_log, task
        self._shown: tuple[float | None, float | None] | None = None
        self._report_due = progress.SECONDS_BETWEEN

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def stopped(self) -> Status | None:
        if self.interrupted:
            return "interrupted"
        if self.why_stopped:
            return "feasible"
        return "time limit" if self.seconds >= self._limit else None

    def prepare(self, solver: str, options: Options) -> None:
        """Check that it can run. Its searches get the options, as does the first LP."""
        if options or SOLVERS[solver].package:
            spent, limit, self._limit = self.seconds, self._limit, math.inf
            self._options = solver, self.call(server.prepare, SOLVERS[solver], options) or ()
            self._began, self._limit = time.monotonic() - spent, limit

    @contextmanager
    def limited_to(self, seconds: float) -> Iterator[None]:
        overall, self._limit = self._limit, min(self._limit, self.seconds + seconds)
        try:
            yield
        finally:
            self._limit = overall

    def raise_if_interrupted(self) -> None:
        if self.interrupted:
            raise KeyboardInterrupt

    def run(
        self,
        solver: str,
        model: SolverModel,
        settings: Settings,
        warm: WarmStart | None = None,
        units: Units | None = None,
    ) -> BackendResult:
        """The first run with `units` is shown. Those that only check or vary it would mislead."""
        if stopped := self.stopped:
            return BackendResult(stopped)
        # Later LPs only check and repair.
        is_tuned = solver == self._options[0] and not (model.is_lp and self._shown)
        options = self._options[1] if is_tuned else ()
        units, backend = None if self._shown else units, SOLVERS[solver].backend
        self._shown = self._shown or units and (None, None)
        model, last = replace(model, exact_rows=None), BackendResult("interrupted")
        kept, key = warm.kept if warm else None, None

        def on_progress(news: server.Progress) -> None:
            nonlocal last
            objective = self._shown and self._shown[0]
            if news.best is not None:
                last = last._replace(values=news.best)
                objective = units and units.of(model.objective_at(news.best))
            last = last._replace(bound=news.bound)
            if units:
                self._shown = objective, units.of(news.bound)

        with (
            self._worker(kept.worker if kept else None) as worker,
            self._log(units) as (log, relay),
        ):
            given: SolverModel | ModelDiff = model
            if warm:
                if not kept or (kept.worker, kept.backend) != (worker, backend):
                    kept = KeptModel(worker, backend, next(_keys), model)
                elif isinstance(diff := ModelDiff.between(kept.model, model), ModelDiff):
                    given = diff
                warm.kept, kept.model, key = None, model, kept.key
            settings = settings._replace(threads=self._threads, log_file=log, options=options)
            arguments = backend, key, given, settings
            result: BackendResult | None = self._call(
                worker, server.solve, arguments, on_progress, relay
            )
            if warm and result and result.status != "failed":
                warm.kept = kept
        result = result or last
        if result.status == "time limit":  # by an option, or a little early by the solver's clock
            self._limit = min(self._limit, self.seconds)
        if options and not self.stopped:
            self._heed_options(SOLVERS[solver].title, options, model, result)
        if hiding_option(options, has_gap=False):
            result = result._replace(bound=None)
        if self.why_stopped or result.status in ("interrupted", "time limit"):
            return result._replace(status=self.stopped or "time limit")
        return result._replace(status="failed") if result.status == "feasible" else result

    def _heed_options(
        self, title: str, options: Options, model: SolverModel, result: BackendResult
    ) -> None:
        """No further run may go past the user's limit, or build on a partial search."""
        if result.status == "feasible":
            self.why_stopped = f"{title} stopped early, as your options ask: {result.reason}."
        elif result.status in ("optimal", "infeasible") and not model.is_lp:
            reached = None if result.values is None else model.objective_at(result.values)
            has_gap = (gap_between(reached, result.bound) or 0) > 1e-12
            if name := hiding_option(options, has_gap):
                self.why_stopped = f"With the option {name}, {title} may miss better solutions."

    def call(self, function: Callable[..., Any], *arguments: object) -> Any:
        """`function(task, *arguments)` in a worker. None if it had to be stopped by force."""
        with self._worker(None) as worker:
            return self._call(worker, function, arguments, lambda _: None, lambda: None)

    @contextmanager
    def _worker(self, preferred: process.Worker | None) -> Iterator[process.Worker]:
        worker = process.borrow(preferred)
        try:
            if not worker.is_ready:
                waited = time.monotonic()
                while not worker.is_ready:
                    with suppress(Empty):
                        if not worker.messages.get(timeout=_SECONDS_BETWEEN_LOOKS):
                            raise worker.cause_of_end()
                        worker.is_ready = True
                self._began += time.monotonic() - waited  # its start is not the solve's time
            yield worker
        except BaseException:
            worker.kill()  # it may be in the middle of a message, or short of memory
            raise
        process.give_back(worker)

    def _call(
        self,
        worker: process.Worker,
        function: Callable[..., Any],
        arguments: tuple[object, ...],
        on_progress: Callable[[server.Progress], None],
        relay_log: Callable[[], None],
    ) -> Any:
        released = [worker.released.popleft() for _ in range(len(worker.released))]
        worker.send(server.Call(function, arguments, self._limit - self.seconds, released))
        kill_at, reply = math.inf, None
        while not reply and self.seconds < kill_at:
            try:
                if self.stopped and kill_at == math.inf:
                    kill_at = self.seconds + _SECONDS_BEFORE_KILL
                    worker.send(server.STOP)
                with suppress(Empty):
                    message = worker.messages.get(timeout=_SECONDS_BETWEEN_LOOKS)
                    if isinstance(message, server.Reply):
                        reply = message
                    elif message:
                        on_progress(message)
                    elif self.stopped:
                        break
                    else:
                        raise worker.cause_of_end()
                relay_log()
                self._report()
            except KeyboardInterrupt:
                self.interrupted = True
        if not reply:
            worker.kill()
        elif reply.fault:
            raise process.out_of_memory() if isinstance(reply.fault, MemoryError) else reply.fault
        return reply and reply.value

    def _report(self) -> None:
        if not self._on_progress or not self._shown:
            progress.report(self._task)
        elif (seconds := self.seconds) >= self._report_due:
            self._report_due = seconds + progress.SECONDS_BETWEEN
            self._on_progress(Incumbent(seconds, *self._shown, gap_between(*self._shown)))

    @contextmanager
    def _log(self, units: Units | None) -> Iterator[tuple[Path | None, Callable[[], None]]]:
        """A file for the solver to write to, and a function that passes on its new lines."""
        if not (on_log := self._on_log) or not units:
            yield None, lambda: None
            return
        if is_scaled := units != (1, 0):
            on_log(
                f"Your objective is {units.factor:.17g} times the solver's, plus "
                f"{units.constant:.17g}. Lines that start with = are in your units."
            )
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            (path := Path(folder, "solver.log")).touch()
            with path.open(encoding="utf-8", errors="replace") as file:
                unfinished, told = "", self._shown

                def relay() -> None:
                    nonlocal unfinished, told
                    *lines, unfinished = (unfinished + file.read()).split("\n")
                    for line in lines:
                        on_log(line)
                    if is_scaled and lines and self._shown and told != self._shown:
                        told = self._shown
                        on_log(progress_line(*told))

                yield path, relay


def progress_line(objective: float | None, bound: float | None) -> str:
    texts = ("none" if value is None else f"{value:.12g}" for value in (objective, bound))
    return "= objective {}, bound {}".format(*texts)
