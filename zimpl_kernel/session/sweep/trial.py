"""One point of a sweep, and the model in a form that another process can take up."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from zimpl_kernel import limits
from zimpl_kernel.diagnostics import Diagnostic, Source, ZimplError, internal_fault
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.problem.names import column_label
from zimpl_kernel.session import exporting
from zimpl_kernel.session.sweep.axes import Value
from zimpl_kernel.session.workspace import Workspace
from zimpl_kernel.solve.solver import Answer, SolveOptions, solve

Point: TypeAlias = dict[str, Value]
_FEW_VARIABLES = 8


class Row(NamedTuple):
    """`status` is that of the solve, or "error". `values` are given for a small model."""

    status: str
    objective: float | None = None
    values: tuple[tuple[str, float], ...] = ()
    note: str = ""

    @staticmethod
    def failed(error: ZimplError) -> Row:
        return Row("error", note=_note([error.diagnostic]))


Finish: TypeAlias = Callable[[int, Row], None]  # takes the number of a point, and its row


class Parcel(NamedTuple):
    """All that decides a point's row, apart from the data files."""

    source: str
    seed: int
    limits: dict[str, int]
    options: SolveOptions

    @staticmethod
    def of(workspace: Workspace, options: SolveOptions) -> Parcel:
        own_limits = {name: limits.get(name) for name in limits.DEFAULTS}
        return Parcel(exporting.source_of(workspace), workspace.stream.seed, own_limits, options)

    def unpack(self) -> Workspace:
        for name, value in self.limits.items():
            limits.change(name, value)
        workspace = Workspace(lambda _: None, lambda _: None, self.seed)
        workspace.run(Source("model", self.source))
        return workspace


def read_elsewhere(workspace: Workspace) -> str | None:
    """A declaration that read its file before a change of folder, which a parcel cannot repeat."""
    for entry, effect in workspace.state.effects.items():
        if (folder := entry.folder) and effect.files and folder != Path.cwd():
            written = entry.node.span.text
            if any(p.is_relative_to(folder) and p.as_posix() not in written for p in effect.files):
                return entry.name
    return None


def problem_at(trial: Workspace, point: Point) -> Problem:
    """Redeclare the parameters in a fork. The error of the first dependant that fails is raised."""
    for error in trial.assign(point).broken.values():
        raise error
    return trial.problem()


def row_at(
    trial: Workspace,
    point: Point,
    options: SolveOptions,
    evaluating: AbstractContextManager[object] = nullcontext(),  # noqa: B008
) -> Row:
    warnings: list[Diagnostic] = []
    try:
        with evaluating:
            problem = problem_at(trial, point)
        # The points share out the cores. Threads within each would only get in the way.
        answer = solve(problem, replace(options, threads=1), warnings.append)
    except ZimplError as error:
        return Row.failed(error)
    except MemoryError:
        return Row.failed(ZimplError(1102, "this point ran out of memory"))
    except Exception as fault:
        return Row.failed(internal_fault(fault))
    if answer.status == "interrupted":
        raise KeyboardInterrupt
    return Row(answer.status, answer.objective, _few_values(answer), _note(warnings))


def _few_values(answer: Answer) -> tuple[tuple[str, float], ...]:
    columns = np.flatnonzero(~answer.problem.columns.auxiliary)
    if not answer.points or len(columns) > _FEW_VARIABLES:
        return ()
    values = answer.points[0].values
    return tuple((column_label(answer.problem, k), float(values[k])) for k in columns.tolist())


def _note(diagnostics: list[Diagnostic]) -> str:
    return "; ".join(f"{each.number}: {each.message}" for each in diagnostics)
