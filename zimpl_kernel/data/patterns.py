"""POSIX extended regular expressions, run by RE2 in time linear in the text."""

from __future__ import annotations

import re
from collections.abc import Callable

from zimpl_kernel.diagnostics import Code, Diagnostic, Warn, ZimplError

_TOKEN = re.compile(r"\[\^?+\]?+(?:\[([:.=]).+?\1\]|[^\]])*+\]|\\.|\{\d*,?\d*\}|.", re.DOTALL)
_IN_BRACKETS = re.compile(r"(\[:\w+:\])|\[[.=](.)[.=]\]|([\\\[])")
_GNU_ESCAPES = {"<": r"\b", ">": r"\b", "`": "^", "'": "$"} | {c: "\\" + c for c in "wWsSbB"}


def matcher(pattern: str, warn: Warn) -> Callable[[bytes], object]:
    """A test of whether the pattern occurs in a line."""
    import re2

    options = re2.Options()
    options.posix_syntax = options.perl_classes = options.word_boundary = True
    options.log_errors = False
    translated = _translated(pattern, warn)
    patterns = re2.Set.SearchSet(options)  # several times quicker per line than `search`
    try:
        re2.compile(translated, options)  # only this says what is wrong
        patterns.Add(translated)
        patterns.Compile()
    except re2.error as fault:
        cause = fault.args[0]
        text = cause.decode(errors="replace") if isinstance(cause, bytes) else "it is too large"
        raise _invalid(pattern, text) from None
    test: Callable[[bytes], object] = patterns.Match
    return test


def _translated(pattern: str, warn: Warn) -> str:
    parts, depth = [], 0
    for match in _TOKEN.finditer(pattern):
        token = match[0]
        if token in ("[", "{"):
            raise _invalid(pattern, f"a {token} is not closed properly")
        if token[0] == "[":
            token = "[" + _IN_BRACKETS.sub(lambda m: m[1] or re.escape(m[2] or m[3]), token[1:])
        elif token[0] == "\\" and len(token) == 2:
            token = _escape(token[1], pattern, warn)
        elif token == ")" and not depth:
            token = r"\)"
        depth += (token == "(") - (token == ")")
        parts.append(token.replace("{,", "{0,") if token[0] == "{" else token)
    return "".join(parts)


def _escape(letter: str, pattern: str, warn: Warn) -> str:
    if letter in _GNU_ESCAPES:
        return _GNU_ESCAPES[letter]
    if letter in "123456789":
        raise _invalid(pattern, "a back-reference can take unbounded time, and is not supported")
    if letter.isalpha():
        message = f'\\{letter} in the pattern "{pattern}" stands for the letter {letter}'
        remedy = "A digit is [0-9], and a space or tab [[:blank:]]."
        warn(Diagnostic(Code.USELESS_BACKSLASH, message, remedy=remedy))
    return re.escape(letter)


def _invalid(pattern: str, cause: str) -> ZimplError:
    remedy = "Patterns are POSIX extended. To match one of ( [ { * + ? . itself, put \\ before it."
    message = f'the pattern "{pattern}" is not valid: {cause}'
    return ZimplError(Code.BAD_PATTERN, message, remedy=remedy)
