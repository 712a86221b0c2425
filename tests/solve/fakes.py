"""Back ends that misbehave. They run in the real worker process, in place of HiGHS."""

import os
import time

import numpy as np

from zimpl_kernel.solve.backends.capabilities import SOLVERS
from zimpl_kernel.solve.backends.highs import HighsBackend
from zimpl_kernel.solve.backends.protocol import BackendResult


def use(monkeypatch, backend, solver="highs"):
    own = SOLVERS[solver]._replace(backend=f"{__name__}:{backend.__name__}")
    monkeypatch.setitem(SOLVERS, solver, own)


class Claiming:
    def solve(self, model, diff, settings, task):
        return self.claim


class BreaksRow(Claiming):
    claim = BackendResult("optimal", np.array([4.0]))


class StopsShort(Claiming):
    claim = BackendResult("optimal", np.array([2.0]))


class GivesUp(Claiming):
    claim = BackendResult("failed", reason="solve error")


class SaysInfeasible(Claiming):
    claim = BackendResult("infeasible", farkas=np.array([-1.0]))


class SaysUnbounded(Claiming):
    claim = BackendResult("unbounded")


class SaysInfeasibleWithAnObjective(HighsBackend):
    def solve(self, model, diff, settings, task):
        if model.has_objective and model.integer.any():
            return BackendResult("infeasible")
        return super().solve(model, None, settings, task)


class Deaf:
    def solve(self, model, diff, settings, task):
        task.best = np.array([1.0, 1.0])
        time.sleep(600)


class Crashes:
    def solve(self, model, diff, settings, task):
        os.write(1, b"noise"), os.write(2, b"noise")
        os.abort()


class Greedy:
    def solve(self, model, diff, settings, task):
        return bytearray(1 << 60)


class Tells(HighsBackend):
    """Writes down what it was sent, and how many simplex steps that took."""

    def solve(self, model, diff, settings, task):
        claim = super().solve(model, diff, settings, task)
        sent = "all" if diff is None else f"{len(diff.columns)},{len(diff.rows)}"
        with settings.log_file.open("a") if settings.log_file else open(os.devnull, "w") as log:
            print("\nsent", sent, self._highs.getInfo().simplex_iteration_count, file=log)
        return claim
