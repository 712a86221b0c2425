"""Declarations as the lines of a model, in a textbook's order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from zimpl_kernel.diagnostics import counted
from zimpl_kernel.display.latex import escaping
from zimpl_kernel.display.latex.expressions import (
    RELATIONS,
    WIDEST_CASE,
    cases,
    conditional,
    domain,
    latex,
    listed,
    negation,
)
from zimpl_kernel.display.latex.formula import ELLIPSIS, Precedence, bracketed
from zimpl_kernel.display.latex.layout import Line, inline, table
from zimpl_kernel.display.latex.scope import Scope, Symbols
from zimpl_kernel.syntax import tree

_MOST_LINES = 100  # of each section
_MOST_ENTRIES = 3
_NUMBER_SETS = {"real": r"\mathbb{R}", "integer": r"\mathbb{Z}", "binary": r"\{0, 1\}"}

Indexed = tree.SetDeclaration | tree.ParameterDeclaration | tree.VariableDeclaration


def model_latex(
    statements: Sequence[tree.Declaration], everything: Sequence[tree.Declaration]
) -> str:
    """One formula for display math, without `$$`; empty if there are no statements.

    `everything` is the whole model, which tells what the names in `statements` stand for.
    """
    symbols = Symbols(everything, statements)

    def of_type(kind: type[tree.Declaration]) -> list[tree.Declaration]:
        return [statement for statement in statements if isinstance(statement, kind)]

    objectives = of_type(tree.ObjectiveDeclaration)
    constraints = of_type(tree.ConstraintDeclaration)
    variables = of_type(tree.VariableDeclaration)
    model = {*objectives, *constraints, *variables}
    definitions = [statement for statement in statements if statement not in model]
    lines = _section(objectives[-1:], symbols)  # a later objective replaces an earlier one
    restrictions = _section(constraints, symbols) + _section(variables, symbols)
    lines += _labelled(restrictions, "subject to") if lines else restrictions
    glossary = _section(definitions, symbols)
    lines += _labelled(glossary, "where") if lines else glossary
    return table(lines) if lines else ""


def _labelled(lines: list[Line], label: str) -> list[Line]:
    return [line._replace(label=escaping.text(label)) for line in lines[:1]] + lines[1:]


def _section(statements: Sequence[tree.Declaration], symbols: Symbols) -> list[Line]:
    lines: list[Line] = []
    for done, statement in enumerate(statements):
        if len(lines) >= _MOST_LINES:
            rest = counted(len(statements) - done, "more statement")
            return [*lines, Line(escaping.text(f"and {rest}"))]
        try:
            lines += _statement(statement, Scope(symbols))
        except RecursionError:
            lines.append(Line(escaping.text(f"{statement.name} is nested too deeply to show")))
    return lines


def _statement(node: tree.Declaration, scope: Scope) -> list[Line]:
    name = escaping.text(f"({node.name})")
    match node:
        case tree.ObjectiveDeclaration():
            sense = escaping.text("maximize" if node.maximize else "minimize")
            return [Line(latex(node.term, scope), label=sense, name=name)]
        case tree.ConstraintDeclaration():
            first, *rest = _rows(node.rows, scope)
            return [first._replace(name=name), *rest]
        case tree.VariableDeclaration():
            return [_variable(node, scope)]
        case tree.SetDeclaration() | tree.ParameterDeclaration():
            return [_definition(node, scope)]
        case tree.FunctionDeclaration():
            inner = scope.binding(parameter.name for parameter in node.parameters)
            head = escaping.name(node.name) + bracketed(listed(node.parameters, inner))
            sign = r"\Longleftrightarrow" if node.keyword == "defbool" else "="
            return [Line(f"{head} {sign} {_value(node.body, inner)}")]
    return [Line(escaping.name(node.name) + r" \text{ given as data}")]


def _rows(node: tree.Rows, scope: Scope) -> list[Line]:
    """At least one line."""
    match node:
        case tree.Row():
            body = latex(node.sides[0], scope)
            for sense, side in zip(node.senses, node.sides[1:]):
                body += f" {RELATIONS[sense]} {latex(side, scope)}"
            return [Line(body + _note(node.attributes))]
        case tree.RowGroup():
            lines = [line for part in node.parts[:_MOST_LINES] for line in _rows(part, scope)]
            return lines + [Line(r"\dots")] * (len(node.parts) > _MOST_LINES)
        case tree.RowLoop():
            over = domain(node.loop, scope)
            return _under(r"\forall\, " + over.latex(), _rows(node.body, over.scope))
        case tree.RowChoice(otherwise=None):
            return _under(r"\text{if } " + latex(node.condition, scope), _rows(node.then, scope))
        case tree.RowChoice():
            return [Line(_choice(node, scope))]
        case tree.Vif():
            return _implications(node, scope, [], [])
        case tree.OrderedSet():
            body = rf"\operatorname{{SOS{node.type}}}" + bracketed(latex(node.members, scope))
            if node.priority:
                body += r" \text{ with priority } " + latex(node.priority, scope)
            return [Line(body)]
    return [Line(ELLIPSIS.latex)]


def _under(quantifier: str, lines: list[Line]) -> list[Line]:
    return [
        line._replace(quantifier=r",\; ".join(filter(None, [quantifier, line.quantifier])))
        for line in lines
    ]


def _note(words: Sequence[str]) -> str:
    return r" \quad " + escaping.text(f"[{', '.join(words)}]") if words else ""


def _choice(node: tree.Rows | None, scope: Scope) -> str:
    branches = []
    while isinstance(node, tree.RowChoice):
        branches.append((node.then, latex(node.condition, scope)))
        node = node.otherwise
    if node:
        branches.append((node, ""))
    return cases(
        [
            ([row for line in _rows(rows, scope) for row in inline(line, WIDEST_CASE)], condition)
            for rows, condition in branches
        ]
    )


def _implications(
    node: tree.Rows, scope: Scope, premises: list[str], attributes: list[str]
) -> list[Line]:
    if isinstance(node, tree.RowGroup):
        parts = [_implications(part, scope, premises, attributes) for part in node.parts]
        return [line for lines in parts for line in lines]
    if not isinstance(node, tree.Vif):
        premise = r" \land ".join(premises) + r" \;\Longrightarrow\; "
        return [
            line._replace(body=premise + line.body + _note(attributes))
            for line in _rows(node, scope)
        ]
    attributes = attributes + node.attributes
    holds = latex(node.condition, scope, Precedence.RELATION)
    lines = _implications(node.then, scope, [*premises, holds], attributes)
    if node.otherwise:
        fails = negation(node.condition, scope).latex
        lines += _implications(node.otherwise, scope, [*premises, fails], attributes)
    return lines


def _indexed(node: Indexed, scope: Scope) -> tuple[str, str, Scope]:
    """The symbol with its subscripts, its quantifier, and the scope of those subscripts."""
    if not (loop := node.index):
        return escaping.name(node.name), "", scope
    pattern = loop.pattern or tree.Tuple(
        loop.span, [tree.Name(loop.span, name) for name in scope.symbols.index_names(node)]
    )
    over = domain(replace(loop, pattern=pattern), scope)
    symbol = f"{escaping.name(node.name)}_{{{listed(pattern.components, over.scope)}}}"
    return symbol, r"\forall\, " + over.latex(), over.scope


def _variable(node: tree.VariableDeclaration, scope: Scope) -> Line:
    symbol, quantifier, scope = _indexed(node, scope)
    lower = latex(node.lower, scope) if node.lower else "" if node.type == "binary" else "0"
    upper = latex(node.upper, scope) if node.upper else ""
    lower = "" if lower == r"-\infty" else lower
    parts = []
    if upper and upper not in (r"\infty", r"+\infty"):
        parts.append(r" \le ".join(filter(None, [lower, symbol, upper])))
    elif lower:
        parts.append(rf"{symbol} \ge {lower}")
    if node.type != "real" or not parts:
        parts.append(rf"{symbol} \in {_NUMBER_SETS[node.type]}")
    return Line(r",\; ".join(parts) + _note(["implicit"] * node.implicit), quantifier)


def _definition(node: tree.SetDeclaration | tree.ParameterDeclaration, scope: Scope) -> Line:
    symbol, quantifier, inner = _indexed(node, scope)
    if isinstance(node, tree.SetDeclaration) and node.indexed and not node.index:
        symbol = rf"{symbol}_{{\bullet}}"
    default = node.default if isinstance(node, tree.ParameterDeclaration) else None
    if value := node.value or (None if node.entries else default):
        return Line(f"{symbol} = {_value(value, inner)}", quantifier)
    entries = [
        entry for entry in node.entries[: _MOST_ENTRIES + 1] if isinstance(entry, tree.Entry)
    ]
    if len(entries) == len(node.entries) <= _MOST_ENTRIES:
        keys = [
            f"{escaping.name(node.name)}_{{{listed(e.key.components, scope)}}}" for e in entries
        ]
        body = r",\; ".join(f"{key} = {latex(e.value, scope)}" for key, e in zip(keys, entries))
        if default:
            body += rf",\; \text{{otherwise }} {symbol} = {latex(default, scope)}"
        return Line(body, quantifier if default else "")
    if len(node.entries) == 1 and isinstance(node.entries[0], tree.Read):
        body = rf"{symbol} \ {latex(node.entries[0], scope)}"
    else:
        body = symbol + r" \text{ given as data}"
    if default:
        body += r",\; \text{by default } " + latex(default, scope)
    return Line(body, quantifier)


def _value(node: tree.Expression, scope: Scope) -> str:
    """Cases that end a line need no closing brace."""
    return conditional(node, scope) if isinstance(node, tree.Conditional) else latex(node, scope)
