"""What a format cannot hold is refused before anything is written."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Mask
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.diagnostics import Code, Span, ZimplError
from zimpl_kernel.diagnostics.front_end import solve_call
from zimpl_kernel.formats.context import ExportContext
from zimpl_kernel.formats.row_groups import RowRange
from zimpl_kernel.problem.blocks import (
    Objective,
    Penalty,
    Polynomial,
    Sense,
    VariableType,
)
from zimpl_kernel.problem.model import RowTable
from zimpl_kernel.problem.names import column_label, row_label

_GENERAL = ("lp", "mps", "pip", "hum")


class _Feature(NamedTuple):
    """Something in the model that only some of the formats can hold."""

    owner: str
    span: Span
    what: str
    formats: tuple[str, ...]
    number: Code = Code.FORMAT_CANNOT_HOLD
    remedy: str = ""


def check_format_holds(context: ExportContext) -> None:
    format = "lp" if context.format == "rlp" else context.format
    features = list(_features(context))
    for feature in features:
        if format not in feature.formats:
            able = [own for own in _GENERAL if all(own in other.formats for other in features)]
            if able == ["hum"]:
                remedy = "Only hum, which is for people to read, can hold this model. "
                remedy += f"To solve it, use {solve_call()}, which needs no file."
            else:
                remedy = f"Write it as {' or '.join(able[:-1])}, which can hold this model."
            raise ZimplError(
                feature.number,
                f"the format {context.format} cannot hold {feature.owner}: it {feature.what}",
                feature.span,
                ["No file was written."],
                feature.remedy + remedy,
            )


def _features(context: ExportContext) -> Iterator[_Feature]:
    problem = context.problem
    if context.format == "q" and problem.rows.count:
        yield _in_row(problem.rows, 0, "is a constraint", _GENERAL)._replace(
            remedy="A QUBO is an objective alone. The attribute qubo moves a constraint into it "
            "as a penalty: subto c: x + y <= 1, qubo;\n"
        )
    if source := problem.goal or next(iter(problem.penalties), None):
        yield from _objective_features(
            source,
            problem.objective,
            Code.QUBO_DEGREE if context.format == "q" else Code.FORMAT_DEGREE,
        )
    for rows in context.row_groups:
        yield from _row_features(rows)
        yield from _extreme_rows(rows, context.format == "mps")
    if problem.ordered_sets.count:
        yield _in_row(problem.ordered_sets, 0, "is a special ordered set", ("lp", "mps", "hum"))
        yield from _extreme_rows(context.ordered_sets, False)
    yield from _column_features(context)


def _objective_features(
    source: Objective | Penalty, terms: Polynomial, number: Code
) -> Iterator[_Feature]:
    numbers = [terms.coefficients, terms.constant]
    if terms.products:
        own = terms.products.coefficients
        numbers += [own, arithmetic.add(own, own)]  # files double them
        if (degree := terms.products.factors.shape[1]) > 2:
            what = f"has degree {degree}"
            yield _Feature(source.name, source.span, what, ("pip", "hum", "opb"), number)
    if any(_beyond_doubles(own).any() for own in numbers):
        yield _extreme(_Feature(source.name, source.span, "", ()))


def _in_row(rows: RowTable, row: int, what: str, formats: tuple[str, ...]) -> _Feature:
    return _Feature(row_label(rows, row), rows.span(row), what, formats)


def _row_features(rows: RowRange) -> Iterator[_Feature]:
    if rows.products and rows.products.factors.shape[1] > 2:
        degrees = (rows.products.factors >= 0).sum(axis=1)
        term = int((degrees > 2).argmax())
        row, what = int(rows.products.rows[term]), f"has degree {degrees[term]}"
        yield _in_row(rows, row, what, ("pip", "hum", "opb"))._replace(number=Code.FORMAT_DEGREE)
    if functions := rows.functions:
        what = f"applies {functions.names.value(0)} to variables"
        yield _in_row(rows, int(functions.rows[0]), what, ("pip", "hum"))._replace(
            number=Code.FORMAT_DEGREE
        )
    if rows.indicators:
        row = int(rows.indicators.rows[0])
        yield _in_row(rows, row, "has the attribute indicator", ("lp", "mps", "hum"))


def _column_features(context: ExportContext) -> Iterator[_Feature]:
    columns = context.problem.columns

    def first_of(mask: Mask, what: str) -> Iterator[_Feature]:
        if mask.any() and (mask := mask & context.used).any():
            column = int(mask.argmax())
            yield _Feature(
                column_label(context.problem, column), columns.span(column), what, _GENERAL
            )

    for bounds in (context.lower, context.upper):
        yield from map(_extreme, first_of(_beyond_doubles(bounds.values) & bounds.finite, ""))
    if context.format in ("opb", "q"):
        is_binary = (
            (columns.types != VariableType.REAL) & (columns.lower >= 0) & (columns.upper <= 1)
        )
        if context.format == "q":
            is_binary &= (columns.lower == 0) & (columns.upper == 1)
        else:
            is_binary |= (columns.lower == columns.upper) & np.isin(columns.lower, [0, 1])
        for feature in first_of(~is_binary, "is not a binary variable"):
            yield feature._replace(number=Code.FORMAT_BINARY_ONLY)


def _extreme_rows(rows: RowRange, with_widths: bool) -> Iterator[_Feature]:
    found = []
    if (terms := _beyond_doubles(rows.coefficients)).any():
        found.append(rows.starts.searchsorted(terms.argmax(), "right") - 1)
    if rows.products and (terms := _beyond_doubles(rows.products.coefficients)).any():
        found.append(rows.products.rows[terms.argmax()])
    lower, upper = rows.exact_lower, rows.exact_upper
    if lower.wide is not None or upper.wide is not None:
        extreme = _beyond_doubles(lower) & (rows.senses != Sense.AT_MOST)
        extreme |= _beyond_doubles(upper) & (rows.senses != Sense.AT_LEAST)
        if with_widths:
            widths = arithmetic.subtract(upper, lower)
            extreme |= _beyond_doubles(widths) & (rows.senses == Sense.RANGE)
        found += extreme.nonzero()[0][:1].tolist()
    if found:
        yield _extreme(_in_row(rows, int(min(found)), "", ()))


def _extreme(feature: _Feature) -> _Feature:
    return feature._replace(
        what="has a number that is too large or too close to 0",
        formats=("hum",),
        number=Code.NUMBER_OUT_OF_FORMAT,
        remedy="Files and solvers take sizes from 2.2e-308 to 1.8e308: change the units.\n",
    )


def _beyond_doubles(numbers: Numbers) -> Mask:
    if numbers.wide is None:
        return np.zeros(1, bool)
    sizes, limits = np.abs(numbers.to_floats()), np.finfo(float)
    beyond: Mask = (sizes > limits.max) | ((sizes < limits.tiny) & (numbers.signs() != 0))
    return beyond
