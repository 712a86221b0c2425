"""The public Python interface."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from zimpl_kernel.diagnostics import Code, Diagnostic, Source, Span, ZimplError
from zimpl_kernel.evaluate.draws import DEFAULT_SEED
from zimpl_kernel.evaluate.symbols import ParameterSymbol, SetSymbol
from zimpl_kernel.session import exporting, queries, values
from zimpl_kernel.session.change import Change
from zimpl_kernel.session.external_values import from_table, from_value
from zimpl_kernel.session.loading import load
from zimpl_kernel.session.model_statement import as_written
from zimpl_kernel.session.result import Result, unknown_name, warn
from zimpl_kernel.session.script import normalized
from zimpl_kernel.session.workspace import WHOLE_MODEL, Workspace

if TYPE_CHECKING:
    import pandas as pd

    from zimpl_kernel.solve.analysis.stages import Stages


def _print(text: str) -> None:
    sys.stdout.write(text)


class Session:
    """A live ZIMPL model.

    Declaring a name again replaces it, and all that depends on it is evaluated again. A call that
    raises `ZimplError` leaves the model as it was. `do print` writes to standard output, and
    warnings go to standard error. `seed` starts the random stream.
    """

    def __init__(self, seed: int = DEFAULT_SEED) -> None:
        if isinstance(seed, bool) or not hasattr(seed, "__index__"):
            raise ZimplError(Code.BAD_SEED, f"the seed must be a whole number, not {seed!r}")
        self._workspace = Workspace(_print, warn, int(seed))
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
        """Run ZIMPL, LP or MPS files, or notebooks. Keywords replace declarations, as -D does."""
        given = [from_value(name, value) for name, value in values.items()]
        load(self._workspace, [Path(path) for path in paths], given)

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
        raise unknown_name(name, list(self), "declared")

    def __setitem__(self, name: str, value: Any) -> None:
        """Declare a parameter (Series, dict, DataFrame, number, str) or set (list, Index)."""
        self.assign(name, value)

    def assign(self, name: str, value: Any, over: Any = None, default: Any = None) -> None:
        """As `session[name] = value`, for a value with gaps.

        `over` is the index set as it is written in a model, such as "Plant * Town". Missing values,
        and members of that set which are no keys, take the `default`; without one they stay absent.
        """
        try:
            self._workspace.declare([from_value(name, value, over, default)])
        except ZimplError as error:
            # Only the index set tells that a DataFrame of one column is a grid.
            labels = getattr(getattr(value, "columns", None), "names", None)
            if error.number != Code.TUPLE_LENGTH or labels != [None] or value.shape[1] != 1:
                raise
            self.assign(name, value.rename_axis(columns="column"), over, default)

    def add_table(self, name: str, frame: Any, index: Any = None) -> None:
        """Declare the set `name` of a table's keys, and a parameter for each other column.

        `index` names the key columns; by default the keys are the frame's own index. A missing
        value is an absent entry. The table may be one of pandas, Polars or Arrow.
        """
        self._workspace.declare(from_table(name, frame, index))

    def __delitem__(self, name: str) -> None:
        """Forget a declaration, as %drop does."""
        if name not in self:
            raise unknown_name(name, list(self), "declared")
        self._workspace.drop([name])

    def __iter__(self) -> Iterator[str]:
        """The declared names, in the model's order."""
        self._workspace.refresh()
        statements = as_written(self._workspace.state.entries)
        return iter(dict.fromkeys(entry.names[number] for entry, number in statements))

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
        threads: int = 0,
        options: Mapping[str, Any] | None = None,
    ) -> Result:
        """Solve with "highs" or else "scip", or choose one of those, "gurobi", "cplex" or "cpsat".

        `time_limit` is in seconds, and `gap` is a fraction. `relax` drops integrality. An
        interrupt ends the solve with the status "interrupted" and the best solution so far.
        `exact` gives an LP's answer in Fractions, proved in rational arithmetic. `options` are the
        solver's own, under its names.
        """
        from zimpl_kernel.solve.solver import SolveOptions

        how = SolveOptions(solver, time_limit, gap, relax, solutions, log, threads, exact, options)
        return Result(self._workspace.solve(how, on_log=print))

    def explain(self, **options: Any) -> pd.DataFrame:
        """A row for each member of a conflict or a ray; none if the model has an optimum.

        The columns are `name`, its declaration, and `kind`, `label` and `text`. This and the other
        questions take the options of `solve`, and leave the model as it is.
        """
        from zimpl_kernel.solve.analysis.explain import explain

        explanation = explain(self._workspace.problem(), warn, self._stages(options).options)
        if explanation.status != "solvable" and not (explanation.items and explanation.is_minimal):
            print("--- Note:", explanation.headline, *explanation.notes[-1:], file=sys.stderr)
        return explanation.frame()

    def soften(self, /, *names: str, **weights: Any) -> Result:
        """The least weighted violation, and with it the best objective.

        The named constraints may give, and the bounds of named variables; without names, all
        constraints. `Result.violation` is the total, and their tables have a column `violation`.
        """
        from zimpl_kernel.session.soften import soften, weights_of
        from zimpl_kernel.solve.options import SolveOptions

        options = {
            own.name: weights.pop(own.name) for own in fields(SolveOptions) if own.name in weights
        }
        for name in options.keys() & {
            n
            for e in self._workspace.state.entries
            if e.kind in ("constraint", "variable")
            for n in e.names
        }:
            message = f"{name} is both an option of the solve and a name in the model"
            remedy = f'For a weight, write soften("{name}={options[name]}").'
            raise ZimplError(Code.CANNOT_SOFTEN, message, remedy=remedy)
        return Result(soften(self._workspace, self._stages(options), weights_of(names, weights)))

    def what_if(self, text: str, **options: Any) -> Result:
        """Solve with these statements added or replaced, as near to the present plan as may be."""
        from zimpl_kernel.session.questions import what_if

        return Result(what_if(self._workspace, self._stages(options), _span(text)).after)

    def lexicographic(self, text: str, slack: float = 0, **options: Any) -> Result:
        """Solve for these objectives by rank. Each may lose the share `slack` to later ones."""
        from zimpl_kernel.session.questions import lexicographic

        return Result(lexicographic(self._workspace, self._stages(options), _span(text), slack))

    def pareto(self, text: str, points: int = 20, **options: Any) -> pd.DataFrame:
        """Up to so many points of the front of two objectives: their values, and each `result`."""
        from zimpl_kernel.session.questions import pareto

        front = pareto(self._workspace, self._stages(options), _span(text), points)
        return front.frame().assign(result=np.fromiter(map(Result, front.points), object))

    def sweep(
        self, values: Mapping[str, Iterable[Any]], scheduler: str | None = None, **options: Any
    ) -> pd.DataFrame:
        """Solve for every combination. A key is a parameter, or an element such as 'gain["rye"]'.

        There is a column for each key, and `status` and `objective`. An interrupt keeps the rows
        that are finished. `scheduler` is the address of a Dask cluster.
        """
        from zimpl_kernel.session.sweep.axes import axes_from_python
        from zimpl_kernel.session.sweep.driver import sweep

        axes = axes_from_python(self._workspace, values)
        result = sweep(self._workspace, axes, self._stages(options).options, scheduler)
        if isinstance(result.stopped_by, ZimplError):
            raise result.stopped_by
        if result.stopped_by:
            print(f"--- Note: interrupted after {len(result.rows):,} points", file=sys.stderr)
        return result.frame().rename_axis(list(values)).reset_index(allow_duplicates=True)

    def _stages(self, options: dict[str, Any]) -> Stages:
        from zimpl_kernel.solve.solver import SolveOptions, in_stages

        self._workspace.refresh()
        self._workspace.on_read(WHOLE_MODEL)
        return in_stages(SolveOptions(**options), self._workspace.warn)

    def copy(self) -> Session:
        """An independent session with the same model, and its last solution."""
        twin = Session()
        twin._workspace, twin._reported = self._workspace.copied(), set(self._reported)
        twin._workspace.on_change = twin._warn_of_broken
        self._workspace.on_read(WHOLE_MODEL)
        return twin

    __copy__ = copy

    def __deepcopy__(self, memo: object) -> Session:
        return self.copy()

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


def _span(text: str) -> Span:
    source = Source("<text>", normalized(text))
    return Span(source, 0, len(source.text))


def workspace_of(session: Session) -> Workspace:
    """For the kernel and the command, which need more than the public interface."""
    return session._workspace


def _python_value(symbol: SetSymbol | ParameterSymbol) -> Any:
    if isinstance(symbol, SetSymbol):
        return values.set_frame(symbol)
    return values.parameter_series(symbol) if symbol.index else values.scalar(symbol)
