"""One table, saved in every way that we know and in combinations of them, is read the same."""

import gzip
import itertools
import random
import unicodedata
from fractions import Fraction

import pytest

from tests.support import run_command

TABLE = [
    ("Köln", 1, "12.5"),
    ("New York", 2, "-3"),
    ('pipe 3" wide', 3, "1234.25"),
    ("Lee, Ann; 08:15", 4, "0.001"),
]
EXPECTED = [(name, week, Fraction(price)) for name, week, price in TABLE]
STYLES = {
    "encoding": ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"],
    "line_end": ["\n", "\r\n", "\r"],
    "separator": [",", ";", "\t"],
    "named_by": [None, "fs", "sep="],
    "padding": ["", " ", "\xa0"],
    "empty_row": [None, "", "  ", "separators"],
    "minus": ["-", "\u2212"],
    "accents": ["NFC", "NFD"],
    "thousands": ["", "\xa0", "mark"],
    "point": [".", ","],
    "quotes": ["where needed", "everywhere"],
    "trailing": [0, 2],
    "last_line_end": [True, False],
    "gzip": [False, True],
}


def saved(style):
    separator, point = style["separator"], style["point"]
    thousands = style["thousands"].replace("mark", "," if point == "." else ".")

    def number(text):
        return (
            text.replace(".", point)
            .replace("-", style["minus"])
            .replace("1234", f"1{thousands}234")
        )

    def cell(text):
        special = separator + '"' + ("" if style["named_by"] else " ,;:")
        if style["quotes"] == "everywhere" or set(text) & set(special):
            text = '"' + text.replace('"', '""') + '"'
        return style["padding"] + text + style["padding"]

    rows = [("name", "week", "unit price")] + [(n, str(w), number(p)) for n, w, p in TABLE]
    lines = [separator.join(map(cell, row)) + separator * style["trailing"] for row in rows]
    if style["empty_row"] is not None:
        empty = style["empty_row"].replace("separators", separator * 2)
        lines = [empty, *lines[:3], empty, *lines[3:], empty, empty]
    if style["named_by"] == "sep=":
        lines.insert(0, f"sep={separator}")
    text = style["line_end"].join(lines + [""] * style["last_line_end"])
    content = unicodedata.normalize(style["accents"], text).encode(style["encoding"])
    return gzip.compress(content) if style["gzip"] else content


def assert_same_table(reading, changes):
    style = {key: choices[0] for key, choices in STYLES.items()} | changes
    if style["encoding"] == "cp1252":
        style |= {"minus": "-", "accents": "NFC"}
    fs = style["separator"].replace("\t", "\\t") if style["named_by"] == "fs" else None
    outcome = reading(saved(style), "<1s,2n> 3n", skip=1, fs=fs)
    if (style["separator"], style["point"], style["thousands"]) == (",", ",", "mark") and style[
        "named_by"
    ]:
        assert outcome.numbers == [174], style
    else:
        assert (outcome.rows, outcome.said) == (EXPECTED, ""), style


@pytest.mark.parametrize("keys", list(itertools.combinations(STYLES, 2)), ids="-".join)
def test_every_pair_of_spellings(reading, keys):
    for choices in itertools.product(*map(STYLES.get, keys)):
        assert_same_table(reading, dict(zip(keys, choices)))


def test_the_command_writes_the_same_model(tmp_path):
    (tmp_path / "m.zpl").write_text(
        """set K := { read "d.csv" as "<1s,2n>" skip 1 };
        param price[K] := read "d.csv" as "<1s,2n> 3n" skip 1;
        var x[K] <= 1;
        maximize gain: sum <name,week> in K: price[name,week] * x[name,week];""",
        encoding="utf-8",
    )
    models = set()
    for pick in (0, 1, -1):
        style = {key: choices[pick] for key, choices in STYLES.items()}
        style |= {"encoding": STYLES["encoding"][pick % 4], "named_by": "sep=" if pick else None}
        (tmp_path / "d.csv").write_bytes(saved(style))
        finished = run_command(tmp_path, "m.zpl")
        assert (finished.status, finished.errors) == (0, "")
        models.add((tmp_path / "m.lp").read_text(encoding="utf-8"))
    assert len(models) == 1
    assert "1234.25" in models.pop()


def test_random_combinations(reading):
    rng = random.Random(1)
    for _ in range(600):
        assert_same_table(reading, {key: rng.choice(choices) for key, choices in STYLES.items()})
