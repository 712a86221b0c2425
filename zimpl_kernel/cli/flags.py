"""The command's arguments: those of zimpl 3.8.0, and a few of our own."""

from __future__ import annotations

import getopt
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from zimpl_kernel import limits
from zimpl_kernel.diagnostics import Code, Diagnostic, Warn
from zimpl_kernel.evaluate.draws import DEFAULT_SEED

USAGE = "usage: zimpl [options] file ..."
HELP = f"""{USAGE}

Turns ZIMPL models into files for a solver. Several files run as one.
A file may also be an LP or MPS file, or a notebook.

  -t FORMAT        lp (the default), mps, hum, rlp, pip, opb, or q with any of 0, c, p
  -o NAME          write NAME.lp and so on; by default, the first file's name
  -D NAME=VALUE    set a parameter, in place of its declaration
  -s SEED          start the random numbers from SEED
  -n cn|cm|cf      name rows by statement, by one count, or by their forall values
  -l LENGTH        cut names in the files to LENGTH
  -r               also write branching priorities (.ord)
  -m               also write start values (.mst)
  -P COMMAND       read each model file from COMMAND's output; %s is the file
  -F COMMAND       hand each output file to COMMAND; %s is the file
  -v LEVEL         0 shows only prints and errors, 1 is the default, 2 adds sizes
  -V               show the version
  -h               show this help
  -b, -f           show each statement's tree, or its text, as it is read
  -O               accepted, and has no effect
  --check          list all mistakes that show without data, and write no file
  --fixed          strict fixed columns in MPS, for old readers
  --solve          solve the model and print the solution; -t or -o also writes files
  --solver NAME    with --solve: highs, scip, gurobi, cplex or cpsat
  --time-limit S   with --solve: stop after S seconds
  --threads N      with --solve: how many threads the solver may use
  --option NAME=V  with --solve: one of the solver's own settings
  --limit NAME=N   change a limit on size, such as set_size
"""
_FORMATS = ("lp", "mps", "hum", "rlp", "pip", "opb")
_ROW_NAMES: tuple[Literal["cn", "cm", "cf"], ...] = ("cn", "cm", "cf")


class UsageError(Exception):
    pass


@dataclass
class CommandOptions:
    """`switches` has the flags that were given, as written."""

    files: list[str]
    switches: set[str]
    format: str = "lp"
    stem: str | None = None
    definitions: list[str] = field(default_factory=list)
    seed: int = DEFAULT_SEED
    row_names: Literal["cn", "cm", "cf"] = "cn"
    name_length: int | None = None
    input_filter: str | None = None
    output_filter: str | None = None
    verbosity: int = 1
    solver: str | None = None
    time_limit: float | None = None
    threads: int = 0
    solver_options: list[str] = field(default_factory=list)


def _number(flag: str, text: str) -> int:
    if not re.fullmatch(r"\s*[-+]?[0-9]{1,100}\s*", text):
        raise UsageError(f"{flag} takes a whole number, not {text}")
    return int(text)


def _format(text: str, warn: Warn) -> str:
    """As in zimpl 3.8.0, the first letter decides."""
    text = text.lower()
    if text.startswith("q"):
        return "q" + re.sub("[^01cp]", "", text)
    for format in _FORMATS:
        if text[:1] == format[0]:
            return format
    remedy = f"The formats are {', '.join(_FORMATS)} and q."
    message = f"there is no format {text}, so LP is written"
    warn(Diagnostic(Code.FORMAT_IGNORED, message, remedy=remedy))
    return "lp"


def parse(arguments: Sequence[str], warn: Warn) -> CommandOptions:
    long = ["check", "fixed", "solve", "solver=", "time-limit=", "limit=", "help", "version"]
    long += ["threads=", "option="]
    arguments = [re.sub(r"^--t(?==|$)", "--time-limit", own) for own in arguments]  # its oldest use
    try:
        pairs, files = getopt.gnu_getopt(arguments, "bD:fF:hl:mn:o:OP:rs:t:v:V", long)
    except getopt.GetoptError as error:
        raise UsageError(str(error)) from None
    options = CommandOptions(files, {flag for flag, _ in pairs})
    for flag, value in pairs:
        match flag:
            case "-t":
                options.format = _format(value, warn)
            case "-o":
                options.stem = value
            case "-D":
                options.definitions.append(value)
            case "-s":
                options.seed = _number(flag, value)
            case "-l":
                options.name_length = _number(flag, value)
            case "-v":
                options.verbosity = _number(flag, value)
            case "-P":
                options.input_filter = value
            case "-F":
                options.output_filter = value
            case "-n":
                style = next(
                    (style for style in _ROW_NAMES if value.lower().startswith(style)), None
                )
                if style is None:
                    raise UsageError(f"-n takes cn, cm or cf, not {value}")
                options.row_names = style
            case "--solver":
                options.solver = value
            case "--time-limit":
                if not re.fullmatch(r"[0-9]*\.?[0-9]+", value):
                    raise UsageError(f"{flag} takes a number of seconds, not {value}")
                options.time_limit = float(value)
            case "--threads":
                options.threads = _number(flag, value)
            case "--option":
                options.solver_options.append(value)
            case "--limit":
                limits.change(*value.partition("=")[::2])
    return options
