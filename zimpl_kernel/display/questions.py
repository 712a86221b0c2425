"""The answers to %soften, %%whatif and %%pareto, and what an edit does to the last plan."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.diagnostics import counted
from zimpl_kernel.display.cell_output import CellOutput, in_doubt, message, shortened, stacked
from zimpl_kernel.display.dataframes import cell_text, table
from zimpl_kernel.display.solutions import result_output, status_output
from zimpl_kernel.problem.names import column_labels
from zimpl_kernel.session.last_plan import Verdict
from zimpl_kernel.solve.analysis.pareto import Front
from zimpl_kernel.solve.analysis.plans import changes
from zimpl_kernel.solve.result import SolveResult, Violations
from zimpl_kernel.solve.result_frames import activity_at
from zimpl_kernel.solve.solver_model import Matrix
from zimpl_kernel.solve.user_rows import gathered, user_rows

_MOST_POINTS = 200


def softening_output(result: SolveResult) -> CellOutput:
    """It is green only if nothing has to give."""
    status = status_output(result, points_on=False)
    if not result.solutions or not (violations := result.solutions[0].violations):
        return status
    if not violations.total:
        return result_output(result, stacked([message("Nothing has to give."), status]))
    least = "The least violation is" if result.status == "optimal" else "The violation found is"
    line = f"{least} {cell_text(violations.total)}. "
    if not math.isclose(violations.total, violations.rows.sum() + violations.columns.sum()):
        line += "That is the sum with the weights. "
    line += "This plan does not hold in the model as written."
    parts = [message(line, "warning"), in_doubt(status), *_what_gives(result, violations)]
    return result_output(result, stacked([*parts, message("")]))


def _what_gives(result: SolveResult, violations: Violations) -> Iterator[CellOutput]:
    problem, values = result.problem, result.solutions[0].values
    rows, scales, labels = gathered(user_rows(problem.rows), violations.rows > 0)
    if len(rows):
        activity = activity_at(Matrix.of(problem.rows).take(rows), values)
        sides = np.where(activity > problem.rows.upper[rows], "too high", "too low")
        is_told = np.isfinite(scales) & (not problem.rows.products)
        figures = {"violation": violations.rows[rows], "activity is": np.where(is_told, sides, "")}
        frame = pd.DataFrame(figures, pd.Index(labels, name="row"))
        yield table("Rows that give", len(frame), frame.take)
    if len(columns := (violations.columns > 0).nonzero()[0]):

        def frame_of(chosen: Ints) -> pd.DataFrame:
            own = columns[chosen]
            figures = {"violation": violations.columns[own], "value": values[own]}
            return pd.DataFrame(figures, pd.Index(column_labels(problem, own), name="variable"))

        yield table("Bounds that give", len(columns), frame_of)


def what_if_output(before: SolveResult, after: SolveResult) -> CellOutput:
    parts = [message("With these statements, on a copy of the model:", "quiet")]
    status = status_output(after, points_on=False)
    if not after.solutions:
        return stacked([*parts, status])
    if not before.solutions or len(after.solutions) > 1:
        parts += (
            [] if before.solutions else [message(f"Without them, the status is {before.status}.")]
        )
        return stacked([*parts, result_output(after, status)])
    old, new = before.solutions[0], after.solutions[0]
    frame = changes(before.problem, old, after.problem, new)
    parts += [status, *_objective_change(before, after)]
    if not len(frame):
        return stacked([*parts, message("No variable changes.")])
    return stacked(
        [*parts, table("Changes", len(frame), frame.take, counted(len(frame), "variable"))]
    )


def _objective_change(before: SolveResult, after: SolveResult) -> Iterator[CellOutput]:
    old, new = before.problem.goal, after.problem.goal
    if old and new:
        first, second = (float(own.solutions[0].objective) for own in (before, after))
        text = f"Before: {old.name} = {cell_text(first)}"
        text += f", with the status {before.status}" * (before.status != "optimal")
        if (old.name, old.maximize) == (new.name, new.maximize):
            change = 0 if abs(second - first) <= 1e-12 * abs(first) else second - first
            verdict = "better" if (change > 0) == new.maximize else "worse"
            text += (
                f". The change is {'+' * int(change > 0)}{cell_text(change)}, which is {verdict}."
                if change
                else ". It does not change."
            )
        yield message(text)


def front_output(front: Front) -> CellOutput:
    frame = front.frame().set_axis(pd.RangeIndex(1, len(front.points) + 1, name="point"))
    remark = counted(len(frame), "point")
    remark += ", the whole front" if front.is_whole else "; there may be others between them"
    parts = [table("Pareto front", len(frame), frame.take, remark, _MOST_POINTS)]
    notes = dict.fromkeys(note for result in front.points for note in result.notes)
    return stacked([*parts, *(message(note, "quiet") for note in [*notes][:3])])


def last_plan_output(verdict: Verdict) -> CellOutput:
    """One line."""
    subject = "The last plan" + ", with the new variables nearest to 0," * verdict.has_new_variables
    size, worst = verdict.broken
    if size:
        parts = [f"{shortened(label, 60)} by {amount:.6g}" for label, amount in worst]
        rest = f" and {size - len(worst):,} more" if size > len(worst) else ""
        return message(f"{subject} breaks {', '.join(parts)}{rest}.", "warning")
    if verdict.unchecked:
        names = shortened(", ".join(verdict.unchecked), 100)
        return message(f"Only a solve can tell whether the last plan holds in {names}.", "quiet")
    value = "".join(
        f", and gives {name} = {cell_text(own)}" for name, own in verdict.objective.items()
    )
    return message(f"{subject} still holds{value}.", "quiet")
