import type { Dispatcher } from 'undici';
import type { Config } from '../../config/schema.ts';
import type { HttpToolsetConfig } from '../../config/sections/toolsets.ts';
import { didYouMean } from '../../config/suggest.ts';
import type { Clock } from '../../protocol/clock.ts';
import { isJsonObject, type JsonObject } from '../../protocol/json.ts';
import { askTool } from '../ask.ts';
import { createRedactor, mergeHeaders } from '../credentials.ts';
import { within } from '../fault-location.ts';
import { type ToolDraft, toInputSchema } from '../tool-draft.ts';
import { callService } from './call-service.ts';
import { createSigner, deriveSigningKey, type Sign } from './signature.ts';
import { parseUrlTemplate } from './url-template.ts';

type HttpTool = HttpToolsetConfig['tools'][string];

interface Service {
  headers: Record<string, string>;
  sign: Sign;
  dispatcher: Dispatcher;
  mostBytes: number;
}

export function httpTools(
  toolset: string,
  { tools, headers, secret }: HttpToolsetConfig,
  { config, clock, dispatcher }: { config: Config; clock: Clock; dispatcher: Dispatcher },
): ToolDraft[] {
  const keys = secret ? [secret] : config.secrets.map((each) => deriveSigningKey(each, toolset));
  const sign = within('secret', () => createSigner(keys, clock));
  const service = { headers, sign, dispatcher, mostBytes: config.limits.tool_result };
  return Object.entries(tools).map(([name, { ask, ...tool }]) =>
    ask ? askTool(name, { ...tool, ask }) : within(`tool "${name}"`, () => httpTool(name, tool, service)),
  );
}

function httpTool(name: string, tool: HttpTool, service: Service): ToolDraft {
  const { url = '', method = 'POST' } = tool;
  const input = within('parameters', () => toInputSchema(tool.parameters));
  const template = within('url', () => checkedTemplate(url, input.json));
  const hasBody = method !== 'GET' && method !== 'DELETE';
  const written = within('headers', () => mergeHeaders(service.headers, tool.headers));
  const headers = { ...(hasBody && { 'content-type': 'application/json' }), ...written };
  const redact = createRedactor([...Object.values(written), ...new URL(url).searchParams.values()]);
  return {
    address: ['http', method, url],
    url,
    name,
    description: tool.description,
    input,
    readOnly: method === 'GET',
    idempotent: tool.idempotent ?? method === 'GET',
    timeoutMs: tool.timeout,
    action: {
      type: 'execute',
      async execute(args, { idempotencyKey, signal }) {
        const given = isJsonObject(args) ? args : {};
        const unplaced = Object.entries(given).filter(([key]) => !hasBody && !template.names.includes(key));
        const body = hasBody ? JSON.stringify(given) : undefined;
        const request = {
          url: template.fill(given, Object.fromEntries(unplaced)),
          method,
          headers: {
            ...headers,
            'idempotency-key': idempotencyKey,
            ...service.sign(idempotencyKey, body ?? ''),
          },
          body,
          signal,
          dispatcher: service.dispatcher,
        };
        return callService(request, service.mostBytes, redact);
      },
    },
  };
}

function checkedTemplate(url: string, { properties }: JsonObject) {
  const template = parseUrlTemplate(url);
  const names = isJsonObject(properties) ? Object.keys(properties) : [];
  const stray = template.names.find((name) => !names.includes(name));
  if (stray !== undefined)
    throw new Error(`{{${stray}}} is not among the properties of its parameters${didYouMean(stray, names)}`);
  return template;
}
