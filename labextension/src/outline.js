import { Widget } from '@lumino/widgets';

const outlines = new WeakMap();

/** The declarations of the current notebook, with their sizes and states. */
export class OutlinePanel extends Widget {
  constructor(tracker) {
    super();
    this.id = 'zimpl-outline';
    this.title.label = 'Model';
    this.title.caption = 'The declarations of the ZIMPL model';
    this.addClass('zimpl-outline');
    this.tracker = tracker;
    tracker.currentChanged.connect(this.draw, this);
  }

  keep(panel, outline) {
    if (JSON.stringify(outline) !== JSON.stringify(outlines.get(panel))) {
      outlines.set(panel, outline);
      this.draw();
    }
  }

  draw() {
    const panel = this.tracker.currentWidget;
    const rows = (outlines.get(panel) ?? []).map(entry => {
      const row = document.createElement('button');
      row.dataset.state = entry.state;
      const state = entry.state === 'ok' ? '' : entry.state;
      for (const text of [entry.name, entry.kind, entry.size || state]) {
        row.appendChild(document.createElement('span')).textContent = text;
      }
      row.title = [entry.name, entry.size || state].filter(Boolean).join(': ');
      row.onclick = () => jumpTo(panel.content, entry);
      return row;
    });
    this.node.replaceChildren(...(rows.length ? rows : ['This notebook declares nothing in ZIMPL.']));
  }
}

async function jumpTo(notebook, { cell: id, range: [from, to] = [0, 0] }) {
  const index = notebook.widgets.findIndex(cell => cell.model.id === id);
  if (index >= 0) {
    const cell = notebook.widgets[index];
    notebook.deselectAll();
    notebook.activeCellIndex = index;
    await notebook.scrollToItem(index);
    await cell.ready;
    notebook.mode = 'edit';
    const last = cell.editor.editor.state.doc.length;
    const selection = { anchor: Math.min(from, last), head: Math.min(to, last) };
    cell.editor.editor.dispatch({ selection, scrollIntoView: true });
    cell.editor.focus();
  }
}

/** The declaration of the name at the cursor: the nearest above it, or else the first below. */
export function definitionAt(panel) {
  const state = panel?.content.activeCell?.editor?.editor.state;
  const word = state?.wordAt(state.selection.main.head);
  if (!word) {
    return null;
  }
  const { widgets, activeCellIndex } = panel.content;
  const above = new Set(widgets.slice(0, activeCellIndex + 1).map(cell => cell.model.id));
  const named = (outlines.get(panel) ?? []).filter(own => own.name === state.sliceDoc(word.from, word.to));
  const symbols = named.filter(own => !['constraint', 'sos', 'objective'].includes(own.kind));
  const found = symbols.length ? symbols : named;
  return found.findLast(own => above.has(own.cell)) ?? found[0] ?? null;
}

export function goToDefinition(panel) {
  const entry = definitionAt(panel);
  return entry && jumpTo(panel.content, entry);
}
