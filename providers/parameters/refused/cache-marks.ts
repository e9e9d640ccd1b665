import { isJsonObject, type JsonObject } from '../../../src/protocol/json.ts';
import type { UpstreamFailure } from '../../../src/routing/failure.ts';
import type { Amendment } from './lessons.ts';

const NAMES_MARKS = /cache_control|cache.?point|prompt caching/i;
/** Anything else blames where a mark is, how many there are or how long they last. */
const TAKES_NONE =
  /(cache_control|cache.?point)\W{0,8}(is )?(extra inputs|not (permitted|supported)|unsupported)|(unknown|unrecognized|extraneous|unsupported) \w+\W{1,4}[\w.[\]]*cache.?(control|point)\b(?!\.)|(allow|support) prompt caching/i;
/** The lists that hold marks. Nothing else is entered, so schemas and arguments stay whole. */
const HOLDERS = ['system', 'messages', 'content', 'toolConfig', 'tools'];

/** Marks lie all over a prompt, unlike other settings, so they go together. */
export function withoutCacheMarks(failure: UpstreamFailure, body: JsonObject): Amendment | undefined {
  const { kind, message, details } = failure;
  const isRefusal = kind === 'invalid_request' || kind === 'unsupported' || details.isRequestBound;
  if (!isRefusal || !NAMES_MARKS.test(message) || !hasMarks(body)) return undefined;
  return {
    isGeneral: TAKES_NONE.test(message),
    apply(next, warnings) {
      if (!hasMarks(next)) return next;
      warnings.push('Cache marks were left out: the provider refused them.');
      return unmarked(next);
    },
  };
}

function hasMarks(holder: unknown): boolean {
  if (!isJsonObject(holder)) return false;
  const isMarked = holder.cache_control !== undefined || holder.cachePoint !== undefined;
  return isMarked || HOLDERS.flatMap((name) => holder[name]).some(hasMarks);
}

function unmarked(holder: JsonObject): JsonObject {
  const { cache_control: _, ...rest } = holder;
  const strip = (inner: unknown) => (isJsonObject(inner) ? unmarked(inner) : inner);
  const isPoint = (inner: unknown) => isJsonObject(inner) && inner.cachePoint !== undefined;
  for (const name of HOLDERS) {
    const held = rest[name];
    if (held === undefined) continue;
    rest[name] = Array.isArray(held) ? held.filter((inner) => !isPoint(inner)).map(strip) : strip(held);
  }
  return rest;
}
