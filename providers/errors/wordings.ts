// How providers say in prose what their statuses and codes do not.

export const OVERFLOW = anyOf(
  /maximum (context|prompt|model) length/,
  /(prompt|input) (is )?too long/,
  /(exceed|greater than|longer than|larger than|too long for).{0,60}context (window|length|size|limit)/,
  /context (window|length|size|limit).{0,40}exceed/,
  /(input|prompt) (tokens?|length)\b.{0,40}(exceed|only supports up to)|tokens exceeds? the model/,
  /(input|prompt) exceeds.{0,40}(token|length)/,
  /too many (input|prompt) tokens|tokens in the prompt cannot exceed/,
  /range of input length|inputs. tokens \+ .max_new_tokens/,
  /reduce the length of the (messages|prompt|input)/,
  /exceeded model token limit/,
);

export const NO_MONEY = anyOf(
  /credit balance/,
  /insufficient (balance|credits?|funds|quota)/,
  /(out of|any|all available|requires more) credits/,
  /spend(ing)? (limit|cap)/,
  /reached your specified.{0,30}usage limits?/,
);

export const ACCOUNT_CLOSED = anyOf(
  /(organization|account|workspace) (has been|is|was) (disabled|suspended|deactivated|restricted)/,
  /your (resource|access|key) (has been|was) (temporarily )?(blocked|suspended|terminated)/,
);

export const ON_POLICY = anyOf(
  /(content|usage|safety|acceptable use) (management |filtering )?polic(y|ies)/,
  /(flagged|blocked|rejected) (by|as a result of|due to) (the |our |a )?(moderation|safety|content filter|guardrail)/,
  /violat.{0,40}(guidelines|guardrail|responsible ai)|guardrail (checks?|intervened)\b/,
  /(input|prompt|content) was flagged|for safety reasons/,
  /content exists risk|(inappropriate|prohibited|unsafe).content/,
  /sensitive (content|information|words)|new_sensitive|敏感(内容|词|信息)/,
);

/** Input that no model could read. */
export const BROKEN_INPUT = anyOf(
  /invalid.base64|not valid base64|base64 decoding failed/,
  /(image|file|pdf|document)\b.{0,30}\b(corrupt|damaged|truncated)/,
  /at least one message is required/,
);

/** The status speaks of the account or the service, but a request without this size, file or tool would pass. */
export const THIS_REQUEST_ONLY = anyOf(
  /fewer max_tokens|can only afford|prompt tokens limit exceeded/,
  /request too large.{0,200}per min/,
  /permission to access the file/,
  /(web.search|tool|feature|beta)\b.{0,40}\bnot (enabled|allowed|available)/,
  /did not allow prompt caching/,
  /from mcp server/,
  /not allowed to sample from this model/,
);

function anyOf(...patterns: RegExp[]): RegExp {
  return new RegExp(patterns.map((pattern) => pattern.source).join('|'), 'i');
}
