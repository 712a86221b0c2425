"""Before a statement runs: what each name means, and what sort of thing each expression gives."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import cast

from zimpl_kernel.diagnostics import Code, Diagnostic, Span, Warn, ZimplError, counted, did_you_mean
from zimpl_kernel.diagnostics.remedies import NO_LIMIT
from zimpl_kernel.semantics.scopes import pattern_of
from zimpl_kernel.semantics.sort_errors import brief, undeclared_remedy, wrong_sort
from zimpl_kernel.semantics.sorts import (
    COSTLY,
    DRAWS,
    SOLVED,
    FunctionSymbol,
    NodeInfo,
    Signature,
    Sort,
)
from zimpl_kernel.syntax import parse_warnings, run_nodes, tree

VALUE, TERM, SET, TRUTH = Sort.VALUE, Sort.TERM, Sort.SET, Sort.TRUTH
CONDITION, TUPLE, FAMILY = Sort.CONDITION, Sort.TUPLE, Sort.FAMILY

_Chain = tree.Addition | tree.Multiplication
_SET_OPERATORS = frozenset(["union", "without", "inter", "symdiff", "cross"])
_OF_TERMS = {"sqrt", "log", "ln", "exp", "sin", "cos", "tan", "abs", "sgn", "pow", "sgnpow"}
# The result, then the arguments; the last of them repeats. Others map values to a value.
_SIGNATURES = {
    "card": (VALUE, SET),
    "ord": (VALUE, SET, VALUE),
    "proj": (SET, SET, TUPLE),
    "permute": (SET, SET),
    "powerset": (FAMILY, SET),
    "subsets": (FAMILY, SET, VALUE),
}
_PLAIN_VALUE = NodeInfo(VALUE)
_VARYING = NodeInfo(VALUE, frozenset([run_nodes.PLACE]))


class Analysis:
    """`lookups` has every name that was looked up, with None where nothing was declared.

    With `solved`, variables stand for their values.
    """

    def __init__(
        self, symbols: Mapping[str, Signature], warn: Warn, declared: str | None, solved: bool
    ) -> None:
        self.symbols, self.warn, self.declared, self.solved = symbols, warn, declared, solved
        self.infos: dict[tree.Node, NodeInfo] = {}
        self.lookups: dict[str, Signature | None] = {}
        self._binders: dict[str, tree.Node] = {}
        self._usual_remedies: dict[tree.Node, str] = {}  # for a name there that turns out unknown
        self._arguments: set[str] = set()
        self.may_skip = False  # whether a run may leave out a part of the statement

    def look_up(self, name: str) -> Signature | None:
        symbol = self.lookups[name] = self.lookups.get(name) or self.symbols.get(name)
        return symbol

    def not_portable(self, span: Span, what: str, remedy: str | None = None) -> None:
        self.warn(parse_warnings.not_portable(span, what, remedy))

    def unknown(
        self, number: Code, node: tree.Name | tree.Subscript | tree.Call, bound: Iterable[str] = ()
    ) -> ZimplError:
        name = node.name
        span = name_span(node)
        if name in self._arguments:
            message = f"the argument {name} stands for a number or a string, and for nothing else"
            remedy = "To work on one of several sets or tables, index them, and pass the index."
            return ZimplError(number, message, span, remedy=remedy)
        if name == self.declared:
            remedy = "For values that build on each other, write a recursive function with defnumb."
            return ZimplError(number, f"{name} is used in its own declaration", span, (), remedy)
        if (owner := self._binders.get(name)) and isinstance(node, tree.Name):
            return ZimplError(
                number,
                f"the loop name {name} is used outside its loop",
                span,
                [f"{name} is known only within: {brief(owner, 70)}"],
                "A sum ends at the next + or -, and prod, min and max take one factor. "
                "To make the body longer, put it in brackets.",
            )
        remedy = self._usual_remedies.get(node) or undeclared_remedy(node)
        # Where a value is needed, a set with a like name is no help.
        fitting = [n for n, s in self.symbols.items() if number == Code.SYNTAX or s.kind != "set"]
        remedy = did_you_mean(name, [*fitting, *bound]) or remedy
        return ZimplError(number, f"{name} is not declared", span, remedy=remedy)

    def expect(self, node: tree.Expression, *sorts: Sort) -> NodeInfo:
        info = self.expression(node)
        self._require(node, *sorts)
        return info

    def _require(self, node: tree.Expression, *sorts: Sort) -> None:
        info = self.infos[node]
        if info.sort in sorts:
            return
        if SET in sorts:
            # Unknown names count as values, and so does their product.
            for part in node.operands if isinstance(node, _Chain) else [node]:
                if isinstance(part, tree.Name) and self.infos[part].symbol is None:
                    raise self.unknown(Code.SYNTAX, part)
        raise wrong_sort(node, sorts, self.infos)

    def _combined(self, sort: Sort, parts: Iterable[NodeInfo], traits: int = 0) -> NodeInfo:
        names: frozenset[str] = frozenset()
        for part in parts:
            traits |= part.traits
            if part.names:
                names |= part.names
        return NodeInfo(sort, names, traits)

    def loop(self, loop: tree.Loop, owner: tree.Node) -> NodeInfo:
        parts = [self.expect(loop.set, SET)]
        self.may_skip |= bool(loop.pattern) or owner is not loop
        if loop.pattern:
            parts.append(self.expect(loop.pattern, TUPLE))
            binders, fixed = pattern_of(loop, (), self.infos)
            self._binders.update(dict.fromkeys(binders, owner))
            if len(binders) + len(fixed) < len(loop.pattern.components):
                self.warn(
                    Diagnostic(
                        Code.NAME_TWICE_IN_PATTERN,
                        "a name that stands twice in a pattern takes its last value",
                        loop.pattern.span,
                        remedy="To ask for equal components, write <i,j> in S with i == j.",
                    )
                )
        if loop.condition:
            parts.append(self.expect(loop.condition, TRUTH))
        info = self.infos[loop] = self._combined(SET, parts, COSTLY)
        return info

    def expression(self, node: tree.Expression) -> NodeInfo:
        info = self.infos[node] = self._info_of(node)
        return info

    def _info_of(self, node: tree.Expression) -> NodeInfo:
        expect, combined = self.expect, self._combined
        match node:
            case tree.Name() | tree.Subscript():
                return self._reference(node)
            case tree.Number() | tree.String():
                return _PLAIN_VALUE
            case tree.Addition() | tree.Multiplication():
                return self._chain(node)
            case tree.Sign(operand=operand):
                return expect(operand, VALUE, TERM)._replace(symbol=None)
            case tree.Comparison():
                return self._comparison(node)
            case tree.Tuple(components=[]):
                raise ZimplError(Code.SYNTAX, "a tuple needs at least one component", node.span)
            case tree.Tuple(components=components):
                return combined(TUPLE, [expect(component, VALUE) for component in components])
            case tree.Builtin():
                return self._builtin(node)
            case tree.Call():
                return self._call(node)
            case tree.Factorial(operand=operand):
                return combined(VALUE, [expect(operand, VALUE)])
            case tree.Power(base=base, exponent=exponent):
                parts = [expect(base, VALUE, TERM), expect(exponent, VALUE)]
                return combined(parts[0].sort, parts)
            case tree.Membership():
                return combined(TRUTH, [expect(node.element, TUPLE), expect(node.set, SET)])
            case tree.Not(operand=operand):
                return expect(operand, TRUTH, CONDITION)._replace(symbol=None)
            case tree.Logic(operands=operands):
                self.may_skip = True
                parts = [expect(operand, TRUTH, CONDITION) for operand in operands]
                if len({part.sort for part in parts}) == 1:
                    return combined(parts[0].sort, parts)
                self.not_portable(node.span, "a condition without variables in a vif")
                return combined(CONDITION, parts)
            case tree.Conditional():
                return self._conditional(node)
            case tree.Iterated():
                return self._iterated(node)
            case tree.Best(count=count):
                parts = [self.loop(node.loop, node), expect(node.body, VALUE)]
                return combined(SET, [*parts, expect(count, VALUE)] if count else parts)
            case tree.Exists(loop=loop):
                return combined(TRUTH, [self.loop(loop, node)])
            case tree.Selection(loop=loop, image=image):
                parts = [self.loop(loop, node)]
                return combined(SET, [*parts, expect(image, VALUE, TUPLE)] if image else parts)
            case tree.Range():
                limits = [node.first, node.last, *([node.step] if node.step else [])]
                return combined(SET, [expect(limit, VALUE) for limit in limits])
            case tree.Listing(read=read, items=items):
                sorts = (VALUE, TUPLE, SET) if len(items) == 1 and not read else (VALUE, TUPLE)
                parts = [expect(item, *sorts) for item in items]
                for item in items:
                    if isinstance(item, tree.Name):
                        self._usual_remedies[item] = f'A string needs quotes: "{item.name}".'
                return combined(SET, [*parts, self.read(read)] if read else parts, COSTLY)
            case tree.Literals():
                return NodeInfo(TUPLE)
            case run_nodes.Varying():
                return _VARYING
            case run_nodes.VaryingName():
                return self._varying_name(node)
            case run_nodes.RepeatedTerms():
                return self.repetition(node, TERM, VALUE, TERM)
            case run_nodes.RepeatedMembers():
                return self.repetition(node, SET, VALUE, TUPLE)
        message = "infinity can only be a variable's bound"
        raise ZimplError(Code.SYNTAX, message, node.span, remedy=NO_LIMIT)

    def read(self, read: tree.Read) -> NodeInfo:
        values = [read.file, read.template, *(option.value for option in read.options)]
        return self._combined(SET, [self.expect(value, VALUE) for value in values])

    def _reference(self, node: tree.Name | tree.Subscript) -> NodeInfo:
        symbol = self.look_up(node.name)
        if symbol is None:
            if isinstance(node, tree.Subscript):
                raise self.unknown(Code.SYNTAX, node)
            return NodeInfo(VALUE, frozenset([node.name]))
        if isinstance(symbol, FunctionSymbol):
            remedy = f"Call it with round brackets: {node.name}(...)."
            raise ZimplError(Code.SYNTAX, f"{node.name} is a function", node.span, remedy=remedy)
        sort, traits = SET if symbol.kind == "set" else VALUE, SOLVED * symbol.is_solved
        if symbol.kind == "variable":
            sort, traits = (VALUE, SOLVED) if self.solved else (TERM, 0)
        if isinstance(node, tree.Name):
            return NodeInfo(sort, frozenset(), traits, symbol)
        indices = [self.expect(index, VALUE) for index in node.indices]
        for index in node.indices:
            if isinstance(index, tree.Name) and symbol.index_text:
                loop = f"<{index.name}> in {symbol.index_text if len(indices) == 1 else '...'}"
                self._usual_remedies[index] = (
                    f"For a row each, put in front:  forall {loop}:\n"
                    f"To add them up, put in front:  sum {loop}:\n"
                    f'If it is a string, write "{index.name}".'
                )
        return self._combined(sort, indices, traits)._replace(symbol=symbol)

    def _varying_name(self, node: run_nodes.VaryingName) -> NodeInfo:
        first, symbols = self.expression(node.first), list(map(self.symbols.get, node.names))
        self.lookups.update(zip(node.names, symbols))
        if first.symbol is None or set(map(type, symbols)) != {type(first.symbol)}:
            raise run_nodes.refused()
        return self._combined(first.sort, [first, _VARYING])

    def repetition(self, node: run_nodes.Repetition, result: Sort, *of_items: Sort) -> NodeInfo:
        parts = [_VARYING]
        for form in node.items.forms:
            if isinstance(form, tree.Entry):
                parts.append(self.expect(form.key, TUPLE))
                form = form.value
            parts.append(self.expect(cast(tree.Expression, form), *of_items))
        info = self._combined(result, parts)
        if info.traits & DRAWS:  # items are not evaluated in their order
            raise run_nodes.refused()
        return info

    def _call(self, node: tree.Call) -> NodeInfo:
        function = self.look_up(node.name)
        if function is None:
            raise self.unknown(Code.SYNTAX, node)
        if not isinstance(function, FunctionSymbol):
            written = ", ".join(map(brief, node.arguments))
            form = (
                f"{node.name}[{written}]" if function.index_text else f"{node.name} * ({written})"
            )
            message = f"{node.name} is a {function.kind}, not a function"
            raise ZimplError(Code.SYNTAX, message, node.span, remedy=f"Did you mean {form}?")
        if function.infos is not self.infos:
            self.infos.update(function.infos)
        arguments = [self.expect(argument, VALUE) for argument in node.arguments]
        info = self._combined(function.call.sort, [function.call, *arguments], COSTLY)
        return info._replace(symbol=function)

    def _chain(self, node: _Chain) -> NodeInfo:
        parts = [self.expect(operand, VALUE, TERM, SET) for operand in node.operands]
        sorts = {part.sort for part in parts}
        if SET in sorts or not _SET_OPERATORS.isdisjoint(node.operators):
            numeric = parts[0].sort is not SET and _SET_OPERATORS.isdisjoint(node.operators)
            numeric &= parts[0].symbol is not None or not isinstance(node.operands[0], tree.Name)
            numeric |= not {"/", "mod", "div"}.isdisjoint(node.operators)
            for operand in node.operands:
                self._require(operand, *((VALUE, TERM) if numeric else (SET,)))
            return self._combined(SET, parts, COSTLY if isinstance(node, tree.Addition) else 0)
        has_variables = parts[0].sort is TERM
        for operator, operand, part in zip(node.operators, node.operands[1:], parts[1:]):
            if operator in ("mod", "div") and has_variables:
                message = f"{operator} cannot be applied to variables"
                remedy = "Write x == n * q + r, with integer variables q and r, and r <= n - 1."
                raise ZimplError(Code.SYNTAX, message, node.span, remedy=remedy)
            if operator in ("/", "mod", "div") and part.sort is TERM:
                remedy = "Multiply both sides of the row by the divisor."
                message = "a divisor cannot have variables"
                raise ZimplError(Code.SYNTAX, message, operand.span, (), remedy)
            has_variables |= part.sort is TERM
        return self._combined(TERM if has_variables else VALUE, parts)

    def _comparison(self, node: tree.Comparison) -> NodeInfo:
        parts = [self.expect(side, VALUE, TERM, SET) for side in (node.left, node.right)]
        sorts = {part.sort for part in parts}
        if SET in sorts:
            self._require(node.left, SET)
            self._require(node.right, SET)
        return self._combined(CONDITION if TERM in sorts else TRUTH, parts)

    def _conditional(self, node: tree.Conditional) -> NodeInfo:
        condition, self.may_skip = self.expect(node.condition, TRUTH), True
        then = self.expect(node.then, VALUE, TERM, SET, TRUTH, CONDITION)
        otherwise = self.expression(node.otherwise)
        sort = then.sort
        if {then.sort, otherwise.sort} == {VALUE, TERM}:
            sort = TERM
            remedy = "Write the constant with a variable in it, as in 5 + 0 * x."
            self.not_portable(node.span, "an if with variables in one branch only", remedy)
        elif otherwise.sort is SET:
            self._require(node.then, SET)
        else:
            self._require(node.otherwise, sort)
        if sort is CONDITION:
            raise wrong_sort(node.then, [TRUTH], self.infos)
        return self._combined(sort, [condition, then, otherwise])

    def _iterated(self, node: tree.Iterated) -> NodeInfo:
        loop = self.loop(node.loop, node)
        allowed = {"sum": (VALUE, TERM), "prod": (VALUE, TERM), "union": (SET,), "inter": (SET,)}
        body = self.expect(node.body, *allowed.get(node.operator, (VALUE,)))
        if node.operator == "prod" and body.sort is TERM:
            self.not_portable(node.span, "prod over variables")
        return self._combined(body.sort, [loop, body])

    def _builtin(self, node: tree.Builtin) -> NodeInfo:
        name, arguments = node.name, node.arguments
        if name == "indexset":
            return self._index_set(arguments[0])
        if name in ("min", "max") and len(arguments) == 1:
            part = self.expect(arguments[0], VALUE, SET)
            return self._combined(VALUE, [part], COSTLY if part.sort is SET else 0)
        if name in _OF_TERMS or name == "vabs":
            parts = [self.expect(arguments[0], VALUE, TERM)]
            parts += [self.expect(argument, VALUE) for argument in arguments[1:]]
            if parts[0].sort is VALUE and name in ("vabs", "pow", "sgnpow") and not self.solved:
                self.not_portable(node.span, f"{name} without variables")
            return self._combined(parts[0].sort, parts)
        result, *wanted = _SIGNATURES.get(name, (VALUE, VALUE))
        sorts = [*wanted, *wanted[-1:] * len(arguments)]
        parts = [self.expect(argument, sort) for argument, sort in zip(arguments, sorts)]
        traits = DRAWS if name == "random" else COSTLY if result is SET else 0
        return self._combined(result, parts, traits)

    def _index_set(self, argument: tree.Expression) -> NodeInfo:
        symbol = self.look_up(argument.name) if isinstance(argument, tree.Name) else None
        if isinstance(argument, tree.Name) and symbol is None:
            raise self.unknown(Code.SYNTAX, argument)
        if symbol is None or symbol.index_text is None:
            message = "indexset takes the name of an indexed set"
            raise ZimplError(Code.SYNTAX, message, argument.span)
        if symbol.kind != "set":
            self.not_portable(argument.span, f"indexset of a {symbol.kind}")
        return NodeInfo(SET, symbol=symbol)

    def function(self, node: tree.FunctionDeclaration) -> FunctionSymbol:
        self.may_skip = True
        for parameter in node.parameters:
            if taken := self.look_up(parameter.name):
                message = f"the argument {parameter.name} has the name of a {taken.kind}"
                remedy = "Give it another name."
                raise ZimplError(Code.SYNTAX, message, parameter.span, remedy=remedy)
        sort = {"defbool": TRUTH, "defset": SET}.get(node.keyword, VALUE)
        function = self.lookups[node.name] = FunctionSymbol(
            node.name, node, self.infos, NodeInfo(sort)
        )
        # The second pass tells recursive calls what the first has learnt of the body.
        self._arguments = {parameter.name for parameter in node.parameters}
        for _ in range(2):
            body = self.expect(node.body, sort)
            function.call = NodeInfo(sort, body.names - self._arguments, body.traits)
        del self.lookups[node.name]
        return function


def name_span(node: tree.Node) -> Span:
    """Of the name that a node starts with, inside any brackets."""
    (source, first, end), name = node.span, getattr(node, "name", "")
    start = max(source.text.find(name, first, end), first)
    return Span(source, start, start + len(name))


def argument_count_error(node: tree.Call, parameters: Sequence[tree.Name]) -> ZimplError:
    wanted = counted(len(parameters), "argument")
    declared = f"It is declared as {node.name}({', '.join(p.name for p in parameters)})."
    message = f"{node.name} takes {wanted}, not {len(node.arguments)}"
    return ZimplError(Code.ARGUMENT_COUNT, message, node.span, [declared])
