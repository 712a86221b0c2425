"""%plot."""

from __future__ import annotations

from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.display.plots import matrix, region, symbol_plots
from zimpl_kernel.jupyter.magic_arguments import MagicArguments
from zimpl_kernel.jupyter.notebook import Notebook
from zimpl_kernel.session.workspace import Workspace
from zimpl_kernel.solve.solver import SolveOptions, SolveResult, solve

_SECONDS_TO_SOLVE = 10


def run_plot(notebook: Notebook, options: MagicArguments) -> None:
    workspace, remedy = notebook.workspace, "Write %plot NAME, %plot --region or %plot --matrix."
    if (options.name is not None) + options.region + options.matrix != 1:
        raise ZimplError(Code.TWO_PLOTS, "%plot draws one thing at a time", remedy=remedy)
    if options.name is not None:
        at = options.at or ()
        picture = symbol_plots.symbol_picture(workspace, options.name, options.kind, at)
        notebook.show(picture, notebook.outputs.scope_of(" ".join([options.name, *at])))
    elif options.kind or options.at:
        message = "--kind and --at are for the picture of a name"
        raise ZimplError(Code.TWO_PLOTS, message, remedy=remedy)
    elif options.matrix:
        notebook.show(matrix.matrix_picture(workspace.problem()))
    elif refusal := region.refusal(workspace.problem()):
        raise refusal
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
