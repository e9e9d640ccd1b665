import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { BUILD_TIMEOUT, RELEASES, releasedFolder } from '../support/released.ts';
import { apiBreaks } from './surface/api.ts';
import { commandBreaks, helpTexts } from './surface/commands.ts';
import { exportBreaks, projectWith } from './surface/exports.ts';
import { INPUT, schemaBreaks } from './surface/schema-breaks.ts';

// The comparisons can fail: each case changes a copy of the first release, and names the breaks that must be found.

let folder;
beforeAll(async () => {
  folder = await releasedFolder(RELEASES[0]);
}, BUILD_TIMEOUT);

/** A copy of `document` with the value at a path such as `a b c` replaced, or without a value removed. */
function changed(document, path, value) {
  const copy = JSON.parse(JSON.stringify(document));
  const steps = path.split(' ');
  const last = steps.pop();
  const parent = steps.reduce((node, step) => node[step], copy);
  if (value === undefined) delete parent[last];
  else parent[last] = value;
  return copy;
}

describe('the comparison of routes', () => {
  let api;
  beforeAll(() => {
    api = parse(readFileSync(join(folder, 'openapi.yaml'), 'utf8'));
  });
  const RESUME = 'paths /v1/responses/{id}/resume post';
  const BODY = `${RESUME} requestBody content application/json schema`;
  const LIMIT = 'paths /v1/suspensions get parameters 0';
  const SUSPENSION = 'components schemas Suspension';

  it.each([
    ['paths /v1/key', undefined, 'GET /v1/key is gone'],
    [`${RESUME} responses 202`, undefined, 'resume: 202 is gone'],
    [`${RESUME} responses 200 content text/event-stream`, undefined, '200 text/event-stream is gone'],
    [`${BODY} properties decisions items properties remember`, undefined, '.decisions[].remember is gone'],
    [`${BODY} required`, ['reason'], '.reason is now required'],
    [`${BODY} properties input`, { type: 'string' }, '.input no longer has array'],
    [`${BODY} properties output`, { type: 'string' }, '.output no longer has any value'],
    [`${BODY} properties reason maxLength`, 100, '.reason is narrowed by maxLength'],
    [`${BODY} properties reason enum`, ['late'], '.reason no longer has string'],
    [`${BODY} properties reason not`, { const: '' }, '.reason is narrowed by not'],
    [`${LIMIT} name`, 'size', 'query.limit is gone'],
    [`${LIMIT} required`, true, 'query.limit is now required'],
    [`${LIMIT} schema minimum`, 2, 'query.limit is narrowed by minimum'],
    [`${LIMIT} schema default`, 10, 'query.limit has another default'],
    [`${SUSPENSION} properties requested_by`, undefined, '.requested_by is gone'],
    [`${SUSPENSION} required`, ['id'], '.calls may now be absent'],
    [`${SUSPENSION} properties expires_at type`, ['integer', 'null'], '.expires_at may now be null'],
    [`${SUSPENSION} properties status enum`, ['pending'], '.status no longer has "resumed"'],
  ])('finds a break at %s', (path, value, found) => {
    expect(apiBreaks(api, changed(api, path, value)).join('\n')).toContain(found);
  });

  it.each([
    ['paths /v1/new', { get: { responses: {} } }],
    [`${BODY} properties comment`, { type: 'string' }],
    [`${BODY} properties reason type`, ['string', 'null']],
    [`${LIMIT} schema maximum`, 1000],
    [`${SUSPENSION} properties note`, { type: 'string' }],
    [`${SUSPENSION} properties status enum 4`, 'parked'],
  ])('lets an addition at %s pass', (path, value) => {
    expect(apiBreaks(api, changed(api, path, value))).toEqual([]);
  });
});

describe('the comparison of configuration keys', () => {
  const SERVER = 'properties server anyOf 0 properties';
  const MODULE = 'properties toolsets anyOf 0 additionalProperties oneOf 0';

  it.each([
    [`${SERVER} heartbeat`, undefined, ['.server.heartbeat is gone']],
    [`${SERVER} host pattern`, '^127', ['.server.host is narrowed by pattern']],
    [`${MODULE} properties approval`, undefined, ['.toolsets.*.approval is gone']],
    [`${MODULE} required 2`, 'approval', ['.toolsets.*.approval is now required']],
    [`${SERVER} banner`, { type: 'string' }, []],
    [`${MODULE} required`, ['type'], []],
  ])('judges a change at %s', (path, value, breaks) => {
    const schema = JSON.parse(readFileSync(join(folder, 'dist/config.schema.json'), 'utf8'));
    expect(schemaBreaks(schema, changed(schema, path, value), INPUT)).toEqual(breaks);
  });
});

describe('the comparison of commands', () => {
  let help;
  beforeAll(async () => {
    help = await helpTexts(folder);
  });

  it('finds a lost command', () => {
    const { 'sluice approvals watch': lost, ...rest } = help;
    expect(commandBreaks(help, rest)).toEqual(['sluice approvals watch is gone']);
  });

  it.each([
    ['sluice serve', '-p, --port', '--port', ['-p VALUE']],
    ['sluice approvals approve', '--json ', '--json <file> ', ['--json']],
    ['sluice keys new', '"caller"', '"admin"', ['--roles as "caller" by default']],
    ['sluice init', '[file]', '<file>', ['0 argument(s)']],
    ['sluice route', '<model>', '<model> [more]', []],
    ['sluice serve', 'Options:', 'Options:\n  --quiet  say less', []],
  ])('judges a change to %s', (command, from, to, lost) => {
    const now = { ...help, [command]: help[command].replace(from, to) };
    expect(commandBreaks(help, now)).toEqual(lost.map((use) => `${command} no longer takes ${use}`));
  });
});

describe('the comparison of exports', () => {
  function breaksAfter(edits) {
    const project = projectWith({ before: folder, now: folder });
    for (const [name, from, to] of edits) {
      const file = join(project, 'node_modules/now', name);
      const text = readFileSync(file, 'utf8');
      expect(text).toMatch(from);
      writeFileSync(file, text.replace(from, to));
    }
    return exportBreaks(project).join('\n');
  }

  it('finds lost entry points, values, methods, types, fields and union members', () => {
    const breaks = breaksAfter([
      ['package.json', '"./config.schema.json"', '"./schema.json"'],
      ['dist/app/index.js', /defineTool\n\};/, '};'],
      ['dist/client/index.js', 'async continue(', 'async proceed('],
      ['dist/client/index.d.ts', 'Decision, ', ''],
      ['dist/client/requests.d.ts', 'retrieve(', 'fetch('],
      ['dist/client/types.d.ts', 'toolset?: string;', ''],
      ['dist/src/tools/define-tool.d.ts', "'cancel' | 'reject'", "'cancel'"],
    ]);
    for (const found of [
      './config.schema.json is gone',
      '. defineTool is gone',
      './client Sluice.continue is gone',
      "no exported member 'Decision'",
      'Sluice.prototype.retrieve',
      'SuspensionQuery.toolset',
      'ToolDefinition.approval.on_expiry',
    ])
      expect(breaks).toContain(found);
  });

  it('lets additions pass', () => {
    const additions = [
      ['dist/client/types.d.ts', 'toolset?: string;', 'toolset?: string; reviewer?: string;'],
      ['dist/src/tools/define-tool.d.ts', "'cancel' | 'reject'", "'cancel' | 'reject' | 'escalate'"],
    ];
    expect(breaksAfter(additions)).toBe('');
  });
});
