import pytest

from tests.support import problem_of
from zimpl_kernel.display.plots import matrix


@pytest.mark.parametrize("chunk", [1, 3, 1000])
def test_every_entry_is_in_its_place(chunk, drawn, monkeypatch):
    monkeypatch.setattr(matrix, "_CHUNK", chunk)
    problem = problem_of("""
        var x[{1, 2}]; var y;
        sos pick: type1: x[1] + 2 * y;
        subto link: forall <i> in {1, 2}: x[i] - 3 * y <= 0;
        subto curve: x[1] * x[2] + y <= 4;
    """)
    assert "Rows: link (2), curve, pick. Columns: x (2), y." in matrix.matrix_picture(problem).text
    assert drawn[0].images[0].get_array().tolist() == [[1, 0, 2], [0, 1, 2], [4, 4, 1], [4, 0, 4]]


def test_a_small_block_among_a_million_entries_is_seen_and_named(drawn):
    picture = matrix.matrix_picture(
        problem_of("""
            set I := {1..500000}; var x[I]; var y;
            subto link: forall <i> in I: x[i] <= y; subto top: y <= 1;
        """)
    )
    assert "Rows: link (500,000), top. Columns: x (500,000), y." in picture.text
    cells = drawn[0].images[0].get_array()
    assert cells[-1].nonzero()[0].tolist() == [cells.shape[1] - 1]
    assert len(picture.png) < 60_000


def test_no_constraints():
    assert "no constraints" in matrix.matrix_picture(problem_of("var x;")).text
