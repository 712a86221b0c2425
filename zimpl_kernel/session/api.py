"""The public Python interface."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from zimpl_kernel.diagnostics import Code, Diagnostic, Source, ZimplError, did_you_mean
from zimpl_kernel.evaluate.draws import DEFAULT_SEED
from zimpl_kernel.evaluate.symbols import ParameterSymbol, SetSymbol
from zimpl_kernel.session import exporting, queries, values
from zimpl_kernel.session.change import Change
from zimpl_kernel.session.external_values import from_table, from_value
from zimpl_kernel.session.script import normalized
from zimpl_kernel.session.workspace import Workspace

if TYPE_CHECKING:
    import pandas as pd

    from zimpl_kernel.solve.solver import SolveResult


class UnknownName(ZimplError, KeyError):  # noqa: N818
    """Square brackets fail with a KeyError everywhere else in Python."""


def _unknown(name: object, known: list[str], what: str) -> UnknownName:
    return UnknownName(
        Code.UNDECLARED, f"{name} is not {what}", remedy=did_you_mean(str(name), known)
    )


def _print(text: str) -> None:
    sys.stdout.write(text)


def _warn(warning: Diagnostic) -> None:
    print(warning.as_warning(), file=sys.stderr)


class Result:
    """What `Session.solve` found. It stays as it is when the model changes.

    `result["x"]` is a DataFrame by the variable's indices, with `value`, and `reduced_cost` for an
    LP. `result["need"]` is one by a constraint's `forall` values, with `activity` and `slack`, and
    `dual` for an LP.
    """

    def __init__(self, result: SolveResult, point: int = 0) -> None:
        self._result, self._point = result, point

    @property
    def status(self) -> str:
        """optimal, infeasible, unbounded, time limit, interrupted, feasible or failed."""
        return self._result.status

    @property
    def objective(self) -> Any:
        """A float, a Fraction after an exact solve, or None if there is no solution."""
        points = self._result.solutions
        return points[self._point].shown.objective if points else None

    @property
    def bound(self) -> Any:
        """No solution is better than this. It is of the same type as the objective."""
        points = self._result.solutions
        return points[0].exact.objective if points and points[0].exact else self._result.bound

    @property
    def gap(self) -> float | None:
        """The distance from the best objective to the bound, as a fraction of the objective."""
        return self._result.gap

    @property
    def solver(self) -> str:
        return self._result.solver

    @property
    def solutions(self) -> list[Result]:
        """A result for each solution that was found, best first."""
        return [Result(self._result, point) for point in range(len(self._result.solutions))]

    def __getitem__(self, name: str) -> pd.DataFrame:
        from zimpl_kernel.solve import result_frames

        result = self._result
        if not result.solutions:
            message = f"{name} has no values: the solve ended as {result.status}"
            raise ZimplError(Code.NOT_SOLVED, message)
        if name in (variables := result_frames.variable_names(result.problem)):
            return result_frames.variable_frame(result, name, self._point)
        if name in (constraints := result_frames.constraint_names(result.problem)):
            return result_frames.constraint_frame(result, name, self._point)
        raise _unknown(name, [*variables, *constraints], "a variable or constraint of this model")

    def __iter__(self) -> Iterator[str]:
        """The names of the variables, and then those of the constraints."""
        from zimpl_kernel.solve.result_frames import constraint_names, variable_names

        problem = self._result.problem
        names = [*variable_names(problem), *constraint_names(problem)]
        return iter(dict.fromkeys(names if self._result.solutions else ()))

    def __repr__(self) -> str:
        objective = "" if self.objective is None else f", objective {float(self.objective):.10g}"
        return f"<Result: {self.status}{objective}>"


class Session:
    """A live ZIMPL model.

    Declaring a name again replaces it, and all that depends on it is evaluated again. A call that
    raises `ZimplError` leaves the model as it was. `do print` writes to standard output, and
    warnings go to standard error. `seed` starts the random stream.
    """

    def __init__(self, seed: int = DEFAULT_SEED) -> None:
        if isinstance(seed, bool) or not hasattr(seed, "__index__"):
            raise ZimplError(Code.BAD_SEED, f"the seed must be a whole number, not {seed!r}")
        self._workspace = Workspace(_print, _warn, int(seed))
        self._workspace.on_change = self._warn_of_broken
        self._reported: set[object] = set()

    def _warn_of_broken(self, change: Change) -> None:
        for entry, error in change.broken.items():
            if entry not in self._reported:
                message = f"{entry.name} cannot be evaluated until its inputs are fixed"
                self._workspace.warn(Diagnostic(Code.NOW_BROKEN, message, details=[str(error)]))
        self._reported = set(change.broken)

    def run(self, text: str) -> Any:
        """Run statements, as a cell does. If they end in an expression, give its value."""
        _, shown = self._workspace.run(Source("<text>", normalized(text)))
        if shown is None:
            return None
        self._workspace.on_read(shown.text)
        value, _ = queries.value_of(self._workspace, shown)
        if isinstance(value, bool):
            return value
        if isinstance(value, tuple):
            return tuple(part if isinstance(part, int | str) else float(part) for part in value)
        if isinstance(value, SetSymbol | ParameterSymbol):
            return _python_value(value)
        return self[shown.text.rstrip("; \n")]

    def load(self, /, *paths: str | os.PathLike[str], **values: Any) -> None:
        """Run model files as one cell. Keywords replace their declarations, as -D does."""
        given = [from_value(name, value) for name, value in values.items()]
        self._workspace.load([Path(path) for path in paths], given)

    def __getitem__(self, name: str) -> Any:
        """A copy: a set as a DataFrame, an indexed parameter as a Series, or a number or string.

        After a solve, a variable or constraint gives its table, as in `Result`.
        """
        workspace = self._workspace
        workspace.refresh()
        workspace.on_read(str(name))
        symbol = workspace.state.symbols.get(name)
        if isinstance(symbol, SetSymbol | ParameterSymbol):
            return _python_value(symbol)
        for entry in workspace.state.named(name):
            if entry in workspace.state.broken:
                raise workspace.state.broken[entry]
            if entry.kind == "function":
                message = f"{name} is a function"
                raise ZimplError(Code.UNDECLARED, message, remedy=f'Call it: run("{name}(1)")')
            result = Result(queries.current_result(workspace))
            return result.objective if entry.kind == "objective" else result[name]
        raise _unknown(name, list(self), "declared")

    def __setitem__(self, name: str, value: Any) -> None:
        """Declare a parameter (Series, dict, DataFrame, number, str) or set (list, Index)."""
        self.assign(name, value)

    def assign(self, name: str, value: Any, over: Any = None, default: Any = None) -> None:
        """As `session[name] = value`, for a value with gaps.

        `over` is the index set as it is written in a model, such as "Plant * Town". Missing values,
        and members of that set which are no keys, take the `default`; without one they stay absent.
        """
        self._workspace.declare([from_value(name, value, over, default)])

    def add_table(self, name: str, frame: Any, index: Any = None) -> None:
        """Declare the set `name` of a table's keys, and a parameter for each other column.

        `index` names the key columns; by default the keys are the frame's own index. A missing
        value is an absent entry. The table may be one of pandas, Polars or Arrow.
        """
        self._workspace.declare(from_table(name, frame, index))

    def __delitem__(self, name: str) -> None:
        """Forget a declaration, as %drop does."""
        if name not in self:
            raise _unknown(name, list(self), "declared")
        self._workspace.drop([name])

    def __iter__(self) -> Iterator[str]:
        """The declared names, in the model's order."""
        self._workspace.refresh()
        entries = self._workspace.state.entries
        return iter(dict.fromkeys(name for entry in entries for name in entry.names))

    def __repr__(self) -> str:
        return f"<Session with {len(self._workspace.state.entries)} declarations>"

    def solve(
        self,
        *,
        solver: str | None = None,
        time_limit: float | None = None,
        gap: float | None = None,
        relax: bool = False,
        solutions: int = 1,
        log: bool = False,
        exact: bool = False,
    ) -> Result:
        """Solve with "highs" or "scip", by default whichever can take the model.

        `time_limit` is in seconds, and `gap` is a fraction. `relax` drops integrality. An
        interrupt ends the solve with the status "interrupted" and the best solution so far.
        `exact` gives an LP's answer in Fractions, proved in rational arithmetic.
        """
        from zimpl_kernel.solve.solver import SolveOptions

        options = SolveOptions(solver, time_limit, gap, relax, solutions, log, exact=exact)
        return Result(self._workspace.solve(options, on_log=print))

    def export(
        self, path: str | os.PathLike[str], format: str | None = None, *, fixed: bool = False
    ) -> None:
        """Write the model, or for .csv and .xlsx its solution. The suffix gives the format."""
        path = Path(path)
        for note in exporting.export(
            self._workspace, format or exporting.format_of(path), path, fixed
        ):
            print(f"--- Note: {note}", file=sys.stderr)

    def source(self) -> str:
        """The model as one plain .zpl file."""
        return exporting.source_of(self._workspace)


def workspace_of(session: Session) -> Workspace:
    """For the kernel and the command, which need more than the public interface."""
    return session._workspace


def _python_value(symbol: SetSymbol | ParameterSymbol) -> Any:
    if isinstance(symbol, SetSymbol):
        return values.set_frame(symbol)
    return values.parameter_series(symbol) if symbol.index else values.scalar(symbol)
