import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { projectRoot, temporaryFolder } from './folder.ts';
import { findProgram } from './programs.ts';
import { freePort } from './redis.ts';

const nginx = findProgram('nginx');
export const hasNginx = nginx !== undefined;

/** A real nginx before two gateways, for one test. It runs docker/nginx.conf with only the addresses changed. */
export async function startNginx([first, second]) {
  const address = `127.0.0.1:${await freePort()}`;
  const site = readFileSync(join(projectRoot, 'docker/nginx.conf'), 'utf8')
    .replace('gateway:8080', new URL(first.url).host)
    .replace('gateway-2:8080', new URL(second.url).host)
    .replace('listen 80;', `listen ${address};`);
  const scratchPaths = ['client_body', 'proxy', 'fastcgi', 'scgi', 'uwsgi'].map(
    (it) => `${it}_temp_path ${it};`,
  );
  const directory = temporaryFolder({
    'site.conf': site,
    'nginx.conf': `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
      http { access_log off; ${scratchPaths.join(' ')} include site.conf; }`,
  });
  const child = spawn(nginx, ['-p', directory, '-c', join(directory, 'nginx.conf')]);
  const exited = once(child, 'close');
  onTestFinished(() => {
    child.kill('SIGKILL');
    return exited;
  });
  let errors = '';
  child.stderr.on('data', (chunk) => {
    errors += chunk;
  });

  const url = `http://${address}`;
  const state = () =>
    fetch(`${url}/healthz`).then(
      ({ status }) => status,
      () => errors,
    );
  await expect.poll(state).toBe(200);
  return { url };
}
