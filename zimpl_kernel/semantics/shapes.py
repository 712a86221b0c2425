"""After the analysis: which names are in reach, and whether indices and tuples have the right form.

A run finds these mistakes only where it comes by. This looks everywhere, and needs no data.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import permutations
from typing import Literal, NamedTuple

from zimpl_kernel.diagnostics import Code, Diagnostic, Span, ZimplError
from zimpl_kernel.semantics import shape_errors
from zimpl_kernel.semantics.analysis import Analysis, argument_count_error, name_span
from zimpl_kernel.semantics.scopes import pattern_of
from zimpl_kernel.semantics.shape_errors import clash
from zimpl_kernel.semantics.sort_errors import brief
from zimpl_kernel.semantics.sorts import (
    FAILED,
    FunctionSymbol,
    Part,
    Shape,
    Signature,
    Sort,
    shape_of,
)
from zimpl_kernel.syntax import run_nodes, tree
from zimpl_kernel.syntax.templates import Purpose, parse_template

ANY, NUMBER, STRING = Part(), Part("number"), Part("string")
_MOST_SWAPPED = 4


class Finding(NamedTuple):
    """An error always stops a run. A `reached` mistake does if its statement or function is
    evaluated, and a `guarded` one stands where a run may never come. `name` is an unknown one.
    """

    diagnostic: Diagnostic
    level: Literal["error", "reached", "guarded", "warning", "hint"]
    name: str | None = None


class Scope(NamedTuple):
    """The loop names in reach, each with the place where it is bound."""

    names: Mapping[str, tuple[Part, Span]] = {}
    is_guarded: bool = False

    def guarded(self) -> Scope:
        return Scope(self.names, True)


def joined(shapes: Iterable[Shape]) -> Shape:
    """What is true of all of them."""

    def both(a: Shape, b: Shape) -> Shape:
        if a == () or b == ():
            return b if a == () else a
        if a is None or b is None or len(a) != len(b):
            return None
        return tuple(Part(*(x if x == y else None for x, y in zip(*pair))) for pair in zip(a, b))

    result: Shape = ()
    for shape in shapes:
        result = both(result, shape)
    return result


class Shapes:
    """`uses` has each name's place, with the place where it is bound if it is a loop name."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._infos = analysis, analysis.infos
        self.findings: list[Finding] = []
        self.uses: list[tuple[tree.Node, Span | None]] = []
        self.calls: list[tuple[str, Scope]] = []

    def _report(self, error: ZimplError, scope: Scope, name: str | None = None) -> None:
        self.findings.append(
            Finding(error.diagnostic, "guarded" if scope.is_guarded else "reached", name)
        )

    def statement(self, node: tree.Node) -> tuple[Shape, Shape]:
        """Gives the shapes of a declaration's index, and of its members or value."""
        root = scope = Scope()
        index: Shape = None
        if loop := getattr(node, "index", None):
            scope, index = self.loop(loop, root)
        match node:
            case tree.SetDeclaration() | tree.ParameterDeclaration():
                return self._data(node, index or None, scope)
            case tree.FunctionDeclaration(parameters=parameters):
                self.uses += [(own, own.span) for own in parameters]
                self.any(node.body, Scope({own.name: (ANY, name_span(own)) for own in parameters}))
            case tree.Command():
                self._command(node)
            case run_nodes.Run():
                for form in node.statements.forms:
                    self.statement(form)
            case tree.Name() if self._infos[node].symbol:  # a last line shows all of it
                self.uses.append((node, None))
            case tree.Expression():
                self.any(node, root)
            case _:
                for child in node.children():
                    if child is not loop:
                        self.any(child, scope, Code.WRONG_TYPE)
        return index or None, None

    def _data(
        self, node: tree.SetDeclaration | tree.ParameterDeclaration, index: Shape, scope: Scope
    ) -> tuple[Shape, Shape]:
        root = Scope()
        keys: list[Shape] = []
        shapes = [self.any(node.value, scope)] if node.value else []
        for entry in node.entries:
            key, shape = self._entry(entry, "parameter" if node.index else "scalar")
            if key and index and (len(key) != len(index) or clash(key, index) is not None):
                own, loop = (
                    getattr(entry, "key", entry),
                    brief(node.index.set) if node.index else "",
                )
                span = own.span if isinstance(node, tree.SetDeclaration) else entry.span
                text = brief(own) if own is not entry else shape_errors.form(key)
                error = shape_errors.wrong_entry(node.name, loop, text, key, index, span)
                self._report(error, root.guarded() if isinstance(entry, tree.Read) else root)
                index = None
            keys.append(key)
            shapes.append(shape)
        if default := getattr(node, "default", None):
            shapes.append(self.any(default, root))
        if isinstance(node, tree.SetDeclaration) and node.indexed and not node.index:
            index = joined([*keys, *[(NUMBER,)] * bool(node.value)]) or None
        shape = joined(shapes)
        if isinstance(node, tree.SetDeclaration) and not node.indexed and shape and len(shape) == 1:
            shape = (shape[0]._replace(origin=shape[0].origin or node.name),)
        return index, shape

    def _entry(self, entry: tree.Node, purpose: Purpose) -> tuple[Shape, Shape]:
        root = Scope()
        match entry:
            case tree.Entry(key=key, value=value):
                return self.any(key, root), self.any(value, root)
            case tree.Literals(keys=keys, values=values):
                return shape_of(map(type, keys)), shape_of([type(values)])
            case run_nodes.RepeatedEntries(items=items):
                of_keys, of_values = zip(*(self._entry(form, purpose) for form in items.forms))
                return joined(of_keys), joined(of_values)
            case tree.Read():
                parts = self._read(entry, purpose, root)
                return (parts[:-1], parts[-1:]) if parts else (None, None)
            case tree.Table(head=head, rows=rows):
                last = joined(self.any(own, root) for own in head)
                before = joined(tuple(self.value(own, root) for own in row.key) for row in rows)
                cells = joined(self.any(cell, root) for row in rows for cell in row.cells)
                return before and last and before + last, cells
        return None, None

    def _read(self, node: tree.Read, purpose: Purpose, scope: Scope) -> Shape:
        for own in (node.file, node.template, *(option.value for option in node.options)):
            self.value(own, scope, Code.WRONG_TYPE)
        if not isinstance(node.template, tree.String):
            return None
        try:
            slots = parse_template(node.template.value, purpose).slots
        except ZimplError as error:
            error.diagnostic.span = node.span
            self._report(error, scope)
            return None
        return tuple(
            ANY if s.is_number is None else NUMBER if s.is_number else STRING for s in slots
        )

    def _command(self, node: tree.Command) -> None:
        scope = Scope()
        for loop in node.loops:
            scope, _ = self.loop(loop, scope)
        for item in node.items:
            if node.action == "print":
                self._printed(item, scope)
            else:
                self.any(item, scope)

    def _printed(self, node: tree.Node, scope: Scope) -> None:
        """A name prints all that it stands for. Of an unknown one, a run only warns."""
        if isinstance(node, tree.Tuple):
            for own in node.components:
                self._printed(own, scope)
        elif isinstance(node, tree.Name) and self._infos[node].symbol:
            self.uses.append((node, None))
        else:
            self.any(node, scope.guarded() if isinstance(node, tree.Name) else scope)

    def loop(self, loop: tree.Loop, scope: Scope) -> tuple[Scope, Shape]:
        """Gives the scope of its body, and the shape of its set."""
        shape, names = self.any(loop.set, scope), dict(scope.names)
        if loop.pattern:
            binders, fixed = pattern_of(loop, scope.names, self._infos)
            components = loop.pattern.components
            given = [
                self.value(fixed[k], scope) if k in fixed else ANY for k in range(len(components))
            ]
            fits = self._fits(loop.pattern, given, loop.set, shape, scope)
            for name, place in binders.items():
                names[name] = shape[place] if shape and fits else ANY, name_span(components[place])
            self.uses += [
                (own, names[own.name][1])
                for k, own in enumerate(components)
                if k not in fixed and isinstance(own, tree.Name)
            ]
        inner = Scope(names, scope.is_guarded or shape == ())
        if loop.condition:
            self.any(loop.condition, inner)
            # A condition without the loop's names is a switch, like an if.
            info = self._infos.get(loop.condition)
            if info and not info.names & (names.keys() - scope.names.keys()):
                inner = inner.guarded()
        return inner, shape

    def _fits(
        self,
        node: tree.Tuple,
        given: Sequence[Part],
        source: tree.Expression,
        shape: Shape,
        scope: Scope,
    ) -> bool:
        if shape and len(given) != len(shape):
            self._report(shape_errors.wrong_length(node, source, len(shape)), scope)
        elif shape and (at := clash(given, shape)) is not None:
            own = node.components[at]
            self._report(
                shape_errors.wrong_component(own, brief(own), given[at], source, shape), scope
            )
        else:
            return True
        return False

    def value(
        self, node: tree.Expression, scope: Scope, if_unknown: Code = Code.UNDECLARED
    ) -> Part:
        shape = self.any(node, scope, if_unknown)
        return shape[0] if shape else ANY

    def any(self, node: tree.Node, scope: Scope, if_unknown: Code = Code.UNDECLARED) -> Shape:
        """A value has a shape of one part. `if_unknown` is the number that a run would give."""
        match node:
            case tree.Name() | tree.Subscript():
                symbol = self._infos[node].symbol if node in self._infos else None
                return self._reference(node, symbol, scope, if_unknown)
            case tree.Number():
                return (NUMBER,)
            case tree.String():
                return (STRING,)
            case tree.Addition() | tree.Multiplication():
                return self._chain(node, scope)
            case tree.Row(sides=operands):
                return self._numbers(operands, scope)
            case tree.Sign() | tree.Power() | tree.Factorial():
                return self._numbers(node.children(), scope)
            case tree.Range(first=first, last=last):
                self._numbers(node.children(), scope)
                is_literal = isinstance(first, tree.Number) and isinstance(last, tree.Number)
                return () if is_literal and _number(first) > _number(last) else (NUMBER,)
            case tree.Tuple(components=components):
                return tuple(self.value(own, scope, if_unknown) for own in components)
            case tree.Literals(keys=keys):
                return shape_of(map(type, keys))
            case tree.Listing(read=read, items=items):
                read_shape = [self._read(read, "set", scope)] if read else []
                shape = joined([*read_shape, *(self.any(item, scope) for item in items)])
                return shape and tuple(Part(part.kind) for part in shape)
            case tree.Comparison():
                self._comparison(node, scope)
            case tree.Membership(element=element, set=source):
                given = [self.value(own, scope, Code.COMPONENT_TYPE) for own in element.components]
                self._fits(element, given, source, self.any(source, scope), scope)
            case tree.Builtin():
                return self._builtin(node, scope)
            case tree.Call():
                self._call(node, scope)
            case tree.Conditional() | tree.RowChoice() | tree.Logic():
                test, *others = node.children()
                self.any(test, scope)
                return joined(self.any(own, scope.guarded(), if_unknown) for own in others)
            case tree.Vif(condition=condition):
                info = self._infos.get(condition)
                is_switch = isinstance(condition, tree.Logic) or info and info.sort is Sort.TRUTH
                for child in node.children():
                    self.any(
                        child, scope.guarded() if is_switch and child is not condition else scope
                    )
            case tree.Selection(loop=loop, image=image):
                inner, shape = self.loop(loop, scope)
                mapped = self.any(image, inner) if image else shape
                return () if shape == () else mapped
            case tree.Iterated(loop=loop, body=body, operator="union" | "inter"):
                inner, shape = self.loop(loop, scope)
                united = self.any(body, inner)
                return () if shape == () else united
            case tree.Iterated(loop=loop, body=body):
                inner = self.loop(loop, scope)[0]
                if node.operator in ("sum", "prod"):
                    return self._numbers([body], inner)
                self.any(body, inner)
            case tree.Best(loop=loop, body=body, count=count):
                inner, shape = self.loop(loop, scope)
                self._numbers([count] if count else [], scope)
                self._numbers([body], inner)
                return shape
            case run_nodes.Varying(values=values):
                return shape_of([type(values)])
            case run_nodes.VaryingName(first=reference, names=names):
                symbols = filter(None, map(self._analysis.lookups.get, names))
                unlike = {(not s.index_text, s.index_shape, s.shape): s for s in symbols}.values()
                return joined(self._reference(reference, own, scope, if_unknown) for own in unlike)
            case run_nodes.RepeatedTerms(items=items):
                return self._numbers(items.forms, scope)
            case run_nodes.RepeatedMembers(items=items):
                return joined(self.any(form, scope) for form in items.forms)
            case _:
                for child in node.children():
                    if isinstance(child, tree.Loop):
                        scope = self.loop(child, scope)[0]
                    else:
                        self.any(child, scope, if_unknown)
        return None

    def _numbers(self, nodes: Iterable[tree.Node], scope: Scope) -> Shape:
        for node in nodes:
            self._need_number(node, self.any(node, scope, Code.WRONG_TYPE), scope)
        return (NUMBER,)

    def _need_number(self, node: tree.Node, shape: Shape, scope: Scope) -> None:
        if shape and shape[0].kind == "string" and self._is(node, Sort.VALUE):
            self._report(shape_errors.number_needed(node, f"{brief(node)} is a string"), scope)

    def _is(self, node: tree.Node, sort: Sort) -> bool:
        info = self._infos.get(node)
        return bool(info and info.sort is sort and not info.traits & FAILED)

    def _chain(self, node: tree.Addition | tree.Multiplication, scope: Scope) -> Shape:
        is_sum = isinstance(node, tree.Addition)
        if self._is(node, Sort.TERM) or not is_sum and self._is(node, Sort.VALUE):
            return self._numbers(node.operands, scope)
        shapes = [self.any(own, scope, Code.WRONG_TYPE) for own in node.operands]
        if self._is(node, Sort.VALUE):
            kinds = {shape[0].kind if shape else None for shape in shapes}
            if "-" not in node.operators and "number" not in kinds:
                return (STRING if "string" in kinds else ANY,)
            for own, shape in zip(node.operands, shapes):
                self._need_number(own, shape, scope)
            return (ANY if "string" in kinds else NUMBER,)
        if not self._is(node, Sort.SET):
            return None
        if is_sum:
            is_emptied = shapes[0] == () and set(node.operators) <= {"-", "without", "inter"}
            return (
                ()
                if is_emptied or () in shapes and {*node.operators} == {"inter"}
                else joined(shapes)
            )
        if () in shapes or None in shapes:
            return () if () in shapes else None
        return tuple(part for shape in shapes for part in shape or ())

    def _comparison(self, node: tree.Comparison, scope: Scope) -> None:
        sides = node.left, node.right
        number = Code.MIXED_COMPARISON if self._is(node, Sort.TRUTH) else Code.WRONG_TYPE
        if all(isinstance(own, tree.Name) and self._is_free(own, scope) for own in sides):
            number = Code.UNDECLARED
        left, right = (self.any(own, scope, number) for own in sides)
        is_plain = all(self._is(own, Sort.VALUE) for own in sides)
        if is_plain and left and right and clash(left, right) is not None:
            words = (
                f"{brief(own)} is a {shape[0].kind}" for own, shape in zip(sides, (left, right))
            )
            self._report(shape_errors.mixed_comparison(node, *words), scope)

    def _builtin(self, node: tree.Builtin, scope: Scope) -> Shape:
        name, (first, *rest) = node.name, node.arguments
        if name == "indexset":
            self.uses += [(first, None)] if isinstance(first, tree.Name) else []
            symbol = self._infos[node].symbol if node in self._infos else None
            return symbol.index_shape if symbol else None
        shape = self.any(first, scope, Code.WRONG_TYPE)
        for own in rest:
            self.any(own, scope, Code.WRONG_TYPE)
        if shape == () and name == "proj":
            return ()
        if name == "proj" and shape and isinstance(rest[0], tree.Tuple):
            places = [_number(own) for own in rest[0].components]
            is_known = all(place in range(1, len(shape) + 1) for place in places)
            return tuple(shape[int(place) - 1] for place in places) if is_known else None
        if name == "ord":
            return joined((part,) for part in shape) if shape else None
        if name in ("powerset", "subsets"):
            return shape or None
        return (
            None
            if name in ("proj", "permute", "min", "max")
            else (STRING if name == "substr" else NUMBER,)
        )

    def _call(self, node: tree.Call, scope: Scope) -> None:
        self.uses.append((node, None))
        for own in node.arguments:
            self.any(own, scope, Code.UNDECLARED_ARGUMENT)
        function = self._infos[node].symbol if node in self._infos else None
        if isinstance(function, FunctionSymbol):
            self.calls.append((node.name, scope))
            if len(node.arguments) != len(parameters := function.declaration.parameters):
                self._report(argument_count_error(node, parameters), scope)

    def _is_free(self, node: tree.Name, scope: Scope) -> bool:
        info = self._infos.get(node)
        return (
            bool(info and not info.symbol and not info.traits & FAILED)
            and node.name not in scope.names
        )

    def _reference(
        self,
        node: tree.Name | tree.Subscript,
        symbol: Signature | None,
        scope: Scope,
        if_unknown: Code,
    ) -> Shape:
        bound = None if symbol or isinstance(node, tree.Subscript) else scope.names.get(node.name)
        self.uses.append((node, bound and bound[1]))
        if isinstance(node, tree.Subscript):
            given = [self.value(own, scope) for own in node.indices]
            if symbol:
                self._indices(node, given, symbol, scope)
        elif bound:
            return bound[:1]
        elif self._is_free(node, scope):
            self._report(self._analysis.unknown(if_unknown, node, scope.names), scope, node.name)
        elif symbol and symbol.index_text:
            about = f"{node.name} is indexed by {symbol.index_text}."
            count = len(symbol.index_shape or ())
            self._report(shape_errors.needs_indices(node, symbol.kind, count, about), scope)
        return symbol.shape if symbol else None

    def _indices(
        self, node: tree.Subscript, given: Sequence[Part], symbol: Signature, scope: Scope
    ) -> None:
        wanted = symbol.index_shape
        is_wrong = wanted and (len(given) != len(wanted) or clash(given, wanted) is not None)
        order = wanted and _order_meant(given, wanted)
        if symbol.index_text and not is_wrong and not order:
            return
        written = list(map(brief, node.indices))
        key, about = f"<{','.join(written)}>", f"{node.name} is indexed by {symbol.index_text}."
        if not symbol.index_text:
            # If S[1] is meant as a member, the analysis has told of a set in the wrong place.
            if symbol.kind != "set" or not any(own.traits & FAILED for own in self._infos.values()):
                self._report(shape_errors.not_indexed(node, symbol.kind, key), scope)
            return
        number = Code.UNKNOWN_INDEX if is_wrong else Code.INDICES_SWAPPED
        error = shape_errors.wrong_index(
            number, node.name, key, given, wanted or (), node.span, about
        )
        if order:
            error.diagnostic.remedy = (
                f"Did you mean {node.name}[{','.join(written[k] for k in order)}]?"
            )
        if is_wrong:
            self._report(error, scope)
        else:
            error.diagnostic.message = f"the indices of {node.name} seem to be swapped"
            self.findings.append(Finding(error.diagnostic, "hint"))


def _order_meant(given: Sequence[Part], wanted: Sequence[Part]) -> tuple[int, ...] | None:
    """Another order in which each index comes from the set that is declared for it."""
    origins, meant = ([part.origin for part in parts] for parts in (given, wanted))
    if origins == meant or None in origins or not len(origins) == len(meant) <= _MOST_SWAPPED:
        return None
    orders = permutations(range(len(given)))
    return next((order for order in orders if [origins[k] for k in order] == meant), None)


def _number(node: tree.Node) -> float:
    is_small = isinstance(node, tree.Number) and node.numerator < 2**53
    return node.numerator / node.denominator if is_small and isinstance(node, tree.Number) else -1


def unreached(mistake: Diagnostic) -> Diagnostic:
    """As a warning, for a place where a run does not come, or may not."""
    detail = f"This is error {int(mistake.number)} when it is evaluated."
    details = [*mistake.details, detail]
    return Diagnostic(
        Code.MISTAKE_NOT_REACHED, mistake.message, mistake.span, details, mistake.remedy
    )
