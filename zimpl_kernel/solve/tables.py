"""An answer as DataFrames, by the user's own names and indices."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from zimpl_kernel.columns.arrays import Floats, Ints
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.data.frames import to_index
from zimpl_kernel.diagnostics import ZimplError, counted, did_you_mean
from zimpl_kernel.problem.blocks import RowBlock, VariableBlock
from zimpl_kernel.problem.model import ColumnTable, Problem, RowTable
from zimpl_kernel.solve.answer import Answer, Point
from zimpl_kernel.solve.check import tidied
from zimpl_kernel.solve.program import Matrix, product_values
from zimpl_kernel.solve.user_rows import Level, UserRows

# Positions in the whole frame, as for `iloc`.
Selection: TypeAlias = "slice | Ints | list[int] | None"
Kind: TypeAlias = Literal["variable", "constraint"]


def variable_names(problem: Problem) -> list[str]:
    return _names(_variable_blocks(problem))


def constraint_names(problem: Problem) -> list[str]:
    return _names(_row_blocks(problem))


def variable_columns(problem: Problem, name: str) -> Ints:
    """The column behind each row of `variable_frame`."""
    block = _block_of(_variable_blocks(problem), name, "variable")
    return _positions(block, name) + _first(problem.columns, block)


def constraint_rows(problem: Problem, name: str) -> Ints:
    """The row behind each row of `constraint_frame`."""
    return _user_rows(problem, name).rows


def variable_frame(
    answer: Answer, name: str, point: int = 0, rows: Selection = None
) -> pd.DataFrame:
    """`value`, and `reduced_cost` for an LP."""
    block = _block_of(_variable_blocks(answer.problem), name, "variable")
    positions = _positions(block, name)[slice(None) if rows is None else rows]
    if block.index and block.index.dimension:
        index = to_index(block.index.members(positions), block.index_names)
    else:
        index = pd.Index([name] * len(positions))
    columns = positions + _first(answer.problem.columns, block)
    return pd.DataFrame(_variable_data(point_of(answer, point), columns), index)


def constraint_frame(
    answer: Answer, name: str, point: int = 0, rows: Selection = None
) -> pd.DataFrame:
    """`activity`, `slack`, and `dual` for an LP. All are blank for a `vif`.

    The activity is that of the row with its variables on the left. The slack is its distance from
    the nearer limit. A last level, `part`, tells apart rows that have the same loop values.
    """
    own = _user_rows(answer.problem, name)
    chosen = np.arange(len(own))[slice(None) if rows is None else rows]
    data = _row_data(answer.problem, point_of(answer, point), own, chosen)
    return pd.DataFrame(data, _row_index(own, chosen, name))


def all_frames(answer: Answer, point: int = 0) -> Iterator[tuple[Kind, str | None, pd.DataFrame]]:
    """Every table. Scalars come several to a table, which has no name and is indexed by theirs."""
    problem, solution = answer.problem, point_of(answer, point)
    for variables, first in zip(problem.columns.blocks, problem.columns.offsets):
        if variables.auxiliary:
            continue
        if variables.index:
            for name in variables.spans:
                yield "variable", name, variable_frame(answer, name, point)
        else:
            data = _variable_data(solution, first + np.arange(variables.count))
            yield "variable", None, pd.DataFrame(data, variables.names.to_list())
    for block, first in zip(problem.rows.blocks, problem.rows.offsets):
        if any(bound.loops for bound in block.loop_values):
            for name in block.spans:
                yield "constraint", name, constraint_frame(answer, name, point)
        elif own := UserRows(block, first):
            data = _row_data(problem, solution, own, np.arange(len(own)))
            yield "constraint", None, pd.DataFrame(data, own.labels(slice(None)))


def point_of(answer: Answer, number: int) -> Point:
    if not answer.points:
        explains = answer.status in ("infeasible", "unbounded")
        message = f"there is no solution, as the status is {answer.status}"
        raise ZimplError(1410, message, remedy="%explain says why." if explains else None)
    if not 0 <= number < len(answer.points):
        found = counted(len(answer.points), "solution")
        raise ZimplError(1410, f"there is no solution {number}: the answer has {found}, from 0")
    return answer.points[number]


def _variable_blocks(problem: Problem) -> list[VariableBlock]:
    return [b for b in problem.blocks if isinstance(b, VariableBlock) and not b.auxiliary]


def _row_blocks(problem: Problem) -> list[RowBlock]:
    """Without those that only serve the objective."""
    blocks = (b for b in problem.blocks if isinstance(b, RowBlock) and not b.is_sos)
    goal = problem.goal
    return [block for block in blocks if not goal or block.spans.get(goal.name) != goal.span]


def _names(blocks: Iterable[VariableBlock | RowBlock]) -> list[str]:
    return list(dict.fromkeys(name for block in blocks for name in block.spans))


def _block_of(blocks: list[Any], name: str, kind: Kind) -> Any:
    for block in reversed(blocks):
        if name in block.spans:
            return block
    remedy = did_you_mean(name, _names(blocks))
    raise ZimplError(1411, f"the solved model has no {kind} called {name}", remedy=remedy)


def _first(table: ColumnTable | RowTable, block: Any) -> int:
    return int(table.offsets[table.blocks.index(block)]) if block.count else 0


def _positions(block: VariableBlock, name: str) -> Ints:
    if len(block.spans) == 1:
        return np.arange(block.count)
    return np.flatnonzero(block.names.codes == Strings.of([name]).codes[0])


def _user_rows(problem: Problem, name: str) -> UserRows:
    block = _block_of(_row_blocks(problem), name, "constraint")
    return UserRows(block, _first(problem.rows, block), name)


def _variable_data(point: Point, columns: Ints) -> dict[str, Floats]:
    data = {"value": point.values[columns]}
    if point.reduced_costs is not None:
        data["reduced_cost"] = point.reduced_costs[columns]
    return data


def _row_data(problem: Problem, point: Point, own: UserRows, chosen: Ints) -> dict[str, Floats]:
    table, rows = problem.rows, own.rows[chosen]
    scales = np.where(own.is_plain[chosen], own.scales[chosen], np.nan)
    sums = Matrix.of(table).take(rows).times(point.values)
    if products := table.products:
        sums += np.bincount(products.rows, product_values(products, point.values), table.count)[
            rows
        ]
    slack = np.minimum(table.upper[rows] - sums, sums - table.lower[rows])
    slack[slack <= 1e-12 * np.abs(sums)] = 0
    data = {"activity": sums / scales, "slack": slack / scales}
    if point.duals is not None:
        data["dual"] = point.duals[rows] * scales
    return {heading: tidied(values) for heading, values in data.items()}


def _row_index(own: UserRows, chosen: Ints, name: str) -> pd.Index[Any]:
    levels = own.levels
    if own.parts.any():
        levels = [*levels, Level("part", Numbers(own.parts.clip(1)), np.ones(len(own), bool))]
    if not levels:
        return pd.Index([name] * len(chosen))
    index = to_index([level.values.take(chosen) for level in levels], [x.name for x in levels])
    if all(level.inside.all() for level in levels):
        return index
    if not isinstance(index, pd.MultiIndex):
        return index.astype(object).where(levels[0].inside[chosen])
    codes: Any = [np.where(x.inside[chosen], codes, -1) for x, codes in zip(levels, index.codes)]
    return index.set_codes(codes)
