"""Where a name is declared and used."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from zimpl_kernel.diagnostics import Code, Span, ZimplError
from zimpl_kernel.editor.checker import Placed
from zimpl_kernel.semantics.analysis import name_span
from zimpl_kernel.session.model_statement import key_of
from zimpl_kernel.syntax.keywords import is_valid_name


class Occurrences(NamedTuple):
    """`places` include the `definitions`. A loop name has the statement that it is `within`."""

    name: str
    definitions: list[Span]
    places: list[Span]
    within: Placed | None = None


def _uses(place: Placed) -> Iterator[tuple[Span, Span | None]]:
    for node, bound in place.statement.checked.uses if place.statement.checked else ():
        yield place.moved(name_span(node)), bound and place.moved(bound)


def occurrences_at(model: Sequence[Placed], place: Placed, offset: int) -> Occurrences | None:
    """Of the name at this offset, which lies in that statement."""
    keyword, name = place.statement.keyword, place.statement.name
    if name and place.name_span.start <= offset <= place.name_span.end:
        is_symbol = key_of(keyword, name) == name
        return (
            _of_symbol(model, name)
            if is_symbol
            else Occurrences(name, [place.name_span], [place.name_span], place)
        )
    for span, bound in _uses(place):
        if span.start <= offset <= span.end:
            if not bound:
                return _of_symbol(model, span.text)
            places = dict.fromkeys(own for own, other in _uses(place) if other == bound)
            return Occurrences(span.text, [bound], sorted(places, key=lambda own: own.start), place)
    return None


def _of_symbol(model: Sequence[Placed], name: str) -> Occurrences:
    definitions, places = [], []
    for place in model:
        statement = place.statement
        if statement.name == name == key_of(statement.keyword, name):
            definitions.append(place.name_span)
            places.append(place.name_span)
        if name in statement.source.text:
            places += [span for span, bound in _uses(place) if not bound and span.text == name]
    return Occurrences(name, definitions, list(dict.fromkeys(places)))


def check_renaming(model: Sequence[Placed], found: Occurrences, new: str) -> None:
    """Refuse what would change the meaning of the model, or might."""

    def refusal(message: str) -> ZimplError:
        return ZimplError(Code.BAD_NAME, message)

    if not is_valid_name(new):
        raise refusal(f"{new} cannot be a name: use letters, digits and _, and no keyword")
    if not found.definitions:
        raise refusal(f"{found.name} is not declared here")
    for place in model:
        statement, checked = place.statement, place.statement.checked
        is_near = not found.within or found.within.statement is statement
        is_used = is_near and checked and any(span.text == new for span, _ in _uses(place))
        if new != found.name and (statement.name == new or is_used):
            raise refusal(f"the name {new} is in use, in line {place.span.line}")
        if is_near and statement.error and found.name in statement.words:
            raise refusal(f"first fix the mistake in line {place.span.line}")
        lacking = {own.name for own in checked.findings} if checked else set()
        if found.within and statement.keyword.startswith("def") and lacking & {found.name, new}:
            raise refusal(f"the function {statement.name} takes that name from its callers")
