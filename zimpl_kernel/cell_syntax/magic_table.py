"""Every magic, as one table. Running, completion and %help all read it.

The magic NAME is the function `run_NAME(notebook, options)` of its module in jupyter/magics/. It
shows things with `notebook.show`, which marks them when they are out of date. It fails by
raising `ZimplError`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from zimpl_kernel.cell_syntax.magic_arguments import Parser
from zimpl_kernel.cell_syntax.slice_arguments import SliceParser

Argument = tuple[str, dict[str, Any]]


@dataclass
class Magic:
    """`example` is a whole cell that runs in an empty notebook. `marks` may precede the name.

    One that `uses` the model as a whole first names the cells that differ from it.
    """

    name: str
    module: str
    summary: str
    example: str
    arguments: Sequence[Argument] = ()
    marks: Sequence[str] = ("%",)
    uses: Literal["model", "declarations", ""] = "model"
    takes_slices: bool = False

    @cached_property
    def parser(self) -> Parser:
        parser = (SliceParser if self.takes_slices else Parser)(self.marks[0], self.name)
        for flag, settings in self.arguments:
            parser.add_argument(flag, **settings)
        return parser


def _value(flag: str, metavar: str, help: str, **settings: Any) -> Argument:
    return flag, {"metavar": metavar, "help": help, **settings}


def _switch(flag: str, help: str) -> Argument:
    return flag, {"action": "store_true", "help": help}


_DATA = 'set Crop := {"oats", "rye"};\nparam gain[Crop] := <"oats"> 3, <"rye"> 5;\n'
_MODEL = """\
param land := 8;
var oats <= 6;
var rye <= 5;
maximize gain: 3 * oats + 5 * rye;
subto field: oats + rye <= land;
"""

_SOLVING = [
    _value("--solver", "highs|scip|gurobi|cplex|cpsat", "by default, highs or scip"),
    _value("--time-limit", "S", "stop a solve after this many seconds", type=float),
    _value("--gap", "G", "stop this close to the bound: 0.01 is 1%%", type=float),
    _switch("--relax", "let integer variables take fractional values"),
    _value("--threads", "N", "how many the solver may use", type=int, default=0),
    _value("--option", "OPTION=VALUE", "a setting of the solver", action="append", dest="options"),
]
_SOLUTIONS = _value("--solutions", "N", "find the N best solutions", type=int, default=1)
_DETAILS = [
    _switch("--log", "show the solver's own log"),
    _switch("--exact", "for an LP: fractions, proved in exact arithmetic"),
]
_PICTURES = ("bars", "line", "heat", "board", "network", "gantt")
_DRAWING = [
    _value("--kind", "|".join(_PICTURES), "by default, what suits", choices=_PICTURES),
    _value("--at", "COORDINATE", "two parameters, X and Y, that place the nodes", nargs=2),
]
_ARRANGING = [
    _value("--length", "NAME", "for gantt: how long each task takes"),
    _value("--lane", "NAME", "for gantt: the index or symbol that gives each task's machine"),
    _value("--by", "INDEX", "the index that gives the colours: its set, or its number"),
    _switch("--stacked", "put the bars on top of each other"),
    _value("--line", "NAME", "draw these as lines over the bars", nargs="+"),
]
_AIMS = "maximize money: 3 * oats + 5 * rye;\nminimize work: oats + 4 * rye;"

_ALL = [
    Magic(
        "solve", "solving", "Solve the model, and show the objective and the variables.",
        f"{_MODEL}%solve --time-limit 10",
        [*_SOLVING, _SOLUTIONS, *_DETAILS],
    ),
    Magic(
        "export", "run_export", "Write the model or its solution to a file.",
        f"{_MODEL}%export lp farm.lp",
        [
            _value("format", "FORMAT", "lp, mps, hum, pip, rlp, opb, q, zpl, csv or xlsx"),
            _value("file", "FILE", "by default, model with the format's suffix", nargs="?"),
            _switch("--fixed", "for strict readers: fixed columns in mps, x1, x2, ... in opb"),
        ],
        marks=("%", "%%"),
    ),
    Magic(
        "show", "show", "Show a declaration: its table, or a constraint's expanded rows.",
        f"{_DATA}%show gain",
        [
            _value("names", "NAME", 'a declared name, or a slice such as x["a",*]', nargs="+"),
            _switch("--all", "every row; a large table comes in pages"),
        ],
        uses="declarations", takes_slices=True,
    ),
    Magic(
        "who", "show", "List every declaration: its kind, size and state.", f"{_MODEL}%who",
        uses="declarations",
    ),
    Magic(
        "run", "run_export", "Run model files as one cell.",
        f"{_MODEL}%export zpl farm.zpl\n%run farm.zpl -D land=10",
        [
            _value("files", "FILE", "ZIMPL, LP, MPS or a notebook; .zpl is optional", nargs="+"),
            _value("-D", "NAME=VALUE", "a parameter that wins over the file's", action="append"),
        ],
        uses="",
    ),
    Magic(
        "drop", "drop", "Forget declarations.", f"{_MODEL}%drop field",
        [_value("names", "NAME", "a declared name", nargs="+")], uses="",
    ),
    Magic(
        "reset", "drop", "Forget the whole model and its solution.", f"{_MODEL}%reset",
        [_switch("-f", "changes nothing; it is there for those used to IPython")], uses="",
    ),
    Magic(
        "explain", "solving", "Say why the model is infeasible or unbounded.",
        f"{_MODEL}subto order: oats + rye >= 9;\n%explain",
        [
            _value("--time-limit", "S", "search this long; 60 by default", type=float),
            *(own for own in _SOLVING if own[0] not in ("--time-limit", "--gap")),
        ],
    ),
    Magic(
        "soften", "questions", "Find the least violation that makes the model feasible.",
        f"{_MODEL}subto order: oats + rye >= 9;\n%soften order field=10",
        [
            _value("names", "NAME", "what may give; NAME=WEIGHT sets its price", nargs="*"),
            *_SOLVING, _SOLUTIONS, *_DETAILS,
        ],
    ),
    Magic(
        "whatif", "questions", "Solve a copy with these statements, and show what changes.",
        f"{_MODEL}%solve\n%%whatif\nsubto wish: oats >= 5;",
        [*_SOLVING, _SOLUTIONS, *_DETAILS], marks=("%%",),
    ),
    Magic(
        "lexicographic", "questions", "Solve for several objectives, in their order of rank.",
        f"{_MODEL}%%lexicographic --slack 0.1\n{_AIMS}",
        [
            _value("--slack", "F", "each may lose this share: 0.1 is 10%%", type=float, default=0),
            *_SOLVING, _SOLUTIONS, *_DETAILS,
        ],
        marks=("%%",),
    ),
    Magic(
        "pareto", "questions", "Show the trade-off between two objectives.",
        f"{_MODEL}%%pareto --points 9\n{_AIMS}",
        [
            _value("--points", "N", "at most so many; 20 by default", type=int, default=20),
            *_SOLVING, *_DETAILS,
        ],
        marks=("%%",),
    ),
    Magic(
        "sensitivity", "solving", "Show shadow prices, reduced costs and their ranges.",
        f"{_MODEL}%solve\n%sensitivity",
        [_switch("--all", "every row; a large table comes in pages")],
    ),
    Magic(
        "report", "solving", "Run do print and do check with variables at their solved values.",
        f'{_MODEL}%solve\n%%report\ndo print "sown: ", oats + rye;\ndo check rye == 5;',
        marks=("%%",),
    ),
    Magic(
        "sweep", "sweep", "Solve for every combination of some parameters' values.",
        f"{_MODEL}%sweep land=4..12:2",
        [
            _value("ranges", "NAME=VALUES", 'as in a=1,2,5 or b["x"]=0..100:10', nargs="+"),
            _value("--scheduler", "ADDRESS", "solve on this Dask cluster"),
            *_SOLVING,
        ],
    ),
    Magic(
        "interact", "interact", "Show sliders that solve again.", f"{_MODEL}%interact land=0..12",
        [
            _value("ranges", "NAME=LOW..HIGH", "a range, with :STEP, or a list", nargs="+"),
            _value("--plot", "NAME", "draw this too, as %%plot does; several as a,b"),
            *_DRAWING,
            *_SOLVING,
            *_ARRANGING,
        ],
        takes_slices=True,
    ),
    Magic(
        "math", "show", "Typeset the model as mathematics.", f"{_MODEL}%math",
        [
            _value("names", "NAME", "by default, the whole model", nargs="*"),
            _switch("--source", "show the LaTeX, to paste into a report"),
        ],
    ),
    Magic(
        "plot", "plot", "Draw symbols, the feasible region or the constraint matrix.",
        f"{_MODEL}%plot --region",
        [
            _value("names", "NAME", "sets, parameters, solved variables or slices", nargs="*"),
            _switch("--region", "the feasible region of a model with two variables"),
            _switch("--matrix", "the non-zeros of the constraints"),
            *_DRAWING,
            *_ARRANGING,
            _switch("--steps", "with --region: the simplex method, or branch and bound"),
        ],
        uses="declarations", takes_slices=True,
    ),
    Magic(
        "python", "settings", "Run Python, in which zimpl is the notebook's Session.",
        '%%python\nzimpl["gain"] = {"oats": 3, "rye": 5}\nzimpl["gain"].sum()',
        marks=("%%",), uses="",
    ),
    Magic(
        "limit", "settings", "Show or change the limits on sizes.", "%limit recursion=50000",
        [_value("settings", "NAME=VALUE", "a limit and its new value", nargs="*")], uses="",
    ),
    Magic(
        "help", "help", "Explain a magic, a keyword or an error number.", "%help solve",
        [_value("topic", "TOPIC", "a magic, a keyword or an error number", nargs="*")],
        uses="",
    ),
]  # fmt: skip

MAGICS = {magic.name: magic for magic in _ALL}
