"""Runs the examples of the help and the docs, as the cells of a new notebook."""

import re
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from traitlets.config import Config

from tests.support import run_command
from zimpl_kernel import ZimplError
from zimpl_kernel.jupyter import extension


class Outcome(NamedTuple):
    """`messages` is the text of the errors and warnings, and `shown` that of all else."""

    printed: str = ""
    messages: str = ""
    shown: str = ""

    @property
    def numbers(self):
        """Without the warning that every example of reading by name gives."""
        pattern = r"^(?:\*\*\* Error|--- Warning) (\d+):(?!.*rejects templates)"
        found = re.findall(pattern, self.messages, re.MULTILINE)
        return [int(number) for number in found]


class Notebook:
    """A shell in this process, which takes cells as the kernel does."""

    def __init__(self):
        self.shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
        self.shell.showtraceback = lambda *_, **__: None
        self.shell.displayhook.write_output_prompt = lambda: None

    def restart(self):
        extension.load(self.shell)
        self.run("%reset")

    def run(self, cell):
        if cell.startswith("!zimpl "):  # the command need not be on the PATH
            _, printed, messages = run_command(Path.cwd(), *shlex.split(cell)[1:])
            return Outcome(printed, messages)
        self.shell.meta.zimpl.notebook.reads_zimpl = True
        with capture_output() as captured:
            result = self.shell.run_cell(cell)
        error = result.error_before_exec or result.error_in_exec
        if error and not isinstance(error, ZimplError):
            raise error
        shown = "\n".join(output.data.get("text/plain", "") for output in captured.outputs)
        return Outcome(captured.stdout, captured.stderr + str(error or ""), shown)


@pytest.fixture(scope="module")
def shared_notebook():
    yield Notebook()
    InteractiveShell.clear_instance()


@pytest.fixture
def notebook(shared_notebook, tmp_path, monkeypatch):
    """With an empty model, in an empty working folder."""
    monkeypatch.chdir(tmp_path)
    shared_notebook.restart()
    return shared_notebook


def write_file(name, content):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(content, encoding="utf-8")
