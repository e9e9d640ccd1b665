#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { escapeControls } from '../src/config/problems.ts';
import { messageOf } from '../src/protocol/errors.ts';
import * as approvals from './commands/approvals.ts';
import * as check from './commands/check.ts';
import * as init from './commands/init.ts';
import * as keys from './commands/keys.ts';
import * as route from './commands/route.ts';
import * as secret from './commands/secret.ts';
import * as serve from './commands/serve.ts';

const manifest: { version: string; description: string } = createRequire(import.meta.url)(
  'sluice-gateway/package.json',
);

const program = new Command('sluice').description(manifest.description).version(manifest.version);
for (const command of [serve, init, check, route, keys, secret, approvals]) command.register(program);

try {
  await program.parseAsync();
} catch (error) {
  const message = messageOf(error).split(/\r?\n/).map(escapeControls).join('\n');
  // Exits outright, as a start that failed halfway may have left connections open.
  process.stderr.write(`${message}\n`, () => process.exit(1));
}
