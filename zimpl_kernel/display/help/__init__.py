"""The help texts: a topic for each keyword, operator and message number.

They are tables in TOML files, here and in `diagnostics`, with the fields of `Topic`. Texts are
Markdown with code spans only, so that they also read well as they are. Tests run every example.
"""

from __future__ import annotations

import re
import textwrap
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple, TypeAlias

from zimpl_kernel.diagnostics import Code

_WIDTH = 88
Cells: TypeAlias = str | Sequence[str]


class CodeBlock(NamedTuple):
    text: str
    language: str = "zimpl"


@dataclass
class Page:
    """`parts` are paragraphs and pieces of code."""

    heading: str
    parts: Sequence[str | CodeBlock]

    def plain(self) -> str:
        parts = (
            textwrap.indent(part.text, "    ")
            if isinstance(part, CodeBlock)
            else textwrap.fill(part, _WIDTH, break_on_hyphens=False)
            for part in self.parts
        )
        return "\n\n".join([self.heading, *parts]).replace(":\n\n    ", ":\n    ")

    def markdown(self) -> str:
        parts = (
            f"```{part.language}\n{part.text}\n```" if isinstance(part, CodeBlock) else part
            for part in self.parts
        )
        heading = re.sub(r"[*_<\\\[]", r"\\\g<0>", self.heading)
        return "\n\n".join([f"#### {heading}", *parts])

    def bundle(self) -> dict[str, str]:
        return {"text/plain": self.plain(), "text/markdown": self.markdown()}

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        return self.bundle()


@dataclass
class Topic:
    """`also` are further words that lead here, and `files` are the files that the examples read.

    `example` runs clean and `prints` that. `wrong` gives the topic's number, and `fixed` runs
    clean. A number that is `unused` never arises here: its `wrong` `gives` another.
    """

    name: str
    title: str
    text: str
    kind: str = "keyword"  # or that of a Code
    also: Sequence[str] = ()
    form: str = ""
    files: Mapping[str, str] = field(default_factory=dict)
    example: Cells = ()
    prints: str = ""
    wrong: Cells = ()
    fixed: Cells = ()
    gives: int | None = None

    def page(self) -> Page:
        label = {"keyword": "", "unused": "Number "}.get(self.kind, f"{self.kind.title()} ")
        return Page(f"{label}{self.name}: {self.title}", list(self._parts()))

    def _parts(self) -> Iterator[str | CodeBlock]:
        if self.form:
            yield CodeBlock(self.form.strip())
        yield from (" ".join(paragraph.split()) for paragraph in self.text.split("\n\n"))
        for name, content in self.files.items():
            shown = "".join(c if c.isprintable() or c == "\n" else "\ufffd" for c in content)
            yield from (f"The file `{name}`:", CodeBlock(shown.rstrip(), "text"))
        for label, example in (
            ("Example", self.example),
            (f"This gives {self.gives or self.name}", self.wrong),
            ("Fixed", self.fixed),
        ):
            for number, cell in enumerate(cells_of(example)):
                yield from ("Then, in another cell:" if number else f"{label}:", CodeBlock(cell))
        if self.prints:
            yield from ("It prints:", CodeBlock(self.prints.rstrip(), "text"))


def cells_of(example: Cells) -> list[str]:
    return [cell.strip() for cell in ([example] if isinstance(example, str) else example)]


def _tables(package: str, *names: str) -> dict[str, Any]:
    texts = (files(package).joinpath(name).read_text(encoding="utf-8") for name in names)
    return tomllib.loads("\n".join(texts))


@cache
def keywords() -> dict[str, Topic]:
    """By each word and sign that leads to it."""
    tables = _tables(__name__, "keywords.toml", "operators.toml")
    topics = [Topic(name, **table) for name, table in tables.items()]
    return {word: topic for topic in topics for word in (topic.name, *topic.also)}


@cache
def messages() -> dict[str, Topic]:
    """By number, in ascending order."""
    tables = _tables("zimpl_kernel.diagnostics", "classic_help.toml", "added_help.toml")
    return {str(c): Topic(str(c), c.title, kind=c.kind, **tables[c.name]) for c in Code}
