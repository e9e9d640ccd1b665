import { expect, it } from 'vitest';
import { startFleet } from './support/fleet.ts';

it('bare names in model_routing_config are models at the provider of `model`', async () => {
  const { ask } = await startFleet();
  const model_routing_config = { available_models: ['large', 'small', 'chat'], preference: 'small' };
  expect((await ask({ model: 'b/large', model_routing_config })).body.model).toBe('b/small');
  expect((await ask({ model: 'chat', model_routing_config })).body.error.code).toBe('model_not_found');
});

it('a rule reads additional_properties beside task_info, and those inside it first', async () => {
  const { ask } = await startFleet({
    routing: { rules: [{ when: 'properties.team == "tax"', models: ['c/m'] }] },
  });
  const additional_properties = { team: 'tax' };
  const served = async (fields) =>
    (await ask({ model_routing_config: { additional_properties, ...fields } })).body.model;
  expect(await served()).toBe('c/m');
  expect(await served({ task_info: { additional_properties: { team: 'law' } } })).toBe('a/m');
});

it("a request's round_robin spreads a chain, which otherwise stays with its target", async () => {
  const { ask } = await startFleet({ alias: { strategy: 'round_robin' } });
  async function chain(fields) {
    const served = new Set();
    for (let turn = 0, previous_response_id; turn < 3; turn++) {
      const { body } = await ask({ previous_response_id, ...fields });
      served.add(body.model);
      previous_response_id = body.id;
    }
    return served.size;
  }
  expect([await chain(), await chain({ provider: { routing: { type: 'round_robin' } } })]).toEqual([1, 3]);
});

it('a ranking by a fact that no target has is warned of', async () => {
  const { ask } = await startFleet({ alias: { targets: ['a/m', { model: 'b/m', quality: 5 }] } });
  const warnings = async (provider) => (await ask({ provider })).body.gateway.warnings;
  expect(await warnings({ routing: { primary_factor: 'quality' } })).toEqual([]);
  expect(await warnings({ routing: { primary_factor: 'cost' } })).toEqual([
    'provider.routing.primary_factor had no effect: no target has a known price.',
  ]);
  expect(await warnings({ sort: 'price' })).toEqual([
    'provider.sort had no effect: no target has a known price.',
  ]);
});
