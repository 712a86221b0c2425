"""Turns the text of one statement or expression into a tree, by running the LALR tables."""

from __future__ import annotations

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import accumulate, islice
from typing import Any, cast

from zimpl_kernel import limits, progress
from zimpl_kernel.diagnostics import Code, Span, Warn, ZimplError
from zimpl_kernel.syntax.keywords import RESERVED
from zimpl_kernel.syntax.parse_tables import END, tables
from zimpl_kernel.syntax.recognizer import read_ahead
from zimpl_kernel.syntax.statement_builder import StatementBuilder
from zimpl_kernel.syntax.tokens import Tokens, tokenize
from zimpl_kernel.syntax.tree import Expression, Literals, Node, Statement

_ACTIONS, _VALUED, _ENDS = tables().actions, tables().valued, tables().ends
_RULES = [
    (symbol, length, values, getattr(StatementBuilder, method) if method else None)
    for symbol, length, values, method in tables().rules
]
# By state, symbol and next token: the state after all the rules that only rename the symbol.
_shortcuts: dict[tuple[int, str, str], int] = {}

_Token = tuple[str, Any, int, int]
_MANY_TOKENS = 10_000
_LEVELS_PER_SYMBOL = 8  # one bracket can start an operand of every level of precedence
_BRACKETS = {**dict.fromkeys("([{", 1), **dict.fromkeys(")]}", -1)}


class _UnexpectedToken(Exception):
    """A token does not fit."""


def parse_statement(span: Span, warn: Warn) -> Statement:
    return cast(Statement, _parse("statement", span, warn))


def parse_expression(span: Span, warn: Warn) -> Expression:
    """An expression or a tuple, with or without a `;` after it."""
    return cast(Expression, _parse("display", span, warn))


def parse_tokens(start: str, tokens: Tokens, span: Span, warn: Warn) -> Node:
    """For tokens that are made elsewhere. A syntax error is not explained."""
    builder = StatementBuilder()
    try:
        node = _run(start, tokens, zip(*tokens), span, builder)
    except _UnexpectedToken:
        raise ZimplError(Code.SYNTAX, "syntax error", span) from None
    for warning in builder.warnings:
        warn(warning)
    return node


def _parse(start: str, span: Span, warn: Warn, with_runs: bool = True) -> Node:
    builder = StatementBuilder()
    tokens = tokenize(span, builder.warnings.append, with_runs)
    if start == "statement":
        _settle_first_words(tokens)
    try:
        if len(tokens.kinds) <= _MANY_TOKENS:
            node = _run(start, tokens, zip(*tokens), span, builder)
        else:
            with _without_collector():
                node = _run(start, tokens, _with_progress(tokens), span, builder)
    except (_UnexpectedToken, ZimplError):
        # A misfit further on is the better clue: `Sum <i> in` is no comparison by `<`.
        place, states = read_ahead(start, tokens.kinds)
        if place == len(tokens.kinds):
            raise
        if any(isinstance(run, Literals) for run in tokens.values[max(place - 1, 0) : place + 1]):
            return _parse(start, span, warn, with_runs=False)  # `max(1, 2, ...)` is not data
        from zimpl_kernel.syntax.parse_errors import syntax_error

        raise syntax_error(start, span, tokens, place, states) from None
    for warning in builder.warnings:
        warn(warning)
    return node


@contextmanager
def _without_collector() -> Iterator[None]:
    """Trees have no cycles, and looking for them while a large one grows doubles the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _with_progress(tokens: Tokens) -> Iterator[_Token]:
    stream, count = zip(*tokens), len(tokens.kinds)
    for done in range(0, count, _MANY_TOKENS):
        progress.report("parsing a long statement", done / count)
        yield from islice(stream, _MANY_TOKENS)


def _settle_first_words(tokens: Tokens) -> None:
    """`include` is a keyword only here, and a row may be named by a reserved word."""
    kinds, values, _, _ = tokens
    if values[0] == "include":
        kinds[0] = "_INCLUDE"
    elif kinds[0] in ("SUBTO", "SOS", "DIRECTION") and values[1] in RESERVED and kinds[2] == "_DO":
        kinds[1] = "NAME"


def _run(
    start: str, tokens: Tokens, stream: Iterable[_Token], span: Span, builder: StatementBuilder
) -> Node:
    actions, rules, valued, shortcuts = _ACTIONS, _RULES, _VALUED, _shortcuts
    source, new_span = span.source, tuple.__new__
    state, last_state = _ENDS[start]
    states, firsts = [state], [0]
    values: list[Any] = []
    height = end = 0
    for kind, value, token_start, token_end in stream:
        while (action := actions[state].get(kind)) is not None and action < 0:
            symbol, length, count, build = rules[~action]
            if length > 1:
                if len(states) > height:
                    height = len(states)
                del states[1 - length :], firsts[1 - length :]
            elif not length:
                states.append(0)
                firsts.append(token_start)
            if build:
                where = new_span(Span, (source, firsts[-1], end))
                if count == 1:
                    values[-1] = build(builder, where, values[-1])
                else:
                    kept = len(values) - count
                    values[kept:] = [build(builder, where, *values[kept:])]
            key = states[-2], symbol, kind
            states[-1] = state = shortcuts[key] if key in shortcuts else _find_shortcut(*key)
        if action is None:
            if kind == END and state == last_state:
                break
            raise _UnexpectedToken
        states.append(state := action)
        firsts.append(token_start)
        if kind in valued:
            values.append(value)
        end = token_end
    if height * _LEVELS_PER_SYMBOL + tokens.kinds.count("BANG") > limits.get("nesting"):
        _check_nesting(values[0], tokens, span)
    return cast(Node, values[0])


def _find_shortcut(below: int, symbol: str, kind: str) -> int:
    state = _ACTIONS[below][symbol]
    while (action := _ACTIONS[state].get(kind, 0)) < 0:
        renamed, length, _, build = _RULES[~action]
        if length != 1 or build:
            break
        state = _ACTIONS[below][renamed]
    _shortcuts[below, symbol, kind] = state
    return state


def _check_nesting(root: Node, tokens: Tokens, span: Span) -> None:
    depth, level = 0, [root]
    while level := [child for node in level for child in node.children()]:
        depth += 1
    brackets = max(accumulate(_BRACKETS.get(value, 0) for value in tokens.values))
    limits.check("nesting", max(depth, brackets), "the nesting of this statement", span)
