"""Record what the C program makes of the cases, or of those that match the given patterns.

ZIMPL_PEER=/path/to/zimpl python -m tests.conformance.record 'set_*'
"""

import json
import os
import subprocess
import sys

from tests.conformance.observe import observe
from tests.conformance.test_cases import CASES, arguments_of
from tests.support import Finished

# We count the characters of a string, and the C program its bytes.
OUR_OWN = {"expr_strings"}


def record(case, program):
    """Write the case's record. Gives the reason if there can be none."""

    def run(folder, *arguments):
        done = subprocess.run([*program, *arguments], cwd=folder, capture_output=True, timeout=120)
        texts = (stream.decode(errors="replace") for stream in (done.stdout, done.stderr))
        return Finished(done.returncode, *texts)

    seen = observe(case.parent, arguments_of(case), "lp", None, run)
    if "crash" not in seen:
        text = json.dumps(seen, ensure_ascii=False) + "\n"
        case.with_suffix(".json").write_text(text, encoding="utf-8")
    return seen.get("crash")


def main(patterns):
    if not (peer := os.environ.get("ZIMPL_PEER")):
        return "Set ZIMPL_PEER to the path of zimpl 3.8.0."
    cases = [case for case in CASES if any(case.match(f"{p}.zpl") for p in patterns or ["*"])]
    cases = [case for case in cases if case.stem not in OUR_OWN]
    program = [os.path.abspath(peer) if os.path.exists(peer) else peer]
    failures = [f"{case.stem}: {why}" for case in cases if (why := record(case, program))]
    print(f"{len(cases) - len(failures)} recorded")
    return "\n".join(failures) or (None if cases else "No case has such a name.")


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
