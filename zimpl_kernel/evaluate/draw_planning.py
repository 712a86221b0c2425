"""Finding who gets which draw, where one draw decides whether there is another.

Each test of a draw becomes a threshold, and the tuples of a batch become one branching program,
which is run on the stream. The plan is only a guess: `Draws` keeps a batch only if it has then
drawn in the order of a tuple-by-tuple run.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import ZERO_INT, Floats, Ints, Mask, owners_of, runs, spread
from zimpl_kernel.evaluate.branching_program import END, NOWHERE, BranchingProgram
from zimpl_kernel.evaluate.draws import LARGEST_DRAW, FixedDraws, Unplannable
from zimpl_kernel.evaluate.evaluator import Evaluator
from zimpl_kernel.evaluate.frames import Chunk, Domain, Frame
from zimpl_kernel.semantics.operand_order import early_places
from zimpl_kernel.semantics.sorts import DRAWS, FunctionSymbol, Sort
from zimpl_kernel.syntax import tree

_Exits = tuple[Ints, Ints]  # the labels where a condition holds, and where it does not
_Measure = Callable[[Ints, Ints], Floats]  # of some rows, with a draw for each
_DEEPEST_CALL = 12


def draws(evaluator: Evaluator, node: tree.Node) -> bool:
    if info := evaluator.infos.get(node):
        return bool(info.traits & DRAWS)
    return any(draws(evaluator, child) for child in node.children())


def may_branch(evaluator: Evaluator, domain: Domain) -> bool:
    """Whether there are several draws here, of which one may be tested."""
    waiting = [*domain.body, *filter(None, [domain.condition])]
    infos, seen, sites, is_tested = evaluator.infos, set(), 0, False
    while waiting:
        if draws(evaluator, node := waiting.pop()):
            sites += isinstance(node, tree.Builtin) and node.name == "random"
            is_tested |= node in infos and infos[node].sort in (Sort.TRUTH, Sort.SET)
            waiting += node.children()
            function = infos[node].symbol if isinstance(node, tree.Call) else None
            if isinstance(function, FunctionSymbol) and node not in seen:
                seen.add(node)
                waiting.append(function.declaration.body)
    return is_tested and sites > 1


def _crossings(measure: _Measure, count: int, has_crossed: Callable[[Ints, Floats], Mask]) -> Ints:
    """For each row, the least draw at which a monotonic measure has crossed 0."""
    rows = np.arange(count)
    first, last = (measure(rows, ZERO_INT + draw) for draw in (0, LARGEST_DRAW))
    low, high = np.full(count, -1), np.full(count, LARGEST_DRAW)
    high[has_crossed(rows, first)] = 0
    never = ~has_crossed(rows, last)
    low[never], high[never] = LARGEST_DRAW, LARGEST_DRAW + 1
    with np.errstate(all="ignore"):
        linear = np.nan_to_num(first / (first - last)).clip(0, 1) * LARGEST_DRAW
    guesses = [linear.astype(np.int64) + step for step in (-1, 1, 0)]
    while len(rows := np.flatnonzero(high - low > 1)):
        middle = guesses.pop()[rows] if guesses else (low[rows] + high[rows]) // 2
        middle = middle.clip(low[rows] + 1, high[rows] - 1)
        crossed = has_crossed(rows, measure(rows, middle))
        high[rows[crossed]], low[rows[~crossed]] = middle[crossed], middle[~crossed]
    return high


class Planner:
    """Each step takes a label for each row of a frame, and gives the labels after it."""

    def __init__(
        self,
        evaluator: Evaluator,
        domain_of: Callable[[tree.Loop, Frame], Domain],
        chunks_of: Callable[[Domain], list[Chunk]],
    ) -> None:
        self._evaluator, self._domain_of, self._chunks_of = evaluator, domain_of, chunks_of
        self._program = BranchingProgram()

    def plan(
        self, frame: Frame, condition: tree.Expression | None, body: Sequence[tree.Node]
    ) -> dict[Hashable, Ints]:
        """For the tuples of a loop. See `BranchingProgram.run`."""
        frame, starts = frame.trial(), self._program.labels(frame.size)
        with self._evaluator.drawing(FixedDraws(ZERO_INT + LARGEST_DRAW)):
            ends = self._guarded(condition, body, frame, starts)
        self._program.jump(ends, np.append(starts[1:], END))
        return self._program.run(int(starts[0]), self._evaluator.draws.ahead)

    def _all(self, nodes: Sequence[tree.Node | None], frame: Frame, at: Ints) -> Ints:
        """In the rows whose label is not NOWHERE."""
        drawing = [node for node in nodes if node and draws(self._evaluator, node)]
        if not drawing or not len(rows := np.flatnonzero(at != NOWHERE)):
            return at
        after, frame, at = at.copy(), frame.take(rows), at[rows]
        for node in drawing:
            at = self._step(node, frame, at)
        after[rows] = at
        return after

    def _guarded(
        self,
        condition: tree.Expression | None,
        then: Sequence[tree.Node | None],
        frame: Frame,
        at: Ints,
        otherwise: tree.Node | None = None,
    ) -> Ints:
        if not condition or not any(n and draws(self._evaluator, n) for n in (*then, otherwise)):
            return self._all([condition, *then], frame, at)
        yes, no = self._test(condition, frame, at)
        return self._program.merged(self._all(then, frame, yes), self._all([otherwise], frame, no))

    def _step(self, node: tree.Node, frame: Frame, at: Ints) -> Ints:
        match node:
            case tree.Builtin(name="random"):
                at = self._all(node.arguments, frame, at)
                return self._program.draw(at, (node, *self._evaluator.calls))
            case tree.Conditional() | tree.RowChoice():
                return self._guarded(node.condition, [node.then], frame, at, node.otherwise)
            case tree.Logic() if self._evaluator.infos[node].sort is Sort.TRUTH:
                return self._program.merged(*self._test(node, frame, at))
            case tree.Iterated() | tree.RowLoop() | tree.Best():
                return self._loop(node.loop, node.body, frame, at)
            case tree.Selection():
                return self._loop(node.loop, node.image, frame, at)
            case tree.Call():
                at = self._all(node.arguments[::-1], frame, at)
                with self._within(node, frame) as (body, inner):
                    return self._all([body], inner, at)
            case tree.Command(loops=[loop, *later]):
                rest = tree.Command(node.span, later, node.action, node.items)
                return self._loop(loop, rest, frame, at)
            case tree.Exists():
                raise Unplannable
        return self._all(self._in_order(node), frame, at)

    def _in_order(self, node: tree.Node) -> list[tree.Node]:
        """The children, as ZIMPL evaluates them."""
        children = list(node.children())
        match node:
            case tree.Addition() | tree.Multiplication():
                early = early_places(node, self._evaluator.infos)
                return [children[k] for k in dict.fromkeys([*early, *range(len(children))])]
            case tree.Subscript() | tree.Tuple() | tree.Listing() | tree.Power() | tree.Command():
                return children[::-1]
            case tree.Builtin(name="min" | "max" | "pow") | tree.Row(senses=[">=", ">="]):
                return children[::-1]
        return children

    @contextmanager
    def _within(self, node: tree.Call, frame: Frame) -> Iterator[tuple[tree.Expression, Frame]]:
        calls = self._evaluator.calls
        if len(calls) > _DEEPEST_CALL or node in calls:
            raise Unplannable
        declaration, inner = self._evaluator.call_frame(node, frame)
        calls.append(node)
        try:
            yield declaration.body, inner
        finally:
            calls.pop()

    def _test(self, node: tree.Expression, frame: Frame, at: Ints) -> _Exits:
        """In the rows whose label is not NOWHERE."""
        yes, no = np.full((2, len(at)), NOWHERE, at.dtype)
        if len(rows := np.flatnonzero(at != NOWHERE)):
            yes[rows], no[rows] = self._exits(node, frame.take(rows), at[rows])
        return yes, no

    def _exits(self, node: tree.Expression, frame: Frame, at: Ints) -> _Exits:
        if not draws(self._evaluator, node):
            holds = self._evaluator.truth(node, frame)
            return np.where(holds, at, NOWHERE), np.where(holds, NOWHERE, at)
        match node:
            case tree.Not():
                return self._exits(node.operand, frame, at)[::-1]
            case tree.Logic() if "xor" not in node.operators:
                step = 1 if node.operators[0] == "and" else -1
                decided = np.full(len(at), NOWHERE)
                for operand in node.operands:
                    at, leaving = self._test(operand, frame, at)[::step]
                    decided = self._program.merged(decided, leaving)
                return (at, decided) if step > 0 else (decided, at)
            case tree.Call():
                at = self._all(node.arguments[::-1], frame, at)
                with self._within(node, frame) as (body, inner):
                    return self._exits(body, inner, at)
            case tree.Comparison() if self._evaluator.infos[node.left].sort is Sort.VALUE:
                return self._comparison(node, frame, at)
        raise Unplannable

    def _varying(self, node: tree.Node, frame: Frame) -> Frame:
        """The frame, or one row of it if that stands for all."""
        names = self._evaluator.infos[node].names & frame.names
        return frame if any(len(frame.column(n)) > 1 for n in names) else frame.take(ZERO_INT)

    def _measured(
        self, function: Callable[[Frame], Floats], frame: Frame, outputs: Ints
    ) -> tuple[Floats, Hashable]:
        """A function of one draw, and the site of that."""
        with self._evaluator.drawing(fixed := FixedDraws(outputs)):
            values = spread(function(frame), frame.size)
        if [size for _, size in fixed.taken] != [frame.size]:
            raise Unplannable
        return values, fixed.taken[0][0]

    def _comparison(self, node: tree.Comparison, frame: Frame, at: Ints) -> _Exits:
        program, test, frame = (
            self._program,
            arithmetic.TESTS[node.operator],
            self._varying(node, frame),
        )

        def difference(own: Frame) -> Floats:
            left, right = (self._evaluator.numbers(side, own) for side in (node.left, node.right))
            return arithmetic.subtract(left, right).to_floats()

        def crossings(has_crossed: Callable[[Ints, Floats], Mask]) -> Ints:
            def measure(rows: Ints, outputs: Ints) -> Floats:
                return self._measured(difference, frame.take(rows), outputs)[0]

            return _crossings(measure, frame.size, has_crossed)

        first, site = self._measured(difference, frame, ZERO_INT)
        holds = test(first, 0)
        if node.operator not in ("==", "!="):
            thresholds = crossings(lambda rows, values: test(values, 0) != holds[rows])
            below, above = program.fork(at, thresholds, site)
            return np.where(holds, below, above), np.where(holds, above, below)
        # The sides are equal for one stretch of draws.
        last = self._measured(difference, frame, ZERO_INT + LARGEST_DRAW)[0]
        signs = np.where(last < first, -1, 1)
        before, rest = program.fork(at, crossings(lambda rows, v: v * signs[rows] >= 0), None)
        equal, after = program.fork(rest, crossings(lambda rows, v: v * signs[rows] > 0), site)
        unequal = program.merged(program.draw(before, site), after)
        return (equal, unequal) if node.operator == "==" else (unequal, equal)

    def _loop(self, loop: tree.Loop, body: tree.Node | None, frame: Frame, at: Ints) -> Ints:
        evaluator, program, condition = self._evaluator, self._program, loop.condition
        if not any(node and draws(evaluator, node) for node in (condition, body)):
            return self._all([loop.pattern, loop.set], frame, at)
        domain = self._domain_of(loop, frame)
        has_drawn_length = isinstance(loop.set, tree.Range) and draws(evaluator, loop.set)
        if has_drawn_length or condition and draws(evaluator, condition):
            domain = domain._replace(condition=None)
        else:
            condition = None
        if not has_drawn_length:
            at = self._all([loop.pattern, loop.set], frame, at)
        if not (chunks := self._chunks_of(domain)):
            return at
        labels = [program.labels(chunk.frame.size) for chunk in chunks]
        ends = np.concatenate(
            [self._guarded(condition, [body], c.frame, own) for c, own in zip(chunks, labels)]
        )
        owners, starts = np.concatenate([chunk.owners for chunk in chunks]), np.concatenate(labels)
        is_last = np.append(owners[1:] != owners[:-1], True)
        program.jump(ends[~is_last], starts[1:][~is_last[:-1]])
        rows, firsts, after = owners[is_last], np.flatnonzero(np.roll(is_last, 1)), at.copy()
        after[rows] = ends[is_last]
        if has_drawn_length:
            self._enter_late(loop.set, frame, at, owners, starts, after)
        else:
            program.jump(at[rows], starts[firsts])
        return after

    def _enter_late(
        self, node: tree.Expression, frame: Frame, at: Ints, owners: Ints, starts: Ints, ends: Ints
    ) -> None:
        """A loop over a range of drawn length is that over the longest, without its first steps."""
        program, sizes = self._program, np.bincount(owners, minlength=frame.size)
        if not sizes.all():
            raise Unplannable
        frame = self._varying(node, frame)
        rows, steps = owners_of(sizes[: frame.size]), runs(ZERO_INT, sizes[: frame.size])

        def length(own: Frame) -> Floats:
            return self._evaluator.sets(node, own).sizes().astype(float)

        def surplus(chosen: Ints, outputs: Ints) -> Floats:
            lengths = self._measured(length, Frame(len(chosen), frame, rows[chosen]), outputs)[0]
            return np.asarray(lengths - (sizes[rows] - steps)[chosen])

        thresholds = np.resize(_crossings(surplus, len(rows), lambda _, v: v >= 0), len(owners))
        site, tests = self._measured(length, frame, ZERO_INT)[1], program.labels(len(owners))
        shorter, enough = program.fork(tests, thresholds, None)
        program.jump(program.draw(enough, site), starts)
        lasts = sizes.cumsum() - 1
        program.jump(at, tests[lasts - sizes + 1])
        program.jump(np.delete(shorter, lasts), np.delete(tests, lasts - sizes + 1))
        program.jump(program.draw(shorter[lasts], site), ends)
