import { Widget } from '@lumino/widgets';

const OUT_OF_DATE = 'The output below is out of date: a cell above it has changed since.';
const STYLE = `
.jp-Cell .zimpl-mark { position: relative; height: 0; overflow: visible; contain: none; }
.zimpl-mark > span {
  position: absolute; bottom: -7px; left: 8px; width: var(--jp-cell-prompt-width);
  box-sizing: border-box; padding-right: 7px; text-align: right; cursor: help;
  font: 600 10px/14px var(--jp-ui-font-family); color: var(--jp-warn-color0);
}
.zimpl-mark[data-kind='failed'] > span, .zimpl-mark[data-kind='broken'] > span {
  color: var(--jp-error-color1);
}
.zimpl-mark[data-kind='replaced'] > span { color: var(--jp-ui-font-color2); }
.zimpl-out-of-date {
  margin: 5px 0 0 calc(var(--jp-cell-prompt-width) + 8px); padding-left: 0.6em;
  border-left: 3px solid var(--jp-warn-color1); color: var(--jp-content-font-color1);
}
.zimpl-out-of-date ~ .jp-Cell-outputWrapper { opacity: 0.7; filter: grayscale(1); }
.cm-tooltip-lint { max-width: 44em; font: var(--jp-ui-font-size1) / 1.4 var(--jp-ui-font-family); }
.cm-tooltip:has(.cm-tooltip-lint) {
  background: var(--jp-layout-color1); color: var(--jp-ui-font-color1);
  border: 1px solid var(--jp-border-color1);
}
.zimpl-outline {
  overflow-y: auto !important; padding: 8px 0; background: var(--jp-layout-color1);
  color: var(--jp-ui-font-color1); font-size: var(--jp-ui-font-size1);
}
.zimpl-outline button {
  display: grid; grid-template-columns: minmax(0, 3fr) 5.5em minmax(0, 4fr); gap: 6px; width: 100%;
  padding: 3px 10px; border: 0; background: none; color: inherit; font: inherit;
  text-align: left; cursor: pointer;
}
.zimpl-outline button:hover { background: var(--jp-layout-color2); }
.zimpl-outline span { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.zimpl-outline span + span { color: var(--jp-ui-font-color2); }
.zimpl-outline [data-state='not run'] span:last-child { color: var(--jp-warn-color0); }
.zimpl-outline [data-state='broken'] span:last-child { color: var(--jp-error-color1); }
`;

export function addStyle() {
  document.head.appendChild(document.createElement('style')).textContent = STYLE;
}

/** Marks in the margin, and warnings over outputs that the present kernel did not make. */
export function showMarks(notebook, { marks = {}, outOfDate = [] }) {
  for (const cell of notebook.widgets) {
    const mark = marks[cell.model.id];
    const isOld = outOfDate.includes(cell.model.id);
    // A cell that has not been on the screen yet has no parts.
    cell.ready.then(() => {
      const margin = part(cell, 'zimpl-mark', mark);
      if (margin) {
        margin.dataset.kind = margin.firstChild.textContent = mark.kind;
        margin.firstChild.title = mark.text;
      }
      const warning = part(cell, 'zimpl-out-of-date', isOld);
      if (warning) {
        warning.firstChild.textContent = OUT_OF_DATE;
      }
    });
  }
}

/** The node of our widget between a cell's input and its output, if it is wanted. */
function part(cell, name, isWanted) {
  const widgets = cell.layout?.widgets ?? [];
  let widget = widgets.find(other => other.hasClass(name));
  if (!isWanted || cell.isDisposed) {
    widget?.dispose();
    return null;
  }
  if (!widget) {
    widget = new Widget();
    widget.addClass(name);
    widget.node.appendChild(document.createElement('span'));
    const before = widgets.findLastIndex(
      other => other.hasClass('jp-Cell-inputWrapper') || other.hasClass('zimpl-mark')
    );
    cell.layout.insertWidget(before + 1, widget);
  }
  return widget.node;
}
