"""Questions that come with statements of their own, and are solved on a copy of the model."""

from __future__ import annotations

import math
from numbers import Integral, Real
from typing import NamedTuple

from zimpl_kernel.diagnostics import Code, Diagnostic, Span, ZimplError, counted
from zimpl_kernel.diagnostics.front_end import worded
from zimpl_kernel.problem.blocks import Block, Objective, Penalty
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.session.model_statement import ModelStatement
from zimpl_kernel.session.workspace import Workspace
from zimpl_kernel.solve.analysis.pareto import Front, pareto_front
from zimpl_kernel.solve.analysis.plans import nearest_optimum
from zimpl_kernel.solve.analysis.stages import Stages, with_objectives
from zimpl_kernel.solve.result import SolveResult


class WhatIf(NamedTuple):
    before: SolveResult
    after: SolveResult


def _trial(
    workspace: Workspace, text: Span, is_ranking: bool = False
) -> tuple[Workspace, list[ModelStatement]]:
    """A copy of the model with these statements, and the objectives among them."""

    def warn(warning: Diagnostic) -> None:
        if not (is_ranking and warning.number == Code.SECOND_OBJECTIVE):
            workspace.warn(warning)

    trial = workspace.fork()
    trial.printer, trial.warn = workspace.printer, warn
    change, shown = trial.run(*text)
    if shown:
        remedy = (
            "A wish is a constraint, as in subto wish: x >= 3; other data are a param statement."
        )
        raise ZimplError(Code.OBJECTIVES_NEEDED, "this is not a statement", shown, remedy=remedy)
    for error in (
        e for entry, e in trial.state.broken.items() if entry not in workspace.state.broken
    ):
        raise error
    trial.require_whole()
    entries = change.script.entries if change.script else []
    return trial, [entry for entry in entries if entry.kind == "objective"]


def what_if(workspace: Workspace, stages: Stages, text: Span) -> WhatIf:
    """The present plan is the last solution if that is for this model, or else is found first."""
    problem, before = _trial(workspace, text)[0].problem(), workspace.result
    is_usable = before and before.relaxed == stages.options.relax and before.status != "interrupted"
    if workspace.state.broken:
        before = SolveResult(problem, "", "failed")
    elif not (before and is_usable and workspace.is_current(before)):
        limit = stages.options.time_limit
        before = stages.solve(workspace.problem(), most_seconds=limit and limit / 2)
        if before.status == "interrupted":
            return WhatIf(before, SolveResult(problem, before.solver, "interrupted"))
    after = stages.solve(problem, stages.options.solutions)
    if before.solutions and after.status == "optimal" and len(after.solutions) == 1:
        after = nearest_optimum(stages, after, before)
    return WhatIf(before, after)


def _objectives(
    workspace: Workspace, text: Span, wanted: int | None
) -> tuple[list[Block], list[Objective]]:
    """The model without its own objective, and the objectives of the text."""
    trial, entries = _trial(workspace, text, is_ranking=True)
    if len(entries) != wanted if wanted else not entries:
        needed = "two objectives are needed" if wanted else "objectives are needed, best rank first"
        message = f"{needed}, but this has {counted(len(entries), 'objective')}"
        remedy = "Write each as a statement, as in: minimize cost: ...; maximize comfort: ...;"
        raise ZimplError(Code.OBJECTIVES_NEEDED, message, remedy=remedy)
    state, names = trial.state, ["result"] * bool(wanted)
    for entry in entries:
        if entry.name in names:
            message = f"the name {entry.name} is taken by another objective, or by a column"
            raise ZimplError(Code.OBJECTIVES_NEEDED, message, entry.node.span, remedy="Rename it.")
        names.append(entry.name)
    others = [entry for entry in state.entries if entry.kind != "objective"]
    blocks = [block for entry in [*others, *entries] for block in state.effects[entry].blocks]
    for block in blocks:
        if isinstance(block, Penalty):
            message = f"the penalty {block.name} is part of one objective, so it has no rank"
            raise ZimplError(Code.OBJECTIVES_NEEDED, message, block.span, remedy="Leave out qubo.")
    goals = [block for block in blocks if isinstance(block, Objective)]
    return [block for block in blocks if not isinstance(block, Objective)], goals


def lexicographic(workspace: Workspace, stages: Stages, text: Span, slack: float) -> SolveResult:
    if isinstance(slack, bool) or not isinstance(slack, Real) or not 0 <= slack < math.inf:
        message = f"the slack must be a fraction from 0 up, such as 0.05 for 5%, not {slack!r}"
        raise ZimplError(Code.BAD_SOLVE_OPTION, message)
    blocks, goals = _objectives(workspace, text, None)
    result = stages.finished(stages.ranked(blocks, goals, slack), Problem([*blocks, goals[0]]))
    return with_objectives(result, goals)


def pareto(workspace: Workspace, stages: Stages, text: Span, points: int) -> Front:
    if isinstance(points, bool) or not isinstance(points, Integral) or points < 2:
        message = f"the number of points must be a whole number from 2 up, not {points!r}"
        raise ZimplError(Code.BAD_SOLVE_OPTION, message)
    if stages.options.solutions > 1:
        raise ZimplError(Code.BAD_SOLVE_OPTION, "a point of a front has one solution")
    blocks, goals = _objectives(workspace, text, 2)
    front = pareto_front(stages, blocks, goals, points)
    if failure := front.failure:
        if failure.status in ("infeasible", "unbounded") and len(front.points) < 2:
            message = f"there is no front, as the model is {failure.status}"
            remedy = (
                "Limit that objective by a constraint."
                if failure.status == "unbounded"
                else worded(notebook="%explain says why.", python="explain() says why.")
            )
            raise ZimplError(Code.NO_SOLUTION, message, None, failure.notes, remedy)
        message = f"a solve ended as {failure.status}, so the front has only the points before it"
        stages.warn(Diagnostic(Code.FRONT_INCOMPLETE, message))
    return front
