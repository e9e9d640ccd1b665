import { createEmbeddings } from '../src/operations/create-embeddings.ts';
import { embeddingList, embeddingsBody, parseEmbeddingsRequest } from '../src/protocol/embeddings.ts';
import { readBody } from './http/body.ts';
import { clientOf, nameProvider } from './http/respond.ts';
import type { Route } from './route.ts';

export const embeddingsRoute: Route = {
  method: 'POST',
  url: '/v1/embeddings',
  summary: 'Turn texts into vectors',
  roles: ['caller'],
  body: embeddingsBody,
  answers: { 200: embeddingList },
  async handle(exchange) {
    const { services, caller } = exchange;
    const asked = parseEmbeddingsRequest((await readBody(exchange)).value);
    const list = await createEmbeddings(services, caller, asked, clientOf(exchange));
    const { model, usage, gateway } = list;
    exchange.embedded = { model, gateway, usage: { input_tokens: usage.prompt_tokens, output_tokens: 0 } };
    nameProvider(exchange, list);
    return list;
  },
};
