"""The questions of a Session, on models whose answers are worked out by hand."""

import copy
from fractions import Fraction

import pandas as pd
import pytest

from zimpl_kernel import Session, ZimplError

FARM = """
set Crop := {"oats", "rye"}; param gain[Crop] := <"oats"> 3, <"rye"> 5; param land := 8;
var x[Crop] <= 5;
maximize income: sum <c> in Crop: gain[c] * x[c];
subto field: sum <c> in Crop: x[c] <= land;
"""
NURSES = """
set Nurse := {1 .. 8}; set Shift := {1 .. 35}; var on[Nurse * Shift] binary;
subto cover: forall <s> in Shift: sum <n> in Nurse: on[n, s] >= 1;
subto week: forall <n> in Nurse: sum <s> in Shift: on[n, s] <= 4;
"""
AIMS = 'maximize money: 3 * x["oats"] + 5 * x["rye"]; minimize work: x["oats"] + 4 * x["rye"] + 1;'


def session_of(text):
    session = Session()
    session.run(text)
    return session


@pytest.fixture
def farm(capsys):
    """No question changes it, or gives a warning."""
    session = session_of(FARM)
    source = session.source()
    session.solve()
    yield session
    assert (session.source(), session["income"], capsys.readouterr().err) == (source, 34, "")


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        (
            NURSES,
            [
                "cover needs 35 or more, in the sum of its 35 rows",
                "week allows 32 at most, in the sum of its 8 rows",
            ],
        ),
        (
            NURSES.replace(
                "sum <n> in Nurse: on[n, s] >= 1", "1 == sum <n> in Nurse: on[n, s]"
            ).replace("on[n, s] <= 4", "8 * on[n, s] <= 32"),
            [
                "cover needs 35 exactly, in the sum of its 35 rows",
                "week allows 256 at most, in the sum of its 8 rows",
            ],
        ),
        (
            "var x[{1, 2}] <= 3; subto c: forall <i> in {1, 2}: x[i] >= 3 * i - 2;",
            ["c needs 4 or more, in one of its rows", "the bounds of x"],
        ),
        ("var x integer; subto c: 2 * x == 1;", ["c: 1 row", "whole values of x"]),
    ],
)
def test_a_conflict_is_summed_up(text, lines):
    assert session_of(text).explain().attrs["summary"][: len(lines)] == lines


def test_explain_gives_a_frame(farm):
    assert farm.explain().empty
    assert set(session_of(NURSES).explain(solver="scip")["name"]) - {"on"} == {"cover", "week"}
    ray = session_of("var x; var y <= 1; maximize o: x + y;").explain()
    assert (ray["name"].tolist(), ray.attrs["status"]) == (["x"], "unbounded")
    assert session_of("var x integer; subto c: 2 * x == 1;").explain(relax=True).empty


def test_soften_takes_the_cheapest_rows():
    session = session_of(NURSES)
    result = session.soften("cover", week=10)
    assert (result.violation, result["cover"]["violation"].sum()) == (3, 3)
    assert not result["week"]["violation"].any()
    assert "violation" not in session.soften("week")["cover"]


def test_soften_in_fractions():
    session = session_of(f"{FARM} subto order: 3 * x['oats'] + 3 * x['rye'] >= 25, scale;")
    result = session.soften(exact=True)
    assert (result.violation, result.objective) == (Fraction(1, 3), 35)
    assert result["field"].iloc[0].to_dict() == {
        "activity": Fraction(25, 3),
        "slack": 0,
        "violation": Fraction(1, 3),
    }
    assert session.soften("order", exact=True)["order"].iloc[0].tolist() == [24, 0, 1]


def test_soften_one_of_many_flat_statements():
    text = "".join(f"var v{k} <= 1;" for k in range(50))
    session = session_of(text + "".join(f"subto c{k}: v{k} >= {1 + (k == 7)};" for k in range(50)))
    assert session.soften("v7")["v7"].iloc[0].tolist() == [2, 1]
    assert session.soften("c7").violation == 1
    assert session.soften("c8", "v8").status == "infeasible"


def test_bounds_under_a_vif_give_far():
    session = session_of(
        """var b binary; var n integer <= 2; minimize o: b;
        subto c: n >= 500; subto d: vif n >= 400 then b >= 1 end;"""
    )
    result = session.soften("n")
    assert (result.status, result.violation, result.objective) == ("optimal", 498, 1)


def test_a_feasible_model_needs_no_softening(farm):
    assert (farm.soften().violation, farm.soften("x").objective) == (0, 34)
    assert session_of("var x <= 1; maximize o: x;").soften().violation == 0
    assert (
        session_of("var x; var y; subto c: y <= -1; maximize o: x;").soften().status == "unbounded"
    )


def test_what_if(farm):
    after = farm.what_if('set Crop := {"rye", "flax"}; param gain[Crop] := <"rye"> 5, <"flax"> 1;')
    expected = {"before": {'x["oats"]': 3}, "after": {'x["flax"]': 3}}
    found = farm.solve().compare(after)
    assert {side: found[side].dropna().to_dict() for side in found} == expected
    tied = farm.what_if('param gain[Crop] := <"oats"> 5, <"rye"> 5; param land := 9;', exact=True)
    assert tied["x"]["value"].sum() == 9 and tied["x"]["value"]["rye"] >= 4
    assert tied["field"]["dual"].item() == 5
    assert farm.what_if("subto wish: x['oats'] >= 6;").status == "infeasible"
    assert farm.what_if("minimize size: sum <c> in Crop: (x[c] - 1)^2;").objective == pytest.approx(
        0, abs=1e-6
    )


def test_ranks_of_an_lp(farm):
    assert farm.lexicographic(AIMS).objectives == {"money": 34, "work": 24}
    result = farm.lexicographic(AIMS, 0.5, exact=True)
    assert result.objectives == {"money": 17, "work": Fraction(38, 5)}
    assert result.objective == 17 and "dual" not in result["field"]


def test_the_front_of_an_lp(farm):
    front = farm.pareto(AIMS, points=9)
    assert list(front) == ["money", "work", "result"] and len(front) == 9
    corners = pd.Series([0, 15, 30, 34], [1, 6, 18, 24])
    on_the_line = corners.reindex(corners.index.union(front["work"])).interpolate("index")
    assert front["money"].tolist() == pytest.approx(on_the_line[front["work"]].tolist())
    assert front["work"].diff().abs().max() < 6


def test_a_front_of_real_variables_with_jumps():
    session = session_of(
        """var open[{1 .. 3}] binary; var c; var q;
        subto a: c == sum <k> in {1 .. 3}: k * k * open[k];
        subto b: q <= sum <k> in {1 .. 3}: k * open[k];"""
    )
    front = session.pareto("minimize cost: c; maximize quality: q;")
    assert front["cost"].tolist() == pytest.approx([0, 1, 4, 5, 10, 13, 14])


def test_sensitivity(farm):
    report = farm.solve().sensitivity()
    assert report.constraints.loc["field"].tolist() == [8, 3, 8, 2, 3]
    assert report.variables["reduced_cost"].tolist() == [0, 2]


def test_sweep(farm):
    frame = farm.sweep({"land": range(4, 9, 4), 'gain["rye"]': [1, 7.5], "gain[oats]": 2})
    assert list(frame)[:5] == ["land", 'gain["rye"]', "gain[oats]", "status", "objective"]
    assert frame["objective"].tolist() == [8, 30, 13, 43.5]


def test_a_sweep_over_files_and_an_element_that_has_only_the_default(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a").write_text("1 10")
    (tmp_path / "b c").write_text("1 20\n2 5")
    session = session_of("""param file := "a";
        param p[{1 .. 3}] := read file as "<1n> 2n" default 1;
        var x <= sum <k> in {1 .. 3}: p[k]; maximize o: x;""")
    frame = session.sweep({"file": ["a", "b c"], "p[2]": [100, 200]})
    assert frame["objective"].tolist() == [111, 211, 121, 221]


@pytest.mark.parametrize("copied", [Session.copy, copy.copy, copy.deepcopy])
def test_a_copy_is_independent(copied, capsys):
    session = session_of(f"{FARM} do check land < 9;")
    session.solve()
    twin = copied(session)
    assert twin["income"] == 34
    twin["land"] = 9
    assert "1511" in capsys.readouterr().err
    session.run("var y <= 1; subto c: x['rye'] <= y;")
    assert (twin.solve().objective, session.solve().objective, "y" in twin) == (37, 20, False)


@pytest.mark.parametrize(
    ("ask", "number", "words"),
    [
        (lambda s: s.soften("feild"), 1430, "Did you mean field?"),
        (lambda s: s.soften("land"), 1430, "the parameter land cannot give"),
        (lambda s: s.soften(field=0), 1430, "positive"),
        (lambda s: s.soften(field="much"), 1430, "positive"),
        (lambda s: s.soften(solver="none"), 1400, "no solver"),
        (lambda s: session_of("var x; subto gap: x >= 1;").soften(gap=2), 1430, '"gap=2"'),
        (lambda s: s.what_if("x['rye']"), 1431, "not a statement"),
        (lambda s: s.what_if("set Crop := {1};"), 198, "gain"),
        (lambda s: s.lexicographic(""), 1431, "0 objectives"),
        (lambda s: s.lexicographic(AIMS, -1), 1400, "slack"),
        (lambda s: s.lexicographic(AIMS).sensitivity(), 1421, "no prices"),
        (lambda s: s.pareto(AIMS.replace("work", "money")), 1431, "taken"),
        (lambda s: s.pareto(AIMS, 1), 1400, "points"),
        (lambda s: s.pareto(f"var z; {AIMS.replace('+ 1', '- z')}"), 1410, "work has no limit"),
        (lambda s: s.sweep({}), 1650, "names with values"),
        (lambda s: s.sweep({'gain["rey"]': [1]}), 1651, "no index"),
        (lambda s: s.sweep({"gain": [1]}), 1651, 'gain["oats"]'),
        (lambda s: s.sweep({"land": ["a"]}), 1652, "numbers"),
        (lambda s: s.sweep({"land": [None]}), 1652, "missing"),
    ],
)
def test_refusals(farm, ask, number, words):
    with pytest.raises(ZimplError) as caught:
        ask(farm)
    assert (caught.value.number, words in str(caught.value)) == (number, True), str(caught.value)


def test_a_second_objective_points_to_both(capsys):
    session_of(FARM + AIMS)
    assert "lexicographic(). For their trade-off, use pareto()" in capsys.readouterr().err
