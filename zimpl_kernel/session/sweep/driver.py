"""A sweep over all combinations of some parameters' values, and its table."""

from __future__ import annotations

from collections.abc import Sequence
from contextvars import copy_context
from dataclasses import dataclass, field
from itertools import product
from typing import TYPE_CHECKING, Any

from zimpl_kernel import progress
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.session.sweep import cluster, local
from zimpl_kernel.session.sweep.axes import Axis, plain
from zimpl_kernel.session.sweep.trial import PointResult, SweepPoint
from zimpl_kernel.session.workspace import Workspace
from zimpl_kernel.solve.options import SolveOptions
from zimpl_kernel.solve.solver import check_solver

if TYPE_CHECKING:
    import pandas as pd


@dataclass
class Sweep:
    """`rows` go by the number of their point. If some are missing, `stopped_by` says why."""

    axes: Sequence[Axis]
    points: Sequence[SweepPoint]
    goal: str | None
    maximize: bool
    rows: dict[int, PointResult] = field(default_factory=dict)
    stopped_by: KeyboardInterrupt | ZimplError | None = None

    def frame(self) -> pd.DataFrame:
        """A row for each finished point, indexed by the parameters."""
        import pandas as pd

        numbers = sorted(self.rows)
        rows = [self.rows[number] for number in numbers]
        levels = [[plain(self.points[k][axis.name]) for k in numbers] for axis in self.axes]
        parts: list[Any] = [
            pd.Series([row.status for row in rows], name="status", dtype=str),
            pd.Series([row.objective for row in rows], name="objective", dtype=float),
            pd.DataFrame([dict(row.values) for row in rows], range(len(rows))),
        ]
        if any(row.note for row in rows):
            parts.append(pd.Series([row.note for row in rows], name="note"))
        index = pd.MultiIndex.from_arrays(levels, names=[axis.name for axis in self.axes])
        frame: pd.DataFrame = pd.concat(parts, axis=1)
        return frame.set_axis(index if levels[1:] else index.get_level_values(0))


def sweep(
    workspace: Workspace,
    axes: Sequence[Axis],
    options: SolveOptions,
    scheduler: str | None = None,
    processes: int | None = None,
) -> Sweep:
    """The last axis runs fastest. An interrupt or a failure of the cluster is not raised."""
    trial = workspace.fork()
    problem, names = trial.problem(), [axis.name for axis in axes]
    if scheduler is None:  # a cluster has solvers of its own
        check_solver(problem, options)
    points = [dict(zip(names, values)) for values in product(*(axis.values for axis in axes))]
    result = Sweep(axes, points, problem.goal.name if problem.goal else None, problem.maximize)

    def finish(number: int, row: PointResult) -> None:
        result.rows[number] = row
        progress.report("solving")

    def report_whole(task: str, _: float | None) -> None:
        done, count = len(result.rows), len(points)
        outside.run(progress.report, f"{done:,} of {count:,} points done, {task}", done / count)

    outside, processes = copy_context(), processes or local.affordable_processes(trial)
    try:
        with progress.watched(report_whole):
            if scheduler is None:
                local.run(trial, points, options, finish, processes)
            else:
                cluster.run(trial, points, options, finish, scheduler)
    except (KeyboardInterrupt, ZimplError) as cause:
        result.stopped_by = cause
    return result
