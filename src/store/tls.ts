import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { type ConnectionOptions, createSecureContext } from 'node:tls';
import type { StoreConfig } from '../config/sections/store.ts';
import { messageOf } from '../protocol/errors.ts';

export function tlsOptions({ tls }: StoreConfig, directory: string): ConnectionOptions {
  function pem(field: 'ca' | 'cert' | 'key'): Buffer | undefined {
    try {
      return tls?.[field] ? readFileSync(resolve(directory, tls[field])) : undefined;
    } catch (cause) {
      throw new Error(`store.tls.${field} cannot be read: ${messageOf(cause)}.`, { cause });
    }
  }
  const files = { ca: pem('ca'), cert: pem('cert'), key: pem('key') };
  try {
    createSecureContext(files);
  } catch (cause) {
    throw new Error(`store.tls needs a PEM certificate and its unencrypted key: ${messageOf(cause)}.`, {
      cause,
    });
  }
  return { ...files, servername: tls?.servername };
}
