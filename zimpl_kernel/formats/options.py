"""The choices of an export."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal


@dataclass
class ExportOptions:
    """`comments` head the file. No file in `protected` is overwritten.

    `full_names` keeps names as long and readable as the format allows; otherwise they are cut to
    `name_length`. `fixed` is for strict readers: fixed columns in MPS, and x1, x2, ... in OPB.
    `filter` is a shell command that gets each file's content, with %s for the file's name.
    """

    name_length: int | None = None
    row_names: Literal["cn", "cm", "cf"] = "cn"
    fixed: bool = False
    seed: int = 0  # of the row order in rlp
    title: str = ""
    comments: Sequence[str] = ()
    filter: str | None = None
    protected: Collection[Path] = ()
    full_names: bool = False
