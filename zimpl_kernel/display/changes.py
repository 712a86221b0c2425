"""What a cell did to declarations other than its own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from zimpl_kernel.diagnostics import Code
from zimpl_kernel.display.cell_output import CellOutput, code, message, shortened
from zimpl_kernel.session.change import Change
from zimpl_kernel.session.model_statement import OUTSIDE, ModelStatement
from zimpl_kernel.session.state import State

_MOST_NAMES = 20
_MOST_ERRORS = 3
_LONGEST_ERROR = 3000


def _listed(names: Sequence[str]) -> str:
    rest = f" and {len(names) - _MOST_NAMES:,} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(names[:_MOST_NAMES]) + rest


def _names(entries: Sequence[ModelStatement]) -> list[str]:
    return list(dict.fromkeys(name for entry in entries for name in entry.names or ["do"]))


def _replaced(old: State, change: Change) -> Iterator[str]:
    """A cell that runs again replaces its own declarations, which is no news."""
    newer = {key: entry for entry in change.declared for key in entry.keys}
    for entry in old.entries if newer else ():
        for key, name in zip(entry.keys, entry.names):
            if (new := newer.get(key)) and (new.cell != entry.cell or _is_renamed(new, name)):
                source = entry.node.span.source.name
                yield name if source == OUTSIDE else f"{name} from {source}"


def _is_renamed(new: ModelStatement, name: str) -> bool:
    return new.kind == "objective" and new.name != name


class Consequences(NamedTuple):
    outputs: list[CellOutput]
    has_offered_reset: bool


def consequences(
    old: State, new: State, own: set[ModelStatement], has_offered_reset: bool
) -> Consequences:
    """A second model that breaks the first is told so once, while any of that stays broken."""
    change = Change.between(old, new, own)
    news = list(_news(old, new, change))
    broken = list(new.broken)
    fresh = [entry for entry in broken if str(old.broken.get(entry)) != str(new.broken[entry])]
    taken = _taken_names(old, change) if fresh else []
    if fresh and not (taken and has_offered_reset):
        advice = "The model cannot be solved or exported until that is fixed, or removed by %drop."
        if taken:
            advice += (
                f"\nOther cells have declared {_listed(taken)} before. If this cell starts a new "
                "model, put %reset on its first line, and run it again."
            )
        news.append(message(f"Broken: {_listed(_names(broken))}\n{advice}", "bad"))
        causes = [entry for entry in fresh if new.broken[entry].number != Code.NEEDS_BROKEN]
        errors = (str(new.broken[entry]) for entry in causes[:_MOST_ERRORS])
        news += [code(shortened(error, _LONGEST_ERROR), "bad") for error in errors]
    elif broken and (change.declared or news):
        news.append(message(f"Still broken: {_listed(_names(broken))}", "bad"))
    return Consequences(news, has_offered_reset or bool(taken))


def _taken_names(old: State, change: Change) -> list[str]:
    """Those that a step has taken over from other cells."""
    earlier = old.arrangement.graph.declarers
    rivals = ((entry, earlier.get(entry.keys[0])) for entry in change.declared)
    return _names([e for e, rival in rivals if rival and (rival.cell != e.cell or not e.cell)])


def _news(old: State, new: State, change: Change) -> Iterator[CellOutput]:
    known, kept = (set(_names(state.entries)) for state in (old, new))
    updated = [entry for entry in change.updated if entry not in old.broken]
    returned = [e for e in updated if e not in old.effects and not _is_part(e, old)]
    news = {
        "Replaced": list(_replaced(old, change)),
        "Removed": [name for name in _names(change.retracted) if name in known - kept],
        "Restored": _names(returned),
        "Evaluated again": _names([entry for entry in updated if entry in old.effects]),
        "Fixed": _names(change.fixed),
    }
    for what, names in news.items():
        if names:
            yield message(f"{what}: {_listed(names)}", "good" if what == "Fixed" else "quiet")


def _is_part(entry: ModelStatement, old: State) -> bool:
    """Whether it was there before, in a run of statements that has now been split."""
    return any(other.pieces and other.run == entry.run for other in old.entries)
