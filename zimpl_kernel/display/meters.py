"""How far long work is: a progress bar, and the course of a solve."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape

from zimpl_kernel.display.cell_output import CellOutput, message, stacked
from zimpl_kernel.display.dataframes import cell_text
from zimpl_kernel.display.solutions import gap_text
from zimpl_kernel.solve.result import Incumbent

_WIDTH, _HEIGHT, _MARGIN, _LABELS = 480, 130, 16, 80
_MOST_STEPS = 200
_LINES = {"incumbent": "#1e88e5", "bound": "#fb8c00"}


def progress_bar(task: str, fraction: float | None) -> CellOutput:
    done, value = ("", "") if fraction is None else (f" {fraction:.0%}", f' value="{fraction:.3f}"')
    html = f"<progress{value}></progress> {escape(task)}{done}"
    return message(f"{task} …{done}")._replace(html=html)


def solve_meter(course: Sequence[Incumbent]) -> CellOutput:
    """The latest figures, above the curves of the incumbent and the bound."""
    seconds, objective, bound, gap = course[-1]
    figures = {
        "incumbent": cell_text(objective),
        "bound": cell_text(bound),
        "gap": "" if gap is None else gap_text(gap),
    }
    text = ", ".join(f"{what} {figure or 'none yet'}" for what, figure in figures.items())
    steps = [*course[:: len(course) // _MOST_STEPS + 1], course[-1]]
    return stacked([message(f"After {seconds:.0f} s: {text}"), CellOutput("", _curves(steps), "")])


def _curves(course: Sequence[Incumbent]) -> str:
    series = [
        [
            (step.seconds, y)
            for step in course
            if (y := step[place]) is not None and math.isfinite(y)
        ]
        for place in (1, 2)
    ]
    heights = [y for points in series for _, y in points]
    if not heights:
        return ""
    low, high, end = min(heights), max(heights), course[-1].seconds
    top, bottom, right = _MARGIN, _HEIGHT - _MARGIN, _WIDTH - _LABELS
    parts = [
        f'<path d="M{_LABELS},{top}V{bottom}H{right}" fill="none" stroke="gray"/>',
        f'<text x="{_LABELS - 4}" y="{top + 4}" text-anchor="end">{high:.6g}</text>',
        f'<text x="{_LABELS - 4}" y="{bottom}" text-anchor="end">{low:.6g}</text>',
        f'<text x="{right}" y="{_HEIGHT - 3}" text-anchor="end">{end:.0f} s</text>',
    ]
    for line, ((name, colour), points) in enumerate(zip(_LINES.items(), series)):
        places = [
            (
                _LABELS + (right - _LABELS) * x / end,
                bottom - (bottom - top) * ((y - low) / (high - low) if high > low else 0.5),
            )
            for x, y in points
        ]
        if places:
            path = "M{:.0f},{:.0f}".format(*places[0]) + "".join(
                f"H{x:.0f}V{y:.0f}" for x, y in places
            )
            parts.append(f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="2"/>')
            y = top + 4 + 14 * line
            parts.append(f'<text x="{right + 8}" y="{y}" fill="{colour}">{name}</text>')
    size = f'width="{_WIDTH}" height="{_HEIGHT}"'
    return f'<svg {size} font-size="11" fill="currentColor">{"".join(parts)}</svg>'
