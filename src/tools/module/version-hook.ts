import { type ResolveHook, register } from 'node:module';
import { pathToFileURL } from 'node:url';
import { MessageChannel, type MessagePort, type receiveMessageOnPort } from 'node:worker_threads';

interface Versions {
  byUrl: Map<string, number>;
  /** For a local file that no scan has found. */
  otherwise: number;
}

let port: MessagePort | undefined;

/**
 * Node keeps an ES module for good, by its URL, so a file is only read again under another. This has imports
 * resolve to `…?version=N`. The hook costs a thread, and is not installed until a file has a version above 0.
 */
export function setVersions(byFile: [file: string, version: number][], otherwise: number): void {
  if (!port && otherwise === 0 && byFile.every(([, version]) => version === 0)) return;
  port ??= install();
  const byUrl = new Map(byFile.map(([file, version]) => [pathToFileURL(file).href, version]));
  port.postMessage({ byUrl, otherwise } satisfies Versions);
}

function install(): MessagePort {
  const { port1, port2 } = new MessageChannel();
  const source = `import { receiveMessageOnPort } from 'node:worker_threads';
    export const { initialize, resolve } = (${createHooks})(receiveMessageOnPort);`;
  register(`data:text/javascript,${encodeURIComponent(source)}`, { data: port2, transferList: [port2] });
  port1.unref();
  return port1;
}

/** Runs in the hooks' thread, from its source text, so it can use nothing from this file. */
function createHooks(receive: typeof receiveMessageOnPort) {
  let inbox: MessagePort;
  let versions: Versions = { byUrl: new Map(), otherwise: 0 };

  const resolve: ResolveHook = async (specifier, context, next) => {
    const resolved = await next(specifier, context);
    for (let sent = receive(inbox); sent; sent = receive(inbox)) versions = sent.message;
    const { url } = resolved;
    const { parentURL = '' } = context;
    const isLocal = url.startsWith('file:') && !url.includes('/node_modules/') && !url.includes('?');
    const isFromModule = /\?version=\d+$|\/jiti\/lib\//.test(parentURL) || versions.byUrl.has(parentURL);
    const version = versions.byUrl.get(url) ?? (isLocal && isFromModule ? versions.otherwise : 0);
    return version === 0 ? resolved : { ...resolved, url: `${url}?version=${version}` };
  };

  function initialize(port: MessagePort): void {
    inbox = port;
  }
  return { initialize, resolve };
}
