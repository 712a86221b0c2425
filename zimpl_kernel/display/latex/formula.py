"""Pieces of LaTeX that know how tightly they bind, and the rules for joining them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import IntEnum, auto
from typing import NamedTuple

from zimpl_kernel.display.latex.layout import BIG_OPERATORS, width

_WIDEST_FRACTION = 18
_INFIX = {
    "+": "+",
    "-": "-",
    "union": r"\cup",
    "inter": r"\cap",
    "without": r"\setminus",
    "symdiff": r"\bigtriangleup",
    "cross": r"\times",
    "and": r"\land",
    "or": r"\lor",
    "xor": r"\veebar",
}


class Precedence(IntEnum):
    """How a reader takes it, loosest first. Unlike ZIMPL, readers take `mod` as looser than +."""

    EXISTS = auto()
    LOGIC = auto()
    RELATION = auto()
    MODULO = auto()
    ADDITION = auto()
    SIGN = auto()
    PRODUCT = auto()
    POWER = auto()
    ATOM = auto()


class Formula(NamedTuple):
    """`reach` names the sum, or similar operators, that would seem to take in whatever follows."""

    latex: str
    binding: Precedence = Precedence.ATOM
    reach: str = ""

    def at_least(self, binding: Precedence) -> Formula:
        return self if self.binding >= binding else Formula(bracketed(self.latex))

    def closed(self) -> Formula:
        return Formula(bracketed(self.latex)) if self.reach else self


ELLIPSIS = Formula(r"\cdots")


def is_tall(latex: str) -> bool:
    return any(command in latex for command in (*BIG_OPERATORS, r"\frac"))


def bracketed(latex: str, left: str = "(", right: str = ")") -> str:
    r"""Brackets have fixed sizes where they can, as no line breaks between `\left` and `\right`."""
    if r"\begin{cases}" in latex:
        return rf"\left{left} {latex} \right{right}"
    if is_tall(latex):
        return rf"\biggl{left} {latex} \biggr{right}"
    return f"{left}{latex}{right}" if left == "(" else f"{left} {latex} {right}"


def chain(operands: Sequence[Formula], operators: Sequence[str], binding: Precedence) -> Formula:
    """Operators of one level, which group leftwards. A change of operator gets brackets."""
    tighter = Precedence(binding + 1)
    parts = [operands[0].at_least(tighter)]
    for operand in operands[1:]:
        part = operand.at_least(Precedence.PRODUCT if tighter == Precedence.SIGN else tighter)
        if not parts[-1].reach == part.reach == "sum":  # one sum plainly ends at the next
            parts[-1] = parts[-1].closed()
        parts.append(part)
    latex = parts[0].latex
    for before, operator, part in zip([*operators[:1], *operators], operators, parts[1:]):
        if before != operator and operator not in ("+", "-"):
            latex = bracketed(latex)
        latex += f" {_INFIX[operator]} {part.latex}"
    return Formula(latex, binding, parts[-1].reach)


def product(operands: Sequence[Formula], operators: Sequence[str]) -> Formula:
    """`a * b / c * d / e` is two fractions side by side."""
    fractions: list[Formula] = []
    factors = [operands[0]]
    for operator, operand in zip(operators, operands[1:]):
        if operator == "*":
            factors.append(operand)
        elif operator == "/":
            fractions.append(_fraction(_side_by_side(factors or [fractions.pop()]), operand))
            factors = []
        else:
            left = _side_by_side(fractions + factors).at_least(Precedence.POWER)
            right = operand.at_least(Precedence.POWER)
            latex = rf"{left.latex} \mathbin{{\mathrm{{{operator}}}}} {right.latex}"
            fractions, factors = [], [Formula(latex, Precedence.MODULO)]
    return _side_by_side(fractions + factors)


def _fraction(above: Formula, below: Formula) -> Formula:
    if max(width(above.latex), width(below.latex)) <= _WIDEST_FRACTION:
        return Formula(rf"\frac{{{above.latex}}}{{{below.latex}}}", Precedence.POWER)
    above, below = above.at_least(Precedence.POWER), below.at_least(Precedence.POWER)
    return Formula(f"{above.latex} / {below.latex}", Precedence.ADDITION)


def _side_by_side(factors: Sequence[Formula]) -> Formula:
    if len(factors) == 1:
        return factors[0]
    parts = [factors[0].at_least(Precedence.SIGN)]
    parts += [factor.at_least(Precedence.PRODUCT) for factor in factors[1:]]
    texts = [part.closed().latex for part in parts[:-1]] + [parts[-1].latex]
    latex = texts[0]
    for left, right in zip(texts, texts[1:]):
        latex += (r" \cdot " if _needs_dot(left, right) else r" \, ") + right
    return Formula(latex, min(parts[0].binding, Precedence.PRODUCT), parts[-1].reach)


def _needs_dot(left: str, right: str) -> bool:
    """Whether the two, side by side, would read as one number, one name or a function's value."""
    if re.match(r"\d|\\frac|\\cdots", right) or re.match(r"-?\\mathit|\\cdots", left):
        return True
    is_letter = re.fullmatch(r"-?([a-zA-Z]|\\[a-zA-Z]+)", left)
    return bool(is_letter and re.match(r"(\\biggl|\\left)?\(|\\mathit|[a-zA-Z]$", right))
