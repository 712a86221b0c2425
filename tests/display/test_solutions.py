import json
import math
from xml.etree import ElementTree

import pytest

from tests.support import ran
from zimpl_kernel.display.meters import solve_meter
from zimpl_kernel.display.solutions import result_output
from zimpl_kernel.solve.options import SolveOptions
from zimpl_kernel.solve.result import Incumbent


def output_of(text):
    return result_output(ran(text).solve(SolveOptions()))


def lines(text):
    return [" ".join(line.split()) for line in output_of(text).text.splitlines()]


def test_scalars_share_a_table_and_auxiliary_variables_are_hidden():
    shown = lines("var a integer <= 3; var b integer <= 2; maximize far: vabs(a - 2 * b);")
    assert shown[-4:] == ["Variables: 2 variables", "name value", "a 0", "b 2"]


def test_a_large_table_leaves_out_its_zeros():
    shown = lines("var x[{1..100}] <= 1; maximize o: x[7] - sum <i> in {8..100}: x[i] - x[1];")
    assert "zeros not shown" in shown[3] and "7 1" in shown and "8 0" not in shown


def test_without_an_objective_none_is_shown():
    shown = lines("var x >= 1;")
    assert shown[0] == "Status: optimal" and "no objective" in shown[1]


def test_very_many_variables_stay_small():
    declared = "".join(f"var x{k}[{{1..500}}] >= 1; var y{k} >= 1;" for k in range(300))
    output = output_of(declared)
    assert "%show has the others: x36, x37" in output.text
    assert len(json.dumps(output.bundle())) < 50_000


@pytest.mark.parametrize(
    ("last", "text", "curves"),
    [
        ((None, -math.inf, None), "incumbent none yet, bound -∞, gap none yet", 0),
        ((0, -2, math.inf), "incumbent 0, bound -2, gap ∞", 2),
        ((8, None, None), "incumbent 8, bound none yet, gap none yet", 1),
        ((8, 6, 0.25), "incumbent 8, bound 6, gap 25.00%", 2),
    ],
)
def test_the_course_of_a_solve(last, text, curves):
    course = [Incumbent(k / 5, None, None, None) for k in range(1, 50_000)]
    output = solve_meter([*course, Incumbent(10_000, *last)])
    assert output.text.strip() == f"After 10000 s: {text}"
    picture = ElementTree.fromstring(f"<div>{output.html}</div>")
    assert len(picture.findall(".//path[@stroke-width]")) == curves
