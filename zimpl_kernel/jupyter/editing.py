"""Who answers Tab and Shift-Tab: we do for ZIMPL, and IPython for Python and its own magics."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any

from IPython.core.completer import Completion

from zimpl_kernel.cell_syntax import cells
from zimpl_kernel.cell_syntax.magic_table import MAGICS
from zimpl_kernel.jupyter import ipython_magics
from zimpl_kernel.jupyter.notebook import Notebook


def for_ipython(code: str, cursor: int) -> str | None:
    """The code with all that is not IPython's made into comments; None at a place in ZIMPL."""
    start = cells.python_start(code)
    if start is None or cursor < start:
        start = code.rfind("\n", 0, cursor) + 1
        match = re.match(r"[ \t]*(?:%%?(\w+)\s|!(?!=))", code[start:cursor])
        if not match or match[1] in MAGICS:
            return None
    return re.sub(".", "#", code[:start]) + code[start:]


def completions(notebook: Notebook, code: str, cursor: int) -> tuple[list[str], int, int]:
    from zimpl_kernel.jupyter.completion import complete

    if begun := re.search(r"^[ \t]*(%%?\w*)\Z", code[:cursor], re.MULTILINE):
        names = [name for name in ipython_magics.names(notebook) if name.startswith(begun[1])]
        return names, begun.start(1), cursor
    return complete(notebook.workspace, code, cursor)


def complete_in_python_cells(notebook: Notebook, completer: Any) -> None:
    """In %%zimpl cells and after %zimpl. A matcher of IPython 7 would see only one line."""
    usual: Callable[[str, int], Iterable[Completion]] = completer.completions

    def zimpl(text: str, offset: int) -> Iterable[Completion]:
        line = text.rfind("\n", 0, offset) + 1
        if cell_magic := re.match(r"\s*%%zimpl\b.*\n", text[:offset]):
            first, code = cell_magic.end(), text[cell_magic.end() :]
        elif line_magic := re.match(r"\s*%zimpl\s+", text[line:offset]):
            first = line + line_magic.end() - 1
            code = "%" + text[first + 1 : offset]
        if not (cell_magic or line_magic) or for_ipython(code, offset - first) is not None:
            return usual(text, offset)
        matches, start, _ = completions(notebook, code, offset - first)
        if not cell_magic and start == 0:
            matches, start = [name[1:] for name in matches if name[1:] in MAGICS], 1
        return (Completion(first + start, offset, match, type="") for match in matches)

    completer.completions = zimpl
