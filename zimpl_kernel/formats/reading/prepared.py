"""A file as HiGHS will get it, and what has been taken out of it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from zimpl_kernel.diagnostics import Code

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
MARKER = "\ue000"  # starts the name of a column that only shows which row something stood in


class FileFault(Exception):
    """`cause` completes a sentence about the file."""

    def __init__(self, cause: str, line: str = "", number: Code = Code.DAMAGED_MODEL_FILE) -> None:
        self.cause, self.line, self.number = cause, line, number


def cannot_hold(what: str) -> FileFault:
    return FileFault(f"it has {what}, which a model here cannot hold", "", Code.FILE_PART_REFUSED)


class Product(NamedTuple):
    row: str
    first: str
    second: str
    coefficient: float


class Indicator(NamedTuple):
    row: str
    variable: str
    value: bool


class OrderedSet(NamedTuple):
    name: str
    type: int
    members: list[tuple[str, float]]


@dataclass
class Prepared:
    """A `row` above is a row's name, or that of a marker column.

    `maximize` is None where the reader is trusted. An objective that `is_negated` was turned round
    for the file.
    """

    parts: list[bytes | memoryview] = field(default_factory=list)
    objective: str = ""
    maximize: bool | None = None
    is_negated: bool = False
    last_column: str = ""  # in MPS, any that follows it is a name that was never declared
    products: list[Product] = field(default_factory=list)
    indicators: list[Indicator] = field(default_factory=list)
    ordered_sets: list[OrderedSet] = field(default_factory=list)
    respelt: dict[int, int] = field(default_factory=dict)  # leads back to the names in the file


def number_in(word: str, line: str) -> float:
    if not re.fullmatch(f"[-+]?{NUMBER}", word) or abs(float(word)) == float("inf"):
        raise FileFault(f"{word} is not a number", line)
    return float(word)


def line_ends(text: bytes) -> bytes:
    """What stays of a part that is taken out, so that the reader's line numbers are right."""
    return b"\n" * text.count(b"\n")
