"""The points of a Pareto front."""

from __future__ import annotations

from matplotlib.axes import Axes

from zimpl_kernel.display.plots import canvas
from zimpl_kernel.display.plots.canvas import BLUE, Picture, amount
from zimpl_kernel.solve.analysis.pareto import Front

_MOST_NUMBERED = 25


def front_picture(front: Front) -> Picture:
    """No line joins the points, since there may be no solution between two."""
    across, up = front.frame().to_numpy(float).T

    def draw(axes: Axes) -> str:
        axes.plot(across, up, "o", color=BLUE, markersize=5)
        for number, place in enumerate(zip(across, up) if len(up) <= _MOST_NUMBERED else (), 1):
            axes.annotate(str(number), place, (4, 4), textcoords="offset points", fontsize=7)
        names = [
            f"{own.name} ({'more' if own.maximize else 'less'} is better)" for own in front.goals
        ]
        axes.set(xlabel=names[0], ylabel=names[1])
        axes.grid()
        axes.margins(0.08)
        title = canvas.entitle(axes, " against ".join(goal.name for goal in front.goals[::-1]))
        ends = " to ".join(f"({amount(across[k])}, {amount(up[k])})" for k in (0, -1))
        return f"[front] {title}, from {ends}."

    return canvas.picture(draw)
