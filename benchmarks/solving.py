"""`solve` beside hand-written highspy, on well-scaled models: solving.py [SIDE].

Figures are wall seconds, the best of three runs. highspy's side is `run()` alone for a first solve,
and the whole loop where the model changes. The start of the solver's process is shown apart.
"""

import sys
import time

import highspy
import numpy as np

from zimpl_kernel import Session
from zimpl_kernel.session.api import workspace_of
from zimpl_kernel.solve.solver_model import SolverModel

FIRST, ROUNDS = 1.2, 100
TRANSPORT = """
set I := {1..SIDE}; param need := 90; var x[I * I];
minimize cost: sum <i, j> in I * I: (1 + (i * i * 31 + j * j * 17 + i * j) mod 997) * x[i, j];
subto demand: forall <j> in I: sum <i> in I: x[i, j] >= if j == 1 then need else 90 + j mod 60 end;
subto supply: forall <i> in I: sum <j> in I: x[i, j] <= 130 + i mod 50;
"""
SITES = """
set I := {1..30}; set J := {1..100}; var open[I] binary; var x[I * J];
minimize cost: sum <i> in I: (900 + i * 37 mod 400) * open[i]
    + sum <i, j> in I * J: (1 + (i * i * 31 + j * j * 17 + i * j) mod 97) * x[i, j];
subto demand: forall <j> in J: sum <i> in I: x[i, j] == 5 + j mod 9;
subto supply: forall <i> in I: sum <j> in J: x[i, j] <= (90 + i * 13 mod 70) * open[i];
"""


def session_of(text):
    session = Session()
    session.run(text)
    return session


def highs_of(text):
    model, highs = SolverModel.of(workspace_of(session_of(text)).problem()), highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    starts, columns, values = model.matrix
    highs.passModel(
        model.width, model.matrix.height, len(values), 2, model.sign, model.offset, model.costs,
        model.lower, model.upper, model.row_lower, model.row_upper, starts.astype(np.int32),
        columns.astype(np.int32), values, model.integer.astype(np.int32),
    )  # fmt: skip
    return highs


def ours(session, needs):
    for need in needs:
        if need:
            session["need"] = need
        yield session.solve().objective


def theirs(highs, needs):
    for need in needs:
        if need:
            highs.changeRowBounds(0, need, np.inf)
        highs.run()
        yield highs.getObjectiveValue()


def timed(loop, *arguments):
    start = time.perf_counter()
    objectives = list(loop(*arguments))
    return time.perf_counter() - start, objectives


def compare(title, text, needs):
    runs = [
        (timed(ours, session_of(text), needs), timed(theirs, highs_of(text), needs)) for _ in "123"
    ]
    (own, found), (peer, wanted) = map(min, zip(*runs))
    if not np.allclose(found, wanted, rtol=1e-8):
        raise SystemExit(f"{title}: other objectives than highspy's")
    print(f"{title:32} {own:6.2f} s | highspy {peer:6.2f} s | {own / peer:.2f}x")
    return own / peer


def main(side):
    start, _ = timed(ours, session_of("var x;"), [None])
    print(f"the solver's process starts in {start:.2f} s")
    large, small = (TRANSPORT.replace("SIDE", str(size)) for size in (side, 170))
    lp = compare(f"an LP of {side * side:,} variables", large, [None])
    mip = compare("a facility location MIP", SITES, [None])
    compare(f"{ROUNDS} solves with another limit", small, range(1, ROUNDS + 1))
    return max(lp, mip) <= FIRST


if __name__ == "__main__":
    sys.exit(0 if main(int(sys.argv[1]) if sys.argv[1:] else 700) else 1)
