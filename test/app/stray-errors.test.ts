// @module-tag system
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { temporaryFolder } from '../support/folder.ts';
import { spawnGateway } from '../support/process.ts';
import { freePort } from '../support/redis.ts';
import { calls, get, textOf } from '../support/shop.ts';
import { startUpstream } from '../support/upstream.ts';

const TOOLS = `import { EventEmitter } from 'node:events';
  import { connect } from 'node:net';
  const later = (value) => setTimeout(() => { throw value; });
  const FAULTS = {
    timer: () => setTimeout(() => { throw new Error('timer'); }),
    tick: () => process.nextTick(() => { throw new Error('tick'); }),
    emitter: () => setTimeout(() => new EventEmitter().emit('error', new Error('emitter'))),
    rejection: () => void Promise.reject(new Error('rejection')),
    circle() {
      const error = new Error('circle');
      later(Object.assign(error, { cause: error }));
    },
    socket: ({ port }) => connect(port, '127.0.0.1'),
    nothing: () => later(null),
    textless: () => later(Object.create(null)),
    abort: (_, signal) => new Promise(() => signal.addEventListener('abort', () => { throw signal.reason; })),
  };
  export default [{
    name: 'sloppy',
    inputSchema: { type: 'object' },
    timeout: '200ms',
    execute: async (args, { signal }) => (await FAULTS[args.fault](args, signal), 'ok'),
  }];`;

const AT_LOAD = `setTimeout(() => { throw new Error('thrown at load'); });
  Promise.reject(new Error('rejected at load'));
  await new Promise((resolve) => setTimeout(resolve, 50));
  export default [];`;

const strays = ({ logs }) => logs.filter(({ msg }) => /was not (caught|handled)$/.test(msg));

/** Begins a response that the model answers only when the function that this gives is called. */
async function beginSlowRun(gateway, upstream) {
  let release;
  const wait = new Promise((resolve) => {
    release = resolve;
  });
  upstream.reply({ text: 'Finished.', wait });
  const answer = gateway.create({ model: 'main/m', input: 'Hi' });
  await expect.poll(() => upstream.requests).toHaveLength(1);
  return async () => {
    release();
    return textOf((await answer).body);
  };
}

it("logs and counts each of a tool's stray errors, and spares other runs", async () => {
  const upstream = await startUpstream('openai-chat');
  upstream.always('Done.');
  const config = {
    providers: { main: upstream.provider },
    models: { desk: { targets: ['main/m'], toolsets: ['own'] } },
    toolsets: { own: { type: 'module', path: 'tools.js' } },
  };
  const gateway = await spawnGateway(config, { files: { 'tools.js': TOOLS } });
  const finishOther = await beginSlowRun(gateway, upstream);
  const port = await freePort();
  const expected = [
    ...['timer', 'tick', 'emitter', 'rejection', 'circle'].map((fault) => [fault, fault, 'own']),
    ['socket', 'ECONNREFUSED'],
    ['nothing', 'null'],
    ['textless', 'cannot be made text'],
    ['abort', 'timed out'],
  ];

  for (const [index, [fault, message, toolset]] of expected.entries()) {
    upstream.reply(calls({ name: 'sloppy', arguments: { fault, port } }));
    expect(textOf((await gateway.create({ model: 'desk', input: 'Go.' })).body)).toBe('Done.');
    await expect.poll(() => strays(gateway)[index]?.err.message).toContain(message);
    expect(strays(gateway)[index].toolset).toBe(toolset);
  }

  expect(await finishOther()).toBe('Finished.');
  expect((await get(gateway, '/metrics')).match(/(?<=^sluice_stray_errors_total).*/gm)).toEqual([
    '{kind="throw",toolset="own"} 4',
    '{kind="rejection",toolset="own"} 1',
    '{kind="throw",toolset="(unknown)"} 4',
  ]);
  expect(await gateway.close()).toEqual({ code: 0, signal: null });
});

it.each(['the start', 'a reload'])("outlives a module's stray errors as it loads at %s", async (when) => {
  const toolsets = { own: { type: 'module', path: 'tools.mjs' } };
  const gateway = await spawnGateway(when === 'the start' ? { toolsets } : {}, {
    files: { 'tools.mjs': AT_LOAD },
  });
  if (when === 'a reload') {
    writeFileSync(
      gateway.configFile,
      JSON.stringify({ ...JSON.parse(readFileSync(gateway.configFile)), toolsets }),
    );
    gateway.kill('SIGHUP');
    await expect.poll(gateway.output).toContain('The configuration was reloaded');
  }
  await expect
    .poll(() => strays(gateway).map(({ err, toolset }) => [err.message, toolset]))
    .toEqual([
      ['rejected at load', 'own'],
      ['thrown at load', 'own'],
    ]);
  expect((await gateway.request('GET', '/readyz')).status).toBe(200);
});

it("drains and ends with an error at a throw that can be no module's", async () => {
  const folder = temporaryFolder({
    'fault.cjs': "process.on('SIGUSR2', () => { throw new Error('own'); });",
  });
  const upstream = await startUpstream('openai-chat');
  const env = { NODE_OPTIONS: `--require ${join(folder, 'fault.cjs')}` };
  const gateway = await spawnGateway({ providers: { main: upstream.provider } }, { env });
  const finishOther = await beginSlowRun(gateway, upstream);
  gateway.kill('SIGUSR2');
  await expect.poll(() => gateway.logs).toMatchObject([{ level: 60, err: { message: 'own' } }]);
  expect([await finishOther(), await gateway.exited]).toEqual(['Finished.', { code: 1, signal: null }]);
});
