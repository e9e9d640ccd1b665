import { hash } from 'node:crypto';
import { canonicalJson } from './json.ts';

/** Equal for equal values, whatever the order of their keys, on every instance and in every version. */
export const digestOf = (value: unknown): string => hash('sha256', canonicalJson(value), 'base64url');
