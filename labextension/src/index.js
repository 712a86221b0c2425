import {
  EditorExtensionRegistry,
  IEditorExtensionRegistry,
  IEditorLanguageRegistry
} from '@jupyterlab/codemirror';
import { INotebookTracker } from '@jupyterlab/notebook';

import { cellLanguage } from './cell-language.js';
import { sendPageWithExecutions } from './executions.js';
import { zimpl } from './language.js';
import { addStyle } from './marks.js';
import { Watcher } from './watcher.js';

const MIME = 'text/x-zimpl';

function highlight(app, languages, extensions) {
  languages.addLanguage({
    name: 'zimpl',
    displayName: 'ZIMPL',
    mime: MIME,
    extensions: ['zpl'],
    support: zimpl
  });
  app.docRegistry.addFileType({
    name: 'zimpl',
    displayName: 'ZIMPL model',
    extensions: ['.zpl'],
    mimeTypes: [MIME]
  });

  const supports = new Map([['zimpl', zimpl]]);
  extensions.addExtension({
    name: 'jupyterlab-zimpl:cell-language',
    factory: ({ model }) =>
      model.type === 'code'
        ? EditorExtensionRegistry.createImmutableExtension(
            cellLanguage(model.sharedModel.getSource(), supports)
          )
        : null
  });
  return languages.getLanguage('python').then(python => {
    supports.set('python', python.support);
  });
}

function watchNotebooks(app, tracker) {
  const watch = panel => panel.context.ready.then(() => panel.isDisposed || new Watcher(panel));
  addStyle();
  sendPageWithExecutions(() => tracker.filter(panel => panel.context.isReady));
  tracker.forEach(watch);
  tracker.widgetAdded.connect((_, panel) => watch(panel));
}

export default [
  {
    id: 'jupyterlab-zimpl:plugin',
    description: 'Highlights ZIMPL cells and files.',
    autoStart: true,
    requires: [IEditorLanguageRegistry, IEditorExtensionRegistry],
    activate: highlight
  },
  {
    id: 'jupyterlab-zimpl:page',
    description: 'Tells the kernel what is on the page, and marks cells that differ from the model.',
    autoStart: true,
    requires: [INotebookTracker],
    activate: watchNotebooks
  }
];
