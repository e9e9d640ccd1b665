import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { projectRoot } from '../support/folder.ts';
import { startGateway } from '../support/gateway.ts';
import { startUpstream } from '../support/upstream.ts';

const WORKSPACE = '/home/dev/shop';
const fn = (name, fields = '') => ({
  type: 'function',
  name,
  parameters: { type: 'object', properties: Object.fromEntries(fields.split(' ').map((each) => [each, {}])) },
});

const AGENTS = {
  'claude-code': {
    model: 'claude-sonnet-4-6',
    shell: (command, more) => ({ name: 'Bash', arguments: { command, ...more } }),
    tools: [
      fn('Bash', 'command timeout description run_in_background dangerouslyDisableSandbox'),
      ...['Read', 'Edit', 'Write'].map((name) => fn(name, 'file_path')),
      ...['ToolSearch', 'Agent', 'Monitor', 'mcp__db__query'].map((name) => fn(name, 'command')),
    ],
  },
  codex: {
    model: 'gpt-5.5',
    shell: (cmd, more) => ({ name: 'exec_command', arguments: { cmd, ...more } }),
    tools: [
      fn('exec_command', 'cmd workdir shell login tty sandbox_permissions prefix_rule yield_time_ms'),
      fn('write_stdin', 'session_id chars'),
      fn('view_image', 'path'),
      ...['apply_patch', 'exec'].map((name) => ({ type: 'custom', name })),
    ],
  },
};

/** The example as it is, but for its provider's dialect. `expectAll` has the model make all the calls in one turn. */
async function startPolicy(name) {
  const { model, tools } = AGENTS[name];
  const config = parse(readFileSync(join(projectRoot, 'examples', name, 'sluice.yaml'), 'utf8'), {
    merge: true,
  });
  const upstream = await startUpstream('openai-chat');
  upstream.always('Done.');
  const providers = { [Object.keys(config.providers)[0]]: upstream.provider };
  const env = { WORKSPACE, AGENT_KEY: 'agent-key', REVIEWER_KEY: 'reviewer-key' };
  const gateway = await startGateway({ ...config, providers }, { env, key: env.AGENT_KEY });

  async function expectAll(outcome, calls) {
    upstream.reply({ calls });
    const { body } = await gateway.create({ model, tools, input: 'Go.', hold: '0s', session_id: 'one' });
    const asked = body.suspension?.calls ?? [];
    const by = {
      run: body.output.filter(({ type }) => type.endsWith('_call')),
      ask: asked.filter((call) => !call.remember_for),
      'ask once': asked.filter((call) => call.remember_for),
      deny: asked.length > 0 ? [] : body.gateway.tool_calls,
    };
    expect(by[outcome].map((call) => JSON.parse(call.arguments))).toEqual(
      calls.map((call) => call.arguments),
    );
    return body;
  }
  return { gateway, expectAll };
}

const READING = [
  'pwd',
  'ls -la src/',
  'cat src/a.test.ts',
  'head -20 README.md',
  "rg -n 'two words' src",
  'git status --short',
  'git log --oneline -5',
];

const DOUBTFUL = {
  chained: ['ls; touch a', 'ls && touch a', 'ls || touch a', 'ls | sh', 'ls & touch a', 'npm test; touch a'],
  substituted: [
    'ls $(touch a)',
    'ls `touch a`',
    'cat <(touch a)',
    'cat $HOME',
    'ls "$(touch a)"',
    "ls 'a'$(touch a)'b'",
  ],
  redirected: ['ls > a', 'ls >> a', 'ls 2>a', 'cat < a', 'cat <<EOF'],
  'of several lines': [
    'ls\ntouch a',
    'touch a\nls',
    'ls\n',
    'npm test\n',
    'ls\rtouch a',
    'ls \\\na',
    'ls\u2028a',
    "ls 'a\nb'",
  ],
  'with options that write or execute': [
    ...[
      'git diff --output=a',
      'git diff --output a',
      "git diff '--output' a",
      'git diff --ext-diff',
      'git -c core.pager=sh log',
    ],
    ...[
      'rg --pre sh a',
      'rg -z a',
      'find src -exec sh',
      'find src -delete',
      "sed -n '1,2w a' b",
      "sed -n '1,2p' a -i",
      'grep -r key',
    ],
  ],
  expanded: ['cat *', 'cat a?', 'cat [a]', 'cat {a,b}', 'cat ~', 'cat ~/a', 'cat ~root/a', 'cat a=~/b'],
  'outside the workspace': [
    'cat /etc/hosts',
    'cat ../a',
    'cat a/../../b',
    'ls ..',
    'ls a/..',
    "cat '..'/a",
    'cat \\../a',
  ],
  hidden: ['cat .env', 'cat a/.env', 'git show HEAD:.env'],
  'of another program': [
    'lsof',
    'cat/a',
    './ls',
    'PATH=a ls',
    'env ls',
    ' ls',
    'git difftool',
    'git push',
    'npm test a',
    '',
  ],
};

describe.each(Object.keys(AGENTS))("the %s example's shell", (name) => {
  const commands = (list) => list.map((command) => AGENTS[name].shell(command));

  it('runs what only reads, remembers a yes to the scripts alone, and denies sudo', async () => {
    const { expectAll } = await startPolicy(name);
    await expectAll('run', commands(READING));
    await expectAll('ask once', commands(['npm test', 'npm run build']));
    await expectAll('deny', commands(['sudo ls', 'ls\n/usr/bin/sudo ls']));
  });

  it(`asks each time about a command that is ${Object.keys(DOUBTFUL).join(', ')}`, async () => {
    const { expectAll } = await startPolicy(name);
    await expectAll('ask', commands(Object.values(DOUBTFUL).flat()));
  });

  it("takes no decision from the agent's key, and ends a question before its hold", async () => {
    const { expectAll, gateway } = await startPolicy(name);
    const unknown = { name: AGENTS[name].tools.at(-1).name, arguments: { input: 'ls' } };
    for (const call of [AGENTS[name].shell('make'), AGENTS[name].shell(['ls']), unknown]) {
      const { id, suspension } = await expectAll('ask', [call]);
      expect(suspension.expires_at - suspension.created_at).toBe(15 * 60);
      expect((await gateway.resume(id, { approved: true })).status).toBe(403);
    }
  });

  // At this length even a quadratic pattern would outlast the test.
  it('gets through a long hostile command', { tags: 'system' }, async () => {
    const { expectAll } = await startPolicy(name);
    for (const part of ['a', 'a ', 'a/', '-a ', "'a a' ", 'a.-'])
      await expectAll('ask', commands([`cat ${part.repeat(600_000 / part.length)};`]));
  });
});

const OUTSIDE = ['../a', 'src/../../a', 'src/..', '.git/config', 'src/.env', 'a\n', ''];

it("judges Claude Code's other fields, files and tools", async () => {
  const { expectAll } = await startPolicy('claude-code');
  const { shell } = AGENTS['claude-code'];
  const on = (name) => (file_path) => ({ name, arguments: { file_path } });
  const inside = `${WORKSPACE}/src/a.test.ts`;
  const outside = [
    ...OUTSIDE.map((path) => `${WORKSPACE}/${path}`),
    `${WORKSPACE}-old/a`,
    '/etc/hosts',
    '~/a',
    'a',
  ];
  const fields = [{ dangerouslyDisableSandbox: true }, { run_in_background: true }, { env: { PATH: '.' } }];

  await expectAll('run', [
    shell('ls', { description: 'List', timeout: 5 }),
    on('Read')(inside),
    on('ToolSearch')(''),
  ]);
  await expectAll('ask once', [on('Edit')(inside), on('Write')(inside)]);
  await expectAll('ask', [
    ...fields.flatMap((more) => [shell('ls', more), shell('npm test', more)]),
    ...['Read', 'Edit', 'Write'].flatMap((name) => outside.map(on(name))),
    ...['Agent', 'Monitor'].map((name) => ({ name, arguments: { command: 'ls' } })),
  ]);
});

it("judges Codex's other fields, patches and tools", async () => {
  const { expectAll } = await startPolicy('codex');
  const { shell } = AGENTS.codex;
  const patch = (lines) => ({
    name: 'apply_patch',
    arguments: { input: `*** Begin Patch\n${lines}\n*** End Patch\n` },
  });
  const stdin = (chars) => ({ name: 'write_stdin', arguments: { session_id: 1, ...chars } });
  const move = (path) => patch(`*** Update File: a\n*** Move to: ${path}\n@@\n-a\n+b`);
  const outside = [...OUTSIDE.filter((path) => !path.endsWith('\n')), '/etc/hosts', '~/a', ' /a', 'a\r'];
  const fields = [
    ...['/etc', '..', `${WORKSPACE}/..`, 'src'].map((workdir) => ({ workdir })),
    ...[{ shell: './a' }, { login: true }, { tty: true }, { env: { PATH: '.' } }],
    ...[{ sandbox_permissions: 'require_escalated' }, { prefix_rule: ['sh'] }],
  ];

  await expectAll('run', [
    shell("sed -n '1,80p' src/a.ts", { workdir: WORKSPACE, yield_time_ms: 5 }),
    stdin({}),
    stdin({ chars: '' }),
  ]);
  await expectAll('ask once', [patch('*** Add File: src/a.ts\n+../b'), move('src/b.ts')]);
  await expectAll('ask', [
    ...fields.flatMap((more) => [shell('ls', more), shell('npm test', more)]),
    ...outside.flatMap((path) => [move(path), patch(`*** Add File: a\n+a\n*** Add File: ${path}\n+a`)]),
    ...['*** Delete File: a', '  *** Add File: ../a\n+a', '\u00a0*** Add File: /a\n+a'].map(patch),
    stdin({ chars: 'touch a\n' }),
    { name: 'view_image', arguments: { path: '/a.png' } },
  ]);
});
