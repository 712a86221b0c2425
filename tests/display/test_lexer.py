import pytest
from pygments.lexers import get_lexer_by_name, get_lexer_for_filename
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String

from zimpl_kernel.display.lexer import ZimplLexer
from zimpl_kernel.syntax.keywords import FUNCTIONS, RESERVED, STATEMENT_KEYWORDS


def tokens(text):
    return [(kind, value) for kind, value in ZimplLexer().get_tokens(text) if value.strip()]


def test_pygments_finds_the_lexer():
    assert isinstance(get_lexer_by_name("zimpl"), ZimplLexer)
    assert isinstance(get_lexer_for_filename("diet.zpl"), ZimplLexer)


def test_the_keywords_are_those_of_the_grammar():
    for word in {*RESERVED, *STATEMENT_KEYWORDS}:
        [(kind, _)] = tokens(word)
        assert kind in (Name.Builtin if word in FUNCTIONS else Keyword), word
        assert tokens(f"{word}_2 my{word}") == [(Name, f"{word}_2"), (Name, f"my{word}")]


def test_a_statement():
    assert tokens("set I := {1..n}; # 'why'") == [
        (Keyword.Declaration, "set"),
        (Name.Function, "I"),
        (Operator, ":="),
        (Punctuation, "{"),
        (Number, "1"),
        (Operator, ".."),
        (Name, "n"),
        (Punctuation, "}"),
        (Punctuation, ";"),
        (Comment.Single, "# 'why'"),
    ]


@pytest.mark.parametrize(
    ("text", "token"),
    [
        ("x * 2.5e-3", (Number, "2.5e-3")),
        ("x * .5", (Number, ".5")),
        ('x["a # b;"]', (String, '"a # b;"')),
        ("x['a\\']", (String, "'a\\'")),
        ('"unfinished\nvar x;', (Keyword.Declaration, "var")),
        ("var x;\n\n  %solve --log", (Comment.Preproc, "%solve --log")),
        ("!ls", (Comment.Preproc, "!ls")),
        ("a\n != 3", (Number, "3")),
        ("%%export lp\nvar x;", (Keyword.Declaration, "var")),
        ("%%python\nimport os", (Keyword.Namespace, "import")),
        ("%%python\nsubto = 1", (Name, "subto")),
        ("%%python\nx = 1", (Comment.Preproc, "%%python")),
    ],
)
def test_token(text, token):
    assert token in tokens(text)
