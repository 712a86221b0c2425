"""What a formula needs to know of the model around it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count

from zimpl_kernel.semantics.sorts import Sort
from zimpl_kernel.semantics.statements import analyse_model
from zimpl_kernel.syntax import tree


class Symbols:
    def __init__(
        self, declarations: Sequence[tree.Declaration], shown: Sequence[tree.Declaration]
    ) -> None:
        self._declarations, self.infos = declarations, analyse_model(declarations, set(shown))
        self.parameters = {d.name for d in declarations if isinstance(d, tree.ParameterDeclaration)}

    @cached_property
    def subscripts(self) -> dict[str, list[str]]:
        """For each symbol, the loop names in its first use that has nothing else as indices."""
        found: dict[str, list[str]] = {}
        for node in _nodes(self._declarations):
            if isinstance(node, tree.Subscript) and node.name not in found:
                names = [index.name for index in node.indices if isinstance(index, tree.Name)]
                if len(set(names) - self.parameters) == len(node.indices):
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
    """A spot in a statement, where loops and arguments have bound `local` names."""

    symbols: Symbols
    local: frozenset[str] = frozenset()

    def binding(self, names: Iterable[str]) -> Scope:
        return replace(self, local=self.local.union(names))

    def is_set(self, node: tree.Node) -> bool:
        return node in self.symbols.infos and self.symbols.infos[node].sort is Sort.SET


def _nodes(roots: Sequence[tree.Node]) -> Iterator[tree.Node]:
    """In the order of the text."""
    pending = list(reversed(roots))
    while pending:
        node = pending.pop()
        yield node
        pending += reversed(list(node.children()))
