"""`read`: from the statement's options to a request for the data reader."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from zimpl_kernel.columns.column import Column
from zimpl_kernel.columns.sets import Sets
from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.evaluate.evaluator import Evaluator, whole_numbers
from zimpl_kernel.evaluate.frames import Diverged, Frame
from zimpl_kernel.syntax import tree
from zimpl_kernel.syntax.templates import portability_warning

if TYPE_CHECKING:
    from zimpl_kernel.data.records import Records

# The error for a count that is not whole, the error for one that is too small, and the least.
_COUNTS = {
    "use": (Code.USE_NOT_WHOLE, Code.USE_TOO_SMALL, 1),
    "skip": (Code.SKIP_NOT_WHOLE, Code.SKIP_NEGATIVE, 0),
}


def _single(column: Column) -> Any:
    keys = column.keys()
    if keys.min() != keys.max():
        raise Diverged
    return column.value(0)


def _option(evaluator: Evaluator, option: tree.ReadOption, frame: Frame) -> Any:
    if option.name == "sheet":
        sheet = evaluator.value(option.value, frame)
        if not isinstance(sheet, Strings):
            whole_numbers(sheet, option.value, Code.WRONG_TYPE, "the number of a sheet")
        return _single(sheet)
    if option.name not in _COUNTS:
        return _single(evaluator.strings(option.value, frame))
    not_whole, too_small, least = _COUNTS[option.name]
    numbers = evaluator.numbers(option.value, frame)
    counts = whole_numbers(numbers, option.value, not_whole, f"the count after {option.name}")
    if counts.min() < least:
        message = f"{option.name} needs a count of at least {least}, not {counts.min()}"
        raise ZimplError(too_small, message, option.span)
    return _single(numbers)


def read(
    evaluator: Evaluator,
    node: tree.Read,
    frame: Frame,
    purpose: Literal["set", "parameter", "scalar"],
    index: Sets | None = None,
) -> Records:
    from zimpl_kernel.data import files, reader, records

    path = _single(evaluator.strings(node.file, frame))
    if (folder := evaluator.output.folder) not in (None, Path.cwd()):
        path = str(folder / path)
    template = _single(evaluator.strings(node.template, frame))
    if not isinstance(node.template, tree.String):  # else the parser has said it
        frame.scope.warnings += filter(None, [portability_warning(template, node.template.span)])
    options = {option.name: _option(evaluator, option, frame) for option in node.options}
    # Noted before the read, so that a file that is missing or changes meanwhile counts too.
    output, actual = evaluator.output, files.locate(Path(path)).absolute()
    output.files[actual] = files.fingerprint(actual) if output.live else None
    request = records.ReadRequest(path, template, node.span, **options, index=index)
    return reader.read(request, purpose, frame.scope.warnings.append)
