"""Writing a problem to files. Each format has a module, imported when it is asked for."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from zimpl_kernel.diagnostics import Code, Warn, ZimplError, did_you_mean
from zimpl_kernel.formats.atomic_write import replacing
from zimpl_kernel.formats.options import ExportOptions

if TYPE_CHECKING:
    from zimpl_kernel.problem.model import Problem

_WRITERS = {
    "lp": "lp",
    "mps": "mps",
    "hum": "lp",
    "rlp": "lp",
    "pip": "lp",
    "opb": "opb",
    "q": "qubo",
    "tbl": "tbl",
    "ord": "starts",
    "mst": "starts",
}
FORMATS = tuple(_WRITERS)
SIDE_FORMATS = ("tbl", "ord", "mst")


def is_format(text: str) -> bool:
    return text in FORMATS or re.fullmatch("q[01cp]*", text) is not None


def unknown_format(format: str, known: Sequence[str]) -> ZimplError:
    remedy = did_you_mean(format, known) or f"The formats are {', '.join(known)}."
    message = f"there is no file format called {format}"
    return ZimplError(Code.UNKNOWN_FORMAT, message, remedy=remedy)


def _without_letters(format: str) -> str:
    if not is_format(format):
        raise unknown_format(format, FORMATS)
    return format if format in FORMATS else "q"


def suffix_of(format: str) -> str:
    """With its dot."""
    return ".qs" if _without_letters(format) == "q" else f".{format}"


def format_of(path: Path, others: Sequence[str] = ()) -> str | None:
    """`others` are the caller's own formats, each with its name as its suffix."""
    formats = {suffix_of(format): format for format in FORMATS} | {f".{o}": o for o in others}
    return formats.get(Path(path.name.lower().removesuffix(".gz")).suffix)


def export(
    problem: Problem, targets: Sequence[tuple[str, Path]], options: ExportOptions, warn: Warn
) -> list[str]:
    """Write each (format, path), all or none, and return notes for the user.

    Side files use the names of the first model file among the targets, or else those of LP.
    """
    from zimpl_kernel.formats.capabilities import check_format_holds
    from zimpl_kernel.formats.context import ExportContext

    formats = [_without_letters(format) for format, _ in targets]
    models = [format for format in dict.fromkeys(formats) if format not in SIDE_FORMATS]
    contexts = {
        format: ExportContext(problem, format, options, warn) for format in models or ["lp"]
    }
    for format in models:
        check_format_holds(contexts[format])
    leading = next((context for context in contexts.values() if context.format != "hum"), None)
    leading = leading or ExportContext(problem, "lp", options, warn)
    if "ord" in formats or "mst" in formats:
        from zimpl_kernel.formats.starts import warn_of_broken_rows

        warn_of_broken_rows(leading)
    with ExitStack() as unfinished:
        # Opened last to first, the files are finished first to last.
        drafts = [replacing(path, options.protected, options.filter) for _, path in targets]
        files = [unfinished.enter_context(draft) for draft in reversed(drafts)][::-1]
        for format, (with_letters, _), file in zip(formats, targets, files):
            writer = import_module(f"zimpl_kernel.formats.{_WRITERS[format]}")
            for piece in writer.pieces(contexts.get(format, leading), with_letters):
                file.write(piece)
            file.flush()
    return [note for context in contexts.values() for note in context.notes]
