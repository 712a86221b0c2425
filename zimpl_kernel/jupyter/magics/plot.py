"""%plot."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from zimpl_kernel.cell_syntax.magic_arguments import MagicArguments
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.display.plots import matrix, region, steps, symbol_plots
from zimpl_kernel.jupyter.notebook import Notebook
from zimpl_kernel.jupyter.page.basis import PROBLEM
from zimpl_kernel.jupyter.page.cell import SOLUTION
from zimpl_kernel.session.slices import listed
from zimpl_kernel.session.workspace import Workspace
from zimpl_kernel.solve.solver import SolveOptions, SolveResult, solve

_SECONDS_TO_SOLVE = 10


def layout_of(options: MagicArguments, has_names: bool, remedy: str) -> dict[str, Any]:
    """The flags that were given for the picture of some names."""
    flags = (own.name for own in fields(symbol_plots.Layout))
    given = {flag: value for flag in flags if (value := getattr(options, flag))}
    if given and not has_names:
        message = f"--{next(iter(given))} is for the picture of a name"
        raise ZimplError(Code.TWO_PLOTS, message, remedy=remedy)
    return given | ({"line": listed(given["line"])} if "line" in given else {})


def run_plot(notebook: Notebook, options: MagicArguments) -> None:
    workspace, remedy = notebook.workspace, "Write %plot NAME, %plot --region or %plot --matrix."
    names, is_region = " ".join(listed(options.names)), options.region or options.steps
    if bool(names) + is_region + options.matrix != 1:
        raise ZimplError(Code.TWO_PLOTS, "%plot draws one thing at a time", remedy=remedy)
    layout = layout_of(options, bool(names), remedy)
    read = [names, *layout.get("at", ()), *layout.get("line", ())]
    if options.length:  # its lanes may come from any symbol
        read += [options.length, options.lane or " ".join(workspace.state.symbols)]
    scope = notebook.outputs.scope_of(" ".join(read))
    # What lower cells add to the model does not change a picture of data.
    notebook.name_differences(with_lower=not names or SOLUTION in scope.keys)
    if names:
        notebook.show(symbol_plots.symbol_picture(workspace, names, **layout), scope)
    elif options.matrix:
        notebook.show(matrix.matrix_picture(workspace.problem()))
    elif refusal := region.refusal(workspace.problem()):
        raise refusal
    elif options.steps:
        notebook.show(steps.steps_picture(workspace.problem()), PROBLEM)
    else:
        notebook.show(region.region_picture(_optimum(workspace)))


def _optimum(workspace: Workspace) -> SolveResult:
    """That of %solve where it fits, as there may be several. A new one is not kept."""
    result = workspace.result
    if (
        result
        and workspace.is_current(result)
        and result.status == "optimal"
        and not result.relaxed
    ):
        return result
    result = solve(workspace.problem(), SolveOptions(time_limit=_SECONDS_TO_SOLVE), workspace.warn)
    if result.status == "interrupted":
        raise KeyboardInterrupt
    return result
