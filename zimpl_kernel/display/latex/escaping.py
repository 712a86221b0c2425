"""Names, strings and numbers, spelt for math mode."""

from __future__ import annotations

import re
import unicodedata
from decimal import Decimal

from zimpl_kernel.columns.column import whole_text

_LONGEST_STRING = 40
_MOST_ZEROS = 6

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"))

# These are set in math mode: inside \text, LaTeX and the versions of MathJax disagree on them.
_SYMBOLS = {
    **{character: "\\" + character for character in "_$%&#{}"},
    **{character: character for character in "<>|"},
    **{letter: "\\" + name for name, letter in _GREEK.items()},
    **{letter: rf"\mathrm{{{twin}}}" for letter, twin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo")},
    "ς": r"\varsigma",
    "\\": r"\backslash",
    "^": r"{}^{\wedge}",
    "~": r"\sim",
    "`": r"{}^{\backprime}",
    '"': r"\mathtt{''}",
    "≤": r"\le",
    "≥": r"\ge",
}
_SYMBOLS |= {mark: rf"\acute{{{_SYMBOLS[bare]}}}" for mark, bare in zip("άέήίόύώ", "αεηιουω")}
# A run of plain text ends between two blanks, hyphens or apostrophes, which TeX would merge.
_PLAIN = f"[^{re.escape(''.join(_SYMBOLS))}]"
_PIECES = re.compile(f"{_PLAIN}(?:(?<! (?= ))(?<!-(?=-))(?<!'(?=')){_PLAIN})*|.")


def text(words: str) -> str:
    """Any words, upright and with every character as it is."""
    words = unicodedata.normalize("NFC", words)
    words = "".join(letter if letter.isprintable() else " " for letter in words)
    pieces = [
        f"{{{_SYMBOLS[piece]}}}" if piece in _SYMBOLS else rf"\text{{{piece}}}"
        for piece in _PIECES.findall(words)
    ]
    return pieces[0] if len(pieces) == 1 else rf"\mathord{{{''.join(pieces)}}}"


def string(value: str) -> str:
    if len(value) > _LONGEST_STRING:
        return text(f"“{value[:_LONGEST_STRING]}…”")
    return text(f"“{value}”")


def name(word: str) -> str:
    if not re.fullmatch(r"\w+", word, re.ASCII):
        return text(word)
    if word in _GREEK:
        return "\\" + word
    if len(word) == 1 and word.isalpha():
        return word
    return r"\mathit{" + word.replace("_", r"\_") + "}"


def number(numerator: int, denominator: int) -> str:
    """Exactly: as a decimal where there is one, and with a power of ten in place of many zeros."""
    places = denominator.bit_length()
    scaled, rest = divmod(numerator * 10**places, denominator)
    if rest:
        return rf"\frac{{{whole_text(numerator)}}}{{{whole_text(denominator)}}}"
    if not scaled:
        return "0"
    padded = whole_text(scaled)
    digits = padded.rstrip("0")
    exponent = len(padded) - len(digits) - places
    if exponent <= _MOST_ZEROS and exponent + len(digits) > -_MOST_ZEROS:
        return f"{Decimal(f'{digits}e{exponent}'):f}"
    power = f"10^{{{exponent + len(digits) - 1}}}"
    mantissa = f"{digits[0]}.{digits[1:]}".rstrip(".")
    return power if mantissa == "1" else rf"{mantissa} \cdot {power}"
