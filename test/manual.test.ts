import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { projectRoot, temporaryFolder } from './support/folder.ts';
import { cleanEnv, runCli, spawnGateway } from './support/process.ts';

const PAGES = ['README.md', ...readdirSync(join(projectRoot, 'docs')).map((name) => `docs/${name}`)].filter(
  (name) => name.endsWith('.md'),
);
const textOf = (page) => readFileSync(join(projectRoot, page), 'utf8');
const blocksOf = (page) =>
  [...textOf(page).matchAll(/^```(\w+)\n(.*?)^```/gms)].map(([, language, code]) => ({ language, code }));

async function run(program, args) {
  return (await promisify(execFile)(program, args, { cwd: projectRoot, env: cleanEnv })).stdout;
}

/** A page shows part of an answer: `…` ends a string early, and a list shows some of its entries. */
function shown(value) {
  if (typeof value === 'string' && value.endsWith('…'))
    return expect.stringMatching(`^${value.slice(0, -1)}`);
  if (Array.isArray(value)) return expect.arrayContaining(value.map(shown));
  if (value === null || typeof value !== 'object') return value;
  return expect.objectContaining(
    Object.fromEntries(Object.entries(value).map(([key, it]) => [key, shown(it)])),
  );
}

it.each(['README.md', 'docs/approvals.md'])(
  'answers the examples in %s as the page says',
  { tags: 'system' },
  async (page) => {
    const gateway = await spawnGateway(null);
    const blocks = blocksOf(page);
    let suspension;
    let examples = 0;
    for (const [index, { language, code }] of blocks.entries()) {
      const filled = code
        .replace('localhost:8080', new URL(gateway.url).host)
        .replace('RESPONSE_ID', suspension?.response_id)
        .replace('CALL_ID', suspension?.calls[0].call_id);
      if (code.startsWith('curl')) {
        const answer = JSON.parse(await run('sh', ['-c', filled]));
        expect(answer, code).toEqual(shown(JSON.parse(blocks[index + 1].code)));
        suspension = answer.suspension ?? suspension;
        examples++;
      } else if (language === 'js') {
        const printed = await run(process.execPath, ['--input-type=module', '--eval', filled]);
        expect(printed.trim()).toBe(/console\.log.* \/\/ (.*)/.exec(code)[1]);
        examples++;
      }
    }
    expect(examples).toBeGreaterThan(2);
  },
);

it("accepts the README's configuration", { tags: 'system' }, async () => {
  const { code } = blocksOf('README.md').find(({ language }) => language === 'yaml');
  const env = { ANTHROPIC_API_KEY: 'a', OPENAI_API_KEY: 'b' };
  const checked = await runCli(['check'], { cwd: temporaryFolder({ 'sluice.yaml': code }), env });
  expect(checked).toMatchObject({ code: 0, stderr: '' });
});

const anchorsOf = (page) =>
  [...textOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

it.each(PAGES)('has no dead link in %s', (page) => {
  const links = [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)];
  const dead = links.filter(([, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(join(projectRoot, target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(dead.map(([link]) => link)).toEqual([]);
});
