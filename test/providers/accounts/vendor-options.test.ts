import { expect, test } from 'vitest';
import { resolveConfig } from '../../../src/config/load.ts';
import { temporaryFolder } from '../../support/folder.ts';
import { startGateway } from '../../support/gateway.ts';
import { startUpstream } from '../../support/upstream.ts';
import { start } from '../native/support.ts';
import { startRecorder } from '../transport/support.ts';

const guardrailConfig = { guardrailIdentifier: 'gr-sample', guardrailVersion: '3' };
const safetySettings = [{ category: 'HARM_CATEGORY_HARASSMENT', threshold: 'BLOCK_LOW_AND_ABOVE' }];

test("Gemini's safety settings go to the models that match, under either spelling of their names", async () => {
  const { ask, sent } = await start('gemini', { provider: { options: { 'gemini-3*': { safetySettings } } } });
  const settingsOf = async (name) =>
    (await ask({ model: `main/${name}`, safetySettings: [] })) && sent().safetySettings;
  expect(await settingsOf('gemini-3-flash-preview')).toEqual(safetySettings);
  expect(await settingsOf('models/gemini-3-flash-preview')).toEqual(safetySettings);
  expect(await settingsOf('gemini-2.5-flash')).toBeUndefined();
});

test("they are laid over the caller's fields, the most specific last, and null removes one", async () => {
  const options = {
    m: { metadata: { team: 'red' } },
    '*': { temperature: 0, user: null, metadata: { team: 'any', site: 'eu' }, reasoning: { effort: 'low' } },
  };
  const { url, requests } = await startRecorder((response) => response.writeHead(500).end());
  const gateway = await startGateway({
    routing: { retry: { attempts: 0 } },
    providers: { main: { type: 'openai-responses', base_url: url, models: ['m'], options } },
  });

  const reasoning = { effort: 'high', summary: 'auto' };
  await gateway.create({ model: 'm', input: 'Hi', temperature: 1, user: 'ann', reasoning });
  await gateway.create({ model: 'main/other', input: 'Hi' });

  const [first, second] = requests.map(({ text }) => JSON.parse(text));
  expect(first).toMatchObject({ temperature: 0, reasoning: { effort: 'low', summary: 'auto' } });
  expect([first.user, first.metadata]).toEqual([undefined, { team: 'red', site: 'eu' }]);
  expect([second.reasoning, second.metadata.team]).toEqual([{ effort: 'low' }, 'any']);
});

test('an option that the provider refuses by name is never left out to get an answer', async () => {
  const { send, upstream } = await start('openai-responses', {
    model: 'm',
    provider: { options: { '*': { temperature: 0 } } },
  });
  const error = {
    message: "Unsupported parameter: 'temperature'",
    param: 'temperature',
    code: 'unsupported_parameter',
  };
  upstream.always(({ body }) => ('temperature' in body ? { status: 400, body: { error } } : 'Done.'));

  const answers = [await send({ temperature: 1 }), await send()];

  expect(answers.map(({ status }) => status)).toEqual([400, 400]);
  expect(new Set(upstream.requests.map(({ body }) => body.temperature))).toEqual(new Set([0]));
});

test("a run that is resumed after a restart has Bedrock's guardrail, as the file has it then", async () => {
  const upstream = await startUpstream('bedrock');
  const configWith = (guardrail) => ({
    providers: { main: { ...upstream.provider, options: { '*': { guardrailConfig: guardrail } } } },
    toolsets: { demo: { type: 'demo' } },
    models: { support: { targets: ['main/us.anthropic.claude-sonnet-4-6'], toolsets: ['demo'] } },
  });
  upstream.reply({ calls: [{ name: 'refund', arguments: { order: 'A7', amount: 250 } }] }, 'Done.');
  const first = await startGateway(configWith(guardrailConfig));
  const { body: waiting } = await first.create({ model: 'support', input: 'Hi', guardrailConfig: null });
  await first.close();

  const newer = { ...guardrailConfig, guardrailVersion: '4' };
  const second = await startGateway(configWith(newer), { directory: first.directory });
  const { body } = await second.resume(waiting.id, { approved: true });

  expect(body.status).toBe('completed');
  expect(upstream.requests.map((request) => request.body.guardrailConfig)).toEqual([guardrailConfig, newer]);
});

test.for([
  [{ options: { guardrailConfig } }, 'options.guardrailConfig: is no model that this provider lists'],
  [{ models: ['nova-pro'], options: { 'nova-por': {} } }, 'did you mean "nova-pro"?'],
  [{ options: { '*': { guardRailConfig: {} } } }, 'unknown to Bedrock; did you mean "guardrailConfig"?'],
  [{ options: { '*': { messages: [] } } }, 'options.*.messages: is set by the gateway'],
  [{ options: { '*': [] } }, 'options.*: expected a mapping'],
  [{ profile: 'shop', api_key: 'k' }, 'profile: cannot go with api_key'],
  [{ profile: 'shop', base_url: 'http://ann:pw@127.0.0.1' }, 'or an authorization header'],
  [{ role_arn: 'shop' }, 'role_arn: expected a role'],
  [{ external_id: 'x' }, 'external_id: needs role_arn'],
  [{ profile: '' }, 'profile: must not be empty'],
  [{ credentials_file: 'a.json' }, 'credentials_file: is only for a provider of type vertex'],
  [{ api_key: [] }, 'api_key: must not be empty'],
  [{ api_key: ['k', 7] }, 'api_key[1]: expected text'],
  [{ api_key: 7 }, 'api_key: expected text; put it in quotes'],
  [{ type: 'azure', entra: { type: 'managed_identity' } }, 'entra: needs base_url'],
  [{ type: 'azure', entra: { type: 'managed' } }, 'expected one of client_secret, workload_identity'],
  [
    { type: 'azure', entra: { type: 'client_secret', tenant_id: 't', client_id: 'c' } },
    'client_secret: is required',
  ],
])('a setting that would be passed over stops the start: %j', ([provider, message]) => {
  const document = { providers: { main: { type: 'bedrock', ...provider } } };
  expect(() => resolveConfig(document, { directory: temporaryFolder(), env: {}, dryRun: true })).toThrow(
    message,
  );
});
