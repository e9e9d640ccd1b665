import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { resolveConfig } from '../../src/config/load.ts';
import { projectRoot, temporaryFolder } from '../support/folder.ts';
import { SECRET } from './files.ts';

const secretsIn = (directory, document = {}) => resolveConfig(document, { directory, env: {} }).secrets;

it('is made once, in a private file beside the store', () => {
  const directory = temporaryFolder();
  const [secret] = secretsIn(directory);
  expect(secret).toMatch(/^[0-9a-f]{64}$/);
  expect(secretsIn(directory)).toEqual([secret]);
  expect(secretsIn(temporaryFolder())).not.toEqual([secret]);
  expect(statSync(join(directory, 'data/sluice.db.secret')).mode & 0o777).toBe(0o600);
});

it('is not made when the configuration has some', () => {
  const directory = temporaryFolder();
  expect(secretsIn(directory, { secret: [`new-${SECRET}`, SECRET] })).toEqual([`new-${SECRET}`, SECRET]);
  expect(readdirSync(directory)).toEqual([]);
});

it('is never replaced when its file is damaged', () => {
  const directory = temporaryFolder({ 'data/sluice.db.secret': 'half' });
  expect(() => secretsIn(directory)).toThrow('is damaged');
  expect(readFileSync(join(directory, 'data/sluice.db.secret'), 'utf8')).toBe('half');
});

it('names the setting when the folder cannot be made', () => {
  expect(() => secretsIn(temporaryFolder({ data: 'a file' }))).toThrow(
    'Point store.url at a writable folder',
  );
});

it('is the same for processes that start at once', { tags: 'system' }, async () => {
  const cwd = temporaryFolder();
  // They race for many files, so that a slower starter catches up and they collide.
  const source = JSON.stringify(join(projectRoot, 'src/config/secret-file.ts'));
  const script = `const { keptSecret } = require('jiti')(${source})(${source});
    for (let file = 0; file < 200; file++) console.log(keptSecret(String(file)));`;
  const env = { NODE_PATH: join(projectRoot, 'node_modules') };
  const start = () => promisify(execFile)(process.execPath, ['-e', script], { cwd, env });
  const outputs = await Promise.all([start(), start(), start()]);
  expect(new Set(outputs.map(({ stdout }) => stdout)).size).toBe(1);
  expect(readdirSync(cwd)).toHaveLength(200);
});
