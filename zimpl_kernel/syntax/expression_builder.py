"""Makes the node for each rule of zimpl.lark that is part of an expression."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence
from typing import TypeVar

from zimpl_kernel import limits
from zimpl_kernel.diagnostics import Code, Diagnostic, Span, ZimplError, counted, did_you_mean
from zimpl_kernel.syntax import pasted, tree
from zimpl_kernel.syntax.keywords import FUNCTIONS
from zimpl_kernel.syntax.parse_warnings import brief, not_portable
from zimpl_kernel.syntax.templates import portability_warning
from zimpl_kernel.syntax.tree import Expression, Loop

Relation = tuple[str, Span]
_Element = TypeVar("_Element")
_Chain = tree.Addition | tree.Multiplication | tree.Logic

_CHAINS: dict[str, type[_Chain]] = {
    **dict.fromkeys(("+", "-", "union", "inter", "without", "\\", "symdiff"), tree.Addition),
    **dict.fromkeys(("*", "/", "mod", "modulo", "div", "cross"), tree.Multiplication),
    **dict.fromkeys(("and", "or", "xor"), tree.Logic),
}
_SYNONYMS = {"\\": "without", "modulo": "mod"}
_MAY_END_IN_A_BODY = {tree.Iterated, tree.Sign, tree.Power}
_READ_OPTIONS = ("skip", "use", "match", "comment", "fs", "sheet")
_USAGE = {
    "proj": "proj(S, <1,3>) for the first and third components of S",
    "ord": "ord(S, n, c) for component c of the n-th member of S",
    "substr": "substr(text, start, length)",
    "subsets": "subsets(S, size) or subsets(S, smallest, largest)",
    "random": "random(low, high)",
    "round": "round(a * 100) / 100 for two decimals",
    "log": "log(a) for base 10, ln(a) for base e, or ln(a) / ln(b) for base b",
}
_FEW_DIGITS = 600  # Python may refuse to convert more than 640


class ExpressionBuilder:
    def __init__(self) -> None:
        self.warnings: list[Diagnostic] = []

    def _not_portable(self, span: Span, form: str, remedy: str) -> None:
        self.warnings.append(not_portable(span, form, remedy))

    def nothing(self, span: Span) -> None:
        return None

    def begin_list(self, span: Span, *first: _Element) -> list[_Element]:
        return [*first]

    def extend_list(self, span: Span, elements: list[_Element], last: _Element) -> list[_Element]:
        elements.append(last)
        return elements

    # ---- Operands

    def number(self, span: Span, text: str) -> tree.Number:
        if len(text) < _FEW_DIGITS and text.isdigit():
            return tree.Number(span, int(text), 1)
        return tree.Number(span, *_fraction(text, span))

    def string(self, span: Span, text: str) -> tree.String:
        return tree.String(span, unicodedata.normalize("NFC", text[1:-1].replace("\t", " ")))

    def infinity(self, span: Span) -> tree.Infinity:
        return tree.Infinity(span)

    def name(self, span: Span, name: str) -> tree.Name:
        return tree.Name(span, name)

    def subscript(self, span: Span, name: str, indices: list[Expression]) -> tree.Subscript:
        return tree.Subscript(span, name, indices)

    def call(self, span: Span, name: str, arguments: list[Expression]) -> tree.Call:
        return tree.Call(span, name, arguments)

    def builtin(self, span: Span, name: str, arguments: list[Expression]) -> tree.Builtin:
        if len(arguments) not in (allowed := FUNCTIONS[name]):
            counts = " or ".join([*map(str, allowed[:-1]), counted(allowed[-1], "argument")])
            remedy = f"Write {_USAGE[name]}." if name in _USAGE else None
            message = f"{name} takes {counts}, not {len(arguments)}"
            raise ZimplError(Code.SYNTAX, message, span, (), remedy)
        for place, argument in enumerate(arguments):
            if isinstance(argument, tree.Tuple) != (name == "proj" and place == 1):
                message = f"{brief(argument.span)} cannot be argument {place + 1} of {name}"
                remedy = f"Write {_USAGE[name]}." if name in _USAGE else "Leave out < and >."
                raise ZimplError(Code.SYNTAX, message, argument.span, remedy=remedy)
        return tree.Builtin(span, name, arguments)

    def filtered_extreme(self, span: Span, name: str, loop: Loop) -> tree.Builtin:
        return tree.Builtin(span, name, [tree.Selection(loop.span, loop, None)])

    def bare_extreme(self, span: Span, name: str, members: Expression) -> tree.Builtin:
        self._not_portable(
            span, f"{name} without brackets", f"Write {name}({brief(members.span)})."
        )
        return tree.Builtin(span, name, [members])

    def group(self, span: Span, inner: Expression) -> Expression:
        inner.span = span
        return inner

    def conditional(
        self, span: Span, condition: Expression, then: Expression, otherwise: Expression
    ) -> tree.Conditional:
        return tree.Conditional(span, condition, then, otherwise)

    def tuple(self, span: Span, components: list[Expression] | None = None) -> tree.Tuple:
        return tree.Tuple(span, components or [])

    # ---- Operators

    def sign(self, span: Span, sign: str, operand: Expression) -> tree.Sign:
        # Only a number shows it: several signs before a variable are portable.
        if (
            isinstance(operand, tree.Sign)
            and isinstance(operand.operand, tree.Number)
            and operand.span.end == operand.operand.span.end
        ):
            self._not_portable(span, "two signs in a row", f"Write {sign}({brief(operand.span)}).")
        if sign == "+" and isinstance(operand, tree.Infinity):
            self._not_portable(span, "+infinity", "Leave out the +.")
        self._check_inner(operand)
        return tree.Sign(span, sign == "-", operand)

    def factorial(self, span: Span, operand: Expression) -> tree.Factorial:
        return tree.Factorial(span, operand)

    def power(self, span: Span, base: Expression, exponent: Expression) -> tree.Power:
        self._check_inner(exponent)
        return tree.Power(span, base, exponent)

    def begin_chain(self, span: Span, left: Expression, operator: str, right: Expression) -> _Chain:
        return self.extend_chain(span, _CHAINS[operator](span, [left], []), operator, right)

    def extend_chain(self, span: Span, chain: _Chain, operator: str, right: Expression) -> _Chain:
        if type(chain) is tree.Multiplication:
            if type(chain.operands[-1]) in _MAY_END_IN_A_BODY:
                self._check_reach(chain.operands[-1], operator, right)
            if type(right) is tree.Iterated:
                self._check_inner(right)
        elif operator == "inter" and chain.operators[-1:] in (["+"], ["union"]):
            message = "inter applies to the whole union on its left"
            remedy = "Use brackets to say which is meant: (A + B) inter C, or A + (B inter C)."
            self.warnings.append(Diagnostic(Code.UNCLEAR_GROUPING, message, span, remedy=remedy))
        chain.span = span
        chain.operands.append(right)
        chain.operators.append(_SYNONYMS.get(operator, operator))
        return chain

    def relation(self, span: Span, sense: str) -> Relation:
        if sense == "=":
            self._not_portable(span, "= as a comparison", "Write == to compare.")
            return "==", span
        return sense, span

    def less(self, span: Span) -> Relation:
        return "<", span

    def greater(self, span: Span) -> Relation:
        return ">", span

    def comparison(
        self, span: Span, left: Expression, relation: Relation, right: Expression
    ) -> tree.Comparison:
        return tree.Comparison(span, left, relation[0], right)

    def membership(self, span: Span, element: tree.Tuple, members: Expression) -> tree.Membership:
        return tree.Membership(span, element, members)

    def bare_membership(self, span: Span, name: tree.Name, members: Expression) -> tree.Membership:
        remedy = f"Write <{name.name}> in {brief(members.span)}."
        self._not_portable(span, "a name without < > before in", remedy)
        return tree.Membership(span, tree.Tuple(name.span, [name]), members)

    def negation(self, span: Span, operand: Expression) -> tree.Not:
        return tree.Not(span, operand)

    # ---- Loops

    def loop(
        self,
        span: Span,
        pattern: tree.Tuple,
        members: Expression,
        condition: Expression | None = None,
    ) -> Loop:
        return Loop(span, pattern, members, condition)

    def plain_loop(self, span: Span, members: Expression) -> Loop:
        return Loop(span, None, members, None)

    def bare_loop(
        self, span: Span, name: tree.Name, members: Expression, condition: Expression | None = None
    ) -> Loop:
        loop = f"<{name.name}> in {brief(members.span)}"
        remedy = (
            f"Write [{loop}] in a declaration, and sum {loop}: ... for a sum and similar operators."
        )
        self._not_portable(span, "a loop name without < >", remedy)
        return Loop(span, tree.Tuple(name.span, [name]), members, condition)

    def iterated(self, span: Span, operator: str, loop: Loop, body: Expression) -> tree.Iterated:
        if isinstance(body, tree.Iterated) and (
            operator not in ("sum", "union") or body.operator == "union"
        ):
            self._check_inner(body)
        return tree.Iterated(span, operator, loop, body)

    def best(self, span: Span, operator: str, loop: Loop, body: Expression) -> tree.Best:
        return tree.Best(span, operator, None, loop, body)

    def counted_best(
        self, span: Span, operator: str, count: Expression, loop: Loop, body: Expression
    ) -> tree.Best:
        return tree.Best(span, operator, count, loop, body)

    def exists(self, span: Span, loop: Loop) -> tree.Exists:
        return tree.Exists(span, loop)

    def _check_inner(self, operand: Expression) -> None:
        """zimpl 3.8.0 takes these three only at the start of a product."""
        if (
            isinstance(operand, tree.Iterated)
            and operand.operator in ("prod", "union", "inter")
            and operand.span.end == operand.body.span.end
        ):
            word = operand.operator
            remedy = f"Put the {word} in round brackets: ({brief(operand.span)})."
            self._not_portable(operand.span, f"{word} in this place", remedy)

    def _check_reach(self, left: Expression, operator: str, right: Expression) -> None:
        """Warn where a factor looks like part of the body before it, and is not."""
        end = left.span.end
        while isinstance(left, tree.Sign | tree.Power):
            left = left.operand if isinstance(left, tree.Sign) else left.exponent
        if not isinstance(left, tree.Iterated) or left.body.span.end != end:
            return
        only_scales = operator in "*/" and isinstance(right, tree.Number)
        if left.operator == "prod" or (left.operator in ("min", "max") and not only_scales):
            word, body, rest = (
                left.operator,
                brief(left.body.span),
                f"{operator} {brief(right.span)}",
            )
            self.warnings.append(
                Diagnostic(
                    Code.UNCLEAR_GROUPING,
                    f"{word} takes only {body} as its body, and {rest} applies to its result",
                    left.body.span.through(right.span),
                    remedy=f"Use brackets to say which is meant: {word} ...: ({body} {rest}), "
                    f"or ({word} ...: {body}) {rest}.",
                )
            )

    # ---- Sets

    def listing(self, span: Span, items: Sequence[Expression] = ()) -> tree.Listing:
        for item in items:
            if _is_tuple(item) != _is_tuple(items[0]):
                message = "this set mixes members with and without < >"
                remedy = "Write all of them alike: { 1, 2 } or { <1>, <2> }."
                raise ZimplError(Code.SYNTAX, message, _first_member(item), remedy=remedy)
        return tree.Listing(span, None, list(items))

    def read_listing(
        self, span: Span, read: tree.Read, items: Sequence[Expression] = ()
    ) -> tree.Listing:
        if items and not _is_tuple(items[0]):
            remedy = "Put each member in < >."
            self._not_portable(_first_member(items[0]), "a bare member after read", remedy)
        return tree.Listing(span, read, self.listing(span, items).items)

    def range(
        self, span: Span, first: Expression, word: str, last: Expression, step: Expression | None
    ) -> tree.Range:
        if span.source.text.startswith("...", last.span.start - 2):
            message = "the third dot is read as a decimal point"
            remedy = "A range has two dots: { 1 .. 5 }."
            self.warnings.append(
                Diagnostic(Code.UNCLEAR_GROUPING, message, last.span, remedy=remedy)
            )
        return tree.Range(span, first, last, step, word == "..")

    def selection(self, span: Span, loop: Loop, image: Expression | None = None) -> tree.Selection:
        if not loop.pattern and isinstance(loop.set, tree.Number | tree.String):
            remedy = "A range has two dots, { 1 .. 5 }, and a list has commas."
            message = "only a loop stands before a colon in a set"
            raise ZimplError(Code.SYNTAX, message, span, (), remedy)
        return tree.Selection(span, loop, image)

    def read(
        self, span: Span, file: Expression, template: Expression, options: list[tree.ReadOption]
    ) -> tree.Read:
        if isinstance(template, tree.String) and (
            warning := portability_warning(template.value, template.span)
        ):
            self.warnings.append(warning)
        return tree.Read(span, file, template, options)

    def read_option(self, span: Span, name: str, value: Expression) -> tree.ReadOption:
        if name not in _READ_OPTIONS:
            known = f"Its options are {', '.join(_READ_OPTIONS)}."
            remedy = did_you_mean(name, _READ_OPTIONS)
            raise ZimplError(Code.SYNTAX, f"read has no option {name}", span, [known], remedy)
        if name in ("fs", "sheet"):
            remedy = "It reads only text files, which it splits at spaces and at , ; or :."
            self._not_portable(span, f"the option {name}", remedy)
        return tree.ReadOption(span, name, value)


def _is_tuple(item: Expression) -> bool:
    if isinstance(item, tree.Literals):
        return pasted.first_sign(item.span) == "<"
    return isinstance(item, tree.Tuple)


def _first_member(item: Expression) -> Span:
    return item.span._replace(end=item.span.start + 1)


def _fraction(literal: str, span: Span) -> tuple[int, int]:
    mantissa, _, exponent = literal.lower().partition("e")
    whole, _, decimals = mantissa.partition(".")
    digits = whole + decimals
    shift = float(exponent or 0) - len(decimals)
    size = max(len(digits) + max(shift, 0), -shift)
    limits.check("digits", size, "this number", span)
    up, down = int(max(shift, 0)), int(max(-shift, 0))
    if size < _FEW_DIGITS:
        numerator, denominator = int(digits) * 10**up, 10**down
        common = math.gcd(numerator, denominator)
        return numerator // common, denominator // common
    from gmpy2 import mpq, mpz

    value = mpq(mpz(digits, 10) * mpz(10) ** up, mpz(10) ** down)
    return int(value.numerator), int(value.denominator)
