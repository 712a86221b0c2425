"""Whatever the user calls things, the file means the same model."""

import re

import pytest

from tests.formats.files import READERS, cplex, read_by_highs, scip, write
from tests.support import problem_of
from zimpl_kernel.problem.names import column_label, row_label

LP_NAME = re.compile(r"(?![\d.]|[eE]([^a-zA-Z]|[eE]|$))[A-Za-z0-9!\"#$%&(),.;?@_`'{}~]{1,255}")
_AWKWARD = """e e1 E8cats eels End inf Infinity nan free st subject To such that bound Bounds gen
general bin binaries int integers semi SOS Min maximum minimise user cuts lazy constraints pwl
NAME RHS BOUND RNG OBJSENSE OBJECTIV inflow _e1"""
AWKWARD = _AWKWARD.split()


@pytest.mark.parametrize("full_names", [False, True])
@pytest.mark.parametrize("format", ["lp", "mps"])
@pytest.mark.parametrize("reader", READERS)
def test_keywords_and_exponents(tmp_path, reader, format, full_names):
    model = "".join(f"var {name} integer <= 4;\n" for name in AWKWARD)
    model += f"minimize St: -{' - '.join(AWKWARD)};\n"
    model += "".join(f"subto {name}: 2 * {name} <= 5;\n" for name in AWKWARD)
    assert reader(write(tmp_path, model, format, full_names=full_names).path) == -2 * len(AWKWARD)


@pytest.mark.parametrize("full_names", [False, True])
@pytest.mark.parametrize("format", ["lp", "mps"])
@pytest.mark.parametrize(
    "members",
    [
        '<"a$b","c">, <"a","b$c">',
        '<"a#1",2>, <"a",1>, <"a#1#2",3>',
        "<1/3,1>, <1/3 + 10^-20,1>",
        "<10^25,1>, <10^25 + 1,1>",
        '<"a b",1>, <"a_b",1>, <"a-b",1>, <"a_b@0",1>, <"a\\b:",1>',
        '<"Köln",1>, <"Koln",1>, <"東京",1>, <"京都",1>',
        f'<"{"w" * 300}",1>, <"{"w" * 300}",2>, <"w",1>',
    ],
)
def test_two_columns_never_become_one(tmp_path, members, format, full_names):
    model = f"set S := {{ {members} }}; var x[S]; minimize o: sum <i,j> in S: x[i,j];"
    written = write(tmp_path, model, format, full_names=full_names)
    names = read_by_highs(written.path).getLp().col_names_
    assert names == written.names("v")
    assert len(set(names)) == len({full for *_, full in written.table("v")}) == members.count("<")
    assert format == "mps" or all(map(LP_NAME.fullmatch, names))


@pytest.mark.parametrize("full_names", [False, True])
@pytest.mark.parametrize(
    ("rows", "style"),
    [
        ("subto c: forall <i> in { 1, 2 }: x <= i and x >= -i;", "cf"),
        ('subto c: forall <i,j> in { <"a@b","c">, <"b","c@a"> }: x <= 1;', "cf"),
        ("minimize c_1: x; subto c: x >= 1;", "cn"),
        ("minimize c_1L: x; subto c: 1 <= x <= 2;", "cn"),
        ("minimize c1: x; subto d: x >= 1;", "cm"),
        ("minimize a_name_that_is_cut: x; subto a_name_that_is_cut_too: x >= 1;", "cn"),
        ("subto c: 1 <= x <= 2, separate, checkonly;", "cn"),
        ("subto a: vif x >= 2 then x <= 3 end; subto a_1: vabs(x - 1) <= 3;", "cn"),
    ],
)
def test_two_rows_never_become_one(tmp_path, rows, style, full_names):
    model = f"var x integer <= 5; {rows}"
    written = write(tmp_path, model, row_names=style, full_names=full_names)
    names = re.findall(r"^ (\S+):", written.text, re.M)
    assert len(names) == len(set(names)) > 1
    assert all(map(LP_NAME.fullmatch, names))


def test_sound_names_stay_and_others_get_their_number(tmp_path):
    model = """var energy; var inflow; var x[{ -1, 2.5 }];
    var sixteen_letters_; var seventeen_letters;
    subto c: energy + inflow + x[-1] + x[2.5] + sixteen_letters_ + seventeen_letters <= 1;"""
    assert write(tmp_path, model).names("v") == [
        "energy", "inflow", "x#_1@2", "x#2.5", "sixteen_letters_", "seventeen_lett@5",
    ]  # fmt: skip
    assert write(tmp_path, model, "mps", name_length=7).names("v")[-1] == "sevent@5"
    assert write(tmp_path, model, "mps", name_length=20).names("v")[-1] == "seventeen_letters"


def test_full_names_are_marked_only_where_they_must_be(tmp_path):
    model = """set S := { "New York", "Köln", "a-b", "a_b" }; var a_rather_long_name[S];
    minimize o: sum <s> in S: a_rather_long_name[s];"""
    for format, third in ("lp", "a_b@2"), ("mps", "a-b"):
        names = write(tmp_path, model, format, full_names=True).names("v")
        assert [name.split("$")[1] for name in names] == ["New_York", "Koln", third, "a_b"]


@pytest.mark.parametrize(
    ("style", "names"),
    [
        ("cn", ["one_1", "each_2", "last_1"]),
        ("cm", ["c1", "c3", "c5"]),
        ("cf", ["one_", "each_;b@0.5;2;", "last_"]),
    ],
)
def test_row_styles(tmp_path, style, names):
    model = """var x; var y; subto one: x <= 1;
    subto each: forall <i> in { 1, 2 }: forall <f,s> in { <0.5,"b"> }: i * x - x <= 1;
    sos s: type1: x + 2 * y; subto last: y <= 1;"""
    table = write(tmp_path, model, row_names=style).table("c")
    assert [(number, full) for number, _, full in table] == list(zip([0, 2, 3], names))


def test_many_small_declarations_keep_their_order(tmp_path):
    indices = ["", "[{ 1, 2 }]", '[{ "a" } * { 3 }]', "[{ 1 .. 1500 }]", "[{ 7 }]", ""]
    model = "".join(f"var v{k}{index} >= 1 <= 1;" for k, index in enumerate(indices))
    assert write(tmp_path, model).names("v") == [
        "v0", "v1#1", "v1#2", "v2$a#3", *(f"v3#{i}" for i in range(1, 1501)), "v4#7", "v5",
    ]  # fmt: skip


@pytest.mark.parametrize("reader", [scip, cplex])
@pytest.mark.parametrize("length", [30, 120, 400])
def test_lines_are_short_enough_with_long_names(tmp_path, reader, length):
    x, b, c = (letter * length for letter in "xbc")
    model = f"""set I := {{ 1 .. 9 }}; var {x}[I] <= 1; var {b} binary;
    minimize {c}: sum <i> in I: -1/3 * {x}[i] - 5 * {b} + ({x}[1] - {x}[2])^2;
    subto {c}: 1 <= sum <i> in I: 1/3 * {x}[i] <= 9;
    subto {c}q: ({x}[1] + {x}[2])^2 / 3 <= 9;
    subto {c}i: vif {b} == 1 then sum <i> in I: 1/3 * {x}[i] <= 2 end, indicator;
    sos {c}s: type2: {x}[8] / 3 + {x}[9] / 7;"""
    written = write(tmp_path, model, name_length=1000)
    assert max(map(len, written.text.splitlines())) <= 510
    assert all(map(LP_NAME.fullmatch, re.findall(r"[xbc]{9}[^\s:^]*", written.text)))
    assert reader(written.path) == pytest.approx(-7, abs=1e-4)


def test_labels():
    problem = problem_of("""var t; var x[{ 1, 2.5 } * { "a" }]; subto one: t <= 1;
    subto need: forall <s> in { "a" }: forall <i> in { 1, 2.5 }: x[i,s] >= 1;""")
    assert [column_label(problem, k) for k in range(3)] == ["t", 'x[1,"a"]', 'x[2.5,"a"]']
    assert [row_label(problem.rows, k) for k in range(3)] == ["one", 'need["a",1]', 'need["a",2.5]']
