"""Why a model is infeasible or unbounded, in the user's own terms."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import Floats, Mask
from zimpl_kernel.columns.column import number_text, value_text
from zimpl_kernel.diagnostics import Span, Warn
from zimpl_kernel.formats.readable import row_text
from zimpl_kernel.problem.blocks import Flag
from zimpl_kernel.problem.model import Problem, RowTable
from zimpl_kernel.problem.names import column_label, row_label
from zimpl_kernel.solve.analysis.conflict_summary import summary
from zimpl_kernel.solve.analysis.iis import IisSearch
from zimpl_kernel.solve.analysis.unbounded_ray import growing_signs, improving_ray
from zimpl_kernel.solve.backends.capabilities import able_solvers, choose
from zimpl_kernel.solve.options import SolveOptions
from zimpl_kernel.solve.result import Solution
from zimpl_kernel.solve.runner import Runner
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.user_rows import generated_rows, groups_of, user_rows
from zimpl_kernel.solve.verify import numeric_ranges
from zimpl_kernel.solve.verify.verified_solve import verified_solve

if TYPE_CHECKING:
    import pandas as pd

SECONDS = 60
_USUAL = SolveOptions()
_MOST_TERMS = 20
_MOST_PRINTED = 100
_MOST_UNSURE = 10_000


class Item(NamedTuple):
    """`is_relied_on` marks what a `vif` or `vabs` among the items was built on.

    `step` is how far a variable moves along a ray, beside the others; only its sign counts in a
    model that is not linear. The text of a bound, integrality or ray includes its label.
    """

    kind: Literal["row", "set", "bound", "integrality", "ray"]
    label: str
    text: str
    span: Span
    is_relied_on: bool = False
    step: float | None = None

    @property
    def name(self) -> str:
        """That of its declaration."""
        return self.label.partition("[")[0].partition(" ")[0]

    def __str__(self) -> str:
        text = f"{self.label}: {self.text}" if self.kind in ("row", "set") else self.text
        remark = "a vif or vabs relies on this; " * self.is_relied_on
        return f"{text}   ({remark}{self.span.place(' ')})"


@dataclass(eq=False)
class Explanation:
    """`is_minimal` says that no item of a conflict can be spared, apart from those relied on."""

    status: Literal["infeasible", "unbounded", "solvable", "unknown"]
    headline: str
    items: list[Item] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    is_minimal: bool = True
    summary: list[str] = field(default_factory=list)

    def frame(self) -> pd.DataFrame:
        import pandas as pd

        headings = ["name", "kind", "label", "text", *["step"] * (self.status == "unbounded")]
        rows = [[getattr(item, heading) for heading in headings] for item in self.items]
        frame = pd.DataFrame(rows, columns=headings)
        frame.attrs = {"status": self.status, "summary": self.summary}
        return frame

    def __str__(self) -> str:
        lines = [f"  {item}" for item in self.items[:_MOST_PRINTED]]
        summed = [*(f"  {line}" for line in self.summary), *["In detail:"] * bool(self.summary)]
        if len(self.items) > _MOST_PRINTED:
            lines.append(f"  ... and {len(self.items) - _MOST_PRINTED:,} more")
        return "\n".join([self.headline, *summed, *lines, *self.notes])


def explain(problem: Problem, warn: Warn, options: SolveOptions = _USUAL) -> Explanation:
    """After the time limit a conflict comes as it stands, perhaps with items to spare."""
    runner = Runner(options.time_limit or SECONDS, task="explaining", threads=options.threads)
    model = SolverModel.of(problem).relaxed() if options.relax else SolverModel.of(problem)
    first = choose(problem, model, options.solver)[0]
    runner.preferred = options.solver
    runner.prepare(first, options.options)
    for warning in itertools.chain(*numeric_ranges.examine(problem, model)):
        warn(warning)
    explanation = _explained(problem, model, runner)
    runner.raise_if_interrupted()
    return explanation


def _explained(problem: Problem, model: SolverModel, runner: Runner) -> Explanation:
    aimless = model.without_objective()
    verified = verified_solve(runner, able_solvers(aimless), aimless)
    if verified.status == "infeasible":
        return _conflict(problem, model, runner)
    cause = "The solver had numerical trouble"
    if not verified.point:
        cause = "The time ran out" if runner.stopped else cause
        return Explanation("unknown", f"{cause} before it was clear whether there is a solution.")
    # With linear rows, a feasible integer model is unbounded exactly if its relaxation is.
    is_simple = model.is_linear and not model.has_logic
    aimed = model.relaxed() if is_simple else model
    status, _, bound = verified_solve(runner, able_solvers(aimed), aimed)[1:4]
    if status == "unbounded":
        return _ray(problem, model, verified.point, runner)
    if bound is None:
        cause = "The time ran out" if runner.stopped else cause
        headline = f"The model is feasible. {cause} before it was clear whether it is bounded."
        return Explanation("unknown", headline)
    return Explanation("solvable", "The model is neither infeasible nor unbounded.")


def _conflict(problem: Problem, model: SolverModel, runner: Runner) -> Explanation:
    search = IisSearch(problem, model, runner)
    search.narrow()
    if not search.is_minimal and sum(part.sum() for part in search.parts) > _MOST_UNSURE:
        note = "The time ran out before the conflict was narrowed down to a readable size."
        return Explanation("infeasible", "The model is infeasible.", [], [note], is_minimal=False)
    sets = problem.ordered_sets
    items = [
        *_row_items(problem, problem.rows, search.parts.groups[search.groups], "row"),
        *_row_items(problem, sets, search.parts.sets, "set"),
        *_variable_items(problem, search),
    ]
    notes = []
    if search.parts.integer.any():
        notes.append("With fractional values allowed, these would not conflict.")
    if search.is_minimal:
        notes.append("Change any one of them to end this conflict. There may be other conflicts.")
    else:
        notes.append("Not every test ended in time, so some of these may play no part.")
    counts = Counter(item.name for item in items if item.kind in ("row", "set"))
    lines = summary(problem, model, search.parts.groups[search.groups], counts)
    for kind, words in (("bound", "the bounds of"), ("integrality", "whole values of")):
        if names := dict.fromkeys(item.name for item in items if item.kind == kind):
            lines.append(
                f"{words} {', '.join([*names][:_MOST_TERMS])}"
                + ", ..." * (len(names) > _MOST_TERMS)
            )
    headline = "The model is infeasible, because these cannot all hold:"
    return Explanation("infeasible", headline, items, notes, search.is_minimal, lines)


def _row_items(
    problem: Problem, table: RowTable, kept: Mask, kind: Literal["row", "set"]
) -> Iterator[Item]:
    groups = groups_of(table)
    is_rewritten = np.zeros(table.count, bool)
    is_rewritten[groups[generated_rows(table)]] = True
    for own in user_rows(table):
        chosen = kept[own.rows].nonzero()[0]
        for place, label in zip(chosen.tolist(), own.labels(chosen) if len(chosen) else ()):
            row = int(own.rows[place])
            if is_rewritten[groups[row]]:
                bound = own.loop_values(np.array([place]))
                values = [f"{name} = {value_text(column.value(0))}" for name, _, column in bound]
                text = _as_written(table.span(row)) + f", with {', '.join(values)}" * bool(values)
            else:
                text = row_text(problem, table, row, _MOST_TERMS)
            yield Item(kind, label, text, table.span(row))
    # Helpers alone can conflict too: sqrt(x) in the objective keeps x from being negative.
    alone = (kept & ~np.isin(groups, groups[table.flags & Flag.HELPER == 0])).nonzero()[0]
    for row in alone[np.unique(groups[alone], return_index=True)[1]].tolist():
        yield Item(kind, row_label(table, row), _as_written(table.span(row)), table.span(row))


def _as_written(statement: Span) -> str:
    """The expanded rows would show auxiliary variables and big Ms."""
    lines = (line.strip() for line in statement.text.partition(":")[2].split("\n"))
    return " ".join(line for line in lines if not line.startswith("#")).strip("; ")


def _variable_items(problem: Problem, search: IisSearch) -> Iterator[Item]:
    needed, implied = search.parts, search.implied()
    lower, upper, integer = (own | also for own, also in zip(needed[2:], implied[2:]))
    for column in np.flatnonzero(lower | upper | integer).tolist():
        label, span = column_label(problem, column), problem.columns.span(column)
        is_binary = integer[column] and search.is_binary[column]
        if integer[column]:
            text = f"{label} is {'binary' if is_binary else 'integer'}"
            yield Item("integrality", label, text, span, not needed.integer[column])
        block, position = problem.columns.place(column)
        sides = (">=", block.lower, lower, needed.lower), ("<=", block.upper, upper, needed.upper)
        for sign, bounds, is_in, is_needed in sides:
            if is_in[column] and bounds.finite[position] and not is_binary:
                text = f"{label} {sign} {number_text(bounds.values.value(position))}"
                yield Item("bound", label, text, span, not is_needed[column])


def _ray(problem: Problem, model: SolverModel, feasible: Solution, runner: Runner) -> Explanation:
    columns = np.flatnonzero(~problem.columns.auxiliary)
    is_simple = model.is_linear and not model.has_logic
    steps: Floats | None = (
        improving_ray(model, runner)
        if is_simple
        else growing_signs(model, feasible, columns, runner)
    )
    headline = f"The model is unbounded: the objective {'rises' if model.maximize else 'falls'}"
    if steps is None or not len(moving := columns[steps[columns] != 0]):
        note = "The search for the variables behind that ended without a result."
        return Explanation("unbounded", f"{headline} without limit.", notes=[note])
    items = []
    for column, step in zip(moving.tolist(), steps[moving] / np.abs(steps[moving]).min()):
        label = column_label(problem, column)
        text = f"{label} {'increases' if step > 0 else 'decreases'}"
        text += f" by {abs(step):.6g} a step" if is_simple and len(moving) > 1 else ""
        items.append(Item("ray", label, text, problem.columns.span(column), step=float(step)))
    note = (
        "Look for a missing bound or row, a reversed inequality, or a wrong sign in the objective."
    )
    return Explanation("unbounded", f"{headline} without limit as", items, [note])
