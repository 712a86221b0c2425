"""How quick the kernel feels, as ratios: kernel.py [ROUNDS]."""

import statistics
import subprocess
import sys
import time
from contextlib import contextmanager

from jupyter_client.manager import start_new_kernel

PYTHON_CELL = "pd.DataFrame({{'cost': [3, 5, 4, {0}]}}, ['oats', 'rye', 'corn', 'wheat'])"
ZIMPL_CELL = 'param cost[Crop] := <"oats"> 3, <"rye"> 5, <"corn"> 4, <"wheat"> {0};'
TRANSPORT = """
set Source := {1..1000};
set Sink := {1..1000};
param cost[<i,j> in Source * Sink] := 1 + ((i * 37 + j * 101) mod 997) / 100;
var ship[Source * Sink];
minimize total: sum <i,j> in Source * Sink: cost[i,j] * ship[i,j];
subto supply: forall <i> in Source: sum <j> in Sink: ship[i,j] <= 120 + i mod 7;
subto demand: forall <j> in Sink: sum <i> in Source: ship[i,j] >= 100 + j mod 11;
"""


@contextmanager
def kernel(name):
    """Gives the seconds that it took to start, and a function that times a cell."""
    began = time.perf_counter()
    manager, client = start_new_kernel(kernel_name=name, stderr=subprocess.DEVNULL)
    start_up = time.perf_counter() - began

    def run(code):
        began = time.perf_counter()
        reply = client.execute_interactive(code, output_hook=lambda message: None)
        assert reply["content"]["status"] == "ok", reply["content"]
        return time.perf_counter() - began

    try:
        yield start_up, run
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def one_round():
    """Pairs of our seconds and those to compare them with."""
    with kernel("python3") as (python_start, python), kernel("zimpl") as (zimpl_start, zimpl):
        python("import pandas as pd")
        zimpl('set Crop := {"oats", "rye", "corn", "wheat"};')
        cells = [(zimpl(ZIMPL_CELL.format(k)), python(PYTHON_CELL.format(k))) for k in range(40)]
        zimpl("%reset")
        load = zimpl(TRANSPORT)
        edit = statistics.median(zimpl(f"subto small: ship[1, 2] <= {k};") for k in range(20))
        round_trip = statistics.median(python("pass") for _ in range(20))
    small = tuple(map(statistics.median, zip(*cells)))
    return small, (zimpl_start, python_start), (edit, load), (edit - round_trip, load - round_trip)


def main(rounds):
    goals = {
        "a small cell with a table, against a DataFrame in Python": 2,
        "the start, against the Python kernel's": 1.3,
        "one small constraint, against loading transport": 1 / 20,
        "the same, each less the time of an empty Python cell": 1 / 20,
    }
    is_met = True
    for (what, most), pairs in zip(goals.items(), zip(*(one_round() for _ in range(rounds)))):
        ours, theirs = map(statistics.median, zip(*pairs))
        print(f"{ours / theirs:.3f} (at most {most}): {what}, {ours:.4f} s and {theirs:.4f} s")
        is_met &= ours <= most * theirs
    return is_met


if __name__ == "__main__":
    sys.exit(0 if main(int(sys.argv[1]) if sys.argv[1:] else 5) else 1)
