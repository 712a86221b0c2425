"""The blocks of a model, from what HiGHS has read and what was taken out before."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import Floats, Ints, Mask, owners_of, sizes_of, starts_of
from zimpl_kernel.columns.numbers import ZERO
from zimpl_kernel.columns.sets import Lists
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Span
from zimpl_kernel.formats.reading.decimals import coefficients, decimals
from zimpl_kernel.formats.reading.highs import LinearPart
from zimpl_kernel.formats.reading.prepared import MARKER, FileFault, Prepared, cannot_hold
from zimpl_kernel.problem import terms as algebra
from zimpl_kernel.problem.blocks import (
    Bounds,
    Indicators,
    LoopValues,
    Monomials,
    Objective,
    Polynomial,
    RowBlock,
    Sense,
    VariableBlock,
)

VARIABLES, ROWS, ORDERED_SETS, HEADING = "x", "row", "ordered_set", "name"


class FileModel(NamedTuple):
    """A variable's id is its position in `variables`."""

    variables: VariableBlock
    objective: Objective
    rows: RowBlock
    ordered_sets: RowBlock


def file_model(linear: LinearPart, prepared: Prepared, objective: str, span: Span) -> FileModel:
    columns = _Columns(linear, prepared)
    if not columns.names:
        raise FileFault("it has no variables")
    variables = _variables(linear, prepared, columns, span)
    return FileModel(
        variables,
        _objective(linear, prepared, columns, objective, span),
        _rows(linear, prepared, columns, variables, span),
        _ordered_sets(prepared, columns, span),
    )


class _Columns:
    """Those of the reader without the markers, then those that only the other parts mention."""

    def __init__(self, linear: LinearPart, prepared: Prepared) -> None:
        self.names, self.is_real = linear.column_names, np.ones(len(linear.costs), bool)
        self._positions: dict[str, int] = {}
        mentioned = [name for own in prepared.products for name in (own.first, own.second)]
        mentioned += [own.variable for own in prepared.indicators]
        mentioned += [name for own in prepared.ordered_sets for name, _ in own.members]
        if mentioned:
            self.is_real = ~np.char.startswith(np.array(self.names, str), MARKER)
            known = [name for name in self.names if not name.startswith(MARKER)]
            self.names = list(dict.fromkeys(known + mentioned))
            self._positions = {name: place for place, name in enumerate(self.names)}
        if prepared.last_column and self.names[-1].split()[0] != prepared.last_column:
            raise FileFault(f"the variable {self.names[-1]} is not in COLUMNS")
        self.ids: Ints = self.is_real.cumsum() - 1

    def find(self, names: Iterable[str]) -> Ints:
        return np.fromiter(map(self._positions.__getitem__, names), np.int64)

    def filled(self, values: Floats, default: float) -> Floats:
        return np.append(values[self.is_real], [default] * (len(self.names) - self.is_real.sum()))


def _strings(names: Sequence[str], prepared: Prepared) -> Strings:
    if prepared.respelt and names:
        joined = "\n".join(names)
        for new, old in prepared.respelt.items():
            joined = joined.replace(chr(new), chr(old))
        names = joined.split("\n")
    return Strings.of(names)


def _variables(
    linear: LinearPart, prepared: Prepared, columns: _Columns, span: Span
) -> VariableBlock:
    if len(semi := (linear.types > 1).nonzero()[0]):
        raise cannot_hold(f"the semi-continuous variable {linear.column_names[semi[0]]}")
    count = len(columns.names)
    lower, upper = columns.filled(linear.lower, 0), columns.filled(linear.upper, np.inf)
    types = columns.filled(linear.types, 0).astype(np.int8)
    lower, upper = np.where(types, np.ceil(lower), lower), np.where(types, np.floor(upper), upper)
    return VariableBlock(
        0, count, Strings.of([VARIABLES]).spread(count), {VARIABLES: span},
        Lists.single([_strings(columns.names, prepared)]), [HEADING], types,
        Bounds(decimals(lower), np.isfinite(lower)), Bounds(decimals(upper), np.isfinite(upper)),
        has_own_names=True,
    )  # fmt: skip


def _products(rows: Ints, first: Ints, second: Ints, values: Floats) -> Monomials | None:
    order = rows.argsort(kind="stable")
    factors = np.column_stack([first, second])[order]
    terms = algebra.Terms(rows[order], factors, decimals(values[order]))
    return algebra.split(algebra.merged(terms))[1] if len(rows) else None


def _objective(
    linear: LinearPart, prepared: Prepared, columns: _Columns, name: str, span: Span
) -> Objective:
    sign = -1.0 if prepared.is_negated else 1.0
    maximize = linear.maximize if prepared.maximize is None else prepared.maximize
    used, (first, second, values) = linear.costs.nonzero()[0], linear.hessian
    values = sign * np.where(first == second, values / 2, values)
    products = _products(first * 0, columns.ids[first], columns.ids[second], values)
    costs, constant = (
        coefficients(sign * linear.costs[used]),
        decimals(sign * np.array([linear.offset])),
    )
    terms = Polynomial(columns.ids[used], costs, products, constant)
    return Objective(name, span, maximize != prepared.is_negated, terms)


def _distinct(names: Sequence[str], stem: str) -> Sequence[str]:
    """A row without a name gets that of its place, and a name that is taken gets a number."""
    names = [own or f"{stem}{place}" for place, own in enumerate(names, 1)]
    if len(taken := set(names)) < len(names):
        counts: Counter[str] = Counter()
        for place, name in enumerate(names):
            counts[name] += 1
            while counts[name] > 1 and names[place] in taken:
                names[place] = f"{name}#{counts[name]}"
                counts[name] += names[place] in taken
            taken.add(names[place])
    return names


def _block(
    name: str, span: Span, own_names: Strings, sizes: Ints, variables: Ints, values: Floats
) -> RowBlock:
    count = len(sizes)
    return RowBlock(
        Strings.of([name]).spread(count), {name: span}, np.arange(1, count + 1), count,
        starts_of(sizes), variables, coefficients(values), np.zeros(count, np.int8),
        ZERO.spread(count), ZERO.spread(count), np.zeros(count, np.uint8),
        [LoopValues(np.arange(count), [[(HEADING, own_names)]])], has_own_names=True,
    )  # fmt: skip


def _rows(
    linear: LinearPart, prepared: Prepared, columns: _Columns, variables: VariableBlock, span: Span
) -> RowBlock:
    lower, upper = linear.row_lower, linear.row_upper
    is_kept: Mask = np.isfinite(lower) | np.isfinite(upper)
    places, (rows, entry_columns, values) = is_kept.cumsum() - 1, linear.matrix
    if not (chosen := is_kept[rows] & columns.is_real[entry_columns]).all():
        rows, entry_columns, values = rows[chosen], entry_columns[chosen], values[chosen]
    given = ["" if name.startswith("HiGHS_R") else name for name in linear.row_names]
    names = _strings(_distinct(given, "c"), prepared).take(is_kept.nonzero()[0])
    sizes = sizes_of(rows, len(is_kept))[is_kept]
    block = _block(ROWS, span, names, sizes, columns.ids[entry_columns], values)
    lower, upper = lower[is_kept], upper[is_kept]
    kinds = [lower == upper, np.isinf(lower), np.isinf(upper)]
    senses = np.select(kinds, [Sense.EQUAL, Sense.AT_MOST, Sense.AT_LEAST], Sense.RANGE)
    block = replace(
        block, senses=senses.astype(np.int8), lower=decimals(lower), upper=decimals(upper)
    )
    if not prepared.products and not prepared.indicators:
        return block
    # By a row's name or a marker's: the row, and the factor that the marker has there.
    anchors = {name: (row, 1.0) for row, name in enumerate(linear.row_names)}
    for row, column, value in zip(*(own[~chosen] for own in linear.matrix)):
        if not columns.is_real[column]:
            anchors[linear.column_names[column]] = row, value
    for name in {
        str(own[0]) for own in (*prepared.products, *prepared.indicators)
    } - anchors.keys():
        raise FileFault(f"there is no row {name}" * (MARKER not in name) or "a row is damaged")
    if products := [own for own in prepared.products if is_kept[anchors[own.row][0]]]:
        block.products = _products(
            places[[anchors[own.row][0] for own in products]],
            columns.find(own.first for own in products),
            columns.find(own.second for own in products),
            np.array([own.coefficient * anchors[own.row][1] for own in products]),
        )
    conditions = {anchors[own.row][0]: own for own in prepared.indicators}
    if len(conditions) < len(prepared.indicators):
        raise cannot_hold("a row with two indicators")
    if switched := sorted(row for row in conditions if is_kept[row]):
        switches = columns.find(conditions[row].variable for row in switched)
        is_binary = (variables.types > 0) & (variables.lower.to_floats(-np.inf) >= 0)
        is_binary &= variables.upper.to_floats(np.inf) <= 1
        for switch in switches[~is_binary[switches]]:
            raise FileFault(f"the indicator {columns.names[switch]} is not a binary variable")
        wanted = np.array([conditions[row].value for row in switched])
        block.indicators = Indicators(places[switched], switches, wanted)
    return block


def _ordered_sets(prepared: Prepared, columns: _Columns, span: Span) -> RowBlock:
    sets = [own for own in prepared.ordered_sets if own.members]
    names = _distinct([own.name for own in sets], "s")
    sizes = np.array([len(own.members) for own in sets], np.int64)
    members = columns.find(name for own in sets for name, _ in own.members)
    weights = np.array([weight for own in sets for _, weight in own.members])
    owners, is_type2 = owners_of(sizes), np.array([own.type == 2 for own in sets], bool)
    for keys, what in ((members, "member"), (weights, "weight")):
        order = np.lexsort((keys, owners))
        repeats = owners[1:][(np.diff(owners) == 0) & (np.diff(keys[order]) == 0)]
        for number in repeats[is_type2[repeats] | (what == "member")]:
            raise FileFault(f"the special ordered set {names[number]} has a {what} twice")
    block = _block(ORDERED_SETS, span, _strings(names, prepared), sizes, members, weights)
    return replace(block, senses=(Sense.SOS1 + is_type2).astype(np.int8), is_sos=True)
