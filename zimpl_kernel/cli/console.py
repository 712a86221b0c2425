"""What the command writes to the terminal."""

from __future__ import annotations

import io
import sys

from zimpl_kernel.diagnostics import Diagnostic

_BAR_WIDTH = 24


class Console:
    def __init__(self) -> None:
        self.verbosity = 1
        self._bar_width = 0
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8", errors="replace")

    def write(self, text: str) -> None:
        self.clear_progress()
        sys.stdout.write(text)

    def say(self, line: str) -> None:
        if self.verbosity:
            self.write(f"{line}\n")

    def complain(self, text: str) -> None:
        self.clear_progress()
        sys.stdout.flush()
        print(text, file=sys.stderr)

    def warn(self, warning: Diagnostic) -> None:
        if self.verbosity:
            self.complain(warning.as_warning())

    def show_progress(self, task: str, fraction: float | None) -> None:
        if not self.verbosity or not sys.stderr.isatty():
            return
        line = f"{task:.40} ..."
        if fraction is not None:
            line = f"{task:.40} [{'#' * round(fraction * _BAR_WIDTH):{_BAR_WIDTH}}] {fraction:.0%}"
        sys.stdout.flush()
        print(f"\r{line:{self._bar_width}}", end="", file=sys.stderr, flush=True)
        self._bar_width = max(self._bar_width, len(line))

    def clear_progress(self) -> None:
        if self._bar_width:
            print(f"\r{'':{self._bar_width}}\r", end="", file=sys.stderr, flush=True)
            self._bar_width = 0
