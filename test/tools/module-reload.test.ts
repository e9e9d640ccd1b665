// @module-tag system
import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { temporaryFolder, writeFiles } from '../support/folder.ts';
import { spawnGateway } from '../support/process.ts';
import { startUpstream } from '../support/upstream.ts';
import { call, declared, resultsSeen } from './support/app.ts';

const tools = (result) => `[{ name: 'tell', execute: async () => String(${result}) }]`;
const esm = (result, preamble = '') => `${preamble}\nexport default ${tools(result)};`;
const cjs = (result, preamble = '') => `${preamble}\nmodule.exports = ${tools(result)};`;

/** A real process with a toolset for each of `paths`, which is named after its first folder. */
async function start(paths, files, directory = temporaryFolder()) {
  const upstream = await startUpstream('openai-chat');
  upstream.always('Done.');
  const toolsets = Object.fromEntries(paths.map((path) => [path.split('/')[0], { type: 'module', path }]));
  const gateway = await spawnGateway(
    { providers: { main: upstream.provider }, toolsets },
    { files, directory },
  );

  async function tell(toolset) {
    upstream.reply(call('tell'));
    await gateway.create({ model: 'main/m', input: 'Go.', ...declared(toolset) });
    return resultsSeen(upstream).at(-1);
  }

  /** Gives the lines that were logged for it. */
  async function reload(changes) {
    writeFiles(directory, changes);
    const before = gateway.logs.length;
    await gateway.kill('SIGHUP');
    const lines = () => gateway.logs.slice(before);
    await expect
      .poll(() => lines().some(({ msg }) => /was (not )?reloaded/.test(msg)), { timeout: 20_000 })
      .toBe(true);
    return lines();
  }
  return { gateway, upstream, tell, reload };
}

const layouts = (n) => ({
  'ts/tools.ts': esm(n),
  'js/tools.js': esm(n),
  'mjs/tools.mjs': esm(n),
  'cjs/tools.cjs': cjs(n),
  'plain/tools.js': cjs(n),
  'zod/tools.mjs': esm('n', "import { z } from 'zod'; import { n } from './n.mjs';"),
  'zod/n.mjs': `export const n = ${n};`,
  'typed/package.json': '{ "type": "module" }',
  'typed/node_modules/same/index.js': 'module.exports = (value) => value;',
  'typed/tools.js': esm('same(n)', "import same from 'same'; import { n } from './lib/a.js';"),
  'typed/lib/a.js': "import '../tools.js'; export { n } from './n.js';",
  'typed/lib/n.js': `export const n = ${n};`,
  'mixed/tools.ts': esm('n', "import { n } from './a';"),
  'mixed/a.ts': "export { n } from './b.mjs';",
  'mixed/b.mjs': "import c from './c.cjs'; export const { n } = c;",
  'mixed/c.cjs': "module.exports = require('./n');",
  'mixed/n.json': `{ "n": ${n} }`,
  'json/tools.mjs': esm('data.n', "import data from './n.json' with { type: 'json' };"),
  'json/n.json': `{ "n": ${n} }`,
  'tsjson/tools.ts': esm('data.n', "import data from './n.json';"),
  'tsjson/n.json': `{ "n": ${n} }`,
  'read/tools.cjs': cjs(
    'n',
    "const n = require('node:fs').readFileSync(require('node:path').join(__dirname, 'n.json'));",
  ),
  'read/n.json': `${n}`,
  'lazy/tools.cjs': cjs("(await import('./n.mjs')).n"),
  'lazy/n.mjs': `export const n = ${n};`,
});

const computed = (n) => ({
  'imported/tools.mjs': esm('n', "const name = 'n'; const { n } = await import(`./${name}.mjs`);"),
  'imported/n.mjs': `export const n = ${n};`,
  'required/tools.cjs': cjs('n', "const n = require(__dirname + '/n.cjs');"),
  'required/n.cjs': `module.exports = ${n};`,
});

it.each([
  ['a module and the files that it imports', layouts],
  ['a file that is imported by a computed name', computed],
])('applies each change to %s', async (_, filesWith) => {
  const paths = Object.keys(filesWith(1)).filter((path) => path.includes('/tools.'));
  const { tell, reload } = await start(paths, filesWith(1));
  for (const n of [1, 2, 3]) {
    if (n > 1) await reload(filesWith(n));
    const told = [];
    for (const path of paths) told.push(`${path}: ${await tell(path.split('/')[0])}`);
    expect(told).toEqual(paths.map((path) => `${path}: ${n}`));
  }
});

it('keeps the state of unchanged files, and the old module while the new one does not load', async () => {
  const counting = (label) =>
    esm(`'${label}' + own++ + pool.uses++`, "import { pool } from './pool.mjs'; let own = 0;");
  const files = (text) => ({ 'a/tools.mjs': text, 'b/tools.ts': text });
  const pool = 'export const pool = { uses: 0 };';
  const { tell, reload } = await start(Object.keys(files()), {
    ...files(counting('old')),
    'a/pool.mjs': pool,
    'b/pool.mjs': pool,
  });
  const both = async () => [await tell('a'), await tell('b')];
  expect(await both()).toEqual(['old00', 'old00']);
  await reload({});
  expect(await both()).toEqual(['old11', 'old11']);

  const lines = await reload({
    'a/tools.mjs': counting('new'),
    'b/tools.ts': 'throw new Error("no database")',
  });
  expect(lines.filter(({ msg }) => /loaded/.test(msg))).toMatchObject([
    { msg: expect.stringContaining('not reloaded'), cause: expect.stringContaining('no database') },
  ]);
  expect(await both()).toEqual(['old22', 'old22']);
  await reload(files(counting('new')));
  expect(await both()).toEqual(['new03', 'new03']);
});

it('follows a link to the next release, while a run in flight ends with the one that it began with', async () => {
  const directory = temporaryFolder({ 'one/tools.mjs': esm(1), 'two/tools.mjs': esm(2) });
  const current = join(directory, 'current');
  symlinkSync('one', current);
  const { upstream, tell, reload } = await start(['current/tools.mjs'], {}, directory);
  const gate = "while (!existsSync('go')) await new Promise((resolve) => setTimeout(resolve, 20));";
  const waiting = `import { existsSync } from 'node:fs';
    export default [...${tools(1)}, { name: 'wait', async execute() { ${gate} } }];`;
  await reload({ 'one/tools.mjs': waiting });

  upstream.reply(call('wait'));
  const inFlight = tell('current');
  await expect.poll(() => upstream.requests).toHaveLength(1);
  rmSync(current);
  symlinkSync('two', current);
  await reload({});
  writeFiles(directory, { go: '' });
  expect([await inFlight, await tell('current')]).toEqual(['1', '2']);
});

it('names what needs a restart, at every reload', async () => {
  const files = (n) => ({
    'a/tools.cjs': cjs(
      '`${own} ${n}`',
      "const own = require('./own.mjs').default; const n = require('limit');",
    ),
    'a/own.mjs': `export default ${n};`,
    'a/node_modules/limit/index.js': `module.exports = ${n};`,
  });
  const { tell, reload } = await start(['a/tools.cjs'], files(1));
  for (const changes of [files(2), {}]) {
    const lines = await reload(changes);
    expect(lines.find(({ msg }) => msg.includes('until a restart')).imports).toEqual([
      expect.stringContaining('the package limit'),
      expect.stringContaining('own.mjs'),
    ]);
    expect(lines.flatMap(({ files }) => files ?? [])).not.toContainEqual(expect.stringContaining('own.mjs'));
  }
  expect(await tell('a')).toBe('1 1');
});
