"""What one step did to the model."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.session.model_statement import ModelStatement
from zimpl_kernel.session.script import Script
from zimpl_kernel.session.state import State


@dataclass
class Change:
    """`declared` are the step's own declarations. `updated` are other entries that were evaluated
    again or came back, the `fixed` ones among them. `broken` are all that are broken now.

    Unless the step only caught up, it ran a `script`, `dropped` some keys, or `is_reset`.
    """

    declared: list[ModelStatement] = field(default_factory=list)
    updated: list[ModelStatement] = field(default_factory=list)
    fixed: list[ModelStatement] = field(default_factory=list)
    retracted: list[ModelStatement] = field(default_factory=list)
    broken: Mapping[ModelStatement, ZimplError] = field(default_factory=dict)
    script: Script | None = None
    dropped: Collection[str] = ()
    is_reset: bool = False

    @staticmethod
    def between(old: State, new: State, is_own: set[ModelStatement]) -> Change:
        keys = {key for entry in new.entries for key in entry.keys}
        updated = [
            entry
            for entry in new.entries
            if entry not in is_own
            and entry not in new.broken
            and new.effects[entry] is not old.effects.get(entry)
        ]
        return Change(
            [entry for entry in new.entries if entry in is_own],
            updated,
            [entry for entry in updated if entry in old.broken],
            [entry for entry in old.entries if keys.isdisjoint(entry.keys)],
            new.broken,
        )
