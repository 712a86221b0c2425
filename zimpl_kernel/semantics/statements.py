"""The sorts that each kind of statement asks of its parts."""

from __future__ import annotations

from collections.abc import Container, Iterable
from contextlib import suppress
from dataclasses import dataclass

from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.semantics.analysis import Analysis
from zimpl_kernel.semantics.sort_errors import brief
from zimpl_kernel.semantics.sorts import FunctionSymbol, NodeInfo, Shape, Signature, Sort
from zimpl_kernel.syntax import tree
from zimpl_kernel.syntax.run_nodes import RepeatedEntries, Run

_KINDS: dict[type, str] = {
    tree.SetDeclaration: "set",
    tree.ParameterDeclaration: "parameter",
    tree.VariableDeclaration: "variable",
}


@dataclass(frozen=True)
class Written(Signature):
    """A set, parameter or variable as far as its declaration tells."""

    kind: str
    _index_text: str | None
    _shapes: tuple[Shape, Shape] = (None, None)

    @staticmethod
    def of(node: tree.Node, shapes: tuple[Shape, Shape] = (None, None)) -> Written | None:
        loop = getattr(node, "index", None)
        text = brief(loop.set) if loop else "..." if getattr(node, "indexed", False) else None
        return Written(_KINDS[type(node)], text, shapes) if type(node) in _KINDS else None

    @property
    def index_text(self) -> str | None:
        return self._index_text

    @property
    def index_shape(self) -> Shape:
        return self._shapes[0]

    @property
    def shape(self) -> Shape:
        return self._shapes[1]


def analyse_model(
    declarations: Iterable[tree.Declaration], wanted: Container[tree.Declaration]
) -> dict[tree.Node, NodeInfo]:
    """What is known of the nodes of the `wanted` declarations, each up to its first error."""
    symbols: dict[str, Signature] = {}
    infos: dict[tree.Node, NodeInfo] = {}
    for node in declarations:
        analysis = Analysis(symbols, lambda _: None, node.name, False)
        with suppress(ZimplError, RecursionError):
            is_needed = node in wanted or isinstance(node, tree.FunctionDeclaration)
            if is_needed and (function := analyse(analysis, node)):
                symbols[node.name] = function
        infos |= analysis.infos
        if written := Written.of(node):
            symbols[node.name] = written
    return infos


def analyse(analysis: Analysis, node: tree.Node) -> FunctionSymbol | None:
    """Fill `analysis.infos` for a statement, or an expression to be shown. Gives its function."""
    match node:
        case tree.FunctionDeclaration():
            return analysis.function(node)
        case tree.SetDeclaration():
            _set(analysis, node)
        case tree.ParameterDeclaration():
            _parameter(analysis, node)
        case tree.VariableDeclaration():
            _variable(analysis, node)
        case tree.ObjectiveDeclaration():
            if analysis.expect(node.term, Sort.VALUE, Sort.TERM).sort is Sort.VALUE:
                analysis.not_portable(node.term.span, "an objective without variables")
        case tree.ConstraintDeclaration():
            _rows(analysis, node.rows)
        case Run():
            for form in node.statements.forms:
                analyse(analysis, form)
        case tree.Command():
            _command(analysis, node)
        case tree.Expression():
            analysis.expect(node, Sort.VALUE, Sort.SET, Sort.TRUTH, Sort.TUPLE)
    return None


def _set(analysis: Analysis, node: tree.SetDeclaration) -> None:
    value = node.value
    if node.index:
        analysis.loop(node.index, node)
    if value:
        sorts = [Sort.SET] * (bool(node.index) or not node.indexed) + [Sort.FAMILY] * node.indexed
        analysis.expect(value, *sorts)
    for entry in node.entries:
        if isinstance(entry, tree.Entry):
            analysis.expect(entry.key, Sort.TUPLE)
            analysis.expect(entry.value, Sort.SET)
        elif isinstance(entry, RepeatedEntries):
            analysis.repetition(entry, Sort.SET, Sort.SET)


def _parameter(analysis: Analysis, node: tree.ParameterDeclaration) -> None:
    value = node.value
    if isinstance(value, tree.Listing):
        remedy = "For a set, write set in place of param."
        if node.index:
            remedy = "Write each value after its index, without braces: <1> 10, <2> 20"
        message = "braces make a set, which is no parameter"
        raise ZimplError(Code.SYNTAX, message, value.span, (), remedy)
    _entries(analysis, node)


def _entries(analysis: Analysis, node: tree.Node) -> None:
    if isinstance(node, tree.Loop):
        analysis.loop(node, node)
    elif isinstance(node, RepeatedEntries):
        analysis.repetition(node, Sort.VALUE, Sort.VALUE)
    elif isinstance(node, tree.Tuple | tree.Literals):
        analysis.expect(node, Sort.TUPLE)
    elif isinstance(node, tree.Expression):
        analysis.expect(node, Sort.VALUE)
    else:
        for child in node.children():
            _entries(analysis, child)


def _variable(analysis: Analysis, node: tree.VariableDeclaration) -> None:
    if node.index:
        analysis.loop(node.index, node)
    for bound, side in ((node.lower, -1), (node.upper, 1)):
        if bound:
            _bound(analysis, bound, side)
    for value in filter(None, (node.priority, node.start)):
        analysis.expect(value, Sort.VALUE)


def infinity_sign(node: tree.Expression) -> int:
    """1 for infinity, -1 for -infinity, else 0."""
    if isinstance(node, tree.Sign):
        return infinity_sign(node.operand) * (-1 if node.negative else 1)
    return int(isinstance(node, tree.Infinity))


def has_infinity(node: tree.Expression) -> bool:
    if isinstance(node, tree.Conditional):
        return has_infinity(node.then) or has_infinity(node.otherwise)
    return bool(infinity_sign(node))


def _bound(analysis: Analysis, node: tree.Expression, side: int, depth: int = 0) -> None:
    if not has_infinity(node):
        analysis.expect(node, Sort.VALUE)
    elif isinstance(node, tree.Conditional):
        if depth == 1:
            analysis.not_portable(node.span, "infinity inside a second if")
        analysis.expect(node.condition, Sort.TRUTH)
        _bound(analysis, node.then, side, depth + 1)
        _bound(analysis, node.otherwise, side, depth + 1)
    elif infinity_sign(node) != side:
        remedy = "For no limit, write >= -infinity or <= infinity."
        raise ZimplError(Code.SYNTAX, "no value meets this bound", node.span, remedy=remedy)


def _rows(analysis: Analysis, node: tree.Rows) -> None:
    match node:
        case tree.Row(sides=sides):
            sorts = [analysis.expect(side, Sort.VALUE, Sort.TERM).sort for side in sides]
            if len(sides) == 3 and Sort.TERM in (sorts[0], sorts[2]):
                remedy = "Write it as two rows: a <= b and b <= c."
                analysis.not_portable(node.span, "variables in the limits of a range", remedy)
        case tree.OrderedSet():
            if node.priority:
                analysis.expect(node.priority, Sort.VALUE)
            analysis.expect(node.members, Sort.TERM)
        case tree.RowLoop():
            analysis.loop(node.loop, node)
        case tree.RowChoice():
            analysis.may_skip = True
            analysis.expect(node.condition, Sort.TRUTH)
        case tree.Vif(condition=condition):
            if analysis.expect(condition, Sort.CONDITION, Sort.TRUTH).sort is Sort.TRUTH:
                analysis.not_portable(condition.span, "a vif without variables", "Write if.")
    for child in node.children():
        if isinstance(child, tree.Rows):
            _rows(analysis, child)


def _command(analysis: Analysis, node: tree.Command) -> None:
    for loop in node.loops:
        analysis.loop(loop, node)
    for item in node.items:
        if node.action == "check":
            analysis.expect(item, Sort.TRUTH)
        elif analysis.expression(item).sort is not Sort.TERM or not isinstance(item, tree.Name):
            sort = analysis.expect(item, Sort.VALUE, Sort.SET, Sort.TRUTH, Sort.TUPLE).sort
            if sort is not Sort.VALUE and len(node.items) > 1:
                analysis.not_portable(item.span, f"{sort.value} in a list to print")
