"""Narrows an infeasible program down to parts that conflict, none of which can be spared."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import Ints, Mask
from zimpl_kernel.problem.blocks import Flag
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.solve.backends.capabilities import able_solvers
from zimpl_kernel.solve.runner import Runner
from zimpl_kernel.solve.solver_model import SolverModel
from zimpl_kernel.solve.user_rows import generated_rows, groups_of
from zimpl_kernel.solve.verify.linear import infeasibility_proof
from zimpl_kernel.solve.verify.verified_solve import verified_solve

# The proof from a simplex basis is minimal but for rounding. Up to this size we confirm that.
_MOST_CONFIRMED = 200
_ROUGH_TRIES = 20


class Parts(NamedTuple):
    """Which groups of rows, special ordered sets, bounds and integralities are in."""

    groups: Mask
    sets: Mask
    lower: Mask
    upper: Mask
    integer: Mask


def drop_needless(
    candidates: Ints, try_dropping: Callable[[Ints], bool], runner: Runner, tries: float = math.inf
) -> None:
    """Offers all candidates at once, then halves of what was refused, down to single ones."""
    chunks = deque([candidates] if len(candidates) else [])
    while chunks and tries and not runner.stopped:
        chunk, tries = chunks.popleft(), tries - 1
        if not try_dropping(chunk) and len(chunk) > 1:
            chunks.extend(np.array_split(chunk, 2))


class IisSearch:
    """What `parts` has in is infeasible at all times. Rows of one group come and go together."""

    def __init__(self, problem: Problem, model: SolverModel, runner: Runner) -> None:
        self._model, self._runner = model.without_objective(), runner
        self.groups = groups = groups_of(problem.rows)
        self._auxiliary = auxiliary = problem.columns.auxiliary
        self._generated = generated_rows(problem.rows)
        self._seconds_per_test = 2 + 10 * runner.seconds
        self.is_binary = _is_binary(model)
        self._reliances = _reliances(problem, model, groups)
        self.is_minimal = True
        self.parts = Parts(
            np.ones(groups.max(initial=-1) + 1, bool),
            np.ones(model.ordered_sets.height, bool),
            np.isfinite(model.lower) & ~auxiliary,
            np.isfinite(model.upper) & ~auxiliary,
            model.integer & ~auxiliary,
        )

    def narrow(self) -> None:
        """Bounds go last: a big-M row would stand in for the bounds that it was made from."""
        parts = self.parts
        with self._runner.limited_to(self._seconds_per_test):
            is_settled, is_late = self._take_linear_proof(), self._runner.stopped
        if is_late and not is_settled:
            # The proof cannot use presolve, so it needs a smaller program.
            self._thin_out(parts.groups, _ROUGH_TRIES)
            is_settled = self._take_linear_proof()
        if not is_settled:
            self._thin_out(parts.integer, tries=1)
            for mask in (parts.sets, parts.groups):
                self._thin_out(mask)
            used = np.zeros(self._model.width, bool)
            used[self._trial()[1]] = True
            for kind in ("integer", "upper", "lower"):
                mask = getattr(parts, kind)
                mask &= used & ~getattr(self.implied(), kind)
                self._thin_out(mask)
        self.is_minimal &= not self._runner.stopped

    def implied(self) -> Parts:
        """What the parts that are in were built on. A binary variable brings its bounds."""
        parts = self.parts
        lower, upper, integer = np.zeros((3, self._model.width), bool)
        for mask, (groups, columns) in zip((lower, upper, integer), self._reliances):
            mask[columns[parts.groups[groups]]] = True
        binary = self.is_binary & (parts.integer | integer)
        return parts._replace(lower=lower | binary, upper=upper | binary, integer=integer)

    def _thin_out(self, mask: Mask, tries: float = math.inf) -> None:
        drop_needless(mask.nonzero()[0], partial(self._try_dropping, mask), self._runner, tries)

    def _try_dropping(self, mask: Mask, chunk: Ints) -> bool:
        mask[chunk] = False
        status = self._status()
        mask[chunk] = status != "infeasible"
        if len(chunk) == 1 and status not in ("optimal", "infeasible"):
            self.is_minimal = False
        return status == "infeasible"

    def _status(self) -> str:
        trial = self._trial()[0]
        with self._runner.limited_to(self._seconds_per_test):
            verified = verified_solve(self._runner, able_solvers(trial), trial)
        self._runner.raise_if_interrupted()
        return verified.status

    def _trial(self) -> tuple[SolverModel, Ints]:
        """The program of the parts that are in, and the columns that it uses."""
        parts, implied, whole = self.parts, self.implied(), self._model
        kept = whole.only_rows(parts.groups[self.groups].nonzero()[0])
        kept = kept.with_sets(parts.sets.nonzero()[0])
        columns = kept.used_columns().nonzero()[0]
        kept = kept.only_columns(columns)
        lower, upper, integer = (
            own[columns] | also[columns] | self._auxiliary[columns]
            for own, also in zip(parts[2:], implied[2:])
        )
        return replace(
            kept,
            lower=np.where(lower, kept.lower, -np.inf),
            upper=np.where(upper, kept.upper, np.inf),
            integer=integer & kept.integer,
        ), columns

    def _take_linear_proof(self) -> bool:
        """Keeps only what the LP relaxation needs to be infeasible. True if that settles it."""
        model, parts = self._model, self.parts
        linear = np.setdiff1d(parts.groups[self.groups].nonzero()[0], model.nonlinear_rows())
        proof = infeasibility_proof(self._runner, model.relaxed().only_rows(linear))
        self._runner.raise_if_interrupted()
        if not proof:
            return False
        before = [mask.copy() for mask in parts]
        weights, sums = proof
        rows = linear[weights != 0]
        for mask in (parts.groups, parts.sets, parts.integer):
            mask[:] = False
        parts.groups[self.groups[rows]] = True
        parts.lower[sums >= 0] = parts.upper[sums <= 0] = False
        if self._status() != "infeasible":
            for mask, old in zip(parts, before):
                mask[:] = old
            return False
        is_plain = not self._generated[parts.groups[self.groups]].any()
        return is_plain and sum(mask.sum() for mask in parts) > _MOST_CONFIRMED


def _reliances(problem: Problem, model: SolverModel, groups: Ints) -> list[tuple[Ints, Ints]]:
    """For lower bounds, upper bounds and integrality: groups, and a column that each is built on.

    A big M is as large as its row's left side can get, so it rests on the bounds on that side.
    """
    auxiliary = problem.columns.auxiliary
    is_helper = problem.rows.flags & Flag.HELPER != 0
    has_big_m = generated_rows(problem.rows)
    has_big_m[model.indicators.rows] = False
    chosen = has_big_m.nonzero()[0]
    matrix = model.matrix.take(chosen)
    rows, columns = chosen[matrix.entry_rows()], matrix.columns
    of_functions = rows[is_helper[rows] & auxiliary[columns] & ~model.integer[columns]]
    counts = ~auxiliary[columns] & ~np.isin(rows, of_functions)
    has_upper, has_lower = np.isfinite([model.row_upper[rows], model.row_lower[rows]])
    is_switch = is_helper[rows] | _is_binary(model)[columns]
    switched, switches, _ = model.indicators
    own = ~auxiliary[switches]
    return [
        (groups[np.append(rows[kept], switched[own])], np.append(columns[kept], switches[own]))
        for kept in (
            counts & np.where(matrix.values > 0, has_lower, has_upper),
            counts & np.where(matrix.values > 0, has_upper, has_lower),
            counts & model.integer[columns] & is_switch,
        )
    ]


def _is_binary(model: SolverModel) -> Mask:
    binary: Mask = model.integer & (model.lower == 0) & (model.upper == 1)
    return binary
