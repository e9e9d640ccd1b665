// @module-tag system
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { projectRoot, temporaryFolder } from '../support/folder.ts';
import { ensureBuilt } from '../support/process.ts';

const MISTAKES = `
// @ts-expect-error
await sluice.run({ model: 'm', provider: { routing: { type: 'fastest' } } });
// @ts-expect-error
await sluice.resume('resp_1', { aproved: true });
// @ts-expect-error
(await sluice.resume('resp_1', { approved: true })).output_text;
// @ts-expect-error
(await sluice.create({ model: 'm' })).gateway.cost;
`;

it("compiles the manual's examples against the built package, refuses mistakes, and loads", async () => {
  await ensureBuilt();
  const manual = readFileSync(join(projectRoot, 'docs/client.md'), 'utf8');
  const examples = [...manual.matchAll(/```ts\n(.*?)```/gs)].map(([, code]) => code);
  const cwd = temporaryFolder({ 'examples.mts': examples.join('') + MISTAKES });
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(projectRoot, join(cwd, 'node_modules/sluice-gateway'));
  for (const name of ['openai', '@types'])
    symlinkSync(join(projectRoot, 'node_modules', name), join(cwd, 'node_modules', name));
  const run = (program, ...args) => spawnSync(program, args, { cwd, encoding: 'utf8' });

  const flags = '--noEmit --strict --skipLibCheck --module nodenext --types node examples.mts'.split(' ');
  expect(run(join(projectRoot, 'node_modules/.bin/tsc'), ...flags)).toMatchObject({ stdout: '', status: 0 });
  const names = "import('sluice-gateway/client').then((client) => console.log(Object.keys(client).join()))";
  expect(run(process.execPath, '-e', names).stdout).toBe('Sluice,isSuspension\n');
});
