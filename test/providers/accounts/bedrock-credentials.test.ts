import { join } from 'node:path';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { loadConfig } from '../../../src/config/load.ts';
import { startEmbedder } from '../../support/embedder.ts';
import { writeFiles } from '../../support/folder.ts';
import { startGateway } from '../../support/gateway.ts';
import { startUpstream } from '../../support/upstream.ts';
import { vectorOf } from '../../support/upstreams/embeddings.ts';
import { start, textOf } from '../native/support.ts';
import { createProvider, startRecorder } from '../transport/support.ts';
import { isolateCredentials, setVariables, startIssuer } from './credential-sources.ts';

let home;

beforeEach(() => {
  home = isolateCredentials();
});

describe("Bedrock's SigV4", () => {
  const credentials = {
    accessKeyId: 'AKIDSAMPLE',
    secretAccessKey: 'sample-secret',
    sessionToken: 'sample-session',
    region: 'eu-west-1',
  };
  const variables = {
    AWS_ACCESS_KEY_ID: 'AKIDSAMPLE',
    AWS_SECRET_ACCESS_KEY: 'sample-secret',
    AWS_SESSION_TOKEN: 'sample-session',
  };
  const begin = (options) => start('bedrock', { service: { credentials }, ...options });

  test.for([
    'anthropic.claude-haiku-4-5-20251001-v1:0',
    'arn:aws:bedrock:eu-west-1:123456789012:inference-profile/eu.anthropic.claude-opus-4-7',
  ])("signs a request for %s with the environment's keys", async (model) => {
    setVariables(variables);
    const { ask } = await begin({ model });
    expect(textOf(await ask({ input: 'né🙂' }))).toBe('Done.');
  });

  test('signs a request for embeddings', async () => {
    setVariables(variables);
    const bedrock = await startEmbedder('bedrock', { credentials });
    const { client } = await startGateway({
      providers: { aws: { ...bedrock.provider, api_key: undefined, region: credentials.region } },
    });
    const { data } = await client.embeddings.create({
      model: 'aws/amazon.titan-embed-text-v2:0',
      input: 'né',
    });
    expect(data[0].embedding).toEqual(vectorOf('né'));
  });

  test('signs with a profile from the credentials file, for the region in AWS_REGION', async () => {
    const lines = Object.entries(variables).map(([name, value]) => `${name.toLowerCase()} = ${value}`);
    writeFiles(home, { credentials: ['[shop]', ...lines].join('\n') });
    setVariables({
      AWS_SHARED_CREDENTIALS_FILE: join(home, 'credentials'),
      AWS_PROFILE: 'shop',
      AWS_REGION: 'eu-west-1',
    });
    const { ask } = await begin({ provider: { region: undefined }, env: { AWS_REGION: 'eu-west-1' } });
    expect(textOf(await ask())).toBe('Done.');
  });

  test("fetches a container's credentials once for many requests", async () => {
    const Expiration = new Date(Date.now() + 3_600_000).toISOString();
    const issuer = await startIssuer({
      AccessKeyId: 'AKIDSAMPLE',
      SecretAccessKey: 'sample-secret',
      Token: 'sample-session',
      Expiration,
    });
    setVariables({ AWS_CONTAINER_CREDENTIALS_FULL_URI: issuer.url });
    const { ask } = await begin();

    await ask();
    await ask();

    expect(issuer.bodies).toHaveLength(1);
  });

  test('a wrong secret is a 502 that shows no token, in the answer or the log', async () => {
    setVariables({ ...variables, AWS_SECRET_ACCESS_KEY: 'another-secret' });
    const { send, gateway } = await begin();

    const { status, body } = await send();

    expect([status, body.error.message]).toEqual([
      502,
      expect.stringContaining('does not match the signature'),
    ]);
    expect(JSON.stringify([body, gateway.logs])).not.toMatch(/sample-session|another-secret/);
  });

  test('without credentials, the error says so and nothing is sent', async () => {
    const { send, upstream } = await begin();
    const { status, body } = await send();
    expect([status, body.error.message, upstream.requests]).toEqual([
      502,
      expect.stringContaining('No credentials'),
      [],
    ]);
  });
});

describe('an AWS account for each provider', () => {
  const role_arn = 'arn:aws:iam::123456789012:role/models';
  const keysOf = (name) => ({
    accessKeyId: `AKID${name.toUpperCase()}`,
    secretAccessKey: `${name}-secret`,
    sessionToken: `${name}-session`,
    region: 'eu-west-1',
  });
  const profileOf = (profile, name = profile) => {
    const { accessKeyId, secretAccessKey, sessionToken } = keysOf(name);
    return `[${profile}]\naws_access_key_id=${accessKeyId}\naws_secret_access_key=${secretAccessKey}\naws_session_token=${sessionToken}\n`;
  };
  const begin = (name, provider) => start('bedrock', { service: { credentials: keysOf(name) }, provider });

  beforeEach(() => {
    writeFiles(home, { credentials: profileOf('shop') + profileOf('lab') });
    setVariables({
      AWS_SHARED_CREDENTIALS_FILE: join(home, 'credentials'),
      AWS_CONFIG_FILE: join(home, 'config'),
      AWS_ACCESS_KEY_ID: 'AKIDMACHINE',
      AWS_SECRET_ACCESS_KEY: 'machine-secret',
      AWS_SESSION_TOKEN: 'machine-session',
    });
  });

  /** STS on loopback. `answer` gives a status and what goes in the XML. */
  async function startSts(answer) {
    const sts = await startRecorder((response) => {
      const [status, xml] = answer();
      response.writeHead(status, { 'content-type': 'text/xml' }).end(xml);
    });
    setVariables({ AWS_ENDPOINT_URL_STS: sts.url });
    return sts;
  }

  const granting = (lifeMs) => () => [
    200,
    `<AssumeRoleResponse><AssumeRoleResult><Credentials><AccessKeyId>AKIDROLE</AccessKeyId>
    <SecretAccessKey>role-secret</SecretAccessKey><SessionToken>role-session</SessionToken>
    <Expiration>${new Date(Date.now() + lifeMs).toISOString()}</Expiration></Credentials></AssumeRoleResult></AssumeRoleResponse>`,
  ];

  test("two providers sign with two profiles, and neither with the machine's keys or token", async () => {
    setVariables({ AWS_BEARER_TOKEN_BEDROCK: 'machine-token' });
    const providers = {};
    for (const profile of ['shop', 'lab']) {
      const upstream = await startUpstream('bedrock', { credentials: keysOf(profile) });
      upstream.always(profile);
      providers[profile] = { ...upstream.provider, profile };
    }
    const gateway = await startGateway({ providers });
    for (const name of ['shop', 'lab'])
      expect(textOf((await gateway.create({ model: `${name}/m`, input: 'Hi' })).body)).toBe(name);
  });

  test('two accounts at one address do not share reasoning state', async () => {
    const issuerOf = async (profile) =>
      (await createProvider({ type: 'bedrock', region: 'eu-west-1', profile })).issuer;
    expect(await issuerOf('shop')).not.toBe(await issuerOf('lab'));
  });

  test('a profile is read anew with the configuration', async () => {
    await (await begin('shop', { profile: 'shop' })).ask();
    writeFiles(home, { credentials: profileOf('shop', 'rotated') });
    expect(textOf(await (await begin('rotated', { profile: 'shop' })).ask())).toBe('Done.');
  });

  test('a mistyped profile stops the start', async () => {
    await expect(begin('shop', { profile: 'shpo' })).rejects.toThrow(
      /^providers\.main: .* no profile "shpo"; did you mean "shop"\?$/,
    );
  });

  test("a profile that gives nothing is not replaced by the machine's account", async () => {
    const container = await startIssuer({ AccessKeyId: 'AKIDMACHINE', SecretAccessKey: 'machine-secret' });
    setVariables({ AWS_CONTAINER_CREDENTIALS_FULL_URI: container.url });
    writeFiles(home, { config: '[profile empty]\nregion=eu-west-1\n' });
    const { send, upstream } = await begin('machine', { profile: 'empty' });
    expect((await send()).body.error.message).toContain('profile: [empty]');
    expect([upstream.requests, container.bodies]).toEqual([[], []]);
  });

  test("a profile's failing command is not quoted", { tags: 'system' }, async () => {
    writeFiles(home, { config: '[profile vault]\ncredential_process=echo SAMPLEPASSWORD >&2 && exit 1\n' });
    const { message } = (await (await begin('vault', { profile: 'vault' })).send()).body.error;
    expect(message).toContain('credential_process failed');
    expect(message).not.toContain('SAMPLE');
  });

  test.for([
    ['shop', 'AKIDSHOP'],
    [undefined, 'AKIDMACHINE'],
  ])('a role is assumed once for many requests, from the profile %s', async ([profile, keyId]) => {
    const sts = await startSts(granting(3_600_000));
    const { ask } = await begin('role', { profile, role_arn, external_id: 'ticket-7' });

    await Promise.all([ask(), ask()]);
    await ask();

    expect(sts.requests.map(({ text }) => Object.fromEntries(new URLSearchParams(text)))).toMatchObject([
      { Action: 'AssumeRole', RoleArn: role_arn, ExternalId: 'ticket-7', RoleSessionName: 'sluice' },
    ]);
    expect(sts.requests[0].headers.authorization).toContain(`Credential=${keyId}/`);
  });

  test('a role is assumed again when its credentials have run out', async () => {
    const sts = await startSts(granting(3_600_000));
    const { ask } = await begin('role', { role_arn });
    await ask();
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 3_600_000 });
    onTestFinished(() => vi.useRealTimers());
    await ask();
    expect(sts.requests).toHaveLength(2);
  });

  test("a refused role gives STS's reason, without the session token that it quotes", async () => {
    const reason =
      "Not authorized to perform sts:AssumeRole.\n\nThe Canonical String for this request should have been 'machine-session'";
    await startSts(() => [
      403,
      `<ErrorResponse><Error><Code>AccessDenied</Code><Message>${reason}</Message></Error></ErrorResponse>`,
    ]);
    const { send, upstream, gateway } = await begin('machine', { role_arn });

    const { body } = await send();

    expect([body.error.message, upstream.requests]).toEqual([expect.stringContaining('Not authorized'), []]);
    expect(JSON.stringify([body, gateway.logs])).not.toContain('machine-session');
  });
});

describe('AWS_BEARER_TOKEN_BEDROCK', () => {
  beforeEach(() => setVariables({ AWS_BEARER_TOKEN_BEDROCK: 'sample-token\n' }));

  test.for([
    [undefined, 'Bearer sample-token'],
    ['own-key', 'Bearer own-key'],
  ])('with api_key %s, the header is %s', async ([api_key, header]) => {
    const { ask, upstream } = await start('bedrock', { provider: { api_key } });
    await ask();
    expect(upstream.requests[0].headers.authorization).toBe(header);
  });

  test('is struck from an error that quotes it', async () => {
    const { send, upstream } = await start('bedrock', { provider: { api_key: undefined } });
    upstream.always({ status: 403, body: { message: 'sample-token has expired' } });
    expect((await send()).body.error.message).toContain('[redacted] has expired');
  });

  test('may be renewed without a loss of reasoning state', async () => {
    const issuerOf = async (token) =>
      (await createProvider({ type: 'bedrock', region: 'eu-west-1' }, { AWS_BEARER_TOKEN_BEDROCK: token }))
        .issuer;
    expect(await issuerOf('first-token')).toBe(await issuerOf('second-token'));
  });

  test('makes a provider when there is no file, given a region', async () => {
    const providersOf = async (env) =>
      Object.keys((await loadConfig({ env, cwd: home, dryRun: true })).providers);
    const env = { AWS_BEARER_TOKEN_BEDROCK: 'sample-token' };
    expect(await providersOf(env)).toEqual(['demo']);
    expect(await providersOf({ ...env, AWS_REGION: 'eu-west-1' })).toEqual(['bedrock', 'demo']);
  });
});
