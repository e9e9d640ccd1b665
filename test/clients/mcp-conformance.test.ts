import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { projectRoot, temporaryFolder } from '../support/folder.ts';
import { startGateway } from '../support/gateway.ts';

const here = (path) => join(import.meta.dirname, path);
const SUITE = [
  '--import',
  here('support/without-glob.js'),
  here('node_modules/@modelcontextprotocol/conformance/dist/index.js'),
];

/** The manual's table of scenarios that are left out, as patterns. */
function leftOut() {
  const table = readFileSync(join(projectRoot, 'docs/mcp.md'), 'utf8').split('| left out')[1];
  return [...table.matchAll(/`([a-z*-]+)`/g)].map(([, name]) => new RegExp(`^${name.replace('*', '.*')}$`));
}

it('passes every server scenario of the MCP conformance suite that the manual does not leave out', async () => {
  const toolsets = { scenarios: { type: 'module', path: here('support/conformance-tools.js') } };
  const { url } = await startGateway({ toolsets, mcp: { serve: ['scenarios'] } });
  const folder = temporaryFolder();
  const args = [...SUITE, 'server', '--url', `${url}/mcp`, '--suite', 'all', '--output-dir', folder];
  // It exits with 1 for those that are left out.
  const output = await new Promise((resolve) => {
    execFile(process.execPath, args, { cwd: folder }, (_error, stdout, stderr) => resolve(stdout + stderr));
  });

  const verdicts = readdirSync(folder).map((name) => {
    const checks = JSON.parse(readFileSync(join(folder, name, 'checks.json'), 'utf8')).filter(
      ({ status }) => status !== 'INFO',
    );
    const faults = checks
      .filter(({ status }) => status !== 'SUCCESS')
      .map(({ errorMessage, id }) => errorMessage ?? id);
    return [
      name.replace(/^server-|-\d{4}-\d\d-\d\dT.*$/g, ''),
      checks.length > 0 ? faults : ['nothing was checked'],
    ];
  });
  const applicable = verdicts.filter(([name]) => !leftOut().some((pattern) => pattern.test(name)));
  expect(Object.fromEntries(applicable), output).toEqual({
    'server-initialize': [],
    ping: [],
    'tools-list': [],
    'tools-call-simple-text': [],
    'tools-call-image': [],
    'tools-call-audio': [],
    'tools-call-embedded-resource': [],
    'tools-call-mixed-content': [],
    'tools-call-error': [],
    'tools-call-with-progress': [],
    'json-schema-2020-12': [],
    'server-sse-multiple-streams': [],
    'dns-rebinding-protection': [],
  });
}, 120_000);
