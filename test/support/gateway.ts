import { onTestFinished } from 'vitest';
import { startServer } from '../../app/server.ts';
import { resolveConfig } from '../../src/config/load.ts';
import { createCaller } from './caller.ts';
import { temporaryFolder, writeFiles } from './folder.ts';

/**
 * The real app in this process, on a free port, with a folder and a SQLite file of its own, for one test.
 * `files` are written beside the configuration, `env` fills its variables, `key` is sent with every call,
 * and `takenOver` lets an incomplete item be followed by others. See `createCaller` for the ways to call it.
 *
 * @example
 * const gateway = await startGateway({ providers: { main: upstream.provider } });
 * const { response } = await gateway.stream('/v1/responses', { model: 'main/m', input: 'Hi' });
 */
export async function startGateway(document = {}, options = {}) {
  const { clock, files, env = {}, directory = temporaryFolder() } = options;
  writeFiles(directory, files);
  const configOf = (written) =>
    resolveConfig({ ...written, server: { port: 0, ...written.server } }, { directory, env });
  const logs = [];
  const logDestination = { write: (line) => logs.push(JSON.parse(line)) };
  const server = await startServer(configOf(document), { clock, logDestination });
  let closing;
  function close() {
    closing ??= server.close();
    return closing;
  }
  onTestFinished(close);
  /** As SIGHUP does, with these sections replaced. */
  const reload = (changes) => server.reload(async () => configOf({ ...document, ...changes }));
  return { ...createCaller(server.url, options), logs, directory, reload, close };
}
