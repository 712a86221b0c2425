from dataclasses import dataclass, field
from pathlib import Path

import pytest

from zimpl_kernel.data.reader import read
from zimpl_kernel.data.records import ReadRequest
from zimpl_kernel.diagnostics import Source, Span, ZimplError

STATEMENT = Span(Source("model.zpl", 'read "d.csv"'), 0, 12)


@dataclass
class Outcome:
    rows: list | None = None
    numbers: list = field(default_factory=list)  # of the warnings, then of the error
    said: str = ""
    records: object = None


@pytest.fixture
def reading(tmp_path, monkeypatch):
    """Saves the content as d.csv, and reads it."""
    monkeypatch.chdir(tmp_path)

    def run(content, template, purpose=None, **options):
        if content is not None:
            Path("d.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        purpose = purpose or ("set" if template.endswith(">") else "parameter")
        outcome, request = Outcome(), ReadRequest("d.csv", template, STATEMENT, **options)

        def note(diagnostic):
            assert diagnostic.span == STATEMENT
            outcome.numbers.append(diagnostic.number)
            outcome.said += diagnostic.as_warning() + "\n"

        try:
            records = outcome.records = read(request, purpose, note)
        except ZimplError as error:
            note(error.diagnostic)
            return outcome
        columns = [*records.keys, *[records.values] * (records.values is not None)]
        lists = [column.to_list() for column in columns]
        outcome.rows = lists[0] if len(lists) == 1 else list(zip(*lists, strict=True))
        return outcome

    return run
