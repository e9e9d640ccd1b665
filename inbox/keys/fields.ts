import type { KeyObject } from '../../src/operations/keys/find.ts';
import type { Role } from '../../src/protocol/roles.ts';

/** An owner cannot give `admin`. */
export const ROLE_HINTS: Record<Exclude<Role, 'admin'>, string> = {
  caller: 'makes requests',
  reviewer: 'decides on calls, and reads runs',
  auditor: 'reads the audit log, runs and usage',
  owner: 'manages keys',
};

export const LIMITS: Record<keyof NonNullable<KeyObject['limits']>, string> = {
  usd_per_day: 'USD a day',
  usd_per_month: 'USD a month',
  tokens_per_day: 'Tokens a day',
  tokens_per_month: 'Tokens a month',
  requests_per_minute: 'Requests a minute',
  tokens_per_minute: 'Tokens a minute',
  concurrent_runs: 'Runs at once',
};

/** Each with what it means to leave it empty. */
export const LISTS = {
  allowed_models: { label: 'Allowed models', unset: 'Any' },
  allowed_toolsets: { label: 'Allowed toolsets', unset: 'Any' },
  toolsets: { label: 'Attached toolsets', unset: 'None' },
  groups: { label: 'Groups', unset: 'None' },
};

export const entriesOf = <Name extends string, Value>(record: Record<Name, Value>) =>
  Object.entries(record) as [Name, Value][];

/** What the form's inputs hold, by the `param` that the gateway would name in an error. */
export type Texts = Record<string, string>;

const dateOf = (seconds: number): string => new Date(seconds * 1000).toISOString().slice(0, 10);

export const listIn = (text: string): string[] =>
  text
    .split(',')
    .map((each) => each.trim())
    .filter(Boolean);

export function textsOf(key: KeyObject | undefined): Texts {
  if (!key) return { roles: 'caller' };
  return {
    roles: key.roles?.join() ?? '',
    person: key.person ?? '',
    expires_at: key.expires_at ? dateOf(key.expires_at) : '',
    ...Object.fromEntries(entriesOf(LISTS).map(([name]) => [name, key[name]?.join(', ') ?? ''])),
    ...Object.fromEntries(
      entriesOf(LIMITS).map(([name]) => [`limits.${name}`, `${key.limits?.[name] ?? ''}`]),
    ),
  };
}

/** What is no number goes as it is, and the gateway says what is wrong with it. */
function valueIn(param: string, text: string): unknown {
  if (param === 'roles') return listIn(text);
  if (!text) return null;
  if (param in LISTS) return listIn(text);
  return param.startsWith('limits.') && /^-?\d*\.?\d+$/.test(text) ? Number(text) : text;
}

/** Only what was changed, so that an edit keeps another owner's changes, and an expiry's time of day. */
export function changesIn(texts: Texts, before: Texts): Record<string, unknown> {
  const fields: Record<string, unknown> = {};
  const limits: Record<string, unknown> = {};
  for (const [param, text] of Object.entries(texts)) {
    if (text.trim() === before[param]) continue;
    const [name = param, limit] = param.split('.');
    (limit ? limits : fields)[limit ?? name] = valueIn(param, text.trim());
  }
  return Object.keys(limits).length > 0 ? { ...fields, limits } : fields;
}
