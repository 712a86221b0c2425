"""The typed tree. Every node has the span of its text, brackets around it included.

Expressions carry no types: whether `a + b` adds numbers, joins strings or unites sets is settled
when it is evaluated. Synonyms are gone, and operator chains are flat.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar, dataclass_transform

from zimpl_kernel.diagnostics import Span

if TYPE_CHECKING:
    from zimpl_kernel.columns.arrays import Ints
    from zimpl_kernel.columns.column import Column

_Class = TypeVar("_Class")


@dataclass_transform(eq_default=False)
def node(cls: type[_Class]) -> type[_Class]:
    """Nodes are compared by identity, and are not changed once they are built."""
    cls.__doc__ = cls.__doc__ or cls.__name__  # dataclass is slow to make one up
    return dataclass(eq=False, repr=False)(cls)


@node
class Node:
    span: Span

    def children(self) -> Iterator[Node]:
        """The nodes directly below, in the order of the fields."""
        for name in self.__match_args__:  # asking for __dict__ would make one for each node
            value = getattr(self, name)
            if isinstance(value, Node):
                yield value
            elif isinstance(value, list) and value and isinstance(value[0], Node):
                yield from value

    def __repr__(self) -> str:
        fields = (repr(value) for key, value in self.__dict__.items() if key != "span")
        return f"{type(self).__name__}({', '.join(fields)})"


class Expression(Node):
    pass


@node
class Number(Expression):
    """In lowest terms, and never negative: a minus in front is a Sign."""

    numerator: int
    denominator: int


@node
class String(Expression):
    value: str


class Infinity(Expression):
    pass


@node
class Name(Expression):
    name: str


@node
class Subscript(Expression):
    name: str
    indices: list[Expression]


@node
class Call(Expression):
    """A function of the user's."""

    name: str
    arguments: list[Expression]


@node
class Builtin(Expression):
    """`abs(a)`, `card(S)`, `min(a, b)`, `proj(S, <1>)`, `powerset(S)`, `vabs(t)` and similar.

    The parser has checked the number of arguments. `max(<i> in I with c)` has a Selection as its
    argument, `min A` is `min(A)`, and `subset` is `subsets`.
    """

    name: str
    arguments: list[Expression]


@node
class Sign(Expression):
    negative: bool
    operand: Expression


@node
class Factorial(Expression):
    operand: Expression


@node
class Power(Expression):
    base: Expression
    exponent: Expression


@node
class Addition(Expression):
    """`operators[k]`, one of + - union without inter symdiff, follows `operands[k]`."""

    operands: list[Expression]
    operators: list[str]


@node
class Multiplication(Expression):
    """`operators[k]`, one of * / mod div cross, follows `operands[k]`."""

    operands: list[Expression]
    operators: list[str]


@node
class Comparison(Expression):
    """`operator` is one of < <= == != >= >."""

    left: Expression
    operator: str
    right: Expression


@node
class Tuple(Expression):
    components: list[Expression]


@node
class Membership(Expression):
    element: Tuple
    set: Expression


@node
class Not(Expression):
    operand: Expression


@node
class Logic(Expression):
    """A chain of `and`, or a chain of `or` and `xor`."""

    operands: list[Expression]
    operators: list[str]


@node
class Conditional(Expression):
    condition: Expression
    then: Expression
    otherwise: Expression


@node
class Loop(Node):
    """`<pattern> in set with condition`. `sum I: 2` and `var x[I]` have no pattern."""

    pattern: Tuple | None
    set: Expression
    condition: Expression | None


@node
class Iterated(Expression):
    """`operator` is one of sum prod min max union inter."""

    operator: str
    loop: Loop
    body: Expression


@node
class Best(Expression):
    """`argmin` or `argmax`, with or without a count."""

    operator: str
    count: Expression | None
    loop: Loop
    body: Expression


@node
class Exists(Expression):
    loop: Loop


@node
class Selection(Expression):
    """`{ loop }`, or the mapped set `{ loop : image }`, whose image may be a Tuple."""

    loop: Loop
    image: Expression | None


@node
class Range(Expression):
    """`{ first .. last by step }` if `dots`, else `{ first to last by step }`."""

    first: Expression
    last: Expression
    step: Expression | None
    dots: bool


@node
class ReadOption(Node):
    """`name` is one of skip use match comment fs sheet."""

    name: str
    value: Expression


@node
class Read(Node):
    file: Expression
    template: Expression
    options: list[ReadOption]


@node
class Literals(Expression):
    """Many members or entries made of literals only, as columns of equal length.

    It stands for a run of items in a Listing (`values` is None), or for a run of entries or a
    whole table in a parameter. Each column holds one type.
    """

    keys: list[Column]
    values: Column | None


@node
class SetLiterals(Node):
    """Many entries of an indexed set. Member k belongs to the key `owners[k]`."""

    keys: list[Column]
    owners: Ints
    members: list[Column]


@node
class Listing(Expression):
    """`{ a, b }`, `{ <a,b>, <c,d> }`, `{}` or `{ read ..., <a> }`."""

    read: Read | None
    items: list[Expression]


@node
class Entry(Node):
    """`<key> value` in a parameter, or `<key> set` in an indexed set."""

    key: Tuple
    value: Expression


@node
class TableRow(Node):
    key: list[Expression]
    cells: list[Expression]


@node
class Table(Node):
    head: list[Expression]
    rows: list[TableRow]


class Rows(Node):
    """What a `subto` or `sos` statement makes."""


@node
class Row(Rows):
    """`a <= b`, or the range `a <= b <= c`. `senses` are <= >= ==, as written.

    `attributes` are those written after this row: scale separate checkonly indicator qubo
    penalty1 to penalty8.
    """

    sides: list[Expression]
    senses: list[str]
    attributes: list[str]


@node
class Vif(Rows):
    """Its branches are Row, Vif or RowGroup nodes; `attributes` follow its `end`."""

    condition: Expression
    then: Rows
    otherwise: Rows | None
    attributes: list[str]


@node
class RowGroup(Rows):
    """Rows joined by `and`."""

    parts: list[Rows]


@node
class RowChoice(Rows):
    condition: Expression
    then: Rows
    otherwise: Rows | None


@node
class RowLoop(Rows):
    loop: Loop
    body: Rows


@node
class OrderedSet(Rows):
    type: Literal[1, 2]
    priority: Expression | None
    members: Expression


@node
class Declaration(Node):
    """A statement with a name. Its span runs from the keyword to the semicolon, inclusive."""

    name: str
    name_span: Span


@node
class SetDeclaration(Declaration):
    """`set S := value`, `set S[index] := value or entries`, or `set S[] := value or entries`."""

    indexed: bool
    index: Loop | None
    value: Expression | None
    entries: list[Entry] | list[SetLiterals]


@node
class ParameterDeclaration(Declaration):
    """Has a `value`, or `entries`, or only a `default`. A scalar's `read` is its one entry."""

    index: Loop | None
    value: Expression | None
    entries: list[Entry | Table | Read | Literals]
    default: Expression | None


@node
class VariableDeclaration(Declaration):
    index: Loop | None
    type: Literal["real", "integer", "binary"]
    implicit: bool
    lower: Expression | None
    upper: Expression | None
    priority: Expression | None
    start: Expression | None


@node
class FunctionDeclaration(Declaration):
    keyword: Literal["defnumb", "defstrg", "defbool", "defset"]
    parameters: list[Name]
    body: Expression


@node
class ObjectiveDeclaration(Declaration):
    maximize: bool
    term: Expression


@node
class ConstraintDeclaration(Declaration):
    keyword: Literal["subto", "sos"]
    rows: Rows


@node
class Imported(Declaration):
    """A finished block from an LP or MPS file. `variables` has the name and keys that it uses."""

    block: Any
    variables: tuple[str, Any] | None


@node
class Command(Node):
    """`do forall ...: print a, b` or `do forall ...: check c`, which has one item."""

    loops: list[Loop]
    action: Literal["print", "check"]
    items: list[Expression]


@node
class Include(Node):
    file: str


Statement: TypeAlias = Declaration | Command | Include
