import { once } from 'node:events';
import { createServer } from 'node:http';
import { onTestFinished, vi } from 'vitest';
import { temporaryFolder } from '../../support/folder.ts';

/** Gives an empty home folder. The vendors' chains then see only what a test sets, and no metadata service. */
export function isolateCredentials() {
  const home = temporaryFolder();
  onTestFinished(() => vi.unstubAllEnvs());
  for (const name of Object.keys(process.env))
    if (/^(AWS|GOOGLE|GCLOUD|GCE|CLOUDSDK)_/i.test(name)) vi.stubEnv(name, undefined);
  setVariables({
    HOME: home,
    APPDATA: home,
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
    METADATA_SERVER_DETECTION: 'none',
  });
  return home;
}

export function setVariables(variables) {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
}

/** A service on loopback that hands out credentials. It keeps the bodies that it was sent. */
export async function startIssuer(answer) {
  const bodies = [];
  const server = createServer(async (request, response) => {
    bodies.push(Buffer.concat(await request.toArray()).toString());
    response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(answer));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}/token`, bodies };
}
