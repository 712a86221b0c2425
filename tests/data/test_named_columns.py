"""Columns by name: every ordinary way to save a table gives the same model."""

import csv
import io
import itertools
import random
from fractions import Fraction

import pytest

from tests.data.test_sheets import ods, xlsx
from tests.support import contents, error_of, ran

MODEL = """
set K := { read "FILE" as "<town,week,zip>" };
param price[K] := read "FILE" as "<town,week,zip> 'Prix unité'" default 9;
param people[K] := read "FILE" as "<town,week,zip> people";
var x[<t,w,z> in K] <= people[t,w,z];
maximize gain: sum <t,w,z> in K: price[t,w,z] * x[t,w,z];"""
WRITTEN = """
set K := { <"Köln",1,"50667">, <"Bad Ems",2,"01067">, <"Lee, Ann; 3",2,"89073">, <"Ulm",3,"7"> };
var x[<t,w,z> in K] <= if w == 1 then 1200 else if w == 2 then 35 else 18000 end end;
maximize gain: 1234.5 * x["Köln",1,"50667"] - 3.25 * x["Bad Ems",2,"01067"]
    + 9 * x["Lee, Ann; 3",2,"89073"] + 9 * x["Ulm",3,"7"];"""
TABLE = [
    ["town", "week", "zip", "Prix unité", "people", "remark"],
    ["Köln", 1, "50667", 1234.5, 1200, "see the town plan"],
    ["Bad Ems", 2, "01067", -3.25, 35, None],
    ["Lee, Ann; 3", 2, "89073", None, 35, "town"],
    ["Ulm", 3, "7", None, 18000, None],
]
STYLES = {
    "kind": [",", ";", "\t", "xlsx", "ods"],
    "above": [[], [["Town prices, by week"]], [["Report"], ["Made on", "2024-03-01"], []]],
    "below": [[], [["Source: city office"]], [[], ["All prices are in euro"], ["* estimate"]]],
    "order": [[0, 1, 2, 3, 4, 5], [5, 4, 3, 2, 1, 0], [1, 3, 0, 5, 4, 2]],
    "case": [str, str.upper, lambda name: f" {name.title()}\xa0"],
    "thousands": ["", "mark", "\u202f"],
    "offset": [0, 2],
    "gap": [False, True],
    "padded": [True, False],
    "encoding": ["utf-8", "utf-8-sig", "utf-16"],
}


def saved(style):
    kind = style["kind"]
    rows = [[row[k] for k in style["order"]] for row in TABLE]
    rows[0] = list(map(style["case"], rows[0]))
    rows[3:3] = [[]] * style["gap"]
    rows = [*[[]] * style["offset"], *style["above"], *rows, *style["below"]]
    rows = [
        [None] * style["offset"] + row + [None] * (6 - len(row)) * style["padded"] for row in rows
    ]
    if kind in ("xlsx", "ods"):
        rows = [["" if cell is None else cell for cell in row or [""]] for row in rows]
        return {"xlsx": xlsx, "ods": ods}[kind]({"Notes": [["About the town"]], "Data": rows})
    point, mark = ",." if kind == ";" else ".,"
    marks = str.maketrans({".": point, ",": style["thousands"].replace("mark", mark)})
    text = io.StringIO()
    csv.writer(text, delimiter=kind).writerows(
        [f"{cell:,}".translate(marks) if isinstance(cell, int | float) else cell for cell in row]
        for row in rows
    )
    return text.getvalue().encode(style["encoding"])


def assert_same_model(path, changes):
    path.write_bytes(saved({key: choices[0] for key, choices in STYLES.items()} | changes))
    workspace = ran(MODEL.replace("FILE", path.as_posix()))
    assert contents(workspace.problem()) == contents(ran(WRITTEN).problem()), changes
    assert [warning.number for warning in workspace.warnings] == [1001], changes


@pytest.mark.parametrize("keys", list(itertools.combinations(STYLES, 2)), ids="-".join)
def test_every_pair_of_ways_to_save(tmp_path, keys):
    for choices in itertools.product(*map(STYLES.get, keys)):
        assert_same_model(tmp_path / "d", dict(zip(keys, choices)))


def test_random_ways_to_save(tmp_path):
    rng = random.Random(1)
    for _ in range(200):
        assert_same_model(tmp_path / "d", {key: rng.choice(own) for key, own in STYLES.items()})


AB = [("a", 1), ("b", 2)]


@pytest.mark.parametrize(
    ("content", "template", "options", "rows"),
    [
        (
            "town\nBad Ems\nLee, Ann\n\nUlm\nSource: me",
            "<town>",
            {},
            ["Bad Ems", "Lee, Ann", "Ulm"],
        ),
        ("Town list\ntown\nBad Ems", "<town>", {}, ["Bad Ems"]),
        ('k    v\na    1\n"b"  2\n\nSource: me', "<k> v", {}, AB),
        ("| k | v |\n|---|---|\n| a | 1 |\n| b | 2 |", "<k> v", {}, AB),
        ("sep=;\nk;v\na;1\nb;2", "<k> v", {}, AB),
        ("k:v\na:1\nb:2", "<k> v", {"fs": ":"}, AB),
        ("k,v\na,1\nb,2\nTotal,3", "<k> v", {}, AB),
        (
            "k,v\nSource,\nA,3\nB,4\nAcme Ltd.,",
            "<k>",
            {},
            ["Source", "A", "B", "Acme Ltd."],
        ),
        ("k\nA\nB\nsource\n(blank)", "<k>", {}, ["A", "B", "source", "(blank)"]),
        ("k,v\n" + "a,1\n" * 300 + "Shift: late,2", "<k>", {}, ["a", "Shift: late"]),
        ("k,v\na,1\nb,2\n\nNotes\nSource: me\nUpdated,2024-03-01", "<k>", {}, ["a", "b"]),
        ("k,v\n,kg\na,1\nb,2", "<k> v", {}, AB),
        ("k,v\r\r\na,1\r\r\nb,2\r\r\nc,\r\r\n", "<k>", {}, ["a", "b", "c"]),
        ('k,"v\nin kg"\na,1\nb,2', "<k> 'v in kg'", {}, AB),
        ("k,v\na,1\n# old, unused\nb,2", "<k> v", {"comment": "#"}, AB),
        ("k,v\na,1\nNote: b is new\nb,2", "<k>", {}, ["a", "b"]),
        ("k,v\n#1,1\n#2,\n#3,", "<k>", {}, ["#1", "#2", "#3"]),
        ("k,v\na,1\nb,2\n\nIn euro, without tax and fees.", "<k> v", {}, AB),
        ("k,v\na,1\nb,2\nc,3", "<k> v", {"skip": 1, "use": 2}, AB),
        ("k,v\na,1\nc,3\nb,2", "<k> v", {"match": "^[ab]"}, AB),
        ("k,v\nc,3\n\nk,v\na,1\nb,2", "<k> v", {"skip": 2}, AB),
        ("k,v\na,1\nb,2\n\nk,v\nc,3", "<k> v", {"use": 2}, AB),
        ("k,v\na,1\nb,2\n\nDemand\nt,d\nx,3", "<k> v", {}, AB),
        ("k,v,,t,d\na,1,,x,3\nb,2,,y,4\n,,,z,5", "<k> v", {}, AB),
        ("k,t\na,x\nb,y\n,z", "<k>", {}, ["a", "b"]),
        ("k,t\na,x\na,y\nb,x", "<k>", {}, ["a", "b"]),
        ("k,v\n1,5\n2,6\nPreliminary", "<k>", {}, [1, 2]),
        ("k\n1\n0\n0.5", "<k>", {}, [1, 0, 0.5]),
        ("k\n1\n02", "<k>", {}, ["1", "02"]),
        ("k\n1\n02", "<k:n>", {}, [1, 2]),
        ("k\n1\n2b", "<k>", {}, ["1", "2b"]),
        ("k,v\na,\nb,x", "<k> v:s", {}, [("b", "x")]),
        ("k,v", "<k> v", {}, []),
        ("Город;Цена\nОмск;1,5", "<город> цена", {}, [("Омск", 1.5)]),
        (
            "k,2024,a+b <c>,it's,table\na,1,2,3,4",
            "<'2024','a+b <c>',it's,'it''s'> 'table'",
            {},
            [(1, 2, 3, 3, 4)],
        ),
        ("k,%\na,0.1", "<k> %", {}, [("a", Fraction(1, 10))]),
        ("x\n" * 5000 + "k,v\na,1\nb,2", "<k> v", {}, AB),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_read(reading, content, template, options, rows):
    outcome = reading(content, template, **options)
    assert (outcome.rows, outcome.said) == (rows, "")


@pytest.mark.parametrize(
    ("content", "template", "number", "words"),
    [
        (
            "Prices\nitem;unit price\na;3",
            "<item> prise",
            1207,
            "Its columns are item, 'unit price'.",
        ),
        ("item;unit price\na;3", "<item> price", 1207, "Did you mean 'unit price'?"),
        ("town name,v\nBad Ems,3", "<town name>", 1207, "Did you mean 'town name'?"),
        ("town name,v\nBad Ems,3", "<town>", 1207, "Did you mean 'town name'?"),
        ("a,1\nb,2", "<k> v", 1207, "by number"),
        ("", "<k>", 1207, "empty"),
        ("k,v,V\na,1,2", "<k> v", 1208, "field 2 and field 3"),
        ("k,v\na,1\nk,v\nb,2", "<k>", 1208, "line 3"),
        ("Town\nid,town\n1,Ulm", "<town>", 1208, "skip 1"),
        (
            xlsx({"May": [["k"], ["a"]], "June": [["K"], ["b"]]}),
            "<k>",
            1208,
            'sheet "May" or sheet "June"',
        ),
        ("k,v\na,126,000", "<k> v", 1209, "3 fields"),
        ("k   v  w\na   1  2\nb      3", "<k> v", 1209, "line 3"),
        ("k,v\na,1\n,2\nb,3", "<k> v", 1209, "k is empty"),
        ("k,v\na,ask\nb,ask", "<k> v", 174, "v:s"),
        ("k,v\na,1\n\nb,ask", "<k> v", 174, "line 4"),
        ("k,v\na,1\nb,inf", "<k> v", 174, "For no limit"),
        ("k,v\na,1", "<k> unit price", 151, "single quotes"),
        ("k,v\na,1", "<k> 2n", 152, "number them all"),
        ("k,v\na,1", "<k> 'v", 152, "quote"),
        ("k,v\na,1\nb,2\nTotal,4", "<k> v", 1216, "use 2"),
        ("k,v\nLee, Ann,x\nb,2", "<k>", 1211, "3 fields"),
        ("k;v\na;1.200\nb;35", "<k> v", 1212, "read as 1200"),
        ("k,v\na,1\n\nb,", "<k>", 1220, "left out"),
        ("k,v\na,1\nFrankfurt am Main,", "<k>", 1220, "taken as data"),
        ("k,v\na,1\n\nb,ask\nc,3", "<k> v", 1220, "another table"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_said(reading, content, template, number, words):
    outcome = reading(content, template)
    assert outcome.numbers == [number]
    assert words in outcome.said


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "d.csv").write_text("id,v\n07,1\n8,\n9,3\n")


@pytest.mark.usefixtures("model")
def test_a_key_follows_its_index_set():
    workspace = ran("""
        param a[{7, 8, 9}] := read "d.csv" as "<id> v" default 0;
        param b[{"07", "8", "9"}] := read "d.csv" as "<id> v" default 0;
        param c[{1 .. 3}] := read "d.csv" as "v" default 0;
        param d := read "d.csv" as "v" use 1;
        do print a[7], a[8], b["07"], b["9"], c[2], c[3], d;""")
    assert workspace.printed == ["1013031"]
    workspace.do('set S := { read "d.csv" as "<id>" };')
    assert [warning.number for warning in workspace.warnings] == [1001]
    assert error_of('param a[{7, 8}] := read "d.csv" as "<id> v";').number == 134


@pytest.mark.usefixtures("model")
def test_a_template_that_is_computed_is_not_portable_either():
    workspace = ran('param t := "<id>"; set S := { read "d.csv" as t };')
    assert [warning.number for warning in workspace.warnings] == [1001]


def test_a_second_header_far_down_is_seen(reading):
    rows = "1,2\n" * 30_000
    assert reading(f"k,v\n{rows}K,V\n3,4", "<k>").numbers == [1208]
