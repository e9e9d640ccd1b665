import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { temporaryFolder } from '../../support/folder.ts';
import { listen, startRecorder } from './support.ts';

/** HTTPS on loopback. A process trusts it with `certificate` as its NODE_EXTRA_CA_CERTS. */
export async function startSecureServer(handle) {
  const folder = temporaryFolder();
  const command = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=upstream
    -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem`;
  execFileSync('openssl', command.split(/\s+/), { cwd: folder, stdio: 'pipe' });
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => readFileSync(join(folder, name)));
  const host = await listen(createServer({ key, cert }, handle));
  return { host, certificate: join(folder, 'cert.pem') };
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
