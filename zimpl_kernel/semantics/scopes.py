"""Which names a loop binds, and which names a statement takes from outside."""

from __future__ import annotations

from collections.abc import Container, Mapping
from typing import NamedTuple

from zimpl_kernel.semantics.sorts import NodeInfo
from zimpl_kernel.syntax import tree
from zimpl_kernel.syntax.run_nodes import VaryingName


class Pattern(NamedTuple):
    """`binders` has the component that each new name takes; one that stands twice takes the last.

    The `fixed` components are values, which select among the tuples.
    """

    binders: dict[str, int]
    fixed: dict[int, tree.Expression]


def is_free(node: tree.Node, outer: Container[str], infos: Mapping[tree.Node, NodeInfo]) -> bool:
    """Whether this is a name that is neither declared nor among the `outer` loop names."""
    if type(node) is not tree.Name or node.name in outer:
        return False
    return node not in infos or infos[node].symbol is None


def pattern_of(
    loop: tree.Loop, outer: Container[str], infos: Mapping[tree.Node, NodeInfo]
) -> Pattern:
    pattern = Pattern({}, {})
    for place, component in enumerate(loop.pattern.components if loop.pattern else ()):
        if isinstance(component, tree.Name) and is_free(component, outer, infos):
            pattern.binders[component.name] = place
        else:
            pattern.fixed[place] = component
    return pattern


_NO_NAMES: frozenset[str] = frozenset()


class Mentions(NamedTuple):
    """`needed` names must be declared. `binders` are loop names, unless they are declared."""

    needed: frozenset[str]
    binders: frozenset[str]

    @property
    def names(self) -> frozenset[str]:
        return self.needed | self.binders


def mentions(statement: tree.Node) -> Mentions:
    needed: set[str] = set()
    arguments = frozenset(p.name for p in getattr(statement, "parameters", ()))
    binders = set(arguments)
    waiting: list[tuple[tree.Node, frozenset[str]]] = [(statement, arguments)]
    while waiting:
        node, bound = waiting.pop()
        if isinstance(node, tree.Name | tree.Subscript | tree.Call) and node.name not in bound:
            needed.add(node.name)
        elif isinstance(node, VaryingName):
            needed.update(node.names)
        for child in node.children():  # a loop binds names in the children after it
            if not isinstance(child, tree.Loop):
                waiting.append((child, bound))
                continue
            pattern = pattern_of(child, bound, {})
            waiting += [(part, bound) for part in (child.set, *pattern.fixed.values())]
            binders.update(pattern.binders)
            bound = bound.union(pattern.binders)
            waiting += [(child.condition, bound)] if child.condition else []
    if isinstance(statement, tree.FunctionDeclaration):
        needed.discard(statement.name)
    return Mentions(frozenset(needed), frozenset(binders) or _NO_NAMES)
