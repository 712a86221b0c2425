import numpy as np
import pytest

from tests.solve.models import WORKSHOP, solved
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.solve.result_frames import (
    constraint_frame,
    constraint_names,
    constraint_rows,
    variable_columns,
    variable_frame,
    variable_names,
)

FIXED = "set I := {1..3}; var x[<i> in I] integer >= i <= i;"


def test_tables_go_by_the_users_indices(solver):
    result = solved(WORKSHOP, solver)
    make, supply = variable_frame(result, "make"), constraint_frame(result, "supply")
    assert (make.index.name, supply.index.name) == ("P", "r")
    assert make.to_dict("index") == {
        "stool": {"value": 6, "reduced_cost": 0},
        "table": {"value": 4, "reduced_cost": 0},
    }
    assert supply.columns.tolist() == ["activity", "slack", "dual"]
    assert supply.T.to_dict("list") == {
        "wood": [14, 0, 10],
        "glue": [10, 0, 10],
        "paint": [6, 3, 0],
    }


@pytest.mark.parametrize("rows", [slice(2), slice(-1, None), [3, 0], np.zeros(0, int)])
def test_a_selection_is_part_of_the_whole(rows):
    result = solved(
        """set S := {1, 2} * {"a", "b"}; var x[<i, j> in S] >= i;
        subto c: forall <i, j> in S: x[i, j] * x[i, j] <= 9 and x[i, j] <= i;"""
    )
    for frame_of, name in (variable_frame, "x"), (constraint_frame, "c"):
        part, whole = frame_of(result, name, rows=rows), frame_of(result, name).iloc[rows]
        assert part.index.tolist() == whole.index.tolist()
        assert part.to_numpy().tolist() == whole.to_numpy().tolist()
    assert constraint_frame(result, "c").loc[(2, "b", 1)].tolist() == [4, 5]


def test_scalars_are_frames_of_one_row():
    names = [f"x{k}" for k in range(40)]
    text = "".join(f"var {name} >= {k};" for k, name in enumerate(names))
    result = solved(text + "".join(f"subto c{name}: {name} <= 50;" for name in names))
    assert variable_names(result.problem) == names
    assert variable_frame(result, "x7")["value"].to_dict() == {"x7": 7}
    assert constraint_frame(result, "cx7")["slack"].to_dict() == {"cx7": 43}
    assert variable_columns(result.problem, "x7").tolist() == [7]
    assert constraint_rows(result.problem, "cx7").tolist() == [7]


@pytest.mark.parametrize(
    ("rows", "levels", "expected"),
    [
        ("x[1] <= 2 and x[2] >= 0", ["part"], {1: [1, 1], 2: [2, 2]}),
        ("forall <i> in {3}: x[i] <= 4 and x[i] == 3", ["i", "part"],
         {(3, 1): [3, 1], (3, 2): [3, 0]}),
        ("forall <i> in I: 0 <= x[i] <= 3.5", ["i"], {1: [1, 1], 2: [2, 1.5], 3: [3, 0.5]}),
        ("forall <i> in {1, 2}: if i == 1 then forall <j> in {2}: x[j] <= 5 "
         "else forall <k> in {3}: x[k] <= 5 end", ["i", "j", "k"],
         {(1, 2, None): [2, 3], (2, None, 3): [3, 2]}),
        ("forall <i> in I with i > 1: (i - 2) * x[i] <= 4", ["i"], {3: [3, 1]}),
        ("100 * x[2] <= 500, scale", [None], {"c": [200, 300]}),
        ("x[2] * x[3] + x[1] >= 5", [None], {"c": [7, 2]}),
    ],
)  # fmt: skip
def test_rows_of_every_shape(rows, levels, expected):
    frame = constraint_frame(solved(f"{FIXED} subto c: {rows};"), "c")
    assert frame.index.names == levels
    keys = [tuple(v if v == v else None for v in k) if type(k) is tuple else k for k in frame.index]
    assert dict(zip(keys, frame.to_numpy().tolist())) == expected


def test_a_scaled_row_has_the_dual_of_the_row_as_written(solver):
    result = solved("var x; maximize o: x; subto c: 100 * x <= 500, scale;", solver)
    assert constraint_frame(result, "c").iloc[0].tolist() == [500, 0, 0.01]


def test_nothing_auxiliary_shows(solver):
    result = solved(
        """var n[{1, 2}] integer >= -4 <= 4; var y <= 9; maximize o: y + vabs(n[1]) - n[2];
        subto size: vabs(n[2]) <= 3;
        subto link: forall <i> in {1, 2}: vif n[i] >= 1 then y == 2 else y <= 5 end;""",
        solver,
    )
    assert variable_names(result.problem) == ["n", "y"]
    assert constraint_names(result.problem) == ["size", "link"]
    assert constraint_frame(result, "size").to_numpy().tolist() == [[3, 0]]
    link = constraint_frame(result, "link")
    assert link.index.tolist() == [1, 2] and link.isna().all(axis=None)


def test_an_empty_variable_is_an_empty_frame():
    result = solved("set E := {}; var x[E]; var y; subto c: y - y <= 1;")
    assert variable_frame(result, "x").shape == (0, 2)
    assert constraint_frame(result, "c").shape == (0, 3)


def test_further_solutions_have_their_own_tables():
    result = solved("var n integer <= 5; maximize o: n;", solutions=2)
    assert variable_frame(result, "n", 1).to_dict("list") == {"value": [4]}


@pytest.mark.parametrize(
    ("text", "name", "point", "words"),
    [
        (WORKSHOP, "maek", 0, "Did you mean make"),
        (WORKSHOP, "make", 1, "has 1 solution"),
        ("var x; subto c: x <= -1;", "x", 0, "status is infeasible"),
    ],
)
def test_what_is_not_there_is_an_error(text, name, point, words):
    with pytest.raises(ZimplError, match=words):
        variable_frame(solved(text), name, point)
