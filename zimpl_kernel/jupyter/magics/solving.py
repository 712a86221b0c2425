"""%solve, and the magics that read its answer."""

from __future__ import annotations

from typing import Any

from zimpl_kernel import progress
from zimpl_kernel.cell_syntax.magic_arguments import MagicArguments
from zimpl_kernel.display import solutions
from zimpl_kernel.display.cell_output import message, stacked
from zimpl_kernel.display.dataframes import cell_text, table
from zimpl_kernel.display.meters import solve_meter
from zimpl_kernel.jupyter.failures import interrupt
from zimpl_kernel.jupyter.magics.show import last_line
from zimpl_kernel.jupyter.notebook import Notebook
from zimpl_kernel.jupyter.views import OutputSlot
from zimpl_kernel.session import queries
from zimpl_kernel.solve.result import Incumbent

_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


class _Meter:
    """A widget while a long solve runs, and then a still picture, which a saved notebook keeps."""

    def __init__(self) -> None:
        self._course: list[Incumbent] = []
        self._slot = OutputSlot()
        self._widget: Any = None

    def update(self, step: Incumbent) -> None:
        self._course.append(step)
        if step.seconds < progress.QUIET_SECONDS:
            return
        from ipywidgets import HTML

        output = solve_meter(self._course)
        self._widget = self._widget or HTML()
        self._widget.value = output.html
        if not self._slot.is_filled:
            # ipywidgets 7 has no method that gives this.
            view = {"version_major": 2, "version_minor": 0, "model_id": self._widget.model_id}
            self._slot.fill({_WIDGET_VIEW: view, "text/plain": output.text})

    def close(self, last: Incumbent | None) -> None:
        if self._widget:
            self._slot.fill(solve_meter([*self._course, last or self._course[-1]]).bundle())
            self._widget.close()


def run_solve(notebook: Notebook, options: MagicArguments) -> None:
    meter, last = _Meter(), None
    try:
        result = notebook.workspace.solve(options.solving, meter.update, print)
        last = Incumbent(result.seconds, result.objective, result.bound, result.gap)
    finally:
        meter.close(last)
    if any(entry.kind == "variable" for entry in notebook.workspace.state.entries):
        notebook.show(solutions.result_output(result))
    else:
        text = "No variable is declared, so there is nothing to solve. Run the cells above first."
        notebook.show(message(text, "warning"))
    if result.status == "interrupted":
        raise interrupt(
            "The best solution so far is kept." if result.solutions else "The model is as it was."
        )


def run_explain(notebook: Notebook, options: MagicArguments) -> None:
    from zimpl_kernel.solve.analysis.explain import explain

    workspace = notebook.workspace
    explanation = explain(workspace.problem(), workspace.warn, options.solving)
    notebook.show(solutions.explanation_output(explanation))


def run_sensitivity(notebook: Notebook, options: MagicArguments) -> None:
    from zimpl_kernel.solve.analysis.sensitivity import sensitivity

    workspace = notebook.workspace
    report = sensitivity(workspace.problem(), workspace.warn, workspace.result)
    listings = solutions.sensitivity_listings(report)
    parts = [message(f"Objective: {cell_text(report.objective)}", "good")]
    parts += [message(note, "warning") for note in report.notes]
    parts += [] if options.all else [table(*listing) for listing in listings]
    notebook.show(stacked(parts))
    for listing in listings if options.all else ():
        notebook.outputs.show_all(listing)


def run_report(notebook: Notebook, options: MagicArguments) -> object:
    assert options.body
    if "print" in options.body.text:
        notebook.outputs.cover("This report")
    shown = queries.report(notebook.workspace, *options.body)
    return last_line(notebook, shown)() if shown else None
