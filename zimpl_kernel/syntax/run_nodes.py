"""Nodes that stand for many pieces of text at once. Only the evaluator is given these.

See `forms`. A node that varies has a row for each piece of its form, and the hidden loop name PLACE
tells which is meant.
"""

from __future__ import annotations

from collections.abc import Sequence

from zimpl_kernel.columns.arrays import Array, Ints, Mask
from zimpl_kernel.columns.column import Column
from zimpl_kernel.diagnostics import Code, Span, ZimplError
from zimpl_kernel.syntax.tree import Declaration, Expression, Name, Node, Subscript, node

PLACE, STATEMENT = "#place", "#statement"
FEWEST_STATEMENTS = 64
FEWEST_CHARACTERS = 4000  # so that one long statement is worth it too


def refused() -> ZimplError:
    """Nobody sees this error: the statements are then taken in smaller runs, or one by one."""
    return ZimplError(Code.SYNTAX, "these statements cannot run together")


def is_worth_a_run(spans: Sequence[Span]) -> bool:
    sizes = (span.end - span.start for span in spans)
    return len(spans) >= FEWEST_STATEMENTS or max(sizes, default=0) >= FEWEST_CHARACTERS


@node
class Batch(Node):
    """Piece k is number `places[k]` of those with the form `forms[form_of[k]]`."""

    forms: list[Node]
    form_of: Ints
    places: Ints


@node
class Varying(Expression):
    """A number or a string."""

    values: Column


@node
class VaryingName(Expression):
    """Piece k has the declared name `names[which[k]]` where the first piece has `first`."""

    first: Name | Subscript
    names: list[str]
    which: Ints


@node
class Repetition(Expression):
    """Piece k has the items `starts[k]` up to `starts[k + 1]`."""

    items: Batch
    starts: Ints


@node
class RepeatedTerms(Repetition):
    """A sum with variables in it."""

    is_subtracted: Mask


class RepeatedMembers(Repetition):
    """What stands in the braces of a set of literals."""


class RepeatedEntries(Repetition):
    """All entries of a parameter or an indexed set."""


@node
class Run(Declaration):
    """Statements with one keyword, and the span of each by its name.

    `kinds` has the token code of each of the `words`, so that a part can be scanned again.
    """

    spans: dict[str, Span]
    statements: Batch
    words: Sequence[str]
    kinds: Array
