"""One point of a sweep, and the model in a form that another process can take up."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from zimpl_kernel import limits
from zimpl_kernel.diagnostics import Code, Diagnostic, Source, ZimplError, internal_fault
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.problem.names import column_label
from zimpl_kernel.session import exporting
from zimpl_kernel.session.sweep.targets import Value, set_values
from zimpl_kernel.session.workspace import Workspace
from zimpl_kernel.solve.solver import SolveOptions, SolveResult, solve

SweepPoint: TypeAlias = dict[str, Value]
_FEW_VARIABLES = 8


class PointResult(NamedTuple):
    """`status` is that of the solve, or "error". `values` are given for a small model."""

    status: str
    objective: float | None = None
    values: tuple[tuple[str, float], ...] = ()
    note: str = ""

    @staticmethod
    def failed(error: ZimplError) -> PointResult:
        return PointResult("error", note=_note([error.diagnostic]))


Finish: TypeAlias = Callable[[int, PointResult], None]  # takes the number of a point, and its row


class SweepTask(NamedTuple):
    """All that decides a point's row, apart from the data files."""

    source: str
    seed: int
    limits: dict[str, int]
    options: SolveOptions

    @staticmethod
    def of(workspace: Workspace, options: SolveOptions) -> SweepTask:
        own_limits = {name: limits.get(name) for name in limits.DEFAULTS}
        return SweepTask(exporting.source_of(workspace), workspace.stream.seed, own_limits, options)

    def unpack(self) -> Workspace:
        for name, value in self.limits.items():
            limits.change(name, value)
        workspace = Workspace(lambda _: None, lambda _: None, self.seed)
        workspace.run(Source("model", self.source))
        return workspace


def read_elsewhere(workspace: Workspace) -> str | None:
    """A declaration that read its file before a change of folder, which a worker cannot repeat."""
    for entry, effect in workspace.state.effects.items():
        if (folder := entry.folder) and effect.files and folder != Path.cwd():
            written = entry.node.span.text
            if any(p.is_relative_to(folder) and p.as_posix() not in written for p in effect.files):
                return entry.name
    return None


def problem_at(trial: Workspace, point: SweepPoint) -> Problem:
    """Redeclare the parameters in a fork. The error of the first dependant that fails is raised."""
    set_values(trial, point)
    for error in trial.state.broken.values():
        raise error
    return trial.problem()


def row_at(trial: Workspace, point: SweepPoint, options: SolveOptions) -> PointResult:
    warnings: list[Diagnostic] = []
    try:
        problem = problem_at(trial, point)
        # Values that are shown must not depend on which point a process has solved before.
        warm = trial.warm if (~problem.columns.auxiliary).sum() > _FEW_VARIABLES else None
        # The points share out the cores. Threads within each would only get in the way.
        alone = replace(options, threads=options.threads or 1)
        result = solve(problem, alone, warnings.append, warm=warm)
    except ZimplError as error:
        return PointResult.failed(error)
    except MemoryError:
        return PointResult.failed(ZimplError(Code.OUT_OF_MEMORY, "this point ran out of memory"))
    except Exception as fault:
        return PointResult.failed(internal_fault(fault))
    if result.status == "interrupted":
        raise KeyboardInterrupt
    return PointResult(result.status, result.objective, _few_values(result), _note(warnings))


def _few_values(result: SolveResult) -> tuple[tuple[str, float], ...]:
    columns = np.flatnonzero(~result.problem.columns.auxiliary)
    if not result.solutions or len(columns) > _FEW_VARIABLES:
        return ()
    values = result.solutions[0].values
    return tuple((column_label(result.problem, k), float(values[k])) for k in columns.tolist())


def _note(diagnostics: list[Diagnostic]) -> str:
    return "; ".join(f"{each.number}: {each.message}" for each in diagnostics)
