import pytest

from zimpl_kernel.cell_syntax.magic_table import MAGICS
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.display.help import keywords, messages
from zimpl_kernel.jupyter.magics.help import FIRST_MODEL, page_of


def test_the_overview_names_every_magic_and_keyword(notebook):
    words = notebook.run("%help").shown.split()
    assert {*keywords(), *(magic.marks[0] + name for name, magic in MAGICS.items())} <= {*words}


def test_the_first_model_solves(notebook):
    assert notebook.run(FIRST_MODEL).messages == ""
    assert notebook.run("do print 1;\n%%report\ndo print buy['cheese'];").printed == "1\n1\n"


@pytest.mark.parametrize("name", MAGICS)
def test_a_magic_has_its_options_and_an_example_that_runs(notebook, name):
    magic, text = MAGICS[name], notebook.run(f"%help {name}").shown
    assert [flag for flag in magic.parser.flags if flag not in text] == []
    assert magic.example.splitlines()[-1] in text
    assert notebook.run(magic.example).messages == ""


def test_every_topic_can_be_typed(notebook):
    for word, topic in [*keywords().items(), *messages().items()]:
        assert topic.title in page_of(word).heading
    for sign in ("-", ";", "#", "<=", "\\", "!"):
        assert keywords()[sign].title in notebook.run(f"%help {sign}").shown


@pytest.mark.parametrize("topic", ["142", "E142", "error 142"])
def test_a_number_in_any_spelling(notebook, topic):
    assert notebook.run(f"%help {topic}").shown.startswith("Error 142: ")


def test_the_list_of_numbers():
    assert "110   division by zero" in page_of("errors").plain()


@pytest.mark.parametrize(
    ("topic", "meant"),
    [
        ("forrall", "forall"),
        ("%solv", "solve"),
        ("constraints", "subto"),
        ("Objectve", "minimize"),
    ],
)
def test_near_names_for_an_unknown_topic(topic, meant):
    with pytest.raises(ZimplError, match=f"Did you mean [^?]*{meant}"):
        page_of(topic)
