"""Any output in the form that Jupyter stores, and that form with a remark."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from typing import Any, NamedTuple

from zimpl_kernel.display.cell_output import CellOutput, code, faded, message, stacked


class Bundle(NamedTuple):
    data: Mapping[str, Any]
    metadata: Mapping[str, Any]

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        return dict(self.data), dict(self.metadata)


NOTHING = Bundle({"text/plain": ""}, {})


def _as_output(bundle: Bundle) -> CellOutput:
    """An export then has a picture's words, as it can take only one form of an output."""
    data, text = bundle.data, bundle.data.get("text/plain", "")
    if "image/png" in data:
        width = bundle.metadata.get("image/png", {}).get("width", "")
        source = f"data:image/png;base64,{data['image/png']}"
        html = f'<img src="{source}" width="{width}" alt="{escape(text)}">'
        return message(text)._replace(html=data.get("text/html", html))
    plain = code(text) if text else CellOutput("", "", "")
    return CellOutput(
        text, data.get("text/html", plain.html), data.get("text/markdown", plain.markdown)
    )


def _around(bundle: Bundle, output: CellOutput, before: str, after: str) -> Bundle:
    """Words go inside a formula, since Word exports keep LaTeX only if it is all mathematics."""
    if not (latex := bundle.data.get("text/latex")):
        return Bundle(output.bundle(), {})
    from zimpl_kernel.display.latex import with_words

    formula = with_words(before, latex.removeprefix("$$").removesuffix("$$"), after)
    return Bundle({"text/plain": output.text, "text/latex": f"$${formula}$$"}, {})


def out_of_date(bundle: Bundle, subject: str) -> Bundle:
    text = f"{subject} is out of date: the model or its data have changed since."
    output = stacked([message(text, "warning"), faded(_as_output(bundle))])
    return _around(bundle, output, text, "")


def with_remark(bundle: Bundle, text: str) -> Bundle:
    return _around(bundle, stacked([_as_output(bundle), message(text, "quiet")]), "", text)
