import pytest

from tests.support import Recorded, contents, ran
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.session.exporting import source_of


class Cells(Recorded):
    def cell(self, cell, *stretches, deleted=()):
        self.begin_cell(cell, deleted)
        try:
            changes = [self.do(text) for text in stretches]
        except BaseException:
            self.end_cell(failed=True)
            raise
        self.end_cell()
        return changes[-1]

    def value(self, name):
        return self.state.symbols[name].values.value(0)


def names(entries):
    return [entry.name for entry in entries]


@pytest.fixture
def book():
    book = Cells()
    book.cell("a", "param n := 2; param other := 5;")
    book.cell("b", "set I := { 1 .. n }; var x[I];")
    book.cell("c", "subto c: x[2] <= other; var y;")
    return book


def test_only_dependants_are_evaluated_again(book):
    change = book.cell("a", "param n := 3; param other := 5;")
    assert names(change.updated) == ["I", "x", "c"]
    assert book.problem().columns.count == 4


def test_an_unchanged_cell_changes_nothing(book):
    problem = book.problem()
    assert not book.cell("b", "set I := { 1 .. n }; var x[I];").updated
    assert book.problem() is problem


def test_a_cell_retracts_what_it_no_longer_declares(book):
    assert names(book.cell("c", "var y;").retracted) == ["c"]
    assert book.problem().rows.count == 0


def test_a_replaced_declaration_comes_back(book):
    book.cell("d", "param n := 9;")
    book.cell("e", "param n := 4;")
    book.cell("f", "", deleted=["e"])
    assert book.value("n") == 9
    book.cell("d", "")
    assert (book.value("n"), book.problem().columns.count) == (2, 3)


def test_a_cell_that_is_cut_and_pasted_stays(book):
    book.cell("c", "subto c: x[2] <= 1;", deleted=["c"])
    assert book.problem().rows.upper.tolist() == [1]


def test_a_dependant_breaks_and_mends_itself(book):
    assert names(book.cell("a", "param n := 1; param other := 5;").broken) == ["c"]
    with pytest.raises(ZimplError, match="x has no index <2>"):
        book.problem()
    assert names(book.cell("d", "param n := 2;").fixed) == ["c"]


def test_a_dropped_input_mends_its_dependants_from_a_later_cell(book):
    assert names(book.drop(["n"]).broken) == ["I", "x", "c"]
    book.cell("d", "param m := 3; param n := m;")
    assert not book.state.broken
    assert names(book.state.entries).index("n") < names(book.state.entries).index("I")


def test_a_failed_cell_changes_nothing(book):
    before = source_of(book)
    with pytest.raises(ZimplError):
        book.cell("a", "param n := 7; param bad := 1 / 0;")
    assert source_of(book) == before


def test_an_interrupted_cell_changes_nothing(book):
    def interrupt(text):
        raise KeyboardInterrupt

    before, book.printer = source_of(book), interrupt
    with pytest.raises(KeyboardInterrupt):
        book.cell("a", "param n := 7; do print n;")
    assert source_of(book) == before


def test_a_magic_sees_only_the_statements_above_it(book):
    book.cell("d", "subto p: y <= 1;", "subto q: y <= 2;")
    book.begin_cell("d")
    book.do("subto p: y <= 1;")
    assert book.problem().rows.count == 2
    book.do("subto q: y <= 2;")
    book.end_cell()
    assert names(book.state.entries)[-2:] == ["p", "q"]


@pytest.mark.parametrize(
    ("text", "cycle"), [("param n := card(I);", "n -> I -> n"), ("param n := n + 1;", "n -> n")]
)
def test_a_cycle_is_refused_and_shown(book, text, cycle):
    with pytest.raises(ZimplError, match=cycle):
        book.cell("d", text)
    assert book.value("n") == 2


def test_within_a_cell_the_rules_of_a_file_hold(book):
    book.cell("d", "param k := 1; param k := 2;")
    assert (book.value("k"), book.warnings[-1].number) == (1, 252)
    for text in ("param j := k; param k := 3;", "set S := {1}; set S := {2};"):
        with pytest.raises(ZimplError):
            book.cell("d", text)


def test_a_new_objective_replaces_the_old(book):
    book.cell("d", "minimize a: y;")
    book.cell("e", "maximize b: 2 * y;")
    assert (book.problem().maximize, book.problem().costs.tolist()) == (True, [0, 0, 2])


def test_running_all_cells_again_gives_the_same_model():
    cells = [
        "set S := { <i> in { 1 .. 4 } with random(0, 1) < 2 }; do print random(0, 1);",
        "param i := 3; var x[S] <= random(1, 9);",
        "subto c: sum <j> in S: x[j] <= i;",
    ]
    for ids in ("abc", [None] * 3):
        book = Cells()
        for cell, text in [*zip(ids, cells)] * 2:
            book.cell(cell, text)
        assert contents(book.problem()) == contents(ran(" ".join(cells)).problem())


def test_the_place_in_the_random_stream_is_a_dependency():
    book = Cells()
    book.cell("a", "param a[{ 1 .. 2 }] := random(0, 1);")
    book.cell("b", "param b := random(0, 1); param c := 1;")
    assert names(book.cell("a", "param a[{ 1 .. 2 }] := random(5, 6);").updated) == []
    assert names(book.cell("a", "param a[{ 1 .. 3 }] := random(0, 1);").updated) == ["b"]


def test_the_content_of_a_file_is_a_dependency(tmp_path):
    path, book = tmp_path / "n.txt", Cells()
    path.write_text("1")
    book.cell("a", f'param n := read "{path}" as "1n"; param twice := 2 * n;')
    path.write_text("4")
    assert names(book.cell("b", "var x;").updated) == ["n", "twice"]
    assert book.value("twice") == 8


def test_the_source_keeps_comments_and_has_a_valid_order():
    book = Cells()
    book.cell("a", "# The size\nparam n := 2;  # small\nset I := { 1 .. n }  # no semicolon")
    book.cell("b", "param m := 4;\n# the end")
    book.cell("a", "# The size\nparam n := m;  # larger\nset I := { 1 .. n }  # no semicolon")
    assert source_of(book).splitlines() == [
        "param m := 4;",
        "# the end",
        "# The size",
        "param n := m;  # larger",
        "set I := { 1 .. n };  # no semicolon",
    ]


def test_a_statement_keeps_reading_from_the_folder_it_ran_in(tmp_path, monkeypatch):
    book, text = Cells(), 'param n := read "n.txt" as "1n" skip k use 1;'
    for name, lines in (("first", "1\n2"), ("second", "3\n4")):
        (tmp_path / name).mkdir()
        (tmp_path / name / "n.txt").write_text(lines)
    monkeypatch.chdir(tmp_path / "first")
    book.cell("a", "param k := 0;")
    book.cell("b", text)
    monkeypatch.chdir(tmp_path / "second")
    book.cell("a", "param k := 1;")
    assert "first" in source_of(book).splitlines()[0]
    assert book.value("n") == 2
    book.cell("b", text)
    assert book.value("n") == 4


def test_a_check_warns_once_when_its_data_go_bad_until_its_cell_goes(book):
    book.cell("d", "do check card(I) <= 3;")
    for text in ("param n := 3;", "param n := 4;", "param unrelated := 1; param n := 4;"):
        book.cell("e", text)
    book.cell("e", "param n := 5;", deleted=["d"])
    assert [warning.number for warning in book.warnings] == [1511]


def test_a_broken_command_that_draws_can_be_dropped(book):
    book.cell(None, "do print random(0, other);")
    book.drop(["other", "c"])
    assert names(book.state.broken) == ["do"]
    assert not book.drop(["do"]).broken
