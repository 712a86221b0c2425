"""Expressions and loops of the tree, as formulas."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from zimpl_kernel.columns.numbers import Rational
from zimpl_kernel.display.latex import escaping
from zimpl_kernel.display.latex.formula import (
    ELLIPSIS,
    Formula,
    Precedence,
    bracketed,
    chain,
    is_tall,
    product,
)
from zimpl_kernel.display.latex.layout import ROW_BREAK, stacked, width, wrapped
from zimpl_kernel.display.latex.scope import Scope
from zimpl_kernel.semantics.scopes import pattern_of
from zimpl_kernel.syntax import tree

_MOST_OPERANDS = 24
_MOST_MEMBERS = 8
_WIDEST_LISTING = 16
_WIDEST_LIMIT = 16
WIDEST_CASE = 16

RELATIONS = {"<": "<", "<=": r"\le", "==": "=", "!=": r"\ne", ">=": r"\ge", ">": ">"}
_SET_RELATIONS = RELATIONS | {
    "<": r"\subsetneq",
    "<=": r"\subseteq",
    ">=": r"\supseteq",
    ">": r"\supsetneq",
}
_ON_SETS = {"+": "union", "-": "without", "*": "cross"}
_BIG = {"union": r"\bigcup", "inter": r"\bigcap"}
_FENCES = {
    "abs": (r"\lvert", r"\rvert"),
    "vabs": (r"\lvert", r"\rvert"),
    "card": (r"\lvert", r"\rvert"),
    "floor": (r"\lfloor", r"\rfloor"),
    "ceil": (r"\lceil", r"\rceil"),
}
_FUNCTIONS = {
    **{name: "\\" + name for name in ("exp", "ln", "sin", "cos", "tan")},
    **{"a" + name: r"\arc" + name for name in ("sin", "cos", "tan")},
    "log": r"\log_{10}",
    "powerset": r"\mathcal{P}",
}


class LoopFormula(NamedTuple):
    """A loop: its `ranges` such as `i ∈ I`, its `conditions`, and the scope inside it.

    Where part of the pattern is fixed, `free` lists the names that do run.
    """

    ranges: list[str]
    conditions: list[str]
    free: str
    scope: Scope

    def members(self) -> str:
        ranges = r",\, ".join(self.ranges)
        return f"{self.free} : {ranges}" if self.free else ranges

    def latex(self) -> str:
        if not self.conditions:
            return self.members()
        return self.members() + (r" \land " if self.free else " : ") + _all(self.conditions)


def formula(node: tree.Node, scope: Scope) -> Formula:
    match node:
        case tree.Number():
            return _number(node)
        case tree.String():
            return Formula(escaping.string(node.value))
        case tree.Infinity():
            return Formula(r"\infty")
        case tree.Name():
            return Formula(escaping.name(node.name))
        case tree.Subscript():
            return Formula(f"{escaping.name(node.name)}_{{{listed(node.indices, scope)}}}")
        case tree.Call():
            return Formula(escaping.name(node.name) + bracketed(listed(node.arguments, scope)))
        case tree.Builtin():
            return _builtin(node, scope)
        case tree.Sign():
            operand = formula(node.operand, scope).at_least(Precedence.PRODUCT)
            return Formula("+-"[node.negative] + operand.latex, Precedence.SIGN, operand.reach)
        case tree.Factorial():
            return Formula(latex(node.operand, scope, Precedence.ATOM) + "!", Precedence.POWER)
        case tree.Power():
            return _power(node.base, node.exponent, scope)
        case tree.Addition() | tree.Multiplication() | tree.Logic():
            return _chain(node, scope)
        case tree.Comparison():
            on_sets = scope.is_set(node.left) or scope.is_set(node.right)
            relation = (_SET_RELATIONS if on_sets else RELATIONS)[node.operator]
            return _relation(node.left, relation, node.right, scope)
        case tree.Membership():
            return _relation(node.element, r"\in", node.set, scope)
        case tree.Not():
            return negation(node.operand, scope)
        case tree.Tuple():
            if len(node.components) == 1:
                return formula(node.components[0], scope)
            return Formula(bracketed(listed(node.components, scope)))
        case tree.Conditional():
            return Formula(rf"\left. {conditional(node, scope)} \right\}}")
        case tree.Iterated():
            return _iterated(_BIG.get(node.operator, "\\" + node.operator), node, scope)
        case tree.Best():
            return _best(node, scope)
        case tree.Exists():
            return Formula(r"\exists\, " + domain(node.loop, scope).latex(), Precedence.EXISTS)
        case tree.Selection():
            return _selection(node, scope)
        case tree.Range():
            return _range(node, scope)
        case tree.Listing():
            return _listing(node, scope)
        case tree.Read():
            return Formula(r"\text{read from } " + latex(node.file, scope))
    return ELLIPSIS


def latex(node: tree.Node, scope: Scope, binding: Precedence = Precedence.EXISTS) -> str:
    return formula(node, scope).at_least(binding).latex


def listed(nodes: Sequence[tree.Node], scope: Scope) -> str:
    items = [latex(node, scope) for node in nodes[:_MOST_OPERANDS]]
    return ", ".join(items + [r"\dots"] * (len(nodes) > _MOST_OPERANDS))


def negation(node: tree.Expression, scope: Scope) -> Formula:
    if isinstance(node, tree.Membership):
        return _relation(node.element, r"\notin", node.set, scope)
    return Formula(r"\lnot " + latex(node, scope, Precedence.ATOM), Precedence.RELATION)


def conditional(node: tree.Expression, scope: Scope) -> str:
    branches = []
    while isinstance(node, tree.Conditional):
        branches.append((latex(node.then, scope), latex(node.condition, scope)))
        node = node.otherwise
    branches.append((latex(node, scope), ""))
    return cases([(wrapped(value, WIDEST_CASE), condition) for value, condition in branches])


def cases(branches: Sequence[tuple[list[str], str]]) -> str:
    """A branch is its lines and its condition. The first that applies holds."""
    rows = []
    for place, (lines, condition) in enumerate(branches[:_MOST_OPERANDS]):
        word = r"\text{else if } " if place else r"\text{if } "
        when = word + stacked(wrapped(condition, WIDEST_CASE)) if condition else r"\text{otherwise}"
        value = stacked(lines)
        rows.append(r"\displaystyle " * is_tall(value) + f"{value} & {when}")
    rows += [r"\dots"] * (len(branches) > _MOST_OPERANDS)
    return r"\begin{cases} " + ROW_BREAK.join(rows) + r" \end{cases}"


def domain(loop: tree.Loop, scope: Scope, by_factor: bool = True) -> LoopFormula:
    """`by_factor` writes `<i,j> in I * J` as `i ∈ I, j ∈ J`."""
    components = loop.pattern.components if loop.pattern else []
    spelt = [latex(component, scope) for component in components] or [r"\bullet"]
    free, fixed = pattern_of(loop, scope.local, scope.symbols.infos)
    for place in set(range(len(components))) - {*free.values(), *fixed}:
        spelt[place] = r"\bullet"  # <i,i> tests nothing: the last component wins
    all_free = len(free) == len(components)
    factors = [loop.set]
    if by_factor and all_free and isinstance(loop.set, tree.Multiplication):
        factors = loop.set.operands
    if len(factors) != len(spelt):
        factors, spelt = [loop.set], [bracketed(", ".join(spelt)) if spelt[1:] else spelt[0]]
    ranges = [rf"{name} \in {latex(factor, scope)}" for name, factor in zip(spelt, factors)]
    inner = scope.binding(free)
    tests = [loop.condition] if loop.condition else []
    if isinstance(loop.condition, tree.Logic) and loop.condition.operators[0] == "and":
        tests = loop.condition.operands
    binding = Precedence.RELATION if tests[1:] or not all_free else Precedence.LOGIC
    conditions = [latex(test, inner, binding) for test in tests]
    return LoopFormula(
        ranges, conditions, "" if all_free else ", ".join(map(escaping.name, free)), inner
    )


def _all(conditions: Sequence[str]) -> str:
    return r" \land ".join(conditions)


def _number(value: Rational) -> Formula:
    spelt = escaping.number(abs(int(value.numerator)), int(value.denominator))
    if value.numerator < 0:
        return Formula("-" + spelt, Precedence.SIGN)
    if r"\cdot" in spelt:
        return Formula(spelt, Precedence.PRODUCT)
    return Formula(spelt, Precedence.POWER if "{" in spelt else Precedence.ATOM)


def _power(base: tree.Expression, exponent: tree.Expression, scope: Scope) -> Formula:
    return Formula(
        f"{latex(base, scope, Precedence.ATOM)}^{{{latex(exponent, scope)}}}", Precedence.POWER
    )


def _relation(left: tree.Node, relation: str, right: tree.Node, scope: Scope) -> Formula:
    sides = [latex(side, scope, Precedence.MODULO) for side in (left, right)]
    return Formula(f" {relation} ".join(sides), Precedence.RELATION)


def _chain(node: tree.Addition | tree.Multiplication | tree.Logic, scope: Scope) -> Formula:
    operators = node.operators
    if len(node.operands) <= _MOST_OPERANDS:
        operands = [formula(operand, scope) for operand in node.operands]
    else:
        first = [formula(operand, scope) for operand in node.operands[:3]]
        operands = [*first, ELLIPSIS, formula(node.operands[-1], scope)]
        operators = [*operators[:3], operators[-1]]
    if isinstance(node, tree.Logic):
        return chain(operands, operators, Precedence.LOGIC)
    if scope.is_set(node):
        operators = [_ON_SETS.get(operator, operator) for operator in operators]
    if isinstance(node, tree.Addition) or set(operators) == {"cross"}:
        return chain(operands, operators, Precedence.ADDITION)
    return product(operands, operators)


def _builtin(node: tree.Builtin, scope: Scope) -> Formula:
    if node.name == "pow":
        return _power(node.arguments[0], node.arguments[1], scope)
    arguments = listed(node.arguments, scope)
    if node.name in _FENCES:
        return Formula(bracketed(arguments, *_FENCES[node.name]))
    if node.name == "sqrt":
        return Formula(rf"\sqrt{{{arguments}}}", Precedence.POWER)
    function = _FUNCTIONS.get(node.name, rf"\operatorname{{{node.name}}}")
    return Formula(function + bracketed(arguments), Precedence.POWER)


def _iterated(symbol: str, node: tree.Iterated | tree.Best, scope: Scope) -> Formula:
    over = domain(node.loop, scope)
    parts = [over.members()] if over.free else over.ranges
    rows = [row for part in parts + over.conditions for row in wrapped(part, _WIDEST_LIMIT)]
    limit = r" \\ ".join(rows)
    if len(rows) > 1:
        limit = rf"\begin{{subarray}}{{c}} {limit} \end{{subarray}}"
    body = formula(node.body, over.scope).at_least(Precedence.PRODUCT)
    return Formula(f"{symbol}_{{{limit}}} {body.latex}", Precedence.PRODUCT, node.operator)


def _best(node: tree.Best, scope: Scope) -> Formula:
    symbol = rf"\operatorname*{{arg\,{node.operator.removeprefix('arg')}}}"
    if node.count:
        symbol += rf"^{{\text{{best }} {latex(node.count, scope)}}}"
    return _iterated(symbol, node, scope)


def _braced(members: str) -> Formula:
    return Formula(bracketed(members, r"\{", r"\}"))


def _selection(node: tree.Selection, scope: Scope) -> Formula:
    over = domain(node.loop, scope, by_factor=node.image is not None)
    if node.image:
        tests = r",\, ".join(over.ranges + over.conditions)
        return _braced(rf"{latex(node.image, over.scope)} \mid {tests}")
    [members] = over.ranges
    return _braced(rf"{members} \mid {_all(over.conditions)}" if over.conditions else members)


def _range(node: tree.Range, scope: Scope) -> Formula:
    first, last = node.first, node.last
    ends = rf"{latex(first, scope)}, \dots, {latex(last, scope)}"
    if node.step:
        return _braced(rf"{ends} \text{{ by }} {latex(node.step, scope)}")
    if node.dots or not (isinstance(first, tree.Number) and isinstance(last, tree.Number)):
        return _braced(ends)
    is_empty = first.numerator * last.denominator > last.numerator * first.denominator
    return Formula(r"\emptyset") if is_empty else _braced(ends)


def _listing(node: tree.Listing, scope: Scope) -> Formula:
    members = [latex(node.read, scope)] if node.read else []
    for item in node.items[: _MOST_MEMBERS + 1]:
        members += _literals(item) if isinstance(item, tree.Literals) else [latex(item, scope)]
    if not members:
        return Formula(r"\emptyset")
    shown = members[:_MOST_MEMBERS]
    while len(shown) > 2 and width(", ".join(shown)) > _WIDEST_LISTING:
        shown.pop()
    return _braced(", ".join(shown + [r"\dots"] * (len(shown) < len(members))))


def _literals(node: tree.Literals) -> list[str]:
    members = []
    for row in range(min(len(node.keys[0]), _MOST_MEMBERS + 1)):
        values = [column.value(row) for column in node.keys]
        spelt = [escaping.string(v) if isinstance(v, str) else _number(v).latex for v in values]
        members.append(bracketed(", ".join(spelt)) if spelt[1:] else spelt[0])
    return members
