"""Loading LP and MPS files of a million non-zeros, beside the reader of HiGHS alone.

Each time is the best of five, in a new process. Neither counts its start: HiGHS is imported, and
our solvers' process is running, as in a notebook.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path

from zimpl_kernel import Session

MODEL = """
set I := { 1 .. 700 };
var ship[I * I] <= 90;
minimize cost: sum <i, j> in I * I: NUMBER * ship[i, j];
subto give: forall <i> in I: sum <j> in I: NUMBER * ship[i, j] <= 900;
subto take: forall <j> in I: sum <i> in I: NUMBER * ship[i, j] >= 100;
"""
FEW_COLUMNS = """
set J := { 1 .. 20000 };
var take[J] integer <= 90;
minimize cost: sum <j> in J: NUMBER * take[j];
subto need: forall <i> in J: sum <k> in { 1 .. 50 }: NUMBER * take[1 + (i + k * k) mod 20000] >= 1;
"""
SHAPES = {"490,000 columns": MODEL, "20,000 columns": FEW_COLUMNS}
NUMBERS = {"short": "round(random(1, 999)) / 10", "17 digits": "random(1, 99)"}
OURS = "from zimpl_kernel import Session; s = Session(); s.run('var x;'); s.solve()", "s.load(path)"
THEIRS = "import highspy; h = highspy.Highs(); h.silent()", "h.readModel(path)"


def seconds(program: tuple[str, str], path: Path) -> float:
    code = f"import sys, time; path = sys.argv[1]; {program[0]}; start = time.perf_counter()\n"
    code += f"{program[1]}; print(time.perf_counter() - start)"
    return min(float(subprocess.check_output([sys.executable, "-c", code, path])) for _ in range(5))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for shape, model in SHAPES.items():
            for kind, number in NUMBERS.items():
                session = Session()
                session.run(model.replace("NUMBER", number))
                for path in (Path(folder, "model.lp"), Path(folder, "model.mps")):
                    session.export(path)
                    ours, theirs = seconds(OURS, path), seconds(THEIRS, path)
                    print(f"{shape}, {kind}, {path.suffix}: {ours / theirs:.2f} x {theirs:.2f} s")


if __name__ == "__main__":
    main()
