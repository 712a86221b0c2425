import ipywidgets
import numpy as np
import pandas as pd
import pytest

from zimpl_kernel.display import live, pager
from zimpl_kernel.display.pager import matching, paged_table

COUNT = 3_000_010


@pytest.fixture
def asked():
    return []


@pytest.fixture
def table(asked, monkeypatch):
    def frame_of(rows):
        asked.append(len(rows))
        return pd.DataFrame({"value": rows % 1000}, pd.Index(rows + 1, name="i"))

    monkeypatch.setattr(pager, "_SECONDS_TO_COUNT", 0)
    return paged_table("<x>", COUNT, frame_of)


def test_the_saved_outputs_are_small_and_have_the_first_page(table, asked, monkeypatch):
    shown = []
    monkeypatch.setattr(live, "display", lambda *things: shown.extend(things))
    table._ipython_display_()
    still, widget = shown[0]._repr_mimebundle_(), shown[1]
    assert "<x>: rows 1 to 25 of 3,000,010" in still["text/plain"]
    assert "<td>24</td>" in still["text/html"] and "<x>" not in still["text/html"]
    assert isinstance(widget, ipywidgets.Widget)
    assert len(str([still, widget])) < 4000 and asked == [25]


def test_paging(table):
    for button, rows in [
        ("previous", "1 to 25"), ("next", "26 to 50"), ("last", "3,000,001 to 3,000,010"),
        ("next", "3,000,001 to"), ("previous", "2,999,976 to"), ("first", "1 to 25"),
    ]:  # fmt: skip
        table.buttons[button].click()
        assert f"rows {rows} " in table.view.value
    assert [button.disabled for button in table.buttons.values()] == [True, True, False, False]


def test_a_filter_searches_only_as_far_as_it_must(table, asked):
    table.filter.value = "value=999"
    assert "rows 1 to 25 of at least" in table.view.value and sum(asked) < 50_000
    table.buttons["last"].click()
    assert "of 3,000 that match" in table.view.value and "<th>3000000</th>" in table.view.value
    for query, words in [("i<0", "no row matches"), ("j=1", "are i, value"), ("i>a", "not one")]:
        table.filter.value = query
        assert words in table.view.value
    table.filter.value = ""
    assert "rows 1 to 25 of 3,000,010" in table.view.value


@pytest.mark.parametrize(
    ("query", "rows"),
    [
        ("york", [0, 1]), ('"New York"', [0]), ("(", [2]), ("1", [0]), ("york 12", [1]),
        ("town=York", [1]), ("week >= 3", [1, 2]), (">0", [1]), ("!=0", [1, 2]),
        ("value=0.3333333333", [1]), ("week=1 town!=York", [0]),
    ],
)  # fmt: skip
def test_terms(query, rows):
    keys = {"town": ["New York", "York", "Halle (Saale)"], "week": [1, 12, 3]}
    frame = pd.DataFrame({"value": [0, 1 / 3, -2]}, pd.MultiIndex.from_frame(pd.DataFrame(keys)))
    assert np.flatnonzero(matching(frame, query)).tolist() == rows


def test_old_views_are_closed(table):
    for _ in range(live._MOST_LIVE):
        assert table.filter.comm
        assert "no rows" in paged_table("empty", 0, None).view.value
    assert table.filter.comm is None
