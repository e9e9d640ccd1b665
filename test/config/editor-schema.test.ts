import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { editorSchema } from '../../src/config/editor-schema.ts';
import { starterConfig } from '../../src/config/starter.ts';
import { projectRoot } from '../support/folder.ts';
import { load, SECRET } from './files.ts';

const matches = new Ajv({ strict: false, validateFormats: false }).compile(editorSchema());
const read = (file) => readFileSync(join(projectRoot, file), 'utf8');
const STORE_URL = 'redis://127.0.0.1:1';
const env = {
  SLUICE_SECRET: SECRET,
  SLUICE_KEY: 'k',
  OPENAI_API_KEY: 'o',
  REDIS_URL: STORE_URL,
  SLUICE_STORE_URL: STORE_URL,
};

it.each([
  ['the starter', () => starterConfig('schema.json')],
  [
    'the starter with its examples switched on',
    () => starterConfig('schema.json').replace(/^ {2}# /gm, '  '),
  ],
  ["the compose set-up's file", () => read('docker/config/sluice.yaml')],
  ["the manual's example", () => /```yaml\n(.*?)```/s.exec(read('docs/configuration.md'))[1]],
  [
    'variables and empty sections',
    () => 'server:\n  port: ${P:-1}\n  log_level: ${L:-info}\nkeys:\nlimits: { body: 1MiB }',
  ],
])('editors and the gateway both accept %s', async (_name, text) => {
  matches(parse(text()));
  expect(matches.errors).toBeNull();
  await expect(load(text(), env)).resolves.toHaveProperty('secrets');
});

it.each([
  'server: { Port: 1 }',
  'providers: { a: { type: opnai } }',
  'toolsets: { a: { type: module } }',
  'models: { a: { targets: [{ modle: a }] } }',
])('editors flag %s', (text) => {
  expect(matches(parse(text))).toBe(false);
});

function keysIn(schema) {
  if (typeof schema !== 'object' || schema === null) return [];
  const { properties = {}, default: _default, ...rest } = schema;
  return [
    ...Object.keys(properties),
    ...[...Object.values(properties), ...Object.values(rest)].flatMap(keysIn),
  ];
}

it('has no key that the manual leaves out', () => {
  const reference = read('docs/configuration.md');
  const linked = reference.match(/(?<=\]\()[\w-]+\.md/g).map((page) => read(`docs/${page}`));
  const code = [reference, ...linked].join('\n').match(/```.*?```|`[^`]+`/gs);
  const named = new Set(code.join(' ').match(/\w+/g));
  const keys = keysIn(editorSchema());
  expect(keys).toContain('first_output');
  expect(keys.filter((key) => !named.has(key))).toEqual([]);
});
