import { setDiagnostics } from '@codemirror/lint';
import { EditorView } from '@codemirror/view';

// For each editor: the text that the kernel has checked, its mistakes, and those that are shown.
const known = new WeakMap();

/** A mistake that may only be unfinished is left out while the cursor is in it. */
function isBeingTyped({ typing }, view) {
  const { head } = view.state.selection.main;
  const isBehind = typing && head > typing[1] && typing[0] < typing[1];
  const isInside = typing && typing[0] <= head && head <= typing[1];
  const isOpen = isBehind && !/\S/.test(view.state.sliceDoc(typing[1] - 1, head).slice(1));
  return view.hasFocus && (isInside || (isOpen && view.state.sliceDoc(typing[1] - 1, typing[1]) !== ';'));
}

function diagnosticOf({ range: [from, to], severity, message, fix }) {
  // The mark moves with the edits that come before the kernel's next answer.
  const apply = (view, start) => {
    const [first, last] = fix.range.map(place => place + start - from);
    view.dispatch({ changes: { from: first, to: last, insert: fix.text } });
  };
  return { from, to, severity, message, actions: fix ? [{ name: fix.title, apply }] : [] };
}

function draw(view) {
  const own = known.get(view);
  if (own?.text === view.state.doc.toString()) {
    const diagnostics = own.mistakes.filter(each => !isBeingTyped(each, view)).map(diagnosticOf);
    const shown = JSON.stringify(diagnostics);
    if (shown !== own.shown || own.isMoved) {
      Object.assign(own, { shown, isMoved: false });
      view.dispatch(setDiagnostics(view.state, diagnostics));
    }
  }
}

/** `cells` are those that the kernel was asked about. */
export function showMistakes(notebook, cells, mistakes = {}) {
  const texts = new Map(cells.map(cell => [cell.id, cell.text]));
  for (const cell of notebook.widgets) {
    cell.ready.then(() => {
      const view = cell.isDisposed ? null : cell.editor?.editor;
      const found = mistakes[cell.model?.id] ?? [];
      if (view && (found.length || known.has(view))) {
        const text = found.length ? texts.get(cell.model.id) : view.state.doc.toString();
        known.set(view, { ...known.get(view), text, mistakes: found });
        draw(view);
      }
    });
  }
}

export const followCursor = EditorView.updateListener.of(update => {
  const own = known.get(update.view);
  if (own && update.docChanged) {
    own.isMoved = true;
  } else if (own && (update.selectionSet || update.focusChanged)) {
    queueMicrotask(() => draw(update.view));
  }
});
