import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished } from 'vitest';

/** Runs a client to its end, with `relay` as its proxy, and reads the JSON lines that it prints as `events`. */
export async function runClient(relay, program, args, { cwd, env }) {
  const proxies = { HTTPS_PROXY: relay.url, HTTP_PROXY: relay.url, NO_PROXY: '127.0.0.1' };
  const child = spawn(program, args, {
    cwd,
    stdio: ['ignore', 'pipe', 'pipe'],
    env: { PATH: process.env.PATH, ...proxies, ...env },
  });
  onTestFinished(() => child.kill());
  const [output, errors, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  expect(relay.problems).toEqual([]);
  const events = output
    .split('\n')
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line));
  return { code, events, log: output + errors };
}
