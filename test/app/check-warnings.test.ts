import { expect, it } from 'vitest';
import { accessWarnings } from '../../app/commands/check/access-warnings.ts';
import { ruleWarnings } from '../../app/commands/check/rule-warnings.ts';
import { resolveConfig } from '../../src/config/load.ts';
import { systemClock } from '../../src/protocol/clock.ts';
import { createLogger } from '../../src/telemetry/logger.ts';
import { createToolsets } from '../../src/tools/create-toolsets.ts';
import { temporaryFolder } from '../support/folder.ts';
import { runCli } from '../support/process.ts';

const key = (name, more) => ({ name, key: name, ...more });
const reviewer = (name, more) => key(name, { roles: ['reviewer'], groups: ['finance'], ...more });
const app = key('app');
const both = key('app', { roles: ['caller', 'reviewer'], groups: ['finance'] });
const server = { public_url: 'https://sluice.example' };
const sign_in = { issuer: 'https://login.example', client_id: 'sluice' };
const slack = { bot_token: 'xoxb-1', signing_secret: '0'.repeat(32), channels: { '*': 'C1234567' } };
const ana = { email: 'ana@example.com', groups: ['finance'] };
const ruled = (refund, keys, more) => ({
  toolsets: { pay: { type: 'demo', approval: { refund } } },
  keys,
  ...more,
});
const withOauth = (more) => ({
  type: 'mcp',
  url: 'http://127.0.0.1:1/mcp',
  oauth: { client_id: 'sluice', client_secret: 'secret', ...more },
});
const TWO = { reviewers: ['finance'], approvals: 2 };
const ONLY_ONE = 'Rule pay.refund: it needs 2 to approve, and in the tenant "default" 1 could';

it.each([
  ['nothing in a plain set-up', ruled('always', [app]), []],
  [
    'a mistyped group',
    ruled([{ reviewers: ['finance'], escalate: { after: '1h', to: ['finanse'] } }], [app, reviewer('a')]),
    ['Rule pay.refund[0]: no key or person is in the group "finanse"; did you mean "finance"?'],
  ],
  [
    "the same in an MCP server's rule",
    { toolsets: { m: { type: 'mcp', command: 'none', approval: { 'write_*': { reviewers: ['ops'] } } } } },
    ['Rule m.write_*: no key or person is in the group "ops"'],
  ],
  [
    'the same for a webhook and a Slack channel',
    ruled('always', [app, reviewer('a')], {
      webhooks: { chat: { url: 'https://hooks.example', format: 'slack', reviewers: ['finanse'] } },
      slack: { ...slack, channels: { finance: 'C1', fnance: 'C2', '*': 'C3' } },
    }),
    [
      'webhooks.chat.reviewers: no key or person is in the group "finanse"; did you mean "finance"?',
      'slack.channels: no key or person is in the group "fnance"; did you mean "finance"?',
    ],
  ],
  [
    'a denial behind a rule that always applies',
    ruled([{ observe: true }, {}, { when: 'args.amount > 5', action: 'deny' }], [app]),
    ['Rule pay.refund[2]: it is never reached, as pay.refund[1] before it has no "when"'],
  ],
  [
    "nothing in an MCP server's list whose rules can all be reached",
    { toolsets: { m: { type: 'mcp', command: 'none', approval: { pay: [{ when: 'args.n > 5' }, {}] } } } },
    [],
  ],
  [
    'an escalation that would come too late',
    ruled({ escalate: { after: '8d', to: ['finance'] } }, [app, reviewer('a')]),
    ['Rule pay.refund: it expires before it could escalate; lower escalate.after, or raise expires_in'],
  ],
  ['nothing with enough approvers', ruled(TWO, [app, reviewer('a')], { sign_in, people: [ana] }), []],
  [
    'one person who comes in three ways',
    ruled(TWO, [app, reviewer('a', { person: ana.email })], {
      sign_in,
      slack,
      people: [{ ...ana, slack: 'U1' }],
    }),
    [ONLY_ONE],
  ],
  [
    'a member who is no reviewer',
    ruled(TWO, [key('app', { groups: ['finance'] }), reviewer('a')]),
    [ONLY_ONE],
  ],
  ['an approver kept out by separate', ruled({ ...TWO, separate: true }, [both, reviewer('a')]), [ONLY_ONE]],
  [
    "nothing where a provider's group could be any size",
    ruled(TWO, [app], { sign_in, people: [{ group: 'g', groups: ['finance'] }] }),
    [],
  ],
  [
    'a key that approves its own calls',
    ruled({ decided_by: 'reviewer' }, [both]),
    ['Rule pay.refund: the key "app" can approve its own calls'],
  ],
  ['a reviewer without keys', ruled({ decided_by: 'reviewer' }, []), ['without keys everyone is one']],
  [
    'what is open to several tenants, and a tenant without a reviewer',
    ruled({ decided_by: 'reviewer' }, [app, reviewer('a', { tenant: 'lab' })], {
      providers: {
        openai: { type: 'openai' },
        local: { type: 'ollama' },
        kept: { type: 'openai', file_tenants: [] },
      },
    }),
    ['toolsets.pay.tenants is not set', 'providers.openai.file_tenants is not set', '"default" nobody could'],
  ],
  [
    'a mistyped tenant',
    {
      keys: [key('app', { tenant: 'shop' })],
      sign_in,
      people: [ana],
      toolsets: { pay: { type: 'demo', tenants: ['shpo'] } },
    },
    [
      'pay.tenants: no key has the tenant "shpo"; did you mean "shop"?',
      'people[0].tenants: no key has the tenant "default"',
    ],
  ],
  [
    'a client secret that is bound to no provider',
    { toolsets: { loose: withOauth(), bound: withOauth({ issuer: 'https://login.example' }) } },
    ['toolsets.loose.oauth.issuer is not set'],
  ],
  ['sign-in for nobody', { sign_in }, ['nobody can sign in']],
  ['people with no way in', { people: [ana, { slack: 'U1' }] }, ['without "sign_in"', 'without "slack"']],
  ['a Slack id with no address', { sign_in, slack, people: [{ slack: 'U1' }] }, ['again by signing in']],
])('warns of %s', async (_what, document, expected) => {
  const config = resolveConfig({ server, ...document }, { directory: temporaryFolder(), env: {} });
  const toolsets = await createToolsets(config, { clock: systemClock, log: createLogger('silent') });
  const warnings = [...accessWarnings(config), ...(await ruleWarnings(config, toolsets))];
  await toolsets.close();
  expect(warnings).toEqual(expected.map((text) => expect.stringContaining(text)));
});

it('prints the warnings, and still calls the file valid', { tags: 'system' }, async () => {
  const document = ruled(TWO, [app, reviewer('a')], { people: [ana] });
  expect(
    await runCli(['check'], { cwd: temporaryFolder({ 'sluice.yaml': JSON.stringify(document) }) }),
  ).toEqual({
    code: 0,
    stdout: expect.stringContaining('is valid'),
    stderr: `Warning: people[0]: nobody can use it without "sign_in"\nWarning: ${ONLY_ONE}\n`,
  });
});
