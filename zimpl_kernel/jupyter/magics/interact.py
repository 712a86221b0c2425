"""%interact."""

from __future__ import annotations

from zimpl_kernel.display.sliders import Sliders
from zimpl_kernel.jupyter.magic_arguments import MagicArguments
from zimpl_kernel.jupyter.notebook import Notebook
from zimpl_kernel.session.sweep.axes import scales_of
from zimpl_kernel.solve.options import SolveOptions


def run_interact(notebook: Notebook, options: MagicArguments) -> None:
    solving = SolveOptions(options.solver, options.time_limit, options.gap, options.relax)
    scales = scales_of(notebook.workspace, options.ranges)
    notebook.show(Sliders(notebook.workspace, scales, solving, notebook.outputs.is_in_doubt))
