"""Scripts write models as thousands of small statements. Many of those become one node, a *run*.

Where declarations of several kinds alternate, each kind is gathered in a run of its own: data
first, then variables, then rows. That is done only if it cannot change what any of them means.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from zimpl_kernel.columns.arrays import (
    Ints,
    Mask,
    inverse_of,
    is_sorted,
    sizes_of,
    stable_order,
    starts_of,
)
from zimpl_kernel.diagnostics import Span, ZimplError
from zimpl_kernel.syntax import run_nodes, token_columns, tree
from zimpl_kernel.syntax.forms import batch_of, form_numbers
from zimpl_kernel.syntax.literals import find_runs
from zimpl_kernel.syntax.repetitions import Outline
from zimpl_kernel.syntax.run_nodes import Batch, Run, is_worth_a_run
from zimpl_kernel.syntax.token_columns import (
    CODES,
    DECLARED,
    ENTRIES,
    MEMBERS,
    NAME,
    PARAMETER,
    SET,
    STRAY,
    VARIABLE,
    among,
)

# The numbers of some statements, with one node for all of them, or None for each on its own.
Group = tuple[Sequence[int], tree.Declaration | None]
AreTaken = Callable[[str, Sequence[str]], list[bool]]
KindOf = Callable[[str], str | None]

_MOST_STATEMENTS = 1 << 14
_MOST_CHARACTERS = 1 << 22
_FEWEST_LOOPS = 8  # a form with a loop may be costly, so a rare one is not run again with others
_MOST_SIGNS = 0.002  # of arithmetic, as a share of the characters of literal data
_DIVISIONS = 16
_SINGLE = -1
_KINDS: dict[str | None, int] = {"parameter": PARAMETER, "variable": VARIABLE, "set": SET}
_DECLARES = np.zeros(256, np.uint8)
_DECLARES[[CODES["param"], CODES["var"], CODES["set"]]] = PARAMETER, VARIABLE, SET
_STAGES = np.zeros(256, np.int64)
_STAGES[[CODES["var"], CODES["subto"], CODES["sos"]]] = 1, 2, 3
_DATA, _ROWS, _GOALS = among("param set"), among("subto sos"), among("minimize maximize")
_NEVER_IN_RUNS = among("read qubo powerset subsets =")
_LOOPS = among("in forall sum prod union inter argmin argmax")


def stretches(
    spans: Sequence[Span], kind_of: KindOf, are_taken: AreTaken, counts_on: bool = True
) -> Iterator[list[Group]]:
    """All statements, in consecutive stretches. Within one, they may be in another order.

    `kind_of` tells what a name is when the stretch begins, and `are_taken` whether statements with
    this keyword and these names would repeat one from before it. If row names count on, through
    ordered sets too, those stay between the rows.
    """
    for first, end in _windows(spans):
        own, found = spans[first:end], None
        if is_worth_a_run(own) and not _is_literal_data(own[0]):
            with suppress(ZimplError):
                found = _Window(own, kind_of, are_taken, counts_on)
        for stretch in found.stretches() if found else [[(range(len(own)), None)]]:
            yield [([first + k for k in numbers], node) for numbers, node in stretch]


def divided(run: Run) -> Iterator[Group]:
    """The statements of a run in shorter ones, or on their own."""
    spans, names = list(run.spans.values()), {code: kind for kind, code in _KINDS.items()}
    kinds = dict(zip(run.words, map(names.get, run.kinds.tolist())))
    size = -(-len(spans) // _DIVISIONS)
    for first in range(0, len(spans), size):
        for stretch in stretches(
            spans[first : first + size], kinds.get, lambda _, own: [False] * len(own)
        ):
            yield from (([first + k for k in numbers], node) for numbers, node in stretch)


def _fewest_neighbours() -> int:
    """For a run, where many statements of its kind are near."""
    return max(run_nodes.FEWEST_STATEMENTS // 8, 2)


def _is_long_data(span: Span) -> bool:
    is_long = span.end - span.start >= run_nodes.FEWEST_CHARACTERS
    return is_long and span.source.text.startswith(("param", "set"), span.start)


def _is_literal_data(span: Span) -> bool:
    """Whether it is long, and starts with no entries or with those that `literals` reads."""
    if not _is_long_data(span):
        return False
    source, start, end = span
    if sum(source.text.count(sign, start, end) for sign in "*(") > _MOST_SIGNS * (end - start):
        return False
    sample = source.text[start : start + run_nodes.FEWEST_CHARACTERS]
    value = sample.partition(":=")[2].lstrip()
    runs = (run for run in find_runs(sample, 1) if run.values is not None)
    return value[:1] != "<" or sum(run.end - run.start for run in runs) > 0.9 * len(value)


def _windows(spans: Sequence[Span]) -> Iterator[tuple[int, int]]:
    """Ranges of statements that are scanned together."""
    sources, starts, ends = zip(*spans)
    begins, limits = np.array(starts), np.array(ends)
    cuts = {0, *itertools.accumulate(len([*own]) for _, own in itertools.groupby(sources))}
    cuts.update((np.diff(begins) <= 0).nonzero()[0] + 1)
    for number in (limits - begins >= run_nodes.FEWEST_CHARACTERS).nonzero()[0].tolist():
        cuts.update((number, number + 1) if _is_long_data(spans[number]) else ())
    for first, end in itertools.pairwise(sorted(map(int, cuts))):
        while first < end:
            count = int(begins[first:end].searchsorted(begins[first] + _MOST_CHARACTERS))
            yield first, (first := first + min(count, _MOST_STATEMENTS))


class _Window:
    """A statement is `_movable` if it declares a new name, and its tokens are certain."""

    def __init__(
        self, spans: Sequence[Span], kind_of: KindOf, are_taken: AreTaken, counts_on: bool
    ) -> None:
        tokens, sizes = token_columns.scan(spans)
        self._spans, self._outline = spans, Outline(tokens, starts_of(sizes))
        firsts = self._outline.bounds[:-1]
        self._keywords = keywords = tokens.codes[firsts]
        self._stages = _STAGES.take(keywords).clip(max=2 if counts_on else 3)
        seconds, thirds = (np.minimum(firsts + step, len(tokens) - 1) for step in (1, 2))
        is_named = (sizes > 2) & (tokens.codes[seconds] == NAME) & ~self._has(among("", STRAY))
        is_declaration = (_DECLARES.take(keywords) > 0) | _ROWS.take(keywords)
        self._ids = tokens.values[seconds] * is_named
        self._names = list(map(tokens.names.__getitem__, self._ids.tolist()))
        self._movable = is_named & is_declaration
        for keyword in ("subto", "var"):
            own = (self._movable & (_ROWS.take(keywords) == (keyword == "subto"))).nonzero()[0]
            self._movable[own[are_taken(keyword, [self._names[k] for k in own.tolist()])]] = False
        self._is_goal = is_named & _GOALS.take(keywords)
        tokens.codes[seconds[is_named & (is_declaration | self._is_goal)]] = DECLARED
        self._resolve_names(kind_of)
        calls = (tokens.codes[:-1] == NAME) & (tokens.codes[1:] == CODES["("])
        self._may_draw = self._has(among("random"))
        self._may_draw[self._outline.owners(calls.nonzero()[0])] = True
        self._is_indexed = is_named & (tokens.codes[thirds] == CODES["["])
        self._label()

    def _has(self, table: Mask) -> Mask:
        tokens, bounds = self._outline.tokens, self._outline.bounds
        return tokens.counts(table.take(tokens.codes), bounds[:-1], bounds[1:]) > 0

    def _resolve_names(self, kind_of: KindOf) -> None:
        """Give names the codes of their kinds, and find which statement needs which."""
        tokens, movable, keywords = self._outline.tokens, self._movable, self._keywords
        is_row, keys = _ROWS.take(keywords), 2 * self._ids
        movable &= sizes_of((keys + is_row)[movable], 2 * len(tokens.names))[keys + is_row] == 1
        declaring = (movable & ~is_row).nonzero()[0]
        declarers = np.full(len(tokens.names), -1)
        declarers[self._ids[declaring]] = declaring
        places = (tokens.codes == NAME).nonzero()[0]
        ids, users = tokens.values.take(places), self._outline.owners(places)
        self._kinds = kinds = np.full(len(tokens.names), NAME, np.uint8)
        others = ((sizes_of(ids, len(kinds)) > 0) & (declarers < 0)).nonzero()[0]
        kinds[others] = [_KINDS.get(kind_of(tokens.names[k]), NAME) for k in others.tolist()]
        kinds[self._ids[declaring]] = _DECLARES.take(keywords[declaring])
        needed = declarers.take(ids)
        early = ids[needed >= users]  # until its declaration, such a name means something else
        kinds[early], movable[declarers[early]] = NAME, False
        tokens.codes[places] = kinds.take(ids)
        self._needed, self._users = needed[needed >= 0], users[needed >= 0]

    def _label(self) -> None:
        """Statements with the same label can be in one run."""
        outline, keywords, is_indexed = self._outline, self._keywords, self._is_indexed
        is_set, is_parameter, is_variable = (keywords == CODES[k] for k in ("set", "param", "var"))
        self._is_plain = ~self._has(_NEVER_IN_RUNS)
        has_loops = self._has(_LOOPS) | is_indexed
        fits = self._movable & self._is_plain & ~(is_set & (is_indexed | self._has(among("if"))))
        has_own_block = is_variable & (is_indexed | self._has(among("priority startval")))
        if _FEWEST_LOOPS * has_own_block.sum() < is_variable.sum():
            fits &= ~has_own_block  # or else all others in its run would have one too
        outline.collapse_members()
        if (has_entries := is_indexed & (is_parameter | is_set & (len(is_set) == 1))).any():
            outline.collapse_entries(has_entries)
            is_listed = self._has(among("", ENTRIES)) | ~self._has(among("default"))
            fits &= ~has_entries | is_listed & ~self._has(among("|"))
        outline.collapse_terms((_ROWS.take(keywords) & self._movable) | self._is_goal)
        tokens, bounds = outline.tokens, outline.bounds
        # A set takes its headings from those that it is made of, and one form has one index.
        fixed = is_set.repeat(np.diff(bounds)) & (tokens.codes == SET)
        if is_indexed.any():
            tokens.share_values(in_index := outline.index_tokens(is_indexed))
            fits[outline.owners((in_index & (tokens.codes == MEMBERS)).nonzero()[0])] = False
            fixed |= in_index
        self._forms = forms = form_numbers(outline, tokens, bounds[:-1], bounds[1:], fixed)
        fits &= ~has_loops | (sizes_of(forms, len(forms))[forms] >= _FEWEST_LOOPS)
        labels = np.where(_DATA.take(keywords), 256 + forms, keywords)
        self._labels = np.where(fits, labels, _SINGLE)
        is_common = sizes_of(labels[fits], labels.max() + 1)[labels] >= run_nodes.FEWEST_STATEMENTS
        self._is_member = fits & is_common

    def stretches(self) -> Iterator[list[Group]]:
        if _is_long_data(self._spans[0]):
            is_fit = self._movable[0] and self._is_plain[0]
            yield [([0], self._alone(0) if is_fit else None)]
            return
        cuts = (~self._movable).nonzero()[0].tolist()
        for last, end in itertools.pairwise([-1, *cuts, len(self._spans)]):
            if end > last + 1:
                yield from self._arranged(np.arange(last + 1, end))
            if end < len(self._spans):
                is_fit = self._is_goal[end] and self._is_plain[end]
                yield [([end], self._alone(end) if is_fit else None)]

    def _arranged(self, numbers: Ints) -> Iterator[list[Group]]:
        """Those before the first member of any run, and after the last, stay where they are."""
        labels, is_member = self._labels[numbers], self._is_member[numbers]
        if len(members := numbers[is_member]) < _fewest_neighbours():
            members = members[:0]
            if not is_worth_a_run(self._spans[numbers[0] : numbers[-1] + 1]):
                yield [(numbers.tolist(), None)]
                return
        order = numbers
        if len(members):
            stages, ranks = self._stages[numbers], numbers.copy()
            _, heads, which = np.unique(labels, return_index=True, return_inverse=True)
            gathered = (stages == 0) & is_member
            ranks[gathered] = numbers[heads[which]][gathered]
            stages[numbers < members[0]], stages[numbers > members[-1]] = 0, 4
            order = numbers[stable_order(stages * len(self._spans) + ranks)]
        groups = self._grouped(order)
        if not is_sorted(order) and not self._is_safe(order, groups):
            order, groups = numbers, self._grouped(numbers)
        found: list[Group] = [
            (own.tolist(), self._run(own) if is_run else None) for own, is_run in groups
        ]
        yield from [found] if not is_sorted(order) else ([group] for group in found)

    def _grouped(self, order: Ints) -> list[tuple[Ints, bool]]:
        """Neighbours with one label, and whether they make a run. No member needs another."""
        labels = self._labels[order]
        starts = np.diff(labels, prepend=_SINGLE - 1).nonzero()[0]
        sizes, group_of = np.diff(starts, append=len(order)), np.full(len(self._spans), -1)
        group_of[order] = np.arange(len(starts)).repeat(sizes)
        lengths = np.array([self._spans[k].end - self._spans[k].start for k in order[starts]])
        is_long = (lengths >= run_nodes.FEWEST_CHARACTERS) & _ROWS.take(
            self._keywords[order[starts]]
        )
        is_run = (labels[starts] != _SINGLE) & is_long
        is_run |= self._is_member[order[starts]] & (sizes >= _fewest_neighbours())
        users = group_of[self._users]
        is_run[users[(users >= 0) & (users == group_of[self._needed])]] = False
        is_cut = is_run | np.append(True, is_run[:-1])
        return list(zip(np.split(order, starts[is_cut][1:]), is_run[is_cut].tolist()))

    def _is_safe(self, order: Ints, groups: Sequence[tuple[Ints, bool]]) -> bool:
        turns = np.arange(len(self._spans))
        turns[order.min() : order.max() + 1] = inverse_of(order - order.min()) + order.min()
        is_kept = (turns[self._needed] < turns[self._users]) == (self._needed < self._users)
        has_run = any(is_run for _, is_run in groups)
        return has_run and bool(is_kept.all()) and is_sorted(order[self._may_draw[order]])

    def _batch(self, numbers: Ints) -> Batch | None:
        outline, bounds = self._outline, self._outline.bounds
        with suppress(ZimplError):
            firsts, ends = bounds[numbers], bounds[numbers + 1]
            return batch_of(outline, outline.tokens, firsts, ends, self._forms[numbers])
        return None

    def _alone(self, number: int) -> tree.Declaration | None:
        is_long = is_worth_a_run(self._spans[number : number + 1])
        batch = self._batch(np.array([number])) if is_long else None
        return batch.forms[0] if batch and isinstance(batch.forms[0], tree.Declaration) else None

    def _run(self, numbers: Ints) -> Run | None:
        if not (batch := self._batch(numbers)):
            return None
        listed = numbers.tolist()
        spans = dict(
            zip(map(self._names.__getitem__, listed), map(self._spans.__getitem__, listed))
        )
        name, first = next(iter(spans.items()))
        return Run(batch.span, name, first, spans, batch, self._outline.tokens.names, self._kinds)
