import { setDiagnostics } from '@codemirror/lint';
import { EditorView } from '@codemirror/view';

// For each editor: the text that the kernel has checked, its mistakes, and those that are shown.
const known = new WeakMap();

/** A mistake that may only be unfinished is left out while the cursor is in it. */
function isBeingTyped({ typing }, view) {
  if (!typing || !view.hasFocus) {
    return false;
  }
  const [[from, to], { head }] = [typing, view.state.selection.main];
  // Spaces after a statement that has no ; yet belong to it.
  const isOpen = from < to && /^[^;]\s*$/.test(view.state.sliceDoc(to - 1, head));
  return from <= head && (head <= to || isOpen);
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
