import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { projectRoot } from '../support/folder.ts';
import { ensureBuilt, runCli, spawnGateway } from '../support/process.ts';
import { BUILD_TIMEOUT, RELEASES, releasedFolder, spawnReleased } from '../support/released.ts';
import { startUpstream } from '../support/upstream.ts';
import { apiBreaks } from './surface/api.ts';
import { commandBreaks, helpTexts } from './surface/commands.ts';
import { errorCodes } from './surface/error-codes.ts';
import { compilerErrors, exportBreaks, projectWith } from './surface/exports.ts';
import { INPUT, schemaBreaks } from './surface/schema-breaks.ts';

const MISTAKES = [
  ['POST', '/v1/responses', '{'],
  ['POST', '/v1/responses', { model: 'demo', input: 'Hi', temperature: 'hot' }],
  ['POST', '/v1/responses', { model: 'none', input: 'Hi' }],
  ['POST', '/v1/responses', { model: 'demo', input: 'Hi', previous_response_id: 'resp_none' }],
  ['POST', '/v1/responses', { model: 'demo', input: 'Hi', tools: [{ type: 'mcp', server_label: 'none' }] }],
  ['POST', '/v1/chat/completions', { model: 'demo', messages: [{ role: 'user', content: 'Hi' }], n: 2 }],
  ['POST', '/v1/messages', { model: 'demo' }],
  ['POST', '/v1/responses/resp_none/resume', { approved: true }],
  ['GET', '/v1/conversations/conv_none'],
  ['GET', '/v1/suspensions/susp_none'],
  ['GET', '/v1/suspensions?limit=0'],
];

describe.each(RELEASES)("today's code, to a program written against %s,", (release) => {
  let folder;
  beforeAll(async () => {
    [folder] = await Promise.all([releasedFolder(release), ensureBuilt()]);
  }, BUILD_TIMEOUT);
  const ofBoth = (read) => Promise.all([folder, projectRoot].map((each) => read(each)));
  const fromBoth = (ask) =>
    Promise.all([spawnReleased(null, { release }).then(ask), spawnGateway(null).then(ask)]);

  it('has every route, parameter and field', async () => {
    const documents = await fromBoth(async ({ url }) =>
      parse(await (await fetch(`${url}/openapi.yaml`)).text()),
    );
    expect(apiBreaks(...documents)).toEqual([]);
  });

  it('has every error code, under the same status', async () => {
    const [before, now] = await ofBoth(errorCodes);
    expect(before).toContain('decision_conflict 409');
    expect(before.filter((code) => !now.includes(code))).toEqual([]);
  });

  it('answers the same mistakes with the same errors', async () => {
    const refusal = ({ status, body: { error } }) => ({
      status,
      type: error.type,
      code: error.code,
      param: error.param,
    });
    const [before, now] = await fromBoth(({ request }) =>
      Promise.all(MISTAKES.map((mistake) => request(...mistake).then(refusal))),
    );
    expect(now).toEqual(before);
  });

  it('takes every configuration key and value', async () => {
    const schemas = await ofBoth((each) =>
      JSON.parse(readFileSync(join(each, 'dist/config.schema.json'), 'utf8')),
    );
    expect(schemaBreaks(...schemas, INPUT)).toEqual([]);
  });

  it.each(['payments', 'deployment'])(
    "passes the release's %s example, with its tool module",
    async (name) => {
      const cwd = projectWith({ 'sluice-gateway': projectRoot });
      cpSync(join(folder, 'examples', name), cwd, { recursive: true });
      const env = { OPENAI_API_KEY: 'unused', MODEL_URL: (await startUpstream()).url };
      expect(await runCli(['check'], { cwd, env })).toMatchObject({ code: 0, stderr: '' });
    },
  );

  it('takes every command, flag and argument', async () => {
    expect(commandBreaks(...(await ofBoth(helpTexts)))).toEqual([]);
  });

  it('exports every value and type', () => {
    expect(exportBreaks(projectWith({ before: folder, now: projectRoot }))).toEqual([]);
  });

  it('compiles as the release did', async () => {
    const program = readFileSync(join(import.meta.dirname, 'surface/program.ts'), 'utf8');
    const errors = await ofBoth((each) => compilerErrors(projectWith({ 'sluice-gateway': each }), program));
    expect(errors).toEqual([[], []]);
  });
});
