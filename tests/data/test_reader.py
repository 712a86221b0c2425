import gzip
from fractions import Fraction
from pathlib import Path

import pytest

from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.columns.strings import Strings

SEMICOLON, COMMA = {"fs": ";"}, {"fs": ","}
HEADER = {"skip": 1}


@pytest.mark.parametrize(
    ("line", "fs", "fields"),
    [
        ("a b\tc,d;e:f", None, "a|b|c|d|e|f"),
        ("  a , b\t\t;c  ", None, "a|b|c"),
        (",a, ,b;:c,", None, "|a||b||c"),
        ('"a, b" "" \'c\'', None, "a, b||'c'"),
        ('"a"b " c "', None, "a|b| c "),
        ('"3"" wide","""q"""', None, '3" wide|"q"'),
        ('5",7",ab"c d"', None, '5"|7"|ab"c d"'),
        ("a\xa0b,\xa0\xa0c\xa0", None, "a\xa0b|c"),
        ("a b;;  c:d,e ;", ";", "a b||c:d,e|"),
        ('"a;b" ; "c""" ;3" x;"d"e', ";", 'a;b|c"|3" x|"d"e'),
        ("\ta b\t\tc", "\\t", "|a b||c"),
        ("8:15  1,5\tx", " ", "8:15|1,5|x"),
        ("a^b]", "^", "a|b]"),
    ],
)
def test_splitting(reading, line, fs, fields):
    assert reading(line, "s+", fs=fs).rows == fields.split("|")


@pytest.mark.parametrize(
    ("content", "template", "options", "rows"),
    [
        ("1 a 2\n1 b 3", "<2s,1n,1s> 3n", {}, [("a", 1, "1", 2), ("b", 1, "1", 3)]),
        ("a\na", "<1s>", {}, ["a", "a"]),
        ("1 2,,\n\n3", "<n+>", {}, [1, 2, 3]),
        ('a "",,', "<s+>", {}, ["a", ""]),
        ("+5 -.5 4. 1E-2", "n+", {}, [5, -0.5, 4, Fraction(1, 100)]),
        ("1\n \n# x\n2 % y\n3\n4", "1n", {"comment": "#%", "skip": 1, "use": 2}, [2, 3]),
        ("1§2", "<1s>", {"comment": "§"}, ["1"]),
        ("e 1\nn 2\n  e 3\ne 4", "<2n>", {"match": "^e ", "skip": 1}, [3, 4]),
        ("1\n2", "1n", {"skip": 5}, []),
        ("1\n,\n2\n;;\n3", "1n", {"use": 2}, [1, 2]),
        ('a,1\n"",""\nb,2', "2n", {}, [1, 2]),
        # `skip` may count rows of separators or not
        ("title,\n,\nk,v\na,1\nb,2", "2n", {"skip": 3}, [1, 2]),
        ("title,\n,\nk,v\na,1\nb,2", "2n", {"skip": 2}, [1, 2]),
        (",\nk,v\na,NA\nb,2\nc,3", "<1s>", {"skip": 2}, ["a", "b", "c"]),
        ("sep=;\nk;v\na b;1,5", "<1s> 2n", {"skip": 1}, [("a b", 1.5)]),
        ("sep=;\nk;v\na b;1,5", "<1s> 2n", {"skip": 2}, [("a b", 1.5)]),
        # a cell of several lines
        ('k,"v\nin kg"\n"a\nb",1\nc,2', "<1s> 2n", {"skip": 1}, [("a b", 1), ("c", 2)]),
        ('k,"v\nin kg"\n"a\nb",1\nc,2', "<1s> 2n", {"skip": 2}, [("a b", 1), ("c", 2)]),
        # numbers
        ('\u22121 " 2 " \uff13', "n+", {}, [-1, 2, 3]),
        ("1.234,5;1.000;2", "n+", SEMICOLON, [1234.5, 1000, 2]),
        ("1\u202f234,5;1 000", "n+", SEMICOLON, [1234.5, 1000]),
        ("1'234.5;1,5E3", "1n", SEMICOLON, [1234.5]),
        ("1,250;0,5;1,5E3", "n+", SEMICOLON, [1.25, 0.5, 1500]),
        ("1,234.5;1,000", "n+", SEMICOLON, [1234.5, 1000]),
        ("1.25;0,5", "1n", SEMICOLON, [1.25]),
        ("1.250\troom 1,2", "1n", {"fs": "\\t"}, [1.25]),
        ("1.250;2.5", "1n", SEMICOLON, [1.25]),
        ("1.250;0,5", "1n", SEMICOLON, [1250]),
        ("1,250;1.000.000", "1n", SEMICOLON, [1.25]),
        ('"1,250",0.5', "1n", {}, [1250]),
        ('"1,250","0,5"', "1n", {}, [1.25]),
        ('"1,234.5","1,000,000"', "n+", {}, [1234.5, 10**6]),
        ('"1,5",2', "n+", {}, [1.5, 2]),
    ],
)
def test_what_is_read(reading, content, template, options, rows):
    outcome = reading(content, template, **options)
    assert (outcome.rows, outcome.said) == (rows, "")


@pytest.mark.parametrize(
    ("template", "purpose", "number"),
    [
        ("<1n>", "parameter", 132),
        ("<n+>", "scalar", 132),
        ("<1n", "set", 151),
        ("<1n><2n>", "set", 151),
        ("<1n> n+", "parameter", 151),
        ("<1>", "set", 152),
        ("<1n2n>", "set", 152),
        ("<0n>", "set", 153),
        ("<65537n>", "set", 153),
        ("<1N>", "set", 154),
        ("<> 1n", "parameter", 155),
        (">1n<", "set", 155),
        ("<1n,3n>", "set", 156),
        ("<3n> 4n", "parameter", 156),
        ("<1n> 3n", "parameter", 157),
        ("3n", "scalar", 157),
        ("", "set", 201),
        ("1n 2n", "scalar", 201),
        ("n+", "set", 214),
        ("<1n> 2n", "set", 214),
    ],
)
def test_template_errors(reading, template, purpose, number):
    assert reading("1 2", template, purpose).numbers == [number]


@pytest.mark.parametrize(
    ("field", "words"),
    [
        ("12abc", "whole field"),
        ("$12", "currency"),
        ("5%", "0.05"),
        ("#N/A", "missing value"),
        ("#DIV/0!", "missing value"),
        ("", "is empty"),
        ("2021-03-04", "date"),
        ("1/2", "numerator"),
        ("(12)", "negative"),
        ("1.2.3", "decimal point"),
        ("12,34,567", "thousands"),
        ("1 5", "thousands"),
        ("0,123,456", "thousands"),
        ("1.234,5.6", "thousands"),
        ("1e1,000", "whole field"),
        ("ten", "s for n"),
    ],
)
def test_a_number_is_the_whole_field(reading, field, words):
    outcome = reading(f"a;1\n\nb;{field}\nc;3", "<1s> 2n", fs=";")
    assert outcome.numbers == [174]
    for part in (f"d.csv, line 3: b;{field}", "field 2", 'read "d.csv"', words):
        assert part in outcome.said


@pytest.mark.parametrize(
    ("content", "template", "options", "number", "words"),
    [
        ("size\n1\n2", "<1n>", {}, 174, "skip 1"),
        ("Prices,\nitem,price\na,3", "<2n>", HEADER, 174, "skip 2"),
        ("Prices\n\n,\nitem,unit price\nNew York,3", "<2n>", {}, 156, "skip 3"),
        ("Prices 2024\nitem price\na 3", "<1s> 2n", {}, 174, "skip 2"),
        ("item,price\n,EUR\na,3", "<1s> 2n", HEADER, 174, "skip 2"),
        ("# by me\na 3", "<1s> 2n", {}, 174, 'comment "#"'),
        ("a,1\nb,2\nEnd", "<1s> 2n", {}, 157, "use 2"),
        ("k,v\na,\nb,2", "<1s> 2n", HEADER, 157, "complete the line"),
        ("k,v,w\na,,1\nb,2,3", "<1s> 2n", HEADER, 174, "Fill in"),
        ("Boston,4\nNew York,3", "<1s> 2n", {}, 174, 'fs ","'),
        ("New York\t3", "<1s> 2n", {}, 174, 'fs "\\t"'),
        ("New York 3\nBoston 4", "<1s> 2n", {}, 174, "double quotes"),
        ("a|1", "<1s> 2n", {}, 157, 'fs "|"'),
        ("a,1", "<1s> 2n", SEMICOLON, 157, 'fs ","'),
        ("a\xa01\nb\xa02", "<1s> 2n", {}, 157, "no-break space"),
        ("1.5;2,5;3,5", "n+", SEMICOLON, 174, '"1.5"'),
        ('1.234,"2,5"', "n+", COMMA, 174, "either a decimal point"),
        ("1 2\n3 x\ny", "<1n,2n>", {}, 174, "line 2"),
        ("1 2\n3\nx y", "<1n,2n>", {}, 156, "line 2"),
        ("1e99999999", "1n", {}, 1100, "digits"),
        ("a", "<1s>", {"fs": ";;"}, 1206, "one character"),
        ("a", "<1s>", {"sheet": 1}, 1205, "no sheets"),
    ],
)
def test_errors_say_what_mends_them(reading, content, template, options, number, words):
    outcome = reading(content, template, **options)
    assert outcome.numbers == [number]
    assert words in outcome.said


@pytest.mark.parametrize(
    ("content", "template", "options", "number", "words"),
    [
        ("item,price\na,1\nb,2", "<1s>", {}, 1210, "skip 1"),
        ("Prices,\nitem,price\na,1\nb,2", "<1s>", {}, 1210, "skip 2"),
        ("a;1,5\nb;2,25", "<1s> 2n", {}, 1211, "decimal comma"),
        ("a;1\nb;2,25", "<1s> 2n", {}, 1211, "decimal comma"),
        ("a;1,5\nb;2,25;a note", "<1s> 2n", {}, 1211, "decimal comma"),
        ("Boston,4\nNew York,3,a note", "<1s>", {}, 1211, 'fs ","'),
        ("a;1,5;7", "3n", {}, 1211, "decimal comma"),
        ("a 1,5\nb 2,25", "<1s> 2n", {}, 1211, 'fs " "'),
        ("1,5;2,5", "n+", {}, 1211, "decimal comma"),
        ("1,5\n2\n3,25", "<1n>", {}, 1211, "decimal comma"),
        ("k,v\na,1,5\nb,2", "<1s> 2n", HEADER, 1211, "decimal comma"),
        ("a,1,234\nb,950", "<1s> 2n", {}, 1211, "thousands"),
        ("k,v\na,1,234.5\nb,2,000", "<1s> 2n", HEADER | COMMA, 1211, "thousands"),
        ("a;1 234\nb;950", "<1s> 2n", {}, 1211, 'fs ";"'),
        ("a;1 234\nb;2 950", "<1s> 2n", {}, 1211, 'fs ";"'),
        ("a,1\n" * 500 + "New York,3\n" + "b,2\n" * 500, "<1s>", {}, 1211, "line 501"),
        ("Ann Lee,3\nBo Chan,4", "<1s>", {}, 1211, 'fs ","'),
        ("Plant 1,3\nPlant 2,4", "<1s>", {}, 1211, 'fs ","'),
        ("Plant 1,3\nPlant 2,4", "<1s> 2n", {}, 1211, 'fs ","'),
        ("Boston\nNew York", "<1s>", {}, 1211, "[New York]"),
        ("Boston 4\nNew York 3", "<1s>", {}, 1211, "double quotes"),
        ("a\t1\t2\nb\t\t3", "<1s> 2n", {}, 1211, "field 2 is empty"),
        ("08:15\n08:45", "<1s>", {}, 1211, "time"),
        ("08:15,3\n09:45,4", "<1s> 2n", {}, 1211, "time"),
        ('"1,234"\n950', "1n", {}, 1212, "read as 1234"),
        ("1,250\n3", "1n", SEMICOLON, 1212, "read as 1.25"),
        ("1.250;0,5;0.5", "1n", SEMICOLON, 1212, "read as 1250"),
        ("1.250;2", "n+", SEMICOLON, 1212, "read as 1.25"),
        ("k,v\na,1,5\nb,2,5", "<1s> 2n", HEADER, 1211, "header"),
        ("name,v\nLee, Ann,5\nKim, Bo,2", "<1s>", HEADER | COMMA, 1211, "header"),
        ("name size\nRed Oak 3\nGrey Alder 4", "<1s>", HEADER, 1211, "header"),
        ("k\tv\na\t5\nb\t2", "<1s>", HEADER | SEMICOLON, 1211, 'fs "\\t"'),
        ("k,v\n\na,1\nb,2", "<1s> 2n", {"skip": 2}, 1219, "skip 1"),
        ("# by me\nk,v\na,1\nb,2", "2n", {"skip": 2, "comment": "#"}, 1219, "line 3: a,1"),
        ("All towns\n\ntown\nUlm\nGraz", "<1s>", {"skip": 3}, 1219, "skip 2"),
        (",Ulm,Bad Ems", "<2s+>", {}, 1211, 'fs ","'),
        ('"a b', "<1s>", {}, 1213, "not closed"),
        ("sep=;\nname\na", "<1s>", HEADER, 1214, "skip 2"),
        ("a,1\nb,2\nTotal,3", "<1s> 2n", {}, 1216, "use 2"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_doubtful_files_warn(reading, content, template, options, number, words):
    outcome = reading(content, template, **options)
    assert outcome.numbers == [number]
    assert words in outcome.said


@pytest.mark.parametrize(
    ("content", "templates"),
    [
        ("1,5\n2,25", "<1n>|<1n,2n>|<1n> 2n|n+"),
        ("1,2,300\n2,3,450", "<1n,2n> 3n|<1s>"),
        ("1,2 3.5\n2,3 4", "<1n,2n> 3n|<1n,2n>"),
        ("a,b 3\na,c 4", "<1s,2s> 3n|<1s,2s>|<1s>"),
        ("a b, 3\na c, 4", "<1s,2s> 3n|<1s,2s>"),
        ("a: 1, 2\nb: 3, 4", "<1s>|<1s> 2n|<1s> 3n"),
        ("1:10\n2:20", "<1n>|<1n> 2n"),
        ("a 1;\nb 2;", "<1s>|<1s> 2n"),
        ("Hamburg\t1\nUlm\t\t2", "<1s>|<1s> 2n"),
        ("a\t\t1\t\t1\nb\t\t2\t\t3", "<1s>|<1s> 2n|<3n>"),
        ("a ; 7 ; b\n7 ; 8 ; 7", "<2s>|<3s>"),
        ("a\t1 2 3\nb\t4 5 6", "<1s>|<1s> 2n|<1s> 4n"),
        ("a 1\tfirst of all\nb 2\tsecond", "<1s>|<1s> 2n"),
        ("a,1,a note\nb,2,another", "<1s>|<1s> 2n"),
        ("a b c\nb\nc a", "<1s>|<s+>"),
        ("1 2 3\n2\n3 1", "<1n>|<1s>|<n+>"),
        ("1,2,3\n2\n3,1", "<1n>|<1s>|<n+>"),
        ("101,102,103\n102,101\n103,101,102,104", "<1n>|<1n,2n>|<n+>"),
        ("red green\nblue", "<s+>"),
        ("n 12\nname depot\ncap 7.5", "<1s>|<1s> 2s"),
        ("depot - -\na 1 2\nb 3 4", "<1s>"),
        ("a,1\nb,2\ntotal,7", "<1s> 2n"),
        ('"New York" 1\nBoston 2', "<1s>|<1s> 2n"),
        ("1 0.5 2\n2 1.5 3\nEOF", "<1s>"),
    ],
)
def test_ordinary_files_do_not_warn(reading, content, templates):
    for template in templates.split("|"):
        assert reading(content, template).said == "", template


def test_no_lines_give_typed_columns(reading):
    records = reading("", "<1s,2n> 3s").records
    assert list(map(type, [*records.keys, records.values])) == [Strings, Numbers, Strings]


def test_a_record_is_described_by_its_line(reading):
    assert reading("k,v\n\nBoston,4", "2n", skip=1).records.describe(0) == "d.csv, line 3: Boston,4"
    assert reading("1 2\n3 4\x1b", "s+").records.describe(2) == "d.csv, line 2: 3 4\ufffd"


def test_the_path_is_the_file_really_read(reading):
    Path("d.csv.gz").write_bytes(gzip.compress(b"7"))
    assert reading(None, "1n").records.describe(0) == "d.csv.gz, line 1: 7"


def test_a_second_read_sees_edits_and_warns_again(reading):
    assert [reading(f"{k},5;2", "1n").rows for k in range(3)] == [[0], [1], [2]]
    assert [reading('"a', "1s").numbers for _ in range(2)] == [[1213], [1213]]


def test_a_file_of_many_blocks(reading):
    rows = [(f'{k}"' if k % 9000 == 0 else f"n{k % 50}", k) for k in range(120_000)]
    content = "".join(f"{name},{k}\n" + "\n" * (k % 7 == 0) for name, k in rows)
    assert reading(content, "<1s> 2n").rows == rows
    assert f"line {content.count(chr(10)) + 1}: z,x" in reading(content + "z,x", "2n").said
