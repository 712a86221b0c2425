"""What the tests of sweeps share."""

import time

import pytest

from zimpl_kernel import progress
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.session.sweep.axes import axes_of
from zimpl_kernel.session.sweep.driver import sweep
from zimpl_kernel.solve.options import SolveOptions

FARM = """
param land := 8; param price := 3; param town := "Ulm";
var oats <= 6; var rye <= 5;
maximize gain: price * oats + 5 * rye + length(town);
subto field: oats + rye <= land;
subto least: oats + rye >= 12 / price;
"""

# Quick where `hard` is below 1. Otherwise the proof that a solution is best takes hours.
SWITCHED = """
param hard := 0; param bonus := 0;
set I := {1..6}; set J := {1..if hard < 1 then 1 else 50 end};
param a[<i, j> in I * J] := floor(random(1, 100));
var x[J] binary; var over[I]; var under[I];
minimize miss: bonus + sum <i> in I: (over[i] + under[i]);
subto half: forall <i> in I:
    sum <j> in J: a[i, j] * x[j] + under[i] - over[i] == floor((sum <j> in J: a[i, j]) / 2);
"""


def swept(workspace, line, on_progress=lambda task, fraction: None, time_limit=None, **how):
    axes = axes_of(workspace, line.split())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(progress, "QUIET_SECONDS", 0)
        patch.setattr(progress, "SECONDS_BETWEEN", 0)
        with progress.watched(on_progress):
            return sweep(workspace, axes, SolveOptions(time_limit=time_limit), **how)


def outcomes(result):
    return [result.rows[number][:2] for number in sorted(result.rows)]


def redeclared(workspace, points):
    """The outcomes of declaring each point in a cell, and solving."""
    found = []
    for point in points:
        twin = workspace.fork()
        for name, value in point.items():
            twin.do(
                f'param {name} := "{value}";'
                if isinstance(value, str)
                else f"param {name} := {value};"
            )
        try:
            answer = twin.solve(SolveOptions())
            found.append((answer.status, answer.objective))
        except ZimplError:
            found.append(("error", None))
    return found


def once(condition, action):
    """A progress listener that acts the first time that the fraction done meets the condition."""
    acted = []

    def listener(task, fraction):
        if "points done" in task and not acted and condition(fraction):
            acted.append(True)
            action()

    return listener


def interrupt():
    raise KeyboardInterrupt


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
