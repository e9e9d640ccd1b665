import { startEmbedder } from '../../support/embedder.ts';
import { startGateway } from '../../support/gateway.ts';

export const SMALL = 'text-embedding-3-small';
export const textsOf = (count) => Array.from({ length: count }, (_, n) => `text ${n}`);
export const vectorsIn = ({ data }) => data.map(({ embedding }) => embedding);
export const triesOf = ({ attempts }) =>
  attempts.map(({ provider, error }) => `${provider} ${error ?? 'ok'}`);

/** A gateway with a provider for each of `vendors`, given as `{ name: vendor }`. `config.providers` adds to their entries. */
export async function startEmbedding(vendors, config = {}, options = {}) {
  const upstreams = {};
  const providers = { ...config.providers };
  for (const [name, vendor] of Object.entries(vendors)) {
    upstreams[name] = await startEmbedder(vendor);
    providers[name] = { ...upstreams[name].provider, ...providers[name] };
  }
  const gateway = await startGateway({ routing: { retry: { attempts: 0 } }, ...config, providers }, options);
  const embed = (body, how) =>
    gateway.request('POST', '/v1/embeddings', { model: `a/${SMALL}`, input: 'Hello', ...body }, how);
  const states = async () =>
    (await gateway.request('GET', '/v1/providers')).body.data.map(({ state }) => state);
  return { ...upstreams, gateway, embed, states };
}
