"""A real kernel process, and what a notebook would show of it."""

import os
import time
from dataclasses import dataclass, field

from jupyter_client.manager import start_new_kernel

PATIENCE = 120


@dataclass
class Ran:
    """One execution. `outputs` change when a later cell updates them, as on the screen."""

    outputs: list = field(default_factory=list)
    messages: list = field(default_factory=list)
    reply: dict = field(default_factory=dict)

    def _shown(self, mimetype):
        return [output["data"].get(mimetype, "") for output in self.outputs if "data" in output]

    def stream(self, name):
        return "".join(output["text"] for output in self.outputs if output.get("name") == name)

    @property
    def text(self):
        return "\n".join(self._shown("text/plain"))

    @property
    def lines(self):
        """Of the text, with single blanks between the columns of a table, however slow the run."""
        lines = (" ".join(line.split()) for line in self.text.splitlines())
        return [line for line in lines if not line.startswith("Ran for ")]

    @property
    def html(self):
        return "\n".join(self._shown("text/html"))

    @property
    def value(self):
        (result,) = (m for m in self.messages if m["msg_type"] == "execute_result")
        return result["content"]["data"]["text/plain"]

    @property
    def error(self):
        return "\n".join(line for output in self.outputs for line in output.get("traceback", ()))


class Client:
    def __init__(self, kernel_name, folder):
        settings = {**os.environ, "IPYTHONDIR": str(folder / ".ipython")}
        self.manager, self.channels = start_new_kernel(
            PATIENCE, kernel_name, cwd=str(folder), env=settings
        )
        self.folder = folder
        self._displays = {}

    def close(self):
        self.channels.stop_channels()
        self.manager.shutdown_kernel(now=True)

    def attempt(self, code, cell=None, deleted=(), interrupt_at=None, **more):
        """`interrupt_at` is a text: the kernel is interrupted once an output has it."""
        metadata = {"cellId": cell, "deletedCells": list(deleted)} if cell or deleted else {}
        metadata |= more
        content = {"code": code, "silent": False, "allow_stdin": False, "stop_on_error": False}
        ran = self.send("execute_request", content, metadata, interrupt_at)
        while True:
            reply = self.channels.get_shell_msg(timeout=PATIENCE)
            if reply["parent_header"] == ran.messages[0]["parent_header"]:
                ran.reply = reply["content"]
                return ran

    def send(self, kind, content, metadata=None, interrupt_at=None):
        request = self.channels.session.msg(kind, content, metadata=metadata)
        self.channels.shell_channel.send(request)
        ran = Ran()
        while True:
            message = self.channels.get_iopub_msg(timeout=PATIENCE)
            if message["parent_header"].get("msg_id") != request["msg_id"]:
                continue
            if message["content"].get("execution_state") == "idle":
                return ran
            self._take(message, ran)
            is_output = message["msg_type"] != "execute_input"
            if interrupt_at and is_output and interrupt_at in str(message["content"]):
                time.sleep(0.05)
                self.manager.interrupt_kernel()
                interrupt_at = None

    def _take(self, message, ran):
        ran.messages.append(message)
        kind, content = message["msg_type"], dict(message["content"])
        display = content.get("transient", {}).get("display_id")
        if kind == "update_display_data":
            self._displays.get(display, {}).update(
                data=content["data"], metadata=content["metadata"]
            )
        elif kind in ("display_data", "execute_result", "stream", "error"):
            ran.outputs.append(content)
            self._displays[display] = content

    def run(self, code, cell=None, deleted=()):
        ran = self.attempt(code, cell, deleted)
        assert ran.reply["status"] == "ok", ran.error
        assert not ran.error
        return ran

    def fail(self, code, cell=None, **options):
        """The message of a cell that fails."""
        ran = self.attempt(code, cell, **options)
        assert ran.reply["status"] == "error"
        assert ran.error.startswith("*** Error "), ran.error
        assert "Traceback" not in ran.error
        return ran.error

    def ask(self, request, *arguments):
        return getattr(self.channels, request)(*arguments, reply=True, timeout=PATIENCE)["content"]

    def completed(self, code):
        """What the code becomes with each completion at its end."""
        reply = self.ask("complete", code)
        return [code[: reply["cursor_start"]] + match for match in reply["matches"]]
