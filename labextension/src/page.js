/** A notebook's code cells, in the form that the kernel reads. README.md has the format. */

const VERSION = 1;
// The server closes a connection that sends more than 10 MB at once.
const MOST_CHARACTERS = 1_000_000;
const OPENING = 500;

export function codeCells(panel) {
  return Array.from(panel.model?.cells ?? []).filter(cell => cell.type === 'code');
}

/** Other kernels get nothing from us. */
export function usesZimpl(panel) {
  return (
    panel.sessionContext.session?.kernel?.name === 'zimpl' ||
    panel.model?.getMetadata('language_info')?.name === 'zimpl' ||
    codeCells(panel).some(cell => /%zimpl|zimpl_kernel/.test(cell.sharedModel.getSource()))
  );
}

export function pageOf(panel) {
  const cells = codeCells(panel).map(cell => ({ id: cell.id, text: cell.sharedModel.getSource() }));
  let total = 0;
  for (const cell of [...cells].sort((a, b) => a.text.length - b.text.length)) {
    total += cell.text.length;
    if (total > MOST_CHARACTERS && cell.text.length > OPENING) {
      Object.assign(cell, { digest: digestOf(cell.text), text: opening(cell.text) });
    }
  }
  return { version: VERSION, notebook: panel.sessionContext.session.id, cells };
}

/** Each output that the kernel has tagged, with its cell and its index there. */
export function* taggedOutputs(panel) {
  for (const cell of codeCells(panel)) {
    for (let index = 0; index < cell.outputs.length; index++) {
      const tag = cell.outputs.get(index).metadata.zimpl;
      if (tag) {
        yield { cell, index, tag };
      }
    }
  }
}

/** Without half a character at its end, which could not be sent. */
function opening(text) {
  return text.trimStart().slice(0, OPENING).replace(/[\ud800-\udbff]$/, '');
}

/** Two multiplicative hashes and the length. The browser's own digests are not synchronous. */
function digestOf(text) {
  let [first, second] = [1, 1];
  for (let at = 0; at < text.length; at++) {
    first = Math.imul(first ^ text.charCodeAt(at), 16777619);
    second = (Math.imul(second, 1000003) + text.charCodeAt(at)) | 0;
  }
  return [text.length, first >>> 0, second >>> 0].join('-');
}
