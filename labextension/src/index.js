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
import { followCursor } from './mistakes.js';
import { definitionAt, goToDefinition, OutlinePanel } from './outline.js';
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

function watchNotebooks(app, tracker, extensions) {
  const outline = new OutlinePanel(tracker);
  const onOutline = panel => entries => {
    outline.keep(panel, entries);
    if (entries.length && !outline.parent) {
      app.shell.add(outline, 'left', { rank: 450 });
    }
  };
  const watch = panel =>
    panel.context.ready.then(() => panel.isDisposed || new Watcher(panel, onOutline(panel)));
  addStyle();
  addGoToDefinition(app, tracker);
  extensions.addExtension({
    name: 'jupyterlab-zimpl:mistakes',
    factory: () => EditorExtensionRegistry.createImmutableExtension(followCursor)
  });
  sendPageWithExecutions(() => tracker.filter(panel => panel.context.isReady));
  tracker.forEach(watch);
  tracker.widgetAdded.connect((_, panel) => watch(panel));
}

function addGoToDefinition(app, tracker) {
  const [command, selector] = ['zimpl:go-to-definition', '.jp-Notebook .jp-CodeCell .cm-content'];
  const isFound = () => Boolean(definitionAt(tracker.currentWidget));
  app.commands.addCommand(command, {
    label: 'Go to Definition',
    isEnabled: isFound,
    isVisible: isFound,
    execute: () => goToDefinition(tracker.currentWidget)
  });
  app.commands.addKeyBinding({ command, selector, keys: ['F12'] });
  app.contextMenu.addItem({ command, selector, rank: 0 });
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
    description: 'Tells the kernel what is on the page, and shows its marks, mistakes and outline.',
    autoStart: true,
    requires: [INotebookTracker, IEditorExtensionRegistry],
    activate: watchNotebooks
  }
];
