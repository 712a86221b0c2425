"""Highlighting for nbconvert, the console and Sphinx."""

# mypy: allow-untyped-calls

from __future__ import annotations

from pygments.lexer import RegexLexer, bygroups, default, using, words
from pygments.lexers.python import PythonLexer
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text

from zimpl_kernel.syntax.keywords import FUNCTIONS, RESERVED, STATEMENT_KEYWORDS

_NAME = r"[^\W\d]\w*"
_DECLARING = set(STATEMENT_KEYWORDS) - {"do", "include"}


class ZimplLexer(RegexLexer):
    name = "ZIMPL"
    aliases = ["zimpl"]
    filenames = ["*.zpl"]
    mimetypes = ["text/x-zimpl"]

    tokens = {
        "root": [
            # nbconvert uses the notebook's lexer for every cell.
            (r"\A(\s*%%python\b.*)((?s:.*))", bygroups(Comment.Preproc, using(PythonLexer))),
            # A line that starts with != continues a comparison.
            (r"^([ \t]*)((?:%|!(?!=)).*)", bygroups(Text.Whitespace, Comment.Preproc)),
            (r"\n|[^\S\n]+", Text.Whitespace),
            (r"#.*", Comment.Single),
            (r"\"[^\"\n]*\"?|'[^'\n]*'?", String),
            (words(sorted(_DECLARING), suffix=r"\b"), Keyword.Declaration, "declared"),
            (words(sorted(FUNCTIONS), suffix=r"\b"), Name.Builtin),
            (words(sorted({*RESERVED, *STATEMENT_KEYWORDS}), suffix=r"\b"), Keyword),
            (_NAME, Name),
            (r"\.\.|:=|[-+*/^\\<>=!|]", Operator),
            (r"(\d*\.)?\d+([eE][-+]?\d+)?", Number),
            (r"[()\[\]{},;:]", Punctuation),
            (r".", Text),
        ],
        "declared": [
            (rf"(\s+)({_NAME})", bygroups(Text.Whitespace, Name.Function), "#pop"),
            default("#pop"),
        ],
    }
