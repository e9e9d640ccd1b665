import { crc32 } from 'node:zlib';
import { faultsOf, forClaude, isClaude } from './bedrock-rules.ts';
import { signatureFault } from './bedrock-signature.ts';
import { createClaude } from './claude-rules.ts';
import { halvesOf, parseArguments } from './request-rules.ts';

const OPERATION = /^\/model\/([^/]+)\/converse(-stream)?$/;
const STOP_REASONS = { length: 'max_tokens', content_filter: 'content_filtered' };
const WITHOUT_STRUCTURE = /claude-(opus-4-[78]|[a-z]+-5)/;

/**
 * Bedrock Converse. It takes any model name unless `options.models` lists some; a name without another
 * vendor's prefix has Claude's rules, and its reasoning is signed. It takes any API key, or, with
 * `options.credentials` (`accessKeyId`, `secretAccessKey`, `sessionToken`, `region`), only their SigV4.
 */
export function createService({ models, credentials } = {}) {
  const claude = createClaude();
  let callCount = 0;

  /** Each block as a whole, as it starts in a stream if it has a start, and as its deltas. */
  function blocksOf({ reasoning, text, calls }, request) {
    const model = modelOf(request);
    const blocks = [];
    if (reasoning.length > 0) {
      const thinking = reasoning.join('');
      const signature = isClaude(model) ? claude.sign(thinking, forClaude(request.body, model)) : undefined;
      const pieces = [...reasoning.map((piece) => ({ text: piece })), ...(signature ? [{ signature }] : [])];
      blocks.push({
        whole: { reasoningContent: { reasoningText: { text: thinking, signature } } },
        deltas: pieces.map((reasoningContent) => ({ reasoningContent })),
      });
    }
    if (text.length > 0)
      blocks.push({ whole: { text: text.join('') }, deltas: text.map((piece) => ({ text: piece })) });
    for (const { id: toolUseId = `tooluse_up${++callCount}`, name, arguments: args } of calls) {
      blocks.push({
        whole: { toolUse: { toolUseId, name, input: parseArguments(args) } },
        start: { toolUse: { toolUseId, name } },
        deltas: (args === '{}' ? [''] : halvesOf(args)).map((input) => ({ toolUse: { input } })),
      });
    }
    return blocks;
  }

  function* claudeFaults(body, model) {
    const request = forClaude(body, model);
    if (
      WITHOUT_STRUCTURE.test(model) &&
      (request.output_config.format || request.tools?.some((t) => t.strict))
    )
      yield 'output_config.format and strict: Extra inputs are not permitted.';
    for (const fault of claude.faultsOf(request)) yield `The model returned the following errors: ${fault}`;
  }

  function accessFault(request) {
    if (credentials) return signatureFault(request, credentials);
    return /^Bearer \S/.test(request.headers.authorization ?? '')
      ? undefined
      : 'Authorization header is missing';
  }

  return {
    basePath: '',
    streamType: 'application/vnd.amazon.eventstream',
    provider: credentials && { api_key: undefined, region: credentials.region },
    wantsStream: ({ url }) => url.endsWith('-stream'),

    refuse(request) {
      const model = modelOf(request);
      if (!model) return refusal(404, 'UnknownOperationException', `Unknown path ${request.url}.`);
      const denial = accessFault(request);
      if (denial) return refusal(403, 'AccessDeniedException', denial);
      if (
        /meta\.|writer\.|unstreamed/.test(model) &&
        request.body.toolConfig &&
        request.url.endsWith('-stream')
      )
        return refusal(400, 'ValidationException', "This model doesn't support tool use in streaming mode.");
      const fault =
        models && !models.includes(model)
          ? 'The provided model identifier is invalid.'
          : (faultsOf(request.body, model).next().value ??
            (isClaude(model) ? claudeFaults(request.body, model).next().value : undefined));
      return fault && refusal(400, 'ValidationException', fault);
    },

    whole: (answer, request) => ({
      output: {
        message: { role: 'assistant', content: blocksOf(answer, request).map(({ whole }) => whole) },
      },
      stopReason: stopReason(answer),
      usage: usageOf(answer),
    }),

    stream(answer, request) {
      const blocks = blocksOf(answer, request).flatMap(({ start, deltas }, contentBlockIndex) => [
        ...(start ? [frame('contentBlockStart', { contentBlockIndex, start })] : []),
        ...deltas.map((delta) => frame('contentBlockDelta', { contentBlockIndex, delta })),
        frame('contentBlockStop', { contentBlockIndex }),
      ]);
      return {
        output: [frame('messageStart', { role: 'assistant' }), ...blocks],
        closing: [
          frame('messageStop', { stopReason: stopReason(answer) }),
          frame('metadata', { usage: usageOf(answer) }),
        ],
        error: [frame('internalServerException', { message: 'The server broke.' })],
      };
    },
  };
}

/** One message of AWS's binary event stream, made apart from the library that the gateway reads with. */
export function frame(name, payload) {
  const kind = name.endsWith('Exception') ? 'exception' : 'event';
  const fields = { ':message-type': kind, [`:${kind}-type`]: name, ':content-type': 'application/json' };
  const headers = Buffer.concat(
    Object.entries(fields).map(([key, value]) =>
      Buffer.from([key.length, ...Buffer.from(key), 7, 0, value.length, ...Buffer.from(value)]),
    ),
  );
  const body = Buffer.from(JSON.stringify(payload));
  const checked = (...pieces) => Buffer.concat([...pieces, uint32(crc32(Buffer.concat(pieces)))]);
  return checked(checked(uint32(16 + headers.length + body.length), uint32(headers.length)), headers, body);
}

export function refusal(status, exception, message) {
  return { status, headers: { 'x-amzn-errortype': `${exception}:namespace` }, body: { message } };
}

function uint32(value) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

const modelOf = ({ url }) => decodeURIComponent(OPERATION.exec(url)?.[1] ?? '');

function stopReason({ finish, calls }) {
  return STOP_REASONS[finish] ?? (calls.length > 0 ? 'tool_use' : 'end_turn');
}

function usageOf({ usage: { input, output, cached, cacheWrite = 0 } }) {
  return {
    inputTokens: input - cached - cacheWrite,
    cacheReadInputTokens: cached,
    cacheWriteInputTokens: cacheWrite,
    outputTokens: output,
    totalTokens: input + output,
  };
}
