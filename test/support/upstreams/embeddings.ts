import { createHash } from 'node:crypto';
import { refusal as bedrockRefusal } from './bedrock.ts';
import { signatureFault } from './bedrock-signature.ts';
import { unknownFields } from './request-rules.ts';

const WIDTH = 8;

/** The vector that every scripted vendor gives an input. Its numbers are exact in 32 bits. */
export function vectorOf(input, dimensions = WIDTH) {
  const bytes = createHash('shake256', { outputLength: dimensions }).update(JSON.stringify(input)).digest();
  return [...bytes].map((byte) => (byte - 127.5) / 128);
}

/** One token for each character or id, so that a count differs from the gateway's estimate. */
const tokensOf = (inputs) => inputs.reduce((sum, input) => sum + input.length, 0);
const base64Of = (vector) => Buffer.from(new Float32Array(vector).buffer).toString('base64');
const unknownIn = (object, known) => unknownFields(object, known).next().value;
const error = (status, message, more) => ({ status, body: { error: { message, ...more } } });
const googleError = (code, status, message) => error(code, message, { code, status });

function openAiList({ input, dimensions, output_dimension, encoding_format, model }, hasBase64) {
  const encode = hasBase64 && encoding_format === 'base64' ? base64Of : (vector) => vector;
  const data = input.map((each, index) => ({
    object: 'embedding',
    index,
    embedding: encode(vectorOf(each, dimensions ?? output_dimension)),
  }));
  const usage = { prompt_tokens: tokensOf(input), total_tokens: tokensOf(input) };
  return { body: { object: 'list', data, model, usage } };
}

function openAiRules(body, refuseChatModel) {
  const unknown = unknownIn(body, 'model input dimensions encoding_format user');
  if (unknown) return error(400, unknown);
  if (body.model.startsWith('gpt')) return refuseChatModel();
  if (body.dimensions && body.model.includes('ada'))
    return error(400, 'This model does not support specifying dimensions.');
  if (body.input.some((input) => input.length > 8192))
    return error(400, "This model's maximum context length is 8192 tokens. Please reduce your prompt.");
  const tokens = tokensOf(body.input);
  if (tokens > 300_000)
    return error(400, `Requested ${tokens} tokens, max 300000 tokens per request`, {
      code: 'max_tokens_per_request',
    });
}

const VENDORS = {
  openai: {
    basePath: '/v1',
    answer({ url, headers, body }) {
      if (url !== '/v1/embeddings') return error(403, 'You are not allowed to sample from this model');
      if (!headers.authorization) return error(401, 'No API key was given.');
      const chatModel = () => error(403, 'You are not allowed to generate embeddings from this model');
      return openAiRules(body, chatModel) ?? openAiList(body, true);
    },
  },
  azure: {
    basePath: '/openai/v1',
    answer({ url, headers, body }) {
      const dated = `/openai/deployments/${body.model}/embeddings?api-version=`;
      if (url !== '/openai/v1/embeddings' && !url.startsWith(dated)) return error(404, 'Resource not found');
      if (!headers['api-key']) return error(401, 'Access denied due to missing subscription key.');
      const message = `The embeddings operation does not work with the specified model, ${body.model}.`;
      const chatModel = () => error(400, message, { code: 'OperationNotSupported' });
      return openAiRules(body, chatModel) ?? openAiList(body, true);
    },
  },
  mistral: {
    basePath: '/v1',
    answer({ body }) {
      const unknown = unknownIn(body, 'model input output_dimension output_dtype encoding_format');
      if (unknown) return error(422, unknown);
      if (body.input.length > 256) return error(400, 'Too many inputs in request, split into more batches.');
      return openAiList(body, false);
    },
  },
  gemini: {
    basePath: '/v1beta',
    answer({ url, headers, body: { requests, ...more } }) {
      const model = /^\/v1beta\/(models\/[^/:]+):batchEmbedContents$/.exec(url)?.[1];
      if (!headers['x-goog-api-key']) return googleError(401, 'UNAUTHENTICATED', 'No key was given.');
      if (!model?.includes('embedding'))
        return googleError(404, 'NOT_FOUND', `${model} is not found, or is not supported for embedContent.`);
      const known = 'model content taskType title outputDimensionality';
      const fault =
        unknownIn(more, '') ??
        requests.map((each) => unknownIn(each, known)).find(Boolean) ??
        (requests.some((each) => each.model !== model) && 'The model of each request must match.');
      if (fault || requests.length > 100)
        return googleError(400, 'INVALID_ARGUMENT', fault || 'at most 100 requests can be in one batch');
      const embeddings = requests.map(({ content, outputDimensionality }) => ({
        values: vectorOf(content.parts[0].text, outputDimensionality),
      }));
      return { body: { embeddings } };
    },
  },
  vertex: {
    basePath: '/v1/projects/sample/locations/global/publishers/google',
    provider: { project: 'sample', api_key: undefined, headers: { authorization: 'Bearer google-token' } },
    answer({ url, body }) {
      const [, model, method] = /\/publishers\/google\/models\/([^/:]+):(\w+)$/.exec(url) ?? [];
      const refuse = (message) => googleError(400, 'INVALID_ARGUMENT', message);
      if (method !== (model === 'gemini-embedding-2' ? 'embedContent' : 'predict'))
        return googleError(404, 'NOT_FOUND', `${url} is not found.`);
      if (method === 'embedContent') {
        const { text } = body.content.parts[0];
        const values = vectorOf(text, body.embedContentConfig.outputDimensionality);
        return { body: { embedding: { values }, usageMetadata: { promptTokenCount: text.length } } };
      }
      const texts = body.instances.map(({ content }) => content);
      const tokens = tokensOf(texts);
      if (texts.length > (model.startsWith('gemini') ? 1 : 250)) return refuse('Too many instances.');
      if (tokens > 20_000)
        return refuse(`The input token count is ${tokens} but the model supports up to 20000.`);
      const predictions = texts.map((text) => ({
        embeddings: {
          values: vectorOf(text, body.parameters.outputDimensionality),
          statistics: { token_count: text.length, truncated: text.length > 2048 },
        },
      }));
      return { body: { predictions } };
    },
  },
  bedrock: {
    basePath: '',
    answer(request, { credentials }) {
      const { url, body } = request;
      const denial = credentials && signatureFault(request, credentials);
      if (denial) return bedrockRefusal(403, 'AccessDeniedException', denial);
      const model = decodeURIComponent(/^\/model\/([^/]+)\/invoke$/.exec(url)?.[1]);
      const refuse = (fault) =>
        bedrockRefusal(400, 'ValidationException', `Malformed input request: ${fault}`);
      if (model.includes('titan')) {
        const unknown = unknownIn(
          body,
          model.includes('v2') ? 'inputText dimensions normalize' : 'inputText',
        );
        if (unknown || typeof body.inputText !== 'string') return refuse(unknown ?? 'expected type: String');
        if (![undefined, 256, 512, 1024].includes(body.dimensions)) return refuse('no subschema matches');
        const embedding = vectorOf(body.inputText, body.dimensions);
        return { body: { embedding, inputTextTokenCount: body.inputText.length } };
      }
      const isFourth = model.includes('v4');
      const unknown = unknownIn(body, `texts input_type truncate ${isFourth ? 'output_dimension' : ''}`);
      if (unknown || !body.input_type) return refuse(unknown ?? 'required key [input_type] not found');
      if (body.texts.length > 96) return refuse('#/texts: expected maximum item count: 96');
      const float = body.texts.map((text) => vectorOf(text, body.output_dimension));
      return {
        headers: { 'x-amzn-bedrock-input-token-count': tokensOf(body.texts) },
        body: { embeddings: isFourth ? { float } : float },
      };
    },
  },
};

/** What `options.vendor` answers to a request for embeddings, be it vectors or a refusal. */
export const answerOf = (request, options) => VENDORS[options.vendor].answer(request, options);

export function createService(options) {
  const { basePath, provider } = VENDORS[options.vendor];
  return {
    basePath,
    provider: { type: options.vendor, ...provider },
    refuse(request) {
      const answer = answerOf(request, options);
      return answer.status ? answer : undefined;
    },
  };
}
