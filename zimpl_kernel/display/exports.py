"""A file that has been written: a link to it, and its first lines."""

from __future__ import annotations

import os
from collections.abc import Sequence
from html import escape
from pathlib import Path
from urllib.parse import quote

from zimpl_kernel.diagnostics import counted
from zimpl_kernel.display.cell_output import CellOutput, code, message, shortened, stacked
from zimpl_kernel.display.dataframes import GAP

_LINES = 15
_LONGEST_LINE = 120
_BYTES_READ = 1 << 16


def export_output(path: Path, notebook_folder: Path, notes: Sequence[str]) -> CellOutput:
    size = counted(path.stat().st_size, "byte")
    link = f'<a href="{_address(path, notebook_folder)}" target="_blank">{escape(str(path))}</a>'
    parts = [message(f"Wrote {path} ({size})")._replace(html=f"<div>Wrote {link} ({size})</div>")]
    parts += [message(note, "warning") for note in notes]
    if path.is_file() and (lines := _first_lines(path)):
        parts.append(code("\n".join(lines), "quiet"))
    return stacked(parts)


def _address(path: Path, folder: Path) -> str:
    """Jupyter follows links from the notebook's folder, wherever %cd has gone."""
    try:
        return quote(Path(os.path.relpath(path, folder)).as_posix())
    except ValueError:  # on another drive
        return path.absolute().as_uri()


def _first_lines(path: Path) -> list[str]:
    """None of a workbook or a compressed file."""
    with path.open("rb") as file:
        head = file.read(_BYTES_READ)
    lines = [] if b"\0" in head else head.decode("utf-8-sig", "replace").splitlines()
    # LP and MPS files begin with the statements as comments, which the notebook shows already.
    body = next((k for k, line in enumerate(lines) if not line.startswith(("\\", "*"))), 0)
    if body > 2:
        lines[1:body] = [GAP]
    shown = [shortened(line, _LONGEST_LINE) for line in lines[:_LINES]]
    return [*shown, GAP] if len(lines) > _LINES else shown
