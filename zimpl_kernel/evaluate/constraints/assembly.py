"""From the pieces that a statement made, batch by batch, to its blocks in tuple order."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from zimpl_kernel.columns import column as columns
from zimpl_kernel.columns.arrays import (
    Array,
    Ints,
    is_increasing,
    is_sorted,
    runs,
    sizes_of,
    spread,
    stable_order,
    starts_of,
)
from zimpl_kernel.columns.numbers import ZERO, Numbers
from zimpl_kernel.columns.sets import Lists, Ranges, Sets
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Span
from zimpl_kernel.evaluate.frames import Frame
from zimpl_kernel.evaluate.statement_output import ROWS, VARIABLES, YES, RowBatch, StatementOutput
from zimpl_kernel.problem import terms as algebra
from zimpl_kernel.problem.blocks import (
    Bounds,
    Functions,
    Indicators,
    LoopValues,
    Monomials,
    RowBlock,
    Sense,
    VariableBlock,
)
from zimpl_kernel.problem.terms import Terms

Renumbering = Callable[[Ints], Ints]


def auxiliary_variables(
    output: StatementOutput, root: Frame, spans: Mapping[str, Span]
) -> tuple[list[VariableBlock], Renumbering]:
    """The statement's auxiliary variables as one block, and the map to their final ids."""
    events = root.events.pop(VARIABLES, None)
    if events is None:
        return [], lambda ids: ids
    ids, first, (parts, statements) = events.in_order()[0], output.first_id, zip(*events.payloads)
    count = len(ids)
    order = runs(*np.array([(part.first, part.count) for part in parts]).T).searchsorted(ids)
    final = np.zeros(output.next_id - first, np.int64)
    final[ids - first] = np.arange(first, first + count)

    def bounds(sides: Sequence[Bounds]) -> Bounds:
        values = Numbers.concatenate([side.values for side in sides]).take(order)
        return Bounds(values, np.concatenate([side.finite for side in sides])[order])

    names = Strings.of([f"@@{name}" for name in spans])
    index: Sets = Ranges.upto(count)
    if len(spans) > 1:
        owners = np.concatenate(statements)[order]
        numbers = np.arange(count) - owners.searchsorted(owners)
        names, index = names.take(owners), Lists.single([Numbers(numbers)])
    block = VariableBlock(
        first, count, names.spread(count), spans,
        index, ["number"], np.concatenate([part.types for part in parts])[order],
        bounds([part.lower for part in parts]), bounds([part.upper for part in parts]),
        auxiliary=True,
    )  # fmt: skip
    return [block], lambda ids: np.where(ids < first, ids, final.take(np.maximum(ids - first, 0)))


class _Layout:
    """Where the pieces' rows go. A *slot* is a row's place when pieces are laid end to end."""

    def __init__(self, batches: Sequence[RowBatch], tickets: Ints, statements: int) -> None:
        self.batches = batches
        counts = np.array([batch.count for batch in batches])
        self.offsets = starts_of(counts)
        written = self._joined([YES if p.written is None else p.written for p in batches])
        numbered = self._joined([YES if p.numbered is None else p.numbered for p in batches])
        self.slots: Ints | None = None  # of the written rows in order, unless that is all slots
        if not is_increasing(tickets):
            self.slots = runs(np.array([p.first_ticket for p in batches]), counts).searchsorted(
                tickets
            )
            written, numbered = written[self.slots], numbered[self.slots]
        self.numbers = numbered.cumsum()
        self.taken = int(self.numbers[-1])
        self.numbers += ~numbered
        self.taken_by: Ints | None = None
        if statements > 1:
            owners = self.array([batch.statements for batch in batches])
            self.taken_by = sizes_of(owners[numbered], statements)
        self._rows_of_slots: Ints | None = None
        if not written.all():
            self.slots = np.flatnonzero(written) if self.slots is None else self.slots[written]
            self.numbers = self.numbers[written]
        if self.slots is not None:
            self._rows_of_slots = np.full(self.offsets[-1], -1)
            self._rows_of_slots[self.slots] = np.arange(len(self.slots))

    def _joined(self, parts: Sequence[Array]) -> Array:
        if all(len(part) == 1 and part[0] == parts[0][0] for part in parts):
            return spread(parts[0], int(self.offsets[-1]))
        return np.concatenate([spread(part, p.count) for part, p in zip(parts, self.batches)])

    def array(self, parts: Sequence[Array]) -> Array:
        joined = self._joined(parts)
        return joined if self.slots is None else joined[self.slots]

    def column(self, parts: Sequence[Numbers | None]) -> Numbers:
        sized = [(part or ZERO).spread(batch.count) for part, batch in zip(parts, self.batches)]
        joined = Numbers.concatenate(sized)
        return joined if self.slots is None else joined.take(self.slots)

    def rows_of(self, slots: Ints) -> tuple[Ints, Ints]:
        """The ascending rows of those slots that are written, and the places of those slots."""
        rows = slots if self._rows_of_slots is None else self._rows_of_slots[slots]
        places = np.flatnonzero(rows >= 0)
        if not is_sorted(rows[places]):
            places = places[stable_order(rows[places])]
        return rows[places], places

    def rows_of_batches(self, chosen: Sequence[int]) -> tuple[Ints, Ints]:
        return self.rows_of(runs(self.offsets[chosen], np.diff(self.offsets)[chosen]))


def _matrix(layout: _Layout, renumber: Renumbering) -> tuple[Ints, Ints, Numbers, Monomials | None]:
    sizes, variables, coefficients, products = [], [], [], []
    for batch, offset in zip(layout.batches, layout.offsets):
        linear, own = algebra.split(batch.terms)
        batch.terms = algebra.NO_TERMS  # frees the row numbers, a third of the memory
        sizes.append(sizes_of(linear.rows, batch.count))
        variables.append(linear.factors[:, 0])
        coefficients.append(linear.coefficients)
        if own:
            products.append(Terms(own.rows + offset, own.factors, own.coefficients))
    lengths, ids = np.concatenate(sizes), np.concatenate(variables)
    values = Numbers.concatenate(coefficients)
    if layout.slots is not None:
        places = runs(starts_of(lengths)[layout.slots], lengths[layout.slots])
        lengths, ids, values = lengths[layout.slots], ids.take(places), values.take(places)
    monomials = None
    if products:
        joined = algebra.joined(products)
        rows, places = layout.rows_of(joined.rows)
        factors = algebra.in_order(renumber(joined.factors[places]))
        monomials = Monomials(rows, factors, joined.coefficients.take(places))
    return starts_of(lengths), renumber(ids), values, monomials


def _suffixes(layout: _Layout, keys: Ints) -> Strings | None:
    """_a1, _a2 and so on for the rows that share their ascending key with the user's own."""
    tags = sorted({"", *(batch.tag for batch in layout.batches)})
    if len(tags) == 1 or not len(layout.numbers):
        return None
    kinds = layout.array([np.array([tags.index(batch.tag)]) for batch in layout.batches])
    places = np.arange(len(kinds)) - keys.searchsorted(keys)
    used, codes = np.unique(np.where(kinds > 0, places * len(tags) + kinds, 0), return_inverse=True)
    parts = (divmod(code, len(tags)) for code in used.tolist())
    return Strings.of([f"_{tags[k]}{place + 1}" if k else "" for place, k in parts]).take(codes)


def _loop_values(layout: _Layout) -> list[LoopValues]:
    shapes: dict[object, list[int]] = {}
    for number, batch in enumerate(layout.batches):
        if batch.loops:
            shape = tuple(tuple((name, type(c)) for name, c in loop) for loop in batch.loops)
            shapes.setdefault(shape, []).append(number)
    groups = []
    for chosen in shapes.values():
        rows, places = layout.rows_of_batches(chosen)
        batches = [layout.batches[number] for number in chosen]
        loops = [
            [
                (name, columns.concatenate([p.loops[j][k][1].spread(p.count) for p in batches]))
                for k, (name, _) in enumerate(loop)
            ]
            for j, loop in enumerate(batches[0].loops)
        ]
        if layout.slots is not None:
            loops = [[(name, column.take(places)) for name, column in loop] for loop in loops]
        if len(rows):
            groups.append(LoopValues(rows, loops))
    return sorted(groups, key=lambda group: int(group.rows[0]))


def _indicators(layout: _Layout, renumber: Renumbering) -> Indicators | None:
    chosen = {k: batch.indicator for k, batch in enumerate(layout.batches) if batch.indicator}
    if not chosen:
        return None
    rows, places = layout.rows_of_batches(list(chosen))
    ids, values = (np.concatenate(parts)[places] for parts in zip(*chosen.values()))
    return Indicators(rows, renumber(ids), values) if len(rows) else None


def _functions(layout: _Layout, renumber: Renumbering) -> Functions | None:
    chosen = {k: batch.function for k, batch in enumerate(layout.batches) if batch.function}
    if not chosen:
        return None
    rows, places = layout.rows_of_batches(list(chosen))
    names, ids, exponents = zip(*chosen.values())
    return Functions(
        rows,
        Strings.concatenate(names).take(places),
        renumber(np.concatenate(ids)[places]),
        Numbers.concatenate(exponents).take(places),
    )


def penalty_terms(root: Frame, renumber: Renumbering) -> tuple[Terms, Numbers] | None:
    """What the statement's `qubo` rows add to the objective, in tuple order, and its constants."""
    events = root.events.get(ROWS)
    batches: list[RowBatch] = [p for p in events.payloads if p.is_penalty] if events else []
    if not events or not batches:
        return None
    tickets = events.in_order()[0]
    turns = tickets.argsort()
    parts = [p.terms._replace(rows=p.terms.rows + p.first_ticket) for p in batches]
    rows, factors, coefficients = algebra.joined(parts)
    terms = Terms(turns[tickets[turns].searchsorted(rows)], renumber(factors), coefficients)
    constants = Numbers.concatenate([batch.upper.spread(batch.count) for batch in batches])
    for batch in batches:
        batch.terms = algebra.NO_TERMS
    return terms.take(stable_order(terms.rows)), constants


def row_block(root: Frame, spans: Mapping[str, Span], renumber: Renumbering) -> RowBlock | None:
    """`spans` has the statement, or each statement of a run."""
    events = root.events.pop(ROWS, None)
    if events is None:
        return None
    batches: list[RowBatch] = events.payloads
    layout = _Layout(batches, events.in_order()[0], len(spans))
    names, numbers = Strings.of(list(spans)), layout.numbers
    keys = numbers
    if layout.taken_by is not None:
        owners = layout.array([batch.statements for batch in batches])
        names, keys = names.take(owners), numbers + owners
        numbers = numbers - starts_of(layout.taken_by).take(owners)
    starts, variables, coefficients, products = _matrix(layout, renumber)

    def optional(parts: Sequence[Numbers | None]) -> Numbers | None:
        return layout.column(parts) if any(parts) else None

    return RowBlock(
        names=names.spread(len(numbers)),
        spans=spans,
        numbers=numbers,
        taken=layout.taken,
        taken_by=layout.taken_by,
        starts=starts,
        variables=variables,
        coefficients=coefficients,
        senses=layout.array([batch.senses for batch in batches]),
        lower=layout.column([batch.lower for batch in batches]),
        upper=layout.column([batch.upper for batch in batches]),
        flags=layout.array([np.array([batch.flags], np.uint8) for batch in batches]),
        loop_values=_loop_values(layout),
        suffixes=_suffixes(layout, keys),
        scales=optional([batch.scales for batch in batches]),
        products=products,
        functions=_functions(layout, renumber),
        indicators=_indicators(layout, renumber),
        is_sos=bool(batches[-1].senses[0] >= Sense.SOS1),
        priorities=optional([batch.priorities for batch in batches]),
    )
