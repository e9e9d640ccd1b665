// @module-tag system
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { temporaryFolder } from '../support/folder.ts';
import { startGateway } from '../support/gateway.ts';
import { describeEachStore } from '../support/stores.ts';
import { itemsOf, progressOf, startWithTools, textOf } from './support/app.ts';
import { entryOf, startEverything } from './support/mcp-servers.ts';

async function startFiles(config) {
  const folder = temporaryFolder({ 'plan.md': 'Friday' });
  const pidFile = join(temporaryFolder(), 'pid');
  const args = [
    '-c',
    'echo $$ > "$0"; exec "$@"',
    pidFile,
    process.execPath,
    entryOf('server-filesystem'),
    folder,
  ];
  const app = await startWithTools({ files: { type: 'mcp', command: 'sh', args } }, { config });
  const pid = () => Number(readFileSync(pidFile, 'utf8'));
  return { ...app, folder, pidFile, pid, note: join(folder, 'note.md') };
}

function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

describeEachStore('the filesystem server', (storeConfig) => {
  it('writes a file only after approval, across a restart of the gateway', async () => {
    const { run, gateway, config, note, pid } = await startFiles(storeConfig());
    const { id, suspension } = await run('write_file', { path: note, content: 'Hello' });
    expect(suspension.calls).toMatchObject([{ kind: 'approval', toolset: 'files', name: 'write_file' }]);
    await gateway.close();
    expect(isRunning(pid())).toBe(false);
    expect(existsSync(note)).toBe(false);
    const { body } = await (await startGateway(config)).resume(id, { approved: true });
    expect(readFileSync(note, 'utf8')).toBe('Hello');
    expect(textOf(body)).toBe('Done.');
  });
});

describe('over stdio', () => {
  it('starts the server on first use, keeps it, and reads without asking', async () => {
    const { run, folder, pidFile, pid, seen } = await startFiles();
    expect(existsSync(pidFile)).toBe(false);
    await run('read_text_file', { path: join(folder, 'plan.md') });
    expect(seen()).toBe('Friday');
    const first = pid();
    const response = await run('read_text_file', { path: join(folder, 'none.md') });
    expect(JSON.parse(seen()).error).toContain('ENOENT');
    expect(itemsOf(response, 'mcp_call')).toMatchObject([{ status: 'failed' }]);
    expect(pid()).toBe(first);
  });

  it('writes an approved file after the server was killed', async () => {
    const { run, gateway, note, pid } = await startFiles();
    const { id } = await run('write_file', { path: note, content: 'Hello' });
    process.kill(pid(), 'SIGKILL');
    await expect.poll(() => isRunning(pid())).toBe(false);
    expect(existsSync(note)).toBe(false);
    await gateway.resume(id, { approved: true });
    expect(readFileSync(note, 'utf8')).toBe('Hello');
  });

  it('never writes a rejected file', async () => {
    const { run, gateway, note, seen } = await startFiles();
    const { id } = await run('write_file', { path: note, content: 'Hello' });
    await gateway.resume(id, { approved: false, reason: 'Not there.' });
    expect(seen()).toContain('Not there.');
    expect(existsSync(note)).toBe(false);
  });

  it("gives the server its own env, and nothing else of the gateway's", async () => {
    const server = {
      command: process.execPath,
      args: [entryOf('server-everything')],
      env: { COLOUR: 'blue' },
    };
    const { run, seen } = await startWithTools({
      all: { type: 'mcp', ...server, approval: { '*': 'never' } },
    });
    await run('get-env');
    expect(process.env).toHaveProperty('VITEST');
    expect(JSON.parse(seen())).toMatchObject({ COLOUR: 'blue', PATH: process.env.PATH });
    expect(JSON.parse(seen())).not.toHaveProperty('VITEST');
  });
});

describe('server-everything over HTTP', () => {
  async function start(approval) {
    const server = await startEverything();
    const toolset = { type: 'mcp', url: server.url, approval: { '*': 'never', ...approval } };
    return { server, ...(await startWithTools({ all: toolset })) };
  }

  it('passes on progress, images and structured results', async () => {
    const { run, stream, upstream, seen } = await start();
    const { events } = await stream('trigger-long-running-operation', { duration: 0.3, steps: 3 });
    expect(progressOf(events)[0]).toMatchObject({ progress: 1, total: 3 });
    await run('get-structured-content', { location: 'Chicago' });
    expect(JSON.parse(seen())).toMatchObject({ temperature: expect.any(Number) });
    await run('get-tiny-image');
    const parts = upstream.requests.at(-1).body.messages.flatMap((message) => message.content ?? []);
    expect(parts.find((part) => part.type === 'image_url').image_url.url).toMatch(
      /^data:image\/png;base64,iVBOR/,
    );
  });

  it('runs an approved call, and a plain one, after the server has restarted', async () => {
    const { run, server, gateway, seen } = await start({ 'get-sum': 'always' });
    const { id } = await run('get-sum', { a: 2, b: 3 });
    await server.stop();
    await server.start();
    await gateway.resume(id, { approved: true });
    expect(seen()).toContain('is 5');
    await server.stop();
    await server.start();
    await run('echo', { message: 'again' });
    expect(seen()).toBe('Echo: again');
  });

  it('fails a call whose server dies under it, without waiting for the time-out', async () => {
    const { gateway, upstream, request, server, seen } = await start();
    upstream.reply({
      calls: [{ name: 'trigger-long-running-operation', arguments: { duration: 50, steps: 500 } }],
    });
    const live = await gateway.open('/v1/responses', request());
    await live.until((event) => event.progress);
    await server.stop();
    await live.rest();
    expect(JSON.parse(seen()).error).toContain('may have taken effect');
  });
});
