"""Errors and warnings as data, and their plain-text form."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from zimpl_kernel.diagnostics.codes import Code as Code

_EXCERPT_WIDTH = 100
_LONGEST_LINE = 200


@dataclass(eq=False, repr=False)
class Source:
    """The text of a file or cell. Its line ends are all LF.

    For an LP or MPS file it is only a description, and `has_lines` is false.
    """

    name: str
    text: str
    is_file: bool = False
    has_lines: bool = True


class Span(NamedTuple):
    """The characters `start` up to `end` of a source."""

    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    def place(self, separator: str = ", ") -> str:
        return self.source.name + f"{separator}line {self.line}" * self.source.has_lines

    def through(self, last: Span) -> Span:
        return Span(self.source, self.start, last.end)

    def excerpt(self) -> list[str]:
        """The span's first line, cut to a readable width, and a line of carets."""
        text = self.source.text
        line_start = self.start - self.column + 1
        line_end = text.find("\n", self.start)
        line_end = len(text) if line_end < 0 else line_end
        first = line_start
        if line_end - line_start > _EXCERPT_WIDTH:
            first = max(line_start, self.start - _EXCERPT_WIDTH // 2)
        last = min(line_end, first + _EXCERPT_WIDTH)
        lead = "... " if first > line_start else ""
        shown = lead + text[first:last].replace("\t", " ") + (" ..." if last < line_end else "")
        carets = " " * (len(lead) + self.start - first) + "^" * max(
            1, min(self.end, last) - self.start
        )
        number = str(self.line)
        return [f"  {number} | {shown}", f"  {' ' * len(number)} | {carets}"]


@dataclass(eq=False)
class Diagnostic:
    """One error or warning. `details` give the cause, `remedy` what to do about it."""

    number: int
    message: str
    span: Span | None = None
    details: Sequence[str] = ()
    remedy: str | None = None
    loop_values: list[tuple[str, str]] = field(default_factory=list)
    count: int = 1

    def as_warning(self) -> str:
        return self._text("---", "Warning")

    def as_error(self) -> str:
        return self._text("***", "Error")

    def _text(self, mark: str, severity: str) -> str:
        lines = [f"{mark} {severity} {self.number}: {self.message}"]
        if self.span and not self.span.source.has_lines:
            lines.append(f"{mark} File: {self.span.source.name}")
        elif self.span:
            lines.append(f"{mark} File: {self.span.source.name} Line {self.span.line}")
            lines += self.span.excerpt()
        notes = [*self.details]
        if self.loop_values:
            values = ", ".join(f"{name} = {value}" for name, value in self.loop_values)
            notes.insert(0, f"with {values}.")
        if self.remedy:
            notes.append(self.remedy)
        if self.count > 1:
            notes.append(f"This happened {self.count:,} times.")
        lines += [f"  {line}" for note in notes for line in note.split("\n")]
        return "\n".join(map(_cut, lines))


def _cut(line: str) -> str:
    """A huge string or number in a message is no help."""
    if len(line) < _LONGEST_LINE:
        return line
    line = re.sub(r'("[^"]{60})[^"]{20,}"|([0-9]{60})[0-9]{20,}', r"\1\2...", line)
    return line if len(line) < 4 * _LONGEST_LINE else f"{line[: 4 * _LONGEST_LINE]}..."


Warn = Callable[[Diagnostic], None]


class ZimplError(Exception):
    """A mistake in a model or its data, or a request that cannot be met.

    `number` is the ZIMPL error number. `line` and `column` count from 1, and are None where the
    error has no place in the model's text. `str(error)` is the full message.
    """

    def __init__(
        self,
        number: int,
        message: str,
        span: Span | None = None,
        details: Sequence[str] = (),
        remedy: str | None = None,
    ) -> None:
        super().__init__(message)
        self.diagnostic = Diagnostic(number, message, span, details, remedy)

    @property
    def number(self) -> int:
        return int(self.diagnostic.number)

    @property
    def line(self) -> int | None:
        span = self.diagnostic.span
        return span.line if span and span.source.has_lines else None

    @property
    def column(self) -> int | None:
        return self.diagnostic.span.column if self.diagnostic.span and self.line else None

    def __str__(self) -> str:
        return self.diagnostic.as_error()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.number, self.diagnostic.message), self.__dict__

    def _render_traceback_(self) -> list[str]:
        """IPython shows these lines in place of a Python traceback."""
        return str(self).split("\n")


def without_repeats(warnings: list[Diagnostic]) -> list[Diagnostic]:
    """One warning for each number and message, with the count of all."""
    kept: dict[object, Diagnostic] = {}
    for warning in warnings:
        # Under these numbers, the message names the row's values.
        key = (
            warning.number,
            warning.number in (Code.DUPLICATE_MEMBER, Code.DUPLICATE_ENTRY) or warning.message,
        )
        if (first := kept.setdefault(key, warning)) is not warning:
            first.count += warning.count
    return list(kept.values())


def placed(error: ZimplError, span: Span) -> ZimplError:
    """The error, at `span` unless it has a place already."""
    error.diagnostic.span = error.diagnostic.span or span
    return error


def internal_fault(fault: BaseException) -> ZimplError:
    """What the user is told when our own code fails."""
    import traceback
    from pathlib import Path

    frames = traceback.extract_tb(fault.__traceback__)
    where = f" in {Path(frames[-1].filename).name}:{frames[-1].lineno}" if frames else ""
    return ZimplError(
        Code.INTERNAL_FAULT,
        "this is a fault in zimpl-kernel, not in your model",
        details=[f"{type(fault).__name__}{where}: {fault}"],
        remedy="Your declarations are as they were. Please report it, with the statement.",
    )


def near_names(name: str, known: Iterable[str], most: int = 3) -> list[str]:
    """The known names that `name` may be a typing mistake for, likeliest first."""
    import difflib

    by_folded: dict[str, list[str]] = {}
    for candidate in known:
        if candidate != name:
            by_folded.setdefault(candidate.casefold(), []).append(candidate)
    close = difflib.get_close_matches(name.casefold(), by_folded, most, 0.7)
    return [candidate for folded in close for candidate in by_folded[folded]][:most]


def did_you_mean(name: str, known: Iterable[str]) -> str | None:
    names = near_names(name, known)
    return f"Did you mean {' or '.join(names)}?" if names else None


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
