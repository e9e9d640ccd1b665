// @module-tag system
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { projectRoot, temporaryFolder } from '../support/folder.ts';

const ours = (file) => readFileSync(join(projectRoot, file), 'utf8');

function run(files, program, ...flags) {
  const options = { cwd: temporaryFolder(files), encoding: 'utf8' };
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [join(projectRoot, program), ...flags],
    options,
  );
  return { status, report: stdout + stderr };
}

/** Six folders of one size, so that none is too large. */
const balanced = Object.fromEntries(
  ['run', 'history', 'records', 'store', 'config', 'protocol'].map((name) => [
    `src/${name}/filler.ts`,
    '\n'.repeat(100),
  ]),
);
const checkStructure = (files) => run({ ...balanced, ...files }, 'scripts/check-structure.js');

it('accepts imports that run down, and routes that hand the services on', () => {
  const result = checkStructure({
    'app/a.ts': "import '../routes/a.ts'; import '../providers/a.ts'; services.store;",
    'providers/a.ts': "import '../src/routing/a.ts';",
    'src/store/a.ts': "import '../telemetry/a.ts'; import './b.ts';",
    'routes/a.ts': `import { create } from '../src/operations/a.ts';
      import type { Run } from '../src/run/a.ts';
      create(services, services.config, request.store);`,
  });
  expect(result).toEqual({ status: 0, report: '' });
});

it('names each import against the layers, and each service that a route reads', () => {
  const cases = [
    ['src/history/a.ts', "import type { A } from '../run/a.ts';", 'src/history may not import src/run'],
    ['src/config/a.ts', "type A = import('../store/a.ts').A;", 'src/config may not import src/store'],
    ['src/tools/a.ts', "export * from '../routing/a.ts';", 'src/tools may not import src/routing'],
    ['src/run/a.ts', "export { a } from '../../app/a.ts';", 'src/run may not import app'],
    ['routes/a.ts', "await import('../providers/a.ts');", 'routes may not import providers'],
    ['routes/b.ts', "import { a } from '../src/run/a.ts';", 'routes may import only types from src/run'],
    ['providers/a.ts', "import '../src/output/a.ts';", 'providers may not import src/output'],
    ['providers/b.ts', "import 'sluice-gateway';", 'imports the package by its own name'],
    ['routes/c.ts', 'exchange.services.store.ping();', 'reads services.store'],
    ['routes/d.ts', 'const { keyring } = currentServices();', 'reads services.keyring'],
    ['routes/e.ts', 'function f({ services: { tracing } }) {}', 'reads services.tracing'],
    ['routes/f.ts', 'function f({ router }: Services) {}', 'reads services.router'],
  ];
  const { status, report } = checkStructure(Object.fromEntries(cases));
  for (const [file, , problem] of cases) expect(report).toContain(`${file}:1: ${problem}`);
  expect(status).toBe(1);
});

it('refuses a folder that is in no layer, and one that is over a fifth of src', () => {
  const { status, report } = checkStructure({ 'src/new/a.ts': '', 'src/run/more.ts': '\n'.repeat(26) });
  expect(report).toContain('src/new/a.ts: is in no layer');
  expect(report).toContain('src/run: has 126 of the 626 lines');
  expect(status).toBe(1);
});

it('refuses a cycle of type imports', () => {
  const files = {
    'biome.json': ours('biome.json'),
    '.gitignore': 'dist/\n',
    'src/run/a.ts': "import type { B } from './b.ts';\nexport type A = B[];\n",
    'src/run/b.ts': "import type { A } from './a.ts';\nexport type B = { a: A };\n",
  };
  const { status, report } = run(files, 'node_modules/@biomejs/biome/bin/biome', 'lint');
  expect(report).toContain('noImportCycles');
  expect(status).toBe(1);
});

it('finds unused files, exports and dependencies, and counts a test as a use', () => {
  const files = {
    'knip.jsonc': ours('knip.jsonc'),
    'package.json': JSON.stringify({ type: 'module', dependencies: { 'idle-package': '1' } }),
    'src/run/orphan.ts': 'export {};',
    'src/run/a.ts': 'export const tested = 1;\nexport const forgotten = 2;',
    'test/a.test.ts': "import { tested } from '../src/run/a.ts';\nconsole.log(tested);",
  };
  const { status, report } = run(files, 'node_modules/knip/bin/knip.js');
  for (const name of ['src/run/orphan.ts', 'forgotten', 'idle-package']) expect(report).toContain(name);
  expect(report).not.toContain('tested');
  expect(status).toBe(1);
});
