import { z } from 'zod';

// `${VAR}` always yields text, so every scalar also accepts its written form.
const writtenNumber = (value: unknown) =>
  typeof value === 'string' && value.trim() !== '' && !Number.isNaN(Number(value)) ? Number(value) : value;

export const numeric = <Schema extends z.ZodType<number>>(schema: Schema) =>
  z.preprocess(writtenNumber, schema);

export const oneOrMore = <Schema extends z.ZodType<string>>(schema: Schema) =>
  z.preprocess((value) => (typeof value === 'string' ? [value] : value), z.array(schema).min(1));

export const count = numeric(z.int().positive());

export const flag = z.preprocess(
  (value) => (value === 'true' || value === 'false' ? value === 'true' : value),
  z.boolean(),
);

const UNIT_BYTES: Record<string, number> = { b: 1, kb: 1e3, mb: 1e6, kib: 2 ** 10, mib: 2 ** 20 };

/** Bytes, from a number or from `50MiB` and the like. */
export const size = z.preprocess((value) => {
  const match = typeof value === 'string' ? /^(\d+) ?([km]i?b|b)?$/i.exec(value.trim()) : null;
  return match ? Number(match[1]) * (UNIT_BYTES[match[2]?.toLowerCase() ?? 'b'] ?? 1) : value;
}, z.int({ error: 'expected a size, such as 512KiB or 50MiB' }).positive());

export const httpUrl = z.url({ protocol: /^https?$/, error: 'expected an http:// or https:// URL' });

export const headers = z.record(z.string(), z.string());

/** A name that is safe in a header, a log line and a `provider/model` pair. */
export const identifier = z
  .string()
  .regex(/^[A-Za-z0-9][\w.-]{0,63}$/, 'expected up to 64 letters, digits, dots, dashes or underscores');

export const nameOrAll = (of: 'tenant' | 'group') =>
  z.string().refine((name) => name === '*' || identifier.safeParse(name).success, `expected a ${of} or "*"`);

export const coversTenant = (tenants: readonly string[], tenant: string): boolean =>
  tenants.includes(tenant) || tenants.includes('*');

export const EMAIL_ADDRESS = /^[^\s\p{C}@:*]+@[^\s\p{C}@:*]+$/u;

/** Only ASCII is folded: Unicode's rules would make the Kelvin sign a `k`, and two addresses one. */
export const foldCase = (address: string): string => address.replace(/[A-Z]/g, (it) => it.toLowerCase());

export const emailAddress = z
  .string()
  .trim()
  .regex(EMAIL_ADDRESS, "expected one person's address, such as ops@example.com")
  .overwrite(foldCase);
