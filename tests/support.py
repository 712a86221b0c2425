"""Short ways from ZIMPL text to what the tests look at."""

import contextlib
import io
from typing import NamedTuple

import pytest

from zimpl_kernel.cli import command
from zimpl_kernel.diagnostics import Source, ZimplError
from zimpl_kernel.formats.readable import objective_text, row_text
from zimpl_kernel.problem.names import column_label, row_label
from zimpl_kernel.session.workspace import Workspace


class Recorded(Workspace):
    """A workspace that keeps what it prints and warns."""

    def __init__(self, **options):
        self.output, self.warnings = [], []
        super().__init__(self.output.append, self.warnings.append, **options)

    @property
    def printed(self):
        return "".join(self.output).splitlines()

    def do(self, text):
        return self.run(Source("cell", text))[0]


def ran(text, **options):
    workspace = Recorded(**options)
    workspace.do(text)
    return workspace


def problem_of(text, **options):
    return ran(text, **options).problem()


def printed_by(text):
    return ran(text).printed


def error_of(text):
    with pytest.raises(ZimplError) as caught:
        ran(text)
    return caught.value


class Finished(NamedTuple):
    status: int
    output: str
    errors: str


def run_command(folder, *arguments):
    """The `zimpl` command, in this process."""
    output, errors = io.StringIO(), io.StringIO()
    with (
        contextlib.chdir(folder),
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(errors),
    ):
        status = command.run([str(argument) for argument in arguments])
    return Finished(status, output.getvalue(), errors.getvalue())


def contents(problem):
    """All that a problem means, as plain values under the user's names."""
    columns = problem.columns
    return {
        "columns": [column_label(problem, column) for column in range(columns.count)],
        "bounds": [part.tolist() for part in (columns.lower, columns.upper, columns.types)],
        "objective": objective_text(problem),
        "rows": [
            (row_label(table, row), row_text(problem, table, row), int(table.flags[row]))
            for table in (problem.rows, problem.ordered_sets)
            for row in range(table.count)
        ],
    }
