"""What is known of an expression, and of a declared name, before anything is evaluated."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple, TypeAlias

from zimpl_kernel.columns.strings import Strings
from zimpl_kernel.syntax import tree


class Sort(Enum):
    """What an expression gives. The values are how messages speak of it."""

    VALUE = "a number or string"
    TERM = "a term with variables"
    SET = "a set"
    TRUTH = "a condition"
    CONDITION = "a condition on variables"
    TUPLE = "a tuple"
    FAMILY = "a family of sets"


class NodeInfo(NamedTuple):
    """What is known of a node before it is evaluated.

    `names` are the possible loop names in it. `traits` are the bits below, of it or any part.
    """

    sort: Sort
    names: frozenset[str] = frozenset()
    traits: int = 0
    symbol: Signature | None = None


COSTLY = 1  # loops, calls or builds a set, so that evaluating it less often pays
DRAWS = 2  # takes random numbers
SOLVED = 4  # reads a solution, whose values are only as exact as the solver
FAILED = 8  # has a mistake that is reported already


class Part(NamedTuple):
    """A value, or one component of a tuple. None stands for what is not known.

    `kind` is "number" or "string". `origin` is the named set that it comes from.
    """

    kind: str | None = None
    origin: str | None = None


Shape: TypeAlias = tuple[Part, ...] | None  # of a set's tuples; that of {} has no parts


def shape_of(kinds: Iterable[type]) -> tuple[Part, ...]:
    """From the types of columns."""
    return tuple(Part("string" if kind is Strings else "number") for kind in kinds)


class Signature:
    """A declared name. The evaluator's symbols add the data to it."""

    __slots__ = ()
    kind: str  # set, parameter, variable or function
    is_solved = False  # the objective's value, in a report

    @property
    def index_text(self) -> str | None:
        """The index set as the user wrote it, if there is one."""
        return None

    @property
    def index_shape(self) -> Shape:
        return None

    @property
    def shape(self) -> Shape:
        """Of a set's members, or of a parameter's value."""
        return None


@dataclass(eq=False, repr=False)
class FunctionSymbol(Signature):
    """`infos` are those of the body, and `call` is what a call adds to those of its arguments."""

    name: str
    declaration: tree.FunctionDeclaration
    infos: dict[tree.Node, NodeInfo]
    call: NodeInfo
    index: None = None
    kind = "function"

    @property
    def draws(self) -> bool:
        return bool(self.call.traits & DRAWS)
