import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface, type Interface } from 'node:readline/promises';

/** The keyboard. It keeps reading between questions, so that nothing typed early answers one unseen. */
export class Terminal {
  readonly #onQuit: () => void;
  #lines: Interface;

  constructor(onQuit: () => void) {
    this.#onQuit = onQuit;
    this.#lines = this.#open();
  }

  ask(question: string, signal: AbortSignal): Promise<string> {
    // Drops a line that was begun and not entered.
    Object.assign(this.#lines, { line: '', cursor: 0 });
    return this.#lines.question(question, { signal }).finally(() => this.#lines.setPrompt(''));
  }

  async confirm(question: string, signal: AbortSignal): Promise<boolean> {
    return /^\s*y(es)?\s*$/i.test(await this.ask(`${question} [y/N] `, signal));
  }

  /** The text as the user's editor leaves it, or nothing if that fails. */
  async edit(text: string): Promise<string | undefined> {
    const editor = process.env.VISUAL || process.env.EDITOR || 'vi';
    const folder = await mkdtemp(join(tmpdir(), 'sluice-'));
    const file = join(folder, 'arguments.json');
    this.close();
    try {
      await writeFile(file, text);
      // Through the shell, as $EDITOR may have arguments of its own.
      const [code] = await once(spawn(`${editor} "${file}"`, { shell: true, stdio: 'inherit' }), 'exit');
      if (code === 0) return (await readFile(file, 'utf8')).replace(/^\uFEFF/, '');
      console.log(`The editor (${editor}) failed, so nothing was changed. Set $EDITOR to another.`);
      return undefined;
    } finally {
      await rm(folder, { recursive: true, force: true });
      this.#lines = this.#open();
    }
  }

  close(): void {
    this.#lines.off('close', this.#onQuit).close();
  }

  #open(): Interface {
    const lines = createInterface({
      input: process.stdin,
      output: process.stdout,
      prompt: '',
      historySize: 0,
    });
    return lines.on('close', this.#onQuit).on('SIGINT', this.#onQuit);
  }
}
