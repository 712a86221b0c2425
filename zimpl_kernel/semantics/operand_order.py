"""The order in which the operands of a sum or product are evaluated."""

from __future__ import annotations

from collections.abc import Mapping

from zimpl_kernel.semantics.sorts import NodeInfo, Sort
from zimpl_kernel.syntax import tree


def early_places(
    node: tree.Addition | tree.Multiplication, infos: Mapping[tree.Node, NodeInfo]
) -> list[int]:
    """The operands that ZIMPL evaluates before what stands to their left, in its order.

    The order shows in the random numbers that each gets, and in which error comes first.
    """
    is_term = [infos[operand].sort is Sort.TERM for operand in node.operands]
    first_term = is_term.index(True) if True in is_term else len(is_term)
    early = []
    for place in range(len(is_term) - 1, 0, -1):
        operator, left, right = node.operators[place - 1], first_term < place, is_term[place]
        if left and right:
            right_first = operator == "+"
        elif left or right:
            right_first = right and operator != "-"
        else:
            right_first = operator != "+"
        if right_first:
            early.append(place)
    return early
