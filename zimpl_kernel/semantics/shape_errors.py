"""The words for indices and tuples of the wrong form, for a run and for the checker alike."""

from __future__ import annotations

from collections.abc import Sequence

from zimpl_kernel.diagnostics import Code, Span, ZimplError, counted
from zimpl_kernel.semantics.sort_errors import brief
from zimpl_kernel.semantics.sorts import Part
from zimpl_kernel.syntax import tree

MIND_THE_QUOTES = 'The quotes make the difference: 1 is a number and "1" is a string.'
_MIND_THE_ORDER = 'Check the order of the components and the quotes: 1 is a number, "1" a string.'
Parts = Sequence[Part]


def form(parts: Parts) -> str:
    return f"<{', '.join(part.kind or 'any' for part in parts)}>"


def clash(given: Parts, wanted: Parts) -> int | None:
    """The first component whose kinds are known to differ."""
    pairs = enumerate(zip(given, wanted))
    return next((at for at, (a, b) in pairs if a.kind and b.kind and a.kind != b.kind), None)


def wrong_index(
    number: Code, name: str, key: str, given: Parts, wanted: Parts, span: Span | None, about: str
) -> ZimplError:
    """`about` tells of the index set. Without a fault in the form, the remedy is left open."""
    details, remedy = [about], None
    if wanted and len(given) != len(wanted):
        count = counted(len(wanted), "index", "indices")
        details.insert(0, f"{name} takes {count}, not {len(given)}.")
        remedy = f"Write {name}[{', '.join('...' for _ in wanted)}], with {count}."
    elif clash(given, wanted) is not None:
        details.append(f"Its indices have the form {form(wanted)}, not {form(given)}.")
        kinds = [sorted(str(part.kind) for part in parts) for parts in (given, wanted)]
        remedy = "Are the indices in the wrong order?" if kinds[0] == kinds[1] else MIND_THE_QUOTES
    return ZimplError(number, f"{name} has no index {key}", span, details, remedy)


def needs_indices(node: tree.Name, kind: str, count: int | None, about: str) -> ZimplError:
    name, wanted = node.name, counted(count, "index", "indices") if count else "an index"
    remedy = f"Write {name}[...] for one of them, or run over them with sum or forall."
    remedy += f" Their number is card(indexset({name}))." * (kind == "set")
    return ZimplError(Code.UNKNOWN_INDEX, f"{name} needs {wanted}", node.span, [about], remedy)


def not_indexed(node: tree.Subscript, kind: str, key: str) -> ZimplError:
    name = node.name
    details = [f"The {kind} {name} was declared without an index set."]
    remedy = f"Write {name} alone, or declare it as {name}[SET]."
    if kind == "set":
        remedy = f"Member k of a set is ord({name}, k, 1)."
    return ZimplError(Code.UNKNOWN_INDEX, f"{name} has no index {key}", node.span, details, remedy)


def wrong_length(pattern: tree.Tuple, source: tree.Expression, dimension: int) -> ZimplError:
    count = len(pattern.components)
    remedy = f"Give one for each, as in <{','.join('ijklmnpqrs'[:dimension])}>."
    if dimension == 1:
        product = " * ".join([brief(source)] * count)
        remedy = f"For all combinations, use a product of sets, such as {product}."
    message = (
        f"{brief(pattern)} has {counted(count, 'component')}, "
        f"but the tuples of {brief(source)} have {dimension}"
    )
    return ZimplError(Code.TUPLE_LENGTH, message, pattern.span, remedy=remedy)


def wrong_component(
    component: tree.Expression, value: str, part: Part, source: tree.Expression, wanted: Parts
) -> ZimplError:
    message = (
        f"{value} is a {part.kind}, but the tuples of {brief(source)} have the form {form(wanted)}"
    )
    remedy = (
        f"{_MIND_THE_ORDER} "
        "A name that is declared, or bound by an outer loop, stands for its value."
    )
    return ZimplError(Code.COMPONENT_TYPE, message, component.span, remedy=remedy)


def wrong_entry(
    name: str, index: str, key: str, given: Parts, wanted: Parts, span: Span
) -> ZimplError:
    details = [f"{name} is indexed by {index}, of the form {form(wanted)}."]
    if len(given) != len(wanted):
        message = f"{key} has {counted(len(given), 'component')}, and {name} takes {len(wanted)}"
        return ZimplError(Code.TUPLE_LENGTH, message, span, details)
    message = f"{key} cannot be an index of {name}"
    return ZimplError(Code.COMPONENT_TYPE, message, span, details, _MIND_THE_ORDER)


def number_needed(node: tree.Node, what: str) -> ZimplError:
    return ZimplError(Code.WRONG_TYPE, f"a number is needed, but {what}", node.span)


def mixed_comparison(node: tree.Comparison, left: str, right: str) -> ZimplError:
    message, details = "a number and a string cannot be compared", [f"{left}, and {right}."]
    return ZimplError(Code.MIXED_COMPARISON, message, node.span, details, MIND_THE_QUOTES)
