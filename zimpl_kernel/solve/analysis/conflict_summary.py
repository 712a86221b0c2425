"""A conflict by constraint, with the totals that clash if there are such."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from zimpl_kernel.columns.arrays import NO_INTS, Ints, Mask, starts_of
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import counted
from zimpl_kernel.problem.blocks import Flag
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.solve.backends.capabilities import able_solvers
from zimpl_kernel.solve.runner import Runner
from zimpl_kernel.solve.solver_model import Matrix, SolverModel
from zimpl_kernel.solve.user_rows import generated_rows
from zimpl_kernel.solve.verify.check import tidied
from zimpl_kernel.solve.verify.verified_solve import verified_solve

_MOST_SUMMED = 12
_SECONDS = 5


def summary(
    problem: Problem, model: SolverModel, in_conflict: Mask, counts: Mapping[str, int]
) -> list[str]:
    """A line for each constraint. `counts` has their rows in the conflict, as users count them."""
    plain = [f"{name}: {counted(count, 'row')}" for name, count in counts.items()]
    table = problem.rows
    if not 0 < len(counts) <= _MOST_SUMMED or not table.count:
        return plain
    codes = np.concatenate([block.names.codes for block in table.blocks])
    is_special = generated_rows(table) | (table.flags & Flag.HELPER != 0)
    is_special[model.nonlinear_rows()] = True
    is_named = [codes == code for code in Strings.of([*counts]).codes]
    # A conflict needs 33 shifts against 32, but it is the 35 of the whole constraint that tell.
    for chosen in (True, in_conflict):
        rows = [(own & chosen).nonzero()[0] for own in is_named]
        if all(len(own) and not is_special[own].any() for own in rows):
            totals, runner = _totals(model, rows), Runner(_SECONDS, task="explaining")
            status = verified_solve(runner, able_solvers(totals), totals).status
            runner.raise_if_interrupted()
            if status == "infeasible":
                return [*_lines(totals, counts, rows, is_named)]
    return plain


def _totals(model: SolverModel, groups: list[Ints]) -> SolverModel:
    """An LP with the sum of each group of rows."""
    columns, values, limits = [], [], []
    for rows in groups:
        matrix, lower, upper = model.matrix.take(rows), model.row_lower[rows], model.row_upper[rows]
        sums = np.bincount(matrix.columns, matrix.values, model.width)
        sums = tidied(sums, np.bincount(matrix.columns, np.abs(matrix.values), model.width))
        low, high = lower.sum(), upper.sum()
        if (sums <= 0).all():  # as in demand <= sum ...
            sums, low, high = -sums, -high, -low
        columns.append(sums.nonzero()[0])
        values.append(sums[columns[-1]])
        limits.append((low, high))
    starts = starts_of(np.array(list(map(len, columns))))
    rest = model.without_objective().relaxed().only_rows(NO_INTS)
    return rest.with_rows(
        Matrix(starts, np.concatenate(columns), np.concatenate(values)), *np.array(limits).T
    )


def _lines(
    totals: SolverModel, counts: Mapping[str, int], groups: list[Ints], is_named: list[Mask]
) -> Iterator[str]:
    for name, rows, own, low, high in zip(
        counts, groups, is_named, totals.row_lower, totals.row_upper
    ):
        least, most = f"needs {low + 0.0:.10g}", f"allows {high + 0.0:.10g}"
        limits = [f"{least} or more"] * bool(low > -np.inf) + [f"{most} at most"] * bool(
            high < np.inf
        )
        words = f"{least} exactly" if low == high else ", and ".join(limits) or "has no limit"
        part = f"its {len(rows):,} rows" if len(rows) == own.sum() else f"{len(rows):,} of its rows"
        yield (
            f"{name} {words}"
            + f", in the sum of {part}" * bool(len(rows) > 1)
            + ", in one of its rows" * bool(len(rows) == 1 < own.sum())
        )
