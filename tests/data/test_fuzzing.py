"""Random files end in records or a ZimplError. ZIMPL_FUZZ_ROUNDS makes the run longer."""

import gzip
import os
import random
import re

from tests.support import ran

ROUNDS = int(os.environ.get("ZIMPL_FUZZ_ROUNDS", 1500))
PIECES = [
    *'\n\n\n\n,,,;;::   \t\t"""01259..--+eE#%|\'\r\f\xa0\u2212\ufeff\u0308\x1aö',
    *["a", "New York", "1,234", "12.5", "08:15", "Total", "sep=;\n", '""', "#N/A", "9" * 30],
]
TEMPLATES = ["<1s>", "<1n>", "<1s,2s>", "<1s> 2n", "<2n,1s> 3s", "2n", "<n+>", "<s+>", "n+", "s+"]
TEMPLATES += ["<2s+>", "2n+", "<a>", "<a> e", "a", "<e,a> total:s", "table"]
OPTIONS = {
    "skip": [1, 2, 3],
    "use": [1, 3],
    "comment": ["#", "%ö", '"', "\\]"],
    "fs": [";", ",", "\\t", " ", "|", ":", ".", "-", "\\", "]"],
}
INDICES = [
    ran(f"param p[{index}] := default 0;").state.symbols["p"].index.set
    for index in ['{0 .. 999} * {"a", "e"}', "{1, 2} * {1, 2}", '{"a"} * {0 .. 999} * {1}', "{}"]
]


def noise(rng, pieces, most):
    return "".join(rng.choices(pieces, k=rng.randint(0, most)))


def random_content(rng):
    separator, width = rng.choice(",; \t"), rng.randint(1, 4)
    header = rng.choice(["", separator.join(["a", "e", "total", "1"][:width]) + "\n"])
    if rng.random() < 0.5:
        text = noise(rng, PIECES, 40)
    else:
        cells = [str(rng.randint(0, 999)) for _ in range(20)] + [
            noise(rng, PIECES, 2) for _ in range(4)
        ]
        text = "\n".join(
            separator.join(rng.choices(cells, k=width)) for _ in range(rng.randint(1, 6))
        )
    content = bytearray(
        (header + text).encode(rng.choice(["utf-8"] * 6 + ["utf-16", "cp1252"]), "replace")
    )
    if rng.random() < 0.05:
        content = bytearray(gzip.compress(content, mtime=0))
    if content and rng.random() < 0.1:
        content[rng.randrange(len(content))] = rng.randrange(256)
    return bytes(content)


def test_any_file_gives_records_or_an_error(reading):
    rng, successes = random.Random(ROUNDS), 0
    for _ in range(ROUNDS):
        options = {
            key: rng.choice(values) for key, values in OPTIONS.items() if rng.random() < 0.25
        }
        if rng.random() < 0.1:
            options["match"] = noise(rng, "a1.*+?|()[]{},^$\\:=-ö", 6)
        template = rng.choice(TEMPLATES) if rng.random() < 0.97 else noise(rng, "<>,12ns+ -", 7)
        if template == "table" or rng.random() < 0.3 and not template.endswith(">"):
            options["index"] = rng.choice(INDICES)
        outcome = reading(random_content(rng), template, **options)
        if outcome.rows:
            successes += 1
            assert outcome.records.describe(len(outcome.rows) - 1).startswith("d.csv, line ")
        else:
            assert outcome.rows == [] or outcome.numbers
    assert successes > ROUNDS / 8


def test_splitting_agrees_with_a_regular_expression(reading):
    field = re.compile(r'(?=.)(?:"((?:[^"]|"")*)"|([^ \t,;:]*))[ \t]*[,;:]?[ \t]*')
    pieces = [*",;: \t", "a ", "b,", "é:", '"c, d" ', '"e""f";', '"" ']
    rng = random.Random(ROUNDS)
    for _ in range(ROUNDS // 10):
        lines = [noise(rng, pieces, 6) + "z" + rng.choice(["", " ", ",", " ; "]) for _ in range(9)]
        found = (field.findall(line.lstrip()) for line in lines)
        expected = [(quoted + bare).replace('""', '"') for row in found for quoted, bare in row]
        assert reading("\n".join(lines), "s+").rows == expected
