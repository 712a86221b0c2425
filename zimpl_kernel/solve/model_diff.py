"""What has changed between two solves, so that only that goes to the solver."""

from __future__ import annotations

from dataclasses import replace
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import Floats, Ints
from zimpl_kernel.solve.solver_model import Matrix, SolverModel

_BY_COLUMN, _BY_ROW = ("costs", "lower", "upper", "integer"), ("row_lower", "row_upper")


class RebuildReason(Enum):
    """Why an update is not enough."""

    NOT_LINEAR = "the model is nonlinear, or has special ordered sets or indicators"
    REMOVED = "rows or columns have gone"
    KINDS = "the sense, a variable's type, or start values or priorities differ"
    COEFFICIENTS = "coefficients differ"


class ModelDiff(NamedTuple):
    """`columns` and `rows` are those that are new, or have other costs, bounds or limits.

    `data` has their numbers, by the name of the model's field. `entries` has those of the new
    rows and the new columns, in a matrix of the full height.
    """

    width: int
    columns: Ints
    rows: Ints
    data: dict[str, Any]
    entries: Matrix

    @staticmethod
    def between(old: SolverModel, new: SolverModel) -> ModelDiff | RebuildReason:
        width, height = old.width, old.matrix.height
        if any(not model.is_linear or model.has_logic for model in (old, new)):
            return RebuildReason.NOT_LINEAR
        if new.width < width or new.matrix.height < height:
            return RebuildReason.REMOVED
        if (old.maximize, old.offset) != (new.maximize, new.offset) or not (
            _same(old.integer, new.integer[:width])
            and _same(old.start, new.start)
            and _same(old.priority, new.priority)
        ):
            return RebuildReason.KINDS
        starts, columns, values = new.matrix
        end = starts[height]
        kept = Matrix(starts[: height + 1], columns[:end], values[:end])
        added = Matrix((starts - end).clip(0), columns[end:], values[end:])
        if new.width > width:
            kept = kept.only_entries(kept.columns < width)
            added = new.matrix.only_entries((columns >= width) | (np.arange(len(columns)) >= end))
        if not all(map(_same, old.matrix, kept)):
            return RebuildReason.COEFFICIENTS
        columns, rows = _changed(old, new, _BY_COLUMN), _changed(old, new, _BY_ROW)
        data = {name: getattr(new, name)[columns] for name in _BY_COLUMN}
        data |= {name: getattr(new, name)[rows] for name in _BY_ROW}
        return ModelDiff(new.width, columns, rows, data, added)

    def applied_to(self, old: SolverModel) -> SolverModel:
        fields: dict[str, Any] = {}
        for name, changed in self.data.items():
            size, places = self.width, self.columns
            if name in _BY_ROW:
                size, places = self.entries.height, self.rows
            if len(places):
                fields[name] = np.zeros(size, changed.dtype)
                fields[name][: len(getattr(old, name))] = getattr(old, name)
                fields[name][places] = changed
        starts, columns, values = old.matrix
        starts = np.append(starts, starts[-1:].repeat(self.entries.height - old.matrix.height))
        if self.entries.starts[old.matrix.height]:
            ends = starts[1:][self.entries.entry_rows()]
            columns = np.insert(columns, ends, self.entries.columns)
            values = np.insert(values, ends, self.entries.values)
        elif len(self.entries.values):
            columns, values = map(np.append, (columns, values), self.entries[1:])
        return replace(old, matrix=Matrix(starts + self.entries.starts, columns, values), **fields)


def _same(old: Any, new: Any) -> bool:
    if old is new or old is None or new is None:
        return old is new
    return np.array_equal(old, new) or np.array_equal(old, new, equal_nan=True)


def _changed(old: SolverModel, new: SolverModel, names: tuple[str, ...]) -> Ints:
    known = len(getattr(old, names[0]))
    differs = np.arange(len(getattr(new, names[0]))) >= known
    for name in names:
        before: Floats = getattr(old, name)
        if before is not (now := getattr(new, name)):
            differs[:known] |= before != now[:known]
    return differs.nonzero()[0]
