"""HiGHS's reader. This runs in the solvers' process, where a crash costs nothing."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import Array, Floats, Ints, array_of, owners_of

_SMALLEST = 1e-12  # HiGHS drops entries up to this size
_TINY = re.compile(
    rb"(?<![^\s+\-:])(?:[0-9]*\.?[0-9]+\.?[eE]-[0-9]+|0?\.0{11}[0-9]+)(?![0-9.]|[eE][-+]?[0-9])"
)
_STAND_IN, _STEP = 3e18, 4096.0
# Any other warning means that the reader has left something out.
_HARMLESS = re.compile(
    r"coefficients are summed|with spaces|switching to fixed|inconsistent bounds|same name"
    r"|treated as [-+]Infinity|fractional integer bounds|fractional bound|Row name \"\$"
    r"|section: ignored",
    re.IGNORECASE,
)


class Entries(NamedTuple):
    rows: Ints
    columns: Ints
    values: Floats


class LinearPart(NamedTuple):
    """`types` are those of HiGHS. `hessian` is a triangle of Q, where the objective has Q / 2."""

    maximize: bool
    offset: float
    column_names: list[str]
    costs: Floats
    lower: Floats
    upper: Floats
    types: Array
    row_names: list[str]
    row_lower: Floats
    row_upper: Floats
    matrix: Entries
    hessian: Entries

    def __reduce__(self) -> tuple[Any, ...]:
        """Many small strings take long to pickle."""
        return _unpickled, (*self[:2], "\n".join(["", *self.column_names]), *self[3:])


def _unpickled(maximize: bool, offset: float, names: str, *rest: Any) -> LinearPart:
    return LinearPart(maximize, offset, names.split("\n")[1:], *rest)


def read(task: object, path: Path) -> LinearPart | str:
    """The model, or what the reader has against the file."""
    highs, complaints = _read(path)
    dropped = [own for own in complaints if "Matrix" in own and "below tolerance" in own]
    for complaint in complaints:
        if complaint not in dropped and ("ERROR" in complaint or not _HARMLESS.search(complaint)):
            return complaint
    model = highs.getModel()
    lp, hessian = model.lp_, model.hessian_
    names, row_names = lp.col_names_, lp.row_names_
    if (len(names), len(row_names)) != (lp.num_col_, lp.num_row_):
        return next(own for own in complaints if "same name" in own)
    matrix = _matrix(highs)
    if dropped and not (matrix := _with_tiny_entries(path, matrix)):  # type: ignore[assignment]
        return dropped[0]
    columns = owners_of(np.diff(hessian.start_)) if hessian.dim_ else np.zeros(0, np.int64)
    return LinearPart(
        lp.sense_.name == "kMaximize", lp.offset_, names,
        np.array(lp.col_cost_), array_of(lp.col_lower_), array_of(lp.col_upper_),
        np.array(list(map(int, lp.integrality_)) or [0] * len(names), np.int8),
        row_names, np.array(lp.row_lower_, float), np.array(lp.row_upper_, float), matrix,
        Entries(np.array(hessian.index_, np.int64), columns, np.array(hessian.value_, float)),
    )  # fmt: skip


def _read(path: Path) -> tuple[Any, list[str]]:
    import highspy

    highs, log = highspy.Highs(), []
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("small_matrix_value", _SMALLEST)
    highs.setOptionValue("large_matrix_value", np.inf)
    highs.setOptionValue("infinite_cost", np.inf)
    highs.cbLogging.subscribe(lambda event: log.append(event.message.strip()))
    try:
        failed = highs.readModel(str(path)) == highspy.HighsStatus.kError
    except UnicodeDecodeError as fault:  # its complaint has bytes that are no text
        return highs, [f"ERROR: {fault.object.decode(errors='replace')}"]
    highs.clearCallbacks()
    errors = [line for line in log if line.startswith("ERROR")] or ["ERROR: it gives up"] * failed
    return highs, errors + [line for line in log if line.startswith("WARNING")]


def _matrix(highs: Any) -> Entries:
    """Sorted by row."""
    highs.ensureRowwise()
    matrix = highs.getLp().a_matrix_
    # Half as much memory to fill and to send as with int64.
    rows = np.arange(highs.getNumRow(), dtype=np.int32).repeat(np.diff(matrix.start_))
    return Entries(rows, array_of(matrix.index_, "i"), array_of(matrix.value_))


def _with_tiny_entries(path: Path, others: Entries) -> Entries | None:
    """Read again, with a large number standing in for each that HiGHS would drop."""
    tiny: list[float] = []

    def stand_in(match: re.Match[bytes]) -> bytes:
        if not 0 < float(match[0]) <= _SMALLEST:
            return match[0]
        tiny.append(float(match[0]))
        return b"%.17g" % (_STAND_IN + _STEP * len(tiny))

    path.write_bytes(_TINY.sub(stand_in, path.read_bytes()))
    highs, complaints = _read(path)
    if any("ERROR" in own or "Matrix" in own or "summed" in own for own in complaints):
        return None
    matrix = _matrix(highs)
    numbers = (np.abs(matrix.values) - _STAND_IN) / _STEP
    is_tiny = (numbers >= 1) & (numbers <= len(tiny))
    if not np.array_equal(matrix.values[~is_tiny], others.values):
        return None
    sizes = np.array(tiny)[numbers[is_tiny].astype(int) - 1]
    matrix.values[is_tiny] = np.copysign(sizes, matrix.values[is_tiny])
    return matrix
