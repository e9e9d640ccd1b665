import { isJsonObject, type JsonObject } from '../../protocol/json.ts';
import { PLACEHOLDER, placeholdersIn } from '../placeholders.ts';

const URL_PARTS = /^([a-z]+:\/\/[^/?#]*)([^?#]*)(?:\?([^#]*))?/i;

export function parseUrlTemplate(url: string) {
  const [, origin = '', path = '', query = ''] = URL_PARTS.exec(url) ?? [];
  if (!origin || origin.includes('{')) throw new Error('an argument can stand only in the path or the query');
  const pairs = query.split('&').filter(Boolean);
  const fixed = new URLSearchParams(query);
  return {
    /** The top-level arguments that it reads. */
    names: placeholdersIn(url).map((name) => name.split('.')[0] ?? name),
    /** `extra` is added to the query. Throws when an argument cannot stand in its place as plain data. */
    fill(args: JsonObject, extra: JsonObject): string {
      const segments = path.split('/').map((segment) => fillSegment(segment, args));
      const search = pairs
        .filter((pair) => placeholdersIn(pair).every((name) => valueAt(args, name) !== undefined))
        .map((pair) => pair.replace(PLACEHOLDER, (_, name: string) => encode(valueAt(args, name))));
      for (const [name, value] of Object.entries(extra)) {
        if (fixed.has(name)) throw new Error(`This tool takes no argument "${name}".`);
        for (const each of [value ?? []].flat()) search.push(`${encode(name)}=${encode(each)}`);
      }
      return origin + segments.join('/') + (search.length > 0 ? `?${search.join('&')}` : '');
    },
  };
}

const encode = (value: unknown) =>
  encodeURIComponent(typeof value === 'string' ? value : JSON.stringify(value));

function valueAt(args: JsonObject, name: string): unknown {
  let value: unknown = args;
  for (const key of name.split('.')) {
    value = isJsonObject(value) && Object.hasOwn(value, key) ? value[key] : undefined;
  }
  return value ?? undefined;
}

function fillSegment(segment: string, args: JsonObject): string {
  const filled = segment.replace(PLACEHOLDER, (_, name: string) => {
    const value = valueAt(args, name);
    if (value === undefined) throw new Error(`The argument "${name}" is needed.`);
    return encode(value);
  });
  // Servers resolve these as steps in the path, however they are escaped.
  if (filled !== segment && /^\.{0,2}$/.test(filled)) {
    throw new Error(`The argument "${placeholdersIn(segment)[0]}" cannot be empty, "." or "..".`);
  }
  return filled;
}
