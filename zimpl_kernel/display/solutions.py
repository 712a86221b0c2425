"""An answer, an explanation and a sensitivity report as outputs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.diagnostics import counted
from zimpl_kernel.display.cell_output import CellOutput, Tone, code, message, shortened, stacked
from zimpl_kernel.display.dataframes import MOST_ROWS, LazyTable, cell_text, table
from zimpl_kernel.problem.blocks import VariableBlock
from zimpl_kernel.solve import result_frames
from zimpl_kernel.solve.backends.capabilities import SOLVERS
from zimpl_kernel.solve.result import SolveResult

if TYPE_CHECKING:
    from zimpl_kernel.solve.analysis.explain import Explanation
    from zimpl_kernel.solve.analysis.sensitivity import Sensitivity

_MOST_TABLES = 12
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
    listings = list(_variable_listings(result)) if result.solutions else []
    parts += [table(*listing) for listing in listings[:_MOST_TABLES]]
    if rest := [listing.title for listing in listings[_MOST_TABLES:]]:
        parts.append(message(shortened(f"%show has the others: {', '.join(rest)}", 500), "quiet"))
    return stacked(parts)


def _variable_listings(result: SolveResult) -> Iterator[LazyTable]:
    """A table for each indexed variable, after one for all the scalar ones."""
    columns = result.problem.columns
    own = [(b, first) for b, first in zip(columns.blocks, columns.offsets) if not b.auxiliary]
    if scalars := [(block, first) for block, first in own if not block.index]:
        yield _scalars_listing(result, scalars)
    for block, _ in own:
        if block.index:
            yield variable_listing(result, next(iter(block.spans)))


def _scalars_listing(result: SolveResult, blocks: list[tuple[VariableBlock, int]]) -> LazyTable:
    columns = np.concatenate([first + np.arange(block.count) for block, first in blocks])
    kept, remark = _without_zeros(result, columns)

    def frame_of(rows: Ints) -> pd.DataFrame:
        places = map(result.problem.columns.place, columns[kept[rows]].tolist())
        names = pd.Index([block.names.value(position) for block, position in places], name="name")
        return pd.DataFrame(_figures(result, columns[kept[rows]]), names)

    return LazyTable("Variables", len(kept), frame_of, remark)


def variable_listing(result: SolveResult, name: str, with_zeros: bool = False) -> LazyTable:
    columns = result_frames.variable_columns(result.problem, name)
    kept, remark = _without_zeros(result, columns, with_zeros)

    def frame_of(rows: Ints) -> pd.DataFrame:
        index = result_frames.variable_frame(result, name, rows=kept[rows]).index
        return pd.DataFrame(_figures(result, columns[kept[rows]]), index)

    return LazyTable(name, len(kept), frame_of, remark)


def _without_zeros(result: SolveResult, columns: Ints, keep: bool = False) -> tuple[Ints, str]:
    """The positions to show, and the table's size in words."""
    size = counted(len(columns), "variable")
    if keep or len(columns) <= MOST_ROWS:
        return np.arange(len(columns)), size
    kept = np.any([point.values[columns] != 0 for point in result.solutions], axis=0).nonzero()[0]
    zeros = len(columns) - len(kept)
    return kept, f"{size}; {counted(zeros, 'zero')} not shown" if zeros else size


def _figures(result: SolveResult, columns: Ints) -> dict[str, object]:
    """Further solutions stand beside the best."""
    best, *others = result.solutions
    figures: dict[str, object] = {"value": best.shown.values[columns]}
    if (reduced_costs := best.shown.reduced_costs) is not None:
        figures["reduced_cost"] = reduced_costs[columns]
    return figures | {f"solution {k}": p.values[columns] for k, p in enumerate(others, 2)}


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
    parts += [code("\n".join(lines), tone)] if lines else []
    parts += [message(note, tone) for note in explanation.notes]
    if explanation.status == "infeasible" and points_on:
        parts.append(message("%soften finds the least change that makes the model feasible."))
    return stacked(parts)


def sensitivity_listings(report: Sensitivity) -> list[LazyTable]:
    frames = {"Variables": report.variables, "Constraints": report.constraints}
    return [LazyTable(title, len(frame), frame.take) for title, frame in frames.items()]
