"""Time the check after one keystroke against the first check of a file."""

import statistics
import sys
import time
from pathlib import Path

from zimpl_kernel.editor.checker import Files, ModelCheck

MOST = 0.1


def model(groups):
    """Four statements in each group."""
    return "".join(
        f"set I{k} := {{ 1 .. {k + 2} }};\n"
        f"param p{k}[<i> in I{k}] := i * 2 + 1;\n"
        f"var x{k}[I{k} * I{k}] <= 9;\n"
        f"subto c{k}: forall <i> in I{k}: sum <j> in I{k} with j != i: p{k}[j] * x{k}[i,j] <= 7;\n"
        for k in range(groups)
    )


def data(count):
    entries = ",\n".join(f'<{k}, "item{k % 100}"> {k * 7 % 1000}.5' for k in range(count))
    return f'param big[{{ 0 .. {count} }} * {{ "item0" }}] := {entries};\n'


def times(text):
    """Of the first check, and the median while a name is typed in the middle."""
    texts = [text]
    files, place = Files(lambda path: texts[-1]), text.index("p125[j]") + 4

    def check():
        start, found = time.perf_counter(), ModelCheck(files)
        found.add_file(Path("model.zpl"))
        found.mistakes()
        return time.perf_counter() - start

    first, later = check(), []
    for letters in range(1, 16):
        texts.append(text[:place] + "a" * letters + text[place:])
        later.append(check())
    return first, statistics.median(later)


def main():
    times(data(100) + model(130))  # the imports
    plain, with_data = times(model(250)), times(data(200_000) + model(250))
    for name, (first, later) in (("1,000 statements", plain), ("and 5 MB of data", with_data)):
        print(f"{name}: first {first:.3f} s, a keystroke {later:.4f} s, {later / first:.3f} of it")
    print(f"a keystroke with the data, against one without: {with_data[1] / plain[1]:.2f}")
    return int(plain[1] > MOST * plain[0])


if __name__ == "__main__":
    sys.exit(main())
