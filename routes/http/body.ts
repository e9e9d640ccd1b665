import type { z } from 'zod';
import type { Claim } from '../../src/access/load.ts';
import type { JsonLimits } from '../../src/protocol/json-shape.ts';
import { parseJson } from '../../src/protocol/parse-json.ts';
import { invalid } from '../../src/protocol/validate.ts';
import type { Exchange, Request } from '../route.ts';
import { decompress } from './decompress.ts';
import { receive } from './receive.ts';
import { toUtf8 } from './to-utf8.ts';

interface Body {
  value: unknown;
  /** As UTF-8 without a mark. Bytes, because a long string that outlives its request is costly to collect. */
  source?: Buffer;
}

/** What a parsed value weighs, in bytes of body: `{},` takes far more memory than three letters do. */
const VALUE_WEIGHT = 16;

/** A few small bodies that each inflate to the limit would otherwise fill the memory before any is weighed. */
let inflating: Promise<unknown> = Promise.resolve();

/** The body as JSON, whatever its content type says: curl calls everything a form. */
export async function readBody({ request: { raw, headers }, services, claim }: Exchange): Promise<Body> {
  const { limits } = services.config;
  const encoding = headers['content-encoding'];
  const sent = await receive(raw, limits.body, claim);
  const parse = (bytes: Buffer) => parseBody(bytes, limits, claim, headers['content-type']);
  if (!encoding || sent.length === 0) return parse(sent);
  const inflated = inflating.then(() => decompress(sent, encoding, limits.body));
  inflating = inflated.then(ignore, ignore);
  return parse(await inflated);
}

function ignore(): void {}

export function parseBody(bytes: Buffer, limits: JsonLimits, claim?: Claim, contentType = ''): Body {
  claim?.weigh(bytes.length);
  const source = toUtf8(bytes, contentType);
  const weighValues = (values: number) => claim?.weigh(bytes.length + values * VALUE_WEIGHT);
  return { value: source && parseJson(source, limits, weighValues), source };
}

export function readQuery<Value>(request: Request, schema: z.ZodType<Value>): Value {
  const { data, error } = schema.safeParse(request.query);
  const [issue] = error?.issues ?? [];
  if (issue?.code === 'unrecognized_keys')
    throw invalid(issue.keys.slice(0, 1), 'this route has no such parameter');
  if (issue) throw invalid(issue.path, issue.message.replace(/^Invalid \w+: /, ''));
  return data as Value;
}
