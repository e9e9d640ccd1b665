import type { JsonObject } from '../../src/protocol/json.ts';
import { shortIdentifier } from '../parameters/short-identifier.ts';
import type { ChatCapabilities } from './models.ts';

/** What every vendor takes. The gateway stops at the others by itself. */
const MOST_STOP_SEQUENCES = 4;
const IDENTIFIERS = ['user', 'safety_identifier', 'prompt_cache_key'];

/** Brings the values of a request's fields within what the model takes. */
export function fitValues(fields: JsonObject, can: ChatCapabilities, warnings: string[]): void {
  for (const name of IDENTIFIERS)
    if (typeof fields[name] === 'string') fields[name] = shortIdentifier(fields[name]);
  if (Array.isArray(fields.stop)) fields.stop = fields.stop.slice(0, MOST_STOP_SEQUENCES);
  if (can.greedy_excludes_top_p && fields.temperature === 0) delete fields.top_p;
  for (const [name, most] of Object.entries(can.highest)) {
    if (!(Number(fields[name]) > most)) continue;
    fields[name] = most;
    warnings.push(`\`${name}\` was lowered to this model's limit, ${most}.`);
  }
}
