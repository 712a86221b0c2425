"""Write the tables of errors.md again, from `Code`: python docs/error_tables.py"""

import re
from pathlib import Path

from zimpl_kernel.diagnostics import Code

PAGE = Path(__file__).with_name("errors.md")


def with_tables(text: str) -> str:
    """A table follows each comment such as `<!-- codes 1200 to 1299 -->`."""

    def table(match: re.Match[str]) -> str:
        codes = [code for code in Code if int(match[2]) <= code <= int(match[3])]
        rows = "".join(f"| {code} | {code.kind} | {code.title} |\n" for code in codes)
        return f"{match[1]}\n\n| Number | Kind | Meaning |\n|---|---|---|\n{rows}"

    return re.sub(r"(<!-- codes (\d+) to (\d+) -->)\n\n(?:\|.*\n)*", table, text)


if __name__ == "__main__":
    PAGE.write_text(with_tables(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
