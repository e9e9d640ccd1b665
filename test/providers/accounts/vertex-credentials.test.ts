import { generateKeyPairSync, verify } from 'node:crypto';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { writeFiles } from '../../support/folder.ts';
import { startGateway } from '../../support/gateway.ts';
import { startUpstream } from '../../support/upstream.ts';
import { MODELS, start } from '../native/support.ts';
import { isolateCredentials, setVariables, startIssuer } from './credential-sources.ts';

let home;

beforeEach(() => {
  home = isolateCredentials();
});

describe("Vertex's default credentials", () => {
  const begin = (provider) =>
    start('gemini', { service: { flavour: 'vertex' }, provider: { api_key: undefined, ...provider } });

  function useCredentials(document) {
    writeFiles(home, { 'google.json': JSON.stringify(document) });
    setVariables({ GOOGLE_APPLICATION_CREDENTIALS: join(home, 'google.json') });
  }

  test("a workload's identity is exchanged for one token, which serves the project's address", async () => {
    const issuer = await startIssuer({ access_token: 'short-lived', token_type: 'Bearer', expires_in: 3600 });
    writeFiles(home, { identity: 'workload-identity' });
    useCredentials({
      type: 'external_account',
      audience: 'sample-pool',
      subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
      token_url: issuer.url,
      credential_source: { file: join(home, 'identity') },
    });
    const { ask, upstream } = await begin();

    await Promise.all([ask(), ask()]);

    expect(issuer.bodies).toEqual([expect.stringContaining('subject_token=workload-identity')]);
    expect(upstream.requests.map(({ headers }) => headers.authorization)).toEqual(
      Array(2).fill('Bearer short-lived'),
    );
    expect(upstream.requests[0].url).toContain(
      `/projects/sample/locations/global/publishers/google/models/${MODELS.gemini}:`,
    );
  });

  test("a service account's key file signs the token", async () => {
    const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    // Outside Google's own domain the library signs the token itself, and so calls nobody.
    useCredentials({
      type: 'service_account',
      universe_domain: 'sample.invalid',
      client_email: 'gateway@sample.invalid',
      private_key: privateKey.export({ type: 'pkcs8', format: 'pem' }),
    });
    const { ask, upstream } = await begin();

    await ask();

    const [head, claims, signature] = upstream.requests[0].headers.authorization
      .slice('Bearer '.length)
      .split('.');
    expect(
      verify('sha256', Buffer.from(`${head}.${claims}`), publicKey, Buffer.from(signature, 'base64url')),
    ).toBe(true);
    expect(JSON.parse(Buffer.from(claims, 'base64url')).scope).toMatch(/cloud-platform$/);
  });

  test('a damaged key file is named as such, and none of it is shown', async () => {
    writeFiles(home, { 'google.json': '{"private_key": SAMPLEKEY}' });
    setVariables({ GOOGLE_APPLICATION_CREDENTIALS: join(home, 'google.json') });
    const { send, gateway } = await begin();

    const { status, body } = await send();

    expect([status, body.error.message]).toEqual([502, expect.stringContaining('No credentials')]);
    expect(JSON.stringify([body, gateway.logs])).not.toContain('SAMPLE');
  });

  test('without any, the error says so and nothing is sent', async () => {
    const { send, upstream } = await begin();
    const { status, body } = await send();
    expect([status, body.error.message, upstream.requests]).toEqual([
      502,
      expect.stringContaining('No credentials'),
      [],
    ]);
  });
});

describe('a Google credentials file for each provider', () => {
  const providerWith = (upstream, credentials_file) => ({
    ...upstream.provider,
    headers: {},
    credentials_file,
  });

  async function accountOf(access_token, expires_in) {
    const issuer = await startIssuer({ access_token, token_type: 'Bearer', expires_in });
    writeFiles(home, { identity: 'workload-identity' });
    const file = JSON.stringify({
      type: 'external_account',
      audience: 'sample-pool',
      subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
      token_url: issuer.url,
      credential_source: { file: join(home, 'identity') },
    });
    return { file, issuer };
  }

  test('two providers use two accounts, for either publisher, and a token that is running out is renewed', async () => {
    const [shop, lab] = await Promise.all([accountOf('shop-token', 3600), accountOf('lab-token', 1)]);
    const upstream = await startUpstream('vertex');
    upstream.always('Done.');
    const providers = {
      shop: providerWith(upstream, 'shop.json'),
      lab: providerWith(upstream, './lab.json'),
    };
    const files = { 'shop.json': shop.file, 'lab.json': `\ufeff${lab.file}` };
    const gateway = await startGateway({ providers }, { files });

    for (const name of ['shop', 'lab'])
      for (const model of [MODELS.gemini, MODELS.anthropic])
        await gateway.create({ model: `${name}/${model}`, input: 'Hi' });

    expect(upstream.requests.map(({ headers }) => headers.authorization)).toEqual(
      ['shop', 'shop', 'lab', 'lab'].map((name) => `Bearer ${name}-token`),
    );
    expect([shop.issuer.bodies.length, lab.issuer.bodies.length]).toEqual([1, 2]);
  });

  test.for([
    ['missing.json', 'credentials_file cannot be read (ENOENT)'],
    ['{"private_key":"SAMPLEKEY"}', 'it takes the path of a JSON file'],
    ['damaged.json', 'credentials_file is not a JSON object'],
    ['other.json', 'client_email'],
  ])('%s stops the start, and none of it is shown', async ([path, cause]) => {
    const providers = { main: providerWith(await startUpstream('vertex'), path) };
    const files = {
      'damaged.json': '{"private_key": SAMPLEKEY}',
      'other.json': '{"private_key": "SAMPLEKEY"}',
    };
    const { message } = await startGateway({ providers }, { files }).catch((error) => error);
    expect(message).toContain(cause);
    expect(message).not.toContain('SAMPLE');
  });
});
