"""What surrounds the cursor in a cell that is still being written. Nothing is parsed or run."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from zimpl_kernel.diagnostics import Source, Span
from zimpl_kernel.syntax import splitter
from zimpl_kernel.syntax.keywords import STATEMENT_KEYWORDS
from zimpl_kernel.syntax.tokens import STRING, Tokens, tokenize

_PIECE = re.compile(
    rf"^[ \t]*(?P<magic>(?:%|!(?!=)).*)|(?P<comment>#.*)|{STRING}|(?P<open>[\"'].*)|(?P<end>;)",
    re.MULTILINE,
)
_GAP = re.compile(r"(?:\s|#.*)*+")
_OPENERS = ("(", "[", "{", "if", "vif")
_CLOSERS = (")", "]", "}", "end")
_SHORT_LOOPS = ("sum", "prod", "min", "max")
_BODY_ENDS = ("+", "-", "<=", ">=", "==", "and", "then", "else")


class LoopName(NamedTuple):
    """A loop name is component `which` of the set that starts at token `set_place`.

    A function's argument has no set. `owner` is the word before the pattern.
    """

    name: str
    owner: str
    which: int = 0
    set_place: int | None = None


@dataclass
class Bracket:
    """An open bracket at token `place`, with the names that are bound in it."""

    place: int
    bindings: list[LoopName] = field(default_factory=list)
    in_body: int = 0  # so many of the bindings have had their colon

    def end_bodies(self) -> None:
        while 0 < self.in_body == len(self.bindings) and self.bindings[-1].owner in _SHORT_LOOPS:
            self.bindings.pop()
            self.in_body -= 1


def tokens_of(span: Span) -> Tokens:
    """Without the end mark. A long run of data is one token with an empty text."""
    kinds, values, starts, ends = tokenize(span, lambda _: None)
    words = [value if isinstance(value, str) else "" for value in values[:-1]]
    return Tokens(kinds[:-1], words, starts[:-1], ends[:-1])


class Cursor:
    """`start` is where the word or string under the cursor starts, and `typed` is that so far.

    `magic` is the magic line up to the cursor, if it is in one. `earlier` are the statements that
    end before it, and `words` are the tokens of its own statement before `start`.
    """

    def __init__(self, code: str, place: int) -> None:
        self.code, self.place = code, max(0, min(place, len(code)))
        self._source, self._first = Source("", code), 0
        self.earlier: list[Span] = []
        self.magic: str | None = None
        self.in_comment = False
        self.start = self.place
        while self.start and (code[self.start - 1].isalnum() or code[self.start - 1] == "_"):
            self.start -= 1
        self._scan()
        self.typed = code[self.start : self.place]
        self.tokens = tokens_of(Span(self._source, self._first, max(self._first, self.start)))
        self.words: list[str] = self.tokens.values

    def _scan(self) -> None:
        for piece in _PIECE.finditer(self.code, 0, self.place):
            holds_cursor = piece.end() == self.place
            if piece["end"]:
                self.earlier.append(self._statement(piece.end()))
                self._first = piece.end()
            elif piece["magic"]:
                self._first = piece.end()
                self.magic = piece["magic"] if holds_cursor else None
            elif holds_cursor and piece["comment"]:
                self.in_comment = True
            elif holds_cursor and piece["open"]:
                self.start = piece.start()

    def _statement(self, end: int) -> Span:
        gap = _GAP.match(self.code, self._first, end)
        assert gap
        return Span(self._source, gap.end(), end)

    @property
    def quote(self) -> str:
        """The quote that opens the string under the cursor, if it is in one."""
        return self.typed[:1] if self.typed[:1] in ('"', "'") else ""

    @cached_property
    def _rest_of_line(self) -> tuple[str, str, str]:
        """What is left of the string under the cursor, its closing quote, and what follows."""
        line = self.code[self.place :].partition("\n")[0]
        pattern = rf"([^{self.quote},;>\]]*)({self.quote}?)(.*)" if self.quote else r"(\w*)()(.*)"
        match = re.fullmatch(pattern, line)
        assert match
        return match[1], match[2], match[3]

    @property
    def is_closed(self) -> bool:
        return bool(self._rest_of_line[1])

    @property
    def whole(self) -> str:
        """The word under the cursor, with its part after the cursor."""
        return self.typed + self._rest_of_line[0]

    @property
    def rest(self) -> list[str]:
        """The tokens after the cursor's own, to the end of the line."""
        text = self._rest_of_line[2]
        return tokens_of(Span(Source("", text), 0, len(text))).values

    @cached_property
    def declared(self) -> dict[str, Span]:
        """The statements of this cell that declare a name before the cursor."""
        heads = ((*splitter.head(span), span) for span in self.earlier)
        return {name: span for word, name, span in heads if name and word in STATEMENT_KEYWORDS}

    @cached_property
    def brackets(self) -> list[Bracket]:
        """Those that are open, outermost first. The first one stands for the statement."""
        brackets, words = [Bracket(-1)], self.words
        for place, word in enumerate(words):
            inner = brackets[-1]
            if word in _OPENERS:
                brackets.append(Bracket(place))
            elif word in _CLOSERS and len(brackets) > 1:
                brackets.pop()
                if inner.place == 2:  # a declaration's index or arguments hold to its end
                    brackets[0].bindings += inner.bindings or self._arguments(place)
            elif word == "in" and words[place - 1] == ">":
                inner.bindings += self._bound_before(place, brackets)
            elif word in (":", "do"):
                inner.in_body = len(inner.bindings)
            elif word in _BODY_ENDS and self._follows_operand(place):
                inner.end_bodies()
        return brackets

    @property
    def bindings(self) -> dict[str, LoopName]:
        """The loop names and arguments that are in scope."""
        return {each.name: each for bracket in self.brackets for each in bracket.bindings}

    def _follows_operand(self, place: int) -> bool:
        is_value = self.tokens.kinds[place - 1] in ("NAME", "NUMBER", "STRING")
        return is_value or self.words[place - 1] in _CLOSERS

    def _arguments(self, end: int) -> list[LoopName]:
        keyword = self.words[0]
        names = [word for word in self.words[3:end] if word.isidentifier()]
        return [LoopName(name, keyword) for name in names if keyword.startswith("def")]

    def _bound_before(self, place: int, brackets: Sequence[Bracket]) -> list[LoopName]:
        """The new names of the pattern before the `in` at this place."""
        opening, parts = open_tuple(self.words, place - 1)
        taken = {each.name for bracket in brackets for each in bracket.bindings}
        return [
            LoopName(part[0], self.words[opening - 1], which, place + 1)
            for which, part in enumerate(parts)
            if len(part) == 1 and part[0].isidentifier() and part[0] not in taken
        ]


def open_tuple(words: Sequence[str], end: int) -> tuple[int, list[list[str]]]:
    """The place of the < that is open before token `end`, and the components since; or -1, []."""
    for place in reversed(range(end)):
        if words[place] == "<":
            return place, components(words[place + 1 : end])
        if words[place] in (">", ":", ":=", "in", "with", "|", "{"):
            break
    return -1, []


def components(words: Sequence[str]) -> list[list[str]]:
    """The tokens between commas that are in no further bracket."""
    parts: list[list[str]] = [[]]
    depth = 0
    for word in words:
        depth += (word in _OPENERS) - (word in _CLOSERS)
        if word == "," and not depth:
            parts.append([])
        else:
            parts[-1].append(word)
    return parts
