"""A figure in our style, and the PNG that it becomes."""

from __future__ import annotations

import base64
import warnings
from collections.abc import Callable, Iterable, Sequence
from html import escape
from io import BytesIO
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import hsv_to_rgb, to_hex
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.patches import Patch
from PIL import Image

from zimpl_kernel.display.cell_output import shortened

# A picture has no background, so each colour is a middle tone that reads on white and on black.
BLUE, ORANGE, RED, INK = "#3182ce", "#d9730d", "#e04848", "#757b84"
COLOURS = [
    BLUE,
    ORANGE,
    "#2f9461",
    "#9068e0",
    "#0c9aad",
    "#d1499a",
    "#a07c35",
    "#7f9c13",
    "#6f7f99",
]
GREY, FAINT, SHADE = "#8b939d", "#8b939d38", "#3182ce38"
PALE, DARK = "#c4dcf5", "#1f2933"  # a solid label, and the writing on it
_MOST_IN_KEY = 24
_DOTS_PER_INCH, _PIXELS_PER_INCH = 150, 96  # finer than it is shown, for sharp screens
_PAGE_PIXELS = 672  # a PDF export cuts off what is wider, so a picture may shrink by a fifth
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
    "grid.color": FAINT,
    **dict.fromkeys(["text.color", "axes.labelcolor", "xtick.color", "ytick.color"], INK),
    **dict.fromkeys(["figure.facecolor", "axes.facecolor"], "none"),
    "legend.frameon": False,
    "image.interpolation": "nearest",
}


class Picture(NamedTuple):
    """`text` says in words what it shows."""

    png: bytes
    width: int
    text: str

    @property
    def html(self) -> str:
        source = f"data:image/png;base64,{base64.b64encode(self.png).decode()}"
        return f'<img src="{source}" width="{self.width}" alt="{escape(self.text)}">'

    def bundle(self) -> tuple[dict[str, str], dict[str, Any]]:
        data = {"text/plain": self.text, "image/png": base64.b64encode(self.png).decode()}
        return data, {"image/png": {"width": self.width}}

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, str], dict[str, Any]]:
        return self.bundle()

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
    image, png = _with_palette(Image.open(full)), BytesIO()
    image.save(png, "png", dpi=(_DOTS_PER_INCH, _DOTS_PER_INCH))
    width = image.width * _PIXELS_PER_INCH // _DOTS_PER_INCH
    return Picture(png.getvalue(), min(width, max(_PAGE_PIXELS, width * 4 // 5)), text)


def _with_palette(image: Image.Image) -> Image.Image:
    """The most frequent colours, for a small file. Pillow's own choice spoils what is faint."""
    pixels = np.array(image.convert("RGBA"))
    pixels[..., 3] = (pixels[..., 3].astype(np.uint16) + 8) // 17 * 17
    is_seen = pixels[..., 3] > 0
    packed, places, counts = np.unique(
        pixels.view(np.uint32)[..., 0][is_seen], return_inverse=True, return_counts=True
    )
    colours = packed.view(np.uint8).reshape(-1, 4)
    palette = np.vstack([[255, 255, 255, 0], colours[np.argsort(-counts, kind="stable")[:255]]])
    own, known = (
        np.column_stack([part[:, :3] * (part[:, 3:] / 255), part[:, 3]])
        for part in (colours, palette)
    )
    nearest = ((known**2).sum(1) - 2 * own @ known.T).argmin(1)
    numbers = np.zeros(is_seen.shape, np.uint8)
    numbers[is_seen] = nearest[places]
    small = Image.fromarray(numbers)
    small.putpalette(palette.astype(np.uint8).tobytes(), "RGBA")
    return small


def colours(count: int) -> list[str]:
    """All different. Beyond the usual ones, each hue is far from the one before."""
    if count <= len(COLOURS):
        return COLOURS[:count]
    hues = (0.58 + 0.381966 * np.arange(count)) % 1
    shades = np.resize([(0.75, 0.72), (0.55, 0.6), (0.9, 0.62)], (count, 2))
    return [to_hex(tuple(own)) for own in hsv_to_rgb(np.column_stack([hues, shades]))]


def resize(axes: Axes, width: float, height: float) -> None:
    """In inches. The picture grows around the axes, to hold their labels."""
    assert isinstance(axes.figure, Figure)
    axes.figure.set_size_inches(width, height)


def entitle(axes: Axes, title: str, *remarks: str) -> str:
    """Gives the same on one line, for the picture's text."""
    lines = [title, *filter(None, remarks)]
    axes.set_title("\n".join(shortened(line, 90) for line in lines))
    return ". ".join(lines)


def legend(axes: Axes, entries: Iterable[tuple[str, Any]], title: str = "", **place: Any) -> None:
    """Beside the axes. The space keeps matplotlib from dropping a label that starts with _."""
    if shown := [(own, f" {shortened(label, 64)}") for label, own in entries]:
        place = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), **place}
        axes.legend(*zip(*shown), title=shortened(title, 30), alignment="left", **place)


def colour_key(axes: Axes, keys: Sequence[Any], title: str, rows: int = 12) -> str:
    """A legend for `colours`. Gives a remark if they are too many."""
    if len(keys) > _MOST_IN_KEY:
        return f"Colours by {title}"
    patches = (Patch(color=colour) for colour in colours(len(keys)))
    legend(axes, zip(map(label, keys), patches), title, ncols=-(-len(keys) // rows))
    return ""


def label(value: Any, most: int = 24) -> str:
    """A key, short enough for a tick."""
    if isinstance(value, tuple):
        return shortened(", ".join(map(label, value)), most + 8)
    return f"{value:.8g}" if isinstance(value, float) else shortened(str(value), most)


def amount(value: float) -> str:
    """A value, short enough for a cell."""
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value + 0.0:.4g}"
