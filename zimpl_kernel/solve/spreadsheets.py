"""The solution as a CSV file or a workbook."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO, Literal

import pandas as pd

from zimpl_kernel import progress
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.formats.atomic_write import replacing
from zimpl_kernel.solve.result import SolveResult
from zimpl_kernel.solve.result_frames import all_frames, solution_of

SHEET_ROWS = 1_048_576
_LONGEST_CELL = 32_767
_LONGEST_SHEET_NAME = 31
_CHUNK = 50_000
_FIGURES = ["value", "reduced_cost", "activity", "slack", "dual"]
_FORMULA_START = r"^(?=\s*[=+\-@]|[\t\r])"
_INNER_FORMULA = r'[;\t|:\s]["\s]*[=+\-@]'  # a formula if the file is split at another separator
_FORCES_QUOTES = "\n\n"  # no string has this, and pandas cannot quote single fields


def write_solution(
    result: SolveResult,
    format: Literal["csv", "xlsx"],
    path: Path,
    protected: Collection[Path] = (),
) -> None:
    """A CSV file is one long table. A workbook has a summary, and a sheet for each indexed name.

    With several solutions, every table begins with a column `solution` that counts from 1.
    """
    writers = {"csv": _write_csv, "xlsx": _write_workbook}
    solution_of(result, 0)
    # A spreadsheet would take the fraction 1/3 for a date.
    result = replace(result, solutions=[replace(own, exact=None) for own in result.solutions])
    with replacing(Path(path), protected) as file:
        writers[format](result, file)


def _write_csv(result: SolveResult, file: BinaryIO) -> None:
    tables = [
        table for point in range(len(result.solutions)) for table in _long_tables(result, point)
    ]
    used = {heading for table in tables for heading in table}
    indices = [f"index_{k}" for k in range(1, len(used)) if f"index_{k}" in used]
    headings = [h for h in ("solution", "kind", "name", *indices, *_FIGURES) if h in used]
    # Excel reads UTF-8 only after the byte order mark.
    file.write(",".join(headings).encode("utf-8-sig") + b"\r\n")
    for table in tables:
        for first in range(0, len(table), _CHUNK):
            progress.report("writing the solution")
            chunk = table.iloc[first : first + _CHUNK].apply(_defused).reindex(columns=headings)
            text = chunk.to_csv(header=False, index=False, lineterminator="\r\n")
            file.write(text.replace(_FORCES_QUOTES, "").encode())


def _long_tables(result: SolveResult, point: int) -> Iterator[pd.DataFrame]:
    front = {"solution": point + 1} if len(result.solutions) > 1 else {}
    goal = result.problem.goal
    objective = {"name": goal.name if goal else "", "value": result.solutions[point].objective}
    yield pd.DataFrame([{**front, "kind": "objective", **objective}])
    for kind, name, frame in all_frames(result, point):
        headings = [f"index_{k + 1}" for k in range(frame.index.nlevels)] if name else ["name"]
        table = _flat(frame, headings).assign(kind=kind, **front)
        yield table.assign(name=name) if name else table


def _flat(frame: pd.DataFrame, headings: list[str]) -> pd.DataFrame:
    """With the index as its first columns, even if a loop is called `value`."""
    return frame.rename_axis(headings).reset_index(allow_duplicates=True)


def _defused(column: pd.Series[Any]) -> pd.Series[Any]:
    """A spreadsheet takes text that begins like a formula as text only after an apostrophe."""
    if pd.api.types.is_numeric_dtype(column):
        return column
    column = column.astype(object).replace(re.compile(_FORMULA_START), "'", regex=True)
    return column.replace(re.compile(_INNER_FORMULA), rf"\g<0>{_FORCES_QUOTES}", regex=True)


def _write_workbook(result: SolveResult, file: BinaryIO) -> None:
    import xlsxwriter

    content = io.BytesIO()
    # With many sheets, `constant_memory` would run out of file handles.
    book = xlsxwriter.Workbook(content, {"use_zip64": True})
    bold, taken = book.add_format({"bold": True}), {"history"}  # Excel reserves that name
    for (_, name), table in _sheets(result).items():
        for first in range(0, max(len(table), 1), SHEET_ROWS - 1):
            sheet = book.add_worksheet(_free_name(name, taken))
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, table.shape[1] - 1, 14)
            for place, (heading, column) in enumerate(table.items()):
                sheet.write_string(0, place, heading, bold)
                _write_column(sheet, place, column.iloc[first : first + SHEET_ROWS - 1].tolist())
    book.close()
    file.write(content.getbuffer())


def _sheets(result: SolveResult) -> dict[tuple[str, str], pd.DataFrame]:
    facts = {
        "status": result.status, "objective": result.objective, "bound": result.bound,
        "gap": result.gap, "solver": result.solver, "seconds": round(result.seconds, 3),
    }  # fmt: skip
    lines = list(facts.items())
    if len(result.solutions) > 1:
        lines += [
            (f"objective {k}", point.objective) for k, point in enumerate(result.solutions, 1)
        ]
    lines += [("note", note) for note in result.notes]
    parts = {("summary", "Summary"): [pd.DataFrame(lines, columns=["item", "value"])]}
    for point in range(len(result.solutions)):
        for kind, name, frame in all_frames(result, point):
            given = frame.index.names if name else ["name"]
            table = _flat(frame, [str(x or f"index_{k}") for k, x in enumerate(given, 1)])
            if len(result.solutions) > 1:
                table.insert(0, "solution", point + 1, allow_duplicates=True)
            key = (kind, name) if name else ("scalar", f"{kind.title()}s")
            parts.setdefault(key, []).append(table)
    return {key: pd.concat(tables) for key, tables in parts.items()}


def _free_name(name: str, taken: set[str]) -> str:
    """Sheet names are short, and must differ in more than case."""
    title, count = name[:_LONGEST_SHEET_NAME], 1
    while title.casefold() in taken:
        count += 1
        title = f"{name[: _LONGEST_SHEET_NAME - len(f' ({count})')]} ({count})"
    taken.add(title.casefold())
    return title


def _write_column(sheet: Any, place: int, cells: list[Any]) -> None:
    for row, cell in enumerate(cells, 1):
        if row % _CHUNK == 0:
            progress.report("writing the solution")
        if cell is None or cell != cell:
            continue
        if not isinstance(cell, str) and abs(cell) < (1e15 if isinstance(cell, int) else math.inf):
            sheet.write_number(row, place, cell)
        elif len(text := str(cell)) <= _LONGEST_CELL:  # as text, a long number keeps its digits
            sheet.write_string(row, place, text)
        else:
            raise ZimplError(
                Code.INDEX_TOO_LONG,
                f"the index {text[:20]}... is longer than a cell's {_LONGEST_CELL:,} characters",
                remedy="Write the solution as csv.",
            )
