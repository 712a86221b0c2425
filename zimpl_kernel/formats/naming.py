"""The names in a file: short enough, of permitted characters, no keywords, and all different.

A name that has to change is marked: it ends in @ and its number. No other name contains an @.
"""

from __future__ import annotations

import re
import string
import unicodedata
from functools import cached_property
from typing import NamedTuple

import numpy as np

from zimpl_kernel.columns.arrays import NO_INTS, Ints, Mask
from zimpl_kernel.columns.as_text import digits
from zimpl_kernel.columns.chunks import in_chunks
from zimpl_kernel.columns.keys import KeyIndex
from zimpl_kernel.columns.text import Texts, constant, join
from zimpl_kernel.formats.options import ExportOptions
from zimpl_kernel.problem.model import Problem
from zimpl_kernel.problem.names import Names, column_names, row_names

ROW_LETTERS = "RLUZY"  # what LP may add to a row's name
_LONGEST = 255 - 1
_SHORTEST = 8
_SYMBOLS = "!#$%&(),.;?_{}~"
_LP_RESERVED = (
    r"(?i)[0-9.]|e(?![a-df-z])|(inf(inity)?|nan|free|end|st|subject|such|user|lazy|pwl|sos|semis?"
    r"|(min|max)(imum|imi[sz]e)?|bounds?|gen(erals?)?|bin(ary|aries)?|int(egers?)?)$"
)
_MPS_RESERVED = r"(BOUND|RHS|RNG|(?i:name|objsense|[cq]section|qcmatrix))$"


class Rules(NamedTuple):
    length: int
    symbols: str
    reserved: str  # matches the names that a reader would take for something else

    @staticmethod
    def of(format: str, options: ExportOptions) -> Rules:
        length = _LONGEST if options.full_names else _SHORTEST if format == "mps" else 16
        if options.name_length is not None and options.name_length >= _SHORTEST:
            length = min(options.name_length, _LONGEST)
        if format == "mps":
            symbols = string.punctuation.replace("@", "") if options.full_names else _SYMBOLS + "/|"
            return Rules(_SHORTEST if options.fixed else length, symbols, _MPS_RESERVED)
        if format == "opb":
            return Rules(length, _SYMBOLS.replace(";", ""), r"(?i)[0-9.]|(inf|infinity|nan)$")
        return Rules(length, _SYMBOLS, _LP_RESERVED)


class FileNames:
    """`columns`, `rows`, `ordered_sets` and `objective` as one format writes them."""

    def __init__(self, problem: Problem, format: str, options: ExportOptions) -> None:
        self._problem, self._format, self._options = problem, format, options
        self._rules = Rules.of(format, options)
        kept = (string.ascii_letters + string.digits + self._rules.symbols).encode()
        self._table = bytes(byte if byte in kept else ord("_") for byte in range(256))

    @cached_property
    def full_columns(self) -> Names:
        return column_names(self._problem.columns)

    @cached_property
    def full_rows(self) -> Names:
        return row_names(self._problem, self._problem.rows, self._options.row_names)

    @property
    def full_objective(self) -> str:
        return self._problem.goal.name if self._problem.goal else "Objective"

    @cached_property
    def columns(self) -> Texts:
        columns = self._problem.columns
        if self._format == "hum":
            return column_names(columns, as_labels=True).texts
        if self._format == "opb" and self._options.fixed:
            return join(b"x", digits(np.arange(1, columns.count + 1)))
        if self._options.full_names:
            return self._fitted(column_names(columns, _without_accents))
        return self._fitted(self.full_columns)

    @cached_property
    def rows(self) -> Texts:
        if self._format == "hum":
            return told_apart(self.full_rows)
        problem, options = self._problem, self._options
        if options.full_names:
            return self._fitted(
                row_names(problem, problem.rows, options.row_names, _without_accents)
            )
        return self._fitted(self.full_rows)

    @cached_property
    def ordered_sets(self) -> Texts:
        names = row_names(self._problem, self._problem.ordered_sets, self._options.row_names)
        if self._format == "hum":
            return told_apart(names)
        length = self._rules.length if self._options.fixed else _LONGEST
        return self._fitted(names, length)

    @cached_property
    def objective(self) -> bytes:
        if self._format == "mps" and not self._options.full_names:
            return b"OBJECTIV"
        texts, zero = Texts.of([self.full_objective]), np.zeros(1, np.int64)
        if self._format == "hum":
            return texts.data().tobytes()
        name = self._fitted(Names(texts, zero, zero)).data().tobytes()
        if not any(_occurs(own, self.rows) for own in {name, name.rstrip(ROW_LETTERS.encode())}):
            return name
        mark = b"@%x" % (self.full_rows.numbers[-1] + 1)
        return name.partition(b"@")[0][: self._rules.length - len(mark)] + mark

    def _fitted(self, names: Names, length: int | None = None) -> Texts:
        length = length or self._rules.length
        count, readable = len(names.texts), self._options.full_names
        declared = names.texts.take(names.firsts).cut(16).to_list()
        reserved = np.array(list(map(re.compile(self._rules.reserved).match, declared)), bool)
        reserved = reserved.repeat(np.diff(names.firsts, append=count))
        changed = np.zeros(count, bool)

        def cleaned(chunk: slice) -> Texts:
            texts, rows = names.texts.take(chunk).translated(self._table)
            changed[chunk][rows] = True
            return join(constant(b"_").where(reserved[chunk]), texts)

        is_sound = names.is_plain and not reserved.any()
        parts = [] if is_sound else list(in_chunks(count, cleaned, "Naming"))
        changed |= reserved
        texts = Texts.concatenate(parts) if changed.any() else names.texts
        marked = texts.lengths > length
        if not readable:
            marked |= changed
        if names.may_repeat or (readable and changed.any()):
            # Of two equal names, the one that the user wrote that way stays.
            candidates = (~marked).nonzero()[0]
            marked[_repeats(texts, candidates[changed[candidates].argsort(kind="stable")])] = True
        return _with_marks(texts, names.numbers, marked, length)


def told_apart(names: Names) -> Texts:
    """The names in full, with a mark on each that an earlier one has too."""
    if not names.may_repeat:
        return names.texts
    marked = np.zeros(len(names.texts), bool)
    marked[_repeats(names.texts, np.arange(len(marked)))] = True
    return _with_marks(names.texts, names.numbers, marked, names.texts.longest + 32)


def _with_marks(texts: Texts, numbers: Ints, marked: Mask, length: int) -> Texts:
    def make(chunk: slice) -> Texts:
        if not marked[chunk].any():
            return texts.take(chunk)
        marks = join(b"@", digits(numbers[chunk], 16)).where(marked[chunk])
        return join(texts.take(chunk).cut(np.maximum(length - marks.lengths, 0)), marks).packed()

    return Texts.concatenate(list(in_chunks(len(texts), make, "Naming"))) if marked.any() else texts


def _repeats(texts: Texts, rows: Ints) -> Ints:
    """Those of the rows whose text an earlier one of them has."""
    parts = in_chunks(len(rows), lambda chunk: texts.take(rows[chunk]).hashes(), "Naming")
    first = KeyIndex([np.concatenate([NO_INTS, *parts])]).first
    return rows[first != np.arange(len(rows))]  # type: ignore[no-any-return]


def _occurs(name: bytes, texts: Texts) -> bool:
    rows = (texts.lengths == len(name)).nonzero()[0]
    for place, byte in enumerate(name):
        rows = rows[texts.pool.take(texts.starts.take(rows) + place) == byte]
    return len(rows) > 0


def _without_accents(text: str) -> str:
    """Köln as Koln, and one _ for any other character that is not ASCII."""
    if text.isascii():
        return text
    letters = (own for own in unicodedata.normalize("NFKD", text) if not unicodedata.combining(own))
    return "".join(own if own.isascii() else "_" for own in letters)
