import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { duration } from '../../protocol/duration.ts';
import { messageOf } from '../../protocol/errors.ts';
import { isPostgresUrl, readPostgresUrl } from './postgres-url.ts';
import { flag, numeric } from './values.ts';

/** The keys that only some stores have. */
const STORES_WITH = {
  prefix: ['Redis'],
  cluster: ['Redis'],
  sentinel: ['Redis'],
  nodes: ['Redis'],
  tls: ['Redis', 'PostgreSQL'],
  replicas: ['Redis', 'PostgreSQL'],
  schema: ['PostgreSQL'],
  pool: ['PostgreSQL'],
  listen_url: ['PostgreSQL'],
};
const HOST_AND_PORT = /^([\w.-]+|\[[\da-f:.]+\]):\d{1,5}$/i;

/** What is wrong with a Redis URL, without quoting it: it may hold a password. */
function redisUrlFault(text: string): string | undefined {
  try {
    const url = new URL(text);
    decodeURIComponent(url.username + url.password);
    if (!url.hostname) return 'the Redis URL names no host';
    if (/^(\/\d*)?$/.test(url.pathname) && !url.search && !url.hash) return undefined;
  } catch {
    // Falls through to the general hint.
  }
  return 'expected redis://USER:PASSWORD@HOST:PORT/DATABASE with no query; percent-encode the password';
}

const storeFields = z.strictObject({
  url: z
    .string()
    .regex(
      /^(file:(?!\/\/[^/]).|rediss?:\/\/)|^postgres(ql)?:\/\//,
      'expected file:PATH, redis://HOST, rediss://HOST or postgres://USER@HOST/DATABASE',
    )
    .default('file:./data/sluice.db'),
  retention: duration.prefault('30d'),
  /** How long a conversation is kept after its last change. Without it, until it is deleted. */
  conversation_retention: duration.optional(),
  /** How long an instance may be silent before another takes over its runs. */
  lease: duration.prefault('15s'),
  /** Starts every Redis key and channel. No braces: they would become the Cluster hash tag. */
  prefix: z
    .string()
    .regex(/^[\w.:-]{1,64}$/, 'expected up to 64 letters, digits, dots, colons, dashes or underscores')
    .optional(),
  /** `ca`, `cert` and `key` are paths of PEM files. */
  tls: z
    .strictObject({ ca: z.string(), cert: z.string(), key: z.string(), servername: z.string() })
    .partial()
    .optional(),
  /** The URL names one node of a Cluster. */
  cluster: flag.optional(),
  /** The URL's host is a Sentinel; its credentials and database are the master's. */
  sentinel: z
    .strictObject({
      master: z.string().min(1),
      username: z.string().optional(),
      password: z.string().optional(),
    })
    .optional(),
  /** Further Sentinels or Cluster nodes, for when the URL's is down. */
  nodes: z
    .array(
      z.string().refine((node) => HOST_AND_PORT.test(node) && URL.canParse(`redis://${node}`), {
        error: 'expected HOST:PORT',
      }),
    )
    .optional(),
  /** How many replicas must have a decision, a "started" mark or a job before it counts. */
  replicas: numeric(z.int().nonnegative()).optional(),
  /** The PostgreSQL schema that holds the store. It goes into SQL as it is, and pg-boss takes no longer one. */
  schema: z
    .string()
    .regex(
      /^(?!pg_)[a-z_][a-z\d_]{0,49}$/,
      'expected up to 50 small letters, digits or underscores, with no digit or pg_ first',
    )
    .optional(),
  /** How many connections to PostgreSQL an instance may have, beside the one that listens. */
  pool: numeric(z.int().positive()).optional(),
  /** The same database for LISTEN, when `url` names a pooler in transaction mode. */
  listen_url: z.string().optional(),
});

export type StoreConfig = z.output<typeof storeFields>;

export const isFileStore = (store: StoreConfig): boolean => store.url.startsWith('file:');

/** The SQLite file that a `file:` URL names. */
export function storeFile(config: StoreConfig, directory: string): string {
  if (config.url.startsWith('file:///')) return fileURLToPath(config.url);
  return resolve(directory, config.url.slice('file:'.length));
}

function storeNameOf(store: StoreConfig): string | undefined {
  if (isFileStore(store)) return 'SQLite';
  if (isPostgresUrl(store.url)) return 'PostgreSQL';
  return store.url.startsWith('redis') ? 'Redis' : undefined;
}

function checkPostgresUrls(store: StoreConfig, refuse: (field: string, message: string) => void): void {
  for (const field of ['url', 'listen_url'] as const) {
    const url = store[field];
    if (url === undefined) continue;
    try {
      if (readPostgresUrl(url).sslmode === 'disable' && store.tls)
        refuse(field, '`sslmode=disable` contradicts `tls`');
    } catch (error) {
      refuse(field, messageOf(error));
    }
  }
}

export const storeSection = storeFields.superRefine((store, context) => {
  const refuse = (field: string, message: string) =>
    context.addIssue({ code: 'custom', path: [field], message });

  const name = storeNameOf(store);
  if (!name) return;
  for (const [field, stores] of Object.entries(STORES_WITH)) {
    if (store[field as keyof StoreConfig] && !stores.includes(name)) {
      refuse(field, `applies only to ${stores.map((each) => `a ${each} URL`).join(' or ')}`);
    }
  }
  if (name === 'SQLite') return;
  if (!store.tls?.cert !== !store.tls?.key) refuse('tls', 'give both `cert` and `key`, or neither');
  if (name === 'PostgreSQL') return checkPostgresUrls(store, refuse);

  const fault = redisUrlFault(store.url);
  if (fault) return refuse('url', fault);
  if (store.tls && !store.url.startsWith('rediss:')) refuse('tls', 'needs a rediss:// URL');
  if (store.cluster && store.sentinel) refuse('cluster', 'choose `cluster` or `sentinel`, not both');
  if (store.nodes && !store.cluster && !store.sentinel) refuse('nodes', 'needs `cluster` or `sentinel`');
  if (store.cluster && Number(new URL(store.url).pathname.slice(1)) > 0) {
    refuse('url', 'a Cluster has only database 0; use `prefix` to keep deployments apart');
  }
});
