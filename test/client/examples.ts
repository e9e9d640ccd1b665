import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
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

/** Compiles the manual's examples and some mistakes, in a project that has the built package and this `openai`. */
export async function compileClientExamples(openaiFolder) {
  await ensureBuilt();
  const manual = readFileSync(join(projectRoot, 'docs/client.md'), 'utf8');
  const examples = [...manual.matchAll(/```ts\n(.*?)```/gs)].map(([, code]) => code);
  const cwd = temporaryFolder({ 'examples.mts': examples.join('') + MISTAKES });
  const installed = (name) => join(cwd, 'node_modules', name);
  // A copy, because from a link the package's own types would find the repository's `openai`.
  mkdirSync(installed('sluice-gateway'), { recursive: true });
  for (const name of ['package.json', 'dist'])
    cpSync(join(projectRoot, name), join(installed('sluice-gateway'), name), { recursive: true });
  symlinkSync(join(projectRoot, openaiFolder), installed('openai'));
  for (const name of ['zod', '@types']) symlinkSync(join(projectRoot, 'node_modules', name), installed(name));

  const flags = '--noEmit --strict --skipLibCheck --module nodenext --types node examples.mts'.split(' ');
  return { cwd, ...spawnSync(join(projectRoot, 'node_modules/.bin/tsc'), flags, { cwd, encoding: 'utf8' }) };
}
