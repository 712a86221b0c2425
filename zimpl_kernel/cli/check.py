"""--check."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from zimpl_kernel.cli.console import Console
from zimpl_kernel.cli.flags import CommandOptions
from zimpl_kernel.diagnostics import Code, ZimplError, counted
from zimpl_kernel.editor.checker import Files, ModelCheck, signatures_of
from zimpl_kernel.session.external_values import from_definition


def check(options: CommandOptions, console: Console, read: Callable[[Path], str]) -> int:
    """Gives the exit status."""
    entries = filter(None, (from_definition(own, console.warn) for own in options.definitions))
    given = signatures_of(entry.node for entry in entries)
    model = ModelCheck(Files(read), dict(given), given, options.row_names == "cn")
    for name in options.files:
        model.add_file(name)
    if not any(place.statement.keyword or place.statement.error for place in model.placed):
        remedy = "A statement ends with ;"
        raise ZimplError(Code.NO_STATEMENT, "there is no statement to check", remedy=remedy)
    mistakes = model.mistakes()
    for mistake in mistakes:
        if mistake.level == "error" or console.verbosity:
            console.complain(str(mistake))
    errors = sum(mistake.level == "error" for mistake in mistakes)
    console.say(f"{counted(errors, 'error')}, {counted(len(mistakes) - errors, 'warning')}")
    return int(errors > 0)
