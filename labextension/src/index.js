import {
  EditorExtensionRegistry,
  IEditorExtensionRegistry,
  IEditorLanguageRegistry
} from '@jupyterlab/codemirror';

import { cellLanguage } from './cell-language.js';
import { zimpl } from './language.js';

const MIME = 'text/x-zimpl';

function activate(app, languages, extensions) {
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

export default {
  id: 'jupyterlab-zimpl:plugin',
  description: 'Highlights ZIMPL cells and files.',
  autoStart: true,
  requires: [IEditorLanguageRegistry, IEditorExtensionRegistry],
  activate
};
