"""Any output in the form that Jupyter stores, and that form with a remark."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from typing import Any, NamedTuple

from zimpl_kernel.display.cell_output import CellOutput, faded, message, stacked


class Bundle(NamedTuple):
    data: Mapping[str, Any]
    metadata: Mapping[str, Any]


NOTHING = Bundle({"text/plain": ""}, {})


def _as_output(bundle: Bundle) -> CellOutput:
    data, text = bundle.data, bundle.data.get("text/plain", "")
    if "image/png" in data:
        width = bundle.metadata.get("image/png", {}).get("width", "")
        source = f"data:image/png;base64,{data['image/png']}"
        return CellOutput(text, f'<img src="{source}" width="{width}" alt="{escape(text)}">')
    return CellOutput(text, data.get("text/html", f"<pre>{escape(text)}</pre>" if text else ""))


def _around(bundle: Bundle, output: CellOutput, before: str, after: str) -> Bundle:
    if latex := bundle.data.get("text/latex"):
        return Bundle({"text/plain": output.text, "text/latex": f"{before}{latex}{after}"}, {})
    return Bundle(output.bundle(), {})


def out_of_date(bundle: Bundle, subject: str) -> Bundle:
    text = f"{subject} is out of date: the model or its data have changed since."
    output = stacked([message(text, "warning"), faded(_as_output(bundle))])
    return _around(bundle, output, text, "")


def with_remark(bundle: Bundle, text: str) -> Bundle:
    return _around(bundle, stacked([_as_output(bundle), message(text, "quiet")]), "", text)
