"""Time the `zimpl` command from .zpl to .lp, as a whole process, beside its peers.

    run.py                          every model in models/ and cliffs/
    run.py network transport        some of them
    run.py --peer PROGRAM           beside zimpl 3.8.0 (default: ZIMPL_PEER, or one on the PATH)

The programs in peers/ run as well, where their libraries are installed. A time counts only if
HiGHS finds a model of the same size in both sides' files.
"""

import argparse
import importlib.util
import json
import math
import os
import resource
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

HERE = Path(__file__).resolve().parent
OURS = Path(sys.executable).with_name("zimpl")
SMALL_MODEL = "ten_lines"


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:6.2f} s {self.megabytes:5.0f} MB"


def deep_stack() -> None:
    """zimpl 3.8.0 overflows the usual stack on long lists."""
    hard = resource.getrlimit(resource.RLIMIT_STACK)[1]
    resource.setrlimit(resource.RLIMIT_STACK, (hard, hard))


def measure(command: list[str], folder: Path, runs: int, is_c: bool = False) -> Cost:
    """The best of some runs."""
    environment = {key: value for key, value in os.environ.items() if "DONTWRITE" not in key}
    costs = []
    for _ in range(runs):
        for old in folder.glob("out.*"):
            old.unlink()
        start = time.perf_counter()
        process = subprocess.Popen(
            command, cwd=folder, env=environment, preexec_fn=deep_stack if is_c else None
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"failed: {shlex.join(command)}")
        costs.append(Cost(time.perf_counter() - start, usage.ru_maxrss / 1024))
    return min(costs)


def _fingerprint(path: Path) -> dict[str, Any]:
    """Sizes and checksums that do not depend on names, column order or a row's orientation."""
    import highspy
    import numpy as np

    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    lp = highs.getLp()
    values, rows = np.abs(lp.a_matrix_.value_), np.array(lp.a_matrix_.index_)
    finite = [np.abs(bounds) for bounds in (lp.row_lower_, lp.row_upper_, lp.col_upper_)]
    return {
        "size": [lp.num_col_, lp.num_row_, len(values)],
        "objective": float(np.abs(lp.col_cost_).sum()),
        "matrix": float((values * (1 + rows % 101)).sum()),
        "bounds": float(sum(bounds[bounds < 1e19].sum() for bounds in finite)),
    }


def fingerprint(folder: Path) -> dict[str, Any]:
    """In a process of its own, since a child's peak memory starts from its parent's."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(_fingerprint, folder / "out.lp").result()


def verify(model: Path, want: dict[str, Any], got: dict[str, Any]) -> None:
    if "vif " in model.read_text():  # a smaller reformulation will do
        same = all(0 < mine <= theirs for mine, theirs in zip(got["size"], want["size"]))
    else:
        sums = ("objective", "matrix", "bounds")
        same = got["size"] == want["size"] and all(math.isclose(got[k], want[k]) for k in sums)
    if not same:
        raise SystemExit(f"{model.stem}: wrong model: expected {want}, got {got}")


def compare(model: Path, options: argparse.Namespace) -> float | None:
    """Print one model's line, and give how many times faster we are than the C program."""
    folder, arguments = model.parent, ["-v", "0", "-o", "out", model.name]
    ours = measure([str(OURS), *arguments], folder, options.runs)
    written = fingerprint(folder)
    verify(model, json.loads(model.with_suffix(".json").read_text()), written)
    mps = measure([str(OURS), "-t", "mps", *arguments], folder, options.runs)
    line, speed = f"{model.stem:17} {ours} | MPS {mps.seconds / ours.seconds:.2f} of LP", None
    if options.peer:
        peer = measure([*shlex.split(options.peer), *arguments], folder, 1, is_c=True)
        verify(model, fingerprint(folder), written)
        speed, memory = peer.seconds / ours.seconds, ours.megabytes / peer.megabytes
        line += f" | C {peer}: {speed:4.1f} times faster, {memory:.2f} of its memory"
    for script in sorted(HERE.glob(f"peers/{model.stem}.*.py")):
        if importlib.util.find_spec(library := script.suffixes[0][1:]):
            other = measure([sys.executable, "-B", str(script), "out.lp"], folder, options.runs)
            verify(model, fingerprint(folder), written)
            line += f" | {ours.seconds / other.seconds:.2f} of {library}'s time"
    print(line, flush=True)
    return speed


def compare_start(folder: Path) -> None:
    ours = measure([str(OURS), "-v", "0", "-o", "out", SMALL_MODEL], folder, 20)
    numpy = measure([sys.executable, "-c", "import numpy"], folder, 20)
    print(f"{SMALL_MODEL:17} {ours} | {ours.seconds / numpy.seconds:.2f} of importing NumPy")


def compare_all(folder: Path, options: argparse.Namespace) -> None:
    subprocess.run([sys.executable, "make_data.py", "."], cwd=folder, check=True)
    models = [m for m in sorted(folder.glob("*.zpl")) if m.stem in (options.names or [m.stem])]
    speeds = [compare(model, options) for model in models if model.stem != SMALL_MODEL]
    if any(model.stem == SMALL_MODEL for model in models):
        compare_start(folder)
    if known := [speed for speed in speeds if speed]:
        mean = statistics.geometric_mean(known)
        print(f"{folder.name}: geometric mean {mean:.1f} times faster, least {min(known):.1f}")


def installed_peer() -> str | None:
    """A `zimpl` on the PATH that is a compiled program, and so not ours."""
    for folder in os.get_exec_path():
        if (found := shutil.which("zimpl", path=folder)) and Path(found).read_bytes()[:2] != b"#!":
            return shlex.quote(found)
    return None


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("names", nargs="*", help="models to run (default: all)")
    parser.add_argument("--peer", default=os.environ.get("ZIMPL_PEER") or installed_peer())
    parser.add_argument("--runs", type=int, default=3, help="the best of so many runs counts")
    options = parser.parse_args()
    for group in ("models", "cliffs"):
        with tempfile.TemporaryDirectory() as scratch:
            compare_all(Path(shutil.copytree(HERE / group, Path(scratch, group))), options)


if __name__ == "__main__":
    main()
