"""%interact."""

from __future__ import annotations

from functools import partial

from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.display.sliders import Sliders
from zimpl_kernel.jupyter.magic_arguments import MagicArguments
from zimpl_kernel.jupyter.notebook import Notebook
from zimpl_kernel.session.sweep.axes import scales_of


def run_interact(notebook: Notebook, options: MagicArguments) -> None:
    workspace, draw = notebook.workspace, None
    scales = scales_of(workspace, options.as_written(options.ranges))
    if options.plot:
        from zimpl_kernel.display.plots.symbol_plots import drawable, symbol_picture

        drawable(workspace, options.plot)
        draw = partial(symbol_picture, name=options.plot, kind=options.kind, at=options.at or ())
    elif options.kind or options.at:
        message = "--kind and --at are for the picture of a name"
        raise ZimplError(Code.TWO_PLOTS, message, remedy="Add --plot NAME.")
    notebook.show(Sliders(workspace, scales, options.solving, notebook.outputs.is_in_doubt, draw))
