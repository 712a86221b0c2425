import json

import numpy as np
import pandas as pd
import pytest

from zimpl_kernel.display.cell_output import code, message
from zimpl_kernel.display.dataframes import cell_text, frame_output, heading, table


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (3.0, "3"),
        (-0.0, "0"),
        (0.1 + 0.2, "0.3"),
        (123456789012345.0, "123456789012345"),
        (1e300, "1e+300"),
        (-np.inf, "-∞"),
        (np.nan, ""),
        (None, ""),
        (2**64, "18446744073709551616"),
        pytest.param(10**9999, "100000000000… (10,000 digits)", id="long"),
    ],
)
def test_cells(value, text):
    assert cell_text(value) == text


def test_a_long_table_is_built_only_at_its_ends():
    lines = table("t", 10**15, lambda rows: pd.DataFrame({"k": rows})).text.split()
    assert lines[:4] == ["t:", "1,000,000,000,000,000", "rows", "k"]
    assert lines[8:11] == ["4", "…", str(10**15 - 5)] and len(lines) == 15


@pytest.mark.parametrize("letter", ["a", "&", "\U0001f600"])
@pytest.mark.parametrize(("rows", "columns"), [(3, 1), (40, 4), (10**6, 12), (10**6, 300)])
def test_long_strings_and_many_columns_stay_small(letter, rows, columns):
    def frame_of(chosen):
        return pd.DataFrame([[letter * 100_000] * columns] * len(chosen), dtype=object)

    assert len(json.dumps(table("t", rows, frame_of).bundle())) < 50_000


def test_keys_are_headings_of_their_rows():
    frame = pd.DataFrame({"i": [1], "j": ["a"], "value": [0.5]}).set_index(["i", "j"])
    output = frame_output(frame)
    assert output.text == "i  j  value\n1  a    0.5"
    assert "<tr><th>1</th><th>a</th><td>0.5</td></tr>" in output.html


def test_text_stays_text():
    text = "<img src=x> & $a$"
    frame = pd.DataFrame({text: [text]}, pd.Index([text], name=text))
    for output in frame_output(frame), heading(text, text), message(text), code(text):
        html = output.bundle()["text/html"]
        assert "<img" not in html and "&lt;img src=x&gt; &amp; $a$" in html
        assert "mathjax_ignore" in html and text in output.text
