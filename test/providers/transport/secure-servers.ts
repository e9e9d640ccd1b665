import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { connect } from 'node:net';
import { makeCertificate } from '../../support/certificate.ts';
import { temporaryFolder } from '../../support/folder.ts';
import { listen, startRecorder } from './support.ts';

/** HTTPS on loopback. A process trusts it with `certificate` as its NODE_EXTRA_CA_CERTS. */
export async function startSecureServer(handle) {
  const files = makeCertificate(temporaryFolder(), 'upstream', 'IP:127.0.0.1');
  const [key, cert] = [files.key, files.cert].map((path) => readFileSync(path));
  const host = await listen(createServer({ key, cert }, handle));
  return { host, certificate: files.cert };
}

/** Leaves plain requests to `respond`, and tunnels to `host` alone. */
export async function startProxy(host, respond) {
  const proxy = await startRecorder(respond);
  const tunnels = [];
  proxy.server.on('connect', ({ url, headers }, socket) => {
    tunnels.push({ url, headers });
    if (url !== host) return socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
    const onward = connect(Number(host.split(':')[1]), '127.0.0.1').on('error', () => socket.destroy());
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    socket.pipe(onward).pipe(socket);
  });
  return { ...proxy, tunnels };
}
