import numpy as np

from tests.session.sweep.models import FARM, swept
from tests.support import ran
from zimpl_kernel.display.plots.sweeps import sweep_picture


def picture_of(line):
    return sweep_picture(swept(ran(FARM), line, processes=1))


def test_a_line_for_each_value_of_the_shorter_axis(drawn):
    picture = picture_of("land=8,2,11 town=a,$b$")
    assert picture.text == "[line] gain by land and town. The best is 46, at land = 11, town = $b$."
    first, crosses, second, *_ = drawn[0].lines
    np.testing.assert_equal(first.get_xydata(), [[2, np.nan], [8, 35], [11, 44]])
    np.testing.assert_equal(second.get_ydata(), [np.nan, 37, 46])
    assert crosses.get_xdata().tolist() == [2]


def test_many_values_on_both_axes_give_a_heat_map(drawn):
    assert picture_of("price=1..7 land=5..12").text.startswith("[heat]")
    cells = drawn[0].images[0].get_array()
    assert cells.shape == (7, 8)
    assert cells.mask[0].all() and cells[-1, -1] == 7 * 6 + 25 + 3


def test_no_solution_gives_no_picture():
    assert picture_of("land=0,1") is None
