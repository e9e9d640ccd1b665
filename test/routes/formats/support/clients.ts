import Anthropic from '@anthropic-ai/sdk';
import OpenAI from 'openai';
import { expect } from 'vitest';
import { startGateway } from '../../../support/gateway.ts';
import { startUpstream } from '../../../support/upstream.ts';

export const PNG =
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==';
export const CITY = {
  type: 'object',
  properties: { city: { type: 'string' } },
  required: ['city'],
  additionalProperties: false,
};
export const user = (content) => ({ role: 'user', content });

/**
 * Both SDKs, as they come: so they retry whatever they take to be worth it. `chat` and `message` give the whole
 * answer, with `streamed` by way of the SDK's own stream helper; each chunk or event then also goes into `seen`.
 */
export function clientsOf({ url }, { streamed = false, ...options } = {}) {
  const openai = new OpenAI({ baseURL: `${url}/v1`, apiKey: 'none', ...options });
  const anthropic = new Anthropic({ baseURL: url, apiKey: 'none', ...options });
  const seen = [];
  const note = (event) => seen.push(structuredClone(event));
  return {
    openai,
    anthropic,
    seen,
    chat(fields) {
      if (!streamed) return openai.chat.completions.create(fields);
      const body = { stream_options: { include_usage: true }, ...fields };
      return openai.chat.completions.stream(body).on('chunk', note).finalChatCompletion();
    },
    async message(fields) {
      const body = { max_tokens: 4096, ...fields };
      if (!streamed) return anthropic.messages.create(body);
      const message = await anthropic.messages.stream(body).on('streamEvent', note).finalMessage();
      return { ...message, gateway: seen.at(-2).gateway };
    },
  };
}

/** A gateway before one scripted provider, `main`. `sent()` is the last request that this got, and accepted. */
export async function startDoors(dialect, config = {}, options = {}) {
  const upstream = await startUpstream(dialect);
  upstream.always('Done.');
  const gateway = await startGateway({ ...config, providers: { main: upstream.provider } });
  function sent() {
    expect(upstream.requests.at(-1).refusal).toBeUndefined();
    return upstream.requests.at(-1).body;
  }
  return { gateway, upstream, sent, ...clientsOf(gateway, options) };
}

export const BOTH_WAYS = [
  ['as JSON', false],
  ['streamed', true],
];

export const failure = (promise) =>
  promise.then(
    (answer) => expect.unreachable(`It was answered: ${JSON.stringify(answer)}`),
    (error) => error,
  );
