"""One run of the command, from its arguments to its files and exit status."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from zimpl_kernel import __version__, progress
from zimpl_kernel.cli.console import Console
from zimpl_kernel.cli.flags import HELP, USAGE, CommandOptions, UsageError, parse
from zimpl_kernel.data import files
from zimpl_kernel.diagnostics import Code, Diagnostic, Span, Warn, ZimplError, internal_fault
from zimpl_kernel.diagnostics.front_end import speaking_to
from zimpl_kernel.formats.export import suffix_of
from zimpl_kernel.formats.options import ExportOptions
from zimpl_kernel.session.exporting import write_model
from zimpl_kernel.session.external_values import from_definition
from zimpl_kernel.session.file_kinds import is_notebook
from zimpl_kernel.session.loading import load
from zimpl_kernel.session.model_statement import as_written
from zimpl_kernel.session.script import Script
from zimpl_kernel.session.workspace import Workspace

LANGUAGE_VERSION = "3.8.0"


@speaking_to("command")
def run(arguments: Sequence[str]) -> int:
    console = Console()
    try:
        options = parse(arguments, console.warn)
        console.verbosity = options.verbosity
        if options.switches & {"-h", "--help"}:
            console.write(HELP)
        elif "-V" in options.switches:
            console.write(f"{LANGUAGE_VERSION}\n")
        elif "--version" in options.switches:
            console.write(f"zimpl-kernel {__version__}, for ZIMPL {LANGUAGE_VERSION}\n")
        elif not options.files:
            raise UsageError("no model file is named")
        elif "--check" in options.switches:
            from zimpl_kernel.cli.check import check

            return check(options, console, lambda path: _read(options, path, console.warn, None))
        else:
            with progress.watched(console.show_progress):
                _compile(options, console)
        sys.stdout.flush()
    except UsageError as error:
        console.complain(f"zimpl: {error}\n{USAGE}\nzimpl -h lists the options.")
        return 0  # as zimpl 3.8.0 does, for the scripts around it
    except KeyboardInterrupt:
        console.complain("*** Interrupted")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        console.complain(str(error if isinstance(error, ZimplError) else internal_fault(error)))
        return 1
    console.clear_progress()
    return 0


def _filtered(command: str, path: Path, warn: Warn, span: Span | None) -> str:
    import subprocess

    from zimpl_kernel.formats.atomic_write import shell_command

    if not path.exists():
        files.read_bytes(path, span)  # raises, and names the files that may have been meant
    line, environment = shell_command(command, path)
    done = subprocess.run(line, shell=True, env=environment, stdout=subprocess.PIPE, check=False)
    if done.returncode:
        message = f"the -P command failed on {path}, with status {done.returncode}"
        raise ZimplError(Code.CANNOT_OPEN, message, span)
    return files.as_utf8(done.stdout, path, warn, span).decode()


def _read(options: CommandOptions, path: Path, warn: Warn, span: Span | None) -> str:
    if options.input_filter:
        return _filtered(options.input_filter, path, warn, span)
    return files.read_text(path, warn, span)


def _load(workspace: Workspace, options: CommandOptions, console: Console) -> None:
    def read(path: Path, warn: Warn, span: Span | None) -> str:
        console.say(f"Reading {path}")
        return _read(options, path, warn, span)

    def note(script: Script) -> None:
        scripts.append(script)
        if script.is_empty and not any(map(is_notebook, options.files)):
            remedy = "A statement ends with ;"
            raise ZimplError(Code.NO_STATEMENT, "there is no statement to run", remedy=remedy)

    scripts: list[Script] = []
    given = (from_definition(definition, console.warn) for definition in options.definitions)
    try:
        load(workspace, options.files, list(filter(None, given)), read, False, note)
    finally:
        for script in scripts if options.switches & {"-b", "-f"} else ():
            for entry, number in as_written(script.entries):
                is_tree = "-b" in options.switches
                console.complain(repr(entry.part(number).node) if is_tree else entry.text(number))


def _targets(options: CommandOptions) -> list[tuple[str, Path]]:
    stem = options.stem
    if stem is None:
        stem = Path(Path(options.files[0]).name.removesuffix(".gz")).stem
    if not stem:
        raise ZimplError(Code.NO_OUTPUT_NAME, "-o needs a name for the output files")
    packing = ".gz" if stem.endswith(".gz") else ""
    stem = stem.removesuffix(suffix_of(options.format) + ".gz").removesuffix(".gz")
    formats = [options.format, *["tbl"] * (options.format != "hum")]
    formats += [side for flag, side in (("-r", "ord"), ("-m", "mst")) if flag in options.switches]
    return [(format, Path(stem + suffix_of(format) + packing)) for format in formats]


def _compile(options: CommandOptions, console: Console) -> None:
    solves, targets = "--solve" in options.switches, _targets(options)
    if "-O" in options.switches:
        message = "-O has no effect: solvers do their own presolving"
        console.warn(Diagnostic(Code.NO_PRESOLVE, message))
    live = solves or options.row_names == "cf" or any(map(is_notebook, options.files))
    workspace = Workspace(console.write, console.warn, options.seed, options.row_names, live)
    _load(workspace, options, console)
    problem = workspace.problem()
    if options.verbosity >= 2:
        for entry in workspace.state.entries:
            counts = [getattr(b, "count", 1) for b in workspace.state.effects[entry].blocks[-1:]]
            console.say(" ".join([entry.kind, entry.name, *map("({:,})".format, counts)]))
    offset = abs(int(problem.objective.constant.signs()[0]))  # a file has a variable for it
    console.say(
        f"Name: {options.files[0]}   Variables: {problem.columns.count + offset}   "
        f"Constraints: {problem.rows.count}   Non Zeros: {problem.rows.nonzeros}"
    )
    if not solves or options.switches & {"-t", "-o", "-r", "-m"}:
        settings = ExportOptions(
            options.name_length,
            fixed="--fixed" in options.switches,
            title=options.files[0],
            filter=options.output_filter,
            full_names=any(block.has_own_names for block in problem.columns.blocks),
        )
        notes = write_model(workspace, targets, settings)
        for _, path in targets:
            console.say(f"Writing [{path}]")
        for note in notes if options.verbosity else ():
            console.complain(f"--- Note: {note}")
    if solves:
        from zimpl_kernel.cli.solution import print_solution

        print_solution(workspace, options, console)
