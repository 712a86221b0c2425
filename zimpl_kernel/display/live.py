"""A widget with a still view, for a notebook that is read without its kernel."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import Any

import ipywidgets
from IPython.display import display

from zimpl_kernel.display.cell_output import CellOutput

# Each keeps a model's data in memory, and nothing tells us when its output has been cleared.
_MOST_LIVE = 24
_live: deque[LiveView] = deque()


class _Box(ipywidgets.VBox):  # type: ignore[misc]
    def __repr__(self) -> str:
        return "(In JupyterLab or Notebook with a running kernel, this view has controls.)"


class LiveView:
    """Two outputs, as JupyterLab shows nothing of a widget without a kernel, whatever it carries.

    While the widget lives, its style sheet hides the still view.
    """

    def __init__(self, controls: Sequence[Any], first: CellOutput) -> None:
        self.view = ipywidgets.HTML()
        still_class = f"zimpl-still-{self.view.model_id}"
        hider = ipywidgets.HTML(f"<style>.{still_class}{{display:none}}</style>")
        hider.layout.display = "none"
        self.widget = _Box([*controls, self.view, hider])
        self.still = first._replace(html=f'<div class="{still_class}">{first.html}</div>')
        self.view.add_class("jp-RenderedHTMLCommon")  # for the look of an ordinary table
        self.show(first)
        _live.append(self)
        if len(_live) > _MOST_LIVE:
            _live.popleft().close()

    def show(self, output: CellOutput) -> None:
        html = output.bundle()["text/html"]
        self.view.value = f'<div style="line-height:1.4;overflow-x:auto">{html}</div>'

    def close(self) -> None:
        waiting = [self.widget]
        while waiting:
            widget = waiting.pop()
            waiting += getattr(widget, "children", ())
            widget.close()

    def _ipython_display_(self) -> None:
        display(self.still, self.widget)  # type: ignore[no-untyped-call]
