import { UpstreamFailure } from '../../src/routing/failure.ts';
import { asObjects, asText } from '../answer/lenient-fields.ts';
import type { Endpoint, ModelList } from '../dialect.ts';

/** A vendor's list is long, and full of what cannot chat. */
const SELF_HOSTED: Endpoint['type'][] = ['ollama', 'llamacpp', 'vllm', 'lmstudio'];

const MODEL_LIST: ModelList = {
  path: '/models',
  namesIn({ data }) {
    // An Ollama without models says null.
    if (data !== null && !Array.isArray(data))
      throw new UpstreamFailure('invalid_response', "The provider's answer is not a list of models.");
    return asObjects(data).flatMap(({ id }) => asText(id) || []);
  },
};

export const modelListOf = ({ type }: Endpoint) => (SELF_HOSTED.includes(type) ? MODEL_LIST : undefined);
