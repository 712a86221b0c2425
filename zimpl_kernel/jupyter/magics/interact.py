"""%interact."""

from __future__ import annotations

import weakref

from zimpl_kernel.display.sliders import Sliders
from zimpl_kernel.jupyter.magics.arguments import MagicArguments
from zimpl_kernel.jupyter.notebook import Notebook
from zimpl_kernel.session.sweep.axes import scales_of
from zimpl_kernel.solve.options import SolveOptions

_shown: weakref.WeakSet[Sliders] = weakref.WeakSet()


def run_interact(notebook: Notebook, options: MagicArguments) -> None:
    solving = SolveOptions(options.solver, options.time_limit, options.gap, options.relax)
    sliders = Sliders(notebook.workspace, scales_of(notebook.workspace, options.ranges), solving)
    _shown.add(sliders)
    notebook.shell.events.register("post_execute", _check_models)  # once, however often asked
    notebook.show(sliders)


def _check_models() -> None:
    for sliders in _shown:
        sliders.check_model()
