import subprocess
import sys

# The other session's statement starts first, and ends while this one is 2,000 calls deep.
DEEP = """
import sys, threading
from zimpl_kernel import Session, progress

began, is_deep, ended = threading.Event(), threading.Event(), threading.Event()
progress.QUIET_SECONDS = progress.SECONDS_BETWEEN = 0

def shallow():
    with progress.watched(lambda *_: began.set() or is_deep.wait(20)):
        Session().run("param p := sum <i> in { 1 .. 3 }: i;")
    ended.set()

usual = sys.getrecursionlimit()
threading.Thread(target=shallow).start()
began.wait(20)
with progress.watched(lambda task, _: task == "this statement" and (is_deep.set(), ended.wait(20))):
    found = Session().run(
        "defnumb g(n) := if n == 0 then 0 else 1 + g(n - 1) end;"
        "defnumb f(n) := if n == 0 then (sum <i> in { 1 }: i) + g(2000) else 1 + f(n - 1) end;"
        "f(2000)"
    )
print(found, ended.is_set(), sys.getrecursionlimit() == usual)
"""

FRACTIONS = """
import sys
from concurrent.futures import ThreadPoolExecutor
from zimpl_kernel import Session

def count(k):
    members = f"{{ <i> in {{ 1 .. 20000 }}: i + 1 / (10^9 + {k} mod 2) }}"
    return Session().run(f'card({members}) + card({{ <i> in {{ 1 .. 999 }}: "s" + "{k}" }})')

sys.setswitchinterval(1e-6)
print(list(ThreadPoolExecutor(4).map(count, range(4))))
"""


def printed_by(program):
    return subprocess.check_output([sys.executable, "-c", program], text=True, timeout=90)


def test_a_deep_recursion_survives_statements_on_another_thread():
    assert printed_by(DEEP) == "4001 True True\n"


def test_threads_share_the_codes_of_fractions_and_strings():
    assert printed_by(FRACTIONS) == "[20001, 20001, 20001, 20001]\n"
