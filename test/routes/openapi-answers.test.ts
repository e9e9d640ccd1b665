import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { MODEL, user } from '../support/api.ts';
import { loadAnswerCheck } from '../support/checks/openapi.ts';
import { startEmbedder } from '../support/embedder.ts';
import { ensureBuilt } from '../support/process.ts';
import { startShop } from '../support/shop.ts';
import { openSocket } from '../support/socket.ts';

it('has a real answer of every operation in openapi.yaml, and a real error, that fit it', {
  tags: 'system',
}, async () => {
  await ensureBuilt();
  const key = 'the-only-key';
  const keys = [{ name: 'all', key, roles: ['caller', 'reviewer', 'admin', 'auditor', 'owner'] }];
  const alias = { client_tools: { Bash: { remember_for: '1h' } } };
  const embedder = await startEmbedder('openai');
  const { gateway, ask } = await startShop(
    { providers: { embedder: embedder.provider }, keys, alias },
    { key },
  );
  const { paths } = parse((await gateway.request('GET', '/openapi.yaml')).body);
  const check = await loadAnswerCheck();
  const visited = new Set();

  async function visit(operation, { body, ...ids } = {}) {
    const [method, template] = operation.split(' ');
    const pathname = template.replace(/\{(\w+)\}/g, (_place, name) => ids[name]);
    const isPublic = paths[template][method.toLowerCase()].security?.length === 0;
    const refused = await gateway.request(method, pathname, body, { key: 'wrong' });
    const answer = await gateway.request(method, pathname, body);
    expect([refused.status, answer.status], operation).toEqual([isPublic ? 200 : 401, 200]);
    for (const { status, headers, body } of [refused, answer])
      check({ method, pathname, status, type: headers['content-type'], body });
    visited.add(operation);
    return answer.body;
  }

  const body = { model: MODEL, input: 'Hi' };
  const { id } = await visit('POST /v1/responses', { body });
  for (const route of ['compact', 'input_tokens']) await visit(`POST /v1/responses/${route}`, { body });
  await visit('GET /v1/responses/{id}', { id });
  await visit('GET /v1/responses');
  await visit('GET /v1/responses/{id}/input_items', { id });
  await visit('DELETE /v1/responses/{id}', { id });
  await visit('GET /v1/usage');
  await visit('GET /v1/usage/export');
  await visit('POST /v1/audit/erase', { body: { response_id: id } });
  for (const door of ['chat/completions', 'messages', 'messages/count_tokens'])
    await visit(`POST /v1/${door}`, { body: { model: MODEL, messages: [user('Hi')], max_tokens: 50 } });
  await visit('POST /v1/embeddings', { body: { model: 'embedder/text-embedding-3-small', input: 'Hi' } });

  const suspended = await ask();
  await visit('GET /v1/suspensions');
  await visit('GET /v1/suspensions/{id}', suspended.suspension);
  await visit('GET /v1/suspensions/{id}/transcript', suspended.suspension);
  await visit('POST /v1/responses/{id}/resume', { id: suspended.id, body: { approved: true } });
  await visit('GET /v1/responses/{id}/timeline', suspended);
  await visit('POST /v1/responses/{id}/cancel', await ask());
  const withheld = await ask([{ name: 'Bash' }], {
    tools: [{ type: 'function', name: 'Bash' }],
    session_id: 's',
  });
  await gateway.resume(withheld.id, { approved: true, remember: true });
  await visit('DELETE /v1/grants/{id}', (await visit('GET /v1/grants')).data[0]);

  const conversation = { id: (await visit('POST /v1/conversations', { body: {} })).id };
  await visit('POST /v1/conversations/{id}', { ...conversation, body: { metadata: { a: 'b' } } });
  const items = { ...conversation, body: { items: [user('Hi')] } };
  const item = {
    ...conversation,
    item_id: (await visit('POST /v1/conversations/{id}/items', items)).first_id,
  };
  await visit('GET /v1/conversations/{id}/items', conversation);
  for (const method of ['GET', 'DELETE'])
    await visit(`${method} /v1/conversations/{id}/items/{item_id}`, item);
  for (const method of ['GET', 'DELETE']) await visit(`${method} /v1/conversations/{id}`, conversation);

  const issued = { name: (await visit('POST /v1/keys', { body: { name: 'issued', hold: '5s' } })).name };
  await visit('PATCH /v1/keys/{name}', { ...issued, body: { limits: { usd_per_day: 5 } } });
  await visit('POST /v1/keys/{name}/rotate', { ...issued, body: { overlap: '1h' } });
  for (const method of ['GET', 'DELETE']) await visit(`${method} /v1/keys/{name}`, issued);

  await visit('GET /v1/models/{name}', { name: 'support' });
  await visit('GET /inbox/{file}', { file: /inbox\/([\w-]+\.js)/.exec(await visit('GET /inbox'))[1] });

  expect((await gateway.open('/v1/suspensions/events')).status).toBe(200);
  expect((await (await openSocket(gateway, { key })).turn(body)).type).toBe('response.completed');
  visited.add('GET /v1/suspensions/events');
  // It takes Slack's signature for a key. The answers in test/slack are checked against the document.
  visited.add('POST /slack/interactions');

  // The answers in test/routes/mcp are checked against the document.
  for (const method of ['GET', 'POST', 'DELETE'])
    visited.add(`${method} /mcp`).add(`${method} /mcp/{toolset}`);

  // These need an identity provider, and are visited in test/access/sign-in.test.ts.
  visited.add('GET /auth/login').add('GET /auth/callback').add('POST /auth/logout');

  const operations = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
  );
  for (const operation of operations)
    if (/^GET [^{]*$/.test(operation) && !visited.has(operation)) await visit(operation);
  expect([...visited].sort()).toEqual(operations.sort());
});

it.each([
  [{ pathname: '/v1/unheard-of' }, 'has no route'],
  [{ status: 201 }, 'has no application/json answer'],
  [{ body: { object: 'list' } }, "required property 'data'"],
  [{ status: 404, body: { error: 'Gone' } }, 'must be object'],
])('notices an answer that does not fit: %j', async (change, complaint) => {
  const check = await loadAnswerCheck();
  const answer = { method: 'GET', pathname: '/v1/models', status: 200, type: 'application/json' };
  expect(() => check({ ...answer, ...change })).toThrow(complaint);
});
