"""%soften, %%whatif, %%lexicographic and %%pareto."""

from __future__ import annotations

import re

from zimpl_kernel.cell_syntax.magic_arguments import MagicArguments
from zimpl_kernel.display import questions as outputs
from zimpl_kernel.display import solutions
from zimpl_kernel.jupyter.failures import interrupt
from zimpl_kernel.jupyter.notebook import Notebook
from zimpl_kernel.session import questions
from zimpl_kernel.session.soften import soften, weights_of
from zimpl_kernel.solve.analysis.explain import explain
from zimpl_kernel.solve.analysis.stages import Stages
from zimpl_kernel.solve.result import SolveResult
from zimpl_kernel.solve.solver import in_stages


def _stages(notebook: Notebook, options: MagicArguments) -> Stages:
    return in_stages(options.solving, notebook.workspace.warn)


def _stop_if_interrupted(result: SolveResult | None) -> None:
    if result and result.status == "interrupted":
        raise interrupt("The model is as it was.")


def run_soften(notebook: Notebook, options: MagicArguments) -> None:
    words = re.sub(r"\s*=\s*", "=", " ".join(options.names)).replace(",", " ").split()
    result = soften(notebook.workspace, _stages(notebook, options), weights_of(words, {}))
    notebook.show(outputs.softening_output(result))
    _stop_if_interrupted(result)


def run_whatif(notebook: Notebook, options: MagicArguments) -> None:
    assert options.body
    workspace = notebook.workspace
    before, after = questions.what_if(workspace, _stages(notebook, options), options.body)
    notebook.show(outputs.what_if_output(before, after))
    _stop_if_interrupted(after)
    if after.status in ("infeasible", "unbounded"):
        explanation = explain(after.problem, lambda _: None, options.solving)
        notebook.show(solutions.explanation_output(explanation, points_on=False))


def run_lexicographic(notebook: Notebook, options: MagicArguments) -> None:
    assert options.body
    stages = _stages(notebook, options)
    result = questions.lexicographic(notebook.workspace, stages, options.body, options.slack)
    status = solutions.status_output(result, points_on=result.status == "infeasible")
    notebook.show(solutions.result_output(result, status))
    _stop_if_interrupted(result)


def run_pareto(notebook: Notebook, options: MagicArguments) -> None:
    from zimpl_kernel.display.plots.fronts import front_picture

    assert options.body
    front = questions.pareto(
        notebook.workspace, _stages(notebook, options), options.body, options.points
    )
    if front.points:
        notebook.show(outputs.front_output(front))
        notebook.show(front_picture(front))
    _stop_if_interrupted(front.failure)
