import { NotebookActions } from '@jupyterlab/notebook';
import { KernelConnection } from '@jupyterlab/services';

import { codeCells, pageOf, usesZimpl } from './page.js';

/**
 * Put the page into every execution on a notebook's kernel, whatever starts it.
 *
 * JupyterLab has no hook for that. A message of our own would not do: a console has another
 * socket, and Run All sends its cells before `%load_ext` has run.
 */
export function sendPageWithExecutions(panels) {
  let runningAll = null;

  const { requestExecute } = KernelConnection.prototype;
  KernelConnection.prototype.requestExecute = function (content, disposeOnDone, metadata) {
    const own = panels().filter(
      panel => panel.sessionContext.session?.kernel?.id === this.id && usesZimpl(panel)
    );
    const holder = own.find(panel => codeCells(panel).some(cell => cell.id === metadata?.cellId));
    if (own.length) {
      const runAll = Boolean(holder) && holder.model === runningAll;
      metadata = { ...metadata, zimplPage: { ...pageOf(holder ?? own[0]), runAll } };
      runningAll = runAll ? null : runningAll;
    }
    return requestExecute.call(this, content, disposeOnDone, metadata);
  };

  const { runAll } = NotebookActions;
  NotebookActions.runAll = async function (notebook, ...more) {
    runningAll = notebook.model;
    try {
      return await runAll.call(this, notebook, ...more);
    } finally {
      runningAll = null;
    }
  };
}
