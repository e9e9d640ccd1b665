import type { Command } from 'commander';

const JSON_OUTPUT = ['--json', 'print JSON'] as const;

export function addRunCommands(program: Command, config: readonly [string, string]): void {
  const runs = program.command('runs').description('look into runs at $SLUICE_URL, with $SLUICE_KEY');

  runs
    .command('list')
    .description('list responses, newest first')
    .option('--status <status>', 'queued, in_progress, completed, incomplete, failed or cancelled')
    .option('--key <name>', 'only those of this key')
    .option('--model <name>', 'the name that was asked for, or the provider/name that answered')
    .option('--session <id>', "only those of this request's session_id")
    .option('--since <time>', 'only those begun from then on: a date, an ISO 8601 time or Unix seconds')
    .option('--until <time>', 'only those begun up to then')
    .option('--after <id>', 'go on past this response')
    .option('--order <order>', 'asc for the oldest first')
    .option('--limit <count>', 'at most this many', '20')
    .option(...JSON_OUTPUT)
    .action(async (options) => (await import('./runs/list.ts')).list(options));
  runs
    .command('show')
    .description("show a run's steps, calls and decisions, with times and costs")
    .argument('<id>', 'any response of the run')
    .option('--full', 'do not shorten arguments and results')
    .option(...JSON_OUTPUT)
    .action(async (id, options) => (await import('./runs/show.ts')).show(id, options));
  runs
    .command('index')
    .description(
      'add what version 0.1.0 stored to the list. It opens the store itself, and is safe to repeat',
    )
    .option(...config)
    .action(async (options) => (await import('./runs/index-store.ts')).indexStore(options.config));
}
