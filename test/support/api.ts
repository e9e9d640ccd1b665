import { startGateway } from './gateway.ts';
import { startUpstream } from './upstream.ts';

export const MODEL = 'main/m';
export const KEYS = [
  { name: 'ann', key: 'key-of-ann-0123456789', tenant: 'north' },
  { name: 'amy', key: 'key-of-amy-0123456789', tenant: 'north' },
  { name: 'bob', key: 'key-of-bob-0123456789', tenant: 'south' },
];
export const [ANN, AMY, BOB] = KEYS.map(({ key }) => key);

export const user = (content, more) => ({ role: 'user', content, ...more });
export const assistant = (content) => ({ role: 'assistant', content });
export const DIALECTS = ['openai-chat', 'openai-responses', 'anthropic', 'gemini', 'bedrock'];
export const PING = { type: 'function', name: 'ping', parameters: { type: 'object', properties: {} } };
export const pinged = (call_id, output = 'pong') => [
  { type: 'function_call', call_id, name: 'ping', arguments: '{}' },
  { type: 'function_call_output', call_id, output },
];
export const TOO_LONG = {
  status: 400,
  body: { error: { code: 'context_length_exceeded', message: 'The maximum context length was exceeded.' } },
};

/** A gateway with two tenants in front of one upstream. Its `client` is the `openai` package, as Ann. */
export async function startApi(document = {}, { dialect = 'openai-chat', ...options } = {}) {
  const upstream = await startUpstream(dialect);
  upstream.always('Done.');
  const config = {
    providers: { main: upstream.provider },
    routing: { retry: { attempts: 0 } },
    keys: KEYS,
    ...document,
  };
  const another = () => startGateway(config, { key: ANN, ...options });
  const gateway = await another();
  return {
    gateway,
    upstream,
    config,
    another,
    client: gateway.client,
    stranger: gateway.client.withOptions({ apiKey: BOB }),
    ask: (fields, more) => gateway.client.responses.create({ model: MODEL, input: 'Hi', ...fields }, more),
    seen: () => linesOf(upstream.requests.at(-1)),
  };
}

/** A chat request's messages, as `role: text`. */
export const linesOf = ({ body }) =>
  body.messages.map(({ role, content, tool_calls }) => {
    const calls = tool_calls?.map((call) => `${call.function.name}()`).join(' ');
    return `${role}: ${calls ?? (typeof content === 'string' ? content : JSON.stringify(content))}`;
  });

export const textsOf = (items) => items.map((item) => item.content?.[0]?.text ?? item.type);

export async function all(pages) {
  const entries = [];
  for await (const entry of pages) entries.push(entry);
  return entries;
}

/** An upstream's answer that waits for `release()`. */
export function gated(text = 'Late.') {
  let release;
  const wait = new Promise((resolve) => {
    release = resolve;
  });
  return { answer: { text, wait }, release };
}

/** A chat answer that the test writes piece by piece. */
export function byHand() {
  let begin;
  const begun = new Promise((resolve) => {
    begin = resolve;
  });
  const frame = (delta, finish_reason = null) =>
    `data: ${JSON.stringify({ choices: [{ index: 0, delta, finish_reason }] })}\n\n`;
  return {
    answer({ response }) {
      begin(response.writeHead(200, { 'content-type': 'text/event-stream' }));
    },
    say: async (content) => (await begun).write(frame({ content })),
    end: async () => (await begun).end(`${frame({}, 'stop')}data: [DONE]\n\n`),
  };
}
