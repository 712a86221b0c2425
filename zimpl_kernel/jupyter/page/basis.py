"""What an output rests on, and whether that still holds at its place on the page."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Literal, NamedTuple

from zimpl_kernel.jupyter.page.cell import SOLUTION, UNKNOWN, Declarations
from zimpl_kernel.jupyter.page.cell_run import CellRun
from zimpl_kernel.jupyter.page.page import Page
from zimpl_kernel.session.model_statement import OBJECTIVE, ModelStatement, row_key
from zimpl_kernel.session.state import State

_IN_PROBLEM = ("variable", "objective", "constraint", "sos")


class Scope(NamedTuple):
    """Some `keys`, and perhaps the whole problem or all declarations, with all that those use."""

    keys: frozenset[str] = frozenset()
    whole: Literal["", "problem", "all"] = ""

    def with_names_in(self, text: str) -> Scope:
        return self._replace(keys=self.keys.union(re.findall(r"[A-Za-z_]\w*", text)))

    def covers(self, key: str) -> bool:
        """Whatever the key's declaration uses."""
        if self.whole == "problem":
            return key == OBJECTIVE or key.startswith((row_key(""), UNKNOWN))
        return self.whole == "all" and key != SOLUTION


PROBLEM = Scope(whole="problem")
SOLVED = Scope(frozenset([SOLUTION]), "problem")


class Live(NamedTuple):
    """The model as it is. `digests` has the solution too."""

    state: State
    digests: Mapping[str, object]


class Usage(NamedTuple):
    """The part of the model that a scope reaches. Equal ones give equal outputs."""

    digests: dict[str, object]
    files: dict[Path, object]
    draws_and_errors: set[object]

    @staticmethod
    def of(scope: Scope, live: Live) -> Usage:
        state, keys = live.state, set(scope.keys)
        declarers = state.arrangement.graph.declarers
        waiting = [declarers[key] for key in keys if key in declarers]
        if scope.whole:
            waiting += [e for e in state.entries if scope.whole == "all" or e.kind in _IN_PROBLEM]
            keys.update(key for entry in waiting for key in entry.keys)
        usage, seen = Usage({}, {}, set()), set[ModelStatement]()
        while waiting:
            if (entry := waiting.pop()) in seen:
                continue
            seen.add(entry)
            effect = state.effects[entry]
            names = entry.mentions.needed.union(effect.lookups)
            keys |= names
            waiting += {declarers[name] for name in names if name in declarers}
            usage.files.update(effect.files)
            if effect.draws or effect.error:
                start = effect.draws and effect.first_draw
                usage.draws_and_errors.add((entry.keys[0], start, str(effect.error)))
        usage.digests.update({key: live.digests.get(key) for key in keys})
        return usage


class Basis:
    """An output is stale if the cells above it no longer say what they did, or their files differ.

    Cells further down may change the model on purpose. They count only if the output used them.
    """

    def __init__(self, scope: Scope, page: Page, run: CellRun, live: Live) -> None:
        self.cell, self._scope, self._page = run.cell, scope, page
        self._own = Declarations.of([run.declarations])
        self.borrowed: set[str] = set()
        usage = Usage.of(scope, live)
        expected = self._expected()
        if others := [p for p in usage.digests.items() if p[1] != expected.get(p[0])]:
            holders = page.holders()
            cells = {holders[pair] for pair in others if pair in holders}
            self.borrowed = {id for id in cells if page.position[id] > page.position[run.cell]}
        self.rest_on(usage)

    def rest_on(self, usage: Usage) -> None:
        self.usage, self._files = usage, dict(usage.files)
        self._said, self._draws = self._relevant(self._expected(), usage.digests), self._drawing()

    def _drawing(self) -> list[str]:
        """The statements above that take random numbers, up to the last that the output uses."""
        if not self.usage.draws_and_errors:
            return []
        cells = (self._page.cells[id] for id in self._page.above(self.cell))
        items = [item for cell in cells if cell.is_on_page for item in cell.items if item.draws]
        while items and items[-1].key not in self.usage.digests:
            items.pop()
        return [item.id for item in items]

    def _expected(self) -> dict[str, object]:
        page = self._page
        above = page.declared_by([] if self._own.resets else page.above(self.cell))
        lower = page.declared_by(sorted(self.borrowed, key=lambda id: page.position.get(id, 0)))
        return above | self._own.digests | lower

    def _relevant(self, said: Mapping[str, object], used: Collection[str]) -> dict[str, object]:
        covers = self._scope.covers
        return {k: v for k, v in said.items() if v is not None and (k in used or covers(k))}

    def note_file(self, path: Path, fingerprint: object) -> None:
        """A file was changed from above, or from outside the notebook."""
        if path in self._files:
            self._files[path] = fingerprint

    def review(self, live: Live) -> tuple[bool, Usage | None]:
        """Whether the output is stale; and what it can be made from now, if the model has that."""
        expected, usage = self._expected(), Usage.of(self._scope, live)
        said, outside = self._relevant(expected, usage.digests), self._page.outside
        is_right = all(
            (now := live.digests.get(key)) == said.get(key) or now == outside.get(key, ())
            for key in said.keys() | usage.digests.keys()
        ) and all(self._files.get(path, now) == now for path, now in usage.files.items())
        if is_right and usage != self.usage:
            return True, usage
        is_edited = not is_right and self._relevant(expected, self.usage.digests) != self._said
        return is_edited or self._files != self.usage.files or self._draws != self._drawing(), None
