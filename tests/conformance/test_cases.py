"""Each model in cases/ must mean what its record says that zimpl 3.8.0 makes of it.

One record is not that program's: expr_strings counts the characters of a string, not its bytes.
"""

import json
import math
import re
import shlex
from pathlib import Path

import pytest

from tests.conformance.observe import observe

CASES = sorted(Path(__file__).with_name("cases").glob("*.zpl"))
NUMBER = re.compile(r"(-?\d+\.?\d*(?:e[-+]?\d+)?)")
ROUNDED = re.compile(r"\.\d{10}|\d{16}|e")


def arguments_of(case):
    line = re.search(r"^# args:(.*)", case.read_text(encoding="utf-8"), re.M)
    return [*shlex.split(line[1] if line else ""), case.name]


def first_difference(want, got, where, tolerance=1e-13):
    if isinstance(want, dict) and isinstance(got, dict):
        if want.keys() != got.keys():
            return f"{where}: only one side has {sorted(want.keys() ^ got.keys())[:4]}"
        pairs = [(want[key], got[key], f"{where}.{key}") for key in want]
    elif isinstance(want, list) and isinstance(got, list) and len(want) == len(got):
        pairs = [(w, g, f"{where}[{at}]") for at, (w, g) in enumerate(zip(want, got))]
    elif isinstance(want, (int, float)) and isinstance(got, (int, float)):
        slack = tolerance if tolerance > 1e-9 else 0
        same = math.isclose(want, got, rel_tol=tolerance, abs_tol=slack)
        return None if same else f"{where}: expected {want}, got {got}"
    else:
        return None if want == got else f"{where}: expected {want!r:.200}, got {got!r:.200}"
    return next(filter(None, (first_difference(*pair, tolerance) for pair in pairs)), None)


def same_print(want, got):
    """A number that zimpl 3.8.0 prints with many digits counts by value: 0.1 may be "0.1"."""
    want, got = NUMBER.split(want), NUMBER.split(got)
    return len(want) == len(got) and all(
        w == g or at % 2 and ROUNDED.search(w) and math.isclose(float(w), float(g), rel_tol=1e-14)
        for at, (w, g) in enumerate(zip(want, got))
    )


def difference(want, got):
    """One line on how `got` departs from `want`, or None."""
    if "crash" in got:
        return "crash: " + got["crash"].replace("\n", " | ")
    for key in ["error", "warnings", *(k for k in want if k not in ("domains", "size"))]:
        w, g = want.get(key), got.get(key)
        if key == "printed":
            g = [a if same_print(a, b) else b for a, b in zip(w, g)] + g[len(w) :]
        if key == "optima" and g:
            g = [mine if theirs is not None else None for theirs, mine in zip(w, g)]
        if found := first_difference(w, g, key, 1e-4 if key == "optima" else 1e-13):
            return found
    if "size" in want and any(g > w for w, g in zip(want["size"], got["size"])):
        return f"size: [columns, rows] {got['size']} exceeds {want['size']}"
    return None


def fits_mps(case, want):
    """Quadratic and indicator rows need MPS extensions; the project's own tests cover those."""
    return "error" not in want and not re.search(
        "nonlin|indicator", case.name + case.read_text(encoding="utf-8")
    )


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_case_matches_its_record(case):
    want = json.loads(case.with_suffix(".json").read_text(encoding="utf-8"))
    for file_format in ["lp", "mps"] if fits_mps(case, want) else ["lp"]:
        got = observe(case.parent, arguments_of(case), file_format, want)
        assert difference(want, got) is None, file_format
