"""The least violation that makes a model feasible, and the best objective with it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import Array, Ints
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.problem.additions import Slacks, Softened, variable_rows
from zimpl_kernel.problem.blocks import Block, Flag, RowBlock, Sense, VariableBlock
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.solve.analysis.stages import Stages, value_at
from zimpl_kernel.solve.result import Solution, SolveResult, Violations
from zimpl_kernel.solve.result_frames import variable_columns
from zimpl_kernel.solve.user_rows import groups_of


class SoftBounds(NamedTuple):
    """The bounds of the variable `name`, which the problem's own block no longer has."""

    name: str
    written: VariableBlock
    weight: Fraction


def soften(
    stages: Stages, problem: Problem, weights: Mapping[str, Fraction], bounds: Sequence[SoftBounds]
) -> SolveResult:
    """`weights` names the constraints that may give."""
    slacks, blocks = Slacks(problem), problem.without_goal
    rows: list[tuple[Softened, Ints]] = []  # each with the problem's row for each of its slacks
    firsts = dict(zip(problem.rows.blocks, problem.rows.offsets.tolist()))
    for at, block in enumerate(blocks):
        if isinstance(block, RowBlock) and block in firsts and weights.keys() & block.spans.keys():
            own = _softened_rows(slacks, block, weights)
            blocks[at] = own.block
            rows.append((own, own.rows + firsts[block]))
    columns = [part for soft in bounds for part in _softened_bounds(slacks, problem, soft)]
    if not slacks.count:
        return stages.solve(problem, stages.options.solutions)
    span = next(iter((rows or columns)[0][0].block.spans.values()))
    variables, total = slacks.blocks("violation", span)
    added: list[Block] = [variables, *(own.block for own, _ in columns)]
    result = stages.ranked([*blocks, *added], [total, *filter(None, [problem.whole_goal])])
    finished = stages.finished(result, problem)
    named = frozenset(
        [*(("constraint", name) for name in weights), *(("variable", own.name) for own in bounds)]
    )
    for solved, point in zip(result.solutions, finished.solutions):
        amounts = solved.shown.values[problem.columns.count :]
        by_row = _summed(amounts, rows, problem.rows.count)
        groups = groups_of(problem.rows)  # the rows of one vif are one row to the user
        by_group = np.zeros_like(by_row)
        np.add.at(by_group, groups, by_row)
        point.violations = Violations(
            value_at(result.problem, total, solved),
            by_group[groups],
            _summed(amounts, columns, problem.columns.count),
            named,
        )
        _take_slacks_out(point, amounts, rows)
    return finished


def _softened_rows(slacks: Slacks, block: RowBlock, weights: Mapping[str, Fraction]) -> Softened:
    names, places = block.names.distinct()
    chosen = np.array([name in weights for name in names])[places] & (
        block.flags & Flag.HELPER == 0
    )
    own = Numbers.of([weights.get(name, Fraction()) for name in names]).take(places)
    return slacks.added_to(block, chosen, own)


def _softened_bounds(
    slacks: Slacks, problem: Problem, soft: SoftBounds
) -> list[tuple[Softened, Ints]]:
    name, written, weight = soft
    columns, parts = variable_columns(problem, name), []
    for side, sense in ((written.lower, Sense.AT_LEAST), (written.upper, Sense.AT_MOST)):
        if len(own := side.finite.nonzero()[0]):
            ids = problem.columns.place(int(columns[0]))[0].first + own
            block = variable_rows(name, written.spans[name], ids, sense, side.values.take(own))
            softened = slacks.added_to(block, np.ones(len(own), bool), Numbers.of([weight]))
            parts.append((softened, columns[own[softened.rows]]))
    return parts


def _summed(amounts: Array, parts: Sequence[tuple[Softened, Ints]], count: int) -> Array:
    sums = np.zeros(count, amounts.dtype)
    for own, owners in parts:
        np.add.at(sums, owners, amounts[own.places])
    return sums


def _take_slacks_out(
    point: Solution, amounts: Array, rows: Sequence[tuple[Softened, Ints]]
) -> None:
    """An exact solution has its own activities, and they include the slacks."""
    for own, owners in rows if point.exact else ():
        assert point.exact
        scales = (
            own.block.scales.take(own.rows).to_list() if own.block.scales else [0] * len(owners)
        )
        factors = [
            Fraction(str(scale or 1)) * sign for scale, sign in zip(scales, own.signs.tolist())
        ]
        np.add.at(point.exact.activity, owners, amounts[own.places] * np.array(factors, object))
