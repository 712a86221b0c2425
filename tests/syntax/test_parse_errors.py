from pathlib import Path

import pytest

from tests.syntax.support import expression, model
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.syntax import hints, parse_errors, statement_start_errors

LINES = Path(__file__).with_name("mistakes.txt").read_text(encoding="utf-8").splitlines()
CASES = [line.replace("\\n", "\n").split(" → ") for line in LINES if not line.startswith("#")]


def error_of(text):
    with pytest.raises(ZimplError) as caught:
        model(text.replace("«", "").replace("»", ""))
    return caught.value.diagnostic


@pytest.mark.parametrize(("marked", "message"), CASES, ids=range(len(CASES)))
def test_the_error_has_the_place_the_cause_and_a_remedy(marked, message):
    error = error_of(marked)
    text, start, end = error.span.source.text, error.span.start, error.span.end
    assert f"{text[:start]}«{text[start:end]}»{text[end:]}" == marked
    assert error.message == message
    assert error.remedy


@pytest.mark.parametrize(
    ("text", "number", "remedy"),
    [
        ("var x\n\nvar y;", 800, "Add a ; after x."),
        ("param a = 1;", 800, ":="),
        ("subto c: a < b;", 800, "<="),
        ("minimize o: 3 x;", 800, "3 * x"),
        ("minimize o: forall <i> in I: x[i];", 800, "sum <i> in I"),
        ("subto c: forall (a,b) in E: x[a,b] <= 1;", 800, "<a,b> in"),
        ("param length := 1;", 800, "length_"),
        ("param a := 2 ^ ^ 3;", 800, "a value (a number, a name, a string or a set)"),
        ("do print 1 by 2;", 800, "an operator such as + or *, a comparison such as <=, a comma"),
        ("Minimize o: x;", 163, "Write minimize."),
        ("parm a := 1;", 163, "Did you mean param?"),
        ("MAX: 3 x;", 163, "maximize NAME:"),
        ("import os;", 163, "%%python"),
        ("set A := {1;2};", 163, "ends a statement too early"),
        ('param a := "b;', 161, '"'),
    ],
)
def test_number_and_remedy(text, number, remedy):
    error = error_of(text)
    assert error.number == number
    assert remedy in error.remedy


def test_a_cell_shows_one_value():
    with pytest.raises(ZimplError, match="only the last line of a cell"):
        expression("Ports\nShips")


def test_nothing_follows_the_semicolon():
    with pytest.raises(ZimplError, match="2 does not fit here"):
        expression("1; 2")


def test_a_mistake_far_into_a_statement_has_its_place():
    terms = " + ".join(["x"] * 200)
    assert error_of(f"minimize o: {terms} + 3 y + {terms};").span.text == "3 y"


def test_every_rule_explains_some_case(monkeypatch):
    used = set()

    def marked(remedy, number):
        return f"{remedy}@{number}@"

    first = [hint._replace(remedy=marked(hint.remedy, k)) for k, hint in enumerate(hints.FIRST)]
    later = [h._replace(remedy=marked(h.remedy, k)) for k, h in enumerate(hints.LATER, len(first))]
    count = len(first) + len(later)
    rules = [
        (*rule[:2], marked(rule[2], k))
        for k, rule in enumerate(statement_start_errors._RULES, count)
    ]
    monkeypatch.setattr(parse_errors.hints, "FIRST", first)
    monkeypatch.setattr(parse_errors.hints, "LATER", later)
    monkeypatch.setattr(statement_start_errors, "_RULES", rules)
    for text, _ in CASES:
        used.update(map(int, error_of(text).remedy.split("@")[1:2]))
    unused = [rule[1] for k, rule in enumerate([*first, *later, *rules]) if k not in used]
    assert unused == ["only the last line of a cell shows its value"]
