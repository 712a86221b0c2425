"""A notebook that talks to a real kernel as the extension does."""

import re
from dataclasses import dataclass, field
from uuid import uuid4

GREEN = '#43a047;padding-left:0.6em">Status'


@dataclass(eq=False)
class Cell:
    text: str
    id: str = field(default_factory=lambda: uuid4().hex)
    is_code: bool = True
    ran: object = None


class Page:
    def __init__(self, kernel, *texts):
        self.kernel, self.cells = kernel, [Cell(text) for text in texts]

    def sent(self, **more):
        cells = [{"id": cell.id, "text": cell.text} for cell in self.cells if cell.is_code]
        return {"version": 1, "notebook": "the notebook", "cells": cells, **more}

    def run(self, cell, text=None, **more):
        cell = self.cells[cell] if isinstance(cell, int) else cell
        cell.text = cell.text if text is None else text
        if cell.is_code and cell.text.strip():
            cell.ran = self.kernel.attempt(cell.text, cell.id, zimplPage=self.sent(**more))
            assert not re.search("Traceback|Error 1999", cell.ran.error), (cell.ran.error,)
        return cell.ran

    def run_all(self):
        cells = [cell for cell in self.cells if cell.is_code and cell.text.strip()]
        return [self.run(cell, runAll=cell is cells[0]) for cell in cells][-1]

    def console(self, text):
        return self.kernel.attempt(text, uuid4().hex, zimplPage=self.sent())

    def ask(self):
        outputs = [
            {**output["metadata"]["zimpl"], "cell": cell.id}
            for cell in self.cells
            for output in (cell.ran.outputs if cell.ran and cell.is_code else ())
            if "zimpl" in output.get("metadata", {})
        ]
        data = self.sent(outputs=outputs)
        messages = self.kernel.send("comm_msg", {"comm_id": "zimpl.page", "data": data}).messages
        (answer,) = (m["content"]["data"] for m in messages if m["msg_type"] == "comm_msg")
        return answer

    def marks(self):
        marks = self.ask()["marks"]
        return {k: marks[cell.id]["kind"] for k, cell in enumerate(self.cells) if cell.id in marks}

    def merge(self, at):
        self.cells[at : at + 2] = [Cell("\n\n".join(cell.text for cell in self.cells[at : at + 2]))]

    def split(self, at, line):
        cell = self.cells[at]
        lines = cell.text.splitlines()
        cell.text = "\n".join(lines[line:])
        self.cells.insert(at, Cell("\n".join(lines[:line])))
