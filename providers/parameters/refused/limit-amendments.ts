import type { UpstreamFailure } from '../../../src/routing/failure.ts';
import type { Amendment } from './lessons.ts';
import { isOutputLimit, type Setting, valueAt, withValue } from './optional-settings.ts';

/** A smaller number in a message is a version or the lower end of a range. */
const LOWEST_LIMIT = 256;
/** With less room than this, or than half the window, the input is what has to give way. */
const LEAST_ROOM = 4096;
const MINIMUM = /(?:>=|at least|greater than or equal to) (\d+)/i;
const WINDOW = /(?:maximum context length (?:is|of)|context limit: \d+ \+ \d+ >|must be <=) (\d+)/;
const INPUT =
  /(\d+) (?:`?inputs?`? tokens|(?:tokens )?(?:in|from) (?:the|your) (?:input )?(?:messages|prompt)|of text input|\+ \d+ >)/;
const OTHER_INPUT = /(\d+) (?:of (?:tool|image) input|in the functions)/g;

/** Chat servers know the limit by one of two names. It is never left out. */
export function renameLimit({ path }: Setting, failure: UpstreamFailure): Amendment | undefined {
  const name = path.join('.');
  const other = { max_tokens: 'max_completion_tokens', max_completion_tokens: 'max_tokens' }[name];
  if (!other || !/unsupported|unknown|unrecogni[sz]ed|extra|not supported/i.test(failure.message))
    return undefined;
  return {
    isGeneral: true,
    apply: (body) => (body[name] === undefined ? body : { ...body, [name]: undefined, [other]: body[name] }),
  };
}

/** To the highest or the lowest limit that the refusal names. */
export function moveLimit(setting: Setting, { message }: UpstreamFailure): Amendment | undefined {
  const asked = Number(setting.value);
  const minimum = Number(MINIMUM.exec(message)?.[1]);
  // A high minimum would spend much more than the caller allowed.
  if (minimum > asked) return minimum <= LOWEST_LIMIT ? bound(setting, 'raised', minimum, true) : undefined;
  const numbers = [...message.matchAll(/(?<![\w.-])(\d{1,3}(?:,\d{3})+|\d+)(?![\w-])( \(exclusive\))?/g)];
  const lower = numbers
    .map(([, digits = '', exclusive]) => Number(digits.replaceAll(',', '')) - (exclusive ? 1 : 0))
    .filter((number) => number >= LOWEST_LIMIT && number < asked);
  if (lower.length === 0) return undefined;
  // What is left of the context window, or of the account's credit, differs from one request to the next.
  const isGeneral = !/context|input|prompt|afford|remain|\bleft\b/i.test(message);
  return bound(setting, 'lowered', Math.max(...lower), isGeneral);
}

/** Some servers call it an overflow when the input fits, but not beside the longest answer that was allowed. */
export function fitToWindow(settings: Setting[], { message }: UpstreamFailure): Amendment | undefined {
  const limit = settings.find(isOutputLimit);
  const window = Number(WINDOW.exec(message)?.[1]);
  const inputs = [INPUT.exec(message), ...message.matchAll(OTHER_INPUT)];
  const room = inputs.reduce((rest, found) => rest - Number(found?.[1]), window);
  const thinking = Number(settings.find(({ name }) => name === 'budget_tokens')?.value ?? 0);
  const isEnough = room - thinking >= Math.min(LEAST_ROOM, window / 2);
  return limit && isEnough && room < Number(limit.value) ? bound(limit, 'lowered', room, false) : undefined;
}

function bound({ path }: Setting, how: 'raised' | 'lowered', limit: number, isGeneral: boolean): Amendment {
  return {
    isGeneral,
    apply(body, warnings) {
      const asked = Number(valueAt(body, path));
      if (!(how === 'raised' ? asked < limit : asked > limit)) return body;
      const refused = how === 'raised' ? 'less' : 'more';
      warnings.push(`max_output_tokens was ${how} to ${limit}: the provider refused ${refused}.`);
      return withValue(body, path, limit);
    },
  };
}
