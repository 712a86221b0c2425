"""Models that several of these tests share, and a short way to solve one."""

import numpy as np

from tests.support import problem_of
from zimpl_kernel.solve.solver import SolveOptions, solve

WORKSHOP = """
set P := {"stool", "table"};
set R := {"wood", "glue", "paint"};
param profit[P] := <"stool"> 20, <"table"> 30;
param takes[R * P] := | "stool", "table" | |"wood"| 1, 2 | |"glue"| 1, 1 | |"paint"| 1, 0 |;
param stock[R] := <"wood"> 14, <"glue"> 10, <"paint"> 9;
var make[<p> in P];
maximize income: sum <p> in P: profit[p] * make[p];
subto supply: forall <r> in R: sum <p> in P: takes[r, p] * make[p] <= stock[r];
"""

# Solutions come at once, and the proof that one is best takes hours.
HARD_MIP = """
set I := {1..6}; set J := {1..50};
param a[<i, j> in I * J] := floor(random(0, 100));
var x[J] binary; var over[I] integer <= 5000; var under[I] integer <= 5000;
minimize miss: sum <i> in I: (over[i] + under[i]);
subto half: forall <i> in I:
    sum <j> in J: a[i, j] * x[j] + under[i] - over[i] == floor((sum <j> in J: a[i, j]) / 2);
"""

HARD_LP = """
set I := {0..7999};
var x[I];
maximize all: sum <i> in I: (1 + i mod 7) * x[i];
subto cap: forall <i> in I:
    sum <k> in {1..10}: (1 + (i * k) mod 9) * x[(i * (2 * k * k + 1) + 97 * k) mod 8000]
    <= 50 + i mod 11;
"""


def no_warning(diagnostic):
    raise AssertionError(diagnostic.as_warning())


def solved(text, solver=None, warn=no_warning, **options):
    return solve(problem_of(text), SolveOptions(solver, **options), warn)


def sum_text(coefficients):
    return " + ".join(f"({value}) * x{k}" for k, value in enumerate(np.asarray(coefficients)))
