"""%help."""

from __future__ import annotations

import re
import textwrap
from typing import TYPE_CHECKING

from zimpl_kernel.cell_syntax.magic_table import MAGICS, Magic
from zimpl_kernel.diagnostics import Code, ZimplError, near_names
from zimpl_kernel.display.help import CodeBlock, Page, keywords, messages

if TYPE_CHECKING:
    from zimpl_kernel.cell_syntax.magic_arguments import MagicArguments
    from zimpl_kernel.jupyter.notebook import Notebook

FIRST_MODEL = """\
set Food := { "bread", "cheese" };
param price[Food] := <"bread"> 2, <"cheese"> 7;
param protein[Food] := <"bread"> 8, <"cheese"> 25;
var buy[Food] <= 5;
minimize cost: sum <f> in Food: price[f] * buy[f];
subto enough: sum <f> in Food: protein[f] * buy[f] >= 65;
%solve"""


def run_help(notebook: Notebook, options: MagicArguments) -> None:
    written = options.span.text.partition("help")[2].strip()  # ; and # are no arguments
    notebook.show(page_of(written if written in keywords() else " ".join(options.topic)))


def page_of(topic: str) -> Page:
    if not topic:
        return _overview()
    if page := known_page(topic):
        return page
    word = topic.lstrip("%").casefold()
    known = [*MAGICS, *keywords(), *messages()]
    titles = {name: own.title.split() for name, own in keywords().items()}
    vocabulary = {part for title in titles.values() for part in title}
    meant = [word] if word in vocabulary else near_names(word, vocabulary, 1)
    titled = [name for name, title in titles.items() if any(part in title for part in meant)]
    near = dict.fromkeys([*near_names(word, known), *titled[:3]])
    guess = f"Did you mean {' or '.join(near)}? " if near else ""
    remedy = f"{guess}%help lists the topics, and %help errors the numbers."
    raise ZimplError(Code.NO_HELP, f"there is no help on {topic}", remedy=remedy)


def known_page(topic: str) -> Page | None:
    word = topic.casefold()
    if word in ("errors", "error", "warnings", "warning"):
        rows = [(name, own.title) for name, own in messages().items() if own.kind != "unused"]
        return Page("Errors and warnings", ["For an example: `%help 142`", _columns(rows)])
    if magic := MAGICS.get(word.lstrip("%")):
        return _magic_page(magic)
    found = keywords().get(word) or messages().get(re.sub(r"^(error|warning|e|w) ?", "", word))
    return found.page() if found else None


def _columns(rows: list[tuple[str, str]]) -> CodeBlock:
    width = max(len(name) for name, _ in rows)
    return CodeBlock("\n".join(f"{name:{width}}  {text}" for name, text in rows), "text")


def _magic_page(magic: Magic) -> Page:
    arguments = magic.parser.synopsis.partition(" ")[2]
    forms = [f"{mark}{magic.name} {arguments}".strip() for mark in magic.marks]
    parts: list[str | CodeBlock] = [CodeBlock("\n".join(forms), "text"), magic.summary]
    rows = [
        (f"{flag * (flag[0] == '-')} {own.get('metavar', '')}".strip(), own["help"] % ())
        for flag, own in magic.arguments
    ]
    parts += [_columns(rows)] if rows else []
    return Page(magic.marks[0] + magic.name, [*parts, "Example:", CodeBlock(magic.example)])


def _overview() -> Page:
    words = textwrap.fill(" ".join(sorted(filter(str.isalnum, keywords()))), 84)
    signs = " ".join(sign for sign in keywords() if not sign.isalnum())
    return Page(
        "ZIMPL in a notebook",
        [
            "A cell holds statements, and shows what they declare. A name or an expression on its "
            "last line shows its value. Any cell can be run again. A first model:",
            CodeBlock(FIRST_MODEL),
            "A line that starts with `%` is a magic. `%help solve` explains one:",
            _columns([(magic.marks[0] + name, magic.summary) for name, magic in MAGICS.items()]),
            "`%help sum` explains one of these keywords and signs:",
            CodeBlock(f"{words}\n{signs}", "text"),
            "For an error or warning, type its number, as in `%help 142`; `%help errors` lists "
            "them. Tab completes a word, and Shift-Tab or `name?` describes it.",
        ],
    )
