r"""Measures LaTeX, breaks it into lines and lays the lines out. Widths are estimates, in em.

A formula may break at an operator outside all braces, environments and `\left ... \right` pairs.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from zimpl_kernel.display.latex import escaping

_PAGE_WIDTH = 46
_LABEL_WIDTH = 6
_NARROWEST_BODY = 20
_SCRIPT_SCALE = 0.72
_MOST_LINES = 40
ROW_BREAK = r" \\[0.6ex] "

_TOKEN = re.compile(
    r"\\(?:begin|end)\{\w+\}(?:\{c\})?|\\(?:left|right)(?:\\[a-z]+|\\?.)|\\text\{[^{}]*\}"
    r"|\\\\(?:\[.*?\])?|\\[a-zA-Z]+|\\?."
)
_OPENS_GROUP = ("{", r"\begin", r"\left")
_CLOSES_GROUP = ("}", r"\end", r"\right")
_OPENING = {"(", r"\{", r"\lvert", r"\lfloor", r"\lceil"}
_CLOSING = {")", r"\}", r"\rvert", r"\rfloor", r"\rceil"}
BIG_OPERATORS = (r"\sum", r"\prod", r"\bigcup", r"\bigcap", r"\min", r"\max", r"\operatorname*")

# Where a line may begin, best places first.
_BREAKS = (
    r"\Longrightarrow \Longleftrightarrow \mid :",
    r", \lor \veebar \land",
    r"= \le \ge < > \ne \in \notin \subseteq \supseteq \subsetneq \supsetneq",
    r"+ - \cup \cap \setminus \bigtriangleup",
    r"\cdot \times /",
    r"\sum \,",
)
_RANKS = {token: rank for rank, tokens in enumerate(_BREAKS) for token in tokens.split()}
_UNSEEN = r"^ _ & \mathit \mathrm \mathbb \mathcal \mathord \mathbin \operatorname \displaystyle"
_WIDTHS = {
    **dict.fromkeys(_RANKS, 1.25),
    **dict.fromkeys([" ", *_UNSEEN.split()], 0.0),
    **dict.fromkeys([",", "(", ")", r"\,", r"\;", r"\biggl", r"\biggr", *"ijlt"], 0.35),
    **{r"\cdot": 0.7, r"\dots": 1.3, r"\quad": 1.0, r"\qquad": 2.0, r"\Longrightarrow": 2.2},
}


class Line(NamedTuple):
    """A row of the model. `quantifier` says where it holds; `label` and `name` flank it."""

    body: str
    quantifier: str = ""
    label: str = ""
    name: str = ""


def width(latex: str) -> float:
    return _group_width(iter(_TOKEN.findall(latex)))


def _group_width(tokens: Iterator[str]) -> float:
    """Takes the tokens up to the end of the group that they are in."""
    rows = [0.0]
    before = ""
    for token in tokens:
        if token.startswith(_CLOSES_GROUP):
            break
        if token.startswith(r"\\"):
            rows.append(0.0)
        elif token == r"\frac":
            parts = [_group_width(tokens) for _ in range(2) if next(tokens) == "{"]
            rows[-1] += max(parts) + 0.3
        elif token == "_" and before in BIG_OPERATORS:
            next(tokens)
            rows[-1] += max(_group_width(tokens) * _SCRIPT_SCALE - 1.5, 0)
        elif token.startswith(_OPENS_GROUP):
            scale = _SCRIPT_SCALE if before in ("_", "^") else 1
            rows[-1] += _group_width(tokens) * scale + 2 * (token == r"\begin{cases}")
        elif token.startswith(r"\text{"):
            rows[-1] += sum(0.5 if ord(letter) < 0x2E80 else 1 for letter in token[6:-1])
        else:
            rows[-1] += _WIDTHS.get(token, 0.75 if token.isupper() else 0.52)
        before = token
    return max(rows)


def _breaks(latex: str) -> Iterator[tuple[int, int]]:
    """The offsets at which a line may begin, each with what it costs to break there."""
    groups = brackets = 0
    for match in _TOKEN.finditer(latex):
        token = match[0]
        groups += token.startswith(_OPENS_GROUP)
        groups -= token.startswith(_CLOSES_GROUP)
        if groups:
            continue
        brackets += (token in _OPENING) - (token in _CLOSING)
        is_sign = token in ("+", "-") and not latex.startswith(" ", match.end())
        if token in _RANKS and not is_sign:
            start = match.end() if token == "," else match.start()
            yield start, brackets * len(_BREAKS) + _RANKS[token]


def wrapped(latex: str, limit: float) -> list[str]:
    """Lines within the limit where that can be done, broken at the loosest operators."""
    lines: list[str] = []
    start, breaks = 0, list(_breaks(latex))
    while width(latex[start:]) > limit:
        if len(lines) == _MOST_LINES:
            latex = latex[:start] + r"\cdots"
            break
        choices: list[tuple[bool, int, int]] = []
        for offset, cost in breaks:
            taken = width(latex[start:offset])
            if taken > limit and choices:
                break
            if taken > 1:
                choices.append((taken < limit / 3, cost, -offset))
        if not choices:
            break
        end = -min(choices)[2]
        limit -= 0 if lines else 1  # the indent
        lines.append(latex[start:end].strip())
        start = end
    lines.append(latex[start:].strip())
    return [lines[0], *(r"\quad {}" + line for line in lines[1:])]


def inline(line: Line, limit: float) -> list[str]:
    """The body, with its quantifier beside it or else below it."""
    rows = wrapped(line.body, limit)
    if not line.quantifier:
        return rows
    if width(last := rf"{rows[-1]} \qquad {line.quantifier}") <= limit:
        return [*rows[:-1], last]
    return rows + [r"\qquad " + row for row in wrapped(line.quantifier, limit - 2)]


def stacked(rows: Sequence[str]) -> str:
    if len(rows) == 1:
        return rows[0]
    return r"\begin{aligned} & " + r" \\ & ".join(rows) + r" \end{aligned}"


def table(lines: Sequence[Line]) -> str:
    """Quantifiers have a column of their own if that leaves the bodies room enough."""
    room = _PAGE_WIDTH - _LABEL_WIDTH - max(width(line.name) for line in lines) - 2
    room = max(room, _NARROWEST_BODY)
    beside = room - max(width(line.quantifier) for line in lines) - 2
    has_column = beside >= min(_NARROWEST_BODY, max(width(line.body) for line in lines))
    rows = []
    for line in lines:
        bodies = wrapped(line.body, beside) if has_column else inline(line, room)
        cells = [["", body, "", ""] for body in bodies]
        cells[0][0], cells[-1][3] = line.label, line.name
        cells[-1][2] = line.quantifier if has_column else ""
        rows.append(r" \\" "\n".join("& " + " && ".join(row).rstrip(" &") for row in cells))
    return "\\begin{aligned}\n" + f"{ROW_BREAK.rstrip()}\n".join(rows) + "\n\\end{aligned}"


def with_words(above: str, formula: str, below: str) -> str:
    lines = [above and escaping.text(above), formula, below and escaping.text(below)]
    return r"\begin{array}{l}" + " \\\\[1ex]\n".join(filter(None, lines)) + r"\end{array}"
