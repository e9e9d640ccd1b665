import { expect, it } from 'vitest';
import { startGateway } from '../support/gateway.ts';
import { calls, declared, refund, startShop } from '../support/shop.ts';
import { startUpstream } from '../support/upstream.ts';

const keys = ['shop', 'lab'].map((tenant) => ({ name: tenant, key: tenant, tenant }));
const as = (key) => ({ key });

/** The shop, whose toolset is for these tenants. `limitTo` changes them by a reload. */
async function startLimitedShop(tenants, more) {
  const shop = await startShop({ keys, ...more });
  const { toolsets } = shop.config;
  const limitTo = (list) =>
    shop.gateway.reload({ toolsets: { ...toolsets, shop: { ...toolsets.shop, tenants: list } } });
  await limitTo(tenants);
  const offered = () => (shop.upstream.requests.at(-1).body.tools ?? []).map((tool) => tool.function.name);
  return { ...shop, limitTo, offered };
}

it("gives a toolset to its tenants alone, whether attached, declared or a sub-agent's", async () => {
  const helper = { type: 'agent', description: 'Helps.', model: 'main/m', toolsets: ['shop'] };
  const { gateway, upstream, request, offered } = await startLimitedShop(['shop'], {
    toolsets: { helper },
    models: { boss: { targets: ['main/m'], toolsets: ['helper'] } },
  });
  async function reachOf(key) {
    await gateway.create(request(), as(key));
    const attached = offered().includes('refund');
    upstream.reply(calls({ name: 'helper', arguments: { input: 'Refund.' } }));
    await gateway.create(request({ model: 'boss' }), as(key));
    const delegated = JSON.stringify(upstream.requests.at(-2).body.tools ?? []).includes('"refund"');
    const alone = await gateway.create(request(declared()), as(key));
    const onAlias = await gateway.create(request({ tools: declared().tools }), as(key));
    const mistyped = await gateway.create(request(declared({ server_label: 'shpo' })), as(key));
    return [attached, delegated, alone.status, onAlias.status, mistyped.body.error.message.split('has: ')[1]];
  }
  expect(await reachOf('shop')).toEqual([true, true, 200, 200, 'shop, helper.']);
  expect(await reachOf('lab')).toEqual([false, false, 403, 403, 'helper.']);
});

it('runs no waiting call for a tenant that has since been taken off the list', async () => {
  const { gateway, ask, limitTo, ledger, offered } = await startLimitedShop(['shop', 'lab']);
  const { id } = await ask([refund()], {}, as('lab'));
  await limitTo(['shop']);
  expect((await gateway.resume(id, { approved: true }, as('lab'))).body.error).toMatchObject({
    code: 'suspension_stale',
    message: expect.stringContaining(`The tenant 'lab' may not use the toolset "shop".`),
  });
  expect((await gateway.resume(id, { approved: false }, as('lab'))).body.status).toBe('completed');
  expect([ledger(), offered()]).toEqual([[], []]);
});

it("refuses a key that is given another tenant's toolset", async () => {
  const toolsets = { demo: { type: 'demo', tenants: ['shop'] } };
  await expect(startGateway({ toolsets, keys: [{ ...keys[1], toolsets: ['demo'] }] })).rejects.toThrow(
    `does not list this key's tenant, "lab"`,
  );
});

it('sends a stored file only to a provider that lets the tenant name one', async () => {
  const [closed, open] = [await startUpstream('openai-responses'), await startUpstream('openai-responses')];
  for (const upstream of [closed, open]) upstream.always('Read.');
  const gateway = await startGateway({
    keys,
    providers: { closed: { ...closed.provider, file_tenants: ['shop'] }, open: open.provider },
    models: { either: { targets: ['closed/m', 'open/m'] } },
  });
  const content = [{ type: 'input_file', file_id: 'file-1' }];
  const withFile = { input: [{ role: 'user', content }] };
  const earlier = await gateway.create({ model: 'either', ...withFile }, as('lab'));
  expect(earlier.headers['x-sluice-provider']).toBe('open');

  const call = { type: 'function_call', call_id: 'c', name: 'f', arguments: '{}' };
  for (const fields of [
    withFile,
    ...[
      'gs://bucket/a.pdf',
      'S3://bucket/a.pdf',
      'https://generativelanguage.googleapis.com/v1beta/files/a',
    ].map((file_url) => ({ input: [{ role: 'user', content: [{ type: 'input_file', file_url }] }] })),
    { previous_response_id: earlier.body.id },
    { input: [call, { type: 'function_call_output', call_id: 'c', output: content }] },
    { tools: [{ type: 'code_interpreter', container: { type: 'auto', file_ids: ['file-1'] } }] },
    { tools: [{ type: 'file_search', vector_store_ids: ['vs_1'] }] },
  ])
    for (const path of ['/v1/responses', '/v1/responses/input_tokens']) {
      const { body } = await gateway.request(
        'POST',
        path,
        { model: 'closed/m', input: 'Hi', ...fields },
        as('lab'),
      );
      expect(body.error?.message, JSON.stringify(fields)).toContain(
        "file_tenants does not let the tenant 'lab'",
      );
    }
  expect(closed.requests).toEqual([]);

  const parameters = {
    type: 'object',
    properties: { file_id: { type: 'string' } },
    default: { file_id: 'a' },
  };
  const mentioning = { input: 'What is a file_id?', tools: [{ type: 'function', name: 'f', parameters }] };
  expect((await gateway.create({ model: 'closed/m', ...mentioning }, as('lab'))).status).toBe(200);
  expect((await gateway.create({ model: 'closed/m', ...withFile }, as('shop'))).status).toBe(200);
  expect(JSON.stringify(closed.requests.at(-1).body)).toContain('file-1');
});
