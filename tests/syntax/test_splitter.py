import pytest

from tests.syntax.support import whole
from zimpl_kernel.diagnostics import Source, ZimplError
from zimpl_kernel.syntax.splitter import head, is_complete, split, split_cell


def cut(text, *bounds):
    warnings = []
    spans = split(Source("test", text), warnings.append, *bounds)
    return [span.text for span in spans], [warning.number for warning in warnings]


def cut_cell(text):
    spans, shown = split_cell(Source("test", text), pytest.fail)
    return [span.text for span in spans], shown and shown.text


@pytest.mark.parametrize(
    ("text", "statements", "warnings"),
    [
        (" # only; a comment", [], []),
        ("var x;var y; # z;\n", ["var x;", "var y;"], []),
        ('do print "a;#", \'b;#"\';', ['do print "a;#", \'b;#"\';'], []),
        ('var # "x;\n y;', ['var # "x;\n y;'], []),
        ("var x; var y # open\n\n# end", ["var x;", "var y"], [162]),
        ("var x;\nthe end", ["var x;"], [162]),
        (
            'include "a"\ninclude "b" # c\n;var x;',
            ['include "a"', 'include "b" # c\n;', "var x;"],
            [],
        ),
        ("param include := 1 +\ninclude;", ["param include := 1 +\ninclude;"], []),
        ("\ufeffvar x; # é", ["var x;"], [1002]),
    ],
)
def test_split(text, statements, warnings):
    assert cut(text) == (statements, warnings)


def test_a_part_of_the_text_is_split():
    assert cut("%a\nvar x;\n%b;", 3, 10) == (["var x;"], [])


@pytest.mark.parametrize(
    ("text", "number", "line"),
    [
        ('var x;\nparam s := "a\nb";', 161, 2),
        ('var x;\nrest "', 161, 2),
        ("var x;\n;", 163, 2),
        ("varx;", 163, 1),
        ("var\u200bx;", 163, 1),
        ('\nlet a := 1;\ndo print "', 163, 2),
    ],
)
def test_errors_come_in_the_order_of_the_text(text, number, line):
    with pytest.raises(ZimplError) as caught:
        cut(text)
    assert (caught.value.number, caught.value.line) == (number, line)


@pytest.mark.parametrize(
    ("text", "statements", "shown"),
    [
        ("var x; var y", ["var x;", "var y"], None),
        ("var x;\ncard(A) # size\n", ["var x;"], "card(A)"),
        ("x;", [], "x;"),
        ("data;", [], "data;"),
        ("Set", [], "Set"),
        ("max <i> in I: p[i]", [], "max <i> in I: p[i]"),
        ("1 +", [], "1 +"),
    ],
)
def test_split_cell(text, statements, shown):
    assert cut_cell(text) == (statements, shown)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("Maximize o: x;", "maximize"),
        ("var x;\nparm a := 1", "param"),
        ("n = 5", "param n :="),
        ("solve;", "To solve the model, use solve"),
        ("import pandas", "%%python"),
        ("A;\nB", "do print"),
    ],
)
def test_an_attempt_at_a_statement_is_not_shown_as_a_value(text, remedy):
    with pytest.raises(ZimplError) as caught:
        cut_cell(text)
    assert caught.value.number == 163
    assert remedy in caught.value.diagnostic.remedy


@pytest.mark.parametrize(
    ("text", "keyword", "name"),
    [
        ("param # c\n n_1:= ) nonsense;", "param", "n_1"),
        ("param\u00a0proﬁt := 1;", "param", "profit"),
        ("set := 1;", "set", None),
        ("do print x;", "do", None),
        ('include"f"', "include", None),
    ],
)
def test_head(text, keyword, name):
    assert head(whole(text)) == (keyword, name)


@pytest.mark.parametrize("text", ["", "var x;", "card(A)", "var x\n", 'do print "', "1 2", "# c"])
def test_complete(text):
    assert is_complete(text)


@pytest.mark.parametrize("text", ["var x", "var x; set", "subto c:\n x <= 1 # ;", "{ 1,", "1 +"])
def test_incomplete(text):
    assert not is_complete(text)
