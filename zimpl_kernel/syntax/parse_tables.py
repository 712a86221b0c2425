"""The parser's tables. They are cached, since importing lark costs more than a small model."""

from __future__ import annotations

import marshal
import os
import sys
from contextlib import suppress
from functools import cache
from importlib.util import source_hash
from pathlib import Path
from typing import NamedTuple

GRAMMAR = Path(__file__).with_name("zimpl.lark")
END = "$END"
_LAYOUT = b"1"  # changes with the fields of ParseTables


class ParseTables(NamedTuple):
    # By state and symbol: the next state, or ~k to reduce by rule k.
    actions: list[dict[str, int]]
    # What each rule makes, how many symbols and values it takes, and its builder method, if any.
    rules: list[tuple[str, int, int, str]]
    # The terminal of each word and sign.
    kinds: dict[str, str]
    # The terminals whose text the builder gets.
    valued: set[str]
    # The first and the last state of each start symbol.
    ends: dict[str, tuple[int, int]]


@cache
def tables() -> ParseTables:
    return load([GRAMMAR.with_name("__pycache__"), _user_cache()])


def load(folders: list[Path]) -> ParseTables:
    grammar = GRAMMAR.read_bytes()
    files = [folder / f"zimpl.{source_hash(grammar + _LAYOUT).hex()}.lalr" for folder in folders]
    for file in files:
        with suppress(OSError, EOFError, ValueError, TypeError):
            return ParseTables(*marshal.loads(file.read_bytes()))
    from zimpl_kernel.syntax.lalr import compile_grammar

    fields = compile_grammar(grammar.decode())
    for file in files:
        with suppress(OSError):
            _write_whole(file, marshal.dumps(fields))
            break
    return ParseTables(*fields)


def _user_cache() -> Path:
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    chosen = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(chosen or os.path.expanduser(usual), "zimpl-kernel")


def _write_whole(file: Path, content: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_suffix(f".{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)
