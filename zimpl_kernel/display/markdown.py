"""Markdown, which exports to Word and PDF take in place of HTML."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

# Pandoc and Quarto give nearly every sign a meaning. The signs of a number have none.
_SIGN = re.compile(r"(?![.-]\d|= )[!-+\-.:<=>@\[-`{-~]")
_NEGATIVE = re.compile(r"^-(?=[\d.]+$)")
_PAGE_WIDTH = 60


def escaped(text: str) -> str:
    """On one line."""
    return _SIGN.sub(r"\\\g<0>", " ".join(text.split()))


def paragraph(text: str, is_quoted: bool = False) -> str:
    lines = filter(None, map(escaped, text.splitlines()))
    return "  \n".join("> " * is_quoted + line for line in lines)


def fenced(text: str) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}\n{text}\n{fence}"


def joined(blocks: Iterable[str]) -> str:
    """Neighbouring blocks of code become one."""
    parts: list[str] = []
    for block in filter(None, blocks):
        if parts and parts[-1].endswith("\n```") and block.startswith("```\n"):
            parts[-1] = parts[-1].removesuffix("```") + block.removeprefix("```\n")
        else:
            parts.append(block)
    return "\n\n".join(parts)


def pipe_table(rows: Sequence[Sequence[str]], widths: Sequence[int]) -> str:
    """The first row has the headings. A wide table shares the page by the lengths of the rules."""
    if sum(widths) > _PAGE_WIDTH:  # a narrow cell would break after a hyphen
        rows = [[_NEGATIVE.sub("−", cell) for cell in row] for row in rows]
    head, *body = ("|".join(["", *(escaped(cell) or " " for cell in row), ""]) for row in rows)
    rules = "".join(f"|{'-' * (min(width, 20) + 1)}:" for width in widths)
    return "\n".join([head, f"{rules}|", *body])
