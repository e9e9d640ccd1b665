import { startUpstream } from './upstream.ts';
import { answerOf } from './upstreams/embeddings.ts';

/** A scripted provider of embeddings. `spoil(change)` has `change` alter the body of every later answer. */
export async function startEmbedder(vendor, more = {}) {
  const options = { vendor, ...more };
  const upstream = await startUpstream('embeddings', options);
  const answer = (request) => answerOf(request, options);
  upstream.always(answer);
  function spoil(change) {
    upstream.always((request) => {
      const spoilt = answer(request);
      change(spoilt.body);
      return spoilt;
    });
  }
  return { ...upstream, answer, spoil };
}
