"""Runs the parser's tables without building a tree, to learn what fits where."""

from __future__ import annotations

from collections.abc import Sequence

from zimpl_kernel.syntax.parse_tables import END, tables


def read_ahead(start: str, kinds: Sequence[str]) -> tuple[int, list[int]]:
    """How many of the tokens fit, and the parser's states after them."""
    states = [tables().ends[start][0]]
    for count, kind in enumerate(kinds):
        if not (step := _step(states, kind)):
            return count, states
        states[step[0] :] = step[1]
    return len(kinds), states


def acceptable(states: list[int]) -> set[str]:
    """The kinds of token that could come next."""
    kinds = filter(str.isupper, tables().actions[states[-1]])
    return {kind for kind in kinds if "{" not in kind and _step(states, kind)}


def _step(states: list[int], kind: str) -> tuple[int, list[int]] | None:
    """How many states the token leaves in place and what it puts on them, if it fits."""
    actions, rules, _, _, ends = tables()
    kept, added = len(states) - 1, states[-1:]
    while (action := actions[added[-1]].get(kind)) is not None and action < 0:
        symbol, length, _, _ = rules[~action]
        if length < len(added):
            del added[len(added) - length :]
        else:
            kept -= length - len(added) + 1
            added = [states[kept]]
        added.append(actions[added[-1]][symbol])
    if action is not None:
        return kept, [*added, action]
    is_whole = kind == END and any(added[-1] == last for _, last in ends.values())
    return (kept, added) if is_whole else None
