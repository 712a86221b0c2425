"""One code cell: its text, and what its last run did to the model."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from zimpl_kernel.jupyter.page.items import Item

SOLUTION = "the solution"  # a key like those of declarations, which a solve sets
UNKNOWN = "?"  # starts a key that stands for code which has not run, and may do anything


class Step(NamedTuple):
    """What an `item` did. `digests` has the keys that it declared, and None for those it dropped.

    `statements` are its runs and keys, and `sources` the model files that it ran, as they were.
    """

    item: Item
    digests: Mapping[str, object] = MappingProxyType({})
    resets: bool = False
    statements: Sequence[tuple[int, str]] = ()
    sources: Mapping[Path, object] = MappingProxyType({})


@dataclass
class Declarations:
    """The digests by key that some steps leave. After a step that `resets`, no others remain."""

    digests: dict[str, object] = field(default_factory=dict)
    resets: bool = False

    def add(self, later: Step | Declarations) -> None:
        if later.resets:
            self.digests, self.resets = {}, True
        self.digests.update(later.digests)

    @staticmethod
    def of(steps: Iterable[Step | Declarations]) -> Declarations:
        total = Declarations()
        for step in steps:
            total.add(step)
        return total


@dataclass(frozen=True, eq=False)
class Cell:
    """`items` are those on the page, if it `is_on_page`, and otherwise those of the last run.

    `name` and `turn` are those of the last run, and `steps` has what the model holds of its items,
    by their ids. `failed` has the items of a run that failed before it could declare them.
    """

    items: Sequence[Item] = ()
    is_on_page: bool = False
    name: str = ""
    turn: int = 0
    steps: Mapping[str, Sequence[Step]] = field(default_factory=dict)
    failed: Sequence[Item] | None = None

    @cached_property
    def all_steps(self) -> list[Step]:
        return [step for steps in self.steps.values() for step in steps]

    @cached_property
    def as_run(self) -> Declarations:
        return Declarations.of(self.all_steps)

    @cached_property
    def as_written(self) -> Declarations:
        """What it would declare if it ran now, as far as that can be told."""
        if not self.is_on_page:
            return self.as_run
        total = Declarations()
        for item in self.items:
            for step in self.steps.get(item.id, ()):
                total.add(step)
            if item.declares and item.id not in self.steps:
                total.add(Step(item, {item.key or UNKNOWN + item.id: item.id}, item.resets))
        return total

    def differing(self, data_files: Collection[str]) -> Item | None:
        """An item that changes the model, and is only in the text or only in the model."""

        def matters(item: Item) -> bool:
            return item.declares or item.file in data_files

        for item in self.items:
            if item.id not in self.steps and matters(item):
                return item
        written = {item.id for item in self.items}
        for step in self.all_steps:
            declared = step.resets or any(key != SOLUTION for key in step.digests)
            if step.item.id not in written and (declared or matters(step.item)):
                return step.item
        return None
