import { type Command, Option } from 'commander';

export function addUsageCommand(program: Command): void {
  program
    .command('usage')
    .description("show requests, tokens and cost, for an auditor's $SLUICE_KEY at $SLUICE_URL")
    .option('--since <day>', 'the first day in UTC, such as 2026-03-01 (default: 30 days in all)')
    .option('--until <day>', 'the last day (default: today)')
    .addOption(new Option('--bucket <size>', 'give each day its own rows').choices(['day']))
    .option('--group-by <list>', 'any of key,provider,model,user', 'key,model')
    .addOption(
      new Option('--format <format>', 'csv has every row and figure')
        .choices(['table', 'csv'])
        .default('table'),
    )
    .action(async (options) => (await import('./usage/print.ts')).printUsage(options));
}
