"""Solving a problem: the choice of solver, the solutions, and what the user should know of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np

from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Code, Diagnostic, Warn, ZimplError, counted
from zimpl_kernel.problem.blocks import VariableType
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.problem.names import column_label, row_label
from zimpl_kernel.solve.analysis.k_best import next_best
from zimpl_kernel.solve.analysis.stages import Stages
from zimpl_kernel.solve.backends.capabilities import SOLVERS, able_solvers, choose
from zimpl_kernel.solve.options import SolveOptions
from zimpl_kernel.solve.result import Incumbent, Solution, SolveResult
from zimpl_kernel.solve.runner import Runner, progress_line
from zimpl_kernel.solve.solver_model import SMALLEST_SIGNED, SolverModel
from zimpl_kernel.solve.verify import check, exact, numeric_ranges
from zimpl_kernel.solve.verify.verified_result import VerifiedResult
from zimpl_kernel.solve.verify.verified_solve import verified_solve
from zimpl_kernel.solve.warm_start import WarmStart
from zimpl_kernel.solve.worker.process import out_of_memory

__all__ = ["SolveResult", "Incumbent", "Solution", "SolveOptions", "solve"]


def solve(
    problem: Problem,
    options: SolveOptions,
    warn: Warn,
    on_progress: Callable[[Incumbent], None] | None = None,
    on_log: Callable[[str], None] | None = None,
    warm: WarmStart | None = None,
) -> SolveResult:
    """A KeyboardInterrupt ends the solve with the status "interrupted", and is not raised.

    All callbacks run on the calling thread: `on_progress` a few times a second, so never in a
    quick solve, and `on_log` for each line if `options.log` is set.
    """
    runner = Runner(
        options.time_limit, on_progress, on_log if options.log else None, threads=options.threads
    )
    result = SolveResult(problem, options.solver or next(iter(SOLVERS)), "interrupted")
    try:
        _fill(result, runner, options, warn, warm)
    except KeyboardInterrupt:
        runner.interrupted = True
    except MemoryError:
        raise out_of_memory() from None
    if runner.interrupted:
        result.status = "interrupted"
    result.solutions.sort(key=lambda point: point.objective, reverse=problem.maximize)
    result.seconds = runner.seconds
    if on_log and options.log:
        on_log(progress_line(result.objective, result.bound))
    return result


def check_solver(problem: Problem, options: SolveOptions) -> None:
    """Before many solves: a wrong option, package or licence would stop every one of them."""
    solver = options.solver
    if options.options and not solver:
        model = SolverModel.of(problem)
        solver = able_solvers(model.relaxed() if options.relax else model)[0]
    if solver:
        (runner := Runner()).prepare(solver, options.options)
        runner.raise_if_interrupted()


def in_stages(options: SolveOptions, warn: Warn) -> Stages:
    """For a question that takes several solves, each of which starts from the last."""
    return Stages(partial(solve, on_log=print, warm=WarmStart()), options, warn)


def _fill(
    result: SolveResult, runner: Runner, options: SolveOptions, warn: Warn, warm: WarmStart | None
) -> None:
    problem = result.problem
    stated = SolverModel.of(problem)
    model = stated.relaxed() if options.relax else stated
    result.relaxed = options.relax
    solvers = choose(problem, model, options.solver)
    if options.exact:
        exact.check_fits(model)
    runner.prepare(solvers[0], options.options)
    lost = numeric_ranges.examine(problem, model)
    verified = verified_solve(runner, solvers, model, options.gap or 0, warm)
    if lost.limits and (verified.status == "unbounded" or "unbounded" in str(verified.doubt)):
        limit = lost.limits[0]
        details = [*limit.details, "Without it the model is unbounded."]
        raise ZimplError(limit.number, limit.message, limit.span, details, limit.remedy)
    result.solver, result.status, result.bound = verified.solver, verified.status, verified.bound
    result.solutions += [verified.point] if verified.point else []
    for warning in (*lost.coefficients, *lost.limits):
        warn(warning)
    if runner.why_stopped and result.status == "feasible":
        result.status = "feasible" if verified.point else "failed"
        result.notes.append(runner.why_stopped)
    if options.exact:
        _make_exact(result, runner, model, warn)
    if verified.doubt and result.status != "optimal":
        warn(_doubt(problem, model, verified))
    if (best := verified.point) and _cancels(model, best):
        is_proved, best.objective = result.bound == best.objective, _objective_at(problem, best)
        result.bound = best.objective if is_proved else result.bound
    result.notes += _notes(result, stated, model, options)
    if result.status == "optimal" and options.solutions > 1:
        _add_next_best(result, runner, solvers, model, options)


def _make_exact(result: SolveResult, runner: Runner, model: SolverModel, warn: Warn) -> None:
    found: Solution | str = f"the status {result.status} was checked in floating point only"
    if result.status in ("optimal", "feasible"):
        found = exact.exact_solution(runner, result.problem, model)
        result.status, result.bound = runner.stopped or "feasible", None
    if isinstance(found, Solution):
        result.status, result.solutions, result.bound = "optimal", [found], found.objective
        result.notes.append("Proved in exact arithmetic.")
    elif not runner.stopped:
        details = ["The values shown are in floating point."] * bool(result.solutions)
        warn(Diagnostic(Code.NO_EXACT_PROOF, f"there is no exact proof: {found}", None, details))


def _cancels(model: SolverModel, point: Solution) -> bool:
    if not len(model.cost_products.rows):
        return False
    return bool(abs(point.objective) < 1e-4 * np.abs(model.objective_terms(point.values)).max())


def _objective_at(problem: Problem, point: Solution) -> float:
    """Exactly, since huge terms cancel in a sum of squares that has been multiplied out."""
    variables, coefficients, products, constant = problem.objective
    assert products
    values = Numbers.of_doubles(np.append(point.values, 1))  # the 1 is for the filling, -1
    curved = products.coefficients
    for factors in products.factors.T:
        curved = arithmetic.multiply(curved, values.take(factors))
    plain = arithmetic.multiply(coefficients, values.take(variables))
    terms = Numbers.concatenate([constant, plain, curved])
    return float(arithmetic.sum_by(terms, np.zeros(len(terms), np.int64), 1).to_floats()[0])


def _add_next_best(
    result: SolveResult,
    runner: Runner,
    solvers: list[str],
    model: SolverModel,
    options: SolveOptions,
) -> None:
    columns = (model.integer & ~result.problem.columns.auxiliary).nonzero()[0]
    if not len(columns):
        result.notes.append(
            "Solutions count as different when their integer variables differ. There are none "
            "here, so there is one solution: any other would have others arbitrarily close to it."
        )
        return
    attempts = next_best(runner, solvers, model, result.solutions[0], columns, options.gap or 0)
    for verified in islice(attempts, options.solutions - 1):
        if verified.status != "optimal" or not verified.point:
            cause = "an option of the solver" if runner.why_stopped else runner.stopped
            result.status = runner.stopped or result.status
            result.notes.append(
                f"The best solution is known, but the search for further ones ended after "
                f"{len(result.solutions):,} of {options.solutions:,}: "
                f"{cause or 'the solver had numerical trouble'}."
            )
            return
        result.solutions.append(verified.point)
    if len(result.solutions) < options.solutions:
        found = counted(len(result.solutions), "solution")
        result.notes.append(f"Counted by its integer variables, the model has only {found}.")


def _notes(
    result: SolveResult, stated: SolverModel, model: SolverModel, options: SolveOptions
) -> Iterator[str]:
    problem = result.problem
    if not model.width:
        yield "The model has no variables."
    elif result.solutions and not problem.goal and not problem.penalties:
        yield "The model has no objective, so any feasible solution is optimal."
    elif result.solutions and not model.has_objective:
        yield "The objective is constant, so any feasible solution is optimal."
    if options.solver and result.solver != options.solver:
        asked, used = SOLVERS[options.solver].title, SOLVERS[result.solver].title
        yield f"The answer of {asked} could not be confirmed. This one is from {used}."
    if options.relax and stated.integer.any():
        yield "Relaxed: integer variables may take fractional values."
    if options.relax and stated.has_logic:
        yield "Relaxed: special ordered sets and indicator constraints are left out."
    if not options.relax and (problem.columns.types == VariableType.IMPLICIT).any():
        yield "Implicit variables were kept whole. Exported files declare them continuous."
    if model.priority is not None and not SOLVERS[result.solver].uses_priority:
        user = next(name for name, solver in SOLVERS.items() if solver.uses_priority)
        yield f"{SOLVERS[result.solver].title} has no use for priority. The solver {user} has."
    if options.threads > 1 and result.solver == "scip":
        yield "SCIP searches on one thread."
    if "sgn" in model.functions.names.distinct()[0]:
        yield f"The argument of sgn is either 0, or at least {SMALLEST_SIGNED:g} from it."
    if result.solutions and not model.is_linear and _is_at_a_pole(model, result.solutions[0]):
        yield (
            "The argument of a logarithm or negative power is as near to 0 as the solver goes. "
            "The true objective may improve without limit there."
        )
    is_stopped = result.status in ("time limit", "interrupted")
    if (
        is_stopped
        and not model.is_linear
        and np.isinf(model.upper - model.lower)[~problem.columns.auxiliary].any()
    ):
        yield "A nonlinear model is solved much sooner when its variables have both bounds."
    if result.status == "optimal" and options.gap and result.gap:
        yield f"Optimal within the gap asked for: the best may be up to {result.gap:.2%} better."
    if is_stopped and result.gap == 0 and options.solutions == 1:
        yield "The solver takes this solution for the best, but that had not been confirmed yet."
    if is_stopped and not result.solutions:
        yield "No solution had been found by then. There may still be one."


def _is_at_a_pole(model: SolverModel, point: Solution) -> bool:
    _, names, arguments, exponents = model.functions
    has_pole = np.isin(names.codes, Strings.of(["ln", "log"]).codes) | (exponents.signs() < 0)
    return bool((has_pole & (np.abs(point.values[arguments]) < 1e-8)).any())


def _doubt(problem: Problem, model: SolverModel, verified: VerifiedResult) -> Diagnostic:
    title, doubt = SOLVERS[verified.solver].title, verified.doubt
    remedy = "Very large and very small numbers together cause this. Tighten bounds and any big M."
    outcome = "The solution shown holds, but may not be the best."
    widest, span = numeric_ranges.widest_row(problem, model)
    details = [outcome if verified.point else "No solution that holds was found.", widest]
    details = list(filter(None, details))
    if not isinstance(doubt, check.Violation):
        return Diagnostic(Code.SOLVER_GAVE_UP, f"{title} {doubt}", span, details, remedy)
    kind, number, amount = doubt
    if kind in ("bound", "integrality"):
        what, span = f"the {kind} of {column_label(problem, number)}", problem.columns.span(number)
    else:
        table = problem.rows if kind == "row" else problem.ordered_sets
        what, span = row_label(table, number), table.span(number)
    message = f"the solution from {title} misses {what} by {amount:.3g}"
    return Diagnostic(Code.SOLUTION_VIOLATES, message, span, details, remedy)
