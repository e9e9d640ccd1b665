import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect } from 'vitest';
import { writeFiles } from '../../support/folder.ts';
import { startGateway } from '../../support/gateway.ts';
import { findProgram } from '../../support/programs.ts';
import { freePort } from '../../support/redis.ts';
import { goTemplate } from './lines.ts';
import { wiredModel } from './wired-model.ts';

export const WINDOW = 2048;

const modelfile = (options) =>
  [
    'FROM ./clerk.gguf',
    `PARAMETER num_ctx ${WINDOW}`,
    'PARAMETER num_thread 1',
    `TEMPLATE """${goTemplate(options)}"""`,
  ].join('\n');

/** By the provider type that is made for each. */
const SERVERS = {
  llamacpp: {
    program: 'llama-server',
    args: (port, embeds) =>
      `--model clerk.gguf --alias clerk --ctx-size ${WINDOW} --parallel 1 --threads 1 --offline --port ${port}${embeds ? ' --embeddings' : ''}`,
    env: () => ({}),
    readyAt: '/health',
    setUp: [],
  },
  ollama: {
    program: 'ollama',
    args: () => 'serve',
    env: (port) => ({ OLLAMA_HOST: `127.0.0.1:${port}`, OLLAMA_NO_CLOUD: '1' }),
    readyAt: '/api/version',
    setUp: ['create clerk --file clerk', 'create plain --file plain'],
  },
};

export const SERVER_TYPES = Object.keys(SERVERS);

/** The provider types by which a server can be reached: Chat Completions, Responses and Messages. */
export const dialectsOf = (type) => [type, 'openai-responses', 'anthropic'];

/** The servers' proxy. It lets nothing out, and notes what tried. */
async function startDeadEnd() {
  const attempts = [];
  const server = createServer((socket) => {
    socket.on('error', () => {});
    socket.once('data', (data) => {
      attempts.push(data.toString().split('\r')[0]);
      socket.destroy();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  return { attempts, env: { HTTP_PROXY: url, HTTPS_PROXY: url }, close: () => server.close() };
}

/** In a process group of its own, as Ollama runs a model in a further process. */
function launch(path, args, options) {
  const child = spawn(path, args, { ...options, detached: true, stdio: ['ignore', 'ignore', 'pipe'] });
  const closed = once(child, 'close');
  let log = '';
  child.stderr.on('data', (data) => {
    log = (log + data).slice(-4000);
  });
  // A group of its own gets no Ctrl-C from the terminal.
  const kill = () =>
    child.exitCode === null && child.signalCode === null && process.kill(-child.pid, 'SIGKILL');
  const endings = ['exit', 'SIGINT', 'SIGTERM'];
  for (const ending of endings) process.once(ending, kill);

  return {
    async ready(url) {
      while (!(await fetch(url).catch(() => undefined))?.ok) {
        if (child.exitCode !== null || child.signalCode) throw new Error(`${path} stopped:\n${log}`);
        await sleep(50);
      }
    },
    async stop() {
      for (const ending of endings) process.off(ending, kill);
      kill();
      await closed;
    },
  };
}

/**
 * A suite on one real server, which has the wired model as `clerk`, and on Ollama also as `plain`, which cannot reason.
 * `define` gets `provider(type)`, the server's entry in a configuration, and `connect(type, config)`,
 * which starts a gateway with that as `local`. With `embeds`, the model makes embeddings.
 */
export function describeServer(serverType, define, { embeds = false } = {}) {
  const { program, args, env, readyAt, setUp } = SERVERS[serverType];
  const path = findProgram(program);

  describe.skipIf(!path)(program, () => {
    let origin;
    let home;
    let deadEnd;
    let server;

    beforeAll(async () => {
      const port = await freePort();
      origin = `http://127.0.0.1:${port}`;
      home = mkdtempSync(join(tmpdir(), 'sluice-test-'));
      writeFiles(home, {
        'clerk.gguf': wiredModel({ embeds }),
        clerk: modelfile({ canReason: true }),
        plain: modelfile({ canReason: false }),
      });
      deadEnd = await startDeadEnd();
      const options = { cwd: home, env: { HOME: home, OMP_NUM_THREADS: '1', ...deadEnd.env, ...env(port) } };
      server = launch(path, args(port, embeds).split(' '), options);
      await server.ready(origin + readyAt);
      for (const command of setUp) await promisify(execFile)(path, command.split(' '), options);
    });

    afterAll(async () => {
      await server?.stop();
      deadEnd.close();
      rmSync(home, { recursive: true, force: true });
      expect(deadEnd.attempts).toEqual([]);
    });

    const provider = (type = serverType) => ({ type, base_url: `${origin}/v1` });

    async function connect(type, config = {}) {
      const gateway = await startGateway({
        ...config,
        providers: { local: provider(type), ...config.providers },
      });
      const filled = (request) => ({ model: 'local/clerk', input: 'Hello.', ...request });

      /** For a request that must succeed. */
      async function ask(request) {
        const { body, response = body } = request?.stream
          ? await gateway.stream('/v1/responses', filled(request))
          : await gateway.create(filled(request));
        expect(response.error).toBeNull();
        return response;
      }
      return { gateway, ask, create: (request) => gateway.create(filled(request)) };
    }

    define({ provider, connect });
  });
}
