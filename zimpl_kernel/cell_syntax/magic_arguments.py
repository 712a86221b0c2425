"""The words after a magic's name."""

from __future__ import annotations

import argparse
import re
from dataclasses import fields
from typing import TYPE_CHECKING, Any, NoReturn

from zimpl_kernel.diagnostics import Code, Span, ZimplError, did_you_mean

if TYPE_CHECKING:
    from zimpl_kernel.solve.options import SolveOptions

# Backslashes are ordinary, for Windows paths. So is a quote without a partner, as in O'Hare.
_QUOTED = re.compile(r""""([^"]*)"|(?<!\w)'([^']*)'""")
_WORD = re.compile(rf"(?P<comment>#.*|;\s*(?:#.*)?$)|(?:{_QUOTED.pattern}|(?!;\s*(?:#|$))\S)+")


def words_of(line: str) -> list[str]:
    """As they were written, quotes included, without a closing ; or a comment."""
    return [match[0] for match in _WORD.finditer(line) if not match["comment"]]


def unquoted(word: str) -> str:
    return _QUOTED.sub(lambda match: match[1] or match[2] or "", word)


class MagicArguments(argparse.Namespace):
    """A magic's parsed arguments, and where it stands.

    `words` are the arguments as written. `body` is the rest of the cell, after a %% magic.
    """

    words: list[str]
    span: Span
    body: Span | None

    @property
    def solving(self) -> SolveOptions:
        from zimpl_kernel.solve.options import SolveOptions

        names = (own.name for own in fields(SolveOptions))
        return SolveOptions(**{name: getattr(self, name) for name in names if name in self})

    def as_written(self, arguments: list[str]) -> list[str]:
        """With their quotes, which keep a comma inside a string."""
        return [word for word in self.words if unquoted(word) in arguments]


class Parser(argparse.ArgumentParser):
    def __init__(self, mark: str, name: str) -> None:
        super().__init__(name, add_help=False)
        self._mark = mark  # in the name, argparse would take it for a format

    @property
    def flags(self) -> list[str]:
        return list(self._option_string_actions)

    @property
    def synopsis(self) -> str:
        """Such as `%show [--all] NAME [NAME ...]`."""
        return self._mark + " ".join(self.format_usage().split()[1:])

    def _get_option_tuples(self, option_string: str) -> Any:
        """A short form such as --t means the first flag that fits, so a new flag breaks none."""
        return super()._get_option_tuples(option_string)[:1]

    def options_of(self, line: str) -> MagicArguments:
        options = MagicArguments(words=words_of(line))
        _, strays = self.parse_known_intermixed_args(list(map(unquoted, options.words)), options)
        for stray in strays:
            guess = did_you_mean(f"--{stray.lstrip('-').partition('=')[0]}", self.flags)
            self.error(f"there is no place for {stray}", guess)
        return options

    def error(self, message: str, guess: str | None = None) -> NoReturn:
        details = [f"It is written {self.synopsis}"]
        remedy = guess or f"%help {self.prog} shows an example."
        raise ZimplError(
            Code.MAGIC_ARGUMENTS,
            f"{self._mark}{self.prog}: {message}",
            details=details,
            remedy=remedy,
        )
