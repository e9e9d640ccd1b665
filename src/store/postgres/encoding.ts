import type { StoredRecord } from '../store.ts';

export const bytes = (text: string): Buffer => Buffer.from(text);

/** For bytes inside JSON, which in PostgreSQL cannot hold a NUL. */
export const hex = (text: string): string => bytes(text).toString('hex');

/** SQL: the bytes in a JSON array of `hex`. */
export const unhexAll = (json: string) =>
  `ARRAY(SELECT decode(item, 'hex') FROM jsonb_array_elements_text(${json}) AS item)`;

/** JSON that a database in any encoding takes as text, at a byte for each character. */
export const asciiJson = (value: unknown): string =>
  JSON.stringify(value).replace(
    /[^ -~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

export interface RecordRow {
  id: Buffer;
  body: Buffer;
  revision: number;
}

export const toRecord = ({ id, body, revision }: RecordRow): StoredRecord => ({
  id: id.toString(),
  body: body.toString(),
  revision,
});
