"""Explains text that stands where a statement should start, and has no statement keyword."""

from __future__ import annotations

import re

from zimpl_kernel.diagnostics import Code, Span, ZimplError, near_names
from zimpl_kernel.diagnostics.front_end import solve_call
from zimpl_kernel.syntax.keywords import STATEMENT_KEYWORDS
from zimpl_kernel.syntax.pasted import described

_LOOKED_AT = 200
_ROW = "subto NAME: x + y <= 10;"
_PYTHON = "For Python in a notebook, start the cell with %%python."

# Pattern, message and remedy. The first match counts; {0} is its text, {1} its first group.
_RULES = [
    (r";", "there is a ; with no statement before it", "Delete it."),
    (
        r"//|/\*|--(?= )|%(?=[ %]|\n)|\*(?=[ *])|\\(?=[ *])|\"\"\"|\$(?i:ontext|title)",
        "{0} does not start a comment",
        "Start each line of a comment with #.",
    ),
    (
        r"%%?\w+",
        "{0} is not a statement",
        "A magic works only in a notebook, on a line of its own. A comment starts with #.",
    ),
    (r"include\b", "include needs a file name in quotes", 'Write include "data.zpl";'),
    (
        r"(minimize|maximize|subto|sos)(?=:)",
        "{1} needs a name before the colon",
        "Write {1} NAME: ...",
    ),
    (
        rf"({'|'.join(STATEMENT_KEYWORDS)})\b",
        "{1} needs a space after it, and then the rest of the statement",
        "Write, for example: set I := {{ 1 .. 5 }}; or var x; or do print 1;",
    ),
    (
        r"(?i:s\.\s?t\.?|subj(?:ect|\.)?[ _]?to\b|such that\b|st\b(?=\s*[:\n]|\s+\w+\s*:)"
        r"|(?:subject|constraints?|equations?|con)\b(?!\s*:=))",
        "{0} is not how a constraint starts",
        f"Start each constraint with subto and a name: {_ROW}",
    ),
    (
        r"(?i:(min|max)(?:imi[sz]e|imum)?)(?=\s*:|\s+\w+\s*[:=]|\s+\d)",
        "{0} is not how an objective starts",
        "Write {lower}imize NAME: ..., in small letters and with a name.",
    ),
    (
        r"(?i:int|integers?|generals?|bin|binary|binaries|free|bounds|real|float|dvar"
        r"|(?:(?:positive|free|binary|integer) +)?variables?)(?=\s+\w)",
        "{0} does not start a statement",
        "Declare each variable before it is used, with its type and bounds: var x integer <= 9; "
        "var y binary; var z >= -infinity;",
    ),
    (
        r"(?i:parameters?|scalars?|table|let|const)(?=\s+\w)",
        "{0} does not start a statement",
        "Data is declared with param: param n := 5;",
    ),
    (
        r"(?i:solve|option)\b",
        "{0} is not a statement of ZIMPL",
        "To solve the model, use {solve}.",
    ),
    (
        r"(?i:data|model|end|reset)\b(?=\s*(?:;|\Z))",
        "{0} is not a statement of ZIMPL",
        "Delete it. Each set and param gets its data where it is declared.",
    ),
    (r"print(?=\s*\()", "print needs do before it", f"Write do print 1 + 2; {_PYTHON}"),
    (r"(print|check)\b", "{1} needs do before it", "Write do {1} ...;"),
    (r"(?:display|printf|echo)(?=\s+[\w\"'])", "{0} is not a statement", "Write do print ...;"),
    (
        r"def(?= +\w+ *\()",
        "def does not start a statement",
        f"Write defnumb f(a) := 2 * a; or defstrg, defbool or defset. {_PYTHON}",
    ),
    (r"(?:import|from|while|class|with|try)(?=[ :])", "{0} is Python, not ZIMPL", _PYTHON),
    (
        r"for(?:all)?\b",
        "a loop cannot start a statement",
        f"Write subto NAME: forall <i> in I: ... or do forall <i> in I do print i; {_PYTHON}",
    ),
    (
        r"\w+(?:\([\w, ]*\))?\s*\.\.(?=\s)",
        "{0} is not how a constraint starts",
        f"Write {_ROW}",
    ),
    (
        r"([A-Za-z_]\w*)(?=\s*(?:\[[^]\n]*\]\s*)?:?=\s*\{)",
        "the keyword before {1} is missing",
        "Write set {1} := {{ ... }};",
    ),
    (
        r"([A-Za-z_]\w*)(?=\s*(?:\[[^]\n]*\]\s*)?:?=(?!=))",
        "the keyword before {1} is missing",
        f"Write param {{1}} := ...; {_PYTHON}",
    ),
]
_LABEL = (
    r"(?!(?:sum|prod|min|max)\b)([A-Za-z_]\w*)(?=\s*:)",
    "the keyword before {1} is missing",
    "Write subto {1}: ... for a constraint, and minimize {1}: ... or maximize {1}: ... for an "
    "objective.",
)


def mistaken_opening(span: Span) -> ZimplError | None:
    """The error for text that looks like an attempt at a statement."""
    text = span.text[:_LOOKED_AT]
    if (word := re.match(r"\w+", text)) and word[0].lower() in set(STATEMENT_KEYWORDS) - {word[0]}:
        message = f"{word[0]} is no keyword: keywords are written in small letters"
        return _error(span, word[0], message, f"Write {word[0].lower()}.")
    for rule in _RULES:
        if error := _apply(rule, text, span):
            return error
    return _misspelt(text, span) or _apply(_LABEL, text, span)


def unknown_opening(span: Span, follows_unfinished: bool) -> ZimplError:
    if follows_unfinished:
        remedy = "The ; before it ends a statement too early: delete it, or write : or a comma."
    elif re.search(r"[<>=]=", span.text):
        remedy = f"A constraint needs subto and a name: {_ROW}"
    elif re.match(r"[-+*/,<|]|(?:default|and|else)\b", span.text):
        remedy = "If it belongs to the statement before, delete the ; there, or make it a comma."
    else:
        remedy = "To see a value, write do print ...; A comment starts with #."
    word = re.findall(r"\w+|.", span.text[:_LOOKED_AT], re.DOTALL)[0]
    shown = word if word.isprintable() else described(word)
    error = _error(span, word, f"a statement cannot start with {shown}", remedy)
    error.diagnostic.details = [f"It starts with one of: {', '.join(STATEMENT_KEYWORDS)}."]
    return error


def _apply(rule: tuple[str, str, str], text: str, span: Span) -> ZimplError | None:
    if not (match := re.match(rule[0], text)):
        return None
    groups = [match[0], *match.groups()]
    words = {"lower": groups[-1].lower(), "solve": solve_call()}
    message, remedy = (part.format(*groups, **words) for part in rule[1:])
    return _error(span, match[0], message, remedy)


def _misspelt(text: str, span: Span) -> ZimplError | None:
    match = re.match(r"(sub to|[A-Za-z]+)(?=\s+[A-Za-z_\"]|\s*:)", text)
    if match and (near := near_names(match[0], STATEMENT_KEYWORDS, 1)):
        return _error(span, match[0], f"{match[0]} is no keyword", f"Did you mean {near[0]}?")
    return None


def _error(span: Span, opening: str, message: str, remedy: str) -> ZimplError:
    return ZimplError(
        Code.NO_KEYWORD, message, span._replace(end=span.start + len(opening)), remedy=remedy
    )
