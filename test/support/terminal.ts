import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { keyOf } from './desk.ts';
import { projectRoot } from './folder.ts';
import { cleanEnv, ensureBuilt } from './process.ts';
import { findProgram } from './programs.ts';

const script = findProgram('script');

/** `it`, for a test that needs a pseudo-terminal. */
export const inTerminal = it.skipIf(!script);

/** `sluice approvals watch` in a real pseudo-terminal. `sees` reads on from where it last stopped. */
export const watchAs = (name, desk, env) => approvalsAs(name, desk, env, 'watch');

/** The same for any of the commands. */
export async function approvalsAs(name, { gateway }, env, args) {
  await ensureBuilt();
  const command = `exec '${process.execPath}' '${join(projectRoot, 'dist/app/cli.js')}' approvals ${args}`;
  const child = spawn(script, ['--quiet', '--return', '--flush', '--command', command, '/dev/null'], {
    env: { ...cleanEnv, TERM: 'xterm', SLUICE_URL: gateway.url, SLUICE_KEY: keyOf(name), ...env },
  });
  const exited = once(child, 'close').then(([code]) => code);
  onTestFinished(() => child.kill('SIGKILL') && exited);
  let output = '';
  let read = 0;
  child.stdout.setEncoding('utf8').on('data', (text) => {
    output += text;
  });

  async function sees(text) {
    await expect.poll(() => output.slice(read)).toContain(text);
    read = output.indexOf(text, read) + text.length;
  }
  const type = (keys) => child.stdin.write(keys);
  return {
    sees,
    type,
    exited,
    output: () => output,
    async answer(prompt, line) {
      await sees(prompt);
      type(`${line}\r`);
    },
  };
}
