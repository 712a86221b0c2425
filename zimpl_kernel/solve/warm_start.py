"""The link from a session to the model that a solver still holds for it."""

from __future__ import annotations

import weakref
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from zimpl_kernel.solve.solver_model import SolverModel
    from zimpl_kernel.solve.worker.process import Worker


class KeptModel:
    """A model in a worker. The worker lets it go some time after this object has gone."""

    def __init__(self, worker: Worker, backend: str, key: int, model: SolverModel) -> None:
        self.worker, self.backend, self.key, self.model = worker, backend, key, model
        weakref.finalize(self, worker.released.append, key)


class WarmStart:
    """Solves that share one start from each other's answers. A copy begins empty."""

    def __init__(self) -> None:
        self.kept: KeptModel | None = None

    def __reduce__(self) -> tuple[type[WarmStart], tuple[()]]:
        return WarmStart, ()
