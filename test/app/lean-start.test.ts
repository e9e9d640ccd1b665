// @module-tag system
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { temporaryFolder } from '../support/folder.ts';
import { spawnGateway } from '../support/process.ts';

const ON_DEMAND = [
  ...['@aws-sdk', '@smithy', 'google-auth-library', '@modelcontextprotocol', '@opentelemetry'],
  ...['@marcbachmann', 'ajv', 'bullmq', 'ioredis', 'jiti', 'openid-client', 'standardwebhooks'],
];

it('loads no package at the start for what is not configured', async () => {
  const coverage = temporaryFolder();
  const providers = { openai: { type: 'openai', api_key: 'unused' } };
  const gateway = await spawnGateway({ providers }, { env: { NODE_V8_COVERAGE: coverage } });
  await gateway.close();

  const scripts = readdirSync(coverage).flatMap(
    (file) => JSON.parse(readFileSync(join(coverage, file))).result,
  );
  const packages = new Set(scripts.map(({ url }) => /.*node_modules\/([^/]+)/.exec(url)?.[1]));
  expect(packages).toContain('fastify');
  expect(ON_DEMAND.filter((name) => packages.has(name))).toEqual([]);
});
