#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { escapeControls } from '../src/config/problems.ts';
import { messageOf } from '../src/protocol/errors.ts';
import { addApprovalCommands } from './commands/approvals.ts';
import { addAuditCommands } from './commands/audit.ts';
import { addGrantCommands } from './commands/grants.ts';
import { addKeyCommands } from './commands/keys.ts';
import { addRunCommands } from './commands/runs.ts';
import { addStoreCommands } from './commands/store.ts';
import { addUsageCommand } from './commands/usage.ts';

const CONFIG = [
  '-c, --config <file>',
  'the configuration (default: $SLUICE_CONFIG, then ./sluice.yaml)',
] as const;

const manifest: { version: string; description: string } = createRequire(import.meta.url)(
  'sluice-gateway/package.json',
);

const program = new Command('sluice').description(manifest.description).version(manifest.version);

// Each command loads its code only when it is run.
program
  .command('serve')
  .description('run the gateway')
  .option(...CONFIG)
  .option('--host <host>', 'the address to listen on')
  .option('-p, --port <port>', 'the port to listen on; 0 takes a free one')
  .action(async (options) => (await import('./commands/serve.ts')).serve(options));
program
  .command('init')
  .description('write a starter configuration with fresh keys and a secret')
  .argument('[file]', 'where to write it', 'sluice.yaml')
  .action(async (file) => (await import('./commands/init.ts')).init(file));
program
  .command('check')
  .description('check the configuration, its aliases, rules and tool modules')
  .option(...CONFIG)
  .option('--probe', 'also make one small, billed call to each configured target')
  .option('--timeout <duration>', 'how long one such call may take', '30s')
  .action(async (options) => (await import('./commands/check.ts')).check(options));
program
  .command('route')
  .description('show the order in which a freshly started gateway would try targets, and why')
  .argument('<model>', 'an alias, provider/name or a listed name')
  .option(...CONFIG)
  .option('-r, --request <json>', `more fields of a request, such as '{"provider":{"sort":"price"}}'`, '{}')
  .action(async (model, options) => (await import('./commands/route.ts')).route(model, options));
program
  .command('policy')
  .description('look into the rules for tools')
  .command('test')
  .description('show the rule that applies to a call and what would happen, without running it')
  .argument('<tool>', "TOOLSET.TOOL, or client.TOOL for a caller's own")
  .option(...CONFIG)
  .option('--args <json>', `the call's arguments, such as '{"amount":250}'`, '{}')
  .option('--context <json>', "the request's context for the tool", '{}')
  .option('--key <name>', 'the key that makes the request')
  .option('--model <alias>', 'the alias that it asks')
  .action(async (tool, options) => (await import('./commands/policy.ts')).testPolicy(tool, options));
addKeyCommands(program);
program
  .command('secret')
  .description('look after the secret that seals stored state')
  .command('reseal')
  .description('seal all that is stored with the first secret, and say whether the others may be dropped')
  .option(...CONFIG)
  .action(async ({ config }) => (await import('./commands/reseal.ts')).reseal(config));
addApprovalCommands(program);
addGrantCommands(program);
addAuditCommands(program);
addUsageCommand(program);
addRunCommands(program, CONFIG);
addStoreCommands(program);

try {
  await program.parseAsync();
} catch (error) {
  const message = messageOf(error).split(/\r?\n/).map(escapeControls).join('\n');
  // Exits outright, as a start that failed halfway may have left connections open.
  process.stderr.write(`${message}\n`, () => process.exit(1));
}
