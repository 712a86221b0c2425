"""Compiles the grammar, with lark, to plain lists and dictionaries that can be cached."""

from __future__ import annotations

import re
from typing import Any

from lark import Lark
from lark.common import ParserConf
from lark.grammar import Rule, Terminal
from lark.lexer import Pattern, PatternStr
from lark.parsers.lalr_analysis import LALR_Analyzer, Shift

_STARTS = ["statement", "display"]


def analyse(grammar: str) -> tuple[Lark, Any]:
    lark = Lark(grammar, parser=None, lexer="basic", start=_STARTS)
    analyser = LALR_Analyzer(ParserConf(lark.rules, {}, _STARTS))
    analyser.compute_lalr()  # type: ignore[no-untyped-call]
    return lark, analyser


def compile_grammar(grammar: str) -> tuple[Any, ...]:
    """The fields of `tables.Tables`."""
    lark, analyser = analyse(grammar)
    table = analyser.parse_table
    rule_numbers = {rule: number for number, rule in enumerate(lark.rules)}
    actions = [
        {
            str(symbol): target if action is Shift else ~rule_numbers[target]
            for symbol, (action, target) in table.states[state].items()
        }
        for state in range(len(table.states))
    ]
    kinds = {
        spelling: str(terminal.name)
        for terminal in lark.terminals
        for spelling in _spellings(terminal.pattern)
    }
    valued = {
        str(symbol.name)
        for rule in lark.rules
        for symbol in rule.expansion
        if _has_value(symbol) and symbol.is_term
    }
    ends = {start: (table.start_states[start], table.end_states[start]) for start in _STARTS}
    return actions, list(map(_reduction, lark.rules)), kinds, valued, ends


def _spellings(pattern: Pattern) -> list[str]:
    if isinstance(pattern, PatternStr):
        return [pattern.value]
    choices = re.findall(r"(?:\\.|[^|])+", pattern.value.removeprefix("(?:").removesuffix(")"))
    return [re.sub(r"\\(.)", r"\1", choice) for choice in choices]


def _has_value(symbol: Any) -> bool:
    return not (symbol.filter_out if isinstance(symbol, Terminal) else symbol.name.startswith("_"))


def _reduction(rule: Rule) -> tuple[str, int, int, str]:
    values = sum(map(_has_value, rule.expansion))
    return str(rule.origin.name), len(rule.expansion), values, str(rule.alias or "")
