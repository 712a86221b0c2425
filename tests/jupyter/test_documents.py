"""What Word and PDF exports keep. They take one form of each output, and never its HTML."""

import re
import shutil
import subprocess
from html import unescape

import mistune
import pytest

from tests.jupyter.client import Client

ODD = r"a|b*c* $x$ <b>_\( --x @y `z` {{< w >}} &amp; [1](2)"
DATA = f'set Crop := {{"oats", "{ODD}"}}; param gain[Crop] := default 3; param land := 8;'
MODEL = """var sow[Crop] <= 5; var pick[{1, 2}] binary; var grid[{1, 2} * {1, 2}] <= 1;
maximize income: sum <c> in Crop: gain[c] * sow[c] + pick[2] - grid[1, 2] / 7;
subto field: sum <c> in Crop: sow[c] <= land;"""
CELLS = [
    MODEL, "%solve", "%show field sow", "%sensitivity", "%who", "%math", "%plot sow",
    "%interact land=0..9 --plot sow", "%sweep land=1..3", "%export lp farm.lp", "sow[*]",
    "%%whatif\nparam land := 2;", "%%pareto\nmaximize a: pick[1];\nminimize b: pick[1] + pick[2];",
    'subto wish: sow["oats"] >= 7;\n%solve\n%explain\n%soften',
]  # fmt: skip


@pytest.fixture(scope="module", params=["current", "out of date"])
def outputs(request, tmp_path_factory):
    client = Client("zimpl", tmp_path_factory.mktemp("documents"))
    try:
        ran = [client.run(text, f"cell {k}") for k, text in enumerate([DATA, *CELLS])]
        if is_stale := request.param == "out of date":
            client.run(DATA.replace("8", "9"), "cell 0")
    finally:
        client.close()
    found = [output["data"] for own in ran for output in own.outputs if "data" in output]
    assert any("out of date" in own["text/plain"] for own in found) == is_stale
    return found


def letters(text):
    """Without the spaces that align and wrap, and the colon after a table's title."""
    return re.sub(r"[\s:]", "", text).replace("−", "-")


def text_in(html):
    return unescape(re.sub(r"<[^>]*>", "", html))


def test_each_output_has_a_form_that_is_kept_and_says_the_same(outputs):
    render = mistune.create_markdown(escape=False, plugins=["table", "math"])
    for data in outputs:
        if "text/markdown" in data:
            assert "image/png" not in data  # Quarto would take the words, and nbconvert the picture
            assert letters(text_in(render(data["text/markdown"]))) == letters(data["text/plain"])
        elif "text/latex" in data:
            assert re.fullmatch(r"\$\$[^$]*(\\\$[^$]*)*\$\$", data["text/latex"])
        else:
            assert "image/png" in data or "text/html" not in data
    kept = "".join(data.get("text/markdown", "") for data in outputs)
    assert "Status\\: optimal" in kept and "income = 25" in kept
    assert "binary variables\nvar grid" in kept  # in one block


def test_a_formula_keeps_its_remark(outputs):
    (formula,) = (data for data in outputs if "text/latex" in data)
    assert ("Updated by" in formula["text/latex"]) == (
        r"\mathit{land} = 9" in formula["text/latex"]
    )


@pytest.mark.skipif(not shutil.which("pandoc"), reason="there is no pandoc on the PATH")
def test_pandoc_reads_the_same_words(outputs):
    written = [data for data in outputs if "text/markdown" in data]
    html = subprocess.run(
        ["pandoc", "--from=markdown+tex_math_double_backslash", "--to=html"],
        input="\n\n".join(data["text/markdown"] for data in written),
        capture_output=True, encoding="utf-8", check=True,
    ).stdout  # fmt: skip
    assert letters(text_in(html)) == letters("".join(data["text/plain"] for data in written))
