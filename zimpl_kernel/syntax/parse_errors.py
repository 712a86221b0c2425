"""Explains why a token does not fit: by a hint where one applies, else by what could come."""

from __future__ import annotations

import re
from bisect import bisect_right
from functools import cached_property
from itertools import accumulate, pairwise

from zimpl_kernel.diagnostics import Code, Span, ZimplError, near_names
from zimpl_kernel.syntax import hints, pasted
from zimpl_kernel.syntax.keywords import FUNCTIONS, RESERVED, ROW_KEYWORDS, STATEMENT_KEYWORDS
from zimpl_kernel.syntax.parse_tables import END, tables
from zimpl_kernel.syntax.parse_warnings import brief
from zimpl_kernel.syntax.recognizer import acceptable, read_ahead
from zimpl_kernel.syntax.tokens import STRAY, Tokens

_REACH = 40  # tokens on each side that a hint can see
_NAME = rf"(?!(?:{'|'.join(sorted(RESERVED))})\b)[A-Za-z_]\w*"
_NUMBER = r"\.?\d[\w.+-]*"
_PLACEHOLDERS = {
    "OPERAND": r'(?:NAME|NUMBER|FUNCTION|""|\() ',
    "FUNCTION": f"(?:{'|'.join(FUNCTIONS)})",
    "NAME": f"(?:{_NAME})",
    "NUMBER": f"(?:{_NUMBER})",
}
_CLOSERS = {"(": ")", "[": "]", "{": "}", "if": "end", "vif": "end"}
_JOINING = {"then", "else", "end", "do", "with", "and", "or", "xor", "in", "to", "by", "as"}
_OPERATORS = "+ - * / ^ ** ! mod modulo div cross union inter without symdiff \\ ( [ {"
_OPERAND_STARTS = "+ - ( { < if not sum prod min max argmin argmax union inter exists infinity"
_NAME_NO_SYMBOL = (*ROW_KEYWORDS, "do")
_SYNONYMS = {"do", "|", "=", "xor"}


def syntax_error(
    start: str, span: Span, tokens: Tokens, place: int, states: list[int]
) -> ZimplError:
    """The error for the token at `place`, where the parser's stack is `states`."""
    scene = _ErrorContext(start, span, tokens, place, acceptable(states))
    return (
        scene.hinted(hints.FIRST)
        or scene.misspelt_word()
        or scene.reserved_name()
        or scene.unbalanced()
        or scene.hinted(hints.LATER)
        or scene.unexpected()
    )


class _ErrorContext:
    def __init__(self, start: str, span: Span, tokens: Tokens, place: int, kinds: set[str]) -> None:
        self.start, self.source, self.tokens, self.place = start, span.source, tokens, place
        self.words = [
            '""' if kind == "STRING" else value if isinstance(value, str) else "0"
            for kind, value in zip(tokens.kinds, tokens.values)
        ]
        self.words[-1] = ";"
        self.keyword = self.words[0] if start == "statement" else "do"
        self.this = self.words[place]
        self.last = self.words[place - 1] if place else ""
        self.next = self.words[min(place + 1, len(self.words) - 1)]
        self.kinds = kinds
        self.fitting = {word for word, kind in tables().kinds.items() if kind in self.kinds}
        self.open = self._open_brackets()
        gap = span.source.text[tokens.ends[max(place - 1, 0)] : tokens.starts[place]]
        self.new_line = "\n" in gap

    def _span(self, first: int, last: int | None = None) -> Span:
        last = first if last is None else last
        return Span(self.source, self.tokens.starts[first], self.tokens.ends[last])

    def _shown(self, offset: int) -> str:
        return brief(self._span(max(self.place + offset, 0)))

    def _error(self, place: int, message: str, remedy: str | None) -> ZimplError:
        return ZimplError(Code.SYNTAX, message, self._span(place), remedy=remedy)

    def _open_brackets(self) -> list[int]:
        places: list[int] = []
        for place, word in enumerate(self.words[: self.place]):
            if word in _CLOSERS and self.tokens.kinds[place] != "NAME":
                places.append(place)
            elif places and word == _CLOSERS[self.words[places[-1]]]:
                places.pop()
        return places

    @cached_property
    def _inside(self) -> str:
        if ">" in self.fitting and "==" not in self.fitting:
            return "<"
        if self.open:
            return self.words[self.open[-1]]
        has_table = {(":=", "|"), (",", "|")} & set(pairwise(self.words[: self.place]))
        return "|" if has_table and ("|" in self.fitting or self.last in (",", "|")) else "-"

    def hinted(self, table: list[hints.Hint]) -> ZimplError | None:
        first = max(self.place - _REACH, 0)
        shown = [word.replace("•", "@") for word in self.words[first : self.place + _REACH]]
        shown[self.place - first] = f"• {shown[self.place - first]}"
        text = f"{'…' if first else ''} {' '.join(shown)} "
        starts = list(accumulate((len(word) + 1 for word in shown), initial=text.index(" ") + 1))
        for hint in filter(self._applies, table):
            if match := re.search(_expanded(hint.pattern), text):
                fields = {name: _tidy(value) for name, value in match.groupdict("").items()}
                fields |= {"this": self._shown(0), "last": self._shown(-1), "keyword": self.keyword}
                span = self._span(self.place)
                if fields.get("at"):
                    ends = match.start("at"), match.start("at") + len(match["at"].rstrip(" •")) - 1
                    span = self._span(*(first + bisect_right(starts, end) - 1 for end in ends))
                message, remedy = hint.message.format(**fields), hint.remedy.format(**fields)
                return ZimplError(Code.SYNTAX, message, span, remedy=remedy)
        return None

    def _applies(self, hint: hints.Hint) -> bool:
        return (
            (not hint.fits or hint.fits in self.fitting)
            and (not hint.within or self.keyword in hint.within.split())
            and (not hint.inside or self._inside in hint.inside)
            and (self.new_line or not hint.new_line)
        )

    def misspelt_word(self) -> ZimplError | None:
        """A name that would have let the statement go on, had it been a keyword like it."""
        # It can show late: `Sum <i> in` reads as a comparison at first.
        for place in range(self.place, max(self.place - 5, -1), -1):
            word = self.words[place]
            if self.tokens.kinds[place] != "NAME" or word in hints.FOREIGN_WORDS:
                continue
            for keyword in near_names(word[:_REACH], RESERVED):
                if not self._goes_on_with(keyword, place):
                    continue
                if keyword == word.lower():
                    message = f"{word} is no keyword: keywords are written in small letters"
                    return self._error(place, message, f"Write {keyword}.")
                # `3 model + ...` lacks a *, though `3 mod + ...` would do.
                if len(word) > 2 and not (keyword in _OPERATORS.split() and self.next in "+-"):
                    return self._error(place, f"{word} is no keyword", f"Did you mean {keyword}?")
        return None

    def _goes_on_with(self, keyword: str, place: int) -> bool:
        kinds = self.tokens.kinds[: self.place + 2]
        kinds[place] = tables().kinds[keyword]
        return read_ahead(self.start, kinds)[0] == len(kinds)

    def reserved_name(self) -> ZimplError | None:
        between_marks = self.last in "<,[(" and self.next in (",", ">", "]", ")")
        is_declared = self.place == 1 and self.keyword not in _NAME_NO_SYMBOL
        is_used = self.next in "[;+-*/)],>:" or self.next in ("<=", ">=", "==", ":=")
        if (
            self.this in RESERVED
            and "NAME" in self.kinds
            and (
                between_marks
                or is_declared
                or (is_used and (self.this not in _JOINING or self.next == "["))
            )
        ):
            place = self.place
        elif (
            self.last in RESERVED
            and self.tokens.kinds[self.place - 1] in ("FUNCTION", "EXTREME", "SUM", "PROD")
            and not {"(", "<", "{", '""'} & {self.this}
            and self.tokens.kinds[self.place] not in ("NAME", "NUMBER")
        ):
            place = self.place - 1
        else:
            return None
        word = self.words[place]
        remedy = f"Choose another name, such as {word}_ or {word.capitalize()}."
        if word in FUNCTIONS and not is_declared:
            remedy += f" The function has round brackets: {word}(...)."
        return self._error(place, f"{word} is a reserved word, and cannot be a name", remedy)

    def unbalanced(self) -> ZimplError | None:
        if self._inside == "<" and self.this in ("in", ")", "]", "}", ";"):
            return self._error(
                self.place - 1, "the tuple has no >", f"Add a > after {self._shown(-1)}."
            )
        if not self.open:
            if self.this in (")", "]", "}") or (self.this == "end" and not self.new_line):
                message = f"this {self.this} closes nothing"
                return self._error(self.place, message, "Delete it, or add what it should close.")
            return None
        opener = self.words[self.open[-1]]
        closer = _CLOSERS[opener]
        opened = sum(_CLOSERS.get(word) == closer for word in self.words)
        if closer not in self.fitting or opened <= self.words.count(closer):
            return None
        if self.this in (")", "]", "}") and len(self.open) == 1 and closer != "end":
            message = f"{self.this} does not close the {opener} before it"
            return self._error(self.place, message, f"Write {closer}.")
        if closer == "end" and self.tokens.kinds[self.place] == "NAME":
            return None
        line = self._span(self.place - 1).line
        remedy = (
            f"Add {closer} where it ends, at the latest after {self._shown(-1)} in line {line}."
        )
        return self._error(self.open[-1], f"this {opener} has no {closer}", remedy)

    def unexpected(self) -> ZimplError:
        choices = self._choices() or ["nothing"]
        listed = " or ".join(filter(None, [", ".join(choices[:-1]), choices[-1]]))
        kind, shown = self.tokens.kinds[self.place], self._shown(0)
        if kind == STRAY:
            message = f"{pasted.described(self.this)} is not a sign of ZIMPL"
            return self._error(self.place, message, "Delete it, or put it in a string or comment.")
        is_next_statement = self.this in STATEMENT_KEYWORDS and self.new_line
        if self.place and (kind == END or self.this == ";" or is_next_statement):
            message = f"the statement is unfinished after {self._shown(-1)}"
            return self._error(self.place - 1, message, f"Go on with {listed}.")
        return self._error(
            self.place, f"{shown} does not fit here", f"What could come here: {listed}."
        )

    def _choices(self) -> list[str]:
        """What could come next, with the many ways to start or extend a value as one each."""
        words, choices = self.fitting - _SYNONYMS, []
        if "NUMBER" in self.kinds:
            words -= {*FUNCTIONS, *_OPERAND_STARTS.split()}
            choices.append("a value (a number, a name, a string or a set)")
        elif "NAME" in self.kinds and "skip" not in words:
            choices.append("a name")
        if "STRING" in self.kinds and "NUMBER" not in self.kinds:
            choices.append("a file name in quotes")
        if "*" in words:
            words -= set(_OPERATORS.split())
            choices.append("an operator such as + or *")
        if "<=" in words:
            words -= {"<", ">", "<=", ">=", "==", "!="}
            choices.append("a comparison such as <=")
        elif "<" in words:
            words -= {"<"}
            choices.append("a tuple such as <i>")
        names = {",": "a comma", ":": "a colon", ";": "the closing ;"}
        if "NUMBER" not in self.kinds and "read" in words:
            names["with"] = "a table"
        return choices + [names.get(word, f"`{word}`") for word in sorted(words)]


def _expanded(pattern: str) -> str:
    for placeholder, meaning in _PLACEHOLDERS.items():
        pattern = pattern.replace(placeholder, meaning)
    return pattern


def _tidy(tokens: str) -> str:
    return tokens.replace("• ", "").replace(" , ", ",").replace('""', '"..."')
