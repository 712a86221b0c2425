"""What appears below a cell: plain text, and the same as HTML and as Markdown."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from typing import Any, Literal, NamedTuple

from zimpl_kernel.display.markdown import fenced, joined, paragraph

Tone = Literal["plain", "quiet", "good", "warning", "bad"]

# Text keeps the theme's own colour, so that it reads on light and on dark.
_BAR = "border-left:3px solid {};padding-left:0.6em"
_STYLES = {
    "plain": "",
    "quiet": "opacity:0.7",
    "good": _BAR.format("#43a047"),
    "warning": _BAR.format("#fb8c00"),
    "bad": _BAR.format("#e53935"),
}


class CellOutput(NamedTuple):
    """Users' text is escaped in `html`, which notebooks show, and in `markdown`, for exports."""

    text: str
    html: str
    markdown: str

    def bundle(self) -> dict[str, str]:
        """The classes keep MathJax from reading the text between two $ as a formula."""
        html = f'<div class="zimpl-output tex2jax_ignore mathjax_ignore">{self.html}</div>'
        return {"text/plain": self.text, "text/html": html, "text/markdown": self.markdown}

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return self.bundle()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """IPython would otherwise show it as the tuple that it is."""
        printer.text(self.text)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def message(text: str, tone: Tone = "plain") -> CellOutput:
    """Prose."""
    html = f'<div style="white-space:pre-wrap;{_STYLES[tone]}">{escape(text)}</div>'
    return CellOutput(text, html, paragraph(text, tone not in ("plain", "quiet")))


def code(text: str, tone: Tone = "plain") -> CellOutput:
    """Text in a fixed width."""
    return CellOutput(text, preformatted(escape(text), tone), fenced(text))


def preformatted(html: str, tone: Tone = "plain") -> str:
    """JupyterLab's own style would break a line inside a word."""
    wrapping = "white-space:pre-wrap;word-break:normal;overflow-wrap:anywhere"
    return f'<pre style="margin:0;background:none;{wrapping};{_STYLES[tone]}">{html}</pre>'


def stacked(outputs: Iterable[CellOutput]) -> CellOutput:
    parts = list(outputs)
    return CellOutput(
        "\n".join(part.text for part in parts),
        "".join(part.html for part in parts),
        joined(part.markdown for part in parts),
    )


def faded(output: CellOutput) -> CellOutput:
    return output._replace(html=f'<div style="opacity:0.7">{in_doubt(output).html}</div>')


def in_doubt(output: CellOutput) -> CellOutput:
    """Nothing in it is green. Users' text is safe, as its quotes are escaped."""
    good, warning = (f'{_STYLES[tone]}"' for tone in ("good", "warning"))
    return output._replace(html=output.html.replace(good, warning))


class Plain(str):
    """A value, which IPython shows without the quotes of a Python string."""

    __repr__ = str.__str__
