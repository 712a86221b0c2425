"""Takes the sense, special ordered sets, indicators and quadratic rows out of an MPS file."""

from __future__ import annotations

import re
from collections.abc import Iterator

from zimpl_kernel.formats.reading.prepared import (
    NUMBER,
    FileFault,
    Indicator,
    OrderedSet,
    Prepared,
    Product,
    cannot_hold,
    line_ends,
    number_in,
)

NEGATED = b"* The objective is negated: the model maximises it.\n"
_REFUSED = {
    "CSECTION": "cones",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise linear functions",
    "PWLCON": "piecewise linear functions",
    "SCENARIOS": "scenarios",
}
# Readers take a line with one of these words first for a title, even if it is indented.
# Most lines are passed over by their first three letters.
_TITLE = re.compile(
    rb"\n([ \t]*+)(?=[BCEGILNOPQRSUbcegilnopqrsu][ABCEHMNOSUWabcehmnosuw]"
    rb"[ADEJLMNSTUWZadejlmnstuwz])(?i:(NAME|OBJSEN(?:SE)?|OBJNAME|QCMATRIX"
    rb"|[QC]SECTION)(?:[ \t]+([^\n]*))?|(ROWS|LAZYCONS|USERCUTS|COLUMNS|RHS|SOS|SETS|INDICATORS"
    rb"|GENCONS|PWLOBJ|PWLCON|SCENARIOS|RANGES|BOUNDS|QUADOBJ|QMATRIX|ENDATA)[ \t]*)(?=\n|\Z)"
)
_OBJECTIVE = re.compile(rb"(?i)\n[ \t]*N[ \t]+([^\n]*)")


def prepare(text: bytes) -> Prepared:
    prepared = Prepared(maximize=False)
    text = b"\n" + text
    titles = list(_TITLE.finditer(text))
    words = [(title[2] or title[4]).decode().upper() for title in titles]
    if "ROWS" not in words:
        raise FileFault("it has no section ROWS")
    if "ENDATA" not in words:
        raise FileFault("it does not end with ENDATA, so it may be cut short")
    heading = text[: titles[words.index("ROWS")].start() + 1]
    # PuLP and we tell the sense in a comment, which other readers do not see.
    prepared.is_negated = b"\n" + NEGATED in heading
    prepared.maximize = bool(re.search(rb"(?i)\n\*SENSE:MAX", heading))
    parts = prepared.parts
    parts.append(text[: titles[0].start()])
    wanted = None
    ends = [title.start() for title in titles[1:]] + [len(text)]
    for word, title, end in zip(words, titles, ends):
        argument, is_kept = (title[3] or b"").decode().strip(), False
        if word in _REFUSED:
            raise cannot_hold(_REFUSED[word])
        if title[1] and title[2] and title.start() >= len(heading):
            raise cannot_hold(f"a variable or set called {title[2].decode()}")
        lines = _lines(text, title.end(), end)
        if word.startswith("OBJSEN"):
            prepared.maximize = _is_maximised(" ".join([argument, *(own for own, _ in lines)]))
        elif word == "OBJNAME":
            wanted = " ".join([argument, *(own for own, _ in lines)]).strip()
        elif word in ("SOS", "SETS"):
            prepared.ordered_sets += _ordered_sets(lines)
        elif word == "QCMATRIX":
            prepared.products += (_product(argument, *line) for line in lines)
        elif word == "INDICATORS":
            prepared.indicators += (_indicator(*line) for line in lines)
        elif word in ("LAZYCONS", "USERCUTS"):
            parts += [b"\n", text[title.end() : end]]
            continue
        elif word == "ENDATA" and (after := next(_lines(text, title.end(), len(text)), None)):
            raise FileFault("it goes on after ENDATA", after[0])
        else:
            is_kept = True
        if word == "ROWS":
            prepared.objective = _objective_name(text[title.end() : end])
        if word == "COLUMNS":
            last = _lines(text, max(title.end(), text.rfind(b"\n", 0, max(end - 9999, 0))), end)
            names = (words[0] for line, words in last if "'MARKER'" not in line)
            prepared.last_column = ["", *names][-1]
        whole = memoryview(text)[title.start() : end]
        parts.append(whole if is_kept else line_ends(bytes(whole)))
    if wanted and wanted != prepared.objective:
        raise cannot_hold(f"several objectives, of which it chooses {wanted}")
    if b"'SOSORG'" in text:
        raise cannot_hold("special ordered sets between markers")
    return prepared


def _lines(text: bytes, start: int, end: int) -> Iterator[tuple[str, list[str]]]:
    for line in text[start:end].decode().split("\n"):
        if line.strip() and not line.startswith("*"):
            yield line, line.split()


def _is_maximised(text: str) -> bool:
    if not (sense := re.fullmatch(r"(?i)\s*m(in|ax)(imi[sz]e|imum)?\s*", text)):
        raise FileFault("OBJSENSE is neither MIN nor MAX", text.strip())
    return sense[1].lower() == "ax"


def _objective_name(rows: bytes) -> str:
    found = _OBJECTIVE.search(rows)
    name = found[1].decode().strip() if found else ""
    if re.fullmatch(rf"\S+(\s+-?{NUMBER}){{4}}", name):  # with Gurobi's rank, weight and tolerances
        raise cannot_hold("several objectives")
    return name


def _product(row: str, line: str, words: list[str]) -> Product:
    if len(words) != 3:
        raise FileFault("a line of QCMATRIX needs two variables and a number", line)
    return Product(row, words[0], words[1], number_in(words[2], line))


def _indicator(line: str, words: list[str]) -> Indicator:
    if len(words) != 4 or words[0].upper() != "IF" or words[3] not in ("0", "1"):
        raise FileFault("a line of INDICATORS needs IF, a row, a variable, and 0 or 1", line)
    return Indicator(words[1], words[2], words[3] == "1")


def _ordered_sets(lines: Iterator[tuple[str, list[str]]]) -> list[OrderedSet]:
    sets: list[OrderedSet] = []
    for line, words in lines:
        is_member = line.startswith("  ") and re.fullmatch(rf"\s*\S+\s+[-+]?{NUMBER}\s*", line)
        if words[0].upper() in ("S1", "S2") and not is_member:
            names = words[2:] if words[1:2] == ["SOS"] and len(words) > 2 else words[1:]
            sets.append(OrderedSet("".join(names[:1]), int(words[0][1]), []))
            continue
        if words[-1].count(":") == 1:
            words[-1:] = words[-1].split(":")
        if not sets or len(words) < 2 or words[:-2] not in ([], [sets[-1].name]):
            raise FileFault("a line of SOS is not a member of a set with its weight", line)
        sets[-1].members.append((words[-2], number_in(words[-1], line)))
    return sets
