import { KernelMessage } from '@jupyterlab/services';

import { showMarks } from './marks.js';
import { showMistakes } from './mistakes.js';
import { pageOf, taggedOutputs, usesZimpl } from './page.js';

const COMM = 'zimpl.page';
const MILLISECONDS_AT_REST = 300;

/** Tells the kernel of one view's edits, and shows what it answers. */
export class Watcher {
  constructor(panel, onOutline) {
    Object.assign(this, { panel, onOutline });
    this.timer = 0;
    this.isAsking = this.isDue = this.isUnheard = false;

    const session = panel.sessionContext;
    panel.model.sharedModel.changed.connect(this.askSoon, this);
    panel.model.contentChanged.connect(this.askSoon, this);
    session.iopubMessage.connect(this.onMessage, this);
    session.kernelChanged.connect(this.startAgain, this);
    session.connectionStatusChanged.connect(this.startAgain, this);
    session.statusChanged.connect(this.onStatus, this);
    this.askSoon();
  }

  onStatus(_, status) {
    if (status.endsWith('restarting') || status === 'dead') {
      this.startAgain();
    }
  }

  startAgain() {
    this.isAsking = this.isUnheard = false;
    this.show({});
    this.askSoon();
  }

  onMessage(_, { header, content }) {
    if (header.msg_type === 'execute_input') {
      this.isUnheard = false;
      this.askSoon();
    } else if (header.msg_type === 'update_display_data' && content.metadata?.zimpl) {
      this.update(content);
    }
  }

  /** JupyterLab itself finds an output only if its cell has not moved, nor the page been reloaded. */
  update({ data, metadata }) {
    for (const { cell, index, tag } of taggedOutputs(this.panel)) {
      if (tag.id === metadata.zimpl.id && tag.revision !== metadata.zimpl.revision) {
        cell.outputs.set(index, { ...cell.outputs.get(index).toJSON(), data, metadata });
      }
    }
  }

  askSoon() {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.ask(), MILLISECONDS_AT_REST);
  }

  /** One question at a time, as a busy kernel answers only later. */
  async ask() {
    const kernel = this.panel.isDisposed ? null : this.panel.sessionContext.session?.kernel;
    this.isDue = this.isAsking;
    if (!kernel || this.isAsking || this.isUnheard || !usesZimpl(this.panel)) {
      return;
    }
    this.isAsking = true;
    let asked = null;
    const answer = await request(kernel, () => (asked = this.question()));
    // Until a cell has run, the kernel may have nobody to answer.
    this.isUnheard = !answer?.marks && !this.isDue;
    this.isAsking = false;
    this.show(answer ?? {}, asked?.cells);
    if (this.isDue) {
      this.ask();
    }
  }

  question() {
    const tags = Array.from(taggedOutputs(this.panel), ({ cell, tag }) => ({ ...tag, cell: cell.id }));
    return { ...pageOf(this.panel), outputs: tags };
  }

  show(answer, cells = []) {
    if (!this.panel.isDisposed) {
      showMarks(this.panel.content, answer);
      showMistakes(this.panel.content, cells, answer.mistakes);
      this.onOutline(answer.outline ?? []);
    }
  }
}

/** Not by `createComm`, which may use a subshell, and so a thread beside the running cell. */
async function request(kernel, question) {
  let answer = null;
  try {
    const { content: known } = await kernel.requestCommInfo({ target_name: COMM });
    if (!known.comms?.[COMM]) {
      return null;
    }
    const future = kernel.sendShellMessage(
      KernelMessage.createMessage({
        msgType: 'comm_msg',
        channel: 'shell',
        username: kernel.username,
        session: kernel.clientId,
        content: { comm_id: COMM, data: question() }
      })
    );
    future.onIOPub = ({ content }) => {
      answer = content.comm_id === COMM ? content.data : answer;
    };
    await future.done;
  } catch {
    // The kernel has restarted or gone.
  }
  return answer;
}
