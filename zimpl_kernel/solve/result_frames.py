"""An answer as DataFrames, by the user's own names and indices."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from zimpl_kernel.columns.arrays import Floats, Ints
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.data.to_pandas import to_index
from zimpl_kernel.diagnostics import Code, ZimplError, counted, did_you_mean
from zimpl_kernel.diagnostics.front_end import worded
from zimpl_kernel.problem.blocks import RowBlock, VariableBlock
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.solve.result import Solution, SolveResult
from zimpl_kernel.solve.solver_model import Matrix, product_values
from zimpl_kernel.solve.user_rows import Level, UserRows, gathered, user_rows
from zimpl_kernel.solve.verify.check import tidied

# Positions in the whole frame, as for `iloc`.
RowSelection: TypeAlias = "slice | Ints | list[int] | None"
FrameKind: TypeAlias = Literal["variable", "constraint"]
_Entry = TypeVar("_Entry")


class _Directory(NamedTuple):
    """For each name, its block and the number of that block's first column or row."""

    variables: dict[str, tuple[VariableBlock, int]]
    constraints: dict[str, tuple[RowBlock, int]]


_directories: WeakKeyDictionary[Problem, _Directory] = WeakKeyDictionary()


def variable_names(problem: Problem) -> list[str]:
    return list(_directory(problem).variables)


def constraint_names(problem: Problem) -> list[str]:
    return list(_directory(problem).constraints)


def variable_columns(problem: Problem, name: str) -> Ints:
    """The column behind each row of `variable_frame`."""
    block, first = _looked_up(_directory(problem).variables, name, "variable")
    if len(block.spans) == 1:
        return np.arange(first, first + block.count)
    return np.flatnonzero(block.names.codes == Strings.of([name]).codes[0]) + first


def constraint_rows(problem: Problem, name: str) -> Ints:
    """The row behind each row of `constraint_frame`."""
    return _user_rows(problem, name).rows


def variable_frame(
    result: SolveResult, name: str, point: int = 0, rows: RowSelection = None
) -> pd.DataFrame:
    """`value`, and `reduced_cost` for an LP."""
    columns = variable_columns(result.problem, name)[slice(None) if rows is None else rows]
    block, first = _directory(result.problem).variables[name]
    if block.index and block.index.dimension:
        index = to_index(block.index.members(columns - first), block.index_names)
    else:
        index = pd.Index([name] * len(columns))
    data = _variable_data(solution := solution_of(result, point), columns)
    if solution.violations and ("variable", name) in solution.violations.named:
        data["violation"] = solution.violations.columns[columns]
    return pd.DataFrame(data, index)


def constraint_frame(
    result: SolveResult, name: str, point: int = 0, rows: RowSelection = None
) -> pd.DataFrame:
    """`activity`, `slack`, and `dual` for an LP. All are blank for a `vif`.

    The activity is that of the row with its variables on the left. The slack is its distance from
    the nearer limit. A last level, `part`, tells apart rows that have the same loop values.
    """
    own = _user_rows(result.problem, name)
    chosen = np.arange(len(own))[slice(None) if rows is None else rows]
    solution = solution_of(result, point)
    data = _row_data(result.problem, solution, own.rows[chosen], own.scales[chosen])
    if solution.violations and ("constraint", name) in solution.violations.named:
        data["violation"] = solution.violations.rows[own.rows[chosen]]
    return pd.DataFrame(data, _row_index(own, chosen, name))


def all_frames(
    result: SolveResult, point: int = 0
) -> Iterator[tuple[FrameKind, str | None, pd.DataFrame]]:
    """Every table. The scalars of a kind share one, which has no name and is indexed by theirs."""
    problem, solution = result.problem, solution_of(result, point)
    scalars = {}
    for name, (block, _) in _directory(problem).variables.items():
        if block.index is None:
            scalars[name] = variable_columns(problem, name)[0]
        elif block.count:
            yield "variable", name, variable_frame(result, name, point)
    if scalars:
        data = _variable_data(solution, np.array(list(scalars.values())))
        yield "variable", None, pd.DataFrame(data, list(scalars))
    parts = user_rows(problem.rows)
    is_scalar = np.ones(problem.rows.count, bool)
    for own in parts:
        indexed = own.block.names.take(own.positions[own.block.has_loop(own.positions)])
        for name in dict.fromkeys(indexed.distinct()[0]):
            is_scalar[constraint_rows(problem, name)] = False
            yield "constraint", name, constraint_frame(result, name, point)
    rows, scales, labels = gathered(parts, is_scalar)
    if len(rows):
        yield "constraint", None, pd.DataFrame(_row_data(problem, solution, rows, scales), labels)


def solution_of(result: SolveResult, number: int) -> Solution:
    if not result.solutions:
        explains = result.status in ("infeasible", "unbounded")
        message = f"there is no solution, as the status is {result.status}"
        raise ZimplError(
            Code.NO_SOLUTION,
            message,
            remedy=worded(notebook="%explain says why.") if explains else None,
        )
    if not 0 <= number < len(result.solutions):
        found = counted(len(result.solutions), "solution")
        message = f"there is no solution {number}: the answer has {found}, from 0"
        raise ZimplError(Code.NO_SOLUTION, message)
    return result.solutions[number]


def _directory(problem: Problem) -> _Directory:
    if problem not in _directories:
        directory, column, row = _Directory({}, {}), 0, 0
        for block in problem.blocks:
            if isinstance(block, VariableBlock):
                if not block.auxiliary:
                    directory.variables.update(dict.fromkeys(block.spans, (block, column)))
                column += block.count
            elif isinstance(block, RowBlock) and not block.is_sos:
                if not problem.goal or block.spans.get(problem.goal.name) != problem.goal.span:
                    directory.constraints.update(dict.fromkeys(block.spans, (block, row)))
                row += block.count
        _directories[problem] = directory
    return _directories[problem]


def _looked_up(entries: dict[str, _Entry], name: str, kind: FrameKind) -> _Entry:
    if name not in entries:
        remedy = did_you_mean(name, entries)
        message = f"the solved model has no {kind} called {name}"
        raise ZimplError(Code.NOT_IN_SOLUTION, message, remedy=remedy)
    return entries[name]


def _user_rows(problem: Problem, name: str) -> UserRows:
    return UserRows(*_looked_up(_directory(problem).constraints, name, "constraint"), name)


def _variable_data(point: Solution, columns: Ints) -> dict[str, Floats]:
    data = {"value": point.shown.values[columns]}
    if (reduced_costs := point.shown.reduced_costs) is not None:
        data["reduced_cost"] = reduced_costs[columns]
    return data


def activity_at(matrix: Matrix, values: Floats) -> Floats:
    terms = matrix.values * values.take(matrix.columns)
    return tidied(matrix.row_sums(terms), matrix.row_sums(np.abs(terms)))


def _row_data(problem: Problem, point: Solution, rows: Ints, scales: Floats) -> dict[str, Floats]:
    table = problem.rows
    if exact := point.exact:
        factors = np.full(len(rows), np.nan, object)
        for k in np.isfinite(scales).nonzero()[0]:
            block, position = table.place(rows[k])
            scale = block.scales and block.scales.value(position) or 1
            factors[k] = Fraction(*map(int, scale.as_integer_ratio()))
        activity, slack = exact.activity[rows] / factors, exact.slack[rows] / factors
        duals = {} if exact.duals is None else {"dual": exact.duals[rows] * factors}
        return {"activity": activity, "slack": slack, **duals}
    sums = activity_at(Matrix.of(table).take(rows), point.values)
    if products := table.products:
        curved = product_values(products, point.values)
        sums += np.bincount(products.rows, curved, table.count)[rows]
    slack = tidied(np.minimum(table.upper[rows] - sums, sums - table.lower[rows]), np.abs(sums))
    data = {"activity": sums / scales, "slack": slack.clip(0) / scales}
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
