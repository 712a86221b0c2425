"""A figure in our style, and the PNG that it becomes."""

from __future__ import annotations

import base64
import warnings
from collections.abc import Callable
from html import escape
from io import BytesIO
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from PIL import Image

from zimpl_kernel.display.cell_output import shortened

BLUE, PALE, ORANGE, RED, GREY, INK = (
    "#2b6cb0",
    "#d6e6f7",
    "#dd7a10",
    "#c53030",
    "#9aa3ad",
    "#1f2933",
)
COLOURS = [
    BLUE,
    ORANGE,
    "#2f855a",
    "#805ad5",
    "#0aa2b5",
    "#b83280",
    "#8c6d31",
    "#7f9c13",
    "#4a5568",
]
_DOTS_PER_INCH, _PIXELS_PER_INCH = 150, 96  # finer than it is shown, for sharp screens
# The default font has no Chinese, Japanese or Korean.
_FALLBACK_FONTS = (
    "Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Hiragino Sans", "Arial Unicode MS"
)  # fmt: skip
_STYLE = {
    "text.parse_math": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 7),
    "grid.color": "#e8ebee",
    "legend.frameon": False,
    "image.interpolation": "nearest",
}


class Picture(NamedTuple):
    """It is on white, so that it reads in any theme. `text` says in words what it shows."""

    png: bytes
    width: int
    text: str

    @property
    def html(self) -> str:
        source = f"data:image/png;base64,{base64.b64encode(self.png).decode()}"
        return f'<img src="{source}" width="{self.width}" alt="{escape(self.text)}">'

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, str], dict[str, Any]]:
        data = {"text/plain": self.text, "image/png": base64.b64encode(self.png).decode()}
        return data, {"image/png": {"width": self.width}}

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """IPython would otherwise show the bytes."""
        printer.text(self.text)


def picture(draw: Callable[[Axes], str]) -> Picture:
    """`draw` gives the picture's text."""
    installed = {font.name for font in fontManager.ttflist}
    fonts = ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]
    style: Any = ["default", _STYLE, {"font.family": fonts}]
    with matplotlib.style.context(style), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of missing glyphs
        figure = Figure((5.4, 2.8), _DOTS_PER_INCH)
        FigureCanvasAgg(figure)
        text, full = draw(figure.add_axes((0, 0, 1, 1))), BytesIO()
        figure.savefig(full, format="png", bbox_inches="tight", pil_kwargs={"compress_level": 0})
    image, png = Image.open(full).convert("RGB"), BytesIO()
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(png, "png")
    return Picture(png.getvalue(), image.width * _PIXELS_PER_INCH // _DOTS_PER_INCH, text)


def resize(axes: Axes, width: float, height: float) -> None:
    """In inches. The picture grows around the axes, to hold their labels."""
    assert isinstance(axes.figure, Figure)
    axes.figure.set_size_inches(width, height)


def entitle(axes: Axes, title: str, *remarks: str) -> str:
    """Gives the same on one line, for the picture's text."""
    lines = [title, *filter(None, remarks)]
    axes.set_title("\n".join(shortened(line, 90) for line in lines))
    return ". ".join(lines)


def legend(axes: Axes, entries: dict[str, Any]) -> None:
    """Beside the axes. The blank keeps matplotlib from dropping a label that starts with _."""
    labels = [f" {shortened(label, 64)}" for label in entries]
    if labels:
        axes.legend(entries.values(), labels, loc="upper left", bbox_to_anchor=(1.01, 1))


def label(value: Any, most: int = 24) -> str:
    """A key, short enough for a tick."""
    if isinstance(value, tuple):
        return shortened(", ".join(map(label, value)), most + 8)
    return f"{value:.8g}" if isinstance(value, float) else shortened(str(value), most)


def amount(value: float) -> str:
    """A value, short enough for a cell."""
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value + 0.0:.4g}"
