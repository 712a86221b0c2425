"""The words for an expression that stands where its sort cannot: a variable in a condition, say."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from zimpl_kernel.diagnostics import Code, ZimplError, did_you_mean
from zimpl_kernel.diagnostics.front_end import worded
from zimpl_kernel.semantics.sorts import NodeInfo, Sort
from zimpl_kernel.syntax import parse_warnings, tree
from zimpl_kernel.syntax.keywords import FUNCTIONS

_FOREIGN_NAMES = {
    "len": "The size of a set is card(S), and that of a string is length(s).",
    "size": "The size of a set is card(S).",
    "range": "A range is written { 1 .. n }.",
    "int": "Use floor(), ceil() or round().",
    "inf": "Write infinity, which can be a variable's bound.",
    "pi": "Declare it: param pi := 4 * atan(1);",
    "true": "ZIMPL has no such constant. Use 1 and 0, and compare: flag == 1.",
    "false": "ZIMPL has no such constant. Use 1 and 0, and compare: flag == 0.",
    "first": "The first member of a set is ord(S, 1, 1).",
    "last": "The last member of a set is ord(S, card(S), 1).",
}


def brief(node: tree.Node, most: int = 40) -> str:
    return parse_warnings.brief(node.span, most)


def undeclared_remedy(node: tree.Name | tree.Subscript | tree.Call) -> str:
    name = node.name
    if known := _FOREIGN_NAMES.get(name.lower()):
        return known
    if isinstance(node, tree.Call):
        return did_you_mean(name, FUNCTIONS) or f"Define it first: defnumb {name}(a) := ...;"
    if isinstance(node, tree.Subscript):
        return f"Declare it before this statement, as param {name}[...] or var {name}[...]."
    return (
        f"Declare it before this statement with set, param or var, bind it in a loop "
        f'(forall <{name}> in ...), or write "{name}" in quotes if it is a string.'
    )


def _first_variable(node: tree.Node, infos: Mapping[tree.Node, NodeInfo]) -> str | None:
    waiting = [node]
    while waiting:
        part = waiting.pop()
        symbol = infos[part].symbol if part in infos else None
        if isinstance(part, tree.Name | tree.Subscript) and symbol and symbol.kind == "variable":
            return part.name
        waiting += list(part.children())[::-1]
    return None


def wrong_sort(
    node: tree.Expression, wanted: Sequence[Sort], infos: Mapping[tree.Node, NodeInfo]
) -> ZimplError:
    sort, text = infos[node].sort, brief(node)
    variable = _first_variable(node, infos) if sort in (Sort.TERM, Sort.CONDITION) else None
    if variable and wanted[0] is Sort.TRUTH and sort is Sort.CONDITION:
        return ZimplError(
            Code.SYNTAX,
            f"this condition has the variable {variable} in it",
            node.span,
            ["if, with and check are decided while the model is built, before any solve."],
            "For a row that holds only when variables meet a condition, write "
            "vif CONDITION then ROW end."
            + worded(notebook=" To test solved values, use %%report."),
        )
    if variable and wanted[0] is Sort.VALUE and sort is Sort.TERM:
        return ZimplError(
            Code.SYNTAX,
            f"{variable} is a variable, and has no value while the model is built",
            node.span,
            ["Indices, bounds, parameters, exponents, min, max and functions take data only."],
            "Say it with rows instead: x <= y for a bound, z >= a and z >= b for a maximum, or an "
            "integer n with n <= x and x <= n + 1 for rounding. For 2^x, write exp(x * ln(2))."
            + worded(notebook="\nAfter %solve, a cell's last line can use the variables' values."),
        )
    remedies = {
        (Sort.SET, Sort.VALUE): f"For its size write card({text}); for its members, <i> in {text}.",
        (
            Sort.VALUE,
            Sort.SET,
        ): f"A set of one member is {{ {text} }}; a range is {{ 1 .. {text} }}.",
        (Sort.TUPLE, Sort.SET): f"A set of one tuple is {{ {text} }}.",
        (Sort.VALUE, Sort.TRUTH): f"Compare it with something, as in {text} != 0.",
        (Sort.TERM, Sort.TRUTH): f"Compare it with something, as in {text} == 1.",
        (Sort.TERM, Sort.CONDITION): f"Compare it with something, as in {text} == 1.",
        (Sort.TRUTH, Sort.VALUE): f"To make it a number, write: if {text} then 1 else 0 end.",
        (Sort.CONDITION, Sort.VALUE): "Tie a binary variable to the condition with vif.",
        (Sort.TUPLE, Sort.VALUE): "Leave out the < and >.",
        (Sort.FAMILY, wanted[0]): f"Give it a name first: set P[] := {text};",
    }
    message = f"{wanted[0].value} is needed here, but {text} is {sort.value}"
    return ZimplError(Code.SYNTAX, message, node.span, remedy=remedies.get((sort, wanted[0])))
