import re
from pathlib import Path

import pytest

import zimpl_kernel
from tests.examples import write_file
from zimpl_kernel.diagnostics import Code
from zimpl_kernel.display.help import CodeBlock, Page, cells_of, keywords, messages
from zimpl_kernel.syntax.keywords import RESERVED
from zimpl_kernel.syntax.parse_tables import tables

TOPICS = {topic.name: topic for topic in [*keywords().values(), *messages().values()]}
IN_THE_GUIDES = {
    *range(101, 224),
    *(301, 302, 401, 403, 404, 600, 601, 602, 700, 701, 702, 800, 801, 802, 803, 900),
} - {122, 130, 136, 137, 138, 158, 194, 196}
# No cell gives these at will: they take a fault, a full machine, a cluster, a click or a key.
WITHOUT_EXAMPLE = {
    1102,
    1404,
    1405,
    1406,
    1407,
    1411,
    1414,
    1415,
    1421,
    1604,
    1654,
    1655,
    1656,
    1657,
    1670,
    1999,
}
NOT_PORTABLE = 1001


def having(field):
    return pytest.mark.parametrize("name", [n for n, t in TOPICS.items() if getattr(t, field)])


@pytest.fixture
def run_example(notebook, name):
    def run(example):
        for file, content in TOPICS[name].files.items():
            write_file(file, content)
        *earlier, last = map(notebook.run, cells_of(example))
        assert [outcome.messages for outcome in earlier if outcome.messages] == []
        if re.search(r'" (fs|sheet) ', cells_of(example)[-1]):
            return last, [number for number in last.numbers if number != NOT_PORTABLE]
        return last, last.numbers

    return run


@having("example")
def test_an_example_prints_what_it_says(run_example, name):
    outcome, numbers = run_example(TOPICS[name].example)
    assert numbers == [], outcome.messages
    assert outcome.printed.strip() == TOPICS[name].prints


@having("wrong")
def test_a_wrong_model_gives_its_number(run_example, name):
    topic = TOPICS[name]
    outcome, numbers = run_example(topic.wrong)
    assert numbers[:1] == [topic.gives or int(name)], outcome.messages
    assert topic.kind == "unused" or f"{topic.kind.title()} {name}:" in outcome.messages


@having("fixed")
def test_a_fixed_model_runs_clean(run_example, name):
    outcome, numbers = run_example(TOPICS[name].fixed)
    assert numbers == [], outcome.messages


def test_every_word_and_sign_has_an_example():
    assert {*RESERVED, *tables().kinds, "fs", "sheet", "subset", "include"} <= keywords().keys()
    assert [word for word, topic in keywords().items() if not topic.example] == []


SOURCES = [p.read_text(encoding="utf-8") for p in Path(zimpl_kernel.__file__).parent.rglob("*.py")]


def test_every_number_has_an_entry():
    raised = {Code[name] for text in SOURCES for name in re.findall(r"\bCode\.([A-Z_]+)", text)}
    assert {110, 142, 1001, 1999} <= raised
    assert IN_THE_GUIDES - set(Code) == set()
    assert set(Code) - raised == {code for code in Code if code.kind == "unused"}
    assert list(messages()) == [str(number) for number in sorted(Code)]


def test_no_message_is_made_with_a_bare_number():
    bare = re.compile(r"(?:ZimplError|Diagnostic)\(\s*\d+|\.number (?:==|!=|in) \(?\d+")
    assert [found for text in SOURCES for found in bare.findall(text)] == []


def test_an_error_has_a_plain_number():
    assert repr(zimpl_kernel.ZimplError(Code.DIVISION_BY_ZERO, "no").number) == "110"
    assert str(zimpl_kernel.ZimplError(7, "a caller's own")) == "*** Error 7: a caller's own"


def test_every_number_that_can_be_provoked_has_an_example():
    bare = {int(name) for name, t in messages().items() if t.kind != "unused" and not t.wrong}
    assert bare == WITHOUT_EXAMPLE


def test_a_page_has_both_forms():
    page = Page("Title", ["Try `this`:", CodeBlock("var x;")])
    assert page.bundle() == {
        "text/plain": "Title\n\nTry `this`:\n    var x;",
        "text/markdown": "#### Title\n\nTry `this`:\n\n```zimpl\nvar x;\n```",
    }


def test_no_text_is_taken_for_markup():
    for topic in TOPICS.values():
        prose = re.sub("`[^`]+`", "", topic.text)
        assert not re.search(r"[`*_<$\\]|^\s*[-+#] ", prose), topic.name
