import { canonicalJson, isJsonObject, type JsonObject } from '../../../src/protocol/json.ts';
import type { UpstreamFailure } from '../../../src/routing/failure.ts';
import { EFFORTS, nearestEffort } from '../nearest-effort.ts';
import { withoutCacheMarks } from './cache-marks.ts';
import { inLikeCircumstances } from './circumstances.ts';
import type { Amendment } from './lessons.ts';
import { fitToWindow, moveLimit, renameLimit } from './limit-amendments.ts';
import { complaintOf, namedSettings } from './named-settings.ts';
import {
  isOptional,
  isOutputLimit,
  type Setting,
  settingsIn,
  snakeCase,
  valueAt,
  withValue,
} from './optional-settings.ts';

const REFUSES =
  /unsupported|unknown|unrecogni[sz]ed|unexpected|extraneous|extra|deprecated|invalid|\bnot\b|cannot|n't|must|only|should|range/;
const ABOUT_THE_FIELD =
  /support|unknown|unrecogni[sz]ed|unexpected|extra|deprecated|not (enabled|permitted|allowed)/;
const ABOUT_THE_VALUE =
  /value|range|\bmust\b|\bshould\b|at (most|least)|less than|greater|between|one of|too long|length|beta flag/;
const CONDITIONAL =
  /\b(when|while|unless|if|both|together|combin\w+|missing|passed back|with (?!(this|the|that|model)\b))/;
const SEALED_REASONING = 'reasoning.encrypted_content';

/** How the body could be sent again with the same meaning, if the refusal tells. */
export function amendmentFor(failure: UpstreamFailure, body: JsonObject): Amendment | undefined {
  const { kind, details } = failure;
  const settings = settingsIn(body);
  if (kind === 'context_length_exceeded') return fitToWindow(settings, failure);
  const unmarked = withoutCacheMarks(failure, body);
  if (unmarked) return unmarked;
  const isAboutASetting = kind === 'invalid_request' || kind === 'unsupported' || details.param === 'include';
  if (!isAboutASetting || (details.status !== 400 && details.status !== 422)) return undefined;
  const candidates = settings.filter((setting) => isOptional(setting) || isOutputLimit(setting));
  const named = namedSettings(failure, candidates);
  const limit = named.find(isOutputLimit);
  const [first, ...others] = named.filter(isOptional);
  if (limit && !first) return renameLimit(limit, failure) ?? moveLimit(limit, failure);

  const said = complaintOf(failure);
  if (!first || !(details.param || REFUSES.test(said))) return undefined;
  const clash = /\b(both|together)\b/.test(said) && others.at(-1);
  if (clash) return replace(clash, undefined, (next) => valueAt(next, first.path) !== undefined);

  const same = (next: JsonObject) => canonicalJson(valueAt(next, first.path)) === canonicalJson(first.value);
  const complaint = `${details.code} ${said}`;
  const blamesValue =
    !ABOUT_THE_FIELD.test(complaint) || ABOUT_THE_VALUE.test(complaint) || quotesValue(said, first.value);
  const substitute = substituteFor(first, failure);
  const isAlike = inLikeCircumstances(first, body);
  const holds = (next: JsonObject) => isAlike(next) && (!(blamesValue || substitute) || same(next));
  const amendment = replace(first, substitute, holds);
  return { ...amendment, isGeneral: !CONDITIONAL.test(said) && !limit };
}

function quotesValue(said: string, value: unknown): boolean {
  const scalar = isJsonObject(value) ? value.type : value;
  const words = (text: string) =>
    ` ${text
      .split(/(?:[^\w.]|\.(?!\d))+/)
      .join(' ')
      .trim()} `;
  return words(said).includes(words(snakeCase(String(scalar))));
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
