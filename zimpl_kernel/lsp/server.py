"""The requests that the language server answers."""

from __future__ import annotations

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from zimpl_kernel import __version__
from zimpl_kernel.diagnostics import Code, ZimplError
from zimpl_kernel.editor import completion, inspection, navigation
from zimpl_kernel.editor.checker import Mistake
from zimpl_kernel.editor.cursor import Cursor
from zimpl_kernel.editor.fixes import fix_of
from zimpl_kernel.lsp.documents import Documents
from zimpl_kernel.session.model_statement import kind_of
from zimpl_kernel.session.workspace import Workspace

_MOST_MISTAKES = 500
_SEVERITIES = {
    "error": types.DiagnosticSeverity.Error,
    "warning": types.DiagnosticSeverity.Warning,
    "hint": types.DiagnosticSeverity.Hint,
}
_SYMBOL_KINDS = {
    "set": types.SymbolKind.Enum,
    "parameter": types.SymbolKind.Constant,
    "variable": types.SymbolKind.Variable,
    "function": types.SymbolKind.Function,
}

server = LanguageServer("zimpl-lsp", __version__)
_documents = Documents(server)
_NO_MODEL = Workspace(lambda _: None, lambda _: None)


@server.feature(types.INITIALIZE)
def initialize(params: types.InitializeParams) -> None:
    if isinstance(options := params.initialization_options, dict):
        _documents.defined = [str(own).partition("=")[0] for own in options.get("define") or ()]


def _mistakes(uri: str) -> list[tuple[Mistake, types.Diagnostic]]:
    model = _documents.model(uri)
    own = {place.source for place in _documents.statements_of(model, uri)}
    mistakes = [each for each in model.mistakes() if each.placed.source in own][:_MOST_MISTAKES]
    ranges = _documents.ranges(each.span for each in mistakes)
    return [(each, _diagnostic(each, place)) for each, place in zip(mistakes, ranges)]


def _diagnostic(mistake: Mistake, place: types.Range) -> types.Diagnostic:
    number, severity = int(mistake.diagnostic.number), _SEVERITIES[mistake.level]
    tags = [types.DiagnosticTag.Unnecessary] * (number == Code.NEVER_USED)
    return types.Diagnostic(place, mistake.words, severity, number, source="zimpl", tags=tags)


@server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
def publish(params: types.DidChangeTextDocumentParams | None) -> None:
    """For all open documents, as one may include another."""
    for uri in _documents.uris.values():
        found = [diagnostic for _, diagnostic in _mistakes(uri)]
        version = server.workspace.get_text_document(uri).version
        server.text_document_publish_diagnostics(
            types.PublishDiagnosticsParams(uri, found, version)
        )


@server.feature(types.TEXT_DOCUMENT_DID_OPEN)
def opened(params: types.DidOpenTextDocumentParams | None) -> None:
    _documents.forget_includes()
    publish(None)


@server.feature(types.TEXT_DOCUMENT_DID_SAVE)
def saved(params: types.DidSaveTextDocumentParams) -> None:
    opened(None)


@server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def closed(params: types.DidCloseTextDocumentParams) -> None:
    server.text_document_publish_diagnostics(
        types.PublishDiagnosticsParams(params.text_document.uri, [])
    )


@server.feature(
    types.TEXT_DOCUMENT_CODE_ACTION, types.CodeActionOptions([types.CodeActionKind.QuickFix])
)
def quick_fixes(params: types.CodeActionParams) -> list[types.CodeAction]:
    uri, actions = params.text_document.uri, []
    for mistake, diagnostic in _mistakes(uri):
        is_asked = (
            diagnostic.range.start <= params.range.end
            and params.range.start <= diagnostic.range.end
        )
        if is_asked and (fix := fix_of(mistake)):
            edit = types.WorkspaceEdit(
                {uri: [types.TextEdit(_documents.ranges([fix.span])[0], fix.text)]}
            )
            kind = types.CodeActionKind.QuickFix
            actions.append(
                types.CodeAction(fix.title, kind, [diagnostic], is_preferred=True, edit=edit)
            )
    return actions


@server.feature(
    types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=['"', "["])
)
def complete(params: types.CompletionParams) -> types.CompletionList:
    end = params.position
    cursor = Cursor(*_documents.context(params.text_document.uri, end))
    matches, typed = completion.complete(_NO_MODEL, cursor)
    start = types.Position(
        end.line, end.character - server.workspace.position_codec.client_num_units(typed)
    )
    items = [
        types.CompletionItem(
            match, sort_text=f"{rank:03}", text_edit=types.TextEdit(types.Range(start, end), match)
        )
        for rank, match in enumerate(matches)
    ]
    return types.CompletionList(True, items)


@server.feature(types.TEXT_DOCUMENT_HOVER)
def hover(params: types.HoverParams) -> types.Hover | None:
    bundle = inspection.inspect(
        _NO_MODEL, Cursor(*_documents.context(params.text_document.uri, params.position))
    )
    return (
        types.Hover(types.MarkupContent(types.MarkupKind.PlainText, bundle["text/plain"]))
        if bundle
        else None
    )


def _occurrences(uri: str, position: types.Position) -> navigation.Occurrences | None:
    model, offset = _documents.model(uri), _documents.offset(uri, position)
    for place in _documents.statements_of(model, uri):
        if place.start <= offset <= place.span.end and (
            found := navigation.occurrences_at(model.placed, place, offset)
        ):
            return found
    return None


@server.feature(types.TEXT_DOCUMENT_DEFINITION)
def definition(params: types.DefinitionParams) -> list[types.Location]:
    found = _occurrences(params.text_document.uri, params.position)
    return _documents.locations(found.definitions[:1] if found else [])


@server.feature(types.TEXT_DOCUMENT_REFERENCES)
def references(params: types.ReferenceParams) -> list[types.Location]:
    if not (found := _occurrences(params.text_document.uri, params.position)):
        return []
    left_out = [] if params.context.include_declaration else found.definitions
    return _documents.locations([span for span in found.places if span not in left_out])


@server.feature(types.TEXT_DOCUMENT_RENAME)
def rename(params: types.RenameParams) -> types.WorkspaceEdit | None:
    uri = params.text_document.uri
    if not (found := _occurrences(uri, params.position)):
        return None
    try:
        navigation.check_renaming(_documents.model(uri).placed, found, params.new_name)
    except ZimplError as error:
        raise JsonRpcException(
            error.diagnostic.message, types.LSPErrorCodes.RequestFailed
        ) from None
    changes: dict[str, list[types.TextEdit]] = {}
    for own in _documents.locations(found.places):
        changes.setdefault(own.uri, []).append(types.TextEdit(own.range, params.new_name))
    return types.WorkspaceEdit(changes)


@server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def symbols(params: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
    uri = params.text_document.uri
    own = _documents.statements_of(_documents.model(uri), uri)
    named = [place for place in own if place.statement.name and place.statement.keyword]
    wholes = _documents.ranges(place.span for place in named)
    names = _documents.ranges(place.name_span for place in named)
    return [
        types.DocumentSymbol(
            place.name_span.text,
            _SYMBOL_KINDS.get(kind := kind_of(place.statement.keyword), types.SymbolKind.Operator),
            whole,
            name,
            kind,
        )
        for place, whole, name in zip(named, wholes, names)
    ]
