"""The words of the language."""

import re

STATEMENT_KEYWORDS = (
    *("set", "param", "var", "minimize", "maximize", "subto", "sos"),
    *("defnumb", "defstrg", "defbool", "defset", "do", "include"),
)

# What these declare has a name that cannot stand in an expression.
ROW_KEYWORDS = ("subto", "sos", "minimize", "maximize")

ATTRIBUTES = (
    *("scale", "separate", "checkonly", "indicator", "qubo"),
    *(f"penalty{weight}" for weight in range(1, 9)),
)

_OF_ONE_ARGUMENT = """
    abs acos asin atan card ceil cos exp floor indexset length ln log permute powerset round sgn sin
    sqrt tan vabs
"""

# How many arguments each built-in function may have.
FUNCTIONS: dict[str, range] = {
    **dict.fromkeys(_OF_ONE_ARGUMENT.split(), range(1, 2)),
    **dict.fromkeys(("pow", "proj", "random", "sgnpow"), range(2, 3)),
    **dict.fromkeys(("ord", "substr"), range(3, 4)),
    **dict.fromkeys(("min", "max"), range(1, 1 << 31)),
    "subsets": range(2, 4),
}

_OTHER_WORDS = """
    and argmax argmin as binary by check comment cross default div else end exists forall if
    implicit in infinity integer inter match mod modulo not or print priority prod read real skip
    startval sum symdiff then to type1 type2 union use vif with without xor
"""

# `include`, like `fs`, `sheet` and `subset`, is a keyword only where it can be nothing else.
RESERVED = frozenset({*STATEMENT_KEYWORDS, *ATTRIBUTES, *FUNCTIONS, *_OTHER_WORDS.split()}) - {
    "include"
}
_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


def is_valid_name(name: object) -> bool:
    return isinstance(name, str) and bool(_NAME.fullmatch(name)) and name not in RESERVED
