import { createService as createAnthropic, refusal } from './anthropic.ts';
import { createService as createGemini } from './gemini.ts';

const CLAUDE =
  /^\/v1\/projects\/sample\/locations\/global\/publishers\/anthropic\/models\/([\w@.-]+):(rawPredict|streamRawPredict)$/;

/** Vertex AI with both publishers: Gemini's rules, and Anthropic's after Vertex's own. `options.betas` limits those. */
export function createService({ betas } = {}) {
  const gemini = createGemini({ flavour: 'vertex' });
  const anthropic = createAnthropic();
  const isClaude = ({ url }) => CLAUDE.test(url);
  const counts = ({ url }) => url.endsWith('/count-tokens:rawPredict');

  function asAnthropic({ url, headers, body: { anthropic_version, ...body } }) {
    return {
      url: '/v1/messages',
      headers: { ...headers, 'anthropic-version': '2023-06-01' },
      body: { ...body, model: CLAUDE.exec(url)[1] },
    };
  }

  function faultOf(request) {
    const { url, headers, body } = request;
    const unknown = headers['anthropic-beta']?.split(',').filter((beta) => betas && !betas.includes(beta));
    if (unknown?.length)
      return `Unexpected value(s) ${unknown.map((beta) => `\`${beta}\``).join(', ')} for the \`anthropic-beta\` header.`;
    if (body.anthropic_version !== 'vertex-2023-10-16') return 'anthropic_version: Field required';
    if (counts(request)) return body.model ? undefined : 'model: Field required';
    const extra = ['model', 'service_tier'].find((name) => name in body);
    if (extra) return `${extra}: Extra inputs are not permitted`;
    if (url.endsWith(':streamRawPredict') !== (body.stream === true)) return 'stream does not fit the method';
    if (
      request.text.includes('"web_search_2') &&
      !headers['anthropic-beta']?.includes('web-search-2025-03-05')
    )
      return "tools.0: Input tag 'web_search_20250305' does not match any of the expected tags";
    if (request.text.includes('"type":"url"')) return 'URL sources are not supported';
  }

  const byPublisher = (method) => (answer, request) =>
    isClaude(request) ? anthropic[method](answer, asAnthropic(request)) : gemini[method](answer, request);

  return {
    basePath: gemini.basePath,
    provider: { ...gemini.provider, api_key: undefined, headers: { authorization: 'Bearer google-token' } },
    wantsStream: ({ url }) => url.includes(':stream'),
    refuse(request) {
      if (!isClaude(request)) return gemini.refuse(request);
      const fault = faultOf(request);
      if (fault) return refusal(400, 'invalid_request_error', fault);
      return counts(request) ? undefined : anthropic.refuse(asAnthropic(request));
    },
    whole: byPublisher('whole'),
    stream: byPublisher('stream'),
  };
}
