"""The limits that keep a mistake from exhausting the machine. They hold for the whole process."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from zimpl_kernel.diagnostics import Code, Span, ZimplError, did_you_mean
from zimpl_kernel.diagnostics.front_end import worded

_ASSUMED_MEMORY = 8 << 30
_CGROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def _physical_memory() -> int:
    if sys.platform == "win32":
        import ctypes

        kilobytes = ctypes.c_ulonglong()
        known = ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return kilobytes.value << 10 if known else _ASSUMED_MEMORY
    else:  # noqa: RET505 (mypy reads the platform test only with its else)
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def _cgroup_files(controller: str, names: tuple[str, str]) -> Iterator[Path]:
    """Those of this process's group and the groups above it; `names` are for version 2 and 1."""
    groups = ["/"]
    with suppress(OSError):
        groups += [line.split(":", 2)[-1] for line in _OWN_GROUPS.read_text("utf-8").splitlines()]
    for group in map(Path, set(groups)):
        for own in (group, *group.parents):
            folder = str(own).lstrip("/")
            yield from (_CGROUPS / folder / names[0], _CGROUPS / controller / folder / names[1])


def usable_cores() -> int:
    """The machine's cores, or the share that a container or a batch system grants."""
    cores = [
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    ]
    for path in _cgroup_files("cpu", ("cpu.max", "cpu.cfs_quota_us")):
        with suppress(OSError, ValueError):
            quota, *period = path.read_bytes().split()
            period = period or [path.with_name("cpu.cfs_period_us").read_bytes()]
            cores += [max(round(int(quota) / int(period[0])), 1)] * (int(quota) > 0)
    return min(cores)


def usable_memory() -> int:
    """The machine's memory, or the share that a container or `ulimit -v` grants."""
    caps = [_physical_memory()]
    for path in _cgroup_files("memory", ("memory.max", "memory.limit_in_bytes")):
        with suppress(OSError, ValueError):
            caps.append(int(path.read_bytes()))
    if sys.platform != "win32":
        import resource

        caps.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(cap for cap in caps if cap > 0)


_MEMORY = usable_memory()

DEFAULTS = {
    "set_size": _MEMORY // 128,
    "loop_size": 10**10,
    "nonzeros": _MEMORY // 128,
    "nesting": 1000,
    "recursion": 10_000,
    "include_depth": 64,
    "digits": 1_000_000,
    "string_length": 10_000_000,
    "file_size": _MEMORY // 16,
    "printed": 200_000_000,
}
MEANINGS = {
    "set_size": "tuples stored in one set, parameter or variable",
    "loop_size": "tuples that one loop visits, after its joins",
    "nonzeros": "rows and terms of one statement",
    "nesting": "levels of brackets and loops in one statement",
    "recursion": "function calls inside each other",
    "include_depth": "files that include each other",
    "digits": "digits of a number",
    "string_length": "characters of a string",
    "file_size": "bytes of a file, after decompression",
    "printed": "characters that one statement prints",
}
_changed: dict[str, int] = {}
_stack_lock = threading.Lock()
_earlier_depths: list[int] = []  # one for each statement that is running


def _parsed(name: str, value: int | str) -> int:
    with suppress(ValueError, OverflowError):
        if (number := int(float(value))) >= 1:
            return number
    raise ZimplError(Code.BAD_LIMIT, f"the limit {name} must be a positive number, not {value}")


def get(name: str) -> int:
    if name not in _changed:
        setting = os.environ.get(f"ZIMPL_LIMIT_{name.upper()}")
        _changed[name] = _parsed(name, setting) if setting else DEFAULTS[name]
    return _changed[name]


def change(name: str, value: int | str) -> None:
    if name not in DEFAULTS:
        remedy = did_you_mean(name, DEFAULTS) or f"The limits are {', '.join(DEFAULTS)}."
        raise ZimplError(Code.BAD_LIMIT, f"there is no limit called {name}", remedy=remedy)
    _changed[name] = _parsed(name, value)


def exceeded(name: str, size: float, what: str, span: Span | None = None) -> ZimplError:
    amount = f"{int(size):,}" if size < 1e19 else f"{min(size, 1e308):.3g}"
    how = worded(
        python=f"set ZIMPL_LIMIT_{name.upper()}=N in the environment before Python starts",
        notebook=f"%limit {name}=N",
        command=f"--limit {name}=N",
    )
    return ZimplError(
        Code.LIMIT_EXCEEDED,
        f"{what} is too large: it reaches {amount}, and the limit {name} is {get(name):,}",
        span,
        [f"{name} counts the {MEANINGS[name]}."],
        f"If you need this size, raise the limit: {how}",
    )


def check(name: str, size: float, what: str, span: Span | None = None) -> None:
    """Refuse `what` (a noun phrase, such as "this set") if `size` is past the limit."""
    if size > get(name):
        raise exceeded(name, size, what, span)


@contextmanager
def deep_stack(frames: int) -> Iterator[None]:
    """Allow so many more Python frames.

    Python has one recursion limit for all threads, and aborts if that is lowered under a thread
    that is deeper. So it goes back only when the last statement has ended.
    """
    with _stack_lock:
        _earlier_depths.append(sys.getrecursionlimit())
        sys.setrecursionlimit(max(_earlier_depths[-1], min(_earlier_depths[0] + frames, 2**31 - 1)))
    try:
        yield
    finally:
        with _stack_lock:
            usual = _earlier_depths.pop()
            if not _earlier_depths:
                sys.setrecursionlimit(usual)
