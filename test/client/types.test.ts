// @module-tag system
import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { compileClientExamples } from './examples.ts';

it("compiles the manual's examples against the built package, refuses mistakes, and loads", async () => {
  const { cwd, stdout, status } = await compileClientExamples('node_modules/openai');
  expect({ stdout, status }).toEqual({ stdout: '', status: 0 });
  const names = "import('sluice-gateway/client').then((client) => console.log(Object.keys(client).join()))";
  const loaded = spawnSync(process.execPath, ['-e', names], { cwd, encoding: 'utf8' });
  expect(loaded.stdout).toBe('Sluice,isSuspension\n');
});
