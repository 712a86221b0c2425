"""An answer, an explanation and a sensitivity report as outputs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.diagnostics import counted
from zimpl_kernel.display.cell_output import CellOutput, Tone, message, shortened, stacked
from zimpl_kernel.display.dataframes import LazyTable, cell_text, table
from zimpl_kernel.display.rows import rows_output
from zimpl_kernel.display.shared_tables import groups_of, shared_table
from zimpl_kernel.display.solved_variables import SolvedVariable, figures, nonzero, without_zeros
from zimpl_kernel.session.slices import RowSlice
from zimpl_kernel.solve import result_frames
from zimpl_kernel.solve.backends.capabilities import SOLVERS
from zimpl_kernel.solve.result import SolveResult

if TYPE_CHECKING:
    from zimpl_kernel.solve.analysis.explain import Explanation
    from zimpl_kernel.solve.analysis.sensitivity import Sensitivity

_MOST_TABLES = 12
_MOST_VARIABLES = 36
_MOST_ITEMS = 50
_TONES: dict[str, Tone] = {
    "optimal": "good",
    "infeasible": "bad",
    "unbounded": "bad",
    "failed": "bad",
}


def gap_text(gap: float) -> str:
    return f"{gap:.2%}" if gap < 100 else "∞"


def status_output(result: SolveResult, points_on: bool = True) -> CellOutput:
    """The status and the objective. It `points_on` to a magic only for the notebook's own model."""
    lines, goal = [f"Status: {result.status}"], result.problem.goal
    if result.solutions and (several := result.solutions[0].objectives):
        lines += [f"Objective: {name} = {cell_text(value)}" for name, value in several.items()]
    elif result.solutions and (goal or result.problem.penalties):
        name = f"{goal.name} = " if goal else ""
        lines.append(f"Objective: {name}{cell_text(result.solutions[0].shown.objective)}")
    if result.gap:
        lines.append(f"Bound: {cell_text(result.bound)}, a gap of {gap_text(result.gap)}")
    if result.status in ("infeasible", "unbounded") and points_on:
        lines.append("%explain says why.")
    return message("\n".join([*lines, *result.notes]), _TONES.get(result.status, "warning"))


def result_output(result: SolveResult, status: CellOutput | None = None) -> CellOutput:
    problem = result.problem
    effort = (
        f"{SOLVERS[result.solver].title}, {result.seconds:.2f} s, "
        f"{counted(problem.columns.count, 'variable')}, {counted(problem.rows.count, 'row')}"
    )
    parts = [status or status_output(result), message(effort, "quiet")]
    if len(result.solutions) > 1:
        found = pd.DataFrame({"objective": [point.objective for point in result.solutions]})
        found.index = pd.RangeIndex(1, len(found) + 1, name="solution")
        parts.append(table("Solutions", len(found), found.take, f"{len(found):,}, best first"))
    return stacked([*parts, *(_variable_tables(result) if result.solutions else ())])


def _variable_tables(result: SolveResult) -> Iterator[CellOutput]:
    """One for all scalar variables, and then those with an index."""
    known = result.problem.columns
    own = [(b, first) for b, first in zip(known.blocks, known.offsets) if not b.auxiliary]
    if scalars := [first + np.arange(block.count) for block, first in own if not block.index]:
        yield table(*scalars_listing(result, np.concatenate(scalars)))
    variables = [
        SolvedVariable(result, next(iter(b.spans)), b.index, b.index_names, at + np.arange(b.count))
        for b, at in own
        if b.index
    ]
    columns = [variable.column() for variable in variables[:_MOST_VARIABLES]]
    groups = groups_of(columns)[:_MOST_TABLES]
    yield from (shared_table([columns[k] for k in group]) for group in groups)
    shown = {k for group in groups for k in group}
    if rest := [variable.name for k, variable in enumerate(variables) if k not in shown]:
        yield message(shortened(f"%show has the others: {', '.join(rest)}", 500), "quiet")


def scalars_listing(result: SolveResult, columns: Ints, with_zeros: bool = False) -> LazyTable:
    kept, remark = without_zeros(nonzero(result, columns), with_zeros)

    def frame_of(rows: Ints) -> pd.DataFrame:
        places = map(result.problem.columns.place, columns[kept[rows]].tolist())
        names = pd.Index([block.names.value(position) for block, position in places], name="name")
        return pd.DataFrame(figures(result, columns[kept[rows]]), names)

    return LazyTable("Variables", len(kept), frame_of, remark)


def constraint_listing(result: SolveResult, name: str) -> LazyTable:
    count = len(result_frames.constraint_rows(result.problem, name))
    return LazyTable(
        name, count, lambda rows: result_frames.constraint_frame(result, name, rows=rows)
    )


def explanation_output(explanation: Explanation, points_on: bool = True) -> CellOutput:
    tone = _TONES.get(explanation.status, "plain")
    lines = [f"  {shortened(str(item), 600)}" for item in explanation.items[:_MOST_ITEMS]]
    if len(explanation.items) > _MOST_ITEMS:
        lines.append(f"  … and {len(explanation.items) - _MOST_ITEMS:,} more")
    parts = [message("\n  ".join([explanation.headline, *explanation.summary]), tone)]
    parts += [message("In detail:", "quiet")] if explanation.summary else []
    parts += [rows_output(lines, tone)] if lines else []
    parts += [message(note, tone) for note in explanation.notes]
    if explanation.status == "infeasible" and points_on:
        parts.append(message("%soften finds the least change that makes the model feasible."))
    return stacked(parts)


def slice_listing(result: SolveResult, part: RowSlice) -> LazyTable:
    whole = constraint_listing(result, part.constraint)
    return LazyTable(part.name, len(part.chosen), lambda rows: whole.frame_of(part.chosen[rows]))


def sensitivity_listings(report: Sensitivity) -> list[LazyTable]:
    frames = {"Variables": report.variables, "Constraints": report.constraints}
    return [LazyTable(title, len(frame), frame.take) for title, frame in frames.items()]
