"""Writing the live model, or its solution, to files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.evaluate.draws import DEFAULT_SEED
from zimpl_kernel.formats import export as formats
from zimpl_kernel.formats.options import ExportOptions
from zimpl_kernel.session.model_statement import as_written
from zimpl_kernel.session.workspace import Workspace

_OWN_FORMATS = "zpl", "csv", "xlsx"
FORMATS = (*formats.FORMATS, *_OWN_FORMATS)


def source_of(workspace: Workspace) -> str:
    """The live model as one plain file, in a valid order, with the user's comments."""
    workspace.refresh()
    workspace.require_whole()
    effects, seed = workspace.state.effects, workspace.stream.seed
    parts = [entry.text(number) for entry, number in as_written(effects)]
    if seed != DEFAULT_SEED and workspace.state.drawn:
        parts.insert(0, f"# For the same random numbers, run this with the seed {seed}: -s {seed}")
    folders = {entry.folder for entry, effect in effects.items() if effect.files} - {Path.cwd()}
    parts[:0] = [f"# Data files are read from {folder!r}." for folder in sorted(map(str, folders))]
    return "".join(f"{part}\n" for part in parts)


def input_files(workspace: Workspace) -> set[Path]:
    effects = workspace.state.effects.values()
    return workspace.model_files.union(*(effect.files for effect in effects))


def checked_format(format: str) -> str:
    if format not in FORMATS and not formats.is_format(format):
        raise formats.unknown_format(format, FORMATS)
    return format


def suffix_of(format: str) -> str:
    return formats.suffix_of(format) if formats.is_format(format) else f".{checked_format(format)}"


def format_of(path: Path) -> str:
    if format := formats.format_of(path, _OWN_FORMATS):
        return format
    remedy = f"End it in one of {', '.join(map(suffix_of, FORMATS))}."
    message = f"the name {path.name} does not say which format to write"
    raise ZimplError(Code.UNKNOWN_FORMAT, message, remedy=remedy)


def write_model(
    workspace: Workspace, targets: Sequence[tuple[str, Path]], options: ExportOptions
) -> list[str]:
    problem = workspace.problem()
    options = replace(
        options,
        row_names=workspace.row_names,
        seed=workspace.stream.seed,
        comments=[entry.node.span.text for entry in workspace.state.effects],
        protected=input_files(workspace),
    )
    return formats.export(problem, targets, options, workspace.warn)


def export(workspace: Workspace, format: str, path: Path, fixed: bool = False) -> list[str]:
    """Write one file with full names, and give notes for the user."""
    if checked_format(format) == "zpl":
        from zimpl_kernel.formats.atomic_write import replacing

        text = source_of(workspace)
        with replacing(path, input_files(workspace)) as file:
            file.write(text.encode())
        return []
    if format in ("csv", "xlsx"):
        from zimpl_kernel.session.queries import current_result
        from zimpl_kernel.solve.spreadsheets import write_solution

        workspace.refresh()
        write_solution(current_result(workspace), format, path, input_files(workspace))  # type: ignore[arg-type]
        return []
    options = ExportOptions(fixed=fixed, title=path.name.partition(".")[0], full_names=True)
    return write_model(workspace, [(format, path)], options)
