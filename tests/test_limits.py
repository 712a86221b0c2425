"""Slips of size are refused by a real process, under a cap on its memory and time."""

import subprocess
import sys

import pytest

from tests.support import printed_by, problem_of

resource = pytest.importorskip("resource")

SLIPS = {
    "var x[{ 1 .. 10^12 }];": "set_size",
    "set P[] := powerset({ 1 .. 60 });": "set_size",
    "set P[] := subsets({ 1 .. 10^5 }, 50000);": "set_size",
    "set A := { 1 .. 10^9 } + { 0 };": "set_size",
    "set A := { <i> in { 1 .. 10^9 } with i > 0 };": "set_size",
    "set A := permute({ 1 .. 12 });": "set_size",
    "param s := sum <i,j> in { 1 .. 10^6 } * { 1 .. 10^6 }: i;": "loop_size",
    "var x; subto c: forall <i> in { 1 .. 10^5 }: forall <j> in { 1 .. 10^5 }: x <= j;": "nonzeros",
    "var x[{ 1 .. 10^5 }]; minimize o: (sum <i> in { 1 .. 10^5 }: x[i])^2;": "nonzeros",
    "param p := 9^9^9;": "digits",
    "param p := 100000000!;": "digits",
    "param p := 1e999999999;": "digits",
    "defnumb f(a, n) := if n == 0 then a else f(a * a, n - 1) end; param p := f(3, 99);": "digits",
    'defstrg f(s) := f(s + s); param p := f("a");': "string_length",
    "defnumb f(n) := sum { n }: f(n + 1); param p := f(1);": "recursion",
    "defnumb f(n) := f(n + 1); param p[<i> in { 1 .. 10^5 }] := f(i);": "recursion",
    "param p := " + "1 + (" * 5000 + "1" + ")" * 5000 + ";": "nesting",
    "do print { 1 .. 10^9 };": "printed",
}
CHILD = """
import sys
from zimpl_kernel import Session, ZimplError
zimpl = Session()
for mistake in sys.stdin.read().splitlines():
    zimpl.run("param kept := 1;")
    try:
        zimpl.run(mistake)
    except ZimplError as error:
        print(error.number, str(error).splitlines()[0], list(zimpl))
"""


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (120, 120))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
def test_slips_are_refused_and_the_session_lives_on():
    done = subprocess.run(
        [sys.executable, "-c", CHILD],
        input="\n".join(SLIPS), capture_output=True, text=True, preexec_fn=cap,
    )  # fmt: skip
    lines = done.stdout.splitlines()
    assert len(lines) == len(SLIPS), done.stdout + done.stderr
    for line, limit in zip(lines, SLIPS.values()):
        assert line.startswith("1100") and f"the limit {limit} is" in line, line
        assert line.endswith("['kept']")


def test_a_sum_of_100_000_written_terms_works():
    terms = " + ".join(f"2 * x[{k}]" for k in range(100_000))
    assert problem_of(f"var x[{{ 0 .. 99999 }}]; subto c: {terms} <= 1;").rows.nonzeros == 100_000


def test_long_and_deep_statements_within_the_limits_work():
    assert printed_by("do print " + " + ".join(["1"] * 20_000) + ";") == ["20000"]
    assert printed_by("do print " + "1 + (" * 450 + "1" + ")" * 450 + ";") == ["451"]
