"""Loops: expanding a frame by a set, in chunks, as if tuple by tuple."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from zimpl_kernel import limits, progress
from zimpl_kernel.columns.arrays import ZERO_INT, Ints, pick, spread, starts_of
from zimpl_kernel.columns.column import Column, tuple_text
from zimpl_kernel.columns.ordering import empty_of
from zimpl_kernel.columns.sets import Sets
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.evaluate import draw_planning, joins
from zimpl_kernel.evaluate.draw_speculation import FEWEST_TUPLES, Speculation
from zimpl_kernel.evaluate.draws import Unplannable
from zimpl_kernel.evaluate.evaluator import Evaluator
from zimpl_kernel.evaluate.frames import Chunk, Diverged, Domain, Frame
from zimpl_kernel.semantics import shape_errors
from zimpl_kernel.semantics.scopes import pattern_of
from zimpl_kernel.semantics.sort_errors import brief
from zimpl_kernel.semantics.sorts import shape_of
from zimpl_kernel.syntax import tree

Result = TypeVar("Result")
_MOST_FAILED_PLANS = 4


def domain_of(
    evaluator: Evaluator, loop: tree.Loop, frame: Frame, body: Sequence[tree.Node] = ()
) -> Domain:
    binders, given = pattern_of(loop, frame.names, evaluator.infos)
    fixed = dict(zip(given, evaluator.values([*given.values()], frame)))
    sets = evaluator.sets(loop.set, frame)
    if not sets.dimension:
        message = "this loop runs over {}, which is empty"
        evaluator.warn(frame, None, Code.EMPTY_LOOP, message, loop.set.span)
    elif loop.pattern:
        check_dimension(loop.pattern, loop.set, sets)
        if not binders:
            _warn_fixed(evaluator, loop.pattern, frame)
        if fixed:
            sets = _selected(loop.pattern, loop.set, sets, fixed)
    return Domain(frame, sets, binders, loop.span, loop.condition, not fixed, body=body)


def check_dimension(pattern: tree.Tuple, source: tree.Expression, sets: Sets) -> None:
    if len(pattern.components) != sets.dimension:
        raise shape_errors.wrong_length(pattern, source, sets.dimension)


def wrong_component(
    pattern: tree.Tuple, source: tree.Expression, sets: Sets, which: int, values: Column
) -> ZimplError:
    value, (part,) = tuple_text([values], 0)[1:-1], shape_of([type(values)])
    wanted = shape_of(sets.kinds)
    return shape_errors.wrong_component(pattern.components[which], value, part, source, wanted)


def _selected(
    pattern: tree.Tuple, source: tree.Expression, sets: Sets, fixed: Mapping[int, Column]
) -> Sets:
    for which, values in fixed.items():
        if type(values) is not sets.kinds[which]:
            if sets.sizes().any():
                raise wrong_component(pattern, source, sets, which, values)
            return empty_of(sets.kinds)
    return sets.select(fixed)


def _warn_fixed(evaluator: Evaluator, pattern: tree.Tuple, frame: Frame) -> None:
    names = [c.name for c in pattern.components if isinstance(c, tree.Name)]
    remedy = None
    if names:
        why = "bound by an outer loop" if names[0] in frame.names else "a parameter"
        remedy = f"{names[0]} is already {why}. To run over the whole set, use another name."
    message = f"nothing in {brief(pattern)} is free, so this loop visits one tuple at most"
    evaluator.warn(frame, None, Code.PATTERN_FIXED, message, pattern.span, remedy)


def _places(starts: Ints, first: int, end: int) -> tuple[Ints, Ints]:
    """The owners and positions of tuples `first` up to `end`; one owner if they share it."""
    low, high = int(starts.searchsorted(first, "right")) - 1, int(starts.searchsorted(end))
    if high - low == 1:
        return ZERO_INT + low, np.arange(first - starts[low], end - starts[low])
    sizes = np.diff(starts[low : high + 1].clip(first, end))
    positions = np.arange(first, end)
    positions -= starts[low:high].repeat(sizes)
    return np.arange(low, high).repeat(sizes), positions


class _DrawPlans:
    """The plans for the batches of one loop, in the ways that have not failed too often."""

    def __init__(
        self, evaluator: Evaluator, domain: Domain, visit: Callable[[Chunk], object]
    ) -> None:
        self._evaluator, self._domain, self._visit = evaluator, domain, visit
        self._failures, self._way = evaluator.draws.failures, ""

    def plan(self, count: int, chunk_of: Callable[[Ints], Chunk]) -> dict[Hashable, Ints] | None:
        evaluator, domain, failures = self._evaluator, self._domain, self._failures
        is_worth_trials = count >= FEWEST_TUPLES and failures[domain.span, "any"]
        for self._way in ("trials", "program") if is_worth_trials else ("program",):
            if failures[domain.span, self._way] >= _MOST_FAILED_PLANS:
                continue
            try:
                if self._way == "trials":
                    return Speculation(evaluator, count, chunk_of, self._visit).plan()
                planner = draw_planning.Planner(
                    evaluator,
                    partial(domain_of, evaluator),
                    lambda own: run(evaluator, own, lambda chunk: chunk),
                )
                return planner.plan(chunk_of(np.arange(count)).frame, domain.condition, domain.body)
            except (Unplannable, ZimplError):  # the error may lie on a path that no draw takes
                failures[domain.span, self._way] += 1
        self._way = ""
        return None

    def held(self) -> None:
        self._failures[self._domain.span, self._way] = 0

    def failed(self) -> bool:
        """Whether the same batch is worth another attempt."""
        self._failures.update((self._domain.span, way) for way in (self._way, "any"))
        return self._failures[self._domain.span, "any"] == 1


def run(
    evaluator: Evaluator,
    domain: Domain,
    body: Callable[[Chunk], Result],
    keeps: str | None = None,
    until: Callable[[Result], bool] | None = None,
) -> list[Result]:
    """The results of `body` for chunks of the tuples that pass the condition, in their order.

    `keeps` names the limit on those tuples, if the results grow with them. The outermost loop
    that batches also retries: when a chunk fails it takes smaller ones, down to one tuple, so
    that the error is the one that a tuple-by-tuple run meets first.
    """
    outer, batching = domain.frame, evaluator.batching

    def count_kept(count: float) -> None:
        if keeps:
            limits.check(keeps, count, "what this loop makes", domain.span)
            if count > batching.kept_rows and outer.size > 1:
                raise Diverged

    candidates = domain.candidates or joins.candidates(evaluator, domain)
    sizes = spread((domain.sets if candidates is None else candidates).sizes(), outer.size)
    estimate = float(sizes.sum(dtype=float))
    if not domain.condition:
        count_kept(estimate)
    limits.check("loop_size", estimate, "this loop", domain.span)
    starts = starts_of(sizes)
    total = int(starts[-1])

    def chunk_of(owners: Ints, positions: Ints) -> Chunk:
        if candidates is not None:
            positions = candidates.pick(owners).component(0, positions).keys()
        sets = domain.sets.pick(owners)
        bound = {n: partial(sets.component, k, positions) for n, k in domain.binders.items()}
        scope = Frame(len(positions), outer, owners, bound, scope=True)
        scope.is_loop = domain.explains
        return Chunk(scope, owners, positions, domain.sets)

    def visit(chunk: Chunk) -> tuple[Frame, tuple[int, list[Result]]]:
        frame, owners, positions, _ = chunk
        scope = frame
        try:
            if domain.condition:
                passed = spread(evaluator.truth(domain.condition, scope), scope.size).nonzero()[0]
                if not len(passed):
                    return scope, (0, [])
                frame, owners, positions = (
                    scope.take(passed),
                    pick(owners, passed),
                    positions[passed],
                )
            chunk = Chunk(frame, spread(owners, frame.size), positions, domain.sets)
            return scope, (frame.size, [body(chunk)])
        except ZimplError as error:
            if scope.alone:
                error.diagnostic.loop_values = error.diagnostic.loop_values or scope.values_at(0)
                scope.keep()
            raise

    def attempt() -> tuple[Frame, tuple[int, list[Result]]]:
        return visit(chunk_of(*_places(starts, done, end)))

    def from_here(numbers: Ints) -> Chunk:
        return chunk_of(ZERO_INT, done + numbers)

    results: list[Result] = []
    done = kept = streak = 0
    step, plans = batching.rows, None
    if outer.alone and total > 1 and not until and draw_planning.may_branch(evaluator, domain):
        plans = _DrawPlans(evaluator, domain, visit)
    while done < total:
        end = min(done + step, total)
        if outer.alone and end - done > 1:
            try:
                plan = plans.plan(end - done, from_here) if plans else None
                scope, (count, found) = evaluator.draws.in_order(attempt, plan)
            except (ZimplError, Diverged) as failure:
                if not domain.explains and isinstance(failure, ZimplError):
                    raise
                if not (plans and isinstance(failure, Diverged) and plans.failed()):
                    step, streak = max((end - done) // 8, 1), 0
                continue
            if plans:
                plans.held()
        else:
            scope, (count, found) = attempt()
        scope.keep()
        results += found
        done, kept, streak = end, kept + count, streak + 1
        count_kept(kept)
        if outer.alone:
            evaluator.output.flush(outer)
            if not outer.names:
                evaluator.fraction_done = done / total
        if until and found and until(found[0]):
            break
        if streak % 8 == 0:
            step = min(4 * step, batching.rows)
        progress.report(evaluator.output.task, evaluator.fraction_done)
    return results


def over(
    evaluator: Evaluator,
    node: tree.Iterated | tree.RowLoop,
    frame: Frame,
    body: Callable[[Chunk], Result],
    keeps: str | None = None,
) -> list[Result]:
    return run(evaluator, domain_of(evaluator, node.loop, frame, [node.body]), body, keeps)


def flatten(evaluator: Evaluator, sets: Sets, count: int) -> tuple[Ints, list[Column]]:
    """`sets.flat(count)`, unless fewer rows at a time would take much less memory."""
    if count > 1 and sets.total_size(count) > evaluator.batching.kept_rows:
        raise Diverged
    return sets.flat(count)
