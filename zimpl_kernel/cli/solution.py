"""`zimpl --solve`."""

from __future__ import annotations

import numpy as np

from zimpl_kernel.cli.console import Console
from zimpl_kernel.cli.options import Options
from zimpl_kernel.problem.names import column_label
from zimpl_kernel.session.workspace import Workspace
from zimpl_kernel.solve.solver import Incumbent, SolveOptions


def print_solution(workspace: Workspace, options: Options, console: Console) -> None:
    """The status, the objective, and every variable that is not 0."""

    def show(incumbent: Incumbent) -> None:
        best = "none" if incumbent.objective is None else f"{incumbent.objective:.10g}"
        console.show_progress(f"solving, best so far: {best}", None)

    answer = workspace.solve(SolveOptions(options.solver, options.time_limit), show)
    console.write(f"Status: {answer.status}\n")
    for note in answer.notes if options.verbosity else ():
        console.complain(f"--- Note: {note}")
    if answer.points:
        problem, values = answer.problem, answer.points[0].values
        console.write(f"Objective: {answer.objective:.10g}\n")
        for column in np.flatnonzero((np.abs(values) > 1e-9) & ~problem.columns.auxiliary).tolist():
            console.write(f"{column_label(problem, column)} = {values[column]:.10g}\n")
    elif answer.status in ("infeasible", "unbounded"):
        from zimpl_kernel.solve.explain import explain

        console.say(str(explain(answer.problem, console.warn)))
    if answer.status == "interrupted":
        raise KeyboardInterrupt
