import type { ErrorAnswer } from '../dialect.ts';

type Headers = ErrorAnswer['headers'];

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
const WRITTEN_WAIT = /(?:try again|retry) (?:in|after) (\d[\d.hms]*(?: (?:milli)?seconds?| minutes?)?)/i;

/** How long a provider asks us to wait, in whichever way it says so. */
export function retryAfterMs(headers: Headers, message: string, retryDelay?: string): number | undefined {
  const wait =
    numberIn(header(headers, 'retry-after-ms') ?? header(headers, 'x-ms-retry-after-ms')) ??
    fromRetryAfter(headers) ??
    parseSpan(retryDelay) ??
    parseSpan(WRITTEN_WAIT.exec(message)?.[1]) ??
    fromSpentLimits(headers);
  return wait === undefined ? undefined : Math.max(0, Math.ceil(wait));
}

function fromRetryAfter(headers: Headers): number | undefined {
  const value = header(headers, 'retry-after');
  if (value === undefined) return undefined;
  const seconds = numberIn(value);
  if (seconds !== undefined) return seconds * 1000;
  // Counted from the provider's own clock, which may differ from ours.
  const wait = Date.parse(value) - (Date.parse(header(headers, 'date') ?? '') || Date.now());
  return value.includes(':') && !Number.isNaN(wait) ? wait : parseSpan(value);
}

/** OpenAI and Groq say when each limit refills; only one that has run out matters. */
function fromSpentLimits(headers: Headers): number | undefined {
  const waits = ['requests', 'tokens']
    .filter((limit) => header(headers, `x-ratelimit-remaining-${limit}`) === '0')
    .flatMap((limit) => parseSpan(header(headers, `x-ratelimit-reset-${limit}`)) ?? []);
  return waits.length > 0 ? Math.max(...waits) : undefined;
}

/** `2.5s`, `6m0s`, `120ms`, `20 seconds`. */
function parseSpan(text: string | undefined): number | undefined {
  let total: number | undefined;
  const short = text?.toLowerCase().replace('milliseconds', 'ms') ?? '';
  for (const [, amount, unit = ''] of short.matchAll(/(\d{1,12}(?:\.\d{1,12})?) ?(ms|s|m|h)/g)) {
    total = (total ?? 0) + Number(amount) * (UNIT_MS[unit] ?? 0);
  }
  return total;
}

function numberIn(text: string | undefined): number | undefined {
  return text?.trim() && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

function header(headers: Headers, name: string): string | undefined {
  const value = headers[name];
  return Array.isArray(value) ? value[0] : value;
}
