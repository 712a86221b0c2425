import pytest

from zimpl_kernel.cell_syntax import cells
from zimpl_kernel.cell_syntax.magic_table import MAGICS
from zimpl_kernel.diagnostics import Source, Span, ZimplError


def pieces(text):
    found = cells.split(Span(Source("cell", text), 0, len(text)))
    return [(piece.mark, piece.span.text.strip()) for piece in found]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", [("", "")]),
        ("# note\n  %who", [("%", "%who")]),
        ("var x;\n%who\nvar y", [("", "var x;"), ("%", "%who"), ("", "var y")]),
        ("var x; # ;\n!ls\n# end", [("", "var x; # ;"), ("!", "!ls")]),
        ("\ufeff\u00a0%who", [("%", "%who")]),
        ("var x\n%solve", [("", "var x"), ("%", "%solve")]),
        ('include "a.zpl"\n%cd ..', [("", 'include "a.zpl"'), ("%", "%cd ..")]),
        ("%%time\n%who\nvar x;", [("%%", "%%time")]),
        ("var x;\nx?\n?%cd", [("", "var x;"), ("?", "x?"), ("?", "?%cd")]),
    ],
)
def test_magics_stand_between_statements(text, expected):
    assert pieces(text) == expected


@pytest.mark.parametrize(
    "text",
    [
        "do check 1\n!= 2;",
        "var x;\n!= 2;",
        "param n := 5\n!;",
        "param n := 7\n% 2;",
        "param n := 7 # ;\n%cd",
        'param s := ";"\n!ls',
        'param s := "%who"; # %who',
    ],
)
def test_a_line_within_a_statement_is_no_magic(text):
    assert pieces(text) == [("", text)]


@pytest.mark.parametrize(
    ("text", "code"),
    [("%%python\n1", "1"), ("\n# a\n%%python \n1", "1"), ("%%python", ""), ("%%python3\n1", None)],
)
def test_python_cells(text, code):
    start = cells.python_start(text)
    assert (start and text[start:]) == code


@pytest.mark.parametrize(
    ("line", "files", "definitions"),
    [
        (r"C:\new\plan.zpl", [r"C:\new\plan.zpl"], None),
        (r'"C:\My Models\" b', ["C:\\My Models\\", "b"], None),
        ("'a b' O'Hare's.zpl", ["a b", "O'Hare's.zpl"], None),
        ('a -D n=1 b -Dcity="New York"', ["a", "b"], ["n=1", "city=New York"]),
        ("a#1.zpl; # note", ["a#1.zpl"], None),
        ("{a}$b%s", ["{a}$b%s"], None),
    ],
)
def test_arguments_are_taken_as_written(line, files, definitions):
    options = MAGICS["run"].parser.options_of(line)
    assert (options.files, options.D) == (files, definitions)


@pytest.mark.parametrize("magic", MAGICS.values(), ids=MAGICS)
def test_every_magic_refuses_a_strange_option_with_its_usage(magic):
    with pytest.raises(ZimplError) as caught:
        magic.parser.options_of("--strange")
    assert caught.value.number == 1601
    assert f"It is written {magic.marks[0]}{magic.name}" in str(caught.value)
