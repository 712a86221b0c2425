"""Two solutions of models that may differ: which variables match, and how near they can be."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from zimpl_kernel.columns.arrays import Floats, Ints, Mask
from zimpl_kernel.columns.keys import KeyIndex
from zimpl_kernel.columns.numbers import ONE, Numbers
from zimpl_kernel.problem.additions import Slacks, variable_rows
from zimpl_kernel.problem.blocks import Block, Sense, VariableBlock
from zimpl_kernel.problem.model import ColumnTable, Problem
from zimpl_kernel.problem.names import column_labels
from zimpl_kernel.solve.analysis.stages import Stages, keeping, restricted
from zimpl_kernel.solve.result import Solution, SolveResult

if TYPE_CHECKING:
    import pandas as pd

_LEAST_SECONDS, _TIMES_AS_LONG = 10, 5  # for the search among equal optima


def matching_columns(old: ColumnTable, new: ColumnTable) -> Ints:
    """For each new column the old one with its name and index, or -1."""
    if old is new:
        return np.arange(new.count)
    found, firsts = np.full(new.count, -1), dict(zip(old.blocks, old.offsets.tolist()))
    owners = {name: block for block in old.blocks if not block.auxiliary for name in block.spans}
    for block, first in zip(new.blocks, new.offsets.tolist()):
        own = found[first : first + block.count]
        if block in firsts:
            own[:] = firsts[block] + np.arange(block.count)
        elif not block.auxiliary:
            for other in dict.fromkeys(owners[name] for name in block.spans if name in owners):
                places = _places_in(other, block)
                own[places >= 0] = firsts[other] + places[places >= 0]
    return found


def _places_in(old: VariableBlock, new: VariableBlock) -> Ints:
    if old.index is None and new.index is None:
        return KeyIndex([old.names.codes]).find([new.names.codes])
    if old.index is None or new.index is None or old.index.kinds != new.index.kinds:
        return np.full(new.count, -1)
    return old.index.locate(new.index.columns())


def _differs(before: Floats, after: Floats) -> Mask:
    return ~np.isclose(before, after, 1e-9, 0)


def changes(old: Problem, before: Solution, new: Problem, after: Solution) -> pd.DataFrame:
    """A variable that only one model has is NaN in the other, and counts unless it is 0."""
    import pandas as pd

    sources = matching_columns(old.columns, new.columns)
    earlier = np.append(before.values, 0)[sources]
    changed = (_differs(earlier, after.values) & ~new.columns.auxiliary).nonzero()[0]
    is_gone = (before.values != 0) & ~old.columns.auxiliary
    is_gone[sources[sources >= 0]] = False
    gone = is_gone.nonzero()[0]
    labels = [*column_labels(new, changed), *column_labels(old, gone)]
    values = {
        "before": np.append(before.shown.values, np.nan)[np.append(sources[changed], gone)],
        "after": np.append(after.shown.values[changed], [np.nan] * len(gone)),
    }
    return pd.DataFrame(values, pd.Index(labels, dtype="str", name="variable"))


def nearest_optimum(stages: Stages, result: SolveResult, present: SolveResult) -> SolveResult:
    """Among solutions as good as the result, one whose variables move least in sum."""
    problem, found = result.problem, result.solutions[0]
    sources = matching_columns(present.problem.columns, problem.columns)
    columns = ((sources >= 0) & ~problem.columns.auxiliary).nonzero()[0]
    targets = present.solutions[0].values[sources[columns]]
    if not _differs(targets, found.values[columns]).any():
        return result
    blocks = [*problem.without_goal, *_distance(problem, columns, present.solutions[0], sources)]
    blocks += [keeping(result, goal)] if (goal := problem.whole_goal) else []
    seconds = max(_LEAST_SECONDS, _TIMES_AS_LONG * result.seconds)
    near = stages.quietly().solve(Problem(blocks), 1, seconds)
    if near.status == "interrupted":
        return replace(result, status="interrupted")
    if near.status != "optimal":
        result.notes.append("An equally good solution may be nearer to the present plan.")
    distances = [np.abs(targets - own.values[columns]).sum() for own in (found, *near.solutions)]
    if distances[-1] >= distances[0] * (1 - 1e-7):
        return result
    # The prices of one optimum of an LP are those of every other.
    point = restricted(near.solutions[0], problem)
    point.duals, point.reduced_costs = found.duals, found.reduced_costs
    if point.exact and found.exact:
        point.exact = point.exact._replace(
            duals=found.exact.duals, reduced_costs=found.exact.reduced_costs
        )
    elif found.exact:
        return result
    if math.isclose(point.objective, found.objective, rel_tol=1e-9):
        point.objective = found.objective
    return replace(result, solutions=[point], seconds=stages.seconds)


def _distance(problem: Problem, columns: Ints, plan: Solution, sources: Ints) -> list[Block]:
    """As an objective. A variable at a bound can move one way only, and needs no row."""
    table, slacks, span = problem.columns, Slacks(problem), problem.columns.span(int(columns[0]))
    ids = np.concatenate([block.first + np.arange(block.count) for block in table.blocks])[columns]
    targets = plan.values[sources[columns]]
    signs = np.where(targets <= table.lower[columns], 1, -1 * (targets >= table.upper[columns]))
    free, held = signs == 0, signs != 0
    inner = plan.shown.values[sources[columns[free]]]
    limits = Numbers.of(inner) if plan.exact else Numbers.of_doubles(inner)
    rows = variable_rows("distance", span, ids[free], Sense.EQUAL, limits)
    rows = slacks.added_to(rows, np.ones(rows.count, bool), ONE).block
    variables, goal = slacks.blocks("distance", span)
    terms = goal.terms._replace(
        variables=np.append(ids[held], goal.terms.variables),
        coefficients=Numbers.concatenate([Numbers(signs[held]), goal.terms.coefficients]),
    )
    return [rows, variables, replace(goal, terms=terms)]
