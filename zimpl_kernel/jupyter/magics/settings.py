"""%limit, and a %%python that is out of place."""

from __future__ import annotations

import pandas as pd

from zimpl_kernel import limits
from zimpl_kernel.cell_syntax.magic_arguments import MagicArguments
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.display.dataframes import frame_output
from zimpl_kernel.jupyter.notebook import Notebook


def run_limit(notebook: Notebook, options: MagicArguments) -> None:
    changed = dict(setting.partition("=")[::2] for setting in options.settings)
    for name, value in changed.items():
        if not value:
            message = f"%limit: {name} has no value"
            raise ZimplError(Code.MAGIC_ARGUMENTS, message, remedy="Write NAME=VALUE.")
        limits.change(name, value)
    rows = {
        name: (f"{limits.get(name):,}", limits.MEANINGS[name])
        for name in changed or limits.DEFAULTS
    }
    frame = pd.DataFrame.from_dict(rows, "index", columns=["value", "counts"])
    notebook.show(frame_output(frame.rename_axis("limit")))


def run_python(notebook: Notebook, options: MagicArguments) -> None:
    """A proper one never comes here: `extension` hands it to IPython as it is."""
    remedy = "Move it and its code to a new cell."
    message = "%%python must be the first line of its cell"
    raise ZimplError(Code.PYTHON_NOT_FIRST, message, remedy=remedy)
