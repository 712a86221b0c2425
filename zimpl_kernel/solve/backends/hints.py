"""Start values and branching priorities, as the solvers take them."""

from __future__ import annotations

import numpy as np

from zimpl_kernel.columns.arrays import NO_INTS, Floats, Ints
from zimpl_kernel.solve.solver_model import SolverModel

_LARGEST_PRIORITY = 2**29


def start_values(model: SolverModel, last: Floats | None) -> tuple[Ints, Floats]:
    """Columns and their values: the model's own, or else those of the last solution."""
    start = last if model.start is None else model.start
    if start is None:
        return NO_INTS, np.zeros(0)
    start = np.append(start, np.full(model.width, np.nan))[: model.width]
    given = ((start >= model.lower) & (start <= model.upper)).nonzero()[0]
    return given, start[given]


def priorities(model: SolverModel) -> Ints:
    given = np.zeros(model.width) if model.priority is None else np.nan_to_num(model.priority)
    whole: Ints = given.clip(-_LARGEST_PRIORITY, _LARGEST_PRIORITY).round().astype(np.int64)
    return whole
