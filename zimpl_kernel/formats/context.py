"""What the writers of one model file and its side files share."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Array, Ints, Mask
from zimpl_kernel.columns.chunks import SIZE, in_chunks
from zimpl_kernel.columns.numbers import ZERO, Numbers
from zimpl_kernel.columns.text import Part, join
from zimpl_kernel.diagnostics import Warn
from zimpl_kernel.formats.naming import FileNames
from zimpl_kernel.formats.options import ExportOptions
from zimpl_kernel.formats.row_groups import RowRange, in_groups
from zimpl_kernel.problem.blocks import Bounds, VariableType
from zimpl_kernel.problem.model import Problem

Pieces: TypeAlias = "Iterator[bytes | Array]"

CONTROLS_AS_BLANKS = bytes(32 if byte < 32 or byte == 127 else byte for byte in range(256))
_COMMENT_WIDTH = 76
_MOST_OF_A_COMMENT = 50 * _COMMENT_WIDTH


class ExportContext:
    def __init__(self, problem: Problem, format: str, options: ExportOptions, warn: Warn) -> None:
        # A QUBO file has a place for the objective's constant.
        self.problem = problem if format == "q" else problem.with_offset_column()
        self.format, self.options, self.warn = format, options, warn
        self.names = FileNames(self.problem, format, options)
        self.notes: list[str] = []

    @cached_property
    def row_groups(self) -> list[RowRange]:
        return in_groups(self.problem.rows, self.problem.columns)

    @cached_property
    def ordered_sets(self) -> RowRange:
        return RowRange(self.problem.ordered_sets.blocks, self.problem.columns)

    @cached_property
    def in_matrix(self) -> Mask:
        """Which columns have a linear term in a row."""
        found = np.zeros(self.problem.columns.count, bool)
        for rows in self.row_groups:
            for start in range(0, rows.nonzeros, SIZE):
                found[rows.columns_of(slice(start, start + SIZE))] = True
        return found

    @cached_property
    def used(self) -> Mask:
        """Which columns occur anywhere. Files leave the others out."""
        found = np.append(self.in_matrix, False)  # a product's filling lands in the last place
        objective = self.problem.objective
        found[objective.variables] = found[self.ordered_sets.columns] = True
        for products in [objective.products, *(rows.products for rows in self.row_groups)]:
            if products:
                found[products.factors] = True
        for rows in self.row_groups:
            if rows.functions:
                found[rows.functions.arguments] = True
        used: Mask = found[:-1] | self.is_switch
        return used

    @cached_property
    def is_switch(self) -> Mask:
        """Which columns turn an indicator row on."""
        found = np.zeros(self.problem.columns.count, bool)
        for rows in self.row_groups:
            if rows.indicators:
                found[rows.indicators.variables] = True
        return found

    @cached_property
    def is_integer(self) -> Mask:
        """Implicit integers are written as continuous, unless a reader needs them as switches."""
        is_integer: Mask = self.problem.columns.types == VariableType.INTEGER
        return is_integer | self.is_switch

    def costs(self, needed: Ints) -> tuple[Ints, Numbers]:
        """The objective's linear terms, with a 0 for each needed column that no linear term has.

        Readers know a column only from such a term.
        """
        columns, coefficients, _, _ = self.problem.objective
        missing = np.zeros(self.problem.columns.count, bool)
        missing[needed] = True
        missing[columns] = False
        if not len(bare := (missing & ~self.in_matrix).nonzero()[0]):
            return columns, coefficients
        return np.append(columns, bare), Numbers.concatenate([coefficients, ZERO.spread(len(bare))])

    @cached_property
    def lower(self) -> Bounds:
        return _gathered([block.lower for block in self.problem.columns.blocks])

    @cached_property
    def upper(self) -> Bounds:
        return _gathered([block.upper for block in self.problem.columns.blocks])

    @cached_property
    def is_fixed(self) -> Mask:
        is_fixed: Mask = self.lower.finite & self.upper.finite
        if is_fixed.any():
            is_fixed &= arithmetic.compare(self.lower.values, self.upper.values, np.equal)
        return is_fixed

    @property
    def title(self) -> bytes:
        """One short word."""
        return "_".join(_printable(self.options.title).split())[:60].encode() or b"model"

    def heading(self, mark: str, with_statements: bool = True) -> bytes:
        """Comment lines, short enough for every reader."""
        lines = ["This file was written by zimpl-kernel"]
        for comment in self.options.comments if with_statements else ():
            text = " ".join(comment[:_MOST_OF_A_COMMENT].split())
            text = _printable(text) + " ..." * (len(comment) > _MOST_OF_A_COMMENT)
            while len(text) > _COMMENT_WIDTH:
                end = text.rfind(" ", _COMMENT_WIDTH // 2, _COMMENT_WIDTH) + 1 or _COMMENT_WIDTH
                lines.append(text[:end].rstrip())
                text = text[end:]
            lines.append(text)
        return f"{mark} ".join(["", *(line + "\n" for line in lines)]).encode()

    def lines(self, rows: Ints, parts: Callable[[Ints], Sequence[Part]]) -> Pieces:
        """The joined parts for each of the rows."""

        def make(chunk: slice) -> Array:
            return join(*parts(rows[chunk])).data()

        return in_chunks(len(rows), make, "Writing")


def _gathered(bounds: Sequence[Bounds]) -> Bounds:
    finite = np.concatenate([np.zeros(0, bool), *(own.finite for own in bounds)])
    return Bounds(Numbers.concatenate([own.values for own in bounds]), finite)


def _printable(text: str) -> str:
    """Some readers refuse anything but printable ASCII, even in a comment."""
    return text.encode("ascii", "backslashreplace").translate(CONTROLS_AS_BLANKS).decode()
