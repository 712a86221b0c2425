"""Who answers Tab and Shift-Tab: we do for ZIMPL, and IPython for Python and its own magics."""

from __future__ import annotations

import re
from typing import Any

from IPython.core.completer import CompletionContext, SimpleCompletion, context_matcher

from zimpl_kernel.jupyter import cells, ipython_magics
from zimpl_kernel.jupyter.magic_table import MAGICS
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


def matcher(notebook: Notebook) -> Any:
    """For IPython's completer, in %%zimpl cells and after %zimpl."""

    def zimpl(context: CompletionContext) -> Any:
        lines = [*context.full_text.split("\n")[: context.cursor_line], context.text_until_cursor]
        before, line_magic = "\n".join(lines), re.match(r"\s*%zimpl\s+", lines[-1])
        if cell_magic := re.match(r"\s*%%zimpl\b.*\n", before):
            code, cursor = context.full_text[cell_magic.end() :], len(before) - cell_magic.end()
        elif line_magic:
            code = "%" + lines[-1][line_magic.end() :]
            cursor = len(code)
        if not (cell_magic or line_magic) or for_ipython(code, cursor) is not None:
            return {"completions": []}
        matches, start, _ = completions(notebook, code, cursor)
        if not cell_magic and start == 0:
            matches, start = [name[1:] for name in matches if name[1:] in MAGICS], 1
        return {
            "completions": [SimpleCompletion(match) for match in matches],
            "matched_fragment": code[start:cursor],
            "suppress": True,
            "ordered": True,
        }

    return context_matcher(identifier="zimpl", priority=10)(zimpl)
