"""Tables with gaps and dates, from pandas, Polars and Arrow."""

import datetime
import math
import re

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from zimpl_kernel import Session, ZimplError
from zimpl_kernel.diagnostics import Code

DAY = datetime.date(2024, 3, 1)
ROUTES = {
    "plant": ["N", "N", "S"],
    "day": [DAY, DAY.replace(day=2), DAY],
    "cost": [0.1, None, 3],
    "zone": ["a", "b", None],
}
each_library = pytest.mark.parametrize(
    "table", [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table]
)


@pytest.fixture
def session(capsys):
    """Whatever a test declares, it gives no warning, and the source gives the same again."""
    session = Session()
    session.run('set Plant := {"N", "S"}; set Town := {"Ulm", "Linz"};')
    yield session
    assert capsys.readouterr().err == ""
    again = Session()
    again.run(session.source())
    for name in re.findall(r"(?m)^(?:set|param) (\w+)", session.source()):
        assert again[name].reset_index().to_numpy().tolist() == (
            session[name].reset_index().to_numpy().tolist()
        )


def test_gaps_and_missing_keys_take_the_default(session):
    grid = pd.DataFrame({"Ulm": [1, None]}, ["N", "S"])
    session.assign("cost", grid, over="Plant * Town", default=0.5)
    assert session["cost"].tolist() == [1, 0.5, 0.5, 0.5]
    session["Town"] = ["Ulm"]
    assert session["cost"].to_dict() == {("N", "Ulm"): 1, ("S", "Ulm"): 0.5}


@pytest.mark.parametrize(
    ("value", "options", "expected"),
    [
        ({"N": 1, "W": None}, {"default": 0}, {"N": 1, "W": 0}),
        ({"N": None, "S": "x"}, {"over": "Plant"}, {"S": "x"}),
        ({"N": math.nan}, {"over": "Plant", "default": "-"}, {"N": "-", "S": "-"}),
        ({"N": math.nan}, {"over": "Plant"}, {}),
        ({}, {}, {}),
        ({2: 7}, {"over": range(1, 3), "default": -1}, {1: -1, 2: 7}),
        (0.25, {"over": "Plant"}, {"N": 0.25, "S": 0.25}),
        (
            pd.DataFrame({"Ulm": ["x"], "Linz": [None]}, ["S"]),
            {"over": "Plant * Town"},
            {("S", "Ulm"): "x"},
        ),
    ],
)
def test_assign(session, value, options, expected):
    session.assign("p", value, **options)
    assert session["p"].to_dict() == expected


@each_library
def test_a_long_table_over_a_set(session, table):
    frame = table({"plant": ["S", "N"], "town": ["Ulm", "Ulm"], "cost": [2, None]})
    session.assign("cost", frame, over="Plant * Town", default=0)
    assert session["cost"].tolist() == [0, 0, 2, 0]


@each_library
def test_add_table(session, table):
    session.add_table("Route", table(ROUTES), index=["plant", "day"])
    assert list(session["Route"].columns) == ["plant", "day"]
    assert session["cost"].to_dict() == {("N", "2024-03-01"): 0.1, ("S", "2024-03-01"): 3}
    assert session.run('zone["N", "2024-03-02"]') == "b"
    assert session.run('cost["N", "2024-03-01"] * 10 == 1')


def test_add_table_takes_the_index_of_the_frame(session):
    session.add_table("Route", pd.DataFrame(ROUTES).set_index(["plant", "day"]))
    assert session["zone"].tolist() == ["a", "b"]
    session.add_table("Route", pd.DataFrame(ROUTES).set_index("plant"), index=["day", "plant"])
    assert session.run('cost["2024-03-01", "S"]') == 3


def test_large_whole_numbers_beside_a_gap_stay_exact():
    session = Session()
    session.add_table("K", pl.DataFrame({"k": [1, 2], "id": [2**60 + 1, None]}), index="k")
    assert session.run("id[1]") == 2**60 + 1


def test_a_dict_of_lists_is_an_indexed_set(session):
    session["Near"] = {"N": ["Ulm", "Linz"], "S": [], "W": {"b", "a"}}
    assert session["Near"].iloc[:, 0].tolist() == ["Ulm", "Linz", "a", "b"]
    assert session.run('card(Near["S"])') == 0
    session.assign("Legs", pd.Series({"S": [(1, DAY)], "N": []}), over="Plant")
    assert session.run('<1, "2024-03-01"> in Legs["S"]')


@pytest.mark.parametrize(
    ("call", "number", "words"),
    [
        (lambda s: s.assign("p", {"W": 1}, over="Plant"), 134, '<"W">'),
        (lambda s: s.assign("p", {"N": 1}, over="Plants"), 800, "Did you mean Plant?"),
        (lambda s: s.assign("p", {"N": 1}, over="Plant] := 1; param q[Plant"), 800, ""),
        (lambda s: s.assign("p", {"N": 1}, default=math.inf), 1250, "For no limit"),
        (lambda s: s.assign("p", {"N": 1}, default=[0]), 1254, "default"),
        (lambda s: s.assign("p", ["N"], over="Plant"), 1254, "is a set"),
        (lambda s: s.assign("p", pl.DataFrame(ROUTES).drop_nulls()), 1252, "add_table"),
        (lambda s: s.add_table("R", pd.DataFrame(ROUTES)), 1254, "index="),
        (lambda s: s.add_table("R", pd.DataFrame(ROUTES), "plants"), 1207, "Did you mean plant?"),
        (lambda s: s.add_table("R", pd.DataFrame(ROUTES), "plant"), 1251, '<"N">'),
        (
            lambda s: s.add_table("R", pd.DataFrame({"k": [1], "a": [1], "b c": [2]}), "k"),
            Code.BAD_NAME,
            "Rename",
        ),
        (
            lambda s: s.add_table("R", pd.DataFrame({"k": [1], "a": [1], "b": [1j]}), "k"),
            1254,
            "column b",
        ),
        (lambda s: s.add_table("R", ROUTES, "plant"), 1254, "pandas.DataFrame"),
    ],
)
def test_a_refusal_changes_nothing(session, call, number, words):
    with pytest.raises(ZimplError) as caught:
        call(session)
    assert caught.value.number == number
    assert words in str(caught.value)
    assert list(session) == ["Plant", "Town"]


def test_the_remedy_for_no_limit_runs_without_a_warning(session):
    cap = pd.Series({"N": 2, "S": math.inf})
    with pytest.raises(ZimplError) as caught:
        session["cap"] = cap
    *_, bound, row, python = str(caught.value).splitlines()
    session["cap"] = eval(python.partition(": ")[2])
    session.run(f"""set I := Plant; var y[I]; {bound} {row}
        subto both: sum <i> in I: (x[i] + y[i]) <= 100;
        maximize gain: 2 * (x["N"] + y["N"]) + x["S"] + y["S"];""")
    result = session.solve()
    assert result.objective == 104
    assert list(result) == ["y", "x", "limit", "both"]
    assert "x" in result and "cap" not in result


def test_the_remedy_for_the_previous_date_runs(session):
    session["Day"] = pd.date_range(DAY, periods=3)
    session.run("var stock[Plant * Day];")
    with pytest.raises(ZimplError) as caught:
        session.run("subto c: forall <p,t> in Plant * Day: stock[p,t] == stock[p,t-1];")
    row = str(caught.value).splitlines()[-1].removesuffix("...")
    session.run(f"subto c: forall <p> in Plant: {row} + 1;")
    session.run("minimize o: sum <p,t> in Plant * Day: stock[p,t];")
    assert session.solve().objective == 6


@pytest.mark.parametrize("text", ["a;=2+2", "a; @x", "a|+1", "a -2"])
def test_csv_quotes_what_another_separator_would_make_a_formula(tmp_path, text):
    session = Session()
    session["S"] = [text, "a-b"]
    session.run("var x[S] <= 1; maximize o: sum <s> in S: x[s];")
    session.solve()
    session.export(tmp_path / "s.csv")
    written = (tmp_path / "s.csv").read_text("utf-8-sig")
    assert f',"{text}",' in written and ",a-b," in written
