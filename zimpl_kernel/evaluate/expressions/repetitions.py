"""Written sums, members and entries with any number of items, evaluated form by form."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Ints, grouped, owners_of, runs, sizes_of, spread
from zimpl_kernel.columns.column import Column
from zimpl_kernel.columns.numbers import ZERO, Numbers
from zimpl_kernel.columns.sets import Sets
from zimpl_kernel.evaluate.evaluator import Evaluator, rule
from zimpl_kernel.evaluate.expressions.references import interleaved
from zimpl_kernel.evaluate.expressions.set_builders import tuple_of, without_repeats
from zimpl_kernel.evaluate.expressions.varying import places_in
from zimpl_kernel.evaluate.frames import Frame
from zimpl_kernel.evaluate.linear import Linear
from zimpl_kernel.semantics.sorts import Sort
from zimpl_kernel.syntax.run_nodes import (
    PLACE,
    Batch,
    RepeatedEntries,
    RepeatedMembers,
    RepeatedTerms,
    Repetition,
    refused,
)


class Piece(NamedTuple):
    """Those `rows` of some pieces that have one form, and a frame for them."""

    form: Any
    rows: Ints
    frame: Frame


def by_form(batch: Batch, pieces: Ints, frame: Frame, owners: Ints) -> Iterator[Piece]:
    """Piece number `pieces[k]` of the batch continues row `owners[k]` of the frame."""
    for number, rows in grouped(batch.form_of.take(pieces)):
        places = Numbers(batch.places.take(pieces.take(rows)))
        bound = {PLACE: lambda places=places: places}
        yield Piece(batch.forms[number], rows, Frame(len(rows), frame, owners.take(rows), bound))


def _items(node: Repetition, frame: Frame) -> tuple[Ints, Ints, list[Piece]]:
    """The items of all rows, the row of each, and their forms."""
    places = spread(places_in(frame), frame.size)
    sizes = node.starts.take(places + 1) - node.starts.take(places)
    items, owners = runs(node.starts.take(places), sizes), owners_of(sizes)
    return items, owners, list(by_form(node.items, items, frame, owners))


def _columns(
    pieces: Sequence[Piece], values_of: Callable[[Any, Frame], Sequence[Column]]
) -> list[Column]:
    parts = [values_of(form, frame) for form, _, frame in pieces]
    if len({tuple(map(type, part)) for part in parts}) > 1:
        raise refused()
    rows = [piece.rows for piece in pieces]
    return [interleaved(Sort.VALUE, own, rows).spread(sum(map(len, rows))) for own in zip(*parts)]


@rule(RepeatedTerms, Sort.TERM)
def _sum(evaluator: Evaluator, node: RepeatedTerms, frame: Frame) -> Linear:
    (items, owners, pieces), first_id = _items(node, frame), evaluator.output.next_id
    parts = [evaluator.term(form, inner) for form, _, inner in pieces]
    is_term = np.array([evaluator.infos[form].sort is Sort.TERM for form in node.items.forms])
    has_term = sizes_of(owners[is_term.take(node.items.form_of.take(items))], frame.size)
    if evaluator.output.next_id != first_id or not has_term.all():
        raise refused()  # auxiliary variables would be out of order, or the sort is wrong
    total: Linear = interleaved(Sort.TERM, parts, [piece.rows for piece in pieces])
    if (is_subtracted := node.is_subtracted.take(items)).any():
        total = total.scaled(Numbers(np.where(is_subtracted, -1, 1)))
    terms, constant = total
    if constant is not ZERO:
        constant = arithmetic.sum_by(constant, owners, frame.size)
    return Linear(terms._replace(rows=owners.take(terms.rows)), constant)


@rule(RepeatedMembers, Sort.SET)
def _members(evaluator: Evaluator, node: RepeatedMembers, frame: Frame) -> Sets:
    if len(node.starts) == 2:  # the same in every row
        frame = frame.take(np.zeros(1, np.int64))
    _, owners, pieces = _items(node, frame)
    members = _columns(pieces, lambda form, inner: tuple_of(evaluator, form, inner))
    return without_repeats(evaluator, node, frame, [(owners, members)], frame.size)


def entries_of(
    evaluator: Evaluator, node: RepeatedEntries, rows: Frame, sort: Sort
) -> tuple[Ints, list[Column], Any]:
    """For each entry its row, its key, and a value or a set."""
    _, owners, pieces = _items(node, rows)
    keys = _columns(pieces, lambda entry, frame: tuple_of(evaluator, entry.key, frame))
    evaluate = evaluator.value if sort is Sort.VALUE else evaluator.sets
    parts = [evaluate(entry.value, frame) for entry, _, frame in pieces]
    return owners, keys, interleaved(sort, parts, [piece.rows for piece in pieces])
