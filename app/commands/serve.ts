import { isatty } from 'node:tty';
import { setFlagsFromString } from 'node:v8';
import type { Config } from '../../src/config/schema.ts';

const FAULT_MARGIN_MS = 5000;

export async function serve(flags: { config?: string; host?: string; port?: string }): Promise<void> {
  const { config: file, host, port } = flags;
  // V8 would conclude from a burst that requests live long, and put every later one in the old generation.
  setFlagsFromString('--no-allocation-site-pretenuring');
  const { findConfigFile, loadConfig } = await import('../../src/config/load.ts');
  const options = { file, env: process.env, cwd: process.cwd(), flags: { host, port } };
  const config = await loadConfig(options);
  const found = findConfigFile(options);
  if (Object.values(config.toolsets).some(({ type }) => type === 'module')) loadBuiltInFetch();
  const [{ startServer }, { createLogger }, { captureStandardStreams, exitAfterOutput }, { StrayErrors }] =
    await Promise.all([
      import('../server.ts'),
      import('../../src/telemetry/logger.ts'),
      import('../../src/telemetry/output/standard-streams.ts'),
      import('./stray-errors.ts'),
    ]);
  captureStandardStreams();
  const strays = new StrayErrors(createLogger(config.server.log_level));
  strays.expectModulesOf(config);
  const failed = strays.fatal.then(() => {
    process.exitCode = 1;
    // After a fault, starting or draining may never end.
    setTimeout(() => exitAfterOutput(1), config.server.shutdown_grace + FAULT_MARGIN_MS);
  });
  const server = await startServer(config).catch((error: NodeJS.ErrnoException) => {
    throw explainListenFailure(error, config.server);
  });
  strays.log = server.log;
  const reload = () =>
    server.reload(async () => {
      // By name, so that a file that has gone is an error rather than a start without one.
      const next = await loadConfig({ ...options, file: found });
      strays.expectModulesOf(next);
      return next;
    });
  const stopAsked = Promise.race([firstStopSignal(), npmStopped(), terminalClosed({ otherwise: reload })]);
  const demo = found === undefined ? demoInstructions(server.url, config) : '';
  console.log(`Sluice is listening on ${server.url}${demo}`);
  await Promise.race([stopAsked, failed]);
  await server.close();
  // A tool module's own timers or sockets would keep the process alive.
  await exitAfterOutput(Number(process.exitCode ?? 0));
}

// Whichever undici loads first carries the global fetch, which tool modules use. Node 20's fetch
// cannot send a Content-Length header of the caller's through ours.
function loadBuiltInFetch(): void {
  new Headers();
}

// Later signals are ignored: under npm, one Ctrl-C arrives twice, from the terminal and from npm.
function firstStopSignal(): Promise<unknown> {
  return new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
}

// SIGHUP asks for a reload, unless it comes because the terminal has gone.
function terminalClosed({ otherwise }: { otherwise(): void }): Promise<void> {
  const hadTerminal = isatty(1);
  return new Promise((resolve) => {
    process.on('SIGHUP', () => (hadTerminal && !isatty(1) ? resolve() : otherwise()));
  });
}

// npm passes SIGTERM on to its shell, and Debian's ends without passing it on to us.
function npmStopped(): Promise<void> {
  const shell = process.ppid;
  return new Promise((resolve) => {
    if (!['start', 'npx'].includes(process.env.npm_lifecycle_event ?? '')) return;
    setInterval(() => process.ppid !== shell && resolve(), 250).unref();
  });
}

function explainListenFailure(error: NodeJS.ErrnoException, { host, port }: Config['server']): Error {
  const isHostLookup = error.syscall === 'getaddrinfo' && 'hostname' in error && error.hostname === host;
  if (error.syscall !== 'listen' && !isHostLookup) return error;
  const otherPort = 'choose another with --port or server.port';
  const causes: Record<string, string> = {
    EADDRINUSE: `the port is already in use. Stop what uses it, or ${otherPort}`,
    EACCES: `this user may not use the port; ${otherPort}`,
  };
  const cause = causes[error.code ?? ''] ?? `the host is not an address of this machine (${error.code})`;
  return new Error(`Cannot listen on ${host}:${port}: ${cause}.`);
}

function demoInstructions(url: string, { keys, providers }: Config): string {
  const api = `${url.replace(/\/\/(0\.0\.0\.0|\[::\])/, '//127.0.0.1')}/v1`;
  const curl = keys.length > 0 ? 'curl -sS -H "authorization: Bearer $SLUICE_KEY"' : 'curl -sS';
  const json = "-H 'content-type: application/json' -d";
  const waiting = `${curl} '${api}/suspensions?status=pending&toolset=demo' | grep -o 'resp_[0-9a-z]*' | head -n 1`;
  return `

No configuration file (\`sluice init\` writes one). Providers: ${Object.keys(providers).join(', ')}.
The model "demo" is scripted. In another terminal, ask it for a refund that needs approval:

  ${curl} ${api}/responses ${json} '{"model":"demo","input":"Refund 250 on order A7"}'

The response suspends. Approve it, even after a restart:

  ${curl} "${api}/responses/$(${waiting})/resume" ${json} '{"approved":true}'
`;
}
