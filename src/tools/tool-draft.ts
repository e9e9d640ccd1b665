import type { WrittenPolicy } from './policy.ts';
import { toSchema } from './schema.ts';
import type { Schema, Tool } from './tool.ts';

type Defaulted = 'readOnly' | 'idempotent' | 'timeoutMs';

/** A tool as its source describes it, before the configuration's policy and the defaults. */
export interface ToolDraft
  extends Omit<Tool, Defaulted | 'toolset' | 'rules' | 'address' | 'fingerprint'>,
    Partial<Pick<Tool, Defaulted>> {
  /** Where a call goes, as the operator wrote it, without credentials. */
  address: unknown;
  approval?: WrittenPolicy;
  /** The template of the URL that it calls. */
  url?: string;
}

/** Models pass arguments as one object, so no other schema could ever be met. */
export function toInputSchema(source: unknown = { type: 'object', properties: {} }): Schema {
  const schema = toSchema(source);
  const { type = 'object' } = schema.json;
  if (type !== 'object') throw new Error(`must describe an object, not ${JSON.stringify(type)}`);
  return { ...schema, json: { type, ...schema.json } };
}
