"""A sweep of slow solves on two cores against one: sweeping.py [POINTS]."""

import sys
import time

from zimpl_kernel.diagnostics import Source
from zimpl_kernel.session.sweep.axes import axes_of
from zimpl_kernel.session.sweep.driver import sweep
from zimpl_kernel.session.workspace import Workspace
from zimpl_kernel.solve.options import SolveOptions

LEAST = 1.6
MODEL = """
param spare := 0;
set Item := {1..40}; set Limit := {1..8};
param size[<l, i> in Limit * Item] := floor(random(1, 1000));
param worth[<i> in Item] := floor((sum <l> in Limit: size[l, i]) / 8 + random(0, 500));
var take[Item] binary;
maximize total: sum <i> in Item: worth[i] * take[i];
subto fits: forall <l> in Limit: sum <i> in Item: size[l, i] * take[i] <= 8000 + 10 * spare;
"""


def main(points):
    workspace = Workspace(print, print)
    workspace.run(Source("knapsack", MODEL))
    axes, seconds, rows = axes_of(workspace, [f"spare=1..{points}"]), [], []
    for processes in (1, 2):
        start = time.perf_counter()
        rows.append(sweep(workspace, axes, SolveOptions(), processes=processes).rows)
        seconds.append(time.perf_counter() - start)
    assert len(rows[0]) == points and rows[0] == rows[1]
    ratio = seconds[0] / seconds[1]
    print(f"{points} points: {seconds[0]:.1f} s on one core, {seconds[1]:.1f} s on two")
    print(f"ratio: {ratio:.2f} (at least {LEAST})")
    return ratio >= LEAST


if __name__ == "__main__":
    sys.exit(0 if main(int(sys.argv[1]) if sys.argv[1:] else 24) else 1)
