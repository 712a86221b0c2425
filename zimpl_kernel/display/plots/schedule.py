"""A schedule from starts and lengths: for each task its time, its lane and its job.

Models order and name their indices in many ways, so what is not said is found from the data.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from zimpl_kernel.columns.arrays import Floats, Ints, Mask
from zimpl_kernel.diagnostics import Code, ZimplError, counted
from zimpl_kernel.display.plots.symbol_series import stem

_MACHINE = re.compile(r"m$|mach|resource|room|station|processor|worker|crew|lane|oven|runway")
_JOB = re.compile(r"j$|job|order|product|patient|batch|project")
_STEP = re.compile(r"step|op$|ops$|operation|stage|pos")


class Schedule(NamedTuple):
    """An entry for each task that is drawn. `lanes` and `jobs` are named for what they hold."""

    starts: Floats
    ends: Floats
    lanes: pd.Index[Any]
    jobs: pd.Index[Any] | None
    remarks: list[str]


def _levels(index: pd.Index[Any]) -> list[pd.Index[Any]]:
    return [index.get_level_values(k) for k in range(index.nlevels)]


def _joined(levels: Sequence[pd.Index[Any]]) -> pd.Index[Any]:
    return pd.MultiIndex.from_arrays(levels) if levels[1:] else levels[0]


def _likeness(one: object, other: object) -> int:
    """Of two headings."""
    first, second = stem(one), stem(other)
    is_like = first == second or any(
        own.match(first) and own.match(second) for own in (_MACHINE, _JOB)
    )
    return 2 if one == other else int(bool(is_like))


def _looked_up(series: pd.Series[Any], levels: Sequence[pd.Index[Any]]) -> Ints | None:
    """For each task its entry in the series, or -1. That may have fewer indices, in any order."""
    best: tuple[tuple[int, int], Ints | None] = (-1, -1), None
    for order in permutations(levels, series.index.nlevels):
        places = series.index.get_indexer(_joined(order))
        likeness = sum(_likeness(a.name, b) for a, b in zip(order, series.index.names))
        if (found := int((places >= 0).sum())) and (likeness, found) > best[0]:
            best = (likeness, found), np.asarray(places, np.int64)
    return best[1]


def _misfit(start: pd.Series[Any], cause: str, remedy: str) -> ZimplError:
    message = f"{start.name} cannot be drawn as gantt: {cause}"
    return ZimplError(Code.WRONG_PICTURE, message, remedy=remedy)


def _lanes_from(source: pd.Series[Any], start: pd.Series[Any]) -> tuple[pd.Index[Any], Mask] | None:
    """Each task's lane, and whether it has one: a value, or the index that is chosen."""
    levels, own = _levels(start.index), _levels(source.index)
    if source.dtype == float and source.isin((0, 1)).all() and len(own) > 1:
        chosen = source.to_numpy(bool)
        for extra in sorted(range(len(own)), key=lambda k: (own[k].name in start.index.names, -k)):
            tasks = _joined([level[chosen] for k, level in enumerate(own) if k != extra])
            is_choice = len(own) > len(levels) or own[extra].name not in start.index.names
            if is_choice and tasks.is_unique:
                places = _looked_up(pd.Series(0, tasks), levels)
                if places is not None:
                    return own[extra][chosen][places], places >= 0
    if (places := _looked_up(source, levels)) is None:
        return None
    lanes = pd.Index(source.to_numpy()[places], name=source.name)
    is_whole = lanes.dtype == float and (abs(source) < 2**53).all() and not (source % 1).any()
    return lanes.astype(np.int64) if is_whole else lanes, places >= 0


def overlaps(lanes: Ints, starts: Floats, ends: Floats) -> Ints:
    """The lanes in which two tasks run at once. A solver's rounding does not count."""
    order = np.lexsort((ends, starts, lanes))
    lanes, starts, ends = lanes[order], starts[order], ends[order]
    is_early = starts[1:] < ends[:-1] - tolerance(starts, ends)
    return np.unique(lanes[1:][(lanes[1:] == lanes[:-1]) & is_early])


def tolerance(starts: Floats, ends: Floats) -> float:
    return 1e-6 * float(ends.max() - starts.min()) if len(starts) else 0


def _lengths(start: pd.Series[Any], length: pd.Series[Any] | float, lanes: pd.Index[Any]) -> Floats:
    """NaN where there is none. It may go by the lane, as in hours[job, machine]."""
    if not isinstance(length, pd.Series):
        return np.full(len(start), length)
    if length.dtype != float:
        raise _misfit(start, f"{length.name} has strings", "After --length, name numbers.")
    levels = _levels(start.index)
    if lanes.name not in start.index.names:
        named = [own for own in length.index.names if _MACHINE.match(stem(own))]
        levels.append(lanes.rename(named[0]) if named else lanes)
    places = _looked_up(length, levels)
    if places is None:
        remedy = f"The indices of {length.name} must be among those of {start.name}, or its --lane."
        raise _misfit(start, f"{length.name} has no value for any of its tasks", remedy)
    return np.where(places >= 0, length.to_numpy()[places], np.nan)


def _guesses(
    start: pd.Series[Any], parameters: Iterable[pd.Series[Any]]
) -> Iterator[tuple[pd.Index[Any], Mask, bool]]:
    """Lanes, the likeliest first, with the tasks that have one and whether the name is sure."""
    levels, everywhere = _levels(start.index), np.ones(len(start), bool)
    if levels[1:]:
        yield from ((own, everywhere, True) for own in levels if _MACHINE.match(stem(own.name)))
    others = []
    for source in parameters:
        is_choice = source.index.nlevels > len(levels)
        names = [source.name, *source.index.names] if is_choice else [source.name]
        is_named = any(_MACHINE.match(stem(own)) for own in names)
        if (is_named or not is_choice and levels[1:]) and (found := _lanes_from(source, start)):
            if is_named and found[0].dtype != float:
                # Numbers could also say how many machines a task needs.
                yield *found, is_choice or source.dtype != float
            elif found[1].all() and 1 < found[0].nunique() <= len(start) / 2:
                others.append(found)
    if not levels[1:]:
        yield levels[0], everywhere, True
    ranked = sorted(levels, key=lambda own: not _JOB.match(stem(own.name)))[::-1]
    if not _STEP.match(stem(ranked[0].name)):
        yield ranked[0], everywhere, False
    yield from ((*own, False) for own in sorted(others, key=lambda own: own[0].nunique()))
    yield from ((own, everywhere, False) for own in ranked)


def _guessed_lanes(
    start: pd.Series[Any], length: pd.Series[Any] | float, parameters: Iterable[pd.Series[Any]]
) -> tuple[pd.Index[Any], Mask]:
    """A machine does one task at a time."""
    starts, guesses = start.to_numpy(), []
    for lanes, has_lane, is_sure in _guesses(start, parameters):
        if is_sure:
            return lanes, has_lane
        guesses.append((lanes, has_lane))
        try:
            lengths = _lengths(start, length, lanes)
        except ZimplError:
            continue
        own = lengths > 0
        if not len(overlaps(lanes.factorize()[0][own], starts[own], (starts + lengths)[own])):
            return lanes, has_lane
    return guesses[0]


def _jobs(start: pd.Series[Any], lanes: pd.Index[Any]) -> pd.Index[Any] | None:
    levels = [own for own in _levels(start.index) if own.name != lanes.name]
    names = [stem(own.name) for own in levels]
    ranks = [(not _JOB.match(name), bool(_STEP.match(name))) for name in names]
    return levels[ranks.index(min(ranks))] if levels else None


def schedule_of(
    start: pd.Series[Any],
    length: pd.Series[Any] | float,
    lane: pd.Series[Any] | int | None,
    job: int | None,
    parameters: Iterable[pd.Series[Any]],
) -> Schedule:
    """`lane` and `job` may be numbers of indices. One of `parameters` may give the lanes."""
    if lane is None:
        lanes, has_lane = _guessed_lanes(start, length, parameters)
    elif isinstance(lane, int):
        lanes, has_lane = start.index.get_level_values(lane), np.ones(len(start), bool)
    elif found := _lanes_from(lane, start):
        lanes, has_lane = found
    else:
        remedy = "After --lane, name an index, or a symbol that gives each task one machine."
        raise _misfit(start, f"{lane.name} gives no lane to its tasks", remedy)
    lengths = _lengths(start, length, lanes)
    if (lengths[has_lane] < 0).any():
        raise _misfit(start, "a length is negative", "After --length, name how long each takes.")
    drawn = has_lane & (lengths > 0)
    left_out = {"no lane": ~has_lane & (lengths != 0), "no length": has_lane & np.isnan(lengths)}
    remarks = [
        f"Not drawn: {counted(int(own.sum()), 'task')} with {what}"
        for what, own in left_out.items()
        if own.any()
    ]
    jobs = _jobs(start, lanes) if job is None else start.index.get_level_values(job)
    starts = start.to_numpy()[drawn]
    sources = [start, *(own for own in (lane, length) if isinstance(own, pd.Series))]
    jobs = None if jobs is None else _ordered(jobs, sources)[drawn]
    return Schedule(starts, starts + lengths[drawn], _ordered(lanes, sources)[drawn], jobs, remarks)


def _ordered(keys: pd.Index[Any], sources: Sequence[pd.Series[Any]]) -> pd.Index[Any]:
    """Strings sort as their set has them, or else with M2 before M10."""
    if pd.api.types.is_numeric_dtype(keys.dtype):
        return keys
    sets = (own.unique() for source in sources for own in _levels(source.index))
    order = next((list(own) for own in sets if keys.isin(own).all()), None)
    order = order or sorted(
        keys.unique(), key=lambda key: re.sub(r"\d+", lambda n: n[0].zfill(20), key)
    )
    return pd.CategoricalIndex(keys, order, ordered=True, name=keys.name)
