"""Solving a problem: the choice of solver, the solutions, and what the user should know of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Diagnostic, Warn, ZimplError, counted
from zimpl_kernel.problem.blocks import VariableType
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.problem.names import column_label, row_label
from zimpl_kernel.solve import check, magnitudes
from zimpl_kernel.solve.answer import Answer, Incumbent, Point
from zimpl_kernel.solve.capabilities import SOLVERS, choose
from zimpl_kernel.solve.options import SolveOptions
from zimpl_kernel.solve.program import Program
from zimpl_kernel.solve.ranking import runners_up
from zimpl_kernel.solve.runner import Runner
from zimpl_kernel.solve.verdict import Verdict, decide

__all__ = ["Answer", "Incumbent", "Point", "SolveOptions", "solve"]


def solve(
    problem: Problem,
    options: SolveOptions,
    warn: Warn,
    on_progress: Callable[[Incumbent], None] | None = None,
    on_log: Callable[[str], None] | None = None,
) -> Answer:
    """A KeyboardInterrupt ends the solve with the status "interrupted", and is not raised.

    All callbacks run on the calling thread: `on_progress` a few times a second, so never in a
    quick solve, and `on_log` for each line if `options.log` is set.
    """
    runner = Runner(
        options.time_limit, on_progress, on_log if options.log else None, threads=options.threads
    )
    answer = Answer(problem, options.solver or next(iter(SOLVERS)), "interrupted")
    try:
        _fill(answer, runner, options, warn)
    except KeyboardInterrupt:
        runner.interrupted = True
    if runner.interrupted:
        answer.status = "interrupted"
    answer.points.sort(key=lambda point: point.objective, reverse=problem.maximize)
    answer.seconds = runner.seconds
    return answer


def _fill(answer: Answer, runner: Runner, options: SolveOptions, warn: Warn) -> None:
    problem, gap = answer.problem, options.gap or 0
    stated = Program.of(problem)
    program = stated.relaxed() if options.relax else stated
    answer.relaxed = options.relax
    solvers = choose(problem, program, options.solver)
    doubts = magnitudes.examine(problem, program)
    verdict = decide(runner, solvers, program, gap)
    if verdict.status == "unbounded" and doubts.limits:
        doubt = doubts.limits[0]
        details = [*doubt.details, "Without it the model is unbounded."]
        raise ZimplError(doubt.number, doubt.message, doubt.span, details, doubt.remedy)
    answer.solver, answer.status, answer.bound = verdict.solver, verdict.status, verdict.bound
    answer.points += [verdict.point] if verdict.point else []
    for doubt in (*doubts.coefficients, *doubts.limits):
        warn(doubt)
    if verdict.trouble:
        warn(_trouble(problem, verdict))
    answer.notes += _notes(answer, stated, program, options)
    if verdict.status == "optimal" and verdict.point:
        if program.is_lp and verdict.point.duals is None:
            _add_prices(verdict.point, runner, program)
        if options.solutions > 1:
            _add_runners_up(answer, runner, solvers, program, options)


def _add_prices(point: Point, runner: Runner, program: Program) -> None:
    """SCIP loses them in presolve. Any optimal prices fit any optimal point, so ask HiGHS."""
    if other := decide(runner, ["highs"], program).point:
        point.reduced_costs, point.duals = other.reduced_costs, other.duals


def _add_runners_up(
    answer: Answer, runner: Runner, solvers: list[str], program: Program, options: SolveOptions
) -> None:
    columns = (program.integer & ~answer.problem.columns.auxiliary).nonzero()[0]
    if not len(columns):
        answer.notes.append(
            "Solutions count as different when their integer variables differ. There are none "
            "here, so there is one solution: any other would have others arbitrarily close to it."
        )
        return
    verdicts = runners_up(runner, solvers, program, answer.points[0], columns, options.gap or 0)
    for verdict in islice(verdicts, options.solutions - 1):
        if verdict.status != "optimal" or not verdict.point:
            answer.status = runner.stopped or answer.status
            answer.notes.append(
                f"The best solution is known, but the search for further ones ended after "
                f"{len(answer.points):,} of {options.solutions:,}: "
                f"{runner.stopped or 'the solver had numerical trouble'}."
            )
            return
        answer.points.append(verdict.point)
    if len(answer.points) < options.solutions:
        found = counted(len(answer.points), "solution")
        answer.notes.append(f"Counted by its integer variables, the model has only {found}.")


def _notes(
    answer: Answer, stated: Program, program: Program, options: SolveOptions
) -> Iterator[str]:
    problem = answer.problem
    if not program.width:
        yield "The model has no variables."
    elif answer.points and not problem.goal and not problem.penalties:
        yield "The model has no objective, so any feasible solution is optimal."
    elif answer.points and not program.has_objective:
        yield "The objective is constant, so any feasible solution is optimal."
    if options.relax and stated.integer.any():
        yield "Relaxed: integer variables may take fractional values."
    if options.relax and stated.has_logic:
        yield "Relaxed: special ordered sets and indicator constraints are left out."
    if not options.relax and (problem.columns.types == VariableType.IMPLICIT).any():
        yield "Implicit variables were kept whole. Exported files declare them continuous."
    if program.priority is not None and not SOLVERS[answer.solver].uses_priority:
        user = next(name for name, solver in SOLVERS.items() if solver.uses_priority)
        yield f"{SOLVERS[answer.solver].title} has no use for priority. The solver {user} has."
    if "sgn" in program.functions.names.distinct()[0]:
        yield f"The argument of sgn is either 0, or at least {check.SMALLEST_SIGNED:g} from it."
    if answer.points and _is_at_a_pole(program, answer.points[0]):
        yield (
            "The argument of a logarithm or negative power is as near to 0 as the solver goes. "
            "The true objective may improve without limit there."
        )
    is_stopped = answer.status in ("time limit", "interrupted")
    is_unlimited = np.isinf(program.upper - program.lower) & ~problem.columns.auxiliary
    if is_stopped and not program.is_linear and is_unlimited.any():
        yield "A nonlinear model is solved much sooner when its variables have both bounds."
    if answer.status == "optimal" and options.gap and answer.gap:
        yield f"Optimal within the gap asked for: the best may be up to {answer.gap:.2%} better."
    if is_stopped and not answer.points:
        yield "No solution had been found by then. There may still be one."


def _is_at_a_pole(program: Program, point: Point) -> bool:
    _, names, arguments, exponents = program.functions
    has_pole = np.isin(names.codes, Strings.of(["ln", "log"]).codes) | (exponents.signs() < 0)
    return bool((has_pole & (np.abs(point.values[arguments]) < 1e-8)).any())


def _trouble(problem: Problem, verdict: Verdict) -> Diagnostic:
    title, trouble = SOLVERS[verdict.solver].title, verdict.trouble
    remedy = "Very large and very small numbers together cause this. Tighten bounds and any big M."
    if not isinstance(trouble, check.Violation):
        return Diagnostic(1405, f"{title} could not solve the model: {trouble}", remedy=remedy)
    kind, number, amount = trouble
    if kind in ("bound", "integrality"):
        what, span = f"the {kind} of {column_label(problem, number)}", problem.columns.span(number)
    else:
        table = problem.rows if kind == "row" else problem.ordered_sets
        what, span = row_label(table, number), table.span(number)
    outcome = (
        "The solution shown does hold, but may not be the best."
        if verdict.point
        else "It is not shown, and no other was found."
    )
    message = f"the solution from {title} misses {what} by {amount:.3g}"
    return Diagnostic(1404, message, span, [outcome], remedy)
