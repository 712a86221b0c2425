"""The words for mistakes that many rules can meet: wrong types and missing indices."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import permutations

import numpy as np

from zimpl_kernel.columns.column import Column, Kind, tuple_text, value_text
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.sets import Products, Ranges, Sets
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Code, Span, ZimplError, near_names
from zimpl_kernel.evaluate.symbols import Index
from zimpl_kernel.semantics import shape_errors
from zimpl_kernel.semantics.sort_errors import brief
from zimpl_kernel.semantics.sorts import Part, shape_of
from zimpl_kernel.syntax import tree

_MOST_COMPARED, _MOST_SWAPPED = 5000, 4
_NOUNS = {Numbers: "a number", Strings: "a string"}
_FILL_THE_SET = "Check the data behind it, and any with condition: do print card(...);"
_QUOTES = 'A number is written without quotes, and read from a file with n, as in "<1n>".'
_NEW_VARIABLE = "Give the product a variable of its own, with a row such as p == x * y."
# For errors whose remedy is the same wherever they arise.
REMEDIES: dict[int, str] = {
    Code.RANGE_LIMITS_CROSS: "Swap the limits, or leave that case out with a condition.",
    Code.EXPONENT_NOT_WHOLE: "For a root, write sqrt(a), or exp(b * ln(a)) for a^b.",
    **dict.fromkeys(
        [Code.MIN_OF_STRINGS, Code.MAX_OF_STRINGS, Code.MIN_OF_STRING_SET, Code.MAX_OF_STRING_SET],
        _QUOTES,
    ),
    Code.RANGE_STEP: "For steps that are fractions, scale a range: { <k> in { 0 to 4 }: k / 4 }",
    Code.RANGE_STEP_ZERO: "Leave out the by, or give it a step that is not 0.",
    Code.PROJ_NOT_WHOLE: "Separate the numbers of the components by commas, as in <2,1>.",
    Code.PERMUTE_TUPLES: "Permute the positions, { 1 .. card(S) }, and look them up with ord.",
    **dict.fromkeys(
        [Code.PERMUTE_EMPTY, Code.SUBSETS_EMPTY, Code.POWERSET_EMPTY, Code.SET_INDEX_EMPTY],
        _FILL_THE_SET,
    ),
    Code.PERMUTE_TOO_LARGE: "Let the solver choose: use a binary for each member and place.",
    Code.SUBSET_SIZE: "Write subsets(S, size), or subsets(S, smallest, largest).",
    Code.ARGMIN_COUNT: "Leave out the count to get the single best member.",
    Code.SUBSTR_LENGTH: "To count from the end, make the start negative: substr(s, -2, 2).",
    Code.VIF_ROW_NOT_LINEAR: f"{_NEW_VARIABLE} It needs bounds.",
    Code.QUBO_NOT_LINEAR: _NEW_VARIABLE,
    Code.QUBO_IN_VIF: "Leave out qubo, or put the condition in the objective as a product.",
    **dict.fromkeys(
        [Code.LOG_DOMAIN, Code.SQRT_DOMAIN, Code.LN_DOMAIN],
        "Leave that case out, or guard it with if.",
    ),
    **dict.fromkeys(
        [Code.ASIN_DOMAIN, Code.ACOS_DOMAIN],
        "If rounding is the cause, limit it: max(-1, min(1, a)).",
    ),
}


def noun(column: Column) -> str:
    return _NOUNS[type(column)]


def shape(kinds: Sequence[Kind]) -> str:
    return shape_errors.form(shape_of(kinds))


def _is(node: tree.Expression, column: Column) -> str:
    shown = value_text(column.value(0))
    if brief(node) == shown:
        return f"{shown} is {noun(column)}"
    return f"{brief(node)} is {noun(column)}, {shown}"


def not_a_number(node: tree.Expression, column: Strings) -> ZimplError:
    error = shape_errors.number_needed(node, _is(node, column))
    if re.fullmatch(r"[-+]?[\d.]+", column.value(0)):
        error.diagnostic.remedy = (
            "Write a number without quotes. In a read template, n reads a number, s a string."
        )
    return error


def not_a_string(node: tree.Expression, column: Numbers) -> ZimplError:
    message = f"a string is needed, but {_is(node, column)}"
    remedy = '+ joins strings to strings only. To print both, use a comma: do print "n = ", n;'
    return ZimplError(Code.WRONG_TYPE, message, node.span, remedy=remedy)


def mixed_comparison(node: tree.Comparison, left: Column, right: Column) -> ZimplError:
    return shape_errors.mixed_comparison(node, _is(node.left, left), _is(node.right, right))


def extent(sets: Sets) -> str:
    """A few words on what a single set holds, to follow "which"."""
    size = sets.size
    if not size:
        return "is empty"
    if isinstance(sets, Ranges) and size > 1:
        first, step = int(sets.firsts[0]), int(sets.steps[0])
        steps = f" in steps of {abs(step)}" if abs(step) > 1 else ""
        return f"runs from {first} to {first + step * (size - 1)}{steps}"
    head = sets.members(np.arange(min(size, 5)))
    shown = [tuple_text(head, row) for row in range(min(size, 5))]
    listed = ", ".join(text[1:-1] if sets.dimension == 1 else text for text in shown)
    return f"holds {listed}" + (f" and {size - 5:,} more" if size > 5 else "")


def _component_note(sets: Sets, values: Sequence[Column]) -> tuple[str | None, str | None]:
    """Which component no member has, and what may have been meant."""
    first = 0
    for factor in sets.factors if isinstance(sets, Products) else [sets]:
        own = values[first : first + factor.dimension]
        if not factor.contains(own)[0]:
            detail = None
            if factor is not sets and factor.dimension == 1:
                detail = f"Index {first + 1} is the one outside its set, which {extent(factor)}."
            known = factor.members(np.arange(min(factor.size, _MOST_COMPARED)))
            for value, column in zip(own, known):
                if isinstance(value, Strings) and isinstance(column, Strings):
                    texts = column.distinct()[0]
                    if value.value(0) not in texts and (near := near_names(value.value(0), texts)):
                        return detail, f"Did you mean {' or '.join(map(value_text, near))}?"
            return detail, None
        first += factor.dimension
    return None, None


def _is_outside_a_factor(sets: Sets, key: Sequence[Column]) -> bool:
    return isinstance(sets, Products) and _component_note(sets, key)[0] is not None


def with_neighbour_remedy(
    error: ZimplError, node: tree.Subscript, index: Index | None
) -> ZimplError:
    """For stock[t - 1], where t is a string such as a date."""
    if not index or error.diagnostic.number != Code.WRONG_TYPE:
        return error
    factors, written = index.text.split(" * "), list(map(brief, node.indices))
    for at, (part, kind) in enumerate(zip(node.indices, index.set.kinds)):
        is_step = isinstance(part, tree.Addition) and isinstance(part.operands[-1], tree.Number)
        if is_step and kind is Strings:
            own = factors[at] if len(factors) == index.set.dimension else "T"
            now, before = (
                f"{node.name}[{', '.join([*written[:at], member, *written[at + 1 :]])}]"
                for member in (f"ord({own}, k, 1)", f"ord({own}, k - 1, 1)")
            )
            error.diagnostic.remedy = (
                "Strings have no arithmetic. To reach the previous member, loop over positions:\n"
                f"  forall <k> in {{ 2 .. card({own}) }}: {now} == {before} ..."
            )
    return error


def outside_index(
    number: Code,
    name: str,
    index: Index,
    key: Sequence[Column],
    span: Span | None,
    usual_remedy: str | None,
    written: Sequence[str] = (),
) -> ZimplError:
    """`key`, of one row, is not in the index set. `usual_remedy` serves if no cause is seen."""
    sets = index.set
    kinds, wanted = tuple(map(type, key)), shape_of(sets.kinds)
    error = shape_errors.wrong_index(
        number, name, tuple_text(key, 0), shape_of(kinds),
        wanted if sets.size else [Part()] * len(wanted), span, about_index(name, index),
    )  # fmt: skip
    details, remedy = [*error.diagnostic.details], error.diagnostic.remedy
    if sets.size and not remedy:
        detail, remedy = _component_note(sets, key)
        details += [detail] if detail else []
    if sets.size and 1 < len(key) == sets.dimension <= _MOST_SWAPPED:
        for order in permutations(range(len(key))):
            other = [key[k] for k in order]
            if tuple(map(type, other)) == sets.kinds and sets.contains(other)[0]:
                details.append(f"It does have {tuple_text(other, 0)}, in another order.")
                # Within one set, as for the arcs of a network, the order may well be meant.
                if written and (kinds != sets.kinds or _is_outside_a_factor(sets, key)):
                    remedy = f"Did you mean {name}[{','.join(written[k] for k in order)}]?"
                break
    error.diagnostic.details, error.diagnostic.remedy = details, remedy or usual_remedy
    return error


def about_index(name: str, index: Index) -> str:
    return f"{name} is indexed by {index.text}, which {extent(index.set)}."
