import { UpstreamFailure } from '../../src/routing/failure.ts';

/** A shorter value is no secret, and hiding it would garble ordinary words. */
const SHORTEST_SECRET = 6;
const LONGEST_MESSAGE = 2000;

/** A failure fit for callers and logs: providers echo keys, and some echo the whole request. */
export function redactFailure(
  failure: UpstreamFailure,
  values: readonly (string | undefined)[],
): UpstreamFailure {
  const secrets = values
    .flatMap((value) => (value ? [value, value.replace(/^(Bearer|Basic) /i, '')] : []))
    .flatMap((value) => [value, JSON.stringify(value).slice(1, -1), encodeURIComponent(value)])
    .filter((value) => value.length >= SHORTEST_SECRET)
    .sort((a, b) => b.length - a.length);
  function clean(text: string): string {
    const hidden = secrets.reduce((rest, secret) => rest.replaceAll(secret, '[redacted]'), text);
    const line = hidden.slice(0, LONGEST_MESSAGE).replace(/\p{Cc}+/gu, ' ');
    return hidden.length > LONGEST_MESSAGE ? `${line}…` : line;
  }
  const { code, param } = failure.details;
  return new UpstreamFailure(failure.kind, clean(failure.message), {
    ...failure.details,
    code: code && clean(String(code)),
    param: param && clean(String(param)),
  });
}
