"""Random input. Each check takes a seed, so that a longer run only needs more seeds."""

import random
import re
from contextlib import suppress

import pytest

from tests.syntax.support import nodes, spelt, whole
from zimpl_kernel.diagnostics import Source, ZimplError
from zimpl_kernel.syntax import parser, tree
from zimpl_kernel.syntax.keywords import RESERVED, STATEMENT_KEYWORDS
from zimpl_kernel.syntax.parse_tables import tables
from zimpl_kernel.syntax.splitter import head, is_complete, split, split_cell

STATEMENTS = [
    'set Port := { "Kiel", \'a;b\', "#1" };',
    "set Leg[<i> in I with i > 1] := { 1 .. i by 2 } * proj(E, <2>) without argmin(2) <j> in J: j;",
    'param toll[I * J] := | 1, 2 |\n |"a"| 3, -4.5 |, <"b",1> 1e3 default 0;',
    'param size[I] := read "f.txt" as "<1s> 2n" skip 1 comment "#";',
    "var load[<i,j> in E] integer >= -infinity <= if i < j then 3 else 4 end priority 2;",
    "defbool late(t) := not t <= 5 and exists(<k> in K with k mod t == 0);",
    "minimize fuel: # cost; in litres\n 2 * sum <i> in I: c[i] * x[i]^2 - y;",
    "subto full: forall <i> in I do if i > 1 then 0 <= x[i] <= 3, scale else y == 1 end;",
    "subto on: vif b == 1 or vabs(n) > 2 then x <= 1 end and y >= 0;",
    "sos one: forall <i> in I: type2 priority 3: x[i] + 2 * y;",
    'do forall <i> in I: print "i = ", max <j> in J: (j!), min(1, 2);',
    'include "more.zpl";',
    "card({ <i> in I: <i,i> })",
]
SCRAPS = [
    *sorted(tables().kinds),
    *STATEMENT_KEYWORDS,
    *"\"'#;\n\n\t\r\0.%&{}•…“”‘’„\ufeff\u200b\u00a0\u2028\x1c\x85−≤∈；ﬁöß\ud800",
    *("x", "1", "1e9999999", '"s"', "//", "/*", "s.t.", "for", "Sum", "fs", "subset("),
]
TOKEN_NAMES = re.compile(
    "|".join(rf"\b{kind}\b" for kind in set(tables().kinds.values()) if len(kind) > 3)
    + r"|\$END|STRAY|LITERAL_|_INCLUDE"
)


def mutated(rng, text, scraps, changes):
    pieces = re.findall(r"\w+|.", text, re.DOTALL)
    for _ in range(changes):
        place = rng.randrange(len(pieces) + 1)
        new = [rng.choice(["", " "]) + rng.choice(scraps)] * rng.randrange(2)
        pieces[place : place + rng.choice([0, 0, 1, 1, 3])] = new
    return "".join(pieces)


def semicolons(text):
    """Where a plain text is cut, found one character at a time."""
    place, found = 0, []
    while place < len(text):
        line = text[place:].partition("\n")[0]
        if text[place] == "#":
            place += len(line)
        elif text[place] in "\"'" and text[place] in line[1:]:
            place += line.index(text[place], 1)
        elif text[place] == ";":
            found.append(place + 1)
        place += 1
    return found


def assert_presentable(diagnostic, text):
    assert 0 <= diagnostic.span.start <= diagnostic.span.end <= len(text)
    assert not TOKEN_NAMES.search(diagnostic.as_error())


def check_splitter(seed):
    rng = random.Random(seed)
    text = rng.choice([" ", "\n", ""]).join(rng.choices(STATEMENTS, k=rng.randint(1, 3)))
    text = mutated(rng, text, SCRAPS, rng.choice([0, 1, 1, 1, 2, 3, 10]))
    source, noticed = Source("fuzz", text), []
    assert is_complete(text) in (True, False)
    with suppress(ZimplError):
        spans = split(source, noticed.append)
        ends = [span.end for span in spans if span.end in semicolons(text)]
        assert not text.isascii() or ends == semicolons(text)
    try:
        spans, shown = split_cell(source, noticed.append)
    except ZimplError as error:
        spans, shown = [], None
        noticed.append(error.diagnostic)
    for span in filter(None, [*spans, shown]):
        try:
            if span is shown:
                parser.parse_expression(span, noticed.append)
                continue
            keyword, name = head(span)
            assert keyword in STATEMENT_KEYWORDS
            node = parser.parse_statement(span, noticed.append)
            assert name == getattr(node, "name", None)
            assert name not in RESERVED or noticed
            assert all(span.start <= n.span.start < n.span.end <= span.end for n in nodes(node))
        except ZimplError as error:
            noticed.append(error.diagnostic)
    for diagnostic in noticed:
        assert_presentable(diagnostic, text)


NUMBERS = ["0", "7", "-3", "+12", "007", "2.50", "-.5", "1e3", "25E-2", "1e+30", "9" * 30, "1e-25"]
STRINGS = ['"a"', "'b'", '""', '"x, <1> | #;"', "'\"'", '"Köln"', '"Ko\u0308ln"', '"a\tb"', "“c”"]
ODD_ITEMS = [
    *("4.", "1.e3", "1e", "- 1", "--1", "1-2", "1/2", "n", "s", "1e9999999", "1_0", "1..3", "2x"),
    *(*NUMBERS, *STRINGS, *"<>,|{}()=;:#\"'\n−ö\u200b\ud800", "with", "default", "in", "mod"),
]
GAPS = ["", "", " ", "\n", "\t", " # it's 1, \"2\n"]


def literal_statement(rng):
    def gap():
        return rng.choice(gaps)

    def values(pools):
        return ",".join(gap() + rng.choice(pool) + gap() for pool in pools)

    def pool():
        kind = rng.choice([NUMBERS, STRINGS])
        return rng.sample(kind, rng.randint(1, len(kind)))

    gaps = rng.sample(GAPS, 2)
    key, value = [pool() for _ in range(rng.choice([1, 1, 2, 3, 10]))], [pool()]
    count, width = rng.choice([9, 49, 50, 70]), rng.choice([1, 3, 12])
    members = values(value * count)
    tuples = ",".join(f"{gap()}<{values(key)}>" for _ in range(count))
    entries = ",".join(f"<{values(key)}>{values(value)}" for _ in range(count))
    rows = (f"{gap()}|{values(key)}|{values(value * width)}|" for _ in range(count // width + 1))
    table = f"|{values([pool()] * width)}|{''.join(rows)}"
    form = rng.choice(
        [
            *("set S := {{{0}}};", "set S := {{{1}}} + {{{0}}}", "param p[I] := {2};"),
            *("param p[I] := {3} default 1;", "param p[I] := {3}, {2} default 1;"),
            *("param p[I] := {2}, {3};", "param n := max({0}) + card({{{1}}});"),
            *('set S := {{read "f" as "<1n>", {1}}};', "set S[] := <1> {{{0}}}, {2};"),
            "subto c: forall <i> in {{{0}}}: x[{0}] <= 1;",
        ]
    )
    return form.format(members, tuples, entries, table)


def outcome(text, with_runs):
    warnings = []
    try:
        node = parser._parse("statement", whole(text), warnings.append, with_runs)
    except ZimplError as error:
        return error.number, False
    unsigned = re.sub(r"\(\+(\d+|\(\d+/\d+\))\)|\(-(0)\)", r"\1\2", spelt(node))
    was_fast = any(isinstance(part, tree.Literals) for part in nodes(node))
    return (unsigned, [warning.number for warning in warnings]), was_fast


def check_literals(seed):
    """Whether the fast path was taken."""
    rng = random.Random(seed)
    text = mutated(rng, literal_statement(rng), ODD_ITEMS, rng.choice([0, 0, 1, 1, 2]))
    result, was_fast = outcome(text, with_runs=True)
    assert result == outcome(text, with_runs=False)[0]
    return was_fast


@pytest.mark.parametrize("first", range(0, 2000, 500))
def test_damaged_models_give_only_presentable_messages(first):
    for seed in range(first, first + 500):
        check_splitter(seed)


def test_the_fast_path_agrees_with_the_grammar():
    assert sum(map(check_literals, range(150))) > 30
