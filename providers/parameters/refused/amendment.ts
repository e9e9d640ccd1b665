import { canonicalJson, isJsonObject, type JsonObject } from '../../../src/protocol/json.ts';
import type { UpstreamFailure } from '../../../src/routing/failure.ts';
import { EFFORTS, nearestEffort } from '../nearest-effort.ts';
import { complaintOf, namedSettings } from './named-settings.ts';
import {
  isOptional,
  isOutputLimit,
  type Setting,
  settingsIn,
  valueAt,
  withValue,
} from './optional-settings.ts';

/** A change to a request's body that gets round one refusal. */
export interface Amendment {
  /** Gives the same body if the refusal would not apply to it. */
  apply(body: JsonObject, warnings: string[]): JsonObject;
  /** False if the refusal hung on something else in the request, and so says nothing of the next one. */
  isGeneral: boolean;
}

const REFUSES =
  /unsupported|unknown|unrecogni[sz]ed|unexpected|extraneous|extra|deprecated|invalid|\bnot\b|cannot|n't|must|only|should|range/;
const ABOUT_THE_VALUE =
  /value|range|\bmust\b|\bshould\b|at (most|least)|less than|greater|between|one of|too long|length|beta flag/;
const CONDITIONAL = /\b(when|while|unless|if|both|together|combin\w+|with (?!(this|the|that|model)\b))/;
const SEALED_REASONING = 'reasoning.encrypted_content';
/** A smaller number in a message is a version or the lower end of a range. */
const LOWEST_LIMIT = 256;

/** How the body could be sent again with the same meaning, if the refusal tells. */
export function amendmentFor(failure: UpstreamFailure, body: JsonObject): Amendment | undefined {
  const { kind, details } = failure;
  const isAboutASetting = kind === 'invalid_request' || kind === 'unsupported' || details.param === 'include';
  if (!isAboutASetting || (details.status !== 400 && details.status !== 422)) return undefined;
  const candidates = settingsIn(body).filter((setting) => isOptional(setting) || isOutputLimit(setting));
  const named = namedSettings(failure, candidates);
  const limit = named.find(isOutputLimit);
  const [first, ...others] = named.filter(isOptional);
  if (limit && !first) return renameLimit(limit, failure) ?? lowerLimit(limit, failure);

  const said = complaintOf(failure);
  if (!first || !(details.param || REFUSES.test(said))) return undefined;
  const clash = /\b(both|together)\b/.test(said) && others.at(-1);
  if (clash) return replace(clash, undefined, (next) => valueAt(next, first.path) !== undefined);

  const same = (next: JsonObject) => canonicalJson(valueAt(next, first.path)) === canonicalJson(first.value);
  const blamesValue = ABOUT_THE_VALUE.test(`${details.code} ${said}`) || quotesValue(said, first.value);
  const substitute = substituteFor(first, failure);
  const amendment = replace(first, substitute, blamesValue || substitute ? same : () => true);
  return { ...amendment, isGeneral: !CONDITIONAL.test(said) && !limit };
}

function quotesValue(said: string, value: unknown): boolean {
  const scalar = isJsonObject(value) ? value.type : value;
  return said.split(/[^\w.]+|\.(?!\d)/).includes(String(scalar).toLowerCase());
}

/** What is nearer to the caller's wish than nothing: an effort that the error lists, or the rest of a list. */
function substituteFor({ name, value }: Setting, { message }: UpstreamFailure): unknown {
  if (name === 'include' && Array.isArray(value) && /encrypted/i.test(message)) {
    const rest = value.filter((entry) => entry !== SEALED_REASONING);
    return rest.length > 0 && rest.length < value.length ? rest : undefined;
  }
  if (!name.endsWith('effort') || typeof value !== 'string') return undefined;
  const words = message.toLowerCase().split(/\W+/);
  // However little reasoning was asked for, turning it off is not the nearest thing.
  const offered = EFFORTS.filter((effort) => effort !== value && effort !== 'none' && words.includes(effort));
  return nearestEffort(value, offered, []);
}

function replace({ name, path }: Setting, value: unknown, holds: (body: JsonObject) => boolean): Amendment {
  const outcome = value === undefined ? 'left out' : `sent as ${JSON.stringify(value)}`;
  return {
    isGeneral: true,
    apply(body, warnings) {
      if (valueAt(body, path) === undefined || !holds(body)) return body;
      if (!name.startsWith('stop'))
        warnings.push(`\`${path.join('.')}\` was ${outcome}: the provider refused it.`);
      return withValue(body, path, value);
    },
  };
}

/** Chat servers know the limit by one of two names. It is never left out. */
function renameLimit({ path }: Setting, failure: UpstreamFailure): Amendment | undefined {
  const name = path.join('.');
  const other = { max_tokens: 'max_completion_tokens', max_completion_tokens: 'max_tokens' }[name];
  if (!other || !/unsupported|unknown|unrecogni[sz]ed|extra|not supported/i.test(failure.message))
    return undefined;
  return {
    isGeneral: true,
    apply: (body) => (body[name] === undefined ? body : { ...body, [name]: undefined, [other]: body[name] }),
  };
}

function lowerLimit({ path, value }: Setting, { message }: UpstreamFailure): Amendment | undefined {
  const numbers = [...message.matchAll(/(?<![\w.-])(\d{1,3}(?:,\d{3})+|\d+)(?![\w-])( \(exclusive\))?/g)];
  const lower = numbers
    .map(([, digits = '', exclusive]) => Number(digits.replaceAll(',', '')) - (exclusive ? 1 : 0))
    .filter((number) => number >= LOWEST_LIMIT && number < Number(value));
  if (lower.length === 0) return undefined;
  const limit = Math.max(...lower);
  return {
    // What is left of the context window, or of the account's credit, differs from one request to the next.
    isGeneral: !/context|input|prompt|afford/i.test(message),
    apply(body, warnings) {
      if (!(Number(valueAt(body, path)) > limit)) return body;
      warnings.push(`max_output_tokens was lowered to ${limit}: the provider refused more.`);
      return withValue(body, path, limit);
    },
  };
}
