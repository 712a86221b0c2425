import highspy
import numpy as np
import pandas as pd
import pytest

import zimpl_kernel
from tests.support import contents, problem_of
from zimpl_kernel import Session, ZimplError
from zimpl_kernel.session.api import workspace_of

BAKERY = """
param oven := 40;
set Good := { "loaf", "bun" };
param gain[Good] := <"loaf"> 3, <"bun"> 0.5;
param hours[Good] := <"loaf"> 4 default 1;
var bake[Good] <= 8;
maximize income: sum <g> in Good: gain[g] * bake[g];
subto heat: sum <g> in Good: hours[g] * bake[g] <= oven;
subto least: forall <g> in Good: bake[g] >= 1;
"""


@pytest.fixture
def zimpl(tmp_path):
    (tmp_path / "bakery.zpl").write_text(BAKERY)
    session = Session()
    session.load(tmp_path / "bakery.zpl", oven=36)
    return session


def test_the_public_surface():
    assert zimpl_kernel.__all__ == ["Result", "Session", "ZimplError"]


def test_values_come_out_as_pandas_with_names_and_natural_types(zimpl):
    assert zimpl["oven"] == 36 and isinstance(zimpl["oven"], int)
    assert zimpl["Good"].to_dict("list") == {"Good": ["loaf", "bun"]}
    assert zimpl["gain"].to_dict() == {"loaf": 3, "bun": 0.5}
    assert (zimpl["hours"].index.name, zimpl["hours"].dtype) == ("Good", np.int64)
    assert list(zimpl)[:2] == ["oven", "Good"]


def test_what_comes_out_is_a_copy(zimpl):
    gain = zimpl["gain"]
    gain.iloc[0] = 99
    assert zimpl["gain"].iloc[0] == 3


def test_an_indexed_set_is_a_frame_by_its_index():
    zimpl = Session()
    zimpl.run("set Near[<i> in { 1 .. 3 }] := { i + 1 to 3 };")
    assert list(zimpl["Near"].itertuples()) == [(1, 2), (1, 3), (2, 3)]


def test_solving(zimpl):
    result = zimpl.solve(time_limit=10)
    assert (result.status, result.objective) == ("optimal", pytest.approx(26))
    assert result["bake"]["value"].to_dict() == pytest.approx({"loaf": 8, "bun": 4})
    assert result["heat"]["dual"].iloc[0] == pytest.approx(0.5)
    assert result["least"].loc["bun", "slack"] == pytest.approx(3)
    assert zimpl.run("sum <g> in Good: bake[g]") == pytest.approx(12)
    with pytest.raises(KeyError, match="Did you mean bake"):
        result["baked"]


def test_values_of_a_changed_model_are_refused_but_a_result_stays(zimpl):
    result = zimpl.solve()
    zimpl["oven"] = 5
    with pytest.raises(ZimplError, match="changed since"):
        zimpl.run('bake["bun"]')
    assert result["bake"]["value"].sum() == pytest.approx(12)


def test_dependants_follow_a_value_and_the_source_stands_alone(zimpl):
    zimpl["gain"] = pd.Series({"bun": 0.1, "loaf": 2, "tart": 5})
    zimpl["Good"] = ["tart", "bun", "loaf"]
    assert zimpl.run('gain["bun"] * 10 == 1') is True
    assert zimpl.solve().objective == pytest.approx(53.6)
    assert contents(problem_of(zimpl.source())) == contents(workspace_of(zimpl).problem())


def test_a_grid_goes_in_and_out():
    zimpl = Session()
    grid = pd.DataFrame(
        [[1, 2], [3, 4]], pd.Index(["a", "b"], name="r"), pd.Index([7, 8], name="c")
    )
    zimpl["p"] = grid
    pd.testing.assert_frame_equal(zimpl["p"].unstack(), grid)


@pytest.mark.parametrize("empty", [[], {}])
def test_empty_values_go_in(empty):
    zimpl = Session()
    zimpl["e"] = empty
    fresh = Session()
    fresh.run(zimpl.source())
    assert len(zimpl["e"]) == len(fresh["e"]) == 0


@pytest.mark.parametrize(
    ("name", "value"), [("gain", {"bun": float("nan")}), ("sum", 1), ("a b", 1)]
)
def test_a_refused_value_changes_nothing(zimpl, name, value):
    before = zimpl.source()
    with pytest.raises(ZimplError):
        zimpl[name] = value
    assert zimpl.source() == before


def test_a_broken_dependant_is_reported_and_blocks_solving(zimpl, capsys):
    zimpl["gain"] = {"loaf": 1}
    assert "income cannot be evaluated" in capsys.readouterr().err
    with pytest.raises(ZimplError, match="income"):
        zimpl.solve()
    del zimpl["income"]
    assert zimpl.solve().status == "optimal"


def test_an_error_has_its_number_and_place(zimpl):
    with pytest.raises(ZimplError) as caught:
        zimpl.run('param a := 1;\nparam b := 2 + gain["pie"];')
    assert (caught.value.number, caught.value.line, caught.value.column) == (142, 2, 16)


def test_a_keyword_that_the_model_never_mentions_gets_a_warning(zimpl, tmp_path, capsys):
    zimpl.load(tmp_path / "bakery.zpl", owen=3)
    assert "Did you mean oven" in capsys.readouterr().err


def test_the_seed_picks_the_random_numbers():
    draws = [Session(seed=seed).run("random(0, 1)") for seed in (7, 7, 8)]
    assert draws[0] == draws[1] != draws[2]


@pytest.mark.parametrize(("suffix", "optimum"), [("lp", 26), ("mps", -26)])
def test_an_export_reads_back(zimpl, tmp_path, suffix, optimum):
    zimpl.export(tmp_path / f"bakery.{suffix}")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / f"bakery.{suffix}"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum)


def test_an_export_never_overwrites_an_input(zimpl, tmp_path):
    with pytest.raises(ZimplError):
        zimpl.export(tmp_path / "bakery.zpl")
    assert (tmp_path / "bakery.zpl").read_text() == BAKERY


def test_a_constraint_without_rows_has_an_empty_table(zimpl):
    zimpl.run("subto none: forall <g> in Good with gain[g] > 9: bake[g] <= 1;")
    assert zimpl.solve()["none"].empty
