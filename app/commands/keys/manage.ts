import type { Page, ReviewApi } from '../../../client/review/api.ts';
import { checkKey } from '../../../src/config/check-key.ts';
import { toConfigError } from '../../../src/config/problems.ts';
import { type KeyConfig, keySection } from '../../../src/config/sections/keys.ts';
import type { KeyObject } from '../../../src/operations/keys/find.ts';
import { readableJson } from '../../../src/protocol/hidden-characters.ts';
import { withGateway } from '../approvals/connect.ts';
import { oneLine } from '../approvals/describe.ts';
import { columns } from '../columns.ts';
import { type FieldFlags, fieldsOf } from './fields.ts';

interface Printing {
  json?: boolean;
}

function pathOf(name: string): string {
  // These would be another route once the address is tidied.
  if (/^\.{0,2}$/.test(name)) throw new Error(`Expected the name of a key, not "${name}".`);
  return `/keys/${encodeURIComponent(name)}`;
}

async function ask(api: ReviewApi, method: string, path: string, body?: object): Promise<KeyObject> {
  return (await api.send(path, body, undefined, method)).json() as Promise<KeyObject>;
}

export const create = (name: string, flags: FieldFlags & Printing) =>
  withGateway(async (api) => print(await ask(api, 'POST', '/keys', { ...fieldsOf(flags), name }), flags));

export const show = (name: string, flags: Printing) =>
  withGateway(async (api) => print(await api.get(pathOf(name)), flags));

/** Its fields, as the file would give them. */
export const fetchKey = (name: string): Promise<KeyConfig> =>
  withGateway(async (api) => {
    const shown = Object.entries(await api.get<KeyObject>(pathOf(name)));
    const { key, problems } = checkKey(
      Object.fromEntries(shown.filter(([field]) => field in keySection.shape)),
    );
    if (!key) throw toConfigError(problems, () => undefined);
    return key;
  });

export const update = (name: string, flags: FieldFlags & Printing) =>
  withGateway(async (api) => {
    const fields = fieldsOf(flags);
    if (Object.keys(fields).length === 0)
      throw new Error('Say what to change, such as --limit usd_per_day=50.');
    print(await ask(api, 'PATCH', pathOf(name), fields), flags);
  });

export const rotate = (name: string, flags: { overlap?: string } & Printing) =>
  withGateway(async (api) =>
    print(await ask(api, 'POST', `${pathOf(name)}/rotate`, { overlap: flags.overlap }), flags),
  );

export const remove = (name: string) =>
  withGateway(async (api) =>
    console.log(oneLine(`Deleted ${(await ask(api, 'DELETE', pathOf(name))).name}.`)),
  );

export const list = ({ json }: Printing) =>
  withGateway(async (api) => {
    const keys: KeyObject[] = [];
    for (let more = true; more; ) {
      const page = await api.get<Page<KeyObject>>('/keys', { limit: 100, after: keys.at(-1)?.id });
      keys.push(...page.data);
      more = page.has_more;
    }
    const rows = keys.map(({ name, source, status, roles = [], expires_at, problems }) => [
      name,
      source,
      status,
      roles.join(','),
      expires_at ? timeOf(expires_at) : 'never',
      problems.join('; '),
    ]);
    console.log(
      json
        ? readableJson(keys)
        : columns([['NAME', 'SOURCE', 'STATUS', 'ROLES', 'EXPIRES'], ...rows]).join('\n'),
    );
  });

const timeOf = (seconds: number) => new Date(seconds * 1000).toISOString().replace('.000', '');

function print(answer: KeyObject, { json }: Printing): void {
  const { key, id: _id, object: _object, ...fields } = answer;
  const rows = Object.entries(fields).flatMap(([field, value]) => {
    if (value === null || value === undefined) return [];
    if (typeof value === 'number') return [[field, field.endsWith('_at') ? timeOf(value) : `${value}`]];
    if (!Array.isArray(value)) return [[field, typeof value === 'string' ? value : JSON.stringify(value)]];
    return field === 'problems' && value.length === 0 ? [] : [[field, value.join(', ') || '(none)']];
  });
  const described = columns(rows).join('\n');
  // A value is alone on standard output, for `KEY=$(sluice keys create NAME)`.
  console.log(json ? readableJson(answer) : key ? oneLine(key) : described);
  if (key && !json) console.error(`\nThe key above is shown only once.\n\n${described}`);
}
