"""Programs write models as thousands of flat statements. Runs of those become columns here.

A flat statement has only literals and variables: `var a integer <= 4;` or
`subto c: 3 * a - x[2] <= 7;`. Whatever is not plainly that is left to the grammar.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Ints, owners_of, stable_order, starts_of
from zimpl_kernel.columns.column import Column
from zimpl_kernel.columns.decoding import parse_numbers
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Span
from zimpl_kernel.syntax import tree
from zimpl_kernel.syntax.keywords import RESERVED

FEWEST_STATEMENTS = 50
FEWEST_CHARACTERS = 4000  # so that one long statement is worth it too
_LONGEST_RUN = 1000  # a run is parsed again, statement by statement, when anything in it is wrong

_NAME = r"[A-Za-z_]\w*+"
_NUMBER = r"(?:\d++(?:\.\d++)?+|\.\d++)(?:[eE][-+]?+\d{1,3}+)?+"
_INDEX = r"""\s*+(?:-?+\d++|"[ !#-+\--\\^-~]*+")\s*+"""
_TERM = rf"(?:{_NUMBER}\s*+\*\s*+)?+{_NAME}\s*+(?:\[{_INDEX}(?:,{_INDEX})*+\]\s*+)?+"
_SUM = rf"\s*+[-+]?+\s*+{_TERM}(?:[-+]\s*+(?:-\s*+)?+{_TERM})*+"
_BOUND = rf"(?:%s=\s*+([-+]?+{_NUMBER}|%sinfinity)\s*+)?+"
_STATEMENTS = {
    "var": rf"var\s++({_NAME})\s*+(real\b|integer\b|binary(?=\s*+;))?+\s*+"
    rf"{_BOUND % ('>', '-')}{_BOUND % ('<', '')};",
    "sub": rf"subto\s++({_NAME})\s*+:({_SUM})([<>=]=)\s*+([-+]?+{_NUMBER})\s*+;",
    "min": rf"minimize\s++({_NAME})\s*+:({_SUM});",
    "max": rf"maximize\s++({_NAME})\s*+:({_SUM});",
}
_PARTS = rf"([-+\s]*+)(?:({_NUMBER})\s*+\*\s*+)?+({_NAME})\s*+(?:\[([^\]]*+)\])?+"


def _numbers(texts: Sequence[str]) -> Numbers:
    ends = (np.fromiter(map(len, texts), np.int64, len(texts)) + 1).cumsum() - 1
    buffer = np.frombuffer(" ".join(texts).encode(), np.uint8)
    return parse_numbers(buffer, np.concatenate([[0], ends[:-1] + 1]), ends)[0]


def _keys(indices: Sequence[str]) -> list[Column] | None:
    """The indices as columns, if they all have one form."""
    commas = {index.count(",") for index in indices}
    if len(commas) > 1:
        return None
    dimension, fields = commas.pop() + 1, list(map(str.strip, ",".join(indices).split(",")))
    keys: list[Column] = []
    for texts in (fields[which::dimension] for which in range(dimension)):
        quoted = [text[1:-1] for text in texts if text[0] == '"']
        if 0 < len(quoted) < len(texts):
            return None
        keys.append(Strings.of(quoted) if quoted else _numbers(texts))
    return keys


def _terms(span: Span, sums: Sequence[str]) -> tree.FlatTerms | None:
    found = list(map(re.compile(_PARTS, re.ASCII).findall, sums))
    signs, factors, written, indices = zip(*itertools.chain.from_iterable(found))
    names, which = Strings.of(written).distinct()
    if not RESERVED.isdisjoint(names):
        return None
    is_negative = np.array([sign.count("-") == 1 for sign in signs])
    coefficients = _numbers([factor or "1" for factor in factors])
    coefficients = arithmetic.multiply(coefficients, Numbers(np.where(is_negative, -1, 1)))
    subscripts: dict[int, tuple[Ints, list[Column]]] = {}
    if any(indices):
        order, starts = stable_order(which), starts_of(np.bincount(which))
        for name in np.unique(which[np.array(indices, object) != ""]).tolist():
            terms = order[starts[name] : starts[name + 1]]
            own = [indices[term] for term in terms.tolist()]
            if not all(own) or (keys := _keys(own)) is None:
                return None
            subscripts[name] = terms, keys
    owners = owners_of(np.array(list(map(len, found))))
    return tree.FlatTerms(span, owners, coefficients, names, which, subscripts)


def _node(
    kind: str, spans: Sequence[Span], rows: Sequence[Sequence[str]]
) -> tree.Declaration | None:
    names, *fields = zip(*rows)
    span, places = spans[0].through(spans[-1]), dict(zip(names, spans))
    if len(places) < len(names) or not RESERVED.isdisjoint(names):
        return None
    if kind == "var":
        types, lower, upper = fields
        finite = np.array(lower) != "-infinity", ~np.isin(upper, ["", "infinity"])
        values = _numbers(lower), _numbers(upper)  # what is no number reads as 0
        return tree.FlatVariables(span, names[0], spans[0], places, np.array(types), values, finite)
    if (terms := _terms(span, fields[0])) is None:
        return None
    if kind == "sub":
        return tree.FlatRows(
            span, names[0], spans[0], places, terms, np.array(fields[1]), _numbers(fields[2])
        )
    return tree.ObjectiveDeclaration(span, names[0], span, kind == "max", terms)


def in_runs(spans: Sequence[Span]) -> Iterator[tuple[int, tree.Declaration | None]]:
    """The statements in consecutive groups: how many, and one node for all if they are flat."""
    for (_, kind), alike in itertools.groupby(
        spans, lambda span: (span.source, span.source.text[span.start : span.start + 3])
    ):
        group = list(alike)
        if kind not in _STATEMENTS or not _is_worth_it(group):
            yield len(group), None
            continue
        match = re.compile(_STATEMENTS[kind], re.ASCII).fullmatch
        matches = [match(span.source.text, span.start, span.end) for span in group]
        done, longest = 0, _LONGEST_RUN if kind in ("var", "sub") else 1
        for _, stretch in itertools.groupby(matches, bool):
            while batch := list(itertools.islice(stretch, longest)):
                own, done = group[done : done + len(batch)], done + len(batch)
                rows = [found.groups("") for found in batch if found]
                yield len(own), _node(kind, own, rows) if rows and _is_worth_it(own) else None


def _is_worth_it(spans: Sequence[Span]) -> bool:
    return len(spans) >= FEWEST_STATEMENTS or spans[-1].end - spans[0].start >= FEWEST_CHARACTERS
