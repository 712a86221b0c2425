"""What the names in a statement stand for, which the tree does not say."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count

from zimpl_kernel.syntax import tree

_SET_FUNCTIONS = {"proj", "powerset", "subsets", "indexset", "permute"}
_SET_OPERATORS = {"union", "inter", "without", "symdiff", "cross"}


class Symbols:
    def __init__(self, declarations: Sequence[tree.Declaration]) -> None:
        self._declarations = declarations
        self.sets = {each.name for each in declarations if _declares_set(each)}
        self.places = {declaration: place for place, declaration in enumerate(declarations)}
        self.parameters = {
            declaration.name: place
            for declaration, place in self.places.items()
            if isinstance(declaration, tree.ParameterDeclaration)
        }

    @cached_property
    def subscripts(self) -> dict[str, list[str]]:
        """For each symbol, the loop names in its first use that has nothing else as indices."""
        found: dict[str, list[str]] = {}
        for node in _nodes(self._declarations):
            if isinstance(node, tree.Subscript) and node.name not in found:
                names = [index.name for index in node.indices if isinstance(index, tree.Name)]
                if len(set(names) - self.parameters.keys()) == len(node.indices):
                    found[node.name] = names
        return found

    def index_names(self, declaration: tree.Declaration) -> list[str]:
        """Names for the indices of `var x[I]`. A single name may stand for a whole tuple."""
        taken = {node.name for node in _nodes([declaration]) if isinstance(node, tree.Name)}
        taken.add(declaration.name)
        usual = self.subscripts.get(declaration.name)
        if usual and taken.isdisjoint(usual):
            return usual
        spare = chain("ijk", (f"i{number}" for number in count(1)))
        return [next(name for name in spare if name not in taken and name not in self.parameters)]


@dataclass(frozen=True)
class Scope:
    """A spot in the statement at `place`, where loops and arguments have bound `local` names."""

    symbols: Symbols
    place: int
    local: frozenset[str] = frozenset()

    def binding(self, names: Iterable[str]) -> Scope:
        return replace(self, local=self.local.union(names))

    def is_bound(self, name: str) -> bool:
        return name in self.local or self.symbols.parameters.get(name, self.place) < self.place

    def is_set(self, node: tree.Node) -> bool:
        match node:
            case tree.Name() | tree.Subscript() | tree.Call():
                return node.name in self.symbols.sets and node.name not in self.local
            case tree.Builtin():
                return node.name in _SET_FUNCTIONS
            case tree.Iterated():
                return node.operator in _SET_OPERATORS
            case tree.Addition() | tree.Multiplication():
                return node.operators[0] in _SET_OPERATORS or any(
                    map(self.is_set, node.operands[:2])
                )
            case tree.Conditional():
                return self.is_set(node.then)
        return isinstance(node, tree.Listing | tree.Range | tree.Selection | tree.Best)


def _declares_set(declaration: tree.Declaration) -> bool:
    if isinstance(declaration, tree.FunctionDeclaration):
        return declaration.keyword == "defset"
    return isinstance(declaration, tree.SetDeclaration)


def _nodes(roots: Sequence[tree.Node]) -> Iterator[tree.Node]:
    """In the order of the text."""
    pending = list(reversed(roots))
    while pending:
        node = pending.pop()
        yield node
        pending += reversed(list(node.children()))
