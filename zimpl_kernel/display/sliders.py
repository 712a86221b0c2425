"""Sliders that set parameters in a copy of the model, and solve it again."""

from __future__ import annotations

import asyncio
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import ipywidgets

from zimpl_kernel.diagnostics import Code, Diagnostic, ZimplError, internal_fault
from zimpl_kernel.display.cell_output import CellOutput, code, in_doubt, message, stacked
from zimpl_kernel.display.live import LiveView
from zimpl_kernel.display.plots import region
from zimpl_kernel.display.plots.canvas import Picture
from zimpl_kernel.display.solutions import result_output
from zimpl_kernel.session.sweep.axes import Choice, Scale, plain
from zimpl_kernel.session.sweep.trial import SweepPoint, problem_at
from zimpl_kernel.session.workspace import Workspace
from zimpl_kernel.solve.solver import SolveOptions, SolveResult, solve

_SECONDS_AT_REST = 0.1


class Sliders(LiveView):
    """A move only sets a timer on the kernel's own loop, and the next move sets it again.

    So the moves that arrive during a solve are all read before the next begins, and evaluation
    never leaves the thread that runs the cells.
    """

    def __init__(
        self,
        workspace: Workspace,
        scales: Sequence[Scale | Choice],
        options: SolveOptions,
        is_in_doubt: bool = False,
        draw: Callable[[Workspace], Picture | CellOutput] | None = None,
    ) -> None:
        self._draw = draw
        self._trial, self._is_in_doubt = workspace.fork(), is_in_doubt
        self._ranges: list[region.Range] = []
        self._scales, self._options = scales, options
        self._timer: asyncio.TimerHandle | None = None
        self._loop: asyncio.AbstractEventLoop | None = None
        with suppress(RuntimeError):
            self._loop = asyncio.get_running_loop()
        self.sliders = [_slider(scale, max(len(own.name) for own in scales)) for scale in scales]
        super().__init__(self.sliders, *self._outcome())
        for slider in self.sliders:
            slider.observe(self._moved, "value")

    def _moved(self, _: object) -> None:
        if self._loop:
            self._loop.call_soon_threadsafe(self._set_timer, self._loop)
        else:
            self._redraw()

    def _set_timer(self, loop: asyncio.AbstractEventLoop) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = loop.call_later(_SECONDS_AT_REST, self._redraw)

    def _redraw(self) -> None:
        try:
            with _interruptible():
                self.view.value = f'<div style="opacity:0.5">{self.view.value}</div>'
                self.show(*self._outcome())
        except KeyboardInterrupt:
            self.show(message("Interrupted. Move a slider to solve again.", "warning"))
        except Exception as fault:
            self.show(code(str(internal_fault(fault)), "bad"))

    def _outcome(self) -> tuple[CellOutput, Picture | None]:
        positions = zip(self._scales, self.sliders)
        point: SweepPoint = {
            scale.name: scale.nearest(own.value) if isinstance(scale, Scale) else own.value
            for scale, own in positions
        }
        setting = message(", ".join(f"{k} = {plain(v)}" for k, v in point.items()), "quiet")
        warnings: list[Diagnostic] = []
        try:
            problem = problem_at(self._trial, point)
            result = solve(problem, self._options, warnings.append, warm=self._trial.warm)
        except ZimplError as error:
            return stacked([setting, code(str(error), "bad")]), None
        doubts = [code(warning.as_warning(), "warning") for warning in warnings]
        # Without the pointer to %explain, which would be about the notebook's own values.
        summary = (
            result_output(result)
            if result.solutions
            else message(f"Status: {result.status}", "bad")
        )
        words = stacked([setting, *doubts, in_doubt(summary) if self._is_in_doubt else summary])
        picture = self._picture(result)
        return (
            (stacked([words, picture]), None)
            if isinstance(picture, CellOutput)
            else (words, picture)
        )

    def _picture(self, result: SolveResult) -> Picture | CellOutput | None:
        if not self._draw:
            is_drawn = not region.refusal(result.problem)
            return region.region_picture(result, self._ranges) if is_drawn else None
        self._trial.result = result
        try:
            return self._draw(self._trial)
        except ZimplError as error:
            return None if error.number == Code.NOT_SOLVED else code(str(error), "bad")


def _slider(scale: Scale | Choice, letters: int) -> Any:
    """All labels have room for as many `letters`, so that the sliders line up."""
    room = 0.62 * letters + 1
    looks = {
        "description": scale.name,
        "style": {"description_width": f"{room:.1f}em"},
        "layout": {"width": f"{room + 26:.1f}em", "max_width": "95%"},
    }
    if isinstance(scale, Choice):
        options = [(str(plain(value)), value) for value in scale.values]
        return ipywidgets.Dropdown(options=options, value=scale.now, **looks)
    _, low, high, step, now = scale
    is_whole = low.denominator == step.denominator == 1
    kind, number = (ipywidgets.IntSlider, int) if is_whole else (ipywidgets.FloatSlider, float)
    places = next((k for k in range(12) if (low * 10**k) % 1 == (step * 10**k) % 1 == 0), 6)
    return kind(
        number(scale.nearest(now)), min=number(low), max=number(high), step=number(step),
        readout_format=f".{places}f", **looks,
    )  # fmt: skip


@contextmanager
def _interruptible() -> Iterator[None]:
    """The kernel ignores interrupts between two requests, which is when the timer runs."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
