import { faultsOf, joinMessages } from './anthropic-rules.ts';
import { createClaude } from './claude-rules.ts';
import { halvesOf, parseArguments } from './request-rules.ts';

const VERSIONS = ['2023-06-01', '2026-10-21'];
const STOP_REASONS = { length: 'max_tokens', content_filter: 'refusal' };

/**
 * Anthropic Messages. It takes any model name unless `options.models` lists some; a name without a Claude
 * version has the newest model's rules. Scripted reasoning is signed, and only that is taken back.
 */
export function createService({ models } = {}) {
  const claude = createClaude();
  let callCount = 0;

  /** Each block as a whole, as it starts in a stream, and as the deltas that follow. */
  function blocksOf({ reasoning, text, calls }, request) {
    const blocks = [];
    if (reasoning.length > 0) {
      const thinking = reasoning.join('');
      const signature = claude.sign(thinking, forClaude(request));
      const deltas = reasoning.map((piece) => ({ type: 'thinking_delta', thinking: piece }));
      blocks.push({
        whole: { type: 'thinking', thinking, signature },
        start: { thinking: '', signature: '' },
        deltas: [...deltas, { type: 'signature_delta', signature }],
      });
    }
    if (text.length > 0) {
      const deltas = text.map((piece) => ({ type: 'text_delta', text: piece }));
      blocks.push({ whole: { type: 'text', text: text.join('') }, start: { text: '' }, deltas });
    }
    for (const { id = `toolu_up${++callCount}`, name, arguments: args } of calls) {
      const pieces = args === '{}' ? [''] : ['', ...halvesOf(args)];
      blocks.push({
        whole: { type: 'tool_use', id, name, input: parseArguments(args) },
        start: { input: {} },
        deltas: pieces.map((partial_json) => ({ type: 'input_json_delta', partial_json })),
      });
    }
    return blocks;
  }

  function envelope(request) {
    const dropped = () => ({ type: 'thinking_dropped', reason: 'prefix_binding_mismatch' });
    const message = {
      id: 'msg_scripted',
      type: 'message',
      role: 'assistant',
      model: request.body.model,
      content: [],
    };
    return { ...message, input_transformations: claude.unbound(forClaude(request)).map(dropped) };
  }

  return {
    basePath: '/v1',
    wantsStream: ({ body }) => body.stream === true,

    refuse(request) {
      const { url, headers, body } = request;
      const isCount = url === '/v1/messages/count_tokens';
      if (url !== '/v1/messages' && !isCount) return refusal(404, 'not_found_error', `Unknown path ${url}.`);
      if (!headers['x-api-key'] && !headers.authorization)
        return refusal(401, 'authentication_error', 'x-api-key header is required');
      if (models && !models.includes(body.model))
        return refusal(404, 'not_found_error', `model: ${body.model}`);
      const fault = VERSIONS.includes(headers['anthropic-version'])
        ? (faultsOf(isCount ? { ...body, max_tokens: 1 } : body).next().value ??
          claude.faultsOf(forClaude(request)).next().value)
        : 'anthropic-version: header is required';
      return fault && refusal(400, 'invalid_request_error', fault);
    },

    whole: (answer, request) => ({
      ...envelope(request),
      content: blocksOf(answer, request).map(({ whole }) => whole),
      stop_reason: stopReason(answer),
      usage: { ...inputUsage(answer), ...outputUsage(answer) },
    }),

    stream(answer, request) {
      const usage = { ...inputUsage(answer), output_tokens: 1 };
      const blocks = blocksOf(answer, request).flatMap(({ whole, start, deltas }, index) => [
        frame('content_block_start', { index, content_block: { ...whole, ...start } }),
        ...deltas.map((delta) => frame('content_block_delta', { index, delta })),
        frame('content_block_stop', { index }),
      ]);
      return {
        output: [
          frame('message_start', { message: { ...envelope(request), usage } }),
          frame('ping'),
          ...blocks,
        ],
        closing: [
          frame('message_delta', { delta: { stop_reason: stopReason(answer) }, usage: outputUsage(answer) }),
          frame('message_stop'),
        ],
        error: [frame('error', { error: { type: 'api_error', message: 'The server broke.' } })],
      };
    },
  };
}

export const frame = (type, fields) => `event: ${type}\ndata: ${JSON.stringify({ type, ...fields })}\n\n`;

export function refusal(status, type, message) {
  return { status, body: { type: 'error', error: { type, message }, request_id: 'req_scripted' } };
}

function forClaude({ body, headers }) {
  return {
    ...body,
    messages: joinMessages(body.messages),
    betas: headers['anthropic-beta']?.split(',') ?? [],
  };
}

function stopReason({ finish, calls }) {
  return STOP_REASONS[finish] ?? (calls.length > 0 ? 'tool_use' : 'end_turn');
}

function inputUsage({ usage: { input, cached, cacheWrite = 0 } }) {
  return {
    input_tokens: input - cached - cacheWrite,
    cache_read_input_tokens: cached,
    cache_creation_input_tokens: cacheWrite,
  };
}

function outputUsage({ usage: { output, reasoning } }) {
  return { output_tokens: output, output_tokens_details: { thinking_tokens: reasoning } };
}
