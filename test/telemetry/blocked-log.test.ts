// @module-tag system
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, existsSync, openSync, readFileSync, truncateSync } from 'node:fs';
import { Socket } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createCaller } from '../support/caller.ts';
import { temporaryFolder } from '../support/folder.ts';
import { CLI, cleanEnv, ensureBuilt } from '../support/process.ts';
import { freePort } from '../support/redis.ts';
import { calls, get, textOf } from '../support/shop.ts';
import { startUpstream } from '../support/upstream.ts';

const LINE = 'x'.repeat(9999);
const TOOLS = `export default [{
  name: 'print',
  inputSchema: { type: 'object' },
  execute({ lines, method = 'log' }) {
    for (let n = 0; n < lines; n++) console[method]('${LINE}');
    return 'ok';
  },
}];`;

/** A gateway with its output where `stdio` says. `launch` gives the command that runs its shell command. */
async function start({ stdio, launch = (command) => ['sh', '-c', command] }) {
  const [upstream, port] = await Promise.all([startUpstream('openai-chat'), freePort(), ensureBuilt()]);
  upstream.always('Done.');
  const config = {
    server: { port },
    providers: { main: upstream.provider },
    models: { desk: { targets: ['main/m'], toolsets: ['own'] } },
    toolsets: { own: { type: 'module', path: 'tools.js' } },
  };
  const cwd = temporaryFolder({ 'sluice.yaml': JSON.stringify(config), 'tools.js': TOOLS });
  const [program, ...args] = launch(`echo $$ > pid; exec '${process.execPath}' '${CLI}' serve`);
  const child = spawn(program, args, { cwd, env: cleanEnv, stdio });
  const exited = once(child, 'exit').then(([code]) => code);
  onTestFinished(() => child.kill('SIGKILL'));
  const gateway = createCaller(`http://127.0.0.1:${port}`);
  await expect.poll(() => get(gateway, '/healthz'), { timeout: 30_000 }).toBeTruthy();
  return {
    child,
    async print(lines, method) {
      upstream.reply(calls({ name: 'print', arguments: { lines, method } }));
      expect(textOf((await gateway.create({ model: 'desk', input: 'Go.' })).body)).toBe('Done.');
    },
    async dropped(stream = 'stdout') {
      const pattern = new RegExp(`^sluice_log_lines_dropped_total\\{stream="${stream}"\\} (\\d+)`, 'm');
      return Number(pattern.exec(await get(gateway, '/metrics'))?.[1] ?? 0);
    },
    stop() {
      process.kill(Number(readFileSync(join(cwd, 'pid'), 'utf8')), 'SIGTERM');
      return exited;
    },
  };
}

function opened(path, flags) {
  const fd = openSync(path, flags);
  onTestFinished(() => closeSync(fd));
  return fd;
}

/** A named pipe that is read only from the call of `read`, which gives a function for all that has come. */
function namedPipe() {
  const path = join(temporaryFolder(), 'log');
  execFileSync('mkfifo', [path]);
  function read() {
    let all = '';
    const socket = new Socket({
      fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK),
      writable: false,
    });
    socket.on('data', (chunk) => {
      all += chunk;
    });
    onTestFinished(() => socket.destroy());
    return () => all;
  }
  return { fd: opened(path, 'r+'), read };
}

const toldIn = (log) =>
  (log.match(/^\{.*were dropped"\}$/gm) ?? []).reduce((sum, line) => sum + JSON.parse(line).lines, 0);

describe.skipIf(!existsSync('/proc/self/fd'))('a log that cannot be written', () => {
  it('drops what is too much for a pipe, and tells how much once it is read', async () => {
    const pipe = namedPipe();
    const gateway = await start({ stdio: ['ignore', pipe.fd, pipe.fd] });
    await gateway.print(1000);
    await gateway.print(2000, 'error');
    const log = pipe.read();
    const dropped = await gateway.dropped();
    await expect.poll(() => toldIn(log())).toBe(dropped);
    const kept = log()
      .split('\n')
      .filter((line) => line === LINE).length;
    expect(kept * LINE.length).toBeLessThan(9e6);
    // The gateway's own lines about those two requests may be among the dropped.
    expect([3000, 3001, 3002]).toContain(kept + dropped);
    expect(await gateway.stop()).toBe(0);
  });

  it('serves on a full disk, and tells what it dropped once there is room', async () => {
    const file = join(temporaryFolder(), 'log');
    const limit = 8 * 1024 * 1024;
    const launch = (command) => ['sh', '-c', `ulimit -f ${limit / 512}; ${command}`];
    const gateway = await start({ stdio: ['ignore', opened(file, 'a'), opened('/dev/full', 'w')], launch });
    truncateSync(file, limit - 100);
    await gateway.print(5);
    await gateway.print(7, 'error');
    await expect.poll(gateway.dropped).toBeGreaterThanOrEqual(5);
    await expect.poll(() => gateway.dropped('stderr')).toBe(7);
    truncateSync(file, 0);
    await gateway.print(1);
    await expect.poll(() => readFileSync(file, 'utf8').split('\n')).toContain(LINE);
    expect(toldIn(readFileSync(file, 'utf8'))).toBe(await gateway.dropped());
    expect(await gateway.stop()).toBe(0);
  });

  it('stops though nobody reads its pipe or its terminal is on hold, and says what is lost', async () => {
    const [piped, onTerminal] = await Promise.all([
      start({ stdio: ['ignore', namedPipe().fd, 'pipe'] }),
      start({
        stdio: ['pipe', 'ignore', 'ignore'],
        launch: (command) => ['script', '-qec', command, '/dev/null'],
      }),
    ]);
    const CTRL_S = '\x13';
    onTerminal.child.stdin.write(CTRL_S);
    const said = text(piped.child.stderr);
    for (const gateway of [piped, onTerminal]) {
      await gateway.print(1);
      for (let round = 0; round < 2; round++) await gateway.print(500);
      expect(await gateway.dropped()).toBeGreaterThan(0);
    }
    expect(await Promise.all([piped.stop(), onTerminal.stop()])).toEqual([0, 0]);
    expect(toldIn(await said)).toBeGreaterThan(990);
  });
});
