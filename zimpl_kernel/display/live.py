"""A widget with a still view, for a notebook that is read without its kernel."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import ipywidgets
from IPython.display import display

from zimpl_kernel.display.bundles import Bundle
from zimpl_kernel.display.cell_output import CellOutput

if TYPE_CHECKING:
    from zimpl_kernel.display.plots.canvas import Picture

# In a narrow window the picture comes first, where it can be seen while a slider moves.
_SIDE_BY_SIDE = "display:flex;flex-wrap:wrap-reverse;align-items:flex-end;gap:0 2em"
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

    def __init__(
        self, controls: Sequence[Any], first: CellOutput, picture: Picture | None = None
    ) -> None:
        self.view = ipywidgets.HTML()
        still_class = f"zimpl-still-{self.view.model_id}"
        hider = ipywidgets.HTML(f"<style>.{still_class}{{display:none}}</style>")
        hider.layout.display = "none"
        self.widget = _Box([*controls, self.view, hider])
        still = first._replace(html=f'<div class="{still_class}">{first.html}</div>')
        self.stills: list[CellOutput | Bundle] = [still]
        if picture:  # an output of its own, since an export takes either words or a picture
            data, metadata = picture.bundle()
            html = f'<div class="{still_class}">{picture.html}</div>'
            self.stills.append(Bundle({**data, "text/html": html}, metadata))
        self.view.add_class("jp-RenderedHTMLCommon")  # for the look of an ordinary table
        self.show(first, picture)
        _live.append(self)
        if len(_live) > _MOST_LIVE:
            _live.popleft().close()

    def show(self, output: CellOutput, picture: Picture | None = None) -> None:
        html = output.bundle()["text/html"]
        if picture:
            html = f'<div style="{_SIDE_BY_SIDE}">{html}<div>{picture.html}</div></div>'
        self.view.value = f'<div style="line-height:1.4;overflow-x:auto">{html}</div>'

    def close(self) -> None:
        waiting = [self.widget]
        while waiting:
            widget = waiting.pop()
            waiting += getattr(widget, "children", ())
            widget.close()

    def _ipython_display_(self) -> None:
        display(*self.stills, self.widget)  # type: ignore[no-untyped-call]
