"""The cells that differ from the model: in words for a magic, and as marks for the margin."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from zimpl_kernel.data import files
from zimpl_kernel.display.cell_output import CellOutput, message, shortened, stacked
from zimpl_kernel.jupyter.page.cell import SOLUTION, UNKNOWN, Cell
from zimpl_kernel.jupyter.page.cell_run import CellRun
from zimpl_kernel.jupyter.page.page import Page
from zimpl_kernel.session.state import State

_MOST_NAMED = 10


class Mark(NamedTuple):
    kind: str
    text: str


class Differences(NamedTuple):
    """Each of the `doubts` names a cell. `lower` are names that cells further down have added."""

    doubts: list[str]
    lower: list[str]

    def output(self) -> CellOutput:
        parts = []
        if self.doubts:
            lines = [f"  {doubt}" for doubt in self.doubts[:_MOST_NAMED]]
            if len(self.doubts) > _MOST_NAMED:
                lines.append(f"  … and {len(self.doubts) - _MOST_NAMED:,} more")
            text = "\n".join(["The model differs from the page:", *lines])
            parts.append(message(f"{text}\nRun those cells, and then this one.", "warning"))
        if self.lower:
            names = shortened(", ".join(self.lower), 300)
            parts.append(message(f"The model includes, from further down: {names}", "quiet"))
        return stacked(parts)


def _data_files(state: State) -> set[str]:
    return {path.name for path, _ in state.files}


def _name(key: str) -> str:
    return shortened(key.removeprefix("subto "), 40)


def _own_difference(cell: Cell, data_files: set[str]) -> Mark | None:
    """Between a cell's text and its last run."""
    item, name = cell.differing(data_files), cell.name or "A cell"
    if cell.failed is not None and [i.id for i in cell.failed] == [i.id for i in cell.items]:
        if item := item or next((item for item in cell.items if item.declares), None):
            return Mark("failed", f"{name} failed: {item.label}")
    elif item:
        is_new = not cell.name and not cell.steps
        since = "" if is_new else " since it was edited"
        was = "" if item in cell.items else ", and the model still has"
        return Mark("not run", f"{name} has not been run{since}{was}: {item.label}")
    for step in cell.all_steps:
        for path, fingerprint in step.sources.items():
            if files.fingerprint(path) != fingerprint:
                text = f"{name} has not been run since {path.name} changed: {step.item.label}"
                return Mark("not run", text)
    return None


def _files_used(page: Page, state: State) -> set[str]:
    steps = (step for id in page.order for step in page.cells[id].all_steps)
    return _data_files(state) | {path.name for step in steps for path in step.sources}


def differences(page: Page, run: CellRun, state: State) -> Differences:
    """Between the model and what the page says above the running cell."""
    data_files, live = _files_used(page, state), state.digests
    above = [] if run.declarations.resets else page.above(run.cell)
    named: dict[str, str] = {}
    for id in page.order:
        cell = page.cells[id]
        if id == run.cell or not cell.is_on_page and not cell.failed:
            continue
        is_used = any(live.get(key, ()) == digest for key, digest in cell.as_run.digests.items())
        if id in above or is_used or not page.is_known:
            mark = _own_difference(cell, data_files)
            if mark and (cell.is_on_page or _still_matters(page, id, run)):
                named[id] = mark.text
    lower: list[str] = []
    if page.is_known:
        for id, text in _unexpected(page, run, above, live, lower):
            named.setdefault(id, text)
    return Differences([named[id] for id in sorted(named, key=page.position.__getitem__)], lower)


def _still_matters(page: Page, id: str, run: CellRun) -> bool:
    """We cannot see whether a failed cell is still there, so others may have taken its place."""
    cell = page.cells[id]
    if page.is_known and page.cells[run.cell].is_on_page:
        return False
    later = page.declared_by(page.order[page.position[id] + 1 :]) | run.declarations.digests
    return not all(item.key in later for item in cell.items if item.declares) or bool(cell.steps)


def _unexpected(
    page: Page, run: CellRun, above: list[str], live: Mapping[str, object], lower: list[str]
) -> Iterator[tuple[str, str]]:
    """Cells whose word on a name has been overruled by a later run of another."""
    expected = page.declared_by(above) | run.declarations.digests
    keys = [key for key in {**expected, **live} if expected.get(key) != live.get(key)]
    keys = [key for key in keys if key != SOLUTION and not key.startswith(UNKNOWN)]
    holders = page.holders() if keys else {}
    speakers = {key: id for id in above for key in page.cells[id].as_written.digests}
    for key in keys:
        if key in page.outside and page.outside[key] == live.get(key):
            continue
        holder, speaker = holders.get((key, live.get(key))), speakers.get(key)
        held = page.cells[holder] if holder else Cell()
        source = held.name or "another cell"
        if held.is_on_page and held.as_written.digests.get(key) != live.get(key):
            continue  # that cell is named for its own edit
        if speaker and expected.get(key) is not None:
            event = f"replaced by {source}" if key in live else "removed"
            cell = page.cells[speaker].name or "A cell"
            yield speaker, f"{cell} has not been run since {_name(key)} was {event}"
        elif holder and not held.is_on_page:
            yield holder, f"{source} declared {_name(key)}, but is not in this notebook"
        elif holder and page.position[holder] > page.position[run.cell]:
            lower.append(f"{_name(key)} ({source})")
        elif holder and above:
            remover = speaker or above[0]
            cell = page.cells[remover].name or "A cell"
            yield remover, f"{cell} has not been run since {source} declared {_name(key)}"


def marks(page: Page, state: State) -> dict[str, Mark]:
    """A cell that has never run is normal, unless one below it has."""
    found: dict[str, Mark] = {}
    for entry in state.arrangement.replaced:
        found[entry.cell or ""] = Mark("replaced", f"{entry.name} is replaced by another cell")
    for entry, error in reversed(list(state.broken.items())):
        text = f"{entry.name} is broken: {error.diagnostic.message}"
        found[entry.cell or ""] = Mark("broken", text)
    data_files, is_reached = _files_used(page, state), False
    for id in reversed(page.order):
        if (cell := page.cells[id]).is_on_page:
            is_reached = is_reached or bool(cell.name or cell.steps)
            if is_reached and (mark := _own_difference(cell, data_files)):
                found[id] = mark
    return {id: mark for id, mark in found.items() if id in page.position}
