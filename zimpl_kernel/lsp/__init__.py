"""`zimpl-lsp`: a language server on standard input and output."""

from __future__ import annotations

import sys
from typing import Any


def main() -> None:
    from zimpl_kernel.lsp.server import server

    server.start_io()


def jupyter_lsp_spec(manager: object) -> dict[str, dict[str, Any]]:
    """For jupyter-lsp's entry point."""
    spec = {
        "version": 2,
        "argv": [sys.executable, "-m", __name__],
        "languages": ["zimpl"],
        "mime_types": ["text/x-zimpl"],
        "display_name": "zimpl-lsp",
        "requires_documents_on_disk": False,
    }
    return {"zimpl-lsp": spec}
