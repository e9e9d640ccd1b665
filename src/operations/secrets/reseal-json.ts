import { openToken, type SealingKey } from '../../access/sealing-key.ts';
import { isJsonObject, tryParseJson } from '../../protocol/json.ts';
import { TOKEN_PREFIX } from '../../protocol/sealed-token.ts';

/** A JSON string that has a token's form, after its member's name if it has one. */
const CANDIDATE = /("(\w+)"\s*:\s*)?(?<!\\)"(sluice\.1\.[\w-]+)"/g;
/** Members that hold what somebody wrote. Even a real token is only text there. */
const PROSE = new Set(['content', 'text', 'input', 'instructions', 'output']);

export type Keys = readonly [current: SealingKey, ...others: SealingKey[]];

export interface Resealed {
  json: string;
  /** The fingerprints of the secrets that had sealed what was resealed. */
  from: Set<string>;
  /** Whether a token is left that none of the keys opens. */
  hasUnopenable: boolean;
}

/** Seals every token in a JSON text with the first key, and changes no other character. */
export function resealJson(keys: Keys, tenant: string, json: string): Resealed {
  const [current] = keys;
  const result: Resealed = { json, from: new Set(), hasUnopenable: false };
  if (!json.includes(TOKEN_PREFIX)) return result;
  const unopened = new Set<string>();

  function reseal(token: string): string {
    const opened = openToken(keys, tenant, token);
    if (!opened) {
      unopened.add(token);
      return token;
    }
    // Sealed items can hold sealed items.
    const inner = resealJson(keys, tenant, opened.text);
    result.hasUnopenable ||= inner.hasUnopenable;
    if (opened.key !== current) inner.from.add(opened.key.fingerprint);
    for (const fingerprint of inner.from) result.from.add(fingerprint);
    return inner.from.size > 0 ? current.sealAgain(tenant, inner.json, token) : token;
  }

  result.json = json.replace(CANDIDATE, (whole, before = '', name = '', token = '') =>
    PROSE.has(name) ? whole : `${before}"${reseal(token)}"`,
  );
  result.hasUnopenable ||= unopened.size > 0 && needsAny(tryParseJson(json), unopened);
  return result;
}

/** Whether one of these stands where the gateway would open it. Anywhere else it only looks like a token. */
function needsAny(root: unknown, tokens: Set<unknown>): boolean {
  if (isJsonObject(root) && tokens.has(root.sealed)) return true;
  for (const pending = [root]; pending.length > 0; ) {
    const value = pending.pop();
    if (typeof value !== 'object' || value === null) continue;
    const isSealedItem = isJsonObject(value) && (value.type === 'reasoning' || value.type === 'compaction');
    if (isSealedItem && tokens.has(value.encrypted_content)) return true;
    for (const member of Object.values(value)) pending.push(member);
  }
  return false;
}
