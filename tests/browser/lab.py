"""A real JupyterLab on localhost, and a person's hands on it."""

import json
import os
import secrets
import subprocess
import sys
import time
from contextlib import contextmanager

import nbformat
from playwright.sync_api import expect

PATIENCE = 60
SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "codemirror-extension/plugin": {"defaultConfig": {"cursorBlinkRate": 0}},
}


@contextmanager
def server(folder):
    """Gives the address. It serves `folder / "work"`, and keeps its own files beside that."""
    token, settings = secrets.token_hex(), folder / "settings" / "@jupyterlab"
    (folder / "work").mkdir()
    for plugin, values in SETTINGS.items():
        (settings / plugin).parent.mkdir(parents=True)
        (settings / f"{plugin}.jupyterlab-settings").write_text(json.dumps(values))
    places = {
        "JUPYTERLAB_SETTINGS_DIR": settings.parent,
        **{
            name: folder / name for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")
        },
        "JUPYTER_RUNTIME_DIR": folder,
    }
    command = [
        sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1",
        f"--IdentityProvider.token={token}", "--expose-app-in-browser",
        "--JupyterNotebookApp.expose_app_in_browser=True",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]  # fmt: skip
    with (folder / "log").open("wb") as log:
        environment = {**os.environ, **{name: str(path) for name, path in places.items()}}
        process = subprocess.Popen(command, cwd=folder / "work", env=environment, stderr=log)
    try:
        deadline = time.monotonic() + PATIENCE
        while not (found := [path for path in folder.glob("jpserver-*.json") if path.read_bytes()]):
            assert process.poll() is None, (folder / "log").read_text()
            assert time.monotonic() < deadline
            time.sleep(0.1)
        yield f"{json.loads(found[0].read_bytes())['url']}lab?token={token}"
    finally:
        process.terminate()
        process.wait(PATIENCE)


class Lab:
    """`complaints` has the errors in the browser's console."""

    def __init__(self, page, address):
        self.page, self.address, self.complaints = page, address, []
        page.set_default_timeout(PATIENCE * 1000)
        expect.set_options(timeout=PATIENCE * 1000)
        page.on("pageerror", lambda error: self.complaints.append(error.stack))
        page.on("console", self._note)
        page.goto(address)

    def _note(self, message):
        if message.type == "error":
            self.complaints.append(f"{message.text} {message.location['url']}")

    def command(self, name, **arguments):
        script = "([name, given]) => { window.jupyterapp.commands.execute(name, given) }"
        self.page.evaluate(script, [name, arguments])

    def new_notebook(self, kernel):
        card = f'.jp-LauncherCard[data-category="Notebook"][title^="{kernel}"]'
        self.page.locator(card).locator("visible=true").click()
        self.wait_for_kernel()

    def cell(self, number):
        return self.page.locator(".jp-Notebook:visible .jp-CodeCell").nth(number)

    def output(self, number):
        return self.cell(number).locator(".jp-OutputArea").first

    def write(self, number, text):
        self.cell(number).locator(".cm-content").click()
        self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.insert_text(text)

    def run(self, number, text):
        prompt = self.cell(number).locator(".jp-InputPrompt")
        before = prompt.inner_text()
        self.write(number, text)
        self.page.keyboard.press("Shift+Enter")
        expect(prompt).not_to_have_text(before)
        expect(prompt).not_to_contain_text("*")
        return self.output(number)

    def select(self, number):
        self.cell(number).locator(".jp-InputPrompt").click()

    def do(self, number, *commands):
        """Notebook commands on a code cell, each to its end."""
        self.select(number)
        # One undo would take back all steps that came faster than a person's.
        script = """async name => {
            window.jupyterapp.shell.currentWidget.model.sharedModel.undoManager.stopCapturing();
            await window.jupyterapp.commands.execute(name);
        }"""
        for name in commands:
            self.page.evaluate(script, name if ":" in name else f"notebook:{name}")

    def run_again(self, number):
        self.do(number, "run-cell")
        return self.output(number)

    def mark(self, number):
        return self.cell(number).locator(".zimpl-mark")

    def wait_for_kernel(self):
        context = "window.jupyterapp?.shell.currentWidget?.sessionContext"
        self.page.wait_for_function(f"() => {context}?.kernelDisplayStatus == 'idle'")

    def open(self, folder, texts, kernel="zimpl", app="lab/tree"):
        cells = [nbformat.v4.new_code_cell(text) for text in texts]
        notebook = nbformat.v4.new_notebook(cells=cells)
        notebook.metadata.kernelspec = {"name": kernel, "display_name": kernel}
        nbformat.write(notebook, folder / "work" / "farm.ipynb")
        self.page.goto(self.address.replace("/lab?", f"/{app}/farm.ipynb?"))
        self.wait_for_kernel()
