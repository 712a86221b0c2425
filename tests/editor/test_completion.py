import random

import pytest

from tests.support import ran
from zimpl_kernel.editor.completion import MOST_MATCHES
from zimpl_kernel.jupyter.completion import complete

MODEL = """
set Food := { "Apple", "Apple pie", "Bread" };
set Shop := { "Mill", "Market" };
set Sells := { <"Mill", "Bread">, <"Market", "Apple">, <"Market", "Apple pie"> };
set Shift := { <1, "early">, <2, "late"> };
set Nearby[Shop] := <"Mill"> { 1 }, <"Market"> { 2 };
param budget := 20;
param price[Food] := default 2;
var buy[Food * { 1 to 3 } * Shop];
var ship[Sells];
var work[Shift];
subto supply: sum <s, f> in Sells: ship[s, f] <= budget;
"""


@pytest.fixture(scope="module")
def workspace():
    return ran(MODEL)


def completed(workspace, marked):
    """The matches at the $, after checking that each replaces text that ends there."""
    matches, start, end = complete(workspace, marked.replace("$", ""), marked.index("$"))
    assert 0 <= start <= end == marked.index("$")
    return matches


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        ("su$", ["subto", "supply"]),
        ("var y; # first\nm$", ["minimize", "maximize"]),
        ("car$", ["card"]),
        ("var y in$", ["integer"]),
        ("var y $", ["binary", "implicit", "integer", "priority", "real", "startval"]),
        ("subto c: su$", ["subsets", "substr", "sum"]),
        ("subto c: f$", ["floor", "forall"]),
        ("subto c: forall <f> in Food w$", ["with", "without"]),
        ("subto c: 3 * ship[1] <= 2, sc$", ["scale"]),
        ("do p$", ["print"]),
        ('set S := { read "f" as "<1s>" s$', ["sheet", "skip", "symdiff"]),
        ("param b$", ["budget"]),
        ("do print bu$ + 1;", ["budget", "buy"]),
        ("do print BUD$", ["budget"]),
        ("param bulk := 3;\ndo print bul$", ["bulk"]),
        ("do print bul$;\nparam bulk := 3;", []),
        ("subto c: ] ) bud$", ["budget"]),
        ("%solve\nbud$", ["budget"]),
        ("# bud$", []),
        ('do print "#", bud$', ["budget"]),
        ('do print "bud$', []),
        ("do print 1e$", []),
    ],
)
def test_words(workspace, marked, expected):
    assert completed(workspace, marked) == expected


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        ("subto c: forall <item> in Food: price[ite$", ["item"]),
        ("subto c: forall <item> in Food with ite$", ["item"]),
        ("subto c: forall <item> in Food: 1 + ite$", ["item"]),
        ("minimize c: sum <item> in Food: price[item] * -buy[ite$", ["item"]),
        ("minimize c: sum <item> in Food: (1 + ite$", ["item"]),
        ("minimize c: sum <item> in Food + Shop with 1 + 1 == 2: ite$", ["item"]),
        ("minimize c: sum <item> in Food: price[item] + ite$", []),
        ("subto c: sum <item> in Food: sum <iter> in Shop: 1 <= ite$", []),
        ("subto c: forall <item> in Food: sum <iter> in Shop: 1 <= ite$", ["item"]),
        ("param p := card({ <item> in Food }) * ite$", []),
        ("param p[<item, iter> in Sells] := ite$", ["item", "iter"]),
        ("defnumb f(item, iter) := ite$", ["item", "iter"]),
        ("do forall <item> in Food: print 1; do print ite$", []),
    ],
)
def test_loop_names_in_scope(workspace, marked, expected):
    assert completed(workspace, marked) == expected


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        ('price["$', ['Apple"', 'Apple pie"', 'Bread"']),
        ('price["Apple $"]', ["Apple pie"]),
        ('price["b$] + price["Apple"]', ['Bread"']),
        ("price['B$", ["Bread'"]),
        ("price[Br$", ['"Bread"']),
        ('buy["Bread", min(1, 2), "$"]', ["Mill", "Market"]),
        ('buy["Bread", "$"]', []),
        ('buy["Bread", 1, "Mill", "$"]', []),
        ('ship["Mill", "$"]', ["Bread"]),
        ('ship[s, "$"]', ["Bread", "Apple", "Apple pie"]),
        ('work[2, "$"]', ["late"]),
        ('Nearby["Mi$"]', ["Mill"]),
        ('budget["$"]', []),
        ('unknown["$"]', []),
        ('do print sum <"$", f> in Sells: 1;', ["Mill", "Market"]),
        ('do print sum <"Market", "$> in Sells: 1;', ['Apple"', 'Apple pie"']),
        ('do print <f, "$"> in Food * Shop;', ["Mill", "Market"]),
        ('param p[Shop * Food] := <"Mill", "Apple"> 1, <"Mill", "B$', ['Bread"']),
        ('do print sum <s, f> in Sells with f != "B$"', ["Bread"]),
        ('var y[<s> in Shop]; subto c: y["$"]', ["Mill", "Market"]),
        ('set Day := { "Mon", "Tue" }; var y[{ 1 to 3 } * Day]; y[1, "$"]', ["Mon", "Tue"]),
        ('set Shop := { "Mall" }; var y[Shop]; y["$"]', ["Mall"]),
    ],
)
def test_elements(workspace, marked, expected):
    assert completed(workspace, marked) == expected


def test_an_index_offers_loop_names_and_then_elements(workspace):
    assert completed(workspace, "do forall <f> in Food: print price[$")[:2] == ["f", '"Apple"']


def test_a_huge_product_is_not_written_out():
    huge = ran('set Big := { 1 to 10^9 } * { "a", "b" } * { 1 to 10^9 };')
    assert completed(huge, 'do print <5, "$", 7> in Big;') == ["a", "b"]


def test_many_elements_are_cut():
    many = ran("")
    many.assign({"Towns": [f"town {k}" for k in range(5000)]})
    assert len(completed(many, '<"t$"> in Towns')) == MOST_MATCHES
    assert completed(many, '<"town 4999$"> in Towns') == ["town 4999"]


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        ("%sol$", ["%solve"]),
        ("var y;\n  %%ex$", ["%%export"]),
        ("%rep$", ["%%report"]),
        ("%solve --sol$", ["--solver", "--solutions"]),
        ("%solve --solver $", ["highs", "scip", "gurobi", "cplex", "cpsat"]),
        ("%solve --solver=s$", ["scip"]),
        ("%solve --gap $", []),
        ("%solve # --sol$", []),
        ("%export mp$", ["mps"]),
        ("%export --fixed x$", ["xlsx"]),
        ("%show --all buy su$", ["supply"]),
        ("var extra;\n%drop ex$", ["extra"]),
        ("%sweep --solver scip $", ["budget=", "price["]),
        ("%%pareto --p$", ["--points"]),
        ("%run a.zpl -Db$", ["budget="]),
        ("%limit rec$", ["recursion="]),
        ("%help pow$", ["pow", "powerset"]),
        ("%help 90$", ["900"]),
    ],
)
def test_magics(workspace, marked, expected):
    assert completed(workspace, marked) == expected


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        ('set S := { read "d$', ["data/", 'diet.zpl"']),
        ('set S := { read "data/$"', ["data/food prices.csv"]),
        ('include "di$"', ["diet.zpl"]),
        ('include "missing/$', []),
        ("%run $", ["data/", "diet.zpl"]),
        ("%run .$", [".hidden"]),
        ("%export lp data/f$", ['"data/food prices.csv"']),
        ('%export lp "data/food p$', ["data/food prices.csv"]),
        ("%cd da$", ["data/"]),
    ],
)
def test_files(workspace, tmp_path, monkeypatch, marked, expected):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    for name in ("diet.zpl", ".hidden", "data/food prices.csv"):
        (tmp_path / name).touch()
    assert completed(workspace, marked) == expected


def test_the_replaced_text_is_what_was_typed(workspace):
    assert complete(workspace, 'do print price["Apple p', 23) == (['Apple pie"'], 16, 23)
    assert complete(workspace, "%sol", 4) == (["%solve"], 0, 4)


def test_broken_code_never_fails_or_changes_the_model(workspace):
    pieces = [*MODEL.split(), *"\"'<>[](){},;#%!\n\\“é\0", "\n%export ", " in ", "==", "read"]
    chance, state = random.Random(1), workspace.state
    for _ in range(3000):
        code = chance.choice(["", " "]).join(chance.choices(pieces, k=chance.randrange(12)))
        cursor = chance.randint(0, len(code))
        _, start, end = complete(workspace, code, cursor)
        assert 0 <= start <= end == cursor
    assert workspace.state is state


@pytest.mark.parametrize(
    ("template", "expected"),
    [
        ("<", ["<Town", "<'unit price'"]),
        ("<to", ["<Town"]),
        ("<Town> u", ["<Town> 'unit price'"]),
        ("<Town> 'unit p", ["<Town> 'unit price'"]),
    ],
)
def test_column_names(workspace, tmp_path, monkeypatch, template, expected):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "d.csv").write_text("Prices in May;\nTown;unit price\nUlm;3,5\n")
    code = f'param p[T] := read "d.csv" as "{template}'
    assert complete(workspace, code, len(code))[0] == expected
    assert complete(workspace, code.replace("d.csv", "e.csv"), len(code))[0] == []
