import { randomBytes } from 'node:crypto';
import type { Sealer } from '../access/sealer.ts';
import { saltedDigest } from '../audit/hashes.ts';
import type { Config } from '../config/schema.ts';
import { foldCase } from '../config/sections/values.ts';
import { type AuditEvent, CONTENT_FIELDS, type EntryContent, type EntryFacts } from '../protocol/audit.ts';
import { type Clock, toSeconds } from '../protocol/clock.ts';
import { digestOf } from '../protocol/digest.ts';
import { mintOrderedId } from '../protocol/ids.ts';
import type { Write } from '../store/store.ts';
import { recordKind } from './format.ts';

/* An entry is up to three records with one id. None of them expires until the entry is chained. */

const FACTS = 'audit';
const CONTENT = 'audit-content';
const MARK = 'audit-unchained';

export const entryFacts = recordKind<EntryFacts>(FACTS);
export const entryContents = recordKind<EntryContent>(CONTENT);
/** Says that an entry has yet to be chained, and holds the digest of its facts. */
export const unchainedMarks = recordKind<{ digest: string }>(MARK);

export const isOfEntry = (kind: string): boolean => kind === FACTS || kind === CONTENT;
export const marksAnEntry = ({ op, kind }: Write): boolean => op === 'put' && kind === MARK;

export const ENTRY_PREFIX = 'aud';
/** The label of every entry, mark and block. */
export const ALL = 'all';

const INDEXED = ['type', 'actor', 'toolset', 'response_id', 'suspension_id', 'call_id'] as const;

export type EntryFilter = Partial<Record<(typeof INDEXED)[number], string>>;

export function labelsOf(filter: EntryFilter): string[] {
  return INDEXED.flatMap((field) => (filter[field] === undefined ? [] : `${field}:${filter[field]}`));
}

/** A person is found by their address however it is written. */
export const actorName = (name: string): string => (name.includes('@') ? foldCase(name) : name);

interface Auditing {
  clock: Clock;
  config: Config;
  sealer: Sealer;
}

/** The writes that store entries. They belong in the commit that makes the events true, whose partition is `relative`'s. */
export function auditWrites(
  services: Auditing,
  tenant: string,
  relative: string,
  events: readonly AuditEvent[],
): Write[] {
  return events.flatMap((event) => newEntry(services, tenant, relative, event).writes);
}

export function newEntry(
  { clock, config, sealer }: Auditing,
  tenant: string,
  relative: string,
  { arguments: args, output, reason, ...told }: AuditEvent,
): { id: string; writes: Write[] } {
  const now = clock.now();
  const id = mintOrderedId(ENTRY_PREFIX, now, relative);
  const facts: EntryFacts = { id, object: 'audit.entry', at: toSeconds(now), ...told };
  const content: EntryContent = { arguments: args, output, reason };
  for (const field of CONTENT_FIELDS) {
    const text = content[field];
    if (text === undefined) continue;
    if (config.audit.arguments) content.salt ??= randomBytes(16).toString('base64url');
    facts.digest_key = content.salt ? 'salt' : 'secret';
    facts[`${field}_digest`] = content.salt ? saltedDigest(content.salt, text) : sealer.digest(tenant, text);
  }
  const actors = [told.actor, told.person ?? told.actor].map(actorName);
  const labels = new Set([ALL, ...actors.flatMap((actor) => labelsOf({ ...told, actor }))]);
  const writes = [
    entryFacts.put(tenant, id, facts, { expiresAt: null, labels: [...labels] }),
    unchainedMarks.put(tenant, id, { digest: digestOf(facts) }, { expiresAt: null, labels: [ALL] }),
  ];
  if (content.salt) writes.push(entryContents.put(tenant, id, content, { expiresAt: null }));
  return { id, writes };
}
