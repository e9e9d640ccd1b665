import { z } from 'zod';
import { availableModels } from '../src/operations/models.ts';
import { GatewayError } from '../src/protocol/errors.ts';
import type { Exchange, Route } from './route.ts';

const model = z.object({
  id: z.string(),
  object: z.literal('model'),
  created: z.int(),
  owned_by: z.string(),
});

async function modelsOf({ services, caller }: Exchange): Promise<z.infer<typeof model>[]> {
  const listed = await availableModels(services, caller);
  return listed.map(({ id, ownedBy }) => ({ id, object: 'model', created: 0, owned_by: ownedBy }));
}

export const modelRoutes: Route[] = [
  {
    method: 'GET',
    url: '/v1/models',
    summary: 'List the aliases and models that this key may use',
    roles: ['caller', 'admin'],
    answers: { 200: z.object({ object: z.literal('list'), data: z.array(model) }) },
    handle: async (exchange) => ({ object: 'list', data: await modelsOf(exchange) }),
  },
  {
    method: 'GET',
    url: '/v1/models/*',
    summary: 'Retrieve a listed model',
    roles: ['caller', 'admin'],
    answers: { 200: model },
    async handle(exchange) {
      const id = exchange.request.params['*'];
      const found = (await modelsOf(exchange)).find((model) => model.id === id);
      if (found) return found;
      throw new GatewayError(
        'model_not_found',
        `No model ${JSON.stringify(id)} is listed; see GET /v1/models.`,
      );
    },
  },
];
