"""zimpl-lsp in its own process, driven by the client of pygls."""

import asyncio
import shutil
import sys
from pathlib import Path

import pytest
from jupyter_lsp import LanguageServerManager
from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.client import LanguageClient

SETS = 'set Town := { "Köln", "🌾 Ulm" };\r\nparam rent[Town] := default n;\r\n'
MODEL = """include "sets.zpl";
var x[Town];
subto c: x["🌾 Ulm"] + sum <t> in Town: rnet[t] * x[t] <= 1;
minimize o: sum <t> in Town: x[t];
"""


class Editor:
    def __init__(self, folder):
        self.loop, self.client, self.folder = (
            asyncio.new_event_loop(),
            LanguageClient("", ""),
            folder,
        )
        self.texts, self.published = {}, asyncio.Queue()

        @self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def publish(params):
            self.published.put_nowait(params)

        @self.client.feature(types.WINDOW_SHOW_MESSAGE)
        def complain(params):
            self.published.put_nowait(params.message)

        self.wait(self.client.start_io(shutil.which("zimpl-lsp", path=Path(sys.executable).parent)))
        params = types.InitializeParams(
            types.ClientCapabilities(), initialization_options={"define": ["n=3"]}
        )
        self.wait(self.client.initialize_async(params))

    def wait(self, awaitable):
        return self.loop.run_until_complete(asyncio.wait_for(awaitable, 60))

    def document(self, name):
        return types.TextDocumentIdentifier((self.folder / name).as_uri())

    def open(self, name):
        self.texts[name] = (self.folder / name).read_bytes().decode()
        item = types.TextDocumentItem(self.document(name).uri, "zimpl", 0, self.texts[name])
        return self.notify(
            self.client.text_document_did_open, types.DidOpenTextDocumentParams(item), name
        )

    def notify(self, send, params, name):
        async def diagnostics():
            send(params)
            found = [await self.published.get() for _ in self.texts]
            assert not any(isinstance(own, str) for own in found), found
            return next(own.diagnostics for own in found if own.uri == self.document(name).uri)

        return list(self.wait(diagnostics()))

    def position(self, name, after):
        *above, line = (self.texts[name].partition(after)[0] + after).split("\n")
        return types.Position(len(above), len(line.encode("utf-16-le")) // 2)

    def offset(self, name, position):
        lines = self.texts[name].split("\n")
        start = (
            lines[position.line].encode("utf-16-le")[: 2 * position.character].decode("utf-16-le")
        )
        return len("\n".join([*lines[: position.line], start]))

    def text(self, name, place):
        return self.texts[name][self.offset(name, place.start) : self.offset(name, place.end)]

    def edit(self, name, place, text):
        old = self.texts[name]
        self.texts[name] = (
            old[: self.offset(name, place.start)] + text + old[self.offset(name, place.end) :]
        )
        document = types.VersionedTextDocumentIdentifier(1, self.document(name).uri)
        params = types.DidChangeTextDocumentParams(
            document, [types.TextDocumentContentChangePartial(place, text)]
        )
        return self.notify(self.client.text_document_did_change, params, name)

    def ask(self, request, kind, after, **more):
        params = kind(
            text_document=self.document("m.zpl"), position=self.position("m.zpl", after), **more
        )
        return self.wait(getattr(self.client, f"text_document_{request}_async")(params))


@pytest.fixture
def editor(tmp_path):
    (tmp_path / "sets.zpl").write_bytes(SETS.encode())
    (tmp_path / "m.zpl").write_bytes(MODEL.encode())
    editor = Editor(tmp_path)
    yield editor
    editor.wait(editor.client.shutdown_async(None))
    editor.client.exit(None)
    editor.wait(editor.client.stop())
    editor.loop.close()


def test_a_mistake_is_placed_and_fixed(editor):
    (mistake,) = editor.open("m.zpl")
    assert (editor.text("m.zpl", mistake.range), mistake.code) == ("rnet", 800)
    params = types.CodeActionParams(
        editor.document("m.zpl"), mistake.range, types.CodeActionContext([])
    )
    (action,) = editor.wait(editor.client.text_document_code_action_async(params))
    ((change,),) = action.edit.changes.values()
    assert editor.edit("m.zpl", change.range, change.new_text) == []
    assert "Town: rent[t]" in editor.texts["m.zpl"]
    assert editor.open("sets.zpl") == []  # rent is used by the file that includes it


def test_completion_hover_and_symbols(editor):
    editor.open("m.zpl")
    assert [
        own.label for own in editor.ask("completion", types.CompletionParams, "t> in To").items
    ] == ["Town"]
    (item,) = editor.ask("completion", types.CompletionParams, 'x["🌾').items
    assert (item.label, editor.text("m.zpl", item.text_edit.range)) == ("🌾 Ulm", "🌾")
    assert editor.ask("hover", types.HoverParams, "+ sum <t> in To").contents.value.startswith(
        "set Town"
    )
    assert "sum" in editor.ask("hover", types.HoverParams, "+ su").contents.value
    params = types.DocumentSymbolParams(editor.document("m.zpl"))
    symbols = editor.wait(editor.client.text_document_document_symbol_async(params))
    assert [(own.name, own.detail) for own in symbols] == [
        ("x", "variable"),
        ("c", "constraint"),
        ("o", "objective"),
    ]


def test_definition_references_and_rename(editor):
    editor.open("m.zpl")
    editor.open("sets.zpl")
    (found,) = editor.ask("definition", types.DefinitionParams, "+ sum <t> in To")
    assert (found.uri, editor.text("sets.zpl", found.range)) == (
        editor.document("sets.zpl").uri,
        "Town",
    )
    own = editor.ask(
        "references", types.ReferenceParams, "rnet[t", context=types.ReferenceContext(True)
    )
    assert [(each.range.start.line, editor.text("m.zpl", each.range)) for each in own] == [
        (2, "t")
    ] * 3
    changes = editor.ask("rename", types.RenameParams, "var x[To", new_name="City").changes
    for name, text in (("m.zpl", MODEL), ("sets.zpl", SETS)):
        for change in reversed(changes[editor.document(name).uri]):
            editor.edit(name, change.range, change.new_text)
        assert editor.texts[name] == text.replace("Town", "City")
    for taken in ("t", "rent", "sum"):
        with pytest.raises(JsonRpcException, match=taken):
            editor.ask("rename", types.RenameParams, "var x", new_name=taken)


def test_jupyter_lsp_finds_it():
    manager = LanguageServerManager()
    manager.init_language_servers()
    assert manager.language_servers["zimpl-lsp"]["languages"] == ["zimpl"]
