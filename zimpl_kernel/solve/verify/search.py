"""One search of a model that is no LP: the solver's own, polished, and branched where it must be.

Objectives are handled as *values*: times the model's sign, so that less is better.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.solve.backends.capabilities import SOLVERS
from zimpl_kernel.solve.backends.protocol import BackendResult, Settings
from zimpl_kernel.solve.result import Solution
from zimpl_kernel.solve.runner import Runner
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.verify import check, nonlinear
from zimpl_kernel.solve.verify.boxing import boxed_claim
from zimpl_kernel.solve.verify.branching import branches
from zimpl_kernel.solve.verify.polishing import polished
from zimpl_kernel.solve.verify.scaling import Scaling
from zimpl_kernel.solve.verify.tightening import tightened
from zimpl_kernel.solve.verify.verified_result import Doubt
from zimpl_kernel.solve.warm_start import WarmStart

_SECONDS_TO_POLISH = 0.5  # after a stop
_MOST_NODES = 200
_RUNAWAY = 1e15  # SCIP follows an unbounded curve up to its own infinity, and calls that optimal


class SearchEnd(NamedTuple):
    """A "complete" search has found no value below `lowest`, which is infinite for no solution."""

    kind: Literal["complete", "doubtful", "unbounded"]
    lowest: float = -math.inf
    doubt: Doubt | None = None


class Search:
    """`best` is the best solution that holds, from all runs. It `is_proved` by a certificate."""

    def __init__(self, runner: Runner, model: SolverModel, warm: WarmStart | None) -> None:
        self._runner, self._model, self._warm = runner, model, warm
        self.best: Solution | None = None
        self.is_proved = False

    @property
    def value(self) -> float:
        return self.best.objective * self._model.sign if self.best else math.inf

    def offer(self, point: Solution | None) -> None:
        if point and point.objective * self._model.sign < self.value:
            self.best = point

    def is_below(self, value: float, than: float) -> bool:
        """By more than tolerances explain. Those go by the variable part of the best objective."""
        if not self.best or not math.isfinite(value - than):
            return value < than
        model, loss = self._model, than - value
        size = float(np.abs(model.objective_terms(self.best.values)).sum())
        if loss <= (4e-15 if not model.is_linear else 1e-12) * size + 4e-16 * abs(model.offset):
            return False
        if not model.is_linear:
            return loss > 2e-5 * max(min(size, abs(self.best.objective)), min(self._unit, 1))
        if model.integer.all():
            return loss > 1e-9 * min(size, self._unit)
        return loss > min(1e-6 * max(size, 10 * self._unit), 1e-3 * self._unit)

    @cached_property
    def _unit(self) -> float:
        """What a small step of a usual variable costs."""
        model = self._model
        costs = np.abs(np.append(model.costs, model.cost_products.coefficients.to_floats()))
        costs = np.sort(costs[costs > 0])
        return float(costs[(len(costs) - 1) // 2]) * check.resolution(model) if len(costs) else 0

    def run(self, solver: str, settings: Settings, any_will_do: bool = False) -> SearchEnd:
        root = self._model.without_objective() if any_will_do else self._model
        nodes, lowest, doubt = [(root, -math.inf)], math.inf, None
        for _ in range(_MOST_NODES):
            node, bound = nodes.pop()
            if self.is_below(bound, self.value):
                node = tightened(node, self.best.objective if self.best else None)
                end, parts = self._visit(solver, node, settings)
                if end.kind == "unbounded":
                    return end
                bound, doubt = max(bound, end.lowest), doubt or end.doubt
                nodes += [(part, bound) for part in reversed(parts)]
                bound = math.inf if parts else bound
            lowest = min(lowest, bound)
            if self.best and not root.has_objective:
                return SearchEnd("complete", -math.inf if any_will_do else self.value)
            if not nodes or self._runner.stopped:
                break
        lowest = min([lowest, *(bound for _, bound in nodes)])
        if self.is_below(self.value, lowest):
            return SearchEnd("doubtful", doubt="has missed a solution that is known to hold")
        if nodes:
            doubt = doubt or "keeps giving solutions that hold only within its tolerance"
        is_known = not any_will_do or lowest == math.inf
        return SearchEnd(
            "doubtful" if doubt else "complete", lowest if is_known else -math.inf, doubt
        )

    def probe(self, solver: str) -> None:
        """Look for a better point around the best one. A small objective is magnified."""
        claim, _ = self._claim(solver, self._model, Settings(), magnify=True)
        if claim.values is not None:
            self._polish(claim)

    def _visit(
        self, solver: str, node: SolverModel, settings: Settings
    ) -> tuple[SearchEnd, list[SolverModel]]:
        """What is known of a part of the model, and the parts into which it must be split."""
        if (node.lower > node.upper).any():
            return SearchEnd("complete", math.inf), []
        claim, claimed = self._claim(solver, node, settings)
        bound = -math.inf if claim.bound is None else claim.bound * node.sign
        if claim.status == "infeasible":
            return SearchEnd("complete", math.inf), []
        if claim.status == "unbounded" or claim.values is not None and self._polish(claim):
            return SearchEnd("unbounded"), []
        if claim.status != "optimal" or claim.values is None:
            reason = claim.reason or claim.status
            return SearchEnd("doubtful", bound, f"could not solve the model: {reason}"), []
        end = SearchEnd("complete", bound if settings.gap and claim.bound is not None else claimed)
        if self.best and not (node.has_objective and self.is_below(claimed, self.value)):
            return end, []
        if parts := list(branches(node, claim.values)):
            return end, parts
        if node.is_linear and not node.has_logic and (node.lower == node.upper)[node.integer].all():
            exact = polished(self._runner, self._model, claim.values)  # all that is left is an LP
            if exact.status in ("optimal", "infeasible"):
                return SearchEnd(
                    "complete", exact.point.objective * node.sign if exact.point else math.inf
                ), []
        found = _plain_point(self._model, claim.values, check.tolerance_of(node))
        doubt = "claims a better objective than its solution has"
        return end._replace(doubt=doubt if isinstance(found, Solution) else found), []

    def _claim(
        self, solver: str, node: SolverModel, settings: Settings, magnify: bool = False
    ) -> tuple[BackendResult, float]:
        """What the solver says of a part of the model, and the value that it sees in its point."""
        warm, self._warm = self._warm, None
        if SOLVERS[solver].is_integer:
            claim = boxed_claim(self._runner, solver, node, settings, warm)
            reached = None if claim.values is None else node.objective_at(claim.values)
            return claim, math.inf if reached is None else reached * node.sign
        origin = np.zeros(node.width)
        if not node.is_linear:
            near = self.best.values if self.best else nonlinear.likely_optimum(self._runner, node)
            node, origin = nonlinear.centred(node, origin if near is None else near)
        scaling = Scaling.of(node)
        if magnify and 0 < (size := abs(self.value) * 2.0**scaling.objective) < 1:
            scaling = scaling._replace(
                objective=scaling.objective + min(-round(math.log2(size)), 16)
            )
        claim = scaling.run(self._runner, solver, node, settings, warm)
        if claim.values is None:
            return claim, math.inf
        if not node.is_linear:
            is_open = np.isinf(np.where(claim.values > 0, node.upper, node.lower))
            far = _RUNAWAY * (1 if scaling.columns is None else np.exp2(scaling.columns))
            if (is_open & (np.abs(claim.values) >= far)).any():
                return BackendResult("unbounded"), math.inf
        claimed = node.objective_at(claim.values) * node.sign
        return claim._replace(values=claim.values + origin), claimed

    def _polish(self, claim: BackendResult) -> bool:
        """Keep the solution behind the claim, if it is the best. True if gains have no end."""
        model, runner, values = self._model, self._runner, claim.values
        assert values is not None
        point = None
        if not model.is_linear or runner.stopped:
            point = _solution(model, values, check.tolerance_of(model))
        if model.is_linear and not point:
            found = polished(
                Runner(_SECONDS_TO_POLISH) if runner.stopped else runner, model, values
            )
            if found.status == "unbounded":
                return True
            # An unfinished search keeps what the solver has, as it claims nothing.
            point = found.point or _solution(
                model, values, check.NONLINEAR if runner.stopped else check.LINEAR
            )
        elif not model.is_linear and not runner.stopped:
            proved = nonlinear.convex_optimum(model, claim) or nonlinear.convex_rest(
                runner, model, values
            )
            if proved and not model.integer.any() and not model.has_logic:
                self.best, self.is_proved = proved, True
            elif proved:  # its prices hold only while the discrete decisions stay
                proved = Solution(proved.objective, proved.values)
            point = proved or point and nonlinear.best_neighbour(model, point)
        if not self.is_proved:
            self.offer(point)
        return False


def _plain_point(
    model: SolverModel, values: Floats, tolerance: float
) -> Solution | check.Violation:
    if model.ordered_sets.height:
        fixed = model.fixed_at(check.rounded(model, values))
        values = values.clip(fixed.lower, fixed.upper)
    found = check.cleaned(model, values, tolerance)
    return (
        found if isinstance(found, check.Violation) else Solution(model.objective_at(found), found)
    )


def _solution(model: SolverModel, values: Floats, tolerance: float) -> Solution | None:
    found = _plain_point(model, values, tolerance)
    return found if isinstance(found, Solution) else None
