"""What `solve` adds to the time of HiGHS itself, on a transport LP: solving.py [SIDE]."""

import sys
import time

import highspy

from zimpl_kernel.diagnostics import Source
from zimpl_kernel.session.workspace import Workspace
from zimpl_kernel.solve.solver import SolveOptions, solve

MOST = 0.2
MODEL = """
set I := {1..SIDE};
var x[I * I];
minimize cost: sum <i, j> in I * I: (1 + (i * i * 31 + j * j * 17 + i * j) mod 997) * x[i, j];
subto supply: forall <i> in I: sum <j> in I: x[i, j] <= 100 + i mod 50;
subto demand: forall <j> in I: sum <i> in I: x[i, j] >= 90 + j mod 60;
"""


def main(side):
    workspace = Workspace(print, print)
    workspace.run(Source("transport", MODEL.replace("SIDE", str(side))))
    problem, inside = workspace.problem(), []
    run = highspy.Highs.run

    def timed_run(highs):
        start = time.process_time()
        status = run(highs)
        inside.append(time.process_time() - start)
        return status

    highspy.Highs.run = timed_run
    start = time.process_time()
    answer = solve(problem, SolveOptions("highs"), print)
    own = time.process_time() - start - inside[0]
    ratio = own / inside[0]
    print(f"{problem.columns.count:,} variables, {answer.status} at {answer.objective:,}")
    print(f"CPU seconds: HiGHS {inside[0]:.2f}, all else {own:.2f}")
    print(f"overhead: {ratio:.1%} of the solver's time (at most {MOST:.0%})")
    return ratio <= MOST


if __name__ == "__main__":
    sys.exit(0 if main(int(sys.argv[1]) if sys.argv[1:] else 1000) else 1)
