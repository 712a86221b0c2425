"""`zimpl --solve`."""

from __future__ import annotations

import numpy as np

from zimpl_kernel.cli.console import Console
from zimpl_kernel.cli.flags import CommandOptions
from zimpl_kernel.problem.names import column_label
from zimpl_kernel.session.workspace import Workspace
from zimpl_kernel.solve.solver import Incumbent, SolveOptions


def print_solution(workspace: Workspace, options: CommandOptions, console: Console) -> None:
    """The status, the objective, and every variable that is not 0."""

    def show(incumbent: Incumbent) -> None:
        best = "none" if incumbent.objective is None else f"{incumbent.objective:.10g}"
        console.show_progress(f"solving, best so far: {best}", None)

    solving = SolveOptions(
        options.solver, options.time_limit, threads=options.threads, options=options.solver_options
    )
    result = workspace.solve(solving, show)
    console.write(f"Status: {result.status}\n")
    for note in result.notes if options.verbosity else ():
        console.complain(f"--- Note: {note}")
    if result.solutions:
        problem, values = result.problem, result.solutions[0].values
        console.write(f"Objective: {result.objective:.10g}\n")
        for column in np.flatnonzero((values != 0) & ~problem.columns.auxiliary).tolist():
            console.write(f"{column_label(problem, column)} = {values[column]:.10g}\n")
    elif result.status in ("infeasible", "unbounded"):
        from zimpl_kernel.solve.analysis.explain import explain

        console.say(str(explain(result.problem, console.warn, solving)))
    if result.status == "interrupted":
        raise KeyboardInterrupt
