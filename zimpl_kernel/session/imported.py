"""An LP or MPS file as declarations: the variables x, the objective, and the constraint row."""

from __future__ import annotations

import re
import tempfile
from functools import partial
from pathlib import Path

from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.data.files import printable
from zimpl_kernel.diagnostics import Code, Diagnostic, Source, Span, Warn, ZimplError
from zimpl_kernel.formats.reading import highs, lp, mps
from zimpl_kernel.formats.reading.file_model import (
    ORDERED_SETS,
    ROWS,
    VARIABLES,
    FileModel,
    file_model,
)
from zimpl_kernel.formats.reading.prepared import MARKER, FileFault, Prepared
from zimpl_kernel.problem.blocks import Block
from zimpl_kernel.session import imported_text
from zimpl_kernel.session.model_statement import ModelStatement
from zimpl_kernel.solve.runner import Runner
from zimpl_kernel.solve.worker import process
from zimpl_kernel.syntax import tree
from zimpl_kernel.syntax.keywords import is_valid_name

_REMEDIES = {
    Code.DAMAGED_MODEL_FILE: "Fix that part, or write the file again with its own program.",
    Code.FILE_PART_REFUSED: "Write the file without it, and declare that part in ZIMPL.",
}


def statements(
    path: Path, format: str, content: str, warn: Warn, place: Span | None
) -> list[ModelStatement]:
    process.start_early()  # it gets ready while the text is prepared
    text = f"the model in {path.name}"
    span = Span(Source(str(path), text, is_file=True, has_lines=False), 0, len(text))
    try:
        prepared = (lp if format == "lp" else mps).prepare(content.encode())
        goal = prepared.objective if is_valid_name(prepared.objective) else "objective"
        goal = "objective" if goal in (VARIABLES, ROWS) else goal
        model = file_model(_linear_part(prepared, format, path), prepared, goal, span)
    except FileFault as fault:
        message = f"{path} cannot be read as an {format.upper()} file: {fault.cause}"
        details = list(map(printable, fault.line.splitlines()[:8]))
        raise ZimplError(fault.number, message, place, details, _REMEDIES[fault.number]) from None
    assert model.variables.index
    (names,) = model.variables.index.columns()
    assert isinstance(names, Strings)
    _warn_of_crossed_bounds(model, names, path, warn)

    def statement(keyword: str, name: str, block: Block) -> ModelStatement:
        variables = None if keyword == "var" else (VARIABLES, names)
        node = tree.Imported(span, name, span, block, variables)
        spell = partial(imported_text.text_of, block, model.variables)
        return ModelStatement(keyword, [name], node, span, spell=spell)

    return [
        statement("var", VARIABLES, model.variables),
        statement("maximize" if model.objective.maximize else "minimize", goal, model.objective),
        *[statement("subto", ROWS, model.rows)] * bool(model.rows.count),
        *[statement("sos", ORDERED_SETS, model.ordered_sets)] * bool(model.ordered_sets.count),
    ]


def _linear_part(prepared: Prepared, format: str, path: Path) -> highs.LinearPart:
    # A damaged file can send a reader into a loop without end. It needs about 0.03 s for a MB.
    runner = Runner(60 + sum(map(len, prepared.parts)) / 1e6, task=f"reading {path.name}")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        with (copy := Path(folder, f"model.{format}")).open("wb") as file:
            file.writelines(prepared.parts)
        try:
            linear = runner.call(highs.read, copy)
        except ZimplError as error:
            if error.number != Code.SOLVER_CRASHED:
                raise
            raise FileFault("the reader of HiGHS crashes on it") from None
    runner.raise_if_interrupted()
    if linear is None:
        raise FileFault("the reader of HiGHS comes to no end")
    if isinstance(linear, highs.LinearPart):
        return linear
    complaint = linear.replace(str(copy), path.name).translate(prepared.respelt)
    complaint = re.sub(rf"^[A-Z]+:\s*|{MARKER}\d+", "", complaint)
    raise FileFault("the reader of HiGHS says", complaint)


def _warn_of_crossed_bounds(model: FileModel, names: Strings, path: Path, warn: Warn) -> None:
    lower = model.variables.lower.to_floats(-float("inf"))
    upper = model.variables.upper.to_floats(float("inf"))
    for column in (lower > upper).nonzero()[0][:1]:
        limits = f"at least {lower[column]:g} and at most {upper[column]:g}"
        message = f"in {path}, no value of {names.value(column)} is {limits}"
        remedy = (
            "The lower bound is 0 unless the file gives one, even if the upper one is negative."
        )
        warn(Diagnostic(Code.FILE_BOUNDS_CROSS, message, remedy=remedy))
