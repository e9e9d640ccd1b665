import { expect, it } from 'vitest';
import { resolveConfig } from '../../src/config/load.ts';
import { temporaryFolder } from '../support/folder.ts';
import { newSecret, PUBLIC_URL } from './receiver.ts';

const good = { url: 'https://hooks.example/T0KEN', secret: newSecret() };

function read(webhook, more) {
  const document = {
    server: { public_url: PUBLIC_URL },
    webhooks: { ops: { ...good, ...webhook } },
    ...more,
  };
  return resolveConfig(JSON.parse(JSON.stringify(document)), { directory: temporaryFolder(), env: {} });
}

it.each([
  [{ secret: undefined }, {}, /webhooks\.ops\.secret: is required/],
  [{ secret: 'whsec_short' }, {}, /secret.*24 or more bytes in base64/],
  [{ secret: `whsec_${'A'.repeat(33)}` }, {}, /secret.*24 or more bytes in base64/],
  [{ url: 'hooks.example/T0KEN' }, {}, /url: expected an http/],
  [{ events: ['suspension.create'] }, {}, /did you mean "suspension.created"/],
  [{ reviewers: [] }, {}, /reviewers: must not be empty/],
  [{ events: [] }, {}, /events: must not be empty/],
  [{ tenants: ['defualt'] }, {}, /no key has the tenant "defualt"; did you mean "default"/],
  [{}, { keys: [{ name: 'a', key: 'k', tenant: 'acme' }] }, /tenants: no key has the tenant "default".*acme/],
  [{ headers: { 'Webhook-Id': 'x' } }, {}, /the gateway sets this header itself/],
  [{ headers: { 'x-a': 'one\ntwo' } }, {}, /on one line/],
  [{}, { server: {} }, /server\.public_url: is required with webhooks/],
  [{}, { server: { public_url: `${PUBLIC_URL}?a=b` } }, /public_url: expected an origin and at most a path/],
])('refuses a webhook that could never work: %j %j', (webhook, more, message) => {
  expect(() => read(webhook, more)).toThrow(message);
  expect(() => read(webhook, more)).not.toThrow(/T0KEN|whsec_[As]/);
});

it('needs no secret for Slack, whose address is the secret', () => {
  expect(read({ format: 'slack', secret: undefined }).webhooks.ops).toMatchObject({ format: 'slack' });
});
