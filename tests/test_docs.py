"""The examples and links of README.md, CONTRIBUTING.md and docs/.

Each page has an empty working folder. Its fenced blocks are taken in order, by their first line:

    zimpl, python       runs as a notebook cell, with a new model; it must give no error or warning
    ... continued       the same, with the model and the Python names of the block before
    ... fragment        is not run
    ... file=NAME       is saved as that file; ZIMPL is then run by %run, unless a fragment
    output              is what the block before printed, then its errors and warnings; or, if there
                        is none of those, what it showed. Runs of spaces count as one.
"""

import re
from pathlib import Path
from urllib.parse import unquote

import pytest

from docs.error_tables import with_tables
from tests.examples import write_file
from zimpl_kernel.display.help import messages
from zimpl_kernel.syntax.keywords import RESERVED

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("CONTRIBUTING.md"), *ROOT.glob("docs/*.md")])
FENCED = re.compile(r"^(?P<indent> *)```(?P<head>.*)\n(?P<body>(?:.*\n)*?)(?P=indent)```$", re.M)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks_of(page):
    """The line, the words after the fence, and the content of each."""
    text = text_of(page)
    for block in FENCED.finditer(text):
        body = re.sub(f"(?m)^{block['indent']}", "", block["body"])
        yield text.count("\n", 0, block.start()) + 1, block["head"].split() or [""], body


def lines_of(text):
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


@each_page
def test_examples(notebook, page):
    blocks = list(blocks_of(page))
    for (line, (language, *marks), body), following in zip(blocks, [*blocks[1:], None]):
        where = f"{page.name}, line {line}"
        for name in (mark.removeprefix("file=") for mark in marks if mark.startswith("file=")):
            write_file(name, body)
            body = f"%run {name}" if language == "zimpl" else body
        if language not in ("zimpl", "python") or "fragment" in marks:
            continue
        if "continued" not in marks:
            notebook.restart()
        outcome = notebook.run(f"%%python\n{body}" if language == "python" else body)
        if following and following[1] == ["output"]:
            seen = outcome.printed + outcome.messages * bool(outcome.numbers) or outcome.shown
            assert lines_of(seen) == lines_of(following[2]), where
        else:
            assert outcome.messages == "", where


def anchors_of(page):
    """As GitHub makes them."""
    seen = []
    for heading in re.findall(r"(?m)^#+ +(.*)", FENCED.sub("", text_of(page))):
        seen.append(re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-"))
        repeats = seen.count(seen[-1]) - 1
        yield f"{seen[-1]}-{repeats}" if repeats else seen[-1]


@each_page
def test_links(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCED.sub("", text_of(page)))
    links = re.findall(r"""(?:\]\(|\b(?:src|href)=")(?![a-z]+:)([^)\s"]+)""", prose)

    def leads_somewhere(link):
        file, _, anchor = unquote(link).partition("#")
        target = page.parent / file if file else page
        is_checked = anchor and target.suffix == ".md"
        return target.exists() and (not is_checked or anchor in anchors_of(target))

    assert [link for link in links if not leads_somewhere(link)] == []


def test_the_table_of_messages_is_that_of_the_help():
    page = text_of(ROOT / "docs" / "errors.md")
    assert with_tables(page) == page, "run python docs/error_tables.py"
    rows = re.findall(r"(?m)^\| \d+ \|.*", page)
    assert sorted(rows) == sorted(
        f"| {t.name} | {t.kind} | {t.title} |" for t in messages().values()
    )


def test_the_reference_lists_the_reserved_words():
    lists = [body for _, head, body in blocks_of(ROOT / "docs" / "language.md") if head == ["text"]]
    assert lists[0].split() == sorted(RESERVED)
