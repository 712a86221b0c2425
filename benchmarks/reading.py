"""Time `read` against pandas.read_csv on files of a million rows: reading.py [ROWS] [--arrow]."""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from zimpl_kernel.data.reader import read
from zimpl_kernel.data.records import ReadRequest
from zimpl_kernel.diagnostics import Source, Span

ROUNDS = 5
MOST = 3.0


def cases(rows):
    """Each as its name, the table, the template, and the options of to_csv and of read."""
    rng = np.random.default_rng(1)
    numbers = pd.DataFrame({"from": np.arange(rows) // 50, "to": rng.integers(20_000, size=rows)})
    numbers["price"] = rng.integers(100, 9999, rows) / 100
    towns = numbers.assign(**{end: "town" + numbers[end].astype(str) for end in ("from", "to")})
    items = pd.DataFrame({"item": [f"item{k}" for k in range(rows)], "price": numbers.price})
    yield "numbers", numbers, "<1n,2n> 3n", {}, {}
    yield "17 digits", numbers.assign(price=rng.random(rows) * 100), "<1n,2n> 3n", {}, {}
    yield "blanks", numbers, "<1n,2n> 3n", {"sep": " "}, {}
    yield "names", towns, "<1s,2s> 3n", {}, {}
    yield "all names distinct", items, "<1s> 2n", {}, {}
    yield "quotes, CRLF", towns, "<1s,2s> 3n", {"quoting": 2, "lineterminator": "\r\n"}, {}
    yield "decimal comma", towns, "<1s,2s> 3n", {"sep": ";", "decimal": ","}, {"fs": ";"}


def all_cases(rows):
    for name, table, template, style, options in cases(rows):
        yield name, table, template, style, {"skip": 1, **options}
        *keys, value = table.columns
        yield "  by name", table, f"<{','.join(keys)}> {value}", style, {}


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def main():
    rows, worst = int(next(filter(str.isdigit, sys.argv[1:]), 1_000_000)), 0.0
    if "--arrow" not in sys.argv:  # as it is installed with this package
        pd.set_option("mode.string_storage", "python")
    span = Span(Source("benchmark", ""), 0, 0)
    print(f"{'file':20} {'read':>7} {'pandas':>7} {'ratio':>6}")
    with tempfile.TemporaryDirectory() as folder:
        for name, table, template, style, options in all_cases(rows):
            text = table.to_csv(index=False, **style)
            dialect = {key: style[key] for key in ("sep", "decimal") if key in style}
            ours, theirs = [], []
            for round_ in range(ROUNDS):
                # New content, and new names, so that no round profits from an earlier one.
                path = Path(folder, f"{round_}.csv")
                path.write_bytes(text.replace("\nitem", f"\nite{round_}").encode())
                request = ReadRequest(str(path), template, span, **options)
                ours.append(seconds(partial(read, request, "parameter", print)))
                theirs.append(seconds(partial(pd.read_csv, path, **dialect)))
            ratio = np.median(ours) / np.median(theirs)
            worst = max(worst, ratio)
            print(f"{name:20} {np.median(ours):6.2f}s {np.median(theirs):6.2f}s {ratio:6.1f}")
    return int(worst > MOST)


if __name__ == "__main__":
    sys.exit(main())
