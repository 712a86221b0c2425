"""Single rows and the objective, expanded as a person would write them in ZIMPL."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import chain, groupby, islice

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.columns.column import whole_text
from zimpl_kernel.columns.numbers import Numbers, Rational, nearest_double
from zimpl_kernel.diagnostics import counted
from zimpl_kernel.problem.blocks import Flag, Monomials, RowBlock, Sense
from zimpl_kernel.problem.model import Problem, RowTable
from zimpl_kernel.problem.names import column_label

_Term = tuple[Rational, str]
_LONGEST_DENOMINATOR = 10_000


def row_text(problem: Problem, table: RowTable, row: int, most_terms: int | None = None) -> str:
    """Such as `3 * x[1,"a"] - y <= 4`, without the row's name."""
    block, position = table.place(row)
    own = slice(block.starts[position], block.starts[position + 1])
    columns = problem.columns.numbers_of(block.variables[own][:most_terms])
    terms = _linear_terms(problem, columns, block.coefficients.take(own))
    count = own.stop - own.start
    if products := block.products:
        own = slice(*products.rows.searchsorted([position, position + 1]))
        factors = problem.columns.numbers_of(products.factors[own][:most_terms])
        products = Monomials(products.rows[own], factors, products.coefficients.take(own))
        terms, count = chain(terms, _product_terms(problem, products)), count + len(products.rows)
    functions = list(_function_terms(problem, block, position))
    text = _sum_text(chain(terms, functions), count + len(functions), most_terms, block.is_sos)
    if block.is_sos:
        priority = block.priorities.value(position) if block.priorities else 0
        kind = "type1" if block.senses[position] == Sense.SOS1 else "type2"
        return f"{kind} priority {_number(priority)}: {text}" if priority else f"{kind}: {text}"
    return _with_attributes(problem, block, position, _with_limits(block, position, text))


def objective_text(problem: Problem, most_terms: int | None = None) -> str:
    """The objective's terms, penalties and constant, without its name and sense."""
    columns, coefficients, products, constant = problem.objective
    terms, count = _linear_terms(problem, columns, coefficients), len(columns)
    if products:
        terms, count = chain(terms, _product_terms(problem, products)), count + len(products.rows)
    text, value = _sum_text(terms, count, most_terms), constant.value(0)
    if not count:
        return _number(value)
    return f"{text} {'-' if value < 0 else '+'} {_number(abs(value))}" if value else text


def _number(value: Rational) -> str:
    """Exact where that is short: 3, 0.25, 1/3. Otherwise the nearest double."""
    if value.denominator == 1:
        return whole_text(value)
    double = nearest_double(value)
    is_simple = value.denominator < _LONGEST_DENOMINATOR and 10**13 % value.denominator != 0
    return str(value) if is_simple or double == 0 or math.isinf(double) else repr(double)


def _linear_terms(problem: Problem, columns: Ints, coefficients: Numbers) -> Iterator[_Term]:
    for term, column in enumerate(columns):
        yield coefficients.value(term), column_label(problem, int(column))


def _product_terms(problem: Problem, products: Monomials) -> Iterator[_Term]:
    for term, factors in enumerate(products.factors):
        powers = [(own, len(list(run))) for own, run in groupby(factors.tolist()) if own >= 0]
        texts = (column_label(problem, own) + f"^{power}" * (power > 1) for own, power in powers)
        yield products.coefficients.value(term), " * ".join(texts)


def _label_of(problem: Problem, variables: Ints, place: int) -> str:
    return column_label(problem, int(problem.columns.numbers_of(variables[place : place + 1])[0]))


def _function_terms(problem: Problem, block: RowBlock, position: int) -> Iterator[_Term]:
    if functions := block.functions:
        for term in (functions.rows == position).nonzero()[0].tolist():
            name, argument = (
                functions.names.value(term),
                _label_of(problem, functions.arguments, term),
            )
            if name in ("pow", "sgnpow"):
                argument += f", {_number(functions.exponents.value(term))}"
            yield 1, f"{name}({argument})"


def _sum_text(
    terms: Iterable[_Term], count: int, most_terms: int | None, with_ones: bool = False
) -> str:
    words = []
    for coefficient, variables in islice(terms, most_terms):
        size = abs(coefficient)
        words.append("-" if coefficient < 0 else "+")
        words.append(f"{_number(size)} * {variables}" if with_ones or size != 1 else variables)
    if most_terms is not None and count > most_terms:
        words += ["+", f"... ({counted(count - most_terms, 'more term')})"]
    return words[0].strip("+") + " ".join(words[1:]) if words else "0"


def _with_limits(block: RowBlock, position: int, text: str) -> str:
    lower, upper = _number(block.lower.value(position)), _number(block.upper.value(position))
    return {
        Sense.AT_MOST: f"{text} <= {upper}",
        Sense.AT_LEAST: f"{text} >= {lower}",
        Sense.EQUAL: f"{text} == {upper}",
        Sense.RANGE: f"{lower} <= {text} <= {upper}",
    }[Sense(block.senses[position])]


def _with_attributes(problem: Problem, block: RowBlock, position: int, text: str) -> str:
    if indicators := block.indicators:
        for place in (indicators.rows == position).nonzero()[0].tolist():
            switch = _label_of(problem, indicators.variables, place)
            text = f"vif {switch} == {int(indicators.values[place])} then {text} end, indicator"
    for flag, word in (Flag.SEPARATE, "separate"), (Flag.CHECKONLY, "checkonly"):
        text += f", {word}" * bool(block.flags[position] & flag)
    return text
