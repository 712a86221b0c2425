"""Whether the last solution still holds after an edit. Nothing is solved for that."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Floats, Ints
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.evaluate.execute import Effect, execute
from zimpl_kernel.evaluate.symbols import VariableSymbol
from zimpl_kernel.problem.blocks import Block, Bounds, RowBlock, VariableBlock, VariableType
from zimpl_kernel.problem.model import Problem, RowTable
from zimpl_kernel.problem.names import column_label, row_label
from zimpl_kernel.session.model_statement import ModelStatement
from zimpl_kernel.session.workspace import Workspace
from zimpl_kernel.solve.analysis.plans import matching_columns
from zimpl_kernel.solve.analysis.stages import value_at
from zimpl_kernel.solve.result import Solution, SolveResult
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.verify import check

MOST_NAMED = 3


class Broken(NamedTuple):
    """So many rows or bounds are missed. `worst` has the labels and amounts of a few."""

    size: int = 0
    worst: Sequence[tuple[str, float]] = ()


class Verdict(NamedTuple):
    """`unchecked` are constraints that only a solver could check."""

    broken: Broken
    unchecked: Sequence[str]
    has_new_variables: bool
    objective: dict[str, float]  # by its name; empty if it is not known


class PlanCheck:
    """Looks only at what the solved model did not have, and at each such block once."""

    def __init__(self, result: SolveResult) -> None:
        self.result, self._columns = result, result.problem
        self._solved = set(result.problem.blocks)
        self._known: WeakKeyDictionary[Block, Broken | None] = WeakKeyDictionary()
        self._values, self._is_new = result.solutions[0].values, np.zeros(0, bool)

    def verdict(self, workspace: Workspace) -> Verdict | None:
        """None if the model has none of the plan's variables."""
        state = workspace.state
        problem = Problem(state.blocks, self._columns)
        if problem.columns is not self._columns.columns:
            self._take_columns(problem)
        if len(self._is_new) and self._is_new.all():
            return None
        entries = [e for e in state.entries if not self._solved.issuperset(state.effects[e].blocks)]
        fresh: dict[Block, RowBlock] = {}  # by the block under which its outcome is kept
        checked = [
            (e, block)
            for e in entries
            for block in state.effects[e].blocks[0 if e.kind == "variable" else -1 :]
        ]
        for entry, block in checked:
            if block not in self._known:
                self._known[block] = Broken()
                if isinstance(block, VariableBlock):
                    self._known[block] = self._bounds(block)
                elif isinstance(block, RowBlock):
                    rows = self._plain_rows(workspace, entry)
                    self._known[block] = Broken() if rows else None
                    fresh |= {block: rows} if rows and rows.count else {}
        self._check_rows(fresh)
        found = [(entry.name, self._known[block]) for entry, block in checked]
        parts = [own for _, own in found if own]
        worst = sorted((pair for own in parts for pair in own.worst), key=lambda pair: -pair[1])
        return Verdict(
            Broken(sum(own.size for own in parts), worst[:MOST_NAMED]),
            [name for name, own in found if own is None],
            bool(self._is_new.any()),
            self._objective(workspace, problem),
        )

    def _take_columns(self, problem: Problem) -> None:
        """A new variable gets the value nearest to 0."""
        columns = problem.columns
        sources = matching_columns(self.result.problem.columns, columns)
        nearest = np.zeros(columns.count).clip(columns.lower, columns.upper)
        self._values = np.where(
            sources < 0, nearest, np.append(self.result.solutions[0].values, 0)[sources]
        )
        self._columns, self._is_new = (
            Problem(columns.blocks, problem),
            (sources < 0)[~columns.auxiliary],
        )

    def _values_of(self, block: VariableBlock) -> tuple[Ints, Floats]:
        columns = self._columns.columns.numbers_of(block.first + np.arange(block.count))
        return columns, self._values[columns]

    def _bounds(self, block: VariableBlock) -> Broken:
        columns, values = self._values_of(block)
        fractions = np.abs(values - values.round()) * (block.types != VariableType.REAL)
        outside = np.maximum(
            block.lower.to_floats(-np.inf) - values, values - block.upper.to_floats(np.inf)
        )
        amounts = np.maximum(outside, fractions)
        missed = (amounts > check.LINEAR * np.abs(values)).nonzero()[0]
        worst = missed[np.argsort(-amounts[missed], kind="stable")[:MOST_NAMED]]
        kinds = {k: "bound" if outside[k] >= fractions[k] else "integrality" for k in worst}
        labels = (f"the {kinds[k]} of {column_label(self._columns, columns[k])}" for k in worst)
        return Broken(len(missed), list(zip(labels, amounts[worst].tolist())))

    def _plain_rows(self, workspace: Workspace, entry: ModelStatement) -> RowBlock | None:
        """Rows without auxiliary variables, for which the plan has no values."""
        effect = workspace.state.effects[entry]
        if entry.rests_on_bounds:
            effect = self._decided(workspace, entry, effect)
        rows = effect.blocks[-1] if len(effect.blocks) == 1 else None
        return rows if isinstance(rows, RowBlock) else None

    def _decided(self, workspace: Workspace, entry: ModelStatement, effect: Effect) -> Effect:
        """Once its integer variables are fixed by their bounds, a vif or vabs is plain rows."""
        symbols = dict(workspace.state.symbols)
        for name, symbol in effect.lookups.items():
            if isinstance(symbol, VariableSymbol) and (block := symbol.block).count:
                is_whole = block.types != VariableType.REAL
                values = Numbers.of_doubles((self._values_of(block)[1] * is_whole).round())
                lower, upper = (
                    Bounds(arithmetic.choose(is_whole, values, side.values), side.finite | is_whole)
                    for side in (block.lower, block.upper)
                )
                symbols[name] = replace(symbol, block=replace(block, lower=lower, upper=upper))
        environment = replace(workspace.environment(), symbols=symbols, drawn=effect.first_draw)
        return execute(entry.node, replace(environment, folder=entry.folder))

    def _check_rows(self, blocks: dict[Block, RowBlock]) -> None:
        if not blocks:
            return
        problem = Problem([*self._columns.columns.blocks, *blocks.values()], self._columns)
        model, old = SolverModel.of(problem), self.result.problem
        is_linear = not (old.rows.products or old.rows.functions or old.objective.products)
        excess, holds = check.row_excess(
            model, self._values, check.LINEAR if is_linear else check.NONLINEAR
        )
        keys = {rows: key for key, rows in blocks.items()}
        for table, amounts in (
            (problem.rows, np.where(holds, 0, excess)),
            (problem.ordered_sets, check.set_excess(model, self._values)),
        ):
            for block, first in zip(table.blocks, table.offsets.tolist()):
                self._known[keys[block]] = _broken(
                    table, block, first, amounts[first : first + block.count]
                )

    def _objective(self, workspace: Workspace, problem: Problem) -> dict[str, float]:
        goal = problem.whole_goal
        is_new = any(
            entry.kind == "objective"
            and len(effect.blocks) > 1
            and effect.blocks[0] not in self._solved
            for entry, effect in workspace.state.effects.items()
        )
        if not goal or is_new or problem.penalties:
            return {}
        return {goal.name: value_at(problem, goal, Solution(0, self._values))}


def _broken(table: RowTable, block: RowBlock, first: int, amounts: Floats) -> Broken:
    if block.scales:
        scales = block.scales.to_floats()
        amounts = amounts / np.where(scales == 0, 1, scales)
    missed = amounts.nonzero()[0]
    worst = missed[np.argsort(-amounts[missed], kind="stable")[:MOST_NAMED]].tolist()
    return Broken(len(missed), [(row_label(table, first + k), float(amounts[k])) for k in worst])
