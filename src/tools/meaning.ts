import { digestOf } from '../protocol/digest.ts';
import { isJsonObject } from '../protocol/json.ts';
import type { Schema, Tool } from './tool.ts';

/**
 * A digest of what a call asks of a tool: where it goes, what the tool would get, which of the given names the
 * schema does not know, and the defaults of those left out. Rewording a tool, or adding an option, leaves it.
 */
export function meaningOf(tool: Tool, given: unknown, checked: unknown): string {
  return (
    outputMark(tool) + digestOf([tool.address, asJson(checked), unsaid(tool.input.json, given, '').sort()])
  );
}

const MARK_LENGTH = 8;
const marks = new WeakMap<Schema, string>();

/** Changes when a schema gains or loses a transform, which the tool's fingerprint does not show. */
function outputMark({ input }: Tool): string {
  const mark = marks.get(input) ?? digestOf(input.checkedJson?.() ?? null).slice(0, MARK_LENGTH);
  marks.set(input, mark);
  return mark;
}

/** A transform may give what JSON cannot hold. */
function asJson(value: unknown): unknown {
  try {
    return JSON.parse(JSON.stringify(value));
  } catch {
    return null;
  }
}

function unsaid(schema: unknown, given: unknown, path: string): string[] {
  if (!isJsonObject(schema)) return [];
  if (Array.isArray(given)) return given.flatMap((entry, at) => unsaid(schema.items, entry, `${path}${at}.`));
  if (!isJsonObject(given)) return [];
  const properties = isJsonObject(schema.properties) ? schema.properties : {};
  const unknown = Object.keys(given).filter((name) => !Object.hasOwn(properties, name));
  const within = Object.entries(properties).flatMap(([name, property]) => {
    if (Object.hasOwn(given, name)) return unsaid(property, given[name], `${path}${name}.`);
    const fallback = isJsonObject(property) ? property.default : undefined;
    return fallback === undefined ? [] : `${path}${name}=${digestOf(fallback)}`;
  });
  return [...unknown.map((name) => `${path}${name}?`), ...within];
}

/** Whether a stored call would do with `tool` what it was meant to do when it was made. */
export async function stillFits(
  tool: Tool,
  call: { arguments: string; fingerprint?: string; meaning?: string; agent?: object },
): Promise<boolean> {
  // A sub-agent that has begun goes on as it was stored.
  if (call.agent && tool.action.type === 'agent') return true;
  // Values are not compared for an unchanged schema, whose transforms may read the clock.
  if (tool.fingerprint === call.fingerprint && (call.meaning?.startsWith(outputMark(tool)) ?? true))
    return true;
  if (call.meaning === undefined) return false;
  const given: unknown = JSON.parse(call.arguments);
  const checked = await tool.input.check(given);
  return checked.ok && meaningOf(tool, given, checked.value).endsWith(call.meaning.slice(MARK_LENGTH));
}
