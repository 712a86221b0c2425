"""Slices among the words of a magic. Between their brackets, quotes and spaces are ZIMPL's."""

from __future__ import annotations

import re
from urllib.parse import quote, unquote

from zimpl_kernel.cell_syntax.magic_arguments import MagicArguments, Parser
from zimpl_kernel.syntax.tokens import STRING

_FLAT = rf"(?:{STRING}|[^\[\]])"
SUBSCRIPT = rf"\[(?:{_FLAT}|\[{_FLAT}*+\])*+\]"
# Brackets before = belong to a range, as in gain["rye"]=1..5.
_SUBSCRIPT = re.compile(rf"{STRING}|#.*|{SUBSCRIPT}\s*=|({SUBSCRIPT})")


class SliceParser(Parser):
    """It hides each pair of brackets while the line is cut into words."""

    def options_of(self, line: str) -> MagicArguments:
        hidden = _SUBSCRIPT.sub(lambda own: quote(own[1], "[]*,") if own[1] else own[0], line)
        options = super().options_of(hidden)
        for action in self._actions:
            value = getattr(options, action.dest)
            if value and action.metavar in ("NAME", "COORDINATE"):
                plain = unquote(value) if isinstance(value, str) else list(map(unquote, value))
                setattr(options, action.dest, plain)
        return options
