"""Arcs between nodes, at given coordinates or at places that we choose."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import FancyArrowPatch

from zimpl_kernel.columns.arrays import Floats, Ints
from zimpl_kernel.columns.keys import distinct
from zimpl_kernel.diagnostics import Code, ZimplError, counted
from zimpl_kernel.display.plots import canvas
from zimpl_kernel.display.plots.canvas import (
    BLUE,
    DARK,
    GREY,
    INK,
    PALE,
    RED,
    amount,
    entitle,
    label,
    resize,
)
from zimpl_kernel.display.plots.symbol_series import stem

MOST_PLACED = 400
_MOST_NAMED = 60
_MOST_ARROWS = 150
_MOST_WRITTEN = 30
_MOST_DRAWN = 20_000
_BEND = 0.2


def ends_of(arcs: pd.Index[Any]) -> tuple[pd.Index[Any], Ints]:
    """The nodes, and a line for each arc with the numbers of its tail and head."""
    assert isinstance(arcs, pd.MultiIndex)
    arcs = arcs.remove_unused_levels()
    nodes = arcs.levels[0].append(arcs.levels[1]).unique()
    ends = [nodes.get_indexer(level)[codes] for level, codes in zip(arcs.levels, arcs.codes)]
    return nodes, np.column_stack(ends)


def colour_index_of(series: pd.Series[Any], at: Sequence[pd.Series[Any]]) -> int:
    """Of three indices, the one that is not an end of the arcs. In doubt, the last."""
    index: Any = series.index
    index = index.remove_unused_levels()
    used = series.to_numpy() != 0

    def likeness(left_out: int) -> tuple[object, ...]:
        a, b = (k for k in range(3) if k != left_out)
        tails, heads = index.levels[a], index.levels[b]
        stems = stem(tails.name), stem(heads.name), stem(index.names[left_out])
        loops = tails.get_indexer(heads)[index.codes[b][used]] == index.codes[a][used]
        return (
            all(own.isin(part.index).all() for own in (tails, heads) for part in at),
            stems[0] == stems[1] != stems[2],
            not loops.any(),
            int(tails.isin(heads).sum()) / max(len(tails), len(heads)),
        )

    return max((2, 0, 1), key=likeness)


def network(
    axes: Axes, series: pd.Series[Any], at: Sequence[pd.Series[Any]] = (), by: int | None = None
) -> str:
    """With three indices, `by` is the one that gives the colours."""
    nodes, ends = ends_of((series if by is None else series.droplevel(by)).index)
    values = series.to_numpy(float)
    used = np.flatnonzero(values)
    # Unused arcs show the alternatives, unless nearly every pair is one.
    pairs = ends if by is None else ends[distinct(list(ends.T.copy()))[0]]
    idle = pairs[: _MOST_DRAWN * (len(pairs) <= min(4, len(nodes) / 2.5) * len(nodes))]
    idle = idle[~np.isin(idle @ [len(nodes), 1], ends[used] @ [len(nodes), 1])]
    remarks = []
    if len(used) > _MOST_DRAWN:
        used = np.argsort(-np.abs(values), kind="stable")[:_MOST_DRAWN]
        remarks.append(f"Only the {_MOST_DRAWN:,} largest arcs are drawn")
    spots = _given(nodes, at) if at else _laid_out(len(nodes), np.r_[ends[used], idle])
    _frame(axes, spots, at)
    colours = np.where(values[used] < 0, RED, BLUE)
    if by is not None:
        level = series.index.get_level_values(by)
        keys = level.unique()
        keys = keys[keys.isin(level[used])]
        colours = np.array(canvas.colours(len(keys)))[keys.get_indexer(level[used])]
        remarks.append(canvas.colour_key(axes, list(keys), str(level.name)))
    axes.add_collection(LineCollection(list(spots[idle]), colors="#8b939d60", linewidths=0.7))
    _arcs(axes, spots, ends[used], values[used], colours.tolist(), _nodes(axes, nodes, spots))
    arcs = counted(int(np.count_nonzero(values)), "arc")
    return entitle(axes, f"{series.name}: {arcs} among {counted(len(nodes), 'node')}", *remarks)


def sites(axes: Axes, series: pd.Series[Any], at: Sequence[pd.Series[Any]]) -> str:
    """Values with one index, as discs on a map."""
    spots, values = _given(series.index, at), series.to_numpy(float)
    _frame(axes, spots, at)
    shown = np.argsort(-np.abs(values), kind="stable")[:_MOST_DRAWN]
    largest = min(220, 12_000 / len(shown))
    areas = min(10, largest) + largest * np.abs(values[shown]) / (np.abs(values).max() or 1)
    colours = np.array([RED, GREY, BLUE])[np.sign(values[shown]).astype(int) + 1]
    axes.scatter(spots[shown, 0], spots[shown, 1], areas, colours.tolist(), linewidths=0)
    is_marks = np.isin(values, (0, 1)).all()
    for k, area in zip(shown, areas) if len(values) <= _MOST_NAMED else ():
        text = label(series.index[k]) + ("" if is_marks else f": {amount(values[k])}")
        offset = 0, area**0.5 / 2 + 2
        axes.annotate(text, spots[k], offset, textcoords="offset points", ha="center", fontsize=8)
    remark = f"Only the {_MOST_DRAWN:,} largest are drawn" * (len(values) > _MOST_DRAWN)
    return entitle(axes, str(series.name), remark)


def _given(nodes: pd.Index[Any], at: Sequence[pd.Series[Any]]) -> Floats:
    spots = np.column_stack([part.reindex(nodes).to_numpy(float) for part in at])
    for node, part in np.argwhere(np.isnan(spots))[:1]:
        message = f"{at[part].name} has no coordinate for the node {nodes[node]}"
        remedy = "Give every node a place, or leave out --at."
        raise ZimplError(Code.BAD_COORDINATES, message, remedy=remedy)
    return spots


def _laid_out(count: int, ends: Ints) -> Floats:
    """Places whose distances are like those along the arcs, by stress majorisation."""
    if count > MOST_PLACED:
        remedy = "Give their coordinates with --at X Y, or use --kind heat."
        message = f"{count:,} nodes are too many to arrange"
        raise ZimplError(Code.TOO_MUCH_TO_DRAW, message, remedy=remedy)
    steps = np.full((count, count), np.inf, np.float32)
    steps[ends[:, 0], ends[:, 1]] = steps[ends[:, 1], ends[:, 0]] = 1
    np.fill_diagonal(steps, 0)
    for via in range(count):
        np.minimum(steps, steps[:, via, None] + steps[via], out=steps)
    steps[np.isinf(steps)] = steps[np.isfinite(steps)].max() / 2 + 1.5
    centring = np.eye(count) - 1 / count
    scales, vectors = np.linalg.eigh(centring @ steps**2 @ centring / -2)
    spots = np.random.default_rng(0).normal(0, 0.05, (count, 2))
    spots[:, :count] += (vectors * np.sqrt(scales.clip(0)))[:, :-3:-1]
    weights = np.divide(1, steps**2, out=np.zeros_like(steps), where=steps > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(1, float)) - weights, 1e-9, hermitian=True)
    for _ in range(100):
        apart = np.hypot(*(part[:, None] - part for part in spots.T))
        pull = weights * steps / apart.clip(1e-9)
        spots = inverse @ (pull.sum(1)[:, None] * spots - pull @ spots)
    spots = spots @ np.linalg.eigh(spots.T @ spots)[1][:, ::-1]  # the long side lies flat
    is_backwards = (spots[ends[:, 1], 0] - spots[ends[:, 0], 0]).sum() < 0
    spots[:, 0] *= -1 if is_backwards else 1
    return np.asarray(spots)


def _frame(axes: Axes, spots: Floats, at: Sequence[pd.Series[Any]]) -> None:
    width, height = np.ptp(spots, axis=0) + 1e-9
    size = min(6.4, 2.5 + 0.7 * len(spots) ** 0.5)
    resize(axes, size, np.clip(size * height / width, 1.2, min(size, 4.8)))
    axes.margins(0.1 if len(spots) <= 25 else 0.04)
    if 0.1 < height / width < 10 or not at:
        axes.set_aspect("equal", "datalim")
    if at:
        axes.set(xlabel=at[0].name, ylabel=at[1].name)
    else:
        axes.set_axis_off()


def _nodes(axes: Axes, nodes: pd.Index[Any], spots: Floats) -> list[Any]:
    """Gives the outline of each, at which its arrows stop if they are drawn after it."""
    is_named = len(nodes) <= _MOST_NAMED
    area = 1 if is_named else min(12, 3000 / len(nodes))
    axes.scatter(spots[:_MOST_DRAWN, 0], spots[:_MOST_DRAWN, 1], area, INK, linewidths=0, zorder=3)
    if not is_named:
        return [None] * len(nodes)
    names = [label(node, 16) for node in nodes]
    shape = "circle,pad=0.25" if max(map(len, names)) < 3 else "round,pad=0.3"
    box = {"boxstyle": shape, "facecolor": PALE, "edgecolor": BLUE, "linewidth": 0.8}
    size = 8 if len(nodes) <= 25 else 6.5
    style: dict[str, Any] = {"ha": "center", "va": "center", "bbox": box, "size": size, "c": DARK}
    return [axes.text(x, y, name, **style).get_bbox_patch() for (x, y), name in zip(spots, names)]


def _bends(ends: Ints) -> list[float]:
    """Arcs between the same two nodes get different curves."""
    pairs = list(map(tuple, ends.tolist()))
    counts, seen, bends = Counter(pairs), Counter[tuple[int, ...]](), []
    for pair in pairs:
        middle = -0.75 if pair[::-1] in counts else (counts[pair] - 1) / 2
        bends.append((seen[pair] - middle) * _BEND * min(1, 4 / counts[pair]))
        seen[pair] += 1
    return bends


def _arcs(
    axes: Axes, spots: Floats, ends: Ints, values: Floats, colours: list[str], outlines: list[Any]
) -> None:
    is_plain = (values == 1).all()
    widths = np.full(len(ends), 1.4) if is_plain else 0.6 + 2.4 * abs(values) / abs(values).max()
    if len(ends) > _MOST_ARROWS:
        widths *= max(0.15, (_MOST_ARROWS / len(ends)) ** 0.5)
        axes.add_collection(LineCollection(list(spots[ends]), colors=colours, linewidths=widths))
        return
    for (tail, head), value, width, colour, bend in zip(
        ends, values, widths, colours, _bends(ends)
    ):
        start, end = spots[tail], spots[head]
        if tail == head:
            text = "↻" if is_plain else f"↻ {amount(value)}"
            axes.annotate(text, start, (6, 9), textcoords="offset points", color=colour)
            continue
        axes.add_artist(
            FancyArrowPatch(
                start, end, arrowstyle="-|>", connectionstyle=f"arc3,rad={bend}", color=colour,
                patchA=outlines[tail], patchB=outlines[head], mutation_scale=10, linewidth=width,
                zorder=4, shrinkA=0, shrinkB=1,
            )
        )  # fmt: skip
        if not is_plain and len(ends) <= _MOST_WRITTEN:
            x, y = start + 0.45 * (end - start) + bend / 2 * (end - start)[::-1] * [1, -1]
            box = {"boxstyle": "round,pad=0.15", "facecolor": colour, "edgecolor": "none"}
            look: dict[str, Any] = {"size": 7.5, "color": "white", "bbox": box, "zorder": 5}
            axes.text(x, y, amount(value), ha="center", va="center", **look)
