"""The variables that carry the objective of an unbounded program away."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from zimpl_kernel.columns.arrays import Floats, Ints
from zimpl_kernel.solve.analysis.iis import drop_needless
from zimpl_kernel.solve.backends.capabilities import able_solvers
from zimpl_kernel.solve.result import Solution
from zimpl_kernel.solve.runner import Runner
from zimpl_kernel.solve.solver_model import Matrix, SolverModel
from zimpl_kernel.solve.verify.linear import cone
from zimpl_kernel.solve.verify.verified_solve import verified_solve


def improving_ray(model: SolverModel, runner: Runner) -> Floats | None:
    """Steps that can be repeated for ever in a linear program, with few variables moving."""
    lower, upper = cone(model.lower), cone(model.upper)
    moving = model.costs.nonzero()[0]
    gains = -model.sign * model.costs[moving] / np.abs(model.costs).max()
    rays = replace(
        model.relaxed().without_objective(), maximize=False, lower=lower, upper=upper,
        costs=np.sign(upper) + np.sign(lower),
        row_lower=cone(model.row_lower), row_upper=cone(model.row_upper),
    ).with_row(moving, gains, 1, 1)  # fmt: skip
    # The sum of the steps' sizes is minimised. A free variable needs a column for its size.
    free = np.flatnonzero((lower < 0) & (upper > 0)).repeat(2)
    sizes = model.width + np.arange(len(free)) // 2
    pairs = Matrix(
        np.arange(len(free) + 1) * 2,
        np.column_stack([free, sizes]).ravel(),
        np.tile([1.0, 1, -1, 1], len(free) // 2),
    )
    rays = rays.with_columns(np.ones(len(free) // 2))
    rays = rays.with_rows(pairs, np.zeros(len(free)), np.full(len(free), np.inf))
    if not (point := verified_solve(runner, able_solvers(rays), rays).point):
        return None
    steps = point.values[: model.width]
    return np.where(np.abs(steps) > 1e-9 * np.abs(steps).max(), steps, 0)


def growing_signs(
    model: SolverModel, feasible: Solution, columns: Ints, runner: Runner
) -> Floats | None:
    """For any program: which of these columns go up or down as a box around them widens."""
    radius = 100 * np.abs(feasible.values[columns]).max(initial=1)
    free = np.zeros(model.width, bool)

    def best() -> Solution | None:
        radii = np.full(model.width, np.inf)
        radii[columns] = np.where(free[columns], 10 * radius, radius)
        lower = np.where(np.isfinite(model.lower), model.lower, -radii)
        upper = np.where(np.isfinite(model.upper), model.upper, radii)
        boxed = replace(model, lower=lower, upper=upper)
        return verified_solve(runner, able_solvers(boxed), boxed).point

    narrow = best()
    free[columns] = True
    wide = best()
    if not narrow or not wide or (gain := (narrow.objective - wide.objective) * model.sign) < 1e-6:
        return None
    to_beat, values = narrow.objective * model.sign - 0.01 * gain, wide.values

    def try_holding(chunk: Ints) -> bool:
        """Holding back such a variable costs all of the gain, not a part of it."""
        nonlocal values
        free[chunk] = False
        if (point := best()) and point.objective * model.sign < to_beat:
            values = point.values
            return True
        free[chunk] = True
        return False

    drop_needless(columns, try_holding, runner)
    return np.where(free & (np.abs(values) > radius), np.sign(values), 0)
