"""%interact."""

from __future__ import annotations

from functools import partial

from zimpl_kernel.cell_syntax.magic_arguments import MagicArguments
from zimpl_kernel.display.plots.symbol_plots import symbol_picture
from zimpl_kernel.display.plots.symbol_series import drawable
from zimpl_kernel.display.sliders import Sliders
from zimpl_kernel.jupyter.magics.plot import layout_of
from zimpl_kernel.jupyter.notebook import Notebook
from zimpl_kernel.session.slices import listed
from zimpl_kernel.session.sweep.axes import scales_of


def run_interact(notebook: Notebook, options: MagicArguments) -> None:
    workspace, draw = notebook.workspace, None
    scales = scales_of(workspace, options.as_written(options.ranges))
    names = listed([options.plot or ""])
    layout = layout_of(options, bool(names), "Add --plot NAME.")
    for name in names:
        drawable(workspace, name)
    if names:
        draw = partial(symbol_picture, name=options.plot, **layout)
    notebook.show(Sliders(workspace, scales, options.solving, notebook.outputs.is_in_doubt, draw))
