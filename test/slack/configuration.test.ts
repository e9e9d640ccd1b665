import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { routes } from '../../routes/table.ts';
import { resolveConfig } from '../../src/config/load.ts';
import { projectRoot, temporaryFolder } from '../support/folder.ts';
import { PUBLIC_URL } from '../webhooks/receiver.ts';

const good = { bot_token: 'xoxb-T0KEN', signing_secret: 'T0KEN', channels: { finance: 'C1' } };
const twoTenants = ['shop', 'bank'].map((name) => ({ name, key: name, tenant: name }));
const financeIn = (tenant) => ({ group: `finance-${tenant}`, tenants: [tenant], groups: ['finance'] });

const resolve = (document, env = {}) => resolveConfig(document, { directory: temporaryFolder(), env });
const read = (slack, more) =>
  resolve(
    JSON.parse(JSON.stringify({ server: { public_url: PUBLIC_URL }, slack: { ...good, ...slack }, ...more })),
  );

it.each([
  [{ signing_secret: undefined }, {}, /slack\.signing_secret/],
  [{ signing_secret: ' ' }, {}, /slack\.signing_secret/],
  [{ bot_token: 'xoxb-T0KEN\nx' }, {}, /bot_token: expected the app's bot token/],
  [{ channels: {} }, {}, /channels: name a channel/],
  [{ channels: { finance: null } }, {}, /channels\.finance/],
  [{ channels: { finance: 'https://example.slack.com/archives/C1' } }, {}, /expected a channel's id/],
  [{ channels: { finance: { id: 'C1', tenants: ['shpo'] } } }, { keys: twoTenants }, /did you mean "shop"/],
  [{}, { keys: twoTenants }, /channels\.finance: .*say which tenants/],
  [{}, { keys: twoTenants, people: [financeIn('shop'), financeIn('bank')] }, /say which tenants/],
  [{ api_url: 'slack.com/api' }, {}, /api_url: expected an http/],
  [{}, { server: {} }, /server\.public_url: is required with webhooks and with Slack/],
])('refuses a Slack app that could never work: %j %j', (slack, more, message) => {
  expect(() => read(slack, more)).toThrow(message);
  expect(() => read(slack, more)).not.toThrow(/T0KEN/);
});

it("accepts the manual's configuration, and its manifest names the route", () => {
  const inDocs = (name) => readFileSync(join(projectRoot, 'docs', name), 'utf8');
  const document = parse(/^```yaml\n(.*?)^```/ms.exec(inDocs('slack.md'))[1]);
  const { slack, server } = resolve(document, { SLACK_BOT_TOKEN: 'xoxb-1', SLACK_SIGNING_SECRET: 's' });
  expect(slack.api_url).toBe('https://slack.com/api');
  const { request_url } = parse(inDocs('slack-manifest.yaml')).settings.interactivity;
  expect(routes.map(({ method, url }) => `${method} ${server.public_url}${url}`)).toContain(
    `POST ${request_url}`,
  );
});
