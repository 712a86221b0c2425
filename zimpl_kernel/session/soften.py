"""%soften: what may give, and the model in which it can."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from zimpl_kernel.diagnostics import Code, ZimplError, did_you_mean
from zimpl_kernel.evaluate.symbols import VariableSymbol
from zimpl_kernel.session.adjustments import with_wider_bounds
from zimpl_kernel.session.workspace import Workspace
from zimpl_kernel.solve.analysis import softening
from zimpl_kernel.solve.analysis.stages import Stages
from zimpl_kernel.solve.result import SolveResult, Violations
from zimpl_kernel.solve.result_frames import constraint_names, variable_names

_FIRST_WIDENING, _GROWTH, _LAST_WIDENING = 10, 100, 10**7


def weights_of(words: Iterable[str], given: Mapping[str, Any]) -> dict[str, Fraction]:
    """Each word is NAME or NAME=WEIGHT."""
    pairs: list[tuple[str, Any]] = []
    for word in words:
        name, sign, weight = str(word).partition("=")
        pairs.append((name.strip(), weight if sign else 1))
    weights = {}
    for name, weight in [*pairs, *given.items()]:
        try:
            weights[name] = Fraction(str(weight))
        except (ValueError, ZeroDivisionError):
            weights[name] = Fraction()
        if not 1e-12 <= weights[name] <= 1e12:
            message = f"the weight of {name} must be a positive number, not {weight!r}"
            remedy = "A weight is the price of missing by one unit, as in week=10."
            raise ZimplError(Code.CANNOT_SOFTEN, message, remedy=remedy)
    return weights


def soften(workspace: Workspace, stages: Stages, weights: Mapping[str, Fraction]) -> SolveResult:
    """Without `weights`, every constraint may give."""
    problem = workspace.problem()
    constraints, variables = constraint_names(problem), variable_names(problem)
    for name in weights.keys() - {*constraints, *variables}:
        raise _cannot_give(workspace, name, [*constraints, *variables])
    rows = {
        name: weights.get(name, Fraction(1))
        for name in constraints
        if name in weights or not weights
    }
    bounds = {name: weights[name] for name in variables if name in weights}
    result = (
        _with_soft_bounds(workspace, stages, rows, bounds)
        if bounds
        else softening.soften(stages, problem, rows, [])
    )
    for point in result.solutions:
        if not point.violations:  # there was no row to give
            none = np.zeros(result.problem.rows.count), np.zeros(result.problem.columns.count)
            point.violations = Violations(0.0, *none, frozenset())
    if result.status == "infeasible":
        rest = "bounds, whole values and special ordered sets" if not weights else "other parts"
        result.notes.append(f"The {rest} conflict among themselves, whatever these give.")
    return result


def _with_soft_bounds(
    workspace: Workspace,
    stages: Stages,
    rows: Mapping[str, Fraction],
    bounds: Mapping[str, Fraction],
) -> SolveResult:
    """A vif or vabs is built on bounds, so its variables get wider ones, and not none at all.

    No solution beyond them is better, once the violation found is less than it takes to get there.
    """
    trial = workspace.fork()
    trial.adjust(dict.fromkeys(bounds, lambda effect: effect))  # a block of its own for each
    written = {name: trial.state.symbols[name] for name in bounds}
    soft = [
        softening.SoftBounds(name, symbol.block, bounds[name])
        for name, symbol in written.items()
        if isinstance(symbol, VariableSymbol) and symbol.block.count
    ]
    relied_on = bounds.keys() & _relied_on(workspace)
    amount = _FIRST_WIDENING
    while True:
        trial.adjust(
            {n: partial(with_wider_bounds, amount if n in relied_on else None) for n in bounds}
        )
        result = softening.soften(stages, trial.problem(), rows, soft)
        if not relied_on or result.status not in ("optimal", "infeasible"):
            return result
        needed = amount * _GROWTH
        if result.solutions and (violations := result.solutions[0].violations):
            needed = math.ceil(violations.total / min(map(bounds.__getitem__, relied_on)))
        elif result.solutions:
            needed = 0
        if needed <= amount:
            return result
        if amount >= _LAST_WIDENING:
            note = f"The bounds of {', '.join(sorted(relied_on))} could give by {amount:,} at most."
            status = "feasible" if result.solutions else result.status
            return replace(result, status=status, notes=[*result.notes, note])
        amount = min(needed, _LAST_WIDENING)


def _relied_on(workspace: Workspace) -> set[str]:
    names: set[str] = set()
    for entry, effect in workspace.state.effects.items():
        if entry.rests_on_bounds:
            names.update(effect.lookups)
    return names


def _cannot_give(workspace: Workspace, name: str, known: list[str]) -> ZimplError:
    message, remedy = f"there is no constraint or variable called {name}", did_you_mean(name, known)
    for entry in workspace.state.named(name):
        kind = "special ordered set" if entry.kind == "sos" else entry.kind
        message = f"the {kind} {name} cannot give"
        remedy = "Name constraints, or variables whose bounds may give."
    if name.partition("[")[0] in known:
        remedy = f"Name all of it: {name.partition('[')[0]}"
    return ZimplError(Code.CANNOT_SOFTEN, message, remedy=remedy)
